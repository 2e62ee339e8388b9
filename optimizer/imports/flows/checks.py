"""What would make a matrix of flow records wrong: IP next hops, and transit counted again."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...model import Direction, Floats, Network
from ...model.mistakes import listed
from ...model.names import is_bundle
from ...routing.state import State
from .ends import FlowEnds, plain_address
from .ports import FlowPorts
from .records import Flow

log = logging.getLogger(__name__)

SLIGHT = 0.001  # a share of the traffic that is not worth a warning
_CLOSE = 0.15  # how far two routers' samples of the same traffic may differ

# Each flow that is counted, with its ends and its traffic.
Counted = Sequence[tuple[Flow, FlowEnds, float]]


def check_next_hops(state: State, counted: Counted) -> None:
    """An IP next hop is the far end of one of the exporter's links, wherever the traffic goes."""
    network = state.network
    far_ends = set()
    for back in network.directions:
        address = plain_address((back.address or "").partition("/")[0])
        if address and back.source in network.router_index:
            own = network.router(back.source)
            stated = (
                plain_address(a.partition("/")[0]) for a in (*own.aliases, own.loopback or "")
            )
            if address not in stated:
                far_ends |= {(router, address) for router in _reached(network, back)}
    doubtful: defaultdict[tuple[str, str], float] = defaultdict(float)
    for flow, ends, amount in counted:
        if (ends.source, plain_address(flow.next_hop)) in far_ends:
            doubtful[ends.source, ends.target] += amount
    routers = network.router_index
    passed_on = {
        (source, hop.router)
        for source in {source for source, _ in doubtful}
        for target in routers
        for hop in state.next_hops(source, target)
        if hop.router != target
    }
    total = sum(amount for *_, amount in counted)
    share = sum(amount for pair, amount in doubtful.items() if pair in passed_on) / total
    if share < SLIGHT:
        return
    exporters = listed(pair[0] for pair in sorted(doubtful) if pair in passed_on)
    share = sum(doubtful.values()) / total
    problem = (
        f"for {share:.1%} of the traffic, from {exporters}, the next hop is the far end of one of "
        "the exporter's own links. That is the IP next hop, which does not tell where traffic ends"
    )
    fix = (
        "Export the BGP next hop, or have the collector look it up by BGP or BMP. If BGP does "
        "use these addresses, list them among the aliases in routers.csv"
    )
    if share > 0.5:
        raise InputError(f"{problem}. {fix}")
    log.warning("%s. It is counted only as far as that neighbour. %s", problem, fix)


def _reached(network: Network, direction: Direction) -> list[str]:
    """The routers at the other end of a direction, which are several on a LAN."""
    if direction.target in network.router_index:
        return [direction.target]
    on_lan = (d.target for d in network.directions if d.source == direction.target)
    return [router for router in on_lan if router != direction.source]


def check_transit(
    state: State, counted: Counted, transit: set[tuple[str, str]], ports: FlowPorts, stated: bool
) -> None:
    """Compare what each router counts with what the others' records send through it.

    `transit` has the routers and interfaces whose records are left out already. With `stated`,
    the user has said that only edge interfaces export.
    """
    network, index = state.network, state.network.router_index
    by_port: defaultdict[str, defaultdict[str, Floats]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(len(index)))
    )
    matrix, unknown = np.zeros((2, len(index), len(index)))
    for _, ends, amount in counted:
        pair = index[ends.source], index[ends.target]
        by_port[ends.source][ends.port][pair[1]] += amount
        matrix[pair] += amount
        unknown[pair] += amount * (ends.side == "unknown")
    arriving = _arriving(state, matrix)
    seen = {(router, ports.link_interface(router, port)) for router, port in transit}
    slight = SLIGHT * matrix.sum()
    repeating: list[str] = []
    untold: list[str] = []
    alike, bundled = [], False
    for router, own_ports in by_port.items():
        # Transit that has records of its own is not among the counted ones.
        hidden = {
            link: amounts
            for link, amounts in arriving[router].items()
            if (router, network.direction(link, router).interface or "") not in seen
        }
        through = sum(hidden.values(), np.zeros(len(index)))
        if through.sum() <= slight:
            continue
        unsure = unknown[index[router]]
        if not stated and unsure.sum() > slight:
            covered = np.minimum(unsure, through).sum() / through.sum()
            (repeating if covered > 1 - _CLOSE else untold).append(router)
        for link, amounts in (*hidden.items(), ("", through)):
            if amounts.sum() > slight and (found := _alike(own_ports, amounts)):
                alike += [f"{router} {'ifIndex ' * p.isdecimal()}{p}".strip() for p in found]
                bundled |= bool(link) and _is_bundle(network.direction(link, router))
    _report(repeating, untold, alike, bundled and not stated, ports)


