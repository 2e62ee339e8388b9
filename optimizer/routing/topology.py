"""From a network and its TE links to the one graph that every kernel routes on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model import Flags, Floats, Network, Scenario, TeLink
from .delays import assumed_delays
from .layout import FAILED, RANK, Entries, Graph, Index, Lists, Longs, pack
from .walks import TieRules

_OUTSIDE = -1  # what an exit's edge reads
_EDGES_AT_ONCE = 2_000_000  # times targets


class Edge(NamedTuple):
    """An IGP edge between two routers, or an exit's edge between two nodes of the `Graph`.

    It `reads` one metric: a direction's, then one for each TE link, then the idle one of the
    reverse tunnels. It loads the directions that it `carries`. One that is `for_transit`
    leads through a router that a plan drains, and is up only before the drain.
    """

    tail: int
    head: int
    reads: int
    carries: tuple[int, ...]
    via: str
    for_transit: bool = False


def _physical_edges(network: Network) -> list[Edge]:
    """A link is an edge each way. A LAN is a mesh whose edges read their interface's metric."""
    index = network.router_index
    live = [d for d in network.directions if d.link.status != "down"]
    onward = defaultdict(list)
    for direction in live:
        if direction.source not in index:
            onward[direction.source].append(direction)
    edges = []
    for first in live:
        if first.source not in index:
            continue
        paths = [[first]] if first.target in index else [[first, d] for d in onward[first.target]]
        for path in paths:
            if path[-1].target != first.source:
                ends = index[first.source], index[path[-1].target]
                edges.append(
                    Edge(*ends, first.index, tuple(d.index for d in path), first.link.name)
                )
    return edges


def _tunnel_edges(network: Network, te_links: Sequence[TeLink], reverse: bool) -> list[Edge]:
    edges = []
    first = len(network.directions)
    for number, tunnel in enumerate(te_links):
        path = network.walk(tunnel.source, tunnel.links)
        if all(direction.link.status != "down" for direction in path):
            tail, head = network.router_index[tunnel.source], network.router_index[tunnel.target]
            edges.append(
                Edge(tail, head, first + number, tuple(d.index for d in path), tunnel.name)
            )
            if reverse:
                back = tuple(d.index ^ 1 for d in reversed(path))
                edges.append(Edge(head, tail, first + len(te_links), back, tunnel.name))
    return edges


def _exit_edges(network: Network, sink: list[int], first_gate: int) -> list[Edge]:
    """Each exit's way out and way in. An overloaded router has both at each of its two nodes."""
    edges = []
    for number, out in enumerate(network.all_directions[network.leaving]):
        router, name = network.router_index[out.source], network.end_index[out.target]
        for node in dict.fromkeys((router, sink[router])):
            edges.append(Edge(node, name, _OUTSIDE, (out.index,), out.link.name))
            edges.append(Edge(first_gate + number, node, _OUTSIDE, (out.index + 1,), out.link.name))
    return edges


def _exit_weights(network: Network, edges: Sequence[Edge]) -> list[int]:
    """By rank. Drained exits come last, and among ways in also those that have no share."""
    priorities = {
        name: sorted({network.exits[at].priority for at in members})
        for name, members in network.exit_groups.items()
    }
    weights = []
    for edge in edges:
        number, inward = divmod(edge.carries[0] - len(network.directions), 2)
        each = network.exits[number]
        ranks = [0, 1] if inward else priorities[each.name]
        rank = ranks.index(each.share == 0 if inward else each.priority)
        rank += len(ranks) * (each.status == "drained")
        # No edge at a router's second node may tie with one at its first. So the way in weighs
        # one more there, and the way out is idle until the router is drained.
        second = (edge.head if inward else edge.tail) != network.router_index[each.router]
        idle = second and not inward and not network.router(each.router).overload
        weights.append(
            FAILED if each.status == "down" or idle else 1 + rank * RANK + (inward and second)
        )
    return weights


