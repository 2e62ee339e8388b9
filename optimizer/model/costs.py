"""The objectives, and Fortz and Thorup's cost of a link's utilization."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from .arrays import Flags, Floats
from .network import UNLIMITED

OBJECTIVES = ("max", "fortz", "fortz-weighted", "fortz-max-out", "fortz-max-in", "fortz-thorup")

# phi is the highest of the lines SLOPES * utilization - OFFSETS.
BREAKS = np.array([0, 1 / 3, 2 / 3, 9 / 10, 1, 11 / 10])
SLOPES = np.array([1.0, 3, 10, 70, 500, 5000])
OFFSETS = np.cumsum(np.diff(SLOPES, prepend=0) * BREAKS)

WITHIN = 1 + 1e-9  # times a target: what is over it by rounding alone has met it
_LONG_DETOUR, _DETOUR_PRICE, _FEW_CHANGES = 10.0, 0.002, 25  # ms; utilization; changes


def is_over(utilization: Floats, level: float) -> Flags:
    """Which utilizations are above a level."""
    return utilization > level * WITHIN


def total_excess(worst: Floats, target: float) -> float:
    """The sum of what each direction's `worst` utilization is over the target."""
    return float((worst - target)[is_over(worst, target)].sum())


def detour_price(added_ms: float, changes: int = 1) -> float:
    """What one of so many changes must take off the peak, to be worth making a pair so much slower.

    It grows with the square of the detour, up to a limit. A redesign with very many changes gains
    little by each, so there they share the price.
    """
    length = min(max(added_ms, 0.0) / _LONG_DETOUR, 1.0)
    return _DETOUR_PRICE * (length * min(_FEW_CHANGES / max(changes, 1), 1.0)) ** 2


def phi(utilization: Floats) -> Floats:
    """The convex, piecewise linear cost of each utilization."""
    cost = utilization.copy()
    for slope, offset in zip(SLOPES[1:], OFFSETS[1:], strict=True):
        np.maximum(cost, slope * utilization - offset, out=cost)
    return cost


def objective_values(utilization: Iterable[Floats], capacity: Iterable[Floats]) -> dict[str, float]:
    """Every objective, from each scenario's figures by direction. The first has no failure.

    The Fortz variants are those of Hartmann et al., "Objective Functions for Optimization of
    Resilient and Non-Resilient IP Routing". `fortz-thorup` is the sum of capacity times phi,
    averaged over the scenarios.
    """
    rows = zip(utilization, capacity, strict=True)
    first = next(rows)
    limited = first[1] < UNLIMITED
    ways, worst, sums = slice(None) if limited.all() else limited, first[0].copy(), []
    for used, size in chain([first], rows):
        cost = phi(used[ways])
        sums.append((cost.mean(), cost @ size[ways]))
        np.maximum(worst, used, out=worst)
    means, weighted = np.array(sums).T.copy()
    failures = means[1:] if len(means) > 1 else means
    return {
        "max": float(worst[ways].max()),
        "fortz": float(means.mean()),
        "fortz-weighted": float(means[0] + failures.mean()) / 2,
        "fortz-max-out": float(means.max()),
        "fortz-max-in": float(phi(worst[ways]).mean()),
        "fortz-thorup": float(weighted.mean()),
    }
