"""A few changes that relieve one direction, found on the few cases that bear on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model import Floats
from ...model.costs import WITHIN
from ...model.network import UNLIMITED
from ...routing.layout import FAR, Lists, Longs, pack
from ..case_tables import CaseTables
from ..evaluator import Evaluator
from ..jobs.clock import Budget, Clock, Stop
from ..kernels.anneal import RESOLUTION, AnnealingStage, anneal, measure_of
from ..kernels.objectives import EXCESS, Objective, score
from ..kernels.state import SearchState, measure_all
from ..problem import Problem, Setting
from ..solution import Case
from ..space import Space

CASES = 12  # in memory
_MOVES, _MOVES_AT_ONCE = 100, 10  # of a first try; each further one has half as many more
# With no failure, a direction may gain so many times the Mbit/s that are too many, by the try. A
# small shift seldom harms a failure that is not in memory, but not every relief is small. With
# None, a direction need not even keep room for those failures.
_SHIFTS, _LEAST_EXCESS = (5.0, np.inf, np.inf, None), 0.02
_SHORT = 0.7  # see `AnnealingStage.short_share`
_TEMPERATURE = 0.015  # of every other try
_CHANGE_PRICE, _PER_LINK, _PENALTY = 0.003, 0.03, 1e3


@dataclass
class BusyDirection:
    """A direction over the target, its `worst` cases, and those that earlier reliefs `harmed`."""

    direction: int
    worst: list[Case] = field(default_factory=list)
    harmed: list[Case] = field(default_factory=list)
    tries: int = 0


@dataclass(frozen=True)
class ProposedRelief:
    """New `values` for some variables, and the excess that they `gain` in the cases in memory."""

    direction: int
    values: dict[int, int]
    gain: float


def tolerated(worst: Floats, target: float) -> Floats:
    """Factors on the capacities, with which each direction's `worst` is not over the target."""
    return np.asarray(np.maximum(worst / target, 1.0) * WITHIN)


def _with_stand_ins(problem: Problem, s: SearchState) -> SearchState:
    """With no failure, a link that an edge router stands in for may carry no more than today.

    That guards the router's transit under the link's failure, which is not in memory.
    """
    ways, loads = problem.today.stood_in_for
    if not ways:
        return s
    (start, items), (more_start, more) = s.limits.ways_out, pack(ways)
    caps = np.full((len(s.cases.may_send), len(ways)), UNLIMITED)
    capacity = s.cases.rows.capacity[0]
    caps[0] = np.maximum(loads, [s.cases.used[0, 0, each] @ capacity[each] for each in ways])
    limits = s.limits._replace(
        ways_out=Lists(np.append(start, start[-1] + more_start[1:]), np.append(items, more)),
        edge_capacity=np.append(s.limits.edge_capacity, [capacity[each].sum() for each in ways]),
    )
    cases = s.cases._replace(may_send=np.hstack([s.cases.may_send, caps]))
    return s._replace(limits=limits, cases=cases)


def _forget_idle_targets(s: SearchState) -> None:
    """Spare moves the routes to routers that get no traffic. Tunnels would need those."""
    idle = ~s.limits.pairs.any(axis=1)
    rows = np.flatnonzero(np.tile(idle, len(s.cases.may_send)))
    s.tables.distance[rows], s.tables.used[rows], s.tables.hops[rows] = FAR, False, 0


def _narrow(s: SearchState, overload: BusyDirection, worst: Floats, target: float) -> None:
    """Set the capacities so that only this direction is over, and the first row speaks for all.

    There each direction keeps free what its worst failure adds to it now.
    """
    capacity, used, own = s.cases.rows.capacity, s.cases.used[0, 0], overload.direction
    whole, factors = capacity[0].copy(), tolerated(worst, target)
    factors[own] = 1.0
    capacity *= factors
    if shift := _SHIFTS[overload.tries % len(_SHIFTS)]:
        most = shift * max(worst[own] - target, _LEAST_EXCESS) * whole[own]
        spare = np.clip((factors * target - worst) * whole, 0, most) + 1e-9 * whole
        capacity[0] = (used * whole * WITHIN + spare) / target
        capacity[0, own] = whole[own]
    measure_all(s)


def _relief(
    tables: CaseTables,
    values: Longs,
    overload: BusyDirection,
    worst: Floats,
    seed: int,
    clock: Clock,
) -> ProposedRelief | None:
    problem, objective = tables.evaluator.problem, tables.evaluator.objective
    cases = {case[:2]: case for case in (*overload.worst, *overload.harmed[::-1])}
    s = _with_stand_ins(problem, tables.load(values, [*cases.values()], False))
    if len(values) == s.variables.first_tunnel:
        _forget_idle_targets(s)
    _narrow(s, overload, worst, objective.scale)
    s.cases.order[:] = np.argsort(-s.cases.used[0, :, overload.direction], kind="stable")
    s.move.settled[:] = values
    excess = Objective(EXCESS, scale=objective.scale, per_link=_PER_LINK * objective.scale)
    stage = AnnealingStage(
        surrogate=excess,
        objective=objective,
        congestion=excess,
        temperature=_TEMPERATURE * (overload.tries % 2),
        optimism=0.0,
        aim_share=0.9,
        undo_share=0.1,
        short_share=_SHORT,
        tunnel_price=_CHANGE_PRICE,
        change_price=_CHANGE_PRICE,
        distance_price=_CHANGE_PRICE / 10,
        ties=True,
        penalty=_PENALTY,
        moves=_MOVES_AT_ONCE,
        work=2**60,
    )
    costs, found, best = np.zeros(len(s.cases.order)), values.copy(), values
    rng = np.random.default_rng([seed, overload.direction, overload.tries]).integers(
        2**63, size=1, dtype=np.uint64
    )
    before = record = measure_of(score(objective, s.cases.rows, s.cases.used[0], costs))
    last = clock.moves + _MOVES * (1 + overload.tries / 2)
    while clock.running and clock.moves < last and record > measure_of(objective.scale):
        tried, (violation, measure, *_) = anneal(s, stage, rng, found, costs)
        clock.moves += tried
        if not violation and measure < record:
            best, record = found.copy(), measure
    edits = {variable: int(best[variable]) for variable in np.flatnonzero(best != values).tolist()}
    gain = float(np.exp(before / RESOLUTION) - np.exp(record / RESOLUTION))
    return ProposedRelief(overload.direction, edits, gain) if edits else None


def find_reliefs(
    problem: Problem,
    setting: Setting,
    overloads: Sequence[BusyDirection],
    worst: Floats,
    seed: int,
    budget: Budget,
    stop: Stop | None = None,
) -> tuple[list[ProposedRelief], int]:
    """Try each overload once, from a setting with those `worst` utilizations. Counts the moves."""
    clock, space = Clock(budget, stop), Space(problem, setting)
    tables, values = CaseTables(Evaluator(problem), space, CASES), space.values(setting)
    found = (_relief(tables, values, o, worst, seed, clock) for o in overloads if clock.running)
    return [relief for relief in found if relief], clock.moves
