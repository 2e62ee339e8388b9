"""The physical network as arrays, for programs in which traffic may take any path."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model import NORMAL, Flags, Floats, Network, Scenario
from ..model.network import UNLIMITED
from ..routing import Routing
from ..routing.entering import Entering
from ..routing.routing import capacities
from ..traffic import heaviest
from .shortest_paths import arcs_of, distances


class PhysicalGraph:
    """Routers, the exits' names and then LANs as nodes; `network.all_directions` as arcs.

    Traffic for a name may leave at any exit that is open. What comes from a name has no choice:
    it starts at the routers where it is `entering`, and the ways in are never usable.

    `highest_metric` is the most that a plan may give a direction that is not drained. It proves
    which pairs keep off drained links; without it, any pair may use them.
    """

    def __init__(self, network: Network, highest_metric: int | None = None) -> None:
        self.network = network
        self.routers = np.arange(len(network.routers))
        self.ends = np.arange(len(network.end_index))
        names = [*network.end_index, *(lan.name for lan in network.lans)]
        node = {name: index for index, name in enumerate(names)}
        directions = network.all_directions
        tail = np.array([node[d.source] for d in directions], dtype=np.int64)
        head = np.array([node[d.target] for d in directions], dtype=np.int64)
        outside = np.array([name in network.exit_groups for name in names])
        transit = ~outside
        transit[self.routers] = [not router.overload for router in network.routers]
        self.arcs = arcs_of(tail, head, transit, outside)
        self._state = lru_cache(3)(lambda scenario: self._routing.state(scenario))
        self._capacity: Floats = capacities(network, [NORMAL])[0].copy()
        self.live = np.array([d.link.status != "down" for d in directions], dtype=bool)
        self.live[network.entering] = False
        self.drained = np.array([d.drained for d in directions], dtype=bool) & self.live
        self.drained[network.leaving] = False
        # A way out of a LAN has no metric to raise, so the IGP takes it even when it is drained.
        last_resort = self.drained & (tail < len(self.routers))
        self.preferred = self.live
        self._safe_hops = 0.0
        if highest_metric is not None and last_resort.any():
            metric = np.array([d.metric for d in directions])
            highest = max(highest_metric, metric[self.live & ~self.drained].max(initial=1))
            self._safe_hops = metric[last_resort].min() / highest
            self.preferred = self.live & ~last_resort

    @cached_property
    def _routing(self) -> Routing:
        return Routing(self.network)

    @property
    def size(self) -> int:
        """A measure of the work of routing all traffic once."""
        return len(self.routers) * len(self.live)

    def alive(self, scenario: Scenario) -> Flags:
        """The directions that are up, with the ways out by the exits that are open."""
        alive = self.live.copy()
        alive.reshape(-1, 2)[list(scenario.links)] = False
        if self.network.exits:
            alive[self.network.leaving] = self._state(scenario).open_exits
        return alive

    def entering(self, scenario: Scenario) -> Entering:
        """Where the traffic from the exits' names enters. No metric changes that."""
        if not self.network.exits:
            return Entering(self.network, np.zeros((0, len(self.ends))))
        return self._state(scenario).entering

    def capacities(self, scenario: Scenario) -> Floats:
        """Each direction's capacity, less a lost LAG member."""
        if scenario.degraded is None:
            return self._capacity
        return np.asarray(capacities(self.network, [scenario])[0])

    def distances(self, lengths: Floats, usable: Flags) -> Floats:
        """The distance between every two ends; inf where there is no path."""
        table: Floats = distances(self.arcs, self.ends, lengths, usable)
        return table[:, : len(self.ends)]

    def heavy_matrix(self) -> Floats:
        """One matrix that can occur, with the most load on shortest paths."""
        lengths = self.distances(1 / self._capacity, self.live)
        lengths = self.entering(NORMAL).mean(np.where(np.isfinite(lengths), lengths, 0))
        return heaviest(self.network.traffic, lengths)

    def reachable(self, alive: Flags) -> Flags:
        """Which pairs have a path that crosses no overloaded router."""
        if self.network.exits:
            return np.isfinite(self.distances(np.ones(len(alive)), alive))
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


def bounded(capacity: Floats) -> Floats:
    """For estimates that add and subtract capacities: an unlimited exit gets the others' sum."""
    limited = capacity < UNLIMITED
    return np.where(limited, capacity, capacity.sum(where=limited))
