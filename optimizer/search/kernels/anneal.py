"""The annealer's inner loop."""

from typing import NamedTuple

import numpy as np

from ...model import Floats
from ...routing.flows import copy_row
from ...routing.jit import hot_kernel, inlined
from ...routing.layout import Longs
from ...routing.repair import WORK
from .moves import propose
from .objectives import Goal, score
from .rng import Dice, chance
from .state import TURNS, Bench, accept, changes, reject, try_move, violation


class Leg(NamedTuple):
    """One stretch of annealing at one temperature.

    The energy is the `guide`'s value, raised by `penalty` for each unit of violation and by a
    price for each changed metric and each TE link, all as fractions. A move that takes the
    `objective` over `cap` is refused. Under a cap the best setting is the one with the lowest
    energy, and otherwise the one with the lowest objective.
    """

    guide: Goal
    objective: Goal
    heat: Goal  # weighs the links that moves aim at
    temperature: float
    hope: float  # see `try_move`
    aim_share: float  # of the moves
    undo_share: float
    tunnel_price: float
    change_price: float = 0.0
    penalty: float = 1.0
    cap: float = np.inf
    moves: int = 0
    work: int = 0


@inlined
def _price(b: Bench, leg: Leg, knob: int, value: int) -> float:
    each = leg.change_price if knob < b.knobs.first_tunnel else leg.tunnel_price
    return each * changes(b.knobs, knob, value)


@hot_kernel
def anneal(b: Bench, leg: Leg, dice: Dice, best: Longs, costs: Floats) -> tuple[int, float, float]:
    """Try moves until `leg.moves` or `leg.work` is spent, and leave the best values in `best`.

    Returns the number of moves tried, and the violation and measure of the best.
    """
    cases, move = b.cases, b.move
    until = b.work.filled[WORK] + leg.work
    broken, price = violation(b), 0.0
    for knob in range(len(best)):
        price += _price(b, leg, knob, move.values[knob])
    energy = score(leg.guide, cases.rows, cases.used[0], cases.cost[0])
    energy *= 1 + price + leg.penalty * broken
    value = score(leg.objective, cases.rows, cases.used[0], costs)
    record = (broken, energy if leg.cap < np.inf else value)
    copy_row(move.values, best)
    tried = 0
    while tried < leg.moves and b.work.filled[WORK] < until:
        tried += 1
        b.work.filled[WORK] += 4
        if not propose(b, dice, leg.heat, leg.aim_share, leg.undo_share):
            continue
        new_price = price
        for turn in range(move.sizes[TURNS]):
            knob = move.knob[turn]
            new_price += _price(b, leg, knob, move.value[turn])
            new_price -= _price(b, leg, knob, move.values[knob])
        limit = energy * (1 + 1e-12 - leg.temperature * np.log(1 - chance(dice)))
        new_energy = try_move(b, leg.guide, limit / (1 + new_price), leg.hope)
        if new_energy < np.inf:
            new_value = score(leg.objective, cases.rows, cases.used[1], costs)
            if new_value <= max(leg.cap, value):
                new_broken = violation(b)
                new_energy *= 1 + new_price + leg.penalty * new_broken
                if new_energy <= limit:
                    accept(b)
                    energy, value, price = new_energy, new_value, new_price
                    standing = (new_broken, energy if leg.cap < np.inf else value)
                    if standing < record and value <= leg.cap:
                        record = standing
                        copy_row(move.values, best)
                    continue
        reject(b)
    return tried, record[0], record[1]
