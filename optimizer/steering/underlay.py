"""What LSPs can do to a routing: the hops that they take and the link limits that they meet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..lp.graph import PhysicalGraph
from ..lp.shortest_paths import arcs_of, distances
from ..lp.solver import entries
from ..model import NORMAL, Flags, Floats, Ints, Lsp, Network, Plan, Scenario
from ..model.exits import may_leave_at
from ..routing import Routing
from ..traffic import WorstCase
from .bypasses import barred_hops

# Beyond this many pairs, only the largest may get LSPs.
MOST_PAIRS = 30_000


@dataclass(frozen=True)
class ExplicitPath:
    """An explicit path for a pair. Both are positions in an `Underlay`."""

    pair: int
    hops: tuple[int, ...]


def pairs_of(routes: Sequence[ExplicitPath]) -> Ints:
    """Each route's pair."""
    return np.array([route.pair for route in routes], dtype=int)


@dataclass(frozen=True, eq=False)
class Limit:
    """What lands on one direction in one scenario.

    `on_igp` is the part of each pair that the IGP puts here. By hop, `on_hop` is the part of its
    LSP traffic that does, and `fatal` says whether it takes an LSP down.
    """

    scenario: int
    on_igp: Floats
    on_hop: Floats
    fatal: Flags


def _row(table: sparse.csr_array, number: int) -> Floats:
    row, span = np.zeros(table.shape[1]), slice(*table.indptr[number : number + 2])
    row[table.indices[span]] = table.data[span]
    return row


