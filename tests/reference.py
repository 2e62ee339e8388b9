"""The routing model written plainly with networkx, to check the kernels against.

A LAN is a pseudonode here, as in a link-state database, and each scenario is routed from scratch.
An exit is no node: each router picks its exits as BGP would, and follows the IGP to them.
"""

from collections import Counter
from functools import cache
from itertools import pairwise, product
from math import prod

import networkx as nx
import numpy as np

from igptune.model import NORMAL, Plan


class Reference:
    def __init__(self, network, plan=None, scenario=NORMAL):
        self.network, self.plan = network, plan or Plan()
        self.overloaded = {router.name for router in network.routers if router.overload}
        self.drained = {drain.name for drain in self.plan.drains if drain.kind == "router"}
        self.overloaded |= self.drained
        highest = network.igp.max_metric
        max_metric = self.overloaded if network.igp.protocol == "ospf" else ()
        drains = {(drain.kind, drain.name) for drain in self.plan.drains}
        self.dead = {network.all_links[i].name for i in scenario.links}
        self.dead |= {link.name for link in network.all_links if link.status == "down"}
        self.distances, self.routes = cache(self._distances), cache(self._routes)
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(network.router_index)
        for d, metric in zip(network.directions, self.plan.metrics_in(network), strict=True):
            names = {("link", d.link.name), *(("srlg", group) for group in d.link.srlgs)}
            if d.source in max_metric or (names & drains and d.source in network.router_index):
                metric = highest
            if d.link.name not in self.dead:
                self.graph.add_edge(d.source, d.target, weight=metric, loads=[d.index])
        for te in self.plan.te_links:
            if not self.dead.intersection(te.links):
                there = [d.index for d in network.walk(te.source, te.links)]
                back = [d.index for d in network.walk(te.target, te.links[::-1])]
                metric = highest if te.source in max_metric else te.metric
                self.graph.add_edge(te.source, te.target, weight=metric, loads=there)
                self.graph.add_edge(te.target, te.source, weight=highest, loads=back)

    def _distances(self, barred, target):
        """The graph without the barred routers, and each node's distance to the target in it."""
        graph = self.graph.subgraph(set(self.graph) - barred).copy() if barred else self.graph
        return graph, dict(nx.shortest_path_length(graph.reverse(False), target, weight="weight"))

    def _routes(self, source, target):
        """A router's distance to another, or None, and its next hops there."""
        graph, distance = self.distances(frozenset(self.overloaded) - {source, target}, target)

        def hops(node):
            for _, head, key, edge in graph.out_edges(node, keys=True, data=True):
                if edge["weight"] + distance.get(head, np.inf) == distance[node]:
                    if head in self.network.router_index:
                        yield head, tuple(edge["loads"]), key
                    else:
                        yield from ((far, (*edge["loads"], *on), -1) for far, on, _ in hops(head))

        return distance.get(source), list(hops(source)) if source in distance else []

    def exits(self, name):
        """The live exits of that name, each with whether it is drained, and its way out."""
        first = 2 * len(self.network.links)
        return [
            (each, each.status == "drained" or each.router in self.drained, first + 2 * number)
            for number, each in enumerate(self.network.exits)
            if each.name == name and each.link.name not in self.dead
        ]

    def best_exits(self, router, name):
        """BGP's choice: not drained, by priority, then by IGP distance. With their ways out."""
        offers = [
            ((drained, each.priority, distance), each.router, way)
            for each, drained, way in self.exits(name)
            if (distance := self.routes(router, each.router)[0]) is not None
        ]
        return {at: way for rank, at, way in offers if rank == min(offers)[0]}

    def igp_paths(self, source, target, first=True):
        """Each shortest path as (share, directions), split evenly at every router.

        For an exit's name, each router on the way chooses again.
        """
        if source == target:
            return [(1.0, [])]
        ends = [target]
        if target in self.network.exit_groups:
            ends = self.best_exits(source, target)
            if source in self.overloaded and not first:
                ends = {each.router: way for each, _, way in self.exits(target)}
            if source in ends:
                return [(1.0, [ends[source]])]
        ahead = {hop for end in ends for hop in self.routes(source, end)[1]}
        return [
            (share / len(ahead), [*loads, *rest])
            for head, loads, _ in sorted(ahead)
            for share, rest in self.igp_paths(head, target, first=False)
        ]

    def entries(self, source, target):
        """Where a demand enters: each router with its part, and any way in."""
        if source in self.network.router_index:
            return [(source, 1.0, [])]
        offers = [
            ((drained, each.share == 0), each.router, each.share or 1, way + 1)
            for each, drained, way in self.exits(source)
            if self.igp_paths(each.router, target)
        ]
        best = [offer for offer in offers if offer[0] == min(offers)[0]]
        return [(at, share / sum(o[2] for o in best), [way]) for _, at, share, way in best]

    def lsp_paths(self, lsp):
        paths, hop = [(1.0, [])], []
        for direction in self.network.walk(lsp.source, lsp.links):
            hop.append(direction)
            if direction.target in self.network.router_index:
                ways = [(1.0, [d.index for d in hop])]
                if any(d.link.name in self.dead for d in hop):
                    ways = self.igp_paths(hop[0].source, direction.target)
                paths, hop = [(a * b, p + q) for a, p in paths for b, q in ways], []
        return paths

    def steered_paths(self, each):
        """Those of an LSP or a policy, or None if it is down."""
        if not hasattr(each, "via"):
            return self.lsp_paths(each) or None
        legs = [self.igp_paths(*ends) for ends in pairwise([each.source, *each.via, each.target])]
        found = [
            (prod(part for part, _ in ways), [d for _, path in ways for d in path])
            for ways in product(*legs)
        ]
        return found if all(legs[:-1]) else None

    def paths(self, source, target):
        return [
            (part * share, way_in + path)
            for router, part, way_in in self.entries(source, target)
            for share, path in self._paths(router, target)
        ]

    def _paths(self, source, target):
        paths, left = [], 1.0
        for each in (*self.plan.lsps, *self.plan.policies):
            ways = (
                self.steered_paths(each) if (each.source, each.target) == (source, target) else None
            )
            if ways is not None:
                paths += [(share * each.share, path) for share, path in ways]
                left -= each.share
        if left > 1e-9:
            paths += [(share * left, path) for share, path in self.igp_paths(source, target)]
        return paths

    def loads(self, matrix):
        load, lost = np.zeros(len(self.network.all_directions)), 0.0
        names = list(self.network.end_index)
        for (source, target), rate in np.ndenumerate(matrix):
            if rate:
                paths = self.paths(names[source], names[target])
                lost += rate * (1 - sum(share for share, _ in paths))
                for router, part, way_in in self.entries(names[source], names[target]):
                    load[way_in] += rate * part  # even if a policy then loses it
                    for share, path in self._paths(router, names[target]):
                        for direction, times in Counter(path).items():
                            load[direction] += rate * part * share * times
        return load, lost

    def demands(self):
        """The pairs with traffic, each with its paths."""
        names = list(self.network.end_index)
        pairs = np.argwhere(self.network.traffic.pairs).tolist()
        return {(s, t): self.paths(names[s], names[t]) for s, t in pairs}

    def transit(self):
        """By period and router: the traffic that it takes in and sends on."""
        network = self.network
        passed = np.zeros((len(network.traffic.rates), len(network.routers)))
        for (source, target), paths in self.demands().items():
            for share, path in paths:
                inside = [d for d in path if d < len(network.directions)]
                for way in (network.directions[d] for d in inside[1:]):
                    if way.source in network.router_index:
                        rates = network.traffic.rates[:, source, target]
                        passed[:, network.router_index[way.source]] += share * rates
        return passed

    def delays(self):
        """For each pair that is not cut off, its expected and its longest delay, or NaN."""
        each = np.array([d.link.delay_ms for d in self.network.all_directions], float)
        return {
            pair: (
                sum(s * each[p].sum() for s, p in paths),
                np.max([each[p].sum() for _, p in paths]),
            )
            for pair, paths in self.demands().items()
            if paths
        }


def utilization(network, plan, scenarios):
    """By scenario and direction, the highest over all periods."""
    found = []
    for scenario in scenarios:
        capacity = np.array([d.capacity for d in network.all_directions])
        if scenario.degraded is not None:
            members = network.all_links[scenario.degraded].members
            capacity[2 * scenario.degraded : 2 * scenario.degraded + 2] *= (members - 1) / members
        model = Reference(network, plan, scenario)
        found.append(np.max([model.loads(m)[0] for m in network.traffic.rates], axis=0) / capacity)
    return np.array(found)


def peaks(network, plan, scenarios):
    """The highest utilization in each scenario."""
    return utilization(network, plan, scenarios).max(axis=1)
