"""Routes and loads with no failure that follow a series of plans, each as a repair of the last."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model import NORMAL, Flags, Floats, Lsp, Network, Plan, Policy, TeLink
from .flows import carry, copy_state, link_loads
from .jit import hot_kernel, i64
from .layout import FAILED, Graph, Longs, Scratch, Tables, new_scratch, new_tables
from .repair import WORK, converge, inject, keep, set_weight
from .state import State
from .topology import Topology


class ChangingRouting:
    """A network, with its drains in force, under one plan after another. It carries each matrix.

    Plans may differ in metrics, LSPs and policies, and in which of the `te_links` they have.
    """

    def __init__(
        self, network: Network, plan: Plan, te_links: Sequence[TeLink], matrices: Floats
    ) -> None:
        self._network, self._matrices = network, np.ascontiguousarray(matrices, np.float64)
        self._numbers = {_tunnel(te_link): number for number, te_link in enumerate(te_links)}
        numbered = [replace(te_link, name=str(number)) for number, te_link in enumerate(te_links)]
        self.topology = topology = Topology(network, numbered)
        tunnel_edges = (topology.edges[edge] for edge in np.flatnonzero(topology.is_tunnel))
        self._te_link_of = np.array([int(edge.via) for edge in tunnel_edges], np.intp)
        self._graph = graph = topology.graph
        self._tables, self._work = new_tables(graph, len(matrices)), new_scratch(graph)
        self._overloads = any(router.overload for router in network.routers)
        self._repairs = self._repair_effort = 0
        self._route(self._weights(plan))
        self._route_effort = self.effort
        self._steer(plan)

    @property
    def effort(self) -> int:
        """As `Routing.effort`."""
        return int(self._work.filled[WORK])

    @property
    def weights(self) -> Longs:
        """Those of the `topology`'s edges."""
        return np.asarray(self._tables.weight[0])

    @property
    def next_hops(self) -> Flags:
        """By target and edge, whether it is a next hop. It changes with the plan."""
        return self._tables.used[: len(self._graph.sink)]

    def follow(self, plan: Plan) -> None:
        """Change to that plan. One that is far from the last is routed afresh."""
        weights, before = self._weights(plan), self.effort
        edges = np.flatnonzero(weights != self.weights)
        # A TE link past an overloaded router can join what was cut off, which no repair may.
        joins = self._overloads and ((weights == FAILED) != (self.weights == FAILED)).any()
        if joins or len(edges) * self._repair_effort > self._route_effort * self._repairs:
            self._route(weights)
        else:
            for edge in edges.tolist():
                _repair(self._graph, self._tables, self._work, edge, weights[edge])
            self._repairs += len(edges)
            self._repair_effort += self.effort - before
        self._steer(plan)

    def loads(self) -> Floats:
        """Mbit/s by matrix and direction."""
        load = np.empty_like(self._pinned)
        _loads(self._graph, self._tables, load)
        return load + self._pinned

    def _weights(self, plan: Plan) -> Longs:
        metrics = np.zeros(len(self._numbers), np.int64)
        for te_link in plan.te_links:
            metrics[self._numbers[_tunnel(te_link)]] = te_link.metric
        weights = self.topology.weights(np.append(plan.metrics_in(self._network), metrics))
        weights[np.flatnonzero(self.topology.is_tunnel)[metrics[self._te_link_of] == 0]] = FAILED
        return weights

    def _route(self, weights: Longs) -> None:
        """From the weights alone, with all traffic on the IGP."""
        graph, tables = self._graph, self._tables
        tables.weight[0] = weights
        tables.share[:] = 0
        converge(graph, tables, self._work, 0)
        for state in range(1, len(self._matrices)):
            copy_state(graph, tables, 0, tables, state)
        for state, matrix in enumerate(self._matrices):
            carry(graph, tables, self._work, self.topology.entries, state, matrix)
        # It says where traffic enters and which legs it takes, which no metric changes.
        first = Tables(*(rows[: len(graph.sink)] for rows in tables))  # type: ignore[arg-type]
        self._state = State(self.topology, NORMAL, (), self.topology.tie_rules, first, self._work)
        self._entered = [*map(self._state.entering.at_routers, self._matrices)]
        self._steered: Counter[Lsp | Policy] = Counter()
        self._pinned = np.zeros((len(self._matrices), len(self._network.all_directions)))

    def _steer(self, plan: Plan) -> None:
        wanted, index = Counter(plan.steered), self._network.router_index
        for sign, some in ((-1, self._steered - wanted), (1, wanted - self._steered)):
            for each in some.elements():
                source, target = index[each.source], index[each.target]
                rates = sign * each.share * np.array([at[source, target] for at in self._entered])
                _send(self._graph, self._tables, self._work, source, target, -rates)
                for leg in self._state.legs_in_use(each):
                    for direction in leg.pinned:
                        self._pinned[:, direction.index] += rates
                    if not leg.pinned:
                        _send(self._graph, self._tables, self._work, leg.source, leg.target, rates)
        self._steered = wanted


def _tunnel(te_link: TeLink) -> TeLink:
    return replace(te_link, metric=0)


@hot_kernel
def _repair(g: Graph, t: Tables, work: Scratch, edge: int, weight: int) -> None:
    for state in range(len(t.weight)):
        keep(work)
        while not set_weight(g, t, work, state, edge, weight):
            keep(work)


@hot_kernel
def _send(g: Graph, t: Tables, work: Scratch, source: int, target: int, rates: Floats) -> None:
    for state in range(len(rates) if source != target else 0):
        inject(g, t, work, state, i64(state * len(g.sink) + target), source, rates[state])


@hot_kernel
def _loads(g: Graph, t: Tables, load: Floats) -> None:
    for state in range(len(load)):
        link_loads(g, t.flow[state], load[state])
