"""A plan's changes, each with what it buys."""

from dataclasses import dataclass
from typing import Any

from ...model import Direction, Lsp, MetricChange, Policy, TeLink
from ...model.plan import Change
from ...planner import Evaluation
from ...planner.gains import each_left_out, each_left_out_quickly, relieved, without_failures
from ...progress import task
from ...routing.delays import has_delays
from ...search.jobs.clock import Budget, Clock
from ..formatting import milliseconds, percent, way
from ..text.consequences import Entry, named_way
from .map_data import map_scenarios
from .policy_routes import policy_routes

_SECONDS = 10.0  # under all failures, and again with none for the changes that are left
# The `Routing.effort` of an evaluation beyond which that time would do for just a few changes.
_MOST_EFFORT, _FEW = 15_000_000, 10


@dataclass(frozen=True)
class Relief:
    """The direction that a change relieves, at its worst `without` and `with_it`; or else why.

    One that is `partial` was measured only with no failure.
    """

    what: str
    without: float | None = None
    with_it: float | None = None
    partial: bool = False


def reliefs(after: Evaluation) -> dict[Change, Relief]:
    """What each change buys. The one without which a link is fullest comes first."""
    changes, bought = after.plan.changes, {}
    certain = not after.network.traffic.uncertain
    with task("measuring what each change relieves") as progress:
        if after.routing.effort < _MOST_EFFORT or len(changes) <= _FEW or not certain:
            for change, rest in each_left_out(after, Clock(Budget(_SECONDS))):
                bought[change] = _relief(change, after, rest, partial=False)
                progress.share = len(bought) / len(changes)
        if certain and (left := [change for change in changes if change not in bought]):
            whole, partial = without_failures(after), len(after.scenarios) > 1
            for change, rest in each_left_out_quickly(after, left, Clock(Budget(_SECONDS))):
                bought[change] = _relief(change, whole, rest, partial)
                progress.share = len(bought) / len(changes)
    bought = dict.fromkeys(changes, Relief("not measured in time")) | bought
    return dict(sorted(bought.items(), key=lambda item: -round(item[1].without or 0, 10)))


def _relief(change: Change, whole: Evaluation, rest: Evaluation, partial: bool) -> Relief:
    if limit := _needed_for(whole, change):
        return Relief(f"no link, but is needed for {limit}")
    if entry := relieved(whole, rest):
        return Relief(named_way(whole.network, entry), entry["without"], entry["with"], partial)
    return Relief("no link" if partial else "no link's worst case", partial=partial)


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
