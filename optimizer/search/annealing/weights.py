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
# A cut or a guard rail can keep a direction over a target for good. With more weight than this it
# would be all of the energy, and what happens to the others would be left to chance.
_MOST_FOR_A_TARGET = 30.0


def next_weights(
    before: Floats | float, surrogate: Objective, worst: Floats, progress: float, target: bool
) -> Floats:
    """By direction, after a stage that ends with those `worst` utilizations."""
    most = np.inf
    if surrogate.kind == EXCESS:
        busy, fading = is_over(worst, surrogate.scale).astype(float), _FADING_IN_AN_EXCESS
        most = _MOST_FOR_A_TARGET if target else most
    else:
        busy, fading = (worst / (worst.max() or 1.0)) ** _POWER, _FADING_IN_POWERS
    factors = np.exp((1 - progress) * (_RISE * busy - fading * np.log(before)))
    return np.asarray(np.minimum(before * factors, most))
