"""Routers that run their vendor's own image in an exported lab."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...configs import assign
from ...errors import InputError, Mistake
from ...formats.network.folder import write_network
from ...model import Addressing, Network, Plan
from ...model.mistakes import listed, quote
from ...platforms import LAB_PLATFORM
from ..topology import End, LabTopology, Node
from .settings import Vendor


@dataclass(frozen=True, kw_only=True)
class VendorNode(Node):
    """A router that boots from `startup`."""

    vendor: Vendor
    startup: str


def forwards_labels(network: Network, plan: Plan, vendors: Mapping[str, Vendor]) -> bool:
    """Whether the lab runs real segment routing, which takes a vendor's image on every router."""
    others = [router.name for router in network.routers if router.capabilities.name not in vendors]
    if vendors and others and plan.policies:
        raise InputError(
            "with --vendor the plan's policies need labels on every router, and the lab's FRR "
            f"forwards none: {listed(others)}. Give --vendor for each platform, or leave it out "
            "to run the policies as tunnels"
        )
    has_sids = any(router.sid is not None for router in network.routers)
    return not others and (has_sids or bool(plan.policies))


def as_in_lab(network: Network, vendors: Mapping[str, Vendor], labels: bool) -> Network:
    """The network with the platforms, interface names and addresses that its lab has.

    A virtual router has no bundles and only its kind's ports. A router with no vendor is FRR.
    With `labels`, every router has a node SID.
    """
    addressing = assign(network, LAB_PLATFORM)
    names = {index: port.name for index, port in addressing.ports.items()}
    present = {router.capabilities.name for router in network.routers}
    mistakes = [
        Mistake(
            f"--vendor {vendor.kind.name} is for the platform {platform}, which no router has",
            "Leave it out, or give the routers their platform in routers.csv",
        )
        for platform, vendor in vendors.items()
        if platform not in present
    ]
    routers = []
    for host in addressing.hosts.values():
        platform = host.router.capabilities.name
        if platform in vendors:
            kind = vendors[platform].kind
            if kind.ports and len(host.ports) > kind.ports:
                problem = f"{quote(host.router.name)} has {len(host.ports)} links"
                fix = "Give --vendor another kind"
                mistakes.append(Mistake(f"{problem}, and {kind.name} has {kind.ports} ports", fix))
            for number, port in enumerate(host.ports):
                names[port.direction.index] = kind.interface.format(number)
        else:
            platform = LAB_PLATFORM
        router = replace(host.router, platform=platform, loopback=str(host.loopback))
        routers.append(replace(router, sid=host.sid) if labels else router)
    if mistakes:
        raise InputError(mistakes)
    addresses = {index: str(port.address) for index, port in addressing.ports.items()}
    links = (
        replace(
            link,
            a_interface=names.get(2 * i),
            b_interface=names.get(2 * i + 1),
            a_address=addresses.get(2 * i),
            b_address=addresses.get(2 * i + 1),
        )
        for i, link in enumerate(network.links)
    )
    return replace(network, routers=tuple(routers), links=tuple(links))


def with_vendors(
    topology: LabTopology, addressing: Addressing, vendors: Mapping[str, Vendor]
) -> LabTopology:
    """The topology with vendors' routers as their kinds, and their ports as containerlab's."""
    nodes = {node.name: node for node in topology.nodes}
    ends: dict[End, End] = {}
    for router, host in addressing.hosts.items():
        if vendor := vendors.get(host.platform):
            name, kind = host.hostname, vendor.kind
            startup = kind.startup(nodes[name].files["frr.conf"], len(host.ports))
            nodes[name] = VendorNode(name, router=router, vendor=vendor, startup=startup)
            for number, port in enumerate(host.ports):
                ends[End(name, port.name)] = End(name, kind.endpoint.format(number))
    wires = tuple((ends.get(a, a), ends.get(b, b)) for a, b in topology.wires)
    return replace(topology, nodes=tuple(nodes.values()), wires=wires)


def network_as_files(network: Network) -> dict[str, str]:
    """The files of a network folder, by name."""
    with tempfile.TemporaryDirectory() as folder:
        write_network(network, folder)
        return {path.name: path.read_bytes().decode() for path in sorted(Path(folder).iterdir())}
