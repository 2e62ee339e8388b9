"""Loading or compiling the kernels ahead of a search, so that Ctrl-C need not wait for that."""

import numpy as np

from ..model import NORMAL, Link, Network, Router, Traffic
from .bounder import Bounder


def warm_up_bounds() -> None:
    """Run them on a toy network."""
    links = tuple(Link(a + b, a, b, 1.0, 1.0) for a, b in ("ab", "bc", "ca"))
    network = Network("", tuple(map(Router, "abc")), links, Traffic(1 - np.eye(3)[np.newaxis]))
    Bounder(network, [NORMAL]).quick(np.full(1, np.inf))
