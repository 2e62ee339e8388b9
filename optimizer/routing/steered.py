"""The loads of a plan's LSPs and policies.

Their legs over the IGP are entries of the traffic matrix, so the kernels reconverge them with
everything else. Only a scenario that changes the legs themselves needs a correction.
"""

from collections import defaultdict

import numpy as np

from ..model import Floats
from .layout import FAR
from .legs import Leg
from .state import State


class SteeredTraffic:
    """One matrix, split as with no failure into what the IGP carries and the `pinned` load."""

    def __init__(self, normal: State, matrix: Floats) -> None:
        network, self._matrix = normal.network, matrix
        index = network.router_index
        self._direct = [Leg(index[each.source], index[each.target]) for each in normal.steered]
        self._legs = [*map(normal.legs_in_use, normal.steered)]
        self.rates = self._rates(normal)
        self.on_igp = np.array(matrix, np.float64, order="C")
        self.pinned = np.zeros(len(network.all_directions))
        self._over_link: defaultdict[int, set[int]] = defaultdict(set)
        loose = []
        for number, rate in enumerate(self.rates.tolist()):
            self.on_igp[self._direct[number][:2]] -= rate
            for leg in self._legs[number]:
                for direction in leg.pinned:
                    self.pinned[direction.index] += rate
                    self._over_link[direction.index // 2].add(number)
                if not leg.pinned:
                    self.on_igp[leg[:2]] += rate
                    loose.append((number, leg.source, leg.target))
        np.fill_diagonal(self.on_igp, 0)
        self._loose = np.array(loose, np.intp).reshape(-1, 3).T

    def _rates(self, state: State) -> Floats:
        """Each one's share of all that enters at its head end, by an exit too."""
        entered = state.entering.at_routers(self._matrix)
        shares = np.array([each.share for each in state.steered])
        return np.asarray(shares * [entered[leg[:2]] for leg in self._direct])

    def pinned_to(self, links: tuple[int, ...]) -> set[int]:
        """The numbers of those that are pinned to any of these links."""
        return set().union(*(self._over_link.get(link, ()) for link in links))

    def correction(self, state: State) -> tuple[Floats, float]:
        """What to add to the loads and to the lost traffic that `on_igp` and `pinned` give."""
        rates = self._rates(state) if state.network.exits else self.rates
        numbers, sources, targets = self._loose
        hit = self.pinned_to(state.scenario.links)
        hit.update(numbers[state.arrays[1].distance[targets, sources] >= FAR].tolist())
        hit.update(np.flatnonzero(rates != self.rates).tolist())
        change: defaultdict[Leg, float] = defaultdict(float)
        for number in sorted(hit):
            was, now = self.rates[number], rates[number]
            change[self._direct[number]] += was - now
            for leg in self._legs[number]:
                change[leg] -= was
            for leg in state.legs_in_use(state.steered[number]):
                change[leg] += now
        load, lost = np.zeros_like(self.pinned), 0.0
        for leg, rate in change.items():
            if rate:
                flow = state.leg_flow(leg)
                load += rate * flow
                lost += 0 if flow.any() else rate
        return load, lost
