"""What a search is asked, and the settings that it tries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Lsp, MetricChange, Network, Plan, Policy, Scenario, TeLink
from ..model.plan import free_names
from ..model.steerable import Kind
from ..routing.layout import Longs
from ..routing.topology import Topology
from ..traffic.ceilings import Ceiling
from ..traffic.today import Today
from .kernels.variables import TODAY
from .steered import SteeredValues


@dataclass(frozen=True)
class Constraints:
    """The operator's limits. Delays are in ms and hold with no failure.

    With `max_changes`, the metric ranges and `symmetric` bind only the links that change.
    `max_in_all` counts changes of every kind together. `max_exit_shift` is in Mbit/s.
    A setting may have `max_steered` LSPs or policies, whichever `steering` says.
    """

    min_metric: int
    max_metric: int
    symmetric: bool = False
    max_changes: int | None = None
    max_delay: float | None = None
    mean_delay: float | None = None
    keep_metrics: bool = False
    te_pairs: int = 0
    te_paths: int = 1
    tunnel_ties: bool = False
    max_factor: float | None = None
    max_added_delay: float | None = None
    max_in_all: int | None = None
    max_exit_shift: float | None = None
    steering: Kind = "policies"
    max_steered: int = 0

    def ranges(self, network: Network) -> tuple[Longs, Longs]:
        """Each direction's lowest and highest metric. They cross where the limits contradict."""
        ways, factor = network.directions, self.max_factor or np.inf
        today = np.array([max(way.metric, 1) for way in ways])
        low = np.maximum([way.link.min_metric or 1 for way in ways], np.ceil(today / factor - 1e-9))
        high = np.minimum([way.link.max_metric or np.inf for way in ways], today * factor + 1e-9)
        return (
            np.maximum(low, self.min_metric).astype(np.int64),
            np.minimum(high, self.max_metric).astype(np.int64),
        )


@dataclass(frozen=True, eq=False)
class Setting:
    """A metric for every direction, the TE links, and the LSPs or policies."""

    metrics: Longs
    tunnels: tuple[TeLink, ...] = ()
    steered: tuple[Lsp | Policy, ...] = ()

    @staticmethod
    def of(network: Network, plan: Plan) -> "Setting":
        """The metrics and TE links that a plan puts in place."""
        return Setting(np.array(plan.metrics_in(network), np.int64), plan.te_links)

    @property
    def splits(self) -> int:
        """How many of the LSPs or policies take only a part of their demand."""
        return sum(each.share < 1 for each in self.steered)

    def plan(self, network: Network) -> Plan:
        """The changes from the network as it is. Whatever has no name gets one."""
        changes = tuple(
            MetricChange(d.link.name, d.source, d.target, metric, d.metric)
            for d, metric in zip(network.directions, self.metrics.tolist(), strict=True)
            if metric != d.metric
        )
        free = free_names(
            "te", {tunnel.name for tunnel in self.tunnels} | network.link_index.keys()
        )
        tunnels = sorted(self.tunnels, key=lambda te: (te.source, te.target, te.links))
        named = tuple(replace(te, name=te.name or next(free)) for te in tunnels)
        return Plan(changes, named).steering(self.steered, network)


@dataclass(frozen=True)
class Problem:
    """A network with resolved traffic, its scenarios (the first has no failure), and objectives.

    `failure_weight` is METL's W, for the objective `max`, and `then` breaks ties. With a `target`
    the total excess over it comes first, then the number of changes, and only then the objectives.
    If the plan is to drain something, `network` has that in force, and the first of the `ceilings`
    is for the network before that.
    """

    network: Network
    scenarios: tuple[Scenario, ...]
    constraints: Constraints
    start: Setting
    objective: str = "max"
    failure_weight: float = 1.0
    then: str | None = None
    target: float | None = None
    ceilings: tuple[Ceiling, ...] = ()

    def topology(self, tunnels: Sequence[TeLink], reverse_tunnels: bool) -> Topology:
        """The graph that a search routes on, with these TE links."""
        in_service = self.ceilings[0].network if self.ceilings else None
        ties = self.constraints.tunnel_ties
        return Topology(self.network, tunnels, reverse_tunnels, ties, in_service)

    @cached_property
    def today(self) -> Today:
        """What no plan may make worse."""
        return Today(self.network, self.scenarios)

    @cached_property
    def steered_values(self) -> SteeredValues:
        """How the kernels hold LSPs or policies."""
        return SteeredValues(self.network, self.constraints.steering)

    @property
    def is_peak(self) -> bool:
        """Whether the objective is just the highest utilization."""
        return self.objective == "max" and self.failure_weight == 1

    @property
    def levels_links(self) -> bool:
        """Whether what counts is to get every link under one level: the target, or the peak."""
        return self.target is not None or self.is_peak

    def starting_with(self, steered: Iterable[Lsp | Policy]) -> "Problem":
        """The same, with as many of these in its start as a search can hold."""
        held = [each for each in steered if self.steered_values.value(each) != TODAY]
        if self.constraints.steering == "policies":
            held = list({(each.source, each.target): each for each in held}.values())
        kept = tuple(held[: self.constraints.max_steered])
        return self._with(start=replace(self.start, steered=kept))

    def with_at_most(self, changes: int) -> "Problem":
        """The same with a limit on changes of every kind together."""
        return self.within(replace(self.constraints, max_in_all=changes))

    def within(self, constraints: Constraints) -> "Problem":
        """The same with other limits, but the same kind of steering."""
        return self._with(constraints=constraints)

    def with_ceiling(self, level: float) -> "Problem":
        """The same with a limit on the drained network's peak with no failure."""
        return self._with(ceilings=(self.ceilings[0], Ceiling(self.network, level, drained=True)))

    def for_peak(self, target: float | None = None) -> "Problem":
        """The same network and limits, for the lowest peak or else for that target."""
        return self._with(objective="max", failure_weight=1.0, then=None, target=target)

    def _with(self, **fields: Any) -> "Problem":
        other = replace(self, **fields)
        vars(other).update(today=self.today, steered_values=self.steered_values)
        return other