def _report(
    repeating: list[str], untold: list[str], alike: list[str], bundled: bool, ports: FlowPorts
) -> None:
    fix = (
        "Export each record's input interface, and give the names of ifIndexes with --interfaces. "
        "If only edge interfaces export, say so with --edge-only"
    )
    if unnamed := [router for router in (*repeating, *untold) if router in ports.unnamed]:
        fix += f". links.csv also needs the interface names of {listed(unnamed, 4)}"
    if repeating:
        raise InputError(
            f"transit would be counted twice: the records of {listed(repeating)} have room for "
            f"all that other routers send through them, and do not tell it from the edge. {fix}"
        )
    if alike:
        problem = (
            f"the records of {listed(alike)} match what other routers send there over the "
            "backbone, so transit seems to be counted twice"
        )
        advice = (
            "If these are members of a LAG or other backbone interfaces, give their lag or "
            "boundary in a table for --interfaces"
        )
        if bundled:
            raise InputError(f"{problem}. {advice}. If they are not, add --edge-only")
        log.warning("%s. %s", problem, advice)
    if untold:
        log.warning(
            "cannot tell edge from backbone interfaces on %s, so all their records are counted. "
            "They hold less than the transit there, but any that they hold counts twice. %s",
            *(listed(untold), fix),
        )


def _is_bundle(direction: Direction) -> bool:
    return direction.link.members > 1 or is_bundle(direction.interface or "")


def _arriving(state: State, matrix: Floats) -> dict[str, dict[str, Floats]]:
    """The least transit that reaches each router over each link, by target.

    A router passes on what it counts or what reaches it, whichever is more. That holds whether or
    not its records include transit.
    """
    network, index = state.network, state.network.router_index
    arriving: defaultdict[str, dict[str, Floats]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(len(index)))
    )
    for target in np.flatnonzero(matrix.any(axis=0)).tolist():
        name, reaching = network.routers[target].name, np.zeros(len(index))
        for at in np.argsort(-state.distance[:, target]).tolist():
            amount = max(matrix[at, target], reaching[at])
            hops = state.next_hops(network.routers[at].name, name) if amount else ()
            for hop in hops:
                if hop.router != name:
                    reaching[index[hop.router]] += amount / len(hops)
                    arriving[hop.router][_link_into(network, hop.router, hop.via)][target] += (
                        amount / len(hops)
                    )
    return arriving


def _link_into(network: Network, router: str, via: str) -> str:
    """The router's own link for what is sent to it over `via`, which differs on a LAN."""
    link = network.links[network.link_index[via]]
    if router in (link.a, link.b):
        return via
    return next(other.name for other in network.links if (other.a, other.b) == (router, link.b))


def _alike(ports: dict[str, Floats], transit: Floats) -> list[str]:
    """The ports that have this transit's mix of targets, if together they carry as much."""
    size = transit.sum()
    found = {
        port: amounts.sum()
        for port, amounts in ports.items()
        if amounts.sum() < (1 + _CLOSE) * size
        and amounts[transit == 0].sum() <= SLIGHT * amounts.sum()
        and np.abs(amounts / amounts.sum() - transit / size).sum() < 2 * _CLOSE
    }
    return list(found) if sum(found.values()) > (1 - _CLOSE) * size else []
