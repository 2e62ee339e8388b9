"""What a search is asked, and the settings that it tries."""

from dataclasses import dataclass, replace

import numpy as np

from ..model import MetricChange, Network, Plan, Scenario, TeLink
from ..routing.layout import Longs


@dataclass(frozen=True)
class Constraints:
    """The operator's limits. Delays are in ms and hold with no failure.

    With `max_changes`, the metric range and `symmetric` bind only the links that change.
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

    `failure_weight` is METL's W, for the objective `max`. `then` breaks ties; without it the
    search prefers low peaks in the other scenarios, and short paths.
    """

    network: Network
    scenarios: tuple[Scenario, ...]
    constraints: Constraints
    start: Setting
    objective: str = "max"
    failure_weight: float = 1.0
    then: str | None = None
