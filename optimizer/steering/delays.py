"""Limits on delay with no failure, as LSPs and policies meet them."""

from functools import cached_property

import numpy as np

from ..model import Flags, Floats
from ..routing import Routing
from ..routing.delays import assumed_delays
from .underlay import SteeredRoute, Underlay, pairs_of

# Sums of delays that differ by less than this many ms are equal.
_ROUNDING = 1e-9


class Delays:
    """`max_delay` caps every path in use, and `mean_delay` the mean over the pairs with traffic.

    `caps` is the longest that a route of each of the underlay's pairs may take: it adds no more
    than `max_added` to the delay that the pair can expect today.
    `late` marks the pairs that the IGP sends over a path that is too slow. `spare` is
    how far the sum of the pairs' expected delays may rise, and `count` the number of pairs in it.
    """

    def __init__(
        self, underlay: Underlay, max_delay: float, mean_delay: float, max_added: float
    ) -> None:
        self._underlay, self._mean_delay = underlay, mean_delay
        self.max_delay = max_delay + _ROUNDING
        self._by_link = assumed_delays(underlay.network)
        expected, longest = underlay.igp.state().delays(self._by_link)
        self._counted = underlay.network.traffic.pairs & np.isfinite(expected)
        self.count = max(int(self._counted.sum()), 1)
        self.spare = mean_delay * self.count - float(expected[self._counted].sum())
        self.on_igp: Floats = np.nan_to_num(expected.ravel()[underlay.pairs])
        self.late: Flags = longest.ravel()[underlay.pairs] > self.max_delay
        self.caps = np.full(len(underlay.pairs), self.max_delay)
        if max_added < np.inf:
            # A route slows the demands from exits that enter at its head end no more than itself.
            takes, room = underlay.takes().tocoo(), (self._today + max_added - expected).ravel()
            np.fmin.at(self.caps, takes.row, self.on_igp[takes.row] + room[takes.col] + _ROUNDING)
        self._weight = underlay.takes() @ self._counted.ravel().astype(float)

    @cached_property
    def _today(self) -> Floats:
        return Routing(self._underlay.network).state().delays(self._by_link)[0]

    def longest_detour(self, routes: list[SteeredRoute]) -> float:
        """The most that any of these routes adds to the delay that its pair can expect today."""
        own = self._underlay.incidence(routes) @ self._underlay.delay
        today = self._today.ravel()[self._underlay.pairs[pairs_of(routes)]]
        return float(np.nan_to_num(own - today).max(initial=0))

    def added(self, routes: list[SteeredRoute]) -> Floats:
        """What each route adds to the sum of the delays; 0 if the mean has no limit."""
        if np.isinf(self._mean_delay):
            return np.zeros(len(routes))
        own = self._underlay.incidence(routes) @ self._underlay.delay
        return np.asarray((own - self.on_igp[pairs_of(routes)]) * self._weight[pairs_of(routes)])

    def breach(self, routing: Routing) -> tuple[int, float]:
        """The number of late pairs, and how far the mean is above its limit."""
        expected, longest = np.array(routing.state().delays(self._by_link))[:, self._counted]
        excess = float(expected.sum()) / self.count - self._mean_delay
        return int((longest > self.max_delay).sum()), excess if excess > _ROUNDING else 0.0
