"""How far a plan is from today's design: the size and oddness of its metrics, and its detours."""

import numpy as np

from ...routing.jit import hot_kernel, inlined
from ...routing.layout import Longs

ROUND_DIGITS = 2  # a metric with no more significant digits is as round as any
# Sizes are the logarithm of a ratio. These count as much as a size of 1:
_ODD_DIGITS = 4.0
MILLISECONDS = 3.0  # added to the pair that slows most


@inlined
def _round_unit(metric: int) -> int:
    """The step between round values of this size."""
    unit = 1
    while metric >= unit * 10**ROUND_DIGITS:
        unit *= 10
    return unit


@inlined
def rounded(metric: int, up: bool) -> int:
    """The next round value."""
    unit = _round_unit(metric)
    return (metric + (unit - 1) * up) // unit * unit


@inlined
def metric_distance(metric: int, was: int) -> float:
    """The size of one change, and more for each digit that is not round."""
    if metric == was or was <= 0:
        return 0.0
    odd, unit = 0, _round_unit(metric)
    while metric % unit:
        odd, unit = odd + 1, unit // 10
    return float(abs(np.log(metric / was)) + odd / _ODD_DIGITS)


@hot_kernel
def distance(metrics: Longs, today: Longs) -> float:
    """The sum over all directions."""
    total = 0.0
    for at in range(len(metrics)):
        total += metric_distance(metrics[at], today[at])
    return total
