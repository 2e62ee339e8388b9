"""A plan: the only thing that passes from optimizing to deploying."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from .drains import Drain
from .network import Network


@dataclass(frozen=True)
class MetricChange:
    """A new metric for one direction of a link. `was` is the metric that it replaces."""

    link: str
    source: str
    target: str
    metric: int
    was: int | None = None


@dataclass(frozen=True)
class TeLink:
    """A one-way IGP link pinned to a path of physical links. It fails with any of them.

    Routers advertise it only with a tunnel back, so each has one over the same links, idle at the
    IGP's highest metric.
    """

    name: str
    source: str
    target: str
    links: tuple[str, ...]
    metric: int


@dataclass(frozen=True)
class Lsp:
    """An explicit path for `share` of the traffic that enters at `source` for `target`."""

    name: str
    source: str
    target: str
    links: tuple[str, ...]
    share: float


@dataclass(frozen=True)
class Policy:
    """A segment routing policy for `share` of the traffic that enters at `source` for `target`.

    The traffic follows the IGP to each waypoint in `via`, and then to `target`. While a waypoint
    is cut off, it follows the IGP straight to `target`.
    """

    name: str
    source: str
    target: str
    via: tuple[str, ...]
    share: float


Change = MetricChange | TeLink | Lsp | Policy


@dataclass(frozen=True)
class Plan:
    """Changes to a network. `result` and `options` record what it achieves and what made it.

    With `drains` it is a maintenance window: the changes are temporary, and the drains follow them.
    """

    metrics: tuple[MetricChange, ...] = ()
    te_links: tuple[TeLink, ...] = ()
    lsps: tuple[Lsp, ...] = ()
    result: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    drains: tuple[Drain, ...] = ()
    policies: tuple[Policy, ...] = ()

    @property
    def tunnels(self) -> tuple[TeLink | Lsp, ...]:
        """The TE links, and then the LSPs."""
        return (*self.te_links, *self.lsps)

    @property
    def steered(self) -> tuple[Lsp | Policy, ...]:
        """The LSPs, and then the policies: each takes a share of one demand off its IGP paths."""
        return (*self.lsps, *self.policies)

    @property
    def changes(self) -> tuple[Change, ...]:
        """Each changed metric, each TE link, each LSP and each policy."""
        return (*self.metrics, *self.tunnels, *self.policies)

    def without(self, change: Change) -> "Plan":
        """The other changes alone."""
        metrics = tuple(other for other in self.metrics if other != change)
        te_links = tuple(other for other in self.te_links if other != change)
        lsps = tuple(other for other in self.lsps if other != change)
        policies = tuple(other for other in self.policies if other != change)
        return Plan(metrics, te_links, lsps, drains=self.drains, policies=policies)

    def holding(self, steered: Iterable[Lsp | Policy]) -> "Plan":
        """With these LSPs and policies instead of its own."""
        given = list(steered)
        lsps = tuple(each for each in given if isinstance(each, Lsp))
        return replace(self, lsps=lsps, policies=tuple(e for e in given if isinstance(e, Policy)))

    def steering(self, steered: Iterable[Lsp | Policy], network: Network) -> "Plan":
        """The same, with them sorted by their ends and named anew."""
        index, taken = network.router_index, {*network.link_index, *(t.name for t in self.te_links)}
        ordered = sorted(steered, key=lambda e: (index[e.source], index[e.target], _way(e)))
        names = {Lsp: free_names("lsp", taken), Policy: free_names("p", taken)}
        return self.holding(replace(each, name=next(names[type(each)])) for each in ordered)

    def metrics_in(self, network: Network) -> list[int]:
        """The metric of each of the network's directions once this plan is in place."""
        metrics = list(network.metrics)
        for change in self.metrics:
            metrics[network.direction(change.link, change.source).index] = change.metric
        return metrics


def _way(steered: Lsp | Policy) -> tuple[str, ...]:
    return steered.links if isinstance(steered, Lsp) else steered.via


def free_names(stem: str, taken: set[str]) -> Iterator[str]:
    """The stem with 1, 2, 3 and so on, but for those that are taken."""
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


def limit_of(plan: Plan | None) -> float:
    """The utilization that counts as full: the plan's target, or 100%."""
    target = plan.result.get("target") if plan else None
    return target if isinstance(target, float | int) and target > 0 else 1.0
