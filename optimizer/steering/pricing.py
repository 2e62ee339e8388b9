"""What pairs pay at the prices of a solution, on the IGP and on their cheapest routes."""

import numpy as np
from scipy import sparse

from ..model import Floats, Ints
from .capacity_rows import Duals
from .underlay import HopCosts, SteeredRoute, Underlay, pairs_of

_FATAL_BITS = 62  # scenarios that can take a route down, as bits of one integer


class Pricing:
    """What pairs pay at given duals. Ties go to short paths over directions with a low `used`."""

    def __init__(
        self, underlay: Underlay, duals: Duals, used: Floats, delay_price: float, caps: Floats
    ) -> None:
        self.duals, self._underlay, self._caps = duals, underlay, caps
        limits, count = duals.limits, len(underlay.delay)
        self._parts = np.reshape([x.on_igp for x in limits], duals.by_pair.T.shape).T.copy()
        self.on_igp: Floats = (duals.by_pair * self._parts).sum(axis=1)
        fatal = np.zeros(count, np.int64)
        bits: dict[int, int] = {}
        for limit in limits:
            if limit.scenario not in bits and len(bits) < _FATAL_BITS and limit.fatal.any():
                bits[limit.scenario] = 1 << len(bits)
                fatal[limit.fatal] |= bits[limit.scenario]
        table = sparse.csr_array(underlay.on_hops(limits).T)
        self._costs = HopCosts(
            table.indptr.astype(np.int64),
            table.indices.astype(np.int64),
            table.data,
            fatal,
            np.array([bits.get(limit.scenario, 0) for limit in limits], np.int64),
            delay_price * underlay.delay,
            underlay.carries @ (1 + 8 * (used / (used.max() or 1)) ** 8),
        )

    def cheapest(self, pairs: Ints) -> list[SteeredRoute]:
        """Each pair's cheapest route; it has no hops if the cap on delay allows none."""
        cheapest, prices = self._underlay.cheapest, self.duals.by_pair
        return [
            cheapest(pair, self._costs, prices[pair], self._parts[pair], self._caps[pair])
            for pair in pairs.tolist()
        ]

    def extra(self, routes: list[SteeredRoute]) -> Floats:
        """What each route's pair pays on it, less what it pays on the IGP."""
        moved = self._underlay.moved(self.duals.limits, routes)
        return np.asarray((moved.T * self.duals.by_pair[pairs_of(routes)]).sum(axis=1))
