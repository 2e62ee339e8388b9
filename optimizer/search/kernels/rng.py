"""Random numbers for kernels. The whole state is one array element, so a search can be saved."""

import numpy as np
from numpy.typing import NDArray

from ...routing.jit import inlined, u32

Rng = NDArray[np.uint64]


@inlined
def uniform(rng: Rng) -> float:
    """Uniform in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def randrange(rng: Rng, sides: int) -> int:
    """Uniform in range(sides)."""
    return u32(uniform(rng) * sides)
