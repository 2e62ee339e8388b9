"""What the network does today, where no plan may do worse: drains, transit, exits and delay."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..model import Floats, Network, Scenario
from ..routing import Routing
from ..routing.delays import assumed_delays
from ..routing.routing import capacities
from .exits import leaving_at, most_to_exits, shifted, usual_matrices
from .transit import compared_matrices, sent, ways_out

ROUNDING = 1e-9  # of a demand, of a router's capacity, or of a millisecond
_TRICKLE = 1e-3  # of its capacity, for a drained link that must stay empty


class Today:
    """Compares a routing with today's, in some scenarios of a resolved network."""

    def __init__(self, network: Network, scenarios: Sequence[Scenario]) -> None:
        self.network, self.scenarios = network, scenarios
        self.metrics = np.array(network.metrics, np.int64)
        self.drained = np.array(
            [d.drained and d.source in network.router_index for d in network.directions]
            + [False, False] * len(network.exits)
        )
        self.edge_routers = [n for n, router in enumerate(network.routers) if router.role == "edge"]
        self.ways_out = ways_out(network, self.edge_routers)
        self._assumed = assumed_delays(network)
        self.has_delays = any(k.delay_ms for k in network.links if k.status != "down")

    def capacities(self) -> Floats:
        """By scenario and direction. Where drained links must stay empty they get next to nothing,
        which steers moves away from them."""
        table = capacities(self.network, self.scenarios)
        if not self.drained.any():
            return table
        return np.where(np.outer(self._crossings == 0, self.drained), table * _TRICKLE, table)

    def added_crossings(self, routing: Routing) -> Floats:
        """By scenario: how many more demands cross a drained link. Its metric is only high, so a
        long detour can cost more."""
        if not self.drained.any():
            return np.zeros(len(self.scenarios))
        added = self._crossings_of(routing) - self._crossings
        return np.where(added > ROUNDING, added, 0.0)

    @cached_property
    def _crossings(self) -> Floats:
        return self._crossings_of(Routing(self.network))

    def _crossings_of(self, routing: Routing) -> Floats:
        load = routing.loads(self.scenarios, self.network.traffic.pairs.astype(float)).load
        return np.asarray(load[:, self.drained].sum(axis=1))

    @cached_property
    def matrices(self) -> Floats:
        """The traffic for which transit is compared."""
        return compared_matrices(self.network)

    @cached_property
    def edge_capacity(self) -> Floats:
        """What each edge router can send."""
        return np.array(sent(capacities(self.network, self.scenarios[:1]), self.ways_out)[0])

    @cached_property
    def edge_sent(self) -> Floats:
        """What leaves the edge routers, by matrix, scenario and router."""
        routing = Routing(self.network)
        loads = (routing.loads(self.scenarios, matrix).load for matrix in self.matrices)
        return np.array([sent(load, self.ways_out) for load in loads])

    def added_transit(self, matrix: int, load: Floats) -> Floats:
        """By scenario and edge router, in Mbit/s, from the loads of one of the `matrices`."""
        added = sent(load, self.ways_out) - self.edge_sent[matrix]
        return np.asarray(np.where(added > ROUNDING * self.edge_capacity, added, 0.0))

    @cached_property
    def leaving(self) -> Floats:
        """What leaves at each exit with no failure, by matrix of the `usual_matrices`."""
        return leaving_at(Routing(self.network), usual_matrices(self.network))

    @cached_property
    def exit_traffic(self) -> float:
        """The most that any of those matrices has for the exits' names."""
        return most_to_exits(self.network)

    def exit_shift(self, matrix: int, load: Floats) -> float:
        """The Mbit/s that change exits, from one of those matrices' loads with no failure."""
        shift = float(shifted(self.leaving[matrix], load[self.network.leaving]))
        return shift if shift > ROUNDING * self.exit_traffic else 0.0

    @cached_property
    def delays(self) -> Floats:
        """With no failure, the expected and the longest delay by source and target.

        Over a link with no delay they rest on the `assumed_delays`, and must not be shown.
        """
        return np.array(Routing(self.network).state().delays(self._assumed))

    def added_delay(self, routing: Routing) -> Floats:
        """By source and target, the larger rise of those two `delays`, in ms. 0 without traffic."""
        added = (np.array(routing.state().delays(self._assumed)) - self.delays).max(axis=0)
        return np.where(self.network.traffic.pairs & (added > ROUNDING), added, 0.0)
