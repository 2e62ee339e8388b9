"""A plan's changes, each with what it buys."""

from dataclasses import dataclass
from typing import Any

from ...model import Direction, Lsp, MetricChange, Policy, TeLink
from ...model.plan import Change
from ...planner import Evaluation
from ...planner.gains import each_left_out, relieved
from ...routing.delays import has_delays
from ...search.jobs.clock import Budget, Clock
from ..formatting import milliseconds, percent, way
from ..text.consequences import Entry, named_way
from .map_data import map_scenarios
from .policy_routes import policy_routes

_SECONDS = 10.0


@dataclass(frozen=True)
class Relief:
    """The direction that a change relieves, at its worst `without` and `with_it`; or else why."""

    what: str
    without: float | None = None
    with_it: float | None = None


def reliefs(after: Evaluation) -> dict[Change, Relief]:
    """What each change buys. The one without which a link is fullest comes first."""
    bought = dict.fromkeys(after.plan.changes, Relief("not measured in time"))
    for change, rest in each_left_out(after, Clock(Budget(_SECONDS))):
        if limit := _needed_for(after, change):
            bought[change] = Relief(f"no link, but is needed for {limit}")
        elif entry := relieved(after, rest):
            where = named_way(after.network, entry)
            bought[change] = Relief(where, entry["without"], entry["with"])
        else:
            bought[change] = Relief("no link's worst case")
    return dict(sorted(bought.items(), key=lambda item: -round(item[1].without or 0, 10)))


def _needed_for(after: Evaluation, change: Change) -> object:
    """The limit that the search kept this change for, if it was not kept for its gain."""
    if isinstance(change, MetricChange):
        key, names = "gains", {"link": change.link, "from": change.source}
    else:
        key, names = "tunnel_gains", {"name": change.name}
    recorded = after.plan.result.get(key)
    for entry in recorded if isinstance(recorded, list) else ():
        if isinstance(entry, dict) and names.items() <= entry.items():
            return entry.get("needed_for")
    return None


def metric_rows(
    after: Evaluation, bought: dict[Change, Relief]
) -> list[tuple[Direction, int, Relief]]:
    """Each changed direction with its new metric."""
    return [
        (after.network.direction(change.link, change.source), change.metric, relief)
        for change, relief in bought.items()
        if isinstance(change, MetricChange)
    ]


def tunnel_rows(
    after: Evaluation, bought: dict[Change, Relief], delays: list[Entry]
) -> list[tuple[dict[str, Any], Relief]]:
    """Each tunnel as its row and the map tell of it. `delays` are in the plan's order."""
    timed = dict(zip(after.plan.tunnels, delays, strict=True))
    return [
        (_tunnel(after, change, timed[change]), relief)
        for change, relief in bought.items()
        if isinstance(change, TeLink | Lsp)
    ]


def policy_rows(
    after: Evaluation, bought: dict[Change, Relief], delays: list[Entry]
) -> list[tuple[dict[str, Any], Relief]]:
    """The same for each policy, with its nominal rate and its routes under failures."""
    network, policies = after.network, after.plan.policies
    if not policies:
        return []
    entered = after.routing.state().entering.at_routers(network.traffic.nominal)
    routes, rows = policy_routes(after.routing, map_scenarios(after)), {}
    for policy, timed, own in zip(policies, delays, routes, strict=True):
        index, via = network.router_index, ", ".join(policy.via)
        rows[policy] = _followed(after, policy, policy.via, timed) | {
            "kind": f"policy for {percent(policy.share)} via {via}",
            "via": via,
            "share": policy.share,
            "rate": policy.share * float(entered[index[policy.source], index[policy.target]]),
            **own,
        }
    return [(rows[each], relief) for each, relief in bought.items() if isinstance(each, Policy)]


def _tunnel(after: Evaluation, tunnel: TeLink | Lsp, delays: Entry) -> dict[str, Any]:
    path = after.network.walk(tunnel.source, tunnel.links)
    if isinstance(tunnel, Lsp):
        kind = f"LSP for {percent(tunnel.share)}"
    else:
        kind = f"TE link at metric {tunnel.metric}"
    route = {"way": way(*path), "path": [direction.index for direction in path]}
    return _followed(after, tunnel, (), delays) | {"kind": kind} | route


def _followed(
    after: Evaluation, change: TeLink | Lsp | Policy, via: tuple[str, ...], delays: Entry
) -> dict[str, Any]:
    """What the map tells of anything that it can follow."""
    own, today = delays["delay_ms"], delays["today_ms"]
    delay = f"Delay {milliseconds(own)}; on today's IGP path, {milliseconds(today)}"
    return {
        "name": change.name,
        "ends": f"{change.source} > {change.target}",
        "stops": [after.network.router_index[at] for at in (change.source, *via, change.target)],
        "ms": [own, today],
        "delay": delay if has_delays(after.network) else "Delay unknown: links.csv has no delay_ms",
    }
