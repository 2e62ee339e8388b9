"""The routes of LSPs, and the search for the one that gains the most at given prices.

A path pays for each limit that it loads, unless that limit's scenario takes the LSP down: then it
pays what the IGP would. Without such scenarios or a cap on delay this is Dijkstra's algorithm.
With them the problem is NP-hard, and each router keeps its best few partial paths.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..lp.graph import PhysicalGraph
from ..lp.shortest_paths import Arcs, arcs_of, distances
from ..lp.solver import entries
from ..model import Flags, Floats, Ints, Lsp, Plan, Scenario
from ..model.steerable import steerable
from ..routing import State
from ..routing.jit import kernel
from .guards import barred_hops
from .underlay import HopCosts, SteeredRoute, Underlay, down_cost, hop_cost

_PATHS_PER_ROUTER = 8  # partial paths that are kept


class _Times(NamedTuple):
    delay: Floats  # by hop
    fastest: Floats  # by router and target


@kernel
def _cheapest_path(
    hops: Arcs,
    times: _Times,
    costs: HopCosts,
    source: int,
    target: int,
    prices: Floats,
    on_igp: Floats,
    cap: float,
    barred: Flags,
) -> Ints:
    """The hops of a loop-free path, or none."""
    size, capped = len(hops.transit), cap < np.inf
    trace = 1e-9 * prices.sum() + 1e-18
    # A label is a partial path: the label before it, its last hop, and where it is down.
    labels, delays = [(-1, -1, 0)], [0.0]
    kept, count = np.empty((size, _PATHS_PER_ROUTER), np.int64), np.zeros(size, np.int64)
    heap, best, least = [(0.0, 0)], -1, np.inf
    while heap:
        cost, label = heapq.heappop(heap)
        _, last, down = labels[label]
        node = source if last < 0 else hops.head[last]
        if node == target:
            if cost < least:
                best, least = label, cost
            if not costs.bit.any():
                break
            continue
        beaten = count[node] == _PATHS_PER_ROUTER
        for other in kept[node, : count[node]]:
            beaten |= labels[other][2] == down and (not capped or delays[other] <= delays[label])
        if beaten:
            continue
        kept[node, count[node]] = label
        count[node] += 1
        for hop in hops.leaving[hops.start[node] : hops.start[node + 1]]:
            head, delay = hops.head[hop], delays[label] + times.delay[hop]
            if barred[hop] or not (hops.transit[head] or head == target):
                continue
            if capped and delay + times.fastest[head, target] > cap:
                continue
            back = label if count[head] else 0
            while back and hops.head[labels[back][1]] != head:
                back = labels[back][0]
            if back or head == source:
                continue
            now, further = down | costs.fatal[hop], cost
            if now != down:
                further, back = down_cost(costs, prices, on_igp, now), label
                while back:
                    further += hop_cost(costs, prices, trace, labels[back][1], now)
                    back = labels[back][0]
            heapq.heappush(heap, (further + hop_cost(costs, prices, trace, hop, now), len(labels)))
            labels.append((label, hop, now))
            delays.append(delay)
    path, first = np.empty(size, np.int64), size
    while best > 0:
        first -= 1
        best, path[first], _ = labels[best]
    return path[first:]


class ExplicitPaths(Underlay):
    """Hops go from router to router, and keep to `usable` directions.

    LSPs that routers are to run, and that are not just for a bound, have `guarded` scenarios. They
    keep to routers that signal them the same way, and in none of those scenarios do they add
    traffic to an edge router or a drained link.
    """

    def __init__(
        self,
        graph: PhysicalGraph,
        plan: Plan,
        scenarios: Sequence[Scenario],
        usable: Flags,
        guarded: Sequence[Scenario] = (),
    ) -> None:
        super().__init__(graph, plan, scenarios)
        topology, rules = self.igp.topology, steerable(self.network, "lsps")
        rsvp = rules.rsvp & bool(guarded)
        chosen = ~topology.is_tunnel & np.array(
            [
                not outside and usable[list(e.carries)].all() and rsvp[e.tail] == rsvp[e.head]
                for e, outside in zip(topology.edges, topology.is_outside, strict=True)
            ],
            dtype=bool,
        )
        self._edges = [topology.edges[number] for number in np.flatnonzero(chosen)]
        self.delay = topology.assumed_delays[chosen]
        ends = np.array([(edge.tail, edge.head) for edge in self._edges], np.int64).reshape(-1, 2)
        transit = graph.arcs.transit[graph.routers] & (rules.passes | (not guarded))
        self._hops = arcs_of(ends[:, 0].copy(), ends[:, 1].copy(), transit)
        carried = [(hop, edge.carries, 1) for hop, edge in enumerate(self._edges)]
        self.carries = entries((len(ends), len(usable)), ((), (), ()), *carried).tocsr()
        everywhere = np.ones(len(ends), dtype=bool)
        fastest = distances(self._hops, graph.routers, self.delay, everywhere)
        self._times = _Times(self.delay, fastest)
        allowed = np.isfinite(fastest) & (rules.pairs | (not guarded))
        if rsvp.any() and not rsvp.all():
            # An RSVP head end sends even the IGP's share of the pair through tunnels.
            foreign = np.isin(graph.arcs.head, np.flatnonzero(~rsvp))
            crosses = (foreign @ self.igp.state().fractions()).reshape(len(graph.ends), -1) > 0
            allowed &= ~(crosses[: len(rsvp), : len(rsvp)] & rsvp[:, None])
        self._choose_pairs(allowed, rules.splits)
        self._barred = barred_hops(self.igp, self._edges, self.pairs, guarded) if guarded else {}

    def _hops_in(self, state: State, fractions: sparse.csr_array) -> tuple[sparse.csr_array, Flags]:
        broken = self.carries @ ~self.graph.alive(state.scenario) > 0
        tail, head = self._hops.tail, self._hops.head
        bypasses = fractions[:, tail * len(self.graph.ends) + head]
        on_hop = sparse.csr_array(self.carries.T * ~broken + bypasses * broken)
        return on_hop, broken & np.isinf(state.distance[tail, head])

    def cheapest(
        self, pair: int, costs: HopCosts, prices: Floats, on_igp: Floats, cap: float
    ) -> SteeredRoute:
        """A loop-free path."""
        barred = np.zeros(len(self._edges), np.bool_)
        barred[list(self._barred)] = [pairs[pair] for pairs in self._barred.values()]
        ends = self.sources[pair], self.targets[pair]
        hops = _cheapest_path(self._hops, self._times, costs, *ends, prices, on_igp, cap, barred)
        return SteeredRoute(pair, tuple(hops.tolist()))

    def _directions(self, route: SteeredRoute) -> list[int]:
        return [direction for hop in route.hops for direction in self._edges[hop].carries]

    def steered(self, route: SteeredRoute, share: float) -> Lsp:
        """An LSP."""
        links = tuple(self.network.links[at // 2].name for at in self._directions(route))
        return Lsp("", *self.ends(route), links, share)

    def is_sound(self, route: SteeredRoute) -> bool:
        """Whether a route has hops and meets no node twice, not even a LAN."""
        nodes = self.graph.arcs.head[self._directions(route)].tolist()
        return 0 < len(nodes) == len(set(nodes))
