"""What a search is asked, and the settings that it tries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model import MetricChange, Network, Plan, Scenario, TeLink
from ..routing.layout import Longs
from ..routing.topology import Topology
from ..traffic.ceilings import Ceiling
from ..traffic.today import Today


@dataclass(frozen=True)
class Constraints:
    """The operator's limits. Delays are in ms and hold with no failure.

    With `max_changes`, the metric ranges and `symmetric` bind only the links that change.
    `max_in_all` counts changed metrics and TE links together. `max_exit_shift` is in Mbit/s.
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
    """A metric for every direction, and the TE links."""

    metrics: Longs
    tunnels: tuple[TeLink, ...] = ()

    @staticmethod
    def of(network: Network, plan: Plan) -> "Setting":
        """The setting that a plan puts in place."""
        return Setting(np.array(plan.metrics_in(network), np.int64), plan.te_links)

    def plan(self, network: Network) -> Plan:
        """The changes from the network as it is. TE links without a name get one."""
        changes = tuple(
            MetricChange(d.link.name, d.source, d.target, metric, d.metric)
            for d, metric in zip(network.directions, self.metrics.tolist(), strict=True)
            if metric != d.metric
        )
        taken = {tunnel.name for tunnel in self.tunnels} | network.link_index.keys()
        numbers = range(1, len(taken) + len(self.tunnels) + 1)
        free = (name for number in numbers if (name := f"te{number}") not in taken)
        tunnels = sorted(self.tunnels, key=lambda te: (te.source, te.target, te.links))
        return Plan(changes, tuple(replace(te, name=te.name or next(free)) for te in tunnels))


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

    @property
    def is_peak(self) -> bool:
        """Whether the objective is just the highest utilization."""
        return self.objective == "max" and self.failure_weight == 1

    @property
    def levels_links(self) -> bool:
        """Whether what counts is to get every link under one level: the target, or the peak."""
        return self.target is not None or self.is_peak

    def with_at_most(self, changes: int) -> "Problem":
        """The same with a limit on changed metrics and TE links together."""
        return self._with(constraints=replace(self.constraints, max_in_all=changes))

    def with_ceiling(self, level: float) -> "Problem":
        """The same with a limit on the drained network's peak with no failure."""
        return self._with(ceilings=(self.ceilings[0], Ceiling(self.network, level, drained=True)))

    def for_peak(self, target: float | None = None) -> "Problem":
        """The same network and limits, for the lowest peak or else for that target."""
        return self._with(objective="max", failure_weight=1.0, then=None, target=target)

    def _with(self, **fields: Any) -> "Problem":
        other = replace(self, **fields)
        vars(other)["today"] = self.today
        return other
