"""The labels of a plan's policies, against the SIDs and SRGBs in the link-state database."""

import logging
from collections.abc import Iterator, Mapping

from ..configs import Renderer
from ..errors import CheckFailedError
from ..lsdb.adverts import Nodes
from ..lsdb.sids import NodeSid, node_sids
from ..model import Host, Plan
from ..model.mistakes import listed
from ..routing import Routing
from .preflight import PULL

log = logging.getLogger(__name__)

_TURN_ON = "Turn segment routing on there, or plan without that policy"
_OR_TRUST = "If the router has it, give --trust-needs"


def check_sids(
    renderer: Renderer, plan: Plan, nodes: Nodes, names: Mapping[str, str], trust: bool
) -> None:
    """Refuse labels that would lead elsewhere, or nowhere. `names` has each node's router.

    With `trust`, the files may give what the database does not show, but never contradict it.
    """
    hosts = renderer.addressing.hosts
    loopbacks = {n: str(hosts[r].loopback) for n, r in names.items() if hosts[r].router.loopback}
    found = node_sids(nodes, loopbacks)
    live = {name: found.get(node, NodeSid()) for node, name in names.items()}
    stops = dict.fromkeys(name for each in plan.policies for name in (*each.via, each.target))
    readers = dict.fromkeys(name for each in plan.policies for name in (each.source, *each.via))
    problems = [
        f"{name}: {problem}"
        for check, routers in ((_wrong_sid, stops), (_wrong_srgb, readers))
        for name in routers
        for problem in check(hosts[name], live.get(name, NodeSid()), trust)
    ]
    if not found and not trust:
        fix = "If the routers run it, give --trust-needs"
        problems = [f"the link-state database shows no segment routing, as policies need. {fix}"]
    crossed = _crossed(renderer, plan)
    for name, sid in crossed.items() if not problems else ():
        size = live.get(name, NodeSid()).srgb_size
        if size is None and not trust and name in live:
            problems.append(f"{name}: a policy crosses it, but it announces no SRGB. {_TURN_ON}")
        elif size is not None and sid >= size and live[name].ranges == 1:
            problem = f"a policy crosses it with SID {sid}, but its SRGB has only {size} labels"
            problems.append(f"{name}: {problem}. Widen that")
    if problems:
        raise CheckFailedError("\n".join(problems))
    if found and (without := [n for n, x in live.items() if not x.srgb_size and n not in crossed]):
        log.warning(
            "no SRGB is announced by %s. A policy may lose traffic that a failure sends there",
            listed(without),
        )


def _wrong_sid(host: Host, live: NodeSid, trust: bool) -> Iterator[str]:
    if host.sid in live.indexes:
        return
    if live.sid is not None:
        yield f"its node SID is {live.sid} in the link-state database, not {host.sid}. {PULL}"
    elif live.certain or not trust:
        why = "".join(f" ({problem})" for problem in live.problems)
        problem = f"the link-state database does not give it the node SID {host.sid}{why}"
        yield f"{problem}. {_TURN_ON if live.certain else _OR_TRUST}"


def _wrong_srgb(host: Host, live: NodeSid, trust: bool) -> Iterator[str]:
    if live.srgb_base is None and not trust:
        problem = f"the link-state database does not show that its SRGB starts at {host.srgb.start}"
        yield f"{problem}. {_OR_TRUST}"
    elif live.srgb_base not in (None, host.srgb.start):
        problem = f"its SRGB starts at {live.srgb_base} in the link-state database"
        yield f"{problem}, not at {host.srgb.start}. {PULL}"


def _crossed(renderer: Renderer, plan: Plan) -> dict[str, int]:
    """The routers that forward on a policy's labels with no failure, with the highest SID."""
    network, hosts = renderer.network, renderer.addressing.hosts
    state, highest = Routing(network, plan).state(), dict[str, int]()
    for head, policies in renderer.policies(plan).items():
        for each in policies.lists:
            stops = [stop.router.name for stop in each.stops]
            for start, stop in zip([head, *stops], stops, strict=False):
                for index in state.unit_flow(start, stop).nonzero()[0]:
                    if (name := network.all_directions[index].source) in hosts:
                        highest[name] = max(highest.get(name, 0), hosts[stop].sid)
    return highest