class Topology:
    """The IGP edges of a network with some TE links, whatever their metrics, and its exits' edges.

    `tunnel_ties` takes it on trust that every router splits between a tunnel and a physical hop.
    Given the network `in_service`, before it was drained, it can route as that does too.
    """

    def __init__(
        self,
        network: Network,
        te_links: Sequence[TeLink] = (),
        reverse_tunnels: bool = True,
        tunnel_ties: bool = False,
        in_service: Network | None = None,
    ) -> None:
        self.network = network
        self.te_links = tuple(te_links)
        self.tunnel_ties = tunnel_ties
        edges = _physical_edges(network) + _tunnel_edges(network, te_links, reverse_tunnels)
        self._in_service = before = in_service or network
        lifted = [
            was.overload != now.overload
            for was, now in zip(before.routers, network.routers, strict=True)
        ]
        edges += [edge._replace(for_transit=True) for edge in edges if lifted[edge.head]]
        overloaded = np.flatnonzero([router.overload for router in network.routers])
        sink = np.arange(len(network.end_index), dtype=np.uint32)
        sink[overloaded] = len(sink) + np.arange(len(overloaded))
        first_gate = len(sink) + len(overloaded)
        edges += _exit_edges(network, sink.tolist(), first_gate)
        self.edges = sorted(edges, key=lambda edge: edge.tail)
        self._for_transit = np.array([edge.for_transit for edge in self.edges], np.bool_)
        self.reads = np.array([edge.reads for edge in self.edges], np.intp)
        self.is_tunnel = self.reads >= len(network.directions)
        self.is_outside = self.reads == _OUTSIDE
        self.graph = self._graph(sink, first_gate + len(network.exits))
        shares = np.array([each.share or 1 for each in network.exits], np.float64)
        self.entries = Entries(pack(network.exit_groups.values()), shares)
        self._last_failures: tuple[list[tuple[int, ...]], Lists] = [], pack([])
        self._over_link: list[list[int]] = [[] for _ in network.all_links]
        for number, edge in enumerate(self.edges):
            for direction in edge.carries:
                self._over_link[direction // 2].append(number)

    def _graph(self, sink: Index, nodes: int) -> Graph:
        tail = np.array([edge.tail for edge in self.edges], np.uint32)
        head = np.array([edge.head for edge in self.edges], np.uint32)
        arriving = ~(self._for_transit | self.is_outside)
        head[arriving] = sink[head[arriving]]
        incoming = np.argsort(head, kind="stable").astype(np.uint32)
        out_start, in_start = (
            np.searchsorted(ends, np.arange(nodes + 1)).astype(np.uint32)
            for ends in (tail, head[incoming])
        )
        carries = pack(edge.carries for edge in self.edges)
        pairs = np.stack(
            [np.repeat(np.arange(len(tail)), np.diff(carries.start)), carries.items], 1
        )
        directions, first = np.unique(pairs[:, 1], return_index=True)
        carrier = np.full(len(self.network.all_directions), len(tail) + 1, np.uint32)
        carrier[directions] = pairs[first, 0]
        more = np.delete(pairs, first, axis=0).astype(np.uint32)
        adjacency = tail, head, out_start, in_start, incoming, tail[incoming]
        return Graph(*adjacency, sink, carries, carrier, more)

    @property
    def targets_at_once(self) -> int:
        """How many targets' routes make one part of long work."""
        return max(_EDGES_AT_ONCE // max(len(self.edges), 1), 1)

    def weights(self, metrics: Sequence[int] | Longs, drained: bool = True) -> Longs:
        """Each edge's weight, given the metrics of the directions and then of the TE links.

        Unless `drained`, they are those of the network `in_service`.
        """
        if drained:
            weights = np.where(self._for_transit, FAILED, self._read(metrics, self._at_highest[0]))
            return self.with_exits(weights)
        (ways, values), before = self._lifted, np.array(metrics)
        before[ways] = values
        return self.with_exits(self._read(before, self._at_highest[1]), drained=False)

    def with_exits(self, weights: Longs, drained: bool = True) -> Longs:
        """The weights, with those of the exits' edges put in."""
        weights[self.is_outside] = self._outside_weights[not drained]
        return weights

    @cached_property
    def _outside_weights(self) -> list[list[int]]:
        edges = [edge for edge in self.edges if edge.reads == _OUTSIDE]
        return [_exit_weights(side, edges) for side in (self.network, self._in_service)]

    def _read(self, metrics: Sequence[int] | Longs, at_highest: Flags) -> Longs:
        values = np.append(metrics, self.network.igp.max_metric).astype(np.int64)
        return values[np.where(at_highest, -1, self.reads)]

    @cached_property
    def _at_highest(self) -> list[Flags]:
        """The edges that leave a router under max-metric: now, and before the drain."""
        return [
            np.isin(self.graph.tail, [side.router_index[name] for name in side.under_max_metric])
            for side in (self.network, self._in_service)
        ]

    @cached_property
    def _lifted(self) -> Longs:
        """The directions that the drain raises, and their metrics before it."""
        pairs = zip(self._in_service.directions, self.network.directions, strict=True)
        lifted = [(was.index, was.metric) for was, now in pairs if was.metric != now.metric]
        return np.array(lifted, np.int64).reshape(-1, 2).T

    def failures(self, scenarios: Sequence[Scenario]) -> Lists:
        """The edges that each scenario removes. A search asks for the same ones many times."""
        asked, (known, edges) = [s.links for s in scenarios], self._last_failures
        if asked != known:
            edges = pack([e for link in links for e in self._over_link[link]] for links in asked)
            self._last_failures = asked, edges
        return edges

    def along(self, by_link: Floats) -> Floats:
        """For each edge, the sum over the links that it takes. Exits add 0, unless all are NaN."""
        outside = np.nan if np.isnan(by_link).all() else 0.0
        each = by_link.tolist() + [outside] * len(self.network.exits)
        return np.array([sum(each[d // 2] for d in e.carries) for e in self.edges], np.float64)

    @cached_property
    def assumed_delays(self) -> Floats:
        """Each edge's delay as a search takes it, with no gaps."""
        return self.along(assumed_delays(self.network))

    @cached_property
    def tie_rules(self) -> TieRules:
        """The routers with more edges than their ECMP width, or with tunnels that must not tie."""
        degree = np.diff(self.graph.out_start)
        head_ends = set(self.graph.tail[self.is_tunnel].tolist())
        rules = []
        for node, router in enumerate(self.network.routers):
            width = router.ecmp_width or router.capabilities.ecmp_width
            mixes = self.tunnel_ties or router.capabilities.mixes_tunnels or node not in head_ends
            if degree[node] > width or not mixes:
                rules.append((node, width, mixes))
        routers, widths, mixing = np.array(rules, np.uint32).reshape(-1, 3).T.copy()
        wanted = np.asarray(self.network.traffic.pairs.any(axis=0))
        return TieRules(routers, widths, mixing.astype(np.bool_), self.is_tunnel, wanted)
