"""A network with a plan in place, and where its traffic goes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model import NORMAL, Floats, Ints, Network, Plan, Scenario
from ..model.drains import drained
from .failures import fail, in_order, try_failures, with_rows
from .flows import carry
from .layout import FAR, Lists, Longs, Scratch, Tables, new_scratch, new_tables, pack
from .repair import WORK, converge, keep
from .state import State
from .steered import SteeredTraffic
from .threads import in_parts
from .topology import Topology

# Loads below this fraction of the highest are what rounding leaves where flows cancel.
_ROUNDING = 1e-12
# Scenarios in one call of the kernel, times routers: under a second, so Ctrl-C is heard.
_BATCH = 250_000
_CACHED = 100_000  # routes to repair at a time: routers times targets
_CORRECTION = 10_000  # the effort that is as slow as rerouting one scenario's LSPs in Python

_Job = Callable[[slice, Tables, Scratch], None]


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
    """Per-hop ECMP over a network's links and a plan's TE links, with LSPs and policies on top.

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
        self._normal, self._work = new_tables(graph, 1), new_scratch(graph)
        self._few = with_rows(
            graph, min(max(_CACHED // len(graph.out_start), 1), len(network.routers))
        )
        self._spare = new_tables(self._few, 1)
        if weights is None:
            metrics = self.plan.metrics_in(network) + [te.metric for te in self.plan.te_links]
            weights = self.topology.weights(metrics)
        self._normal.weight[0] = weights
        self._in_parts("routing", len(graph.sink), self.topology.targets_at_once, self._converge)
        self._steered = self.plan.steered
        self._rules = self.topology.tie_rules
        if self.plan.policies:
            wanted, via = self._rules.wanted.copy(), {w for p in self.plan.policies for w in p.via}
            wanted[[network.router_index[name] for name in via]] = True
            self._rules = self._rules._replace(wanted=wanted)
        self._scenarios: Sequence[Scenario] = ()
        self._ambiguous_ties = np.empty(0, np.int64)

    def _in_parts(self, name: str, count: int, step: int, job: _Job) -> None:
        """Do a job on slices of so many items, each with work space of its own."""
        if count <= step:
            job(slice(0, count), self._spare, self._work)
            return

        def effort(part: slice) -> int:
            work = new_scratch(self.topology.graph)
            job(part, new_tables(self._few, 1), work)
            return int(work.filled[WORK])

        self._work.filled[WORK] += sum(in_parts(name, count, step, effort))

    def _converge(self, targets: slice, _: Tables, work: Scratch) -> None:
        graph, (distance, hops, used, share, weight, flow) = self.topology.graph, self._normal
        rows = Tables(distance[targets], hops[targets], used[targets], share[targets], weight, flow)
        converge(graph._replace(sink=graph.sink[targets]), rows, work, 0)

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
        steered = SteeredTraffic(self.state(), matrix) if self._steered else None
        on_igp = steered.on_igp if steered else np.array(matrix, np.float64, order="C")
        np.fill_diagonal(on_igp, 0)
        carry(graph, self._normal, self._work, entries, 0, on_igp)
        load = np.empty((len(scenarios), len(self.network.all_directions)))
        lost, moved = np.empty(len(scenarios)), np.empty(len(scenarios), np.bool_)
        self._ambiguous_ties = np.empty(len(scenarios), np.int64)
        self._scenarios = scenarios
        noise = _ROUNDING * self._normal.flow.max()
        start, edges = self.topology.failures(scenarios)
        targets = in_order(self._normal, self._rules, on_igp)

        def try_some(part: slice, spare: Tables, work: Scratch) -> None:
            failures = Lists(start[part.start : part.stop + 1], edges)
            flow = np.empty((part.stop - part.start, self._normal.flow.shape[1]))
            given = self._normal, spare, work, failures, self._rules, entries, on_igp, targets
            results = flow, load[part], self._ambiguous_ties[part], moved[part]
            try_failures(graph, self._few, *given, *results)
            lost[part] = flow[:, len(graph.tail)]
            if not steered:
                load[part][load[part] < noise] = 0

        self._in_parts("trying failures", len(scenarios), max(_BATCH // len(index), 1), try_some)
        if steered:
            noise = max(noise, _ROUNDING * steered.rates.max())
            load += steered.pinned
            for row, scenario in enumerate(scenarios):
                if lost[row] or moved[row] or steered.pinned_to(scenario.links):
                    more_load, more_lost = steered.correction(self.state(scenario))
                    load[row] += more_load
                    lost[row] += more_lost
                    self._work.filled[WORK] += _CORRECTION
            load[load < noise] = 0
        lost[lost < noise] = 0
        return Loads(load, lost)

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
        return State(self.topology, scenario, self._steered, self._rules, tables, self._work)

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
