"""The states that a network passes through while its routers change one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..configs.igp_shares import with_igp_shares
from ..model import NORMAL, Direction, Drain, Flags, Ints, MetricChange, Network, Plan, TeLink
from ..model.drains import drained
from ..routing import Routing
from ..routing.topology import Topology
from ..traffic import WorstCase

# The stages that move traffic. The previous plan's drains end first, and this one's come last.
Stage = Literal["undrain", "shift", "drain"]
STAGES: tuple[Stage, ...] = ("undrain", "shift", "drain")
Move = tuple[str, str]  # a router and a stage
Moved = frozenset[Move]


@dataclass(frozen=True)
class Loop:
    """Routers that can pass traffic for `target` in a circle until all have heard of a change."""

    target: str
    routers: tuple[str, ...]


class States:
    """A resolved network between two plans. A state is the set of moves that have been made."""

    def __init__(self, network: Network, plan: Plan, previous: Plan) -> None:
        self.network = network
        self._old, self._new = (with_igp_shares(network, side) for side in (previous, plan))
        was, now = previous.metrics_in(network), plan.metrics_in(network)
        self._metrics = [
            (d, was[d.index], now[d.index])
            for d in network.directions
            if not d.metric == was[d.index] == now[d.index]
        ]
        self._old_drains, self._new_drains = (_drains(network, side) for side in (previous, plan))
        self._peaks: dict[Moved, tuple[float, Direction]] = {}
        self._topology = Topology(network)
        self._built_for: tuple[object, ...] = ((), ())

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
        names = {direction.source for direction, was, now in self._metrics if was != now}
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
        metrics = tuple(
            MetricChange(d.link.name, d.source, d.target, now if d.source in moved else was)
            for d, was, now in self._metrics
        )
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

    def _routing(self, moved: Moved) -> Routing:
        plan = self.plan(moved)
        if (plan.te_links, plan.drains) != self._built_for:
            self._built_for = plan.te_links, plan.drains
            self._topology = Topology(drained(self.network, plan.drains), plan.te_links)
        return Routing(self.network, plan, self._topology)

    def busiest(self, moved: Moved) -> tuple[float, Direction]:
        """The highest utilization with no failure, and where it is."""
        if moved not in self._peaks:
            (peak,) = WorstCase(self._routing(moved)).peaks([NORMAL], 1)
            self._peaks[moved] = peak.utilization, self.network.all_directions[peak.direction]
        return self._peaks[moved]

    def peak(self, moved: Moved) -> float:
        """The highest utilization with no failure."""
        return self.busiest(moved)[0]

    def loops(self, start: Moved, order: Sequence[Move]) -> list[tuple[Loop, ...]]:
        """For each move in turn, the cycles in the old and the new next hops taken together."""
        found = []
        moved, old = start, self._next_hops(start)
        for move in order:
            moved |= {move}
            new = self._next_hops(moved)
            found.append(self._cycles(old, new))
            old = new
        return found

    def _next_hops(self, moved: Moved) -> tuple[Ints, Flags]:
        return self._routing(moved).state().next_hop_table()

    def _cycles(self, *tables: tuple[Ints, Flags]) -> tuple[Loop, ...]:
        """Strong components of one graph that has a copy of the routers for each target."""
        size = len(self.network.end_index)
        arcs = []
        for ends, used in tables:
            edges, targets = used.nonzero()
            arcs.append(ends[edges] + size * targets[:, np.newaxis])
        tails, heads = np.concatenate(arcs).T
        graph = coo_array((np.ones(len(tails), np.bool_), (tails, heads)), shape=(size**2,) * 2)
        _, component = connected_components(graph, connection="strong")
        members: dict[int, list[int]] = {}
        for node in np.flatnonzero(np.bincount(component)[component] > 1).tolist():
            members.setdefault(component[node], []).append(node)
        names = list(self.network.end_index)
        return tuple(
            Loop(names[nodes[0] // size], tuple(names[node % size] for node in nodes))
            for nodes in members.values()
        )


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
