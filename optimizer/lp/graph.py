"""The physical network as arrays, for programs in which traffic may take any path."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model import NORMAL, Flags, Floats, Network, Scenario
from ..routing.routing import capacities
from ..traffic import heaviest
from .shortest_paths import arcs_of, distances


class PhysicalGraph:
    """Routers, then LANs, as nodes; `network.directions` as arcs.

    `highest_metric` is the most that a plan may give a direction that is not drained. It proves
    which pairs keep off drained links; without it, any pair may use them.
    """

    def __init__(self, network: Network, highest_metric: int | None = None) -> None:
        self.network = network
        self.routers = np.arange(len(network.routers))
        names = [*network.router_index, *(lan.name for lan in network.lans)]
        node = {name: index for index, name in enumerate(names)}
        directions = network.directions
        tail = np.array([node[d.source] for d in directions], dtype=np.int64)
        head = np.array([node[d.target] for d in directions], dtype=np.int64)
        transit = [not router.overload for router in network.routers] + [True] * len(network.lans)
        self.arcs = arcs_of(tail, head, np.array(transit))
        self._capacity: Floats = capacities(network, [NORMAL])[0].copy()
        self.live = np.array([d.link.status != "down" for d in directions], dtype=bool)
        self.drained = np.array([d.drained for d in directions], dtype=bool) & self.live
        # A way out of a LAN has no metric to raise, so the IGP takes it even when it is drained.
        last_resort = self.drained & (tail < len(self.routers))
        self.preferred = self.live
        self._safe_hops = 0.0
        if highest_metric is not None and last_resort.any():
            metric = np.array([d.metric for d in directions])
            highest = max(highest_metric, metric[self.live & ~self.drained].max(initial=1))
            self._safe_hops = metric[last_resort].min() / highest
            self.preferred = self.live & ~last_resort

    @property
    def size(self) -> int:
        """A measure of the work of routing all traffic once."""
        return len(self.routers) * len(self.live)

    def alive(self, scenario: Scenario) -> Flags:
        """The directions that are up."""
        alive = self.live.copy()
        alive.reshape(-1, 2)[list(scenario.links)] = False
        return alive

    def capacities(self, scenario: Scenario) -> Floats:
        """Each direction's capacity, less a lost LAG member."""
        if scenario.degraded is None:
            return self._capacity
        return np.asarray(capacities(self.network, [scenario])[0])

    def distances(self, lengths: Floats, usable: Flags) -> Floats:
        """The distance between every two routers; inf where there is no path."""
        table: Floats = distances(self.arcs, self.routers, lengths, usable)
        return table[:, : len(self.routers)]

    def heavy_matrix(self) -> Floats:
        """One matrix that can occur, with the most load on shortest paths."""
        lengths = self.distances(1 / self._capacity, self.live)
        return heaviest(self.network.traffic, np.where(np.isfinite(lengths), lengths, 0))

    def reachable(self, alive: Flags) -> Flags:
        """Which pairs have a path that crosses no overloaded router."""
        tail, head, transit = self.arcs.tail[alive], self.arcs.head[alive], self.arcs.transit
        size, count = len(transit), len(self.routers)
        core = transit[tail] & transit[head]
        links = sparse.csr_array((np.ones(core.sum()), (tail[core], head[core])), (size, size))
        _, island = connected_components(links, directed=False)
        reach = island[:count, None] == island[:count]
        edge = np.flatnonzero(~transit)
        if len(edge):
            touches = np.zeros((size, island.max() + 1), dtype=np.float32)
            touches[np.arange(size), island] = 1
            touches[tail[transit[head]], island[head[transit[head]]]] = 1
            reach[edge] = touches[edge] @ touches[:count].T > 0
            reach[:, edge] = reach[edge].T
            direct = (tail < count) & (head < count)
            reach[tail[direct], head[direct]] = True
        return np.asarray(reach)

    def layers(self, scenario: Scenario) -> list[tuple[Flags, Flags]]:
        """The pairs that stay connected, grouped with the directions that they may use."""
        alive = self.alive(scenario)
        pairs = self.reachable(alive)
        if not self._safe_hops:
            return [(pairs, alive)]
        preferred = alive & self.preferred
        spared = self.distances(np.ones(len(alive)), preferred) < self._safe_hops
        return [(spared, preferred), (pairs & ~spared, alive)]
