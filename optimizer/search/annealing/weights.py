"""Extra weight in the energy for directions that stay busy.

Relieving the last busy links often means overloading others first. So a direction counts for more
the longer it stays busy, until that is worth it: Morris, "The Breakout Method for Escaping from
Local Minima".
"""

import numpy as np

from ...model import Floats
from ...model.costs import is_over
from ..kernels.objectives import EXCESS, Objective

_FADING = 0.93  # the share of an extra weight that outlasts a stage
# What a stage adds: to a direction that it leaves over the level, and where there is no level to
# the busiest. Others then get less, by this power of their share of the peak.
_OVER, _AT_THE_PEAK, _POWER = 3.0, 0.15, 32


def extra_weights(before: Floats | float, surrogate: Objective, worst: Floats) -> Floats:
    """By direction, after a stage that ends with those `worst` utilizations."""
    if surrogate.kind == EXCESS:
        added = _OVER * is_over(worst, surrogate.scale)
    else:
        added = _AT_THE_PEAK * (worst / (worst.max() or 1.0)) ** _POWER
    return np.asarray(_FADING * before + added)
