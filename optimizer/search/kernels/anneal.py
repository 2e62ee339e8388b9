"""The annealer's inner loop."""

from typing import NamedTuple

import numpy as np

from ...model import Floats
from ...routing.flows import copy_row
from ...routing.jit import hot_kernel, inlined
from ...routing.layout import Longs
from ...routing.repair import WORK
from .moves import propose
from .objectives import Objective, score
from .rng import Rng, uniform
from .state import ASSIGNED, SearchState, accept, changes, reject, try_move, violation

_PROPOSAL_WORK = 4  # counted for every move, so that a stage ends even if none is allowed


class AnnealingStage(NamedTuple):
    """One stretch of annealing at one temperature.

    The energy is the `surrogate`'s value, raised by `penalty` for each unit of violation and by a
    price for each changed metric and each TE link, all as fractions. A move that takes the
    `objective` over `cap` is refused. Under a cap the best setting is the one with the lowest
    energy, and otherwise the one with the lowest objective.
    """

    surrogate: Objective
    objective: Objective
    congestion: Objective  # weighs the links that moves aim at
    temperature: float
    optimism: float  # see `try_move`
    aim_share: float  # of the moves
    undo_share: float
    tunnel_price: float
    change_price: float = 0.0
    penalty: float = 1.0
    cap: float = np.inf
    moves: int = 0
    work: int = 0


@inlined
def _price(s: SearchState, stage: AnnealingStage, variable: int, value: int) -> float:
    each = stage.change_price if variable < s.variables.first_tunnel else stage.tunnel_price
    return each * changes(s.variables, variable, value)


@hot_kernel
def anneal(
    s: SearchState, stage: AnnealingStage, rng: Rng, best: Longs, costs: Floats
) -> tuple[int, float, float]:
    """Try moves until `stage.moves` or `stage.work` is spent, and leave the best values in `best`.

    Returns the number of moves tried, and the violation and measure of the best.
    """
    cases, move = s.cases, s.move
    until = s.work.filled[WORK] + stage.work
    broken, price = violation(s), 0.0
    for variable in range(len(best)):
        price += _price(s, stage, variable, move.values[variable])
    energy = score(stage.surrogate, cases.rows, cases.used[0], cases.cost[0])
    energy *= 1 + price + stage.penalty * broken
    value = score(stage.objective, cases.rows, cases.used[0], costs)
    record = (broken, energy if stage.cap < np.inf else value)
    copy_row(move.values, best)
    tried = 0
    while tried < stage.moves and s.work.filled[WORK] < until:
        tried += 1
        s.work.filled[WORK] += _PROPOSAL_WORK
        if not propose(s, rng, stage.congestion, stage.aim_share, stage.undo_share):
            continue
        new_price = price
        for part in range(move.sizes[ASSIGNED]):
            variable = move.variable[part]
            new_price += _price(s, stage, variable, move.value[part])
            new_price -= _price(s, stage, variable, move.values[variable])
        limit = energy * (1 + 1e-12 - stage.temperature * np.log(1 - uniform(rng)))
        new_energy = try_move(s, stage.surrogate, limit / (1 + new_price), stage.optimism)
        if new_energy < np.inf:
            new_value = score(stage.objective, cases.rows, cases.used[1], costs)
            if new_value <= max(stage.cap, value):
                new_broken = violation(s)
                new_energy *= 1 + new_price + stage.penalty * new_broken
                if new_energy <= limit:
                    accept(s)
                    energy, value, price = new_energy, new_value, new_price
                    standing = (new_broken, energy if stage.cap < np.inf else value)
                    if standing < record and value <= stage.cap:
                        record = standing
                        copy_row(move.values, best)
                    continue
        reject(s)
    return tried, record[0], record[1]
