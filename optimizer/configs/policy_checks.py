"""Policies that a head end cannot hold, or would not carry out as the model does."""

import logging
from collections.abc import Iterator, Mapping
from itertools import pairwise

import networkx as nx

from ..errors import InputError, Mistake
from ..model import Addressing, Host, Network, Plan, Policy
from ..model.drains import drained
from ..model.exits import policies_to_exits
from ..model.mistakes import listed, quote
from ..model.steerable import NARROW_METRICS, NO_SIDS, is_narrow, with_other_srgbs
from ..platforms import platform_named
from ..platforms.policies import Policies, SrPolicy

log = logging.getLogger(__name__)


def check_policies(
    network: Network, plan: Plan, addressing: Addressing, parts: Mapping[str, Policies]
) -> None:
    """Refuse those that are to come into force, with every reason."""
    mistakes = [Mistake(*clash) for clash in policies_to_exits(network, plan)]
    mistakes += [*_beside_tunnels(plan), *_out_of_service(drained(network, plan.drains), plan)]
    if is_narrow(network):
        mistakes.append(Mistake(*NARROW_METRICS, "network.yaml"))
    for name, part in parts.items():
        host = addressing.hosts[name]
        mistakes += [mistake for policy in part.heads for mistake in _unable(host, policy)]
        mistakes += _first_label(network, host)
        mistakes += platform_named(host.platform).policy_mistakes(host, part)
    if mistakes:
        raise InputError(dict.fromkeys(mistakes))


def check_change(network: Network, plan: Plan, previous: Plan) -> None:
    """Refuse lines for running routers that have an invented SID, or labels beside a TE link."""
    policies = (*plan.policies, *previous.policies)
    stops = (name for policy in policies for name in (*policy.via, policy.target))
    if lacking := [name for name in stops if network.router(name).sid is None]:
        problem = f"policies need the node SID of {listed(lacking)}, and none is ever invented"
        raise InputError(Mistake(problem, NO_SIDS, "routers.csv"))
    if (plan.policies and previous.te_links) or (plan.te_links and previous.policies):
        problem = "one plan has TE links and the other policies, and both would run for a while"
        raise InputError(Mistake(problem, "First remove the old plan, with --previous alone"))


def warn_of_splits(plan: Plan) -> None:
    """Say where routers depart from the model when a waypoint fails."""
    ways: dict[tuple[str, str], set[tuple[str, ...]]] = {}
    for policy in plan.policies:
        ways.setdefault((policy.source, policy.target), set()).add(policy.via)
    if pairs := [f"{source} to {target}" for (source, target), x in ways.items() if len(x) > 1]:
        log.warning(
            "%s: when one of several waypoints fails, its share is spread over the pair's other "
            "segment lists. The plan's figures have all of it on the IGP",
            listed(pairs),
        )


def warn_of_srgbs(network: Network, plan: Plan) -> None:
    """Say whose SRGB is a guess, on which labels rest."""
    readers = (name for policy in plan.policies for name in (policy.source, *policy.via))
    if guessed := [name for name in readers if network.router(name).srgb_base is None]:
        log.warning(
            "routers.csv has no srgb_base for %s, so the labels assume 16000. With another, they "
            "lead elsewhere. Run igptune pull, or use igptune push, which checks that",
            listed(guessed),
        )


def _beside_tunnels(plan: Plan) -> Iterator[Mistake]:
    if plan.te_links:
        problem = "the plan has policies and TE links, which are not known to carry their labels"
        yield Mistake(problem, "Plan with only one of the two")
    with_lsps = {(lsp.source, lsp.target) for lsp in plan.lsps}
    for policy in plan.policies:
        if (policy.source, policy.target) in with_lsps:
            problem = (
                f"{_pair(policy.source, policy.target)} has an LSP beside it, and a head end gives "
                "all of the traffic to one or the other"
            )
            yield Mistake(problem, "Give the pair only policies, or only LSPs")


def _out_of_service(network: Network, plan: Plan) -> Iterator[Mistake]:
    """A label leads to its router whatever the metrics are, and in spite of an overload bit."""
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(network.router_index)
    graph.add_edges_from((d.source, d.target) for d in network.directions if d.link.status == "up")
    closed = {router.name for router in network.routers if router.overload}

    def joins(*ends: str) -> bool:
        return bool(nx.has_path(nx.restricted_view(graph, closed.difference(ends), ()), *ends))

    def problem(policy: Policy) -> str | None:
        if overloaded := closed.intersection(policy.via):
            return f"{quote(min(overloaded))}, which is drained or overloaded"
        legs = pairwise((policy.source, *policy.via, policy.target))
        if joins(policy.source, policy.target) and not all(joins(*leg) for leg in legs):
            return f"{quote(policy.via[0])}, where no way leads that is in service"
        return None

    for policy in plan.policies:
        if found := problem(policy):
            fix = "Give it another waypoint, or remove it"
            yield Mistake(f"the policy {quote(policy.name)} leads through {found}", fix)


def _first_label(network: Network, head: Host) -> Iterator[Mistake]:
    can = platform_named(head.platform).capabilities
    if not can.swaps_first_label and (others := with_other_srgbs(network, head.router)):
        bases = [f"{quote(other.name)} has {other.srgb.start}" for other in others]
        problem = (
            f"{quote(head.router.name)} has the srgb_base {head.srgb.start}, but next to it "
            f"{listed(bases, 3)}. {can.title} would send its policies' first label there unchanged"
        )
        yield Mistake(problem, "Give them one base, or start no policy there", "routers.csv")


def _unable(head: Host, policy: SrPolicy) -> Iterator[Mistake]:
    can = platform_named(head.platform).capabilities
    who, count = _pair(head.router.name, policy.tail.router.name), len(policy.lists)
    if count > 1 and not can.weighs_policies:
        problem = f"{who} splits its traffic, and {can.title} cannot weigh segment lists"
        yield Mistake(problem, "Give the pair one policy, with a share of 1")
    elif count > (width := head.router.ecmp_width or can.ecmp_width):
        problem = (
            f"{who} has {count} segment lists, the IGP's included, at an ECMP width of {width}"
        )
        yield Mistake(problem, "Use fewer policies, or raise ecmp_width in routers.csv")
    if any(len(each.stops) > 2 for each in policy.lists):
        problem = (
            f"{who} has several waypoints. {can.title} checks only the first label, and would "
            "drop the traffic while a later waypoint is down"
        )
        yield Mistake(problem, "Keep one waypoint")
    for each in policy.lists:
        for reader, stop in pairwise((head, *each.stops)):
            if stop.sid >= len(reader.srgb):
                problem = (
                    f"the SID {stop.sid} of {quote(stop.router.name)} is beyond the "
                    f"{len(reader.srgb)} labels in the SRGB of {quote(reader.router.name)}"
                )
                yield Mistake(problem, "Correct sid or srgb_size", "routers.csv")


def _pair(source: str, target: str) -> str:
    return f"the policy from {quote(source)} to {quote(target)}"
