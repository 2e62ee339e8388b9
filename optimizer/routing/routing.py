"""A network with a plan in place, and where its traffic goes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model import NORMAL, Flags, Floats, Ints, Network, Plan, Scenario
from ..model.drains import drained
from .failures import fail, try_failures
from .flows import carry
from .layout import FAR, Lists, Longs, Tables, new_scratch, new_tables, pack
from .repair import WORK, converge, keep
from .state import State
from .topology import Topology

# Loads below this fraction of the highest are what rounding leaves where flows cancel.
_ROUNDING = 1e-12
# Scenarios in one call of the kernel, times routers squared: about a second, so Ctrl-C is heard.
_BATCH = 200_000_000


@dataclass(frozen=True)
class Loads:
    """Mbit/s by scenario and direction, and the traffic that each scenario cuts off."""

    load: Floats
    lost: Floats


def capacities(network: Network, scenarios: Sequence[Scenario]) -> Floats:
    """Capacity by scenario and direction, read-only. A failed link keeps its capacity."""
    normal = np.array([direction.capacity for direction in network.all_directions], np.float64)
    table = np.broadcast_to(normal, (len(scenarios), len(normal)))
    degraded = [(row, s.degraded) for row, s in enumerate(scenarios) if s.degraded is not None]
    if degraded:
        table = table.copy()
        for row, link in degraded:
            table[row, 2 * link : 2 * link + 2] *= 1 - 1 / network.all_links[link].members
    return table


class Routing:
    """Per-hop ECMP over a network's links and a plan's TE links, with the plan's LSPs on top.

    `network` has the plan's drains in force. One thread at a time may use a Routing and its states.
    A search, which has no plan yet, passes a `topology` and its edges' `weights` instead.
    """

    def __init__(
        self,
        network: Network,
        plan: Plan | None = None,
        topology: Topology | None = None,
        weights: Longs | None = None,
    ) -> None:
        self.plan = plan or Plan()
        self.network = network = drained(network, self.plan.drains)
        self.topology = topology or Topology(network, self.plan.te_links)
        graph = self.topology.graph
        self._normal, self._spare = new_tables(graph, 1), new_tables(graph, 1)
        self._work = new_scratch(graph)
        if weights is None:
            metrics = self.plan.metrics_in(network) + [te.metric for te in self.plan.te_links]
            weights = self.topology.weights(metrics)
        self._normal.weight[0] = weights
        converge(graph, self._normal, self._work, 0)
        self._rules = self.topology.tie_rules
        self._scenarios: Sequence[Scenario] = ()
        self._ambiguous_ties = np.empty(0, np.int64)

    @property
    def effort(self) -> int:
        """How much routing has been done so far, in units that do not depend on the machine."""
        return int(self._work.filled[WORK])

    def capacities(self, scenarios: Sequence[Scenario]) -> Floats:
        """Capacity by scenario and direction, read-only. A failed link keeps its capacity."""
        return capacities(self.network, scenarios)

    def utilization(self, scenarios: Sequence[Scenario], matrix: Floats) -> Floats:
        """Load over capacity by scenario and direction."""
        return self.loads(scenarios, matrix).load / self.capacities(scenarios)

    def loads(self, scenarios: Sequence[Scenario], matrix: Floats) -> Loads:
        """The loads that one traffic matrix causes in each scenario."""
        index, graph, entries = self.network.end_index, self.topology.graph, self.topology.entries
        on_igp = np.array(matrix, np.float64, order="C")
        rates = self._lsp_rates(self.state(), matrix) if self.plan.lsps else []
        for lsp, rate in zip(self.plan.lsps, rates, strict=True):
            on_igp[index[lsp.source], index[lsp.target]] -= rate
        np.fill_diagonal(on_igp, 0)
        carry(graph, self._normal, self._work, entries, 0, on_igp)
        load = np.empty((len(scenarios), len(self.network.all_directions)))
        lost, moved = np.empty(len(scenarios)), np.empty(len(scenarios), np.bool_)
        self._ambiguous_ties = np.empty(len(scenarios), np.int64)
        self._scenarios = scenarios
        step = max(_BATCH // len(index) ** 2, 1)
        for first in range(0, len(scenarios), step):
            part = slice(first, first + step)
            failures = self.topology.failures(scenarios[part])
            results = load[part], lost[part], self._ambiguous_ties[part], moved[part]
            given = self._normal, self._spare, self._work, failures, self._rules, entries, on_igp
            try_failures(graph, *given, *results)
        if self.plan.lsps:
            self._add_lsps(scenarios, matrix, rates, moved, Loads(load, lost))
        noise = _ROUNDING * max(self._normal.flow.max(), max(rates, default=0))
        load[load < noise] = 0
        lost[lost < noise] = 0
        return Loads(load, lost)

    def _lsp_rates(self, state: State, matrix: Floats) -> list[float]:
        """Each LSP's share of all that enters at its head end, by an exit too."""
        index, entered = self.network.router_index, state.entering.at_routers(matrix)
        return [lsp.share * entered[index[lsp.source], index[lsp.target]] for lsp in self.plan.lsps]

    def _add_lsps(
        self,
        scenarios: Sequence[Scenario],
        matrix: Floats,
        rates: list[float],
        moved: Flags,
        loads: Loads,
    ) -> None:
        """Add every LSP as it runs with no failure, then correct those that a scenario hits.

        Where it has `moved` traffic from one exit to another, their `rates` may change too.
        """
        lsps, normal = self.plan.lsps, self.state()

        def outcome(state: State, number: int, rate: float) -> tuple[Floats, float]:
            """What the IGP is spared with no failure, when the LSP now gets this rate."""
            lsp, flow = lsps[number], state.lsp_flow(lsps[number].source, lsps[number].links)
            if flow is not None and rate == rates[number]:
                return rate * flow, 0
            on_igp, left = state.unit_flow(lsp.source, lsp.target), rates[number]
            if flow is None:
                return left * on_igp, 0 if on_igp.any() else left
            return rate * flow + (left - rate) * on_igp, 0 if on_igp.any() else left - rate

        usual = [outcome(normal, number, rate) for number, rate in enumerate(rates)]
        over_link, rerouted = defaultdict(set), set()
        for number, lsp in enumerate(lsps):
            for link in map(self.network.link_index.__getitem__, lsp.links):
                over_link[link].add(number)
                if self.network.links[link].status == "down":
                    rerouted.add(number)
        loads.load[:] += sum(flow for flow, _ in usual)
        loads.lost[:] += sum(lost for _, lost in usual)
        for row, scenario in enumerate(scenarios):
            hit = rerouted.union(*(over_link[link] for link in scenario.links))
            if hit or moved[row]:
                state = self.state(scenario)
                now = self._lsp_rates(state, matrix) if moved[row] else rates
                hit.update(np.flatnonzero(np.not_equal(now, rates)).tolist())
                for number in sorted(hit):
                    flow, lost = outcome(state, number, now[number])
                    loads.load[row] += flow - usual[number][0]
                    loads.lost[row] += lost - usual[number][1]

    def _without(self, edges: Lists) -> Tables:
        if not len(edges.items):
            return self._normal
        tables = Tables(*(array.copy() for array in self._normal))  # type: ignore[arg-type]
        fail(self.topology.graph, tables, self._work, 0, edges, 0)
        keep(self._work)
        return tables

    def state(self, scenario: Scenario = NORMAL) -> State:
        """The converged routes in one scenario."""
        tables = (
            self._without(self.topology.failures([scenario])) if scenario.links else self._normal
        )
        return State(self.topology, scenario, self.plan.lsps, tables, self._work)

    def least_detour(self, edges: Sequence[int]) -> float:
        """The least distance that any demand over these edges would add to go without them.

        It is 0 if one has an equal way already, and inf if none has another or uses them.
        """
        graph, normal, routers = self.topology.graph, self._normal, len(self.network.routers)
        distance = normal.distance[:, :routers]
        crossing = np.zeros(distance.shape, np.bool_)
        for edge in edges:
            tail = graph.tail[edge]
            to_tail = np.where(np.arange(routers) == tail, 0, distance[tail])
            on_the_way = to_tail + distance[:, tail, np.newaxis] == distance
            crossing |= on_the_way & normal.used[:, edge, np.newaxis]
        around = self._without(pack([edges])).distance[:, :routers]
        entered = self.state().entering.at_routers(self.network.traffic.pairs.astype(float))
        crossing &= (entered[:routers].T > 0) & (around < FAR)
        return float((around - distance)[crossing].min()) if crossing.any() else np.inf

    def ambiguous_ties(self, scenarios: Sequence[Scenario]) -> Ints:
        """For each scenario, a count that is 0 exactly when it has no `State.ambiguities`."""
        if not len(self._rules.routers):
            return np.zeros(len(scenarios), np.int64)
        if scenarios is not self._scenarios:
            self.loads(scenarios, self.network.traffic.rates[0])
        return self._ambiguous_ties
