"""Where each flow enters and leaves the backbone, or why it is no demand."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from functools import cache
from typing import NamedTuple

from ...model import Network
from ...model.names import RouterNames, address_in
from .ports import FlowPorts, Side
from .records import OTHER, Flow


class Fate(Enum):
    """What becomes of a flow. The name, in lower case, is its key in JSON."""

    COUNTED = "Counted"
    LOCAL = "Leaves at the router where it enters"
    UNKNOWN_EXPORTER = "Exporter is not a router"
    UNKNOWN_NEXT_HOP = "Next hop is not a router"
    NO_NEXT_HOP = "No next hop"
    OTHER = "Akvorado's Other row"
    INTERNAL = "Internal interface that links.csv lacks"
    TRANSIT = "Transit, from a backbone interface"
    EGRESS = "Sampled on the way out"


class FlowEnds(NamedTuple):
    """A flow in the network's terms. `source` and `target` are as written if no router fits.

    `port` is the name or ifIndex of the interface by which it came, and `side` is that one's.
    """

    fate: Fate
    source: str
    target: str
    port: str
    side: Side


def flow_ends(network: Network, flows: Sequence[Flow], ports: FlowPorts) -> list[FlowEnds]:
    """The ends of each flow."""
    find, side = cache(RouterNames.of(network).find), cache(ports.side)
    hops = list(map(cache(plain_address), (flow.next_hop for flow in flows)))
    routers = [find(flow.exporter) or find(flow.address) or "" for flow in flows]
    ways_in = [
        ports.name(router, flow.in_index, flow.in_name) or flow.in_index
        for flow, router in zip(flows, routers, strict=True)
    ]
    sampled_in = set()
    leaving, exits = [], defaultdict(set)
    for flow, router, hop, port in zip(flows, routers, hops, ways_in, strict=True):
        if not _is_egress(flow):
            sampled_in.add((router, port, flow.in_boundary))
        leaves = side(router, flow.out_index, flow.out_name, flow.out_boundary) == "edge"
        leaving.append(leaves)
        if router and leaves and hop:
            exits[hop].add(router)

    def ends(flow: Flow, router: str, hop: str, port: str, leaves: bool) -> FlowEnds:
        way_in = side(router, flow.in_index, flow.in_name, flow.in_boundary)
        # An outside neighbour belongs to the one router that is seen to hand traffic to it.
        owner = min(exits[hop]) if len(exits[hop]) == 1 else None
        target = find(hop) or (router if leaves else owner)
        repeated = way_in != "edge" or (router, port, flow.in_boundary) in sampled_in
        if way_in == "backbone":
            fate = Fate.TRANSIT
        elif router and _is_egress(flow) and repeated:
            fate = Fate.EGRESS
        elif way_in == "internal":
            fate = Fate.INTERNAL
        elif OTHER in (flow.exporter, hop) and not (router and target):
            fate = Fate.OTHER
        elif not router:
            fate = Fate.UNKNOWN_EXPORTER
        elif not target:
            fate = Fate.UNKNOWN_NEXT_HOP if hop else Fate.NO_NEXT_HOP
        else:
            fate = Fate.LOCAL if target == router else Fate.COUNTED
        source = router or plain_address(flow.exporter or flow.address) or "0.0.0.0"
        return FlowEnds(fate, source, target or hop, port, way_in)

    return list(map(ends, flows, routers, hops, ways_in, leaving))


def _is_egress(flow: Flow) -> bool:
    return flow.direction in ("e", "egress")


def plain_address(text: str) -> str:
    """An address as people write it, which Akvorado's IPv4 is not. No address gives ''."""
    if address := address_in(text):
        return "" if address.is_unspecified else str(address)
    return "" if text == "0" else text
