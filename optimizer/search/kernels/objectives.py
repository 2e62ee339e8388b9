"""The objectives as kernels, over a table of utilizations with a row for each scenario.

Each is a cost for every row and a way to combine rows, so that a search can stop as soon as the
rows that it has routed show that a move loses. `model.costs` defines the same values plainly.
"""

from typing import NamedTuple

import numpy as np

from ...model import Flags, Floats
from ...model.costs import OFFSETS, SLOPES, WITHIN
from ...model.network import UNLIMITED
from ...routing.jit import hot_kernel, inlined, summing

# How a row's cost is found, and how rows combine.
PEAK = 0  # the highest utilization; the highest row
SMOOTH = 1  # the sum of a high power, which unlike the peak falls with every busy link; its root
MEAN_COST = 2  # the mean of phi; a weighted sum
TOTAL_COST = 3  # the sum of capacity times phi; a weighted sum
WORST_COST = 4  # the mean of phi; the highest row
COST_OF_WORST = 5  # the mean of phi of each link's highest utilization in this and earlier rows
EXCESS = 6  # the scale, plus by how much each link has been above it in this and earlier rows

_NEGLIGIBLE = 0.02  # of the scale; keeps high powers away from slow subnormal numbers


class Objective(NamedTuple):
    """An objective. The state with no failure gets `normal_weight`, and all scenarios the rest.

    SMOOTH raises utilization over `scale` to the power 2 ** `squarings`. EXCESS adds `per_link`
    for each link that is over. If `weighted`, both count a link as often as `Rows.weight` says.
    """

    kind: int
    normal_weight: float = 0.0
    squarings: int = 0
    scale: float = 1.0
    per_link: float = 0.0
    weighted: bool = False


class Rows(NamedTuple):
    """What each row of a table stands for."""

    capacity: Floats
    normal: Flags
    share: Floats  # of the failures that this row stands for; they add up to 1
    weight: Floats  # by direction
    highest: Floats  # work space by direction
    limited: int  # how many directions have a capacity


def objective_named(objective: str, failures: int, failure_weight: float = 1.0) -> Objective:
    """The objective of that name."""
    equal = 1 / (1 + failures)
    return {
        "max": Objective(PEAK, 1.0 - failure_weight),
        "fortz": Objective(MEAN_COST, equal),
        "fortz-weighted": Objective(MEAN_COST, 0.5),
        "fortz-max-out": Objective(WORST_COST),
        "fortz-max-in": Objective(COST_OF_WORST),
        "fortz-thorup": Objective(TOTAL_COST, equal),
    }[objective]


@inlined
def _phi(utilization: float) -> float:
    cost = utilization
    for piece in range(1, len(SLOPES)):
        cost = max(cost, SLOPES[piece] * utilization - OFFSETS[piece])
    return cost


@summing
def power(objective: Objective, utilization: float) -> float:
    """One link's term in a SMOOTH row. `squarings` is 3 to 7."""
    term = max(utilization * (1 / objective.scale), _NEGLIGIBLE)
    term *= term
    term *= term
    term *= term
    term *= term if objective.squarings > 3 else 1.0
    term *= term if objective.squarings > 4 else 1.0
    term *= term if objective.squarings > 5 else 1.0
    return term * (term if objective.squarings > 6 else 1.0)


@inlined
def carries_over(objective: Objective) -> bool:
    """Whether a row's cost includes those of the rows before it."""
    return objective.kind >= COST_OF_WORST


@summing
def row_cost(objective: Objective, rows: Rows, row: int, used: Floats) -> float:
    """One row's cost. It updates `rows.highest` for the kinds that it `carries_over`."""
    total, capacity, highest = 0.0, rows.capacity[row], rows.highest
    if objective.kind == SMOOTH:
        for at in range(len(used)):
            total += (rows.weight[at] if objective.weighted else 1.0) * power(objective, used[at])
    elif objective.kind == PEAK:
        for at in range(len(used)):
            total = max(total, used[at])
    elif objective.kind == EXCESS:
        level, extra = objective.scale * WITHIN, objective.per_link - objective.scale
        for at in range(len(used)):
            highest[at] = max(used[at], highest[at])
            weight = rows.weight[at] if objective.weighted else 1.0
            total += weight * (highest[at] + extra) if highest[at] > level else 0.0
        total += objective.scale
    elif objective.kind == TOTAL_COST:
        for at in range(len(used)):
            total += capacity[at] * _phi(used[at]) if capacity[at] < UNLIMITED else 0.0
    else:
        for at in range(len(used)):
            highest[at] = max(used[at], highest[at] if objective.kind == COST_OF_WORST else 0.0)
            total += _phi(highest[at])
        total /= rows.limited
    return total


@inlined
def clear(values: Floats) -> None:
    """Set to zero."""
    for at in range(len(values)):
        values[at] = 0.0


@inlined
def combine(objective: Objective, rows: Rows, costs: Floats) -> float:
    """The objective's value, from each row's cost."""
    normal = rest = 0.0
    if objective.kind == SMOOTH:
        for row in range(len(costs)):
            normal += costs[row] * rows.normal[row]
            rest += costs[row]
        root = 0.5**objective.squarings
        normal = objective.scale * normal**root if objective.normal_weight > 0 else 0.0
        rest = objective.scale * rest**root
    else:
        highest = objective.kind == PEAK or objective.kind >= WORST_COST
        for row in range(len(costs)):
            normal = max(normal, costs[row] * rows.normal[row])
            rest = max(rest, costs[row]) if highest else rest + costs[row] * rows.share[row]
    return objective.normal_weight * normal + (1 - objective.normal_weight) * rest


@hot_kernel
def score(objective: Objective, rows: Rows, table: Floats, costs: Floats) -> float:
    """The objective's value on a whole table. Leaves each row's cost in `costs`."""
    clear(rows.highest)
    for row in range(len(costs)):
        costs[row] = row_cost(objective, rows, row, table[row])
    return combine(objective, rows, costs)


def new_rows(capacity: Floats, normal: Flags, failures: int) -> Rows:
    """Rows for some of the scenarios. The first, with no failure, stands in for those left out."""
    share = np.where(normal, 0.0, 1 / max(failures, 1))
    share[0] = max(1 - share.sum(), 0)
    weight, highest = np.ones((2, capacity.shape[1]))
    limited = int((capacity[0] < UNLIMITED).sum())
    return Rows(np.array(capacity, order="C"), normal, share, weight, highest, limited)
