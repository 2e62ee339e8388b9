"""What the interface counters of a network measured."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class Counters:
    """Rates in Mbit/s, one row for each period, with NaN where nothing was measured.

    `loads` follows `Network.directions`. `sent` and `received` follow `Network.routers`: what
    each takes into the backbone from its customers and peers, and what it hands out to them.
    """

    loads: Floats
    sent: Floats
    received: Floats
    periods: tuple[str, ...] = ("",)

    @property
    def joined(self) -> Floats:
        """Loads, sent and received side by side."""
        return np.hstack([self.loads, self.sent, self.received])
