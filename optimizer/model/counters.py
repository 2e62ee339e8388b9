"""What the interface counters of a network measured."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Counters:
    """Rates in Mbit/s, one row for each period, with NaN where nothing was measured.

    `loads` follows `Network.directions`. `sent` and `received` follow `Network.routers`: what
    each takes into the backbone from its customers and peers, and what it hands out to them.
    `local` marks the routers whose totals are sums of ports, and so also hold the traffic from
    one of those ports to another.
    """

    loads: Floats
    sent: Floats
    received: Floats
    periods: tuple[str, ...] = ("",)
    local: Flags | None = None

    @property
    def joined(self) -> Floats:
        """Loads, sent and received side by side."""
        return np.hstack([self.loads, self.sent, self.received])

    def at(self, moments: Ints) -> "Counters":
        """Only these periods."""
        rates = {key: getattr(self, key)[moments] for key in ("loads", "sent", "received")}
        return replace(self, **rates, periods=tuple(self.periods[at] for at in moments.tolist()))
