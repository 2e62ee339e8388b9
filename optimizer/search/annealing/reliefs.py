"""A few changes that relieve one direction, found on the few cases that bear on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...model import Floats
from ...model.costs import WITHIN
from ...routing.layout import Longs
from ..case_tables import CaseTables
from ..evaluator import Evaluator
from ..jobs.clock import Budget, Clock, Stop
from ..kernels.anneal import RESOLUTION, anneal, measure_of
from ..kernels.objectives import score
from ..kernels.state import SearchState, conclude, measure_all
from ..problem import Problem, Setting
from ..solution import Case
from ..space import Space, edits_between
from ..trials import attempt_move
from .shedding import shed_in_turn
from .tie_stages import relief_stage

CASES = 18  # in memory
_RAISES = 20  # of one relief
_MOVES, _MOVES_AT_ONCE = 30, 10  # for each earlier try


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


def load_tolerant(
    tables: CaseTables, values: Longs, cases: Sequence[Case], factors: Floats
) -> SearchState:
    """The cases, with those factors on the capacities."""
    s = tables.load(values, cases, merge=False, lean=True)
    s.cases.rows.capacity[:] *= factors
    measure_all(s)
    return s


def _state(tables: CaseTables, values: Longs, busy: BusyDirection, worst: Floats) -> SearchState:
    """The direction's cases, with capacities at which only it is over."""
    factors = tolerated(worst, tables.evaluator.objective.scale)
    factors[busy.direction] = 1.0
    s = load_tolerant(tables, values, busy.worst + busy.harmed[::-1], factors)
    s.cases.order[:] = np.argsort(-s.cases.used[0, :, busy.direction], kind="stable")
    s.move.settled[:] = values
    return s


def _relief(
    tables: CaseTables, values: Longs, busy: BusyDirection, worst: Floats, seed: int, clock: Clock
) -> ProposedRelief | None:
    """Raises come first. From the second try on, moves by ties see to what they leave: in turn with
    some heat from the last raise, and without from the best."""
    s, objective = _state(tables, values, busy, worst), tables.evaluator.objective
    costs, found, best = np.zeros(len(s.cases.order)), values.copy(), values
    before = record = measure_of(score(objective, s.cases.rows, s.cases.used[0], costs))
    for value, violation in islice(shed_in_turn(s, tables.space, objective), _RAISES):
        clock.moves += 1
        if not violation and measure_of(value) < record:
            best, record = s.move.values.copy(), measure_of(value)
        if not clock.running:
            break

    hot, last = busy.tries % 2, clock.moves + _MOVES * busy.tries
    if busy.tries and not hot:
        conclude(s, attempt_move(s, edits_between(s.move.values, best), objective)[0] < np.inf)
    stage = relief_stage(objective, bool(hot))._replace(moves=_MOVES_AT_ONCE)
    rng = np.random.default_rng([seed, busy.direction, busy.tries]).integers(
        2**63, size=1, dtype=np.uint64
    )
    while clock.running and clock.moves < last and record > measure_of(objective.scale * WITHIN):
        tried, (violation, measure, *_) = anneal(s, stage, rng, found, costs)
        clock.moves += tried
        if not violation and measure < record:
            best, record = found.copy(), measure
    gain = float(np.exp(before / RESOLUTION) - np.exp(record / RESOLUTION))
    edits = edits_between(values, best)
    return ProposedRelief(busy.direction, edits, gain) if edits else None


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
