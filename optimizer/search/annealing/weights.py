"""More weight in the energy for directions that stay busy.

Relieving the last busy links often means overloading others first. So a direction counts for more
the longer it stays busy, until that is worth it: Morris, "The Breakout Method for Escaping from
Local Minima".
"""

import numpy as np

from ...model import Floats
from ...model.costs import is_over
from ..kernels.objectives import EXCESS, Objective

# What a stage adds to a direction that it leaves over the level, and the share of an extra weight
# that outlasts a stage.
_OVER, _FADING = 3.0, 0.93
# In a sum of high powers, only large factors outweigh a few percent of utilization. So there it is
# a weight's logarithm that rises and fades: by so much for the busiest direction, and less for the
# others, with this power of their share of the peak. Both slow down, so that a cooling can settle.
_RISE, _POWER, _FADING_OF_A_RISE = 0.7, 32, 0.02


def next_weights(
    before: Floats | float, surrogate: Objective, worst: Floats, progress: float
) -> Floats:
    """By direction, after a stage that ends with those `worst` utilizations."""
    if surrogate.kind == EXCESS:
        return np.asarray(1 + _FADING * (before - 1) + _OVER * is_over(worst, surrogate.scale))
    heat = (worst / (worst.max() or 1.0)) ** _POWER
    change = _RISE * heat - _FADING_OF_A_RISE * np.log(before)
    return np.asarray(before * np.exp((1 - progress) * change))
