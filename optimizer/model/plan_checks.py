"""What makes a plan valid for a network."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from .drains import KIND_LABELS, Drain, names_of
from .mistakes import quote, suggest
from .network import Network
from .network_checks import Flaw, Problems, metric_problems, name_problems
from .plan import Lsp, MetricChange, Plan, Policy, TeLink

# Shares written with six decimals may add up to a little over 1.
_ROUNDING = 1e-5


def plan_flaws(network: Network, plan: Plan) -> Iterator[Flaw]:
    """Everything that keeps the plan from applying to the network."""
    for index, drain in enumerate(plan.drains):
        for problem, fix in _drain_problems(network, drain):
            yield Flaw("drains", index, problem, fix)
    of_links = [drain for drain in plan.drains if drain.kind in ("link", "srlg")]

    changed = set()
    for index, change in enumerate(plan.metrics):
        problems = list(_change_problems(network, change, of_links))
        if (change.link, change.source) in changed:
            problems.append(("it is listed twice", "Keep one entry for each direction"))
        changed.add((change.link, change.source))
        for problem, fix in problems:
            who = f"link {quote(change.link)} from {quote(change.source)}"
            yield Flaw("metrics", index, f"{who}: {problem}", fix)

    # TE links stand beside links as next hops, so they cannot share a name with one either.
    names = set(network.link_index)
    for index, te_link in enumerate(plan.te_links):
        for problem, fix in (
            *name_problems("link or tunnel", te_link.name, names),
            *_path_problems(network, te_link),
            *metric_problems(network.igp, "metric", te_link.metric),
        ):
            yield Flaw("te_links", index, f"TE link {quote(te_link.name)}: {problem}", fix)

    shares: defaultdict[tuple[str, str], float] = defaultdict(float)
    for index, lsp in enumerate(plan.lsps):
        for problem, fix in (
            *name_problems("link or tunnel", lsp.name, names),
            *_path_problems(network, lsp),
            *_share_problems(lsp, shares),
        ):
            yield Flaw("lsps", index, f"LSP {quote(lsp.name)}: {problem}", fix)
    for index, policy in enumerate(plan.policies):
        for problem, fix in (
            *name_problems("link, tunnel or policy", policy.name, names),
            *_waypoint_problems(network, policy),
            *_share_problems(policy, shares),
        ):
            yield Flaw("policies", index, f"policy {quote(policy.name)}: {problem}", fix)


def _unknown_routers(network: Network, names: Iterable[str]) -> Problems:
    for name in dict.fromkeys(names):
        if name not in network.router_index:
            fix = suggest(name, network.router_index, "Use a router from links.csv")
            yield f"unknown router {quote(name)}", fix


def _waypoint_problems(network: Network, policy: Policy) -> Problems:
    stops = policy.source, *policy.via, policy.target
    yield from _unknown_routers(network, stops)
    if not policy.via:
        yield "it has no waypoint", 'Name a router in "via", or remove the policy'
    for name in dict.fromkeys(name for name in stops if stops.count(name) > 1):
        yield f"it names {quote(name)} twice", 'Name each router once in "from", "via" and "to"'


def _unknown_link(network: Network, name: str) -> tuple[str, str]:
    fix = suggest(name, network.link_index, "Use a name from links.csv")
    return f"the network has no link {quote(name)}", fix


def _drain_problems(network: Network, drain: Drain) -> Problems:
    if drain.kind not in KIND_LABELS:
        yield f"a drain's kind is {quote(drain.kind)}", f"Use one of {', '.join(KIND_LABELS)}"
    elif drain.name not in (names := names_of(network, drain.kind)):
        problem = f"the network has no {KIND_LABELS[drain.kind]} {quote(drain.name)} to drain"
        yield problem, suggest(drain.name, names, "Use a name from links.csv")


def _change_problems(network: Network, change: MetricChange, drains: list[Drain]) -> Problems:
    yield from metric_problems(network.igp, "metric", change.metric)
    if change.link not in network.link_index:
        yield _unknown_link(network, change.link)
        return
    link = network.links[network.link_index[change.link]]
    if {change.source, change.target} != {link.a, link.b}:
        problem = f"the link joins {quote(link.a)} and {quote(link.b)}"
        yield problem, 'Put these two in "from" and "to"'
    elif change.source not in network.router_index:
        yield "a LAN sets no metric", "Change the direction from the router to the LAN"
    elif any(drain.covers(link) for drain in drains):
        yield "the plan drains this link, which sets its metric", "Remove this entry"
    elif link.status == "drained" and change.metric != network.igp.max_metric:
        fix = "Remove this entry, or set the link's status to up in links.csv"
        yield "the link is drained, and a new metric would put it back in service", fix


def _path_problems(network: Network, tunnel: TeLink | Lsp) -> Problems:
    strangers = list(_unknown_routers(network, (tunnel.source, tunnel.target)))
    yield from strangers
    unknown = [name for name in tunnel.links if name not in network.link_index]
    for name in unknown:
        yield _unknown_link(network, name)
    if strangers or unknown:
        return
    fix = 'List the links in order, from "from" to "to"'
    if not tunnel.links:
        yield "its path is empty", fix
        return
    here, visited = tunnel.source, {tunnel.source}
    for name in tunnel.links:
        try:
            here = network.direction(name, here).target
        except KeyError:
            yield f"its path is broken: link {quote(name)} does not start at {quote(here)}", fix
            return
        if here in visited:
            yield f"its path loops through {quote(here)}", "Pass each router once"
            return
        visited.add(here)
    if here != tunnel.target:
        yield f"its path ends at {quote(here)}, not at {quote(tunnel.target)}", fix


def _share_problems(steered: Lsp | Policy, shares: defaultdict[tuple[str, str], float]) -> Problems:
    if not 0 < steered.share <= 1 + _ROUNDING:
        yield f"share is {steered.share:g}", "Use a fraction above 0 and at most 1, such as 0.25"
        return
    shares[steered.source, steered.target] += steered.share
    if (total := shares[steered.source, steered.target]) > 1 + _ROUNDING:
        pair = f"from {quote(steered.source)} to {quote(steered.target)}"
        yield f"the shares {pair} add up to {total:g}", "Lower them to 1 or less in all"
