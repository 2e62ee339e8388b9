"""The annealer's inner loop."""

from typing import NamedTuple

import numpy as np

from ...model import Floats
from ...routing.flows import copy_row
from ...routing.jit import hot_kernel, inlined
from ...routing.layout import Longs
from ...routing.repair import WORK
from .aiming import take_aim
from .assignments import assign, changed_variable, complete
from .nearness import MILLISECONDS, metric_distance
from .objectives import Objective, score
from .rng import Rng, uniform
from .state import ASSIGNED, SearchState, accept, changes, delays_after, reject, try_move, violation
from .steered import PERCENTS, WHOLE
from .steering_moves import propose_steering
from .step_moves import propose_step
from .tie_moves import propose_tie
from .variables import TODAY

_PROPOSAL_WORK = 4  # counted for every move, so that a stage ends even if none is allowed
_TIE_WORK = 40  # and more for one that has looked for a way around a link
_SPLIT_PRICE = 1.5  # of steering a part of a demand, over that of steering all of it
RESOLUTION = 1e10  # of an objective's value: what is finer is rounding


# How good a setting is: its violation, its measure, its number of changes and their price.
Standing = tuple[float, float, int, float]


class AnnealingStage(NamedTuple):
    """One stretch of annealing at one temperature.

    The energy is the `surrogate`'s value, raised by `penalty` for each unit of violation and by
    prices for each changed metric, each tunnel or policy and the distance from today, all as
    fractions. A move that takes the `objective` over `cap` is refused. Under a cap the best setting
    is the one with the lowest energy. Otherwise it has the lowest objective, and then the fewest
    and cheapest changes.
    """

    surrogate: Objective
    objective: Objective
    congestion: Objective  # weighs the links that moves aim at
    temperature: float
    optimism: float  # see `try_move`
    aim_share: float  # of the moves
    undo_share: float
    tunnel_price: float
    steering_share: float = 0.0  # of the moves: those of LSPs or policies
    pull: float = 0.0  # temperatures, that a move must gain for each step away from today's metrics
    change_price: float = 0.0
    distance_price: float = 0.0
    weighs_delay: bool = False  # as a part of the distance
    ties: bool = False  # whether moves make exact ties, or go in steps
    penalty: float = 1.0
    cap: float = np.inf
    moves: int = 0
    work: int = 2**60


@inlined
def _price(s: SearchState, stage: AnnealingStage, variable: int, value: int) -> float:
    variables = s.variables
    if variable >= variables.first_steered and 0 < value % PERCENTS < WHOLE:
        return _SPLIT_PRICE * stage.tunnel_price
    if variable >= variables.first_tunnel:
        return stage.tunnel_price * changes(variables, variable, value)
    price = stage.change_price * changes(variables, variable, value)
    if value != TODAY and stage.distance_price > 0:
        for way in range(2):
            price += stage.distance_price * metric_distance(
                value, variables.replaces[variable, way]
            )
    return price


@inlined
def _steps_away(s: SearchState, variable: int, value: int) -> float:
    variables = s.variables
    if value == TODAY or variable >= variables.first_tunnel:
        return 0.0
    return float(abs(value - variables.replaces[variable, 0]) / variables.step)


@inlined
def _delay_price(s: SearchState, stage: AnnealingStage) -> float:
    if not stage.weighs_delay:
        return 0.0
    return stage.distance_price * delays_after(s)[1] / MILLISECONDS


@hot_kernel
def measure_of(value: float) -> float:
    """An objective's value as a `Standing` has it, so that equal values compare equal."""
    return float(np.rint(np.log(value) * RESOLUTION))


@inlined
def _measure(stage: AnnealingStage, value: float, energy: float) -> float:
    return energy if stage.cap < np.inf else measure_of(value)


@inlined
def _propose(s: SearchState, stage: AnnealingStage, rng: Rng, steers: bool) -> bool:
    s.move.sizes[ASSIGNED] = 0
    s.work.filled[WORK] += _PROPOSAL_WORK + _TIE_WORK * (stage.ties or steers)
    if uniform(rng) < stage.undo_share:
        assign(s, changed_variable(s, rng, 0, len(s.move.values)), TODAY)
    elif steers:
        propose_steering(s, rng, stage.congestion.scale)
    elif stage.ties:
        propose_tie(s, rng, stage.congestion.scale, stage.aim_share)
    else:
        propose_step(s, rng, stage.congestion, stage.aim_share)
    return complete(s, rng)


@hot_kernel
def anneal(
    s: SearchState, stage: AnnealingStage, rng: Rng, best: Longs, costs: Floats
) -> tuple[int, Standing]:
    """Try moves until `stage.moves` or `stage.work` is spent, and leave the best values in `best`.

    Returns the number of moves tried, and the standing of the best.
    """
    cases, move = s.cases, s.move
    move.sizes[ASSIGNED] = 0
    until = s.work.filled[WORK] + stage.work
    broken, price, count, slow = violation(s), 0.0, 0, _delay_price(s, stage)
    for variable in range(len(best)):
        price += _price(s, stage, variable, move.values[variable])
        count += changes(s.variables, variable, move.values[variable])
    energy = score(stage.surrogate, cases.rows, cases.used[0], cases.cost[0])
    energy *= 1 + price + slow + stage.penalty * broken
    value = score(stage.objective, cases.rows, cases.used[0], costs)
    record = (broken, _measure(stage, value, energy), count, price + slow)
    copy_row(move.values, best)
    tried, aimed = 0, False
    while tried < stage.moves and s.work.filled[WORK] < until:
        tried += 1
        steers = stage.steering_share > 0 and uniform(rng) < stage.steering_share
        if (stage.ties or steers) and not aimed:
            aimed = True
            take_aim(s, stage.congestion.scale)
        if not _propose(s, stage, rng, steers):
            continue
        new_price, new_count, away = price, count, 0.0
        for part in range(move.sizes[ASSIGNED]):
            variable, old, new = (
                move.variable[part],
                move.values[move.variable[part]],
                move.value[part],
            )
            new_price += _price(s, stage, variable, new) - _price(s, stage, variable, old)
            new_count += changes(s.variables, variable, new) - changes(s.variables, variable, old)
            away += _steps_away(s, variable, new) - _steps_away(s, variable, old)
        luck = -np.log(1 - uniform(rng)) - stage.pull * away
        limit = energy * (1 + 1e-12 + stage.temperature * luck)
        dearer = 1 + new_price
        new_energy = try_move(
            s, stage.surrogate, limit / dearer, stage.optimism, stage.penalty / dearer
        )
        if new_energy < np.inf:
            new_value = score(stage.objective, cases.rows, cases.used[1], costs)
            if new_value <= max(stage.cap, value):
                broken, slow = violation(s), _delay_price(s, stage)
                new_energy *= 1 + new_price + slow + stage.penalty * broken
                if new_energy <= limit:
                    accept(s)
                    energy, value, price, count = new_energy, new_value, new_price, new_count
                    standing, aimed = (
                        (broken, _measure(stage, value, energy), count, price + slow),
                        False,
                    )
                    if standing < record and value <= stage.cap:
                        record = standing
                        copy_row(move.values, best)
                    continue
        reject(s)
    return tried, record
