"""More weight in the energy for directions that stay busy.

Relieving the last busy links often means overloading others first. So a direction counts for more
the longer it stays busy, until that is worth it: Morris, "The Breakout Method for Escaping from
Local Minima". Weights grow by factors, since in a sum of high powers nothing less outweighs a few
percent of utilization.
"""

import numpy as np

from ...model import Floats
from ...model.costs import is_over
from ..kernels.objectives import EXCESS, Objective

# Each stage adds this to the logarithm of a busy direction's weight, and takes a share off that of
# all. Both slow down to nothing, so that a cooling can settle.
_RISE, _FADING_IN_AN_EXCESS, _FADING_IN_POWERS = 0.7, 0.1, 0.02
_POWER = 32  # of its share of the peak: how busy a direction is where there is no level


def next_weights(
    before: Floats | float, surrogate: Objective, worst: Floats, progress: float
) -> Floats:
    """By direction, after a stage that ends with those `worst` utilizations."""
    if surrogate.kind == EXCESS:
        busy, fading = is_over(worst, surrogate.scale).astype(float), _FADING_IN_AN_EXCESS
    else:
        busy, fading = (worst / (worst.max() or 1.0)) ** _POWER, _FADING_IN_POWERS
    return np.asarray(before * np.exp((1 - progress) * (_RISE * busy - fading * np.log(before))))