class Underlay:
    """A plan's IGP, the pairs that may leave it, and their hops from router to router.

    Hops keep to `usable` directions. LSPs that routers are to run, and that are not just for a
    bound, have `guarded` scenarios. They keep to routers that signal them the same way, and in none
    of those scenarios do they add traffic to an edge router or a drained link.

    A pair is two routers. Its LSPs also take what enters at its source by an exit.
    """

    def __init__(
        self,
        graph: PhysicalGraph,
        plan: Plan,
        scenarios: Sequence[Scenario],
        usable: Flags,
        guarded: Sequence[Scenario] = (),
    ) -> None:
        self.network: Network = graph.network
        self.graph, self.scenarios = graph, scenarios
        self.plan = replace(plan, lsps=())
        self.igp = Routing(self.network, self.plan)
        topology, for_routers = self.igp.topology, bool(guarded)
        rsvp = np.array([for_routers and r.capabilities.has_rsvp for r in self.network.routers])
        chosen = ~topology.is_tunnel & np.array(
            [
                not outside and usable[list(e.carries)].all() and rsvp[e.tail] == rsvp[e.head]
                for e, outside in zip(topology.edges, topology.is_outside, strict=True)
            ],
            dtype=bool,
        )
        transit = graph.arcs.transit[graph.routers]
        if for_routers:
            transit &= [router.role != "edge" for router in self.network.routers]
        self._edges = [topology.edges[number] for number in np.flatnonzero(chosen)]
        self.delay: Floats = topology.assumed_delays[chosen]
        ends = np.array([(edge.tail, edge.head) for edge in self._edges], np.int64).reshape(-1, 2)
        self.hops = arcs_of(ends[:, 0].copy(), ends[:, 1].copy(), transit)
        carried = [(hop, edge.carries, 1) for hop, edge in enumerate(self._edges)]
        self.carries = entries((len(ends), len(usable)), ((), (), ()), *carried).tocsr()
        everywhere = np.ones(len(ends), dtype=bool)
        self.fastest = distances(self.hops, graph.routers, self.delay, everywhere)
        traffic = self.network.traffic
        self._converged = lru_cache(max(2, 20_000_000 // (graph.size + 1)))(self._converge)
        normal, routers = self.igp.state(), slice(len(graph.routers))
        movable = np.zeros_like(traffic.pairs)
        movable[routers, routers] = np.isfinite(self.fastest)
        movable &= normal.entering.at_routers(traffic.pairs.astype(float)) > 0
        movable[routers, routers] &= ~(rsvp[:, None] & may_leave_at(self.network))
        if rsvp.any() and not rsvp.all():
            # An RSVP head end sends even the IGP's share of the pair through tunnels.
            foreign = np.isin(graph.arcs.head, np.flatnonzero(~rsvp))
            crosses = (foreign @ normal.fractions()).reshape(movable.shape) > 0
            movable[routers] &= ~(crosses[routers] & rsvp[:, None])
        pairs = np.flatnonzero(movable)
        size = normal.entering.at_routers(traffic.rates.max(axis=0)).ravel()
        self.pairs: Ints = pairs[np.argsort(-size[pairs], kind="stable")[:MOST_PAIRS]]
        self.sizes: Floats = size[self.pairs]
        self.sources, self.targets = np.divmod(self.pairs, len(graph.ends))
        self.takes = lru_cache(64)(self._takes)
        self._barred = barred_hops(self.igp, self._edges, self.pairs, guarded) if guarded else {}

    def _takes(self, scenario: Scenario = NORMAL) -> sparse.csr_array:
        """By pair and by demand of a flat matrix, the part of it that the pair's LSPs share out."""
        if self.network.exits:
            return sparse.csr_array(self.igp.state(scenario).entering.as_table()[self.pairs])
        count, demands = len(self.pairs), self.network.traffic.pairs.size
        return entries((count, demands), (np.arange(count), self.pairs, 1)).tocsr()

    def barred(self, pair: int) -> Flags:
        """The hops that a pair may not take."""
        hops = np.zeros(len(self._edges), np.bool_)
        hops[list(self._barred)] = [pairs[pair] for pairs in self._barred.values()]
        return hops

    def directions(self, route: ExplicitPath) -> list[int]:
        """The directions along a route."""
        return [direction for hop in route.hops for direction in self._edges[hop].carries]

    def lsps(self, shares: dict[ExplicitPath, float]) -> tuple[Lsp, ...]:
        """Routes as LSPs, in order of their ends, with names that the network does not use."""
        routers, links = self.network.routers, self.network.links
        taken = {*self.network.link_index, *(tunnel.name for tunnel in self.plan.te_links)}
        names = (f"lsp{number}" for number in range(1, len(shares) + len(taken) + 1))
        free = (name for name in names if name not in taken)
        return tuple(
            Lsp(
                next(free),
                routers[self.sources[route.pair]].name,
                routers[self.targets[route.pair]].name,
                tuple(links[direction // 2].name for direction in self.directions(route)),
                shares[route],
            )
            for route in sorted(shares, key=lambda route: (self.pairs[route.pair], route.hops))
        )

    def roughly(
        self, shares: dict[ExplicitPath, float], count: int | None
    ) -> dict[ExplicitPath, float]:
        """The `count` routes that move the most, each at the nearest percent that is left."""
        given: Counter[int] = Counter()
        whole = {}
        for route in sorted(shares, key=lambda r: -shares[r] * self.sizes[r.pair])[:count]:
            if percent := min(round(100 * shares[route]), 100 - given[route.pair]):
                given[route.pair] += percent
                whole[route] = percent / 100
        return whole

    def routing(self, shares: dict[ExplicitPath, float]) -> Routing:
        """The plan with these LSPs."""
        return Routing(self.network, replace(self.plan, lsps=self.lsps(shares)), self.igp.topology)

    def utilization(self, routing: Routing, scenarios: Ints | None = None) -> Floats:
        """The worst utilization by scenario and direction, in some scenarios or in all."""
        chosen = self.scenarios if scenarios is None else [self.scenarios[s] for s in scenarios]
        return WorstCase(routing).loads(chosen).load / routing.capacities(chosen)

    def _converge(self, index: int) -> tuple[sparse.csr_array, sparse.csr_array, Flags]:
        """A scenario's IGP by direction and pair, its hops by direction, and its fatal hops."""
        scenario = self.scenarios[index]
        state = self.igp.state(scenario)
        fractions = state.fractions()
        broken = self.carries @ ~self.graph.alive(scenario) > 0
        tail, head = self.hops.tail, self.hops.head
        bypasses = fractions[:, tail * len(self.graph.ends) + head]
        on_hop = sparse.csr_array(self.carries.T * ~broken + bypasses * broken)
        return fractions, on_hop, broken & np.isinf(state.distance[tail, head])

    def weights(self, scenario: int, direction: int) -> Floats:
        """The part of each pair, by source and target, that the IGP puts on a direction."""
        return _row(self._converged(scenario)[0], direction).reshape(len(self.graph.ends), -1)

    def limit(self, scenario: int, direction: int) -> Limit:
        """What lands on a direction."""
        _, on_hop, fatal = self._converged(scenario)
        on_igp = self.weights(scenario, direction).ravel()[self.pairs]
        return Limit(scenario, on_igp, _row(on_hop, direction), fatal)

    def is_sound(self, route: ExplicitPath) -> bool:
        """Whether a route has hops and meets no node twice, not even a LAN."""
        nodes = self.graph.arcs.head[self.directions(route)].tolist()
        return 0 < len(nodes) == len(set(nodes))

    def incidence(self, routes: Sequence[ExplicitPath]) -> sparse.csr_array:
        """Ones by route and hop."""
        start = np.cumsum([0, *(len(route.hops) for route in routes)])
        hops = np.array([hop for route in routes for hop in route.hops], dtype=int)
        return sparse.csr_array((np.ones(len(hops)), hops, start), (len(routes), len(self.delay)))

    def moved(self, limits: Sequence[Limit], routes: Sequence[ExplicitPath]) -> Floats:
        """By limit and route, the change in the part of the pair that lands on the limit."""
        incidence, pairs = self.incidence(routes), pairs_of(routes)
        table = np.zeros((len(limits), len(routes)))
        if limits:
            table += (incidence @ np.array([limit.on_hop for limit in limits]).T).T
            table -= [limit.on_igp[pairs] for limit in limits]
            table *= (incidence @ np.array([limit.fatal for limit in limits]).T).T == 0
        return table
