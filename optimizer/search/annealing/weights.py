"""Extra weight in the energy for directions that stay busy.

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
_OVER, _FADING_OVER = 3.0, 0.93
# The same for the busiest direction, where there is no level. Others get less, by this power of
# their share of the peak.
_AT_THE_PEAK, _FADING_AT_THE_PEAK, _POWER = 0.4, 0.99, 32


def extra_weights(before: Floats | float, surrogate: Objective, worst: Floats) -> Floats:
    """By direction, after a stage that ends with those `worst` utilizations."""
    if surrogate.kind == EXCESS:
        return np.asarray(_FADING_OVER * before + _OVER * is_over(worst, surrogate.scale))
    heat = (worst / (worst.max() or 1.0)) ** _POWER
    return np.asarray(_FADING_AT_THE_PEAK * before + _AT_THE_PEAK * heat)
