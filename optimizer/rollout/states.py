"""The states that a network passes through while its routers change one at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ..configs.igp_shares import with_igp_shares
from ..model import NORMAL, Direction, Drain, MetricChange, Network, Plan, TeLink
from ..model.drains import drained
from ..routing import Routing
from ..routing.changing import ChangingRouting
from ..routing.routing import capacities
from ..traffic import WorstCase
from ..traffic.transit import compared_matrices
from .loops import Loop, LoopFinder

# The stages that move traffic. The previous plan's drains end first, and this one's come last.
Stage = Literal["undrain", "shift", "drain"]
STAGES: tuple[Stage, ...] = ("undrain", "shift", "drain")
Move = tuple[str, str]  # a router and a stage
Moved = frozenset[Move]
_DIGITS = 10  # of a utilization, beyond which repairs leave their rounding


class States:
    """A resolved network between two plans. A state is the set of moves that have been made.

    Each is routed as a repair of the one before, so one that is near it costs least.
    """

    def __init__(self, network: Network, plan: Plan, previous: Plan) -> None:
        self.network = network
        self._old, self._new = (with_igp_shares(network, side) for side in (previous, plan))
        was, now = previous.metrics_in(network), plan.metrics_in(network)
        self._metrics = [
            [MetricChange(d.link.name, d.source, d.target, side[d.index]) for side in (was, now)]
            for d in network.directions
            if not d.metric == was[d.index] == now[d.index]
        ]
        self._old_drains, self._new_drains = (_drains(network, side) for side in (previous, plan))
        self._peaks: dict[Moved, tuple[float, Direction]] = {}
        self._capacity = capacities(network, [NORMAL])[0]
        traffic = network.traffic
        hose = (traffic.max_sent, traffic.max_received)
        self._has_hose = any(bound is not None and np.isfinite(bound).any() for bound in hose)
        # In a box, every link is at its worst with all demands at their highest.
        self._matrices = compared_matrices(network)[-1:] if traffic.uncertain else traffic.rates
        self._routing: ChangingRouting | None = None
        self._drains: tuple[Drain, ...] = ()  # that it has
        self._effort = 0

    @property
    def effort(self) -> int:
        """The work so far, in units that do not depend on the machine."""
        return self._effort + (self._routing.effort if self._routing else 0)

    @property
    def simulated(self) -> int:
        """How many states have been simulated."""
        return len(self._peaks)

    def moves(self, stage: Stage) -> list[Move]:
        """Those of one stage that move traffic, in the network's order of routers."""
        old, new = self._old_drains, self._new_drains
        if stage == "shift":
            names = self._shifting()
        else:
            names = {router for router, _ in (new - old if stage == "drain" else old - new)}
        return [(name, stage) for name in self.network.router_index if name in names]

    def _shifting(self) -> set[str]:
        names = {now.source for was, now in self._metrics if was != now}
        names.update(each.source for each in set(self._old.steered) ^ set(self._new.steered))
        old, new = self._old.te_links, self._new.te_links
        names.update(te_link.source for te_link in set(old) ^ set(new))
        for te_link in _by_path(old).keys() ^ _by_path(new).keys():
            names.update(self._ends(te_link))
        return names

    def _ends(self, te_link: TeLink) -> set[str]:
        """Who must have moved for a TE link to work. An RSVP tail end advertises as it builds."""
        if self.network.router(te_link.source).capabilities.has_rsvp:
            return {te_link.source}
        return {te_link.source, te_link.target}

    def plan(self, moved: Moved) -> Plan:
        """What is in force after these moves. A link's drain is a metric at each end."""
        plan = self._shifted({name for name, stage in moved if stage == "shift"})
        old, new = self._old_drains, self._new_drains
        in_force = old & new
        in_force |= {part for part in old if (part[0], "undrain") not in moved}
        in_force |= {part for part in new if (part[0], "drain") in moved}
        ways = {(link, router) for router, link in in_force if link is not None}
        metrics = [change for change in plan.metrics if (change.link, change.source) not in ways]
        for d in (self.network.direction(*way) for way in sorted(ways)):
            metrics.append(
                MetricChange(d.link.name, d.source, d.target, self.network.igp.max_metric)
            )
        routers = sorted(router for router, link in in_force if link is None)
        drains = tuple(Drain("router", router) for router in routers)
        return replace(plan, metrics=tuple(metrics), drains=drains)

    def _shifted(self, moved: set[str]) -> Plan:
        """The metrics, tunnels and policies once these routers have shifted."""
        metrics = tuple(now if now.source in moved else was for was, now in self._metrics)
        old, new = _by_path(self._old.te_links), _by_path(self._new.te_links)
        te_links = []
        for key in old | new:
            if key in old and key in new:
                te_links.append((new if key.source in moved else old)[key])
            elif key in new and self._ends(key) <= moved:
                te_links.append(new[key])
            elif key in old and not self._ends(key) & moved:
                te_links.append(old[key])
        lsps = [lsp for lsp in self._old.lsps if lsp.source not in moved]
        lsps += [lsp for lsp in self._new.lsps if lsp.source in moved]
        policies = [policy for policy in self._old.policies if policy.source not in moved]
        policies += [policy for policy in self._new.policies if policy.source in moved]
        return Plan(metrics, tuple(te_links), tuple(lsps), policies=tuple(policies))

    def _routed(self, plan: Plan) -> ChangingRouting:
        self._effort += len(self.network.directions)
        if self._routing and plan.drains == self._drains:
            self._routing.follow(plan)
        else:
            self._effort, self._drains = self.effort, plan.drains
            te_links = list(_by_path((*self._old.te_links, *self._new.te_links)))
            network = drained(self.network, plan.drains)
            self._routing = ChangingRouting(network, plan, te_links, self._matrices)
        return self._routing

    def busiest(self, moved: Moved) -> tuple[float, Direction]:
        """The highest utilization with no failure, and where it is."""
        if moved not in self._peaks:
            plan = self.plan(moved)
            routed = self._routed(plan)
            if self._has_hose:
                routing = Routing(self.network, plan, routed.topology, routed.weights)
                (peak,) = WorstCase(routing).peaks([NORMAL], 1)
                self._effort += routing.effort
                highest, at = peak.utilization, peak.direction
            else:
                used = (routed.loads().max(axis=0) / self._capacity).round(_DIGITS)
                highest, at = float(used.max()), int(used.argmax())
            self._peaks[moved] = highest, self.network.all_directions[at]
        return self._peaks[moved]

    def peak(self, moved: Moved) -> float:
        """The highest utilization with no failure."""
        return self.busiest(moved)[0]

    def loops(self, moved: Moved, order: Iterable[Move]) -> Iterator[tuple[Loop, ...]]:
        """For each move in turn, the cycles in the old and the new next hops taken together."""
        routed = self._routed(self.plan(moved))
        finder = LoopFinder(routed.topology, routed.next_hops)
        for move in order:
            moved |= {move}
            routed = self._routed(self.plan(moved))
            yield finder.after(routed.topology, routed.next_hops)


def _drains(network: Network, plan: Plan) -> set[tuple[str, str | None]]:
    """Each router that the plan's drains change, with the link that it drains; None for itself."""
    after = drained(network, plan.drains)
    routers = zip(network.routers, after.routers, strict=True)
    ways = zip(network.directions, after.directions, strict=True)
    return {(new.name, None) for old, new in routers if old != new} | {
        (new.source, new.link.name) for old, new in ways if old.metric != new.metric
    }


def _by_path(te_links: Sequence[TeLink]) -> dict[TeLink, TeLink]:
    """TE links by what makes each the same tunnel from plan to plan: all but its metric."""
    return {replace(te_link, metric=0): te_link for te_link in te_links}
