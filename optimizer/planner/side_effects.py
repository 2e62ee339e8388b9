"""What a plan makes worse."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model import NORMAL, Floats, Lsp, Policy, TeLink
from ..model.costs import WITHIN, is_over
from ..model.network import direction_json, exit_json
from ..routing import Routing, State
from ..routing.delays import path_delay
from ..traffic.exits import leaving_at, shifted, to_exits, usual_matrices
from ..traffic.today import Today
from ..traffic.transit import sent, transit, ways_out
from .evaluation import Evaluation

_PAIRS = 10  # that are listed, of those that slow
_SLOWER = 0.005  # ms: any less would not show
_MORE = 1e-9  # of what a router sends

Entry = dict[str, Any]


def watched_level(target: float | None) -> float:
    """The utilization above which a rise is told: the target, or a full link if that is less."""
    return min(target or 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class SideEffects:
    """The same scenarios without and with a plan. Each list is worst first, and ready for JSON."""

    before: Evaluation
    after: Evaluation
    target: float | None = None

    @cached_property
    def _today(self) -> Today:
        return Today(self.after.network, self.after.scenarios)

    @cached_property
    def links(self) -> list[Entry]:
        """The directions whose worst case rises, and ends above the `watched_level`."""
        was, now = (side.worst_by_direction for side in (self.before, self.after))
        risen = np.flatnonzero(is_over(now, watched_level(self.target)) & (now > was * WITHIN))
        entries = [
            direction_json(self.after.network.all_directions[at])
            | {"before": float(was[at]), "after": float(now[at])}
            | {"failure": self.after.cause(at).name}
            for at in risen.tolist()
        ]
        return sorted(entries, key=lambda entry: -entry["after"])

    @property
    def has_roles(self) -> bool:
        """Whether the files say which routers are edge routers."""
        return any(router.role for router in self.after.network.routers)

    def _transit_today(
        self, row: int, matrix: Floats, routers: list[int], leaving: Floats
    ) -> Floats:
        before = self.before
        differs = before.lost[row] or before.network.exits
        state = before.routing.state(before.scenarios[row]) if differs else self._normal
        return transit(state, matrix, routers, leaving)

    @cached_property
    def _normal(self) -> State:
        return self.before.routing.state()

    def _edge_routers(self) -> list[int]:
        """Without roles, those that look it: traffic of their own, and normally no transit."""
        network = self.after.network
        if self.has_roles:
            return self._today.edge_routers
        pairs, matrix = network.traffic.pairs, self._today.matrices.max(axis=0)
        every = list(range(len(network.routers)))
        leaving = sent(self.before.routing.loads([NORMAL], matrix).load, ways_out(network, every))
        idle = self._transit_today(0, matrix, every, leaving[0]) == 0
        own = np.asarray(pairs.any(axis=0) | pairs.any(axis=1))[every]
        own[[network.router_index[each.router] for each in network.exits]] = True
        return list(np.flatnonzero(idle & own).tolist())

    @cached_property
    def transit(self) -> list[Entry]:
        """The edge routers that pass on more in some scenario, each where that rises most."""
        network, scenarios = self.after.network, self.after.scenarios
        matrices, routers = self._today.matrices, self._edge_routers()
        if not routers or not self.after.plan.changes:
            return []
        ways, sides = ways_out(network, routers), (self.before, self.after)
        was, now = (np.array([sent(at, ways) for at in side.loads_of(matrices)]) for side in sides)
        added, entries = np.where(now > was * (1 + _MORE) + _MORE, now - was, 0), []
        for at in np.flatnonzero(added.any(axis=(0, 1))).tolist():
            period, row = divmod(int(added[:, :, at].round(6).argmax()), len(scenarios))
            leaving = was[period, row, [at]]
            before = self._transit_today(row, matrices[period], [routers[at]], leaving).item()
            entries.append(
                {
                    "router": network.routers[routers[at]].name,
                    "before": before,
                    "after": before + float(added[period, row, at]),
                    "failure": scenarios[row].name,
                }
            )
        return sorted(entries, key=lambda entry: entry["before"] - entry["after"])

    @cached_property
    def _added(self) -> Floats:
        """How far each pair's two delays rise, where they are known on both sides."""
        was, now = self.before.delays, self.after.delays
        return np.where(was.known & now.known, now.tables - was.tables, 0.0).clip(0)

    @cached_property
    def delay_unknown(self) -> Entry | None:
        """How many pairs move to or from links with no delay, so that they may slow; and those."""
        sides = self.before.delays, self.after.delays
        if not any(side.gaps for side in sides):
            return None
        # With random delays, a pair keeps its delay only if it keeps its paths.
        probe = np.random.default_rng(0).uniform(1, 2, len(self.after.network.links))
        was, now = (side.routing.state().delays(probe)[0] for side in sides)
        moved = (sides[0].unknown | sides[1].unknown) & (np.abs(now - was) > _MORE)
        links = dict.fromkeys(link for side in sides for link in side.gaps_of(moved))
        return {"links": list(links), "pairs": int(moved.sum())} if links else None

    @property
    def slower_count(self) -> int:
        """How many pairs slow, on average or on their longest path."""
        return int((self._added.max(axis=0) >= _SLOWER).sum())

    @cached_property
    def slower(self) -> list[Entry]:
        """The pairs that slow most, each by whichever of its two delays rises more."""
        names, most, entries = list(self.after.network.end_index), self._added.max(axis=0), []
        slowed = np.flatnonzero(most >= _SLOWER)
        for at in slowed[np.argsort(-most.take(slowed).round(9), kind="stable")[:_PAIRS]]:
            source, target = divmod(int(at), len(names))
            kind = self._added[:, source, target].argmax()
            was = float(self.before.delays.tables[kind, source, target])
            ends = {"from": names[source], "to": names[target]}
            entries.append(ends | {"before_ms": was, "after_ms": was + float(most[source, target])})
        return entries

    @cached_property
    def largest_ratio(self) -> Entry | None:
        """The metric that changes by the largest factor, up or down."""
        network = self.after.network
        changes = [
            direction_json(way)
            | {"was": way.metric, "metric": new, "ratio": max(new / way.metric, way.metric / new)}
            for way, new in zip(
                network.directions, self.after.plan.metrics_in(network), strict=True
            )
            if new != way.metric
        ]
        return max(changes, key=lambda entry: entry["ratio"], default=None)

    @cached_property
    def _leg_delays(self) -> Floats:
        """Expected, between any two routers, on the plan's metrics."""
        after = self.after
        igp = Routing(after.network, after.plan.holding(()), after.routing.topology)
        return igp.state().delays()[0]

    def _delay(self, change: TeLink | Lsp | Policy) -> float | None:
        network = self.after.network
        if not isinstance(change, Policy):
            return path_delay(network.walk(change.source, change.links))
        stops = [network.router_index[name] for name in (change.source, *change.via, change.target)]
        delay = float(self._leg_delays[stops[:-1], stops[1:]].sum())
        return None if np.isnan(delay) else delay

    def _tunnel(self, tunnel: TeLink | Lsp | Policy) -> Entry:
        network, delay = self.after.network, self._delay(tunnel)
        source, target = network.router_index[tunnel.source], network.router_index[tunnel.target]
        today = float(self.before.delays.tables[0, source, target])
        names = {"name": tunnel.name, "from": tunnel.source, "to": tunnel.target}
        return names | {"delay_ms": delay, "today_ms": None if np.isnan(today) else today}

    @cached_property
    def tunnels(self) -> list[Entry]:
        """In the plan's order: each tunnel's delay, and that between its ends today, if known."""
        return [*map(self._tunnel, self.after.plan.tunnels)]

    @cached_property
    def policies(self) -> list[Entry]:
        """The same for each policy, with the delay that it can expect."""
        return [*map(self._tunnel, self.after.plan.policies)]

    @cached_property
    def exit_shift(self) -> Entry | None:
        """With no failure, the traffic that changes exits, in the period in which that is most."""
        network = self.after.network
        matrices = usual_matrices(network) if network.exits else np.zeros((1, 0, 0))
        if not (totals := to_exits(network, matrices)).any():
            return None
        was, now = (leaving_at(side.routing, matrices) for side in (self.before, self.after))
        at = int(shifted(was, now).round(6).argmax())
        now = np.where(np.abs(now - was) > _MORE * totals[at], now, was)
        period = None if network.traffic.uncertain else network.traffic.periods[at]
        return {
            "rate": float(shifted(was[at], now[at])),
            "total": float(totals[at]),
            "period": period or None,
            "exits": [
                exit_json(each) | {"before": before, "after": after}
                for each, before, after in zip(
                    network.exits, was[at].tolist(), now[at].tolist(), strict=True
                )
            ],
            "tied_before": self.before.tied_exit_traffic,
            "tied_after": self.after.tied_exit_traffic,
        }

    def to_json(self) -> Entry:
        """`worse` in a plan's result and in a report's JSON."""
        return {
            "links": self.links,
            "transit": self.transit,
            "slower_pairs": self.slower,
            "slower_count": self.slower_count,
            "delay_unknown": self.delay_unknown,
            "largest_ratio": self.largest_ratio,
            "tunnels": self.tunnels,
            "policies": self.policies,
            "exit_shift": self.exit_shift,
        }
