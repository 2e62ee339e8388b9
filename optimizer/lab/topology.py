"""What a lab is made of, in containerlab's terms. Both backends start the same topology."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..configs import Templates
from ..model import Addressing, Network
from ..model.identifiers import identifiers
from ..platforms.device import Lines

# Room for a full packet in a tunnel in a bypass.
MTU = 1600
SYSCTLS = {
    "net.ipv4.ip_forward": "1",
    "net.ipv4.conf.all.rp_filter": "0",
    "net.ipv4.conf.default.rp_filter": "0",
    "net.ipv4.conf.all.send_redirects": "0",
    "net.ipv4.conf.default.send_redirects": "0",
    # OSPF otherwise stops at 20 interfaces.
    "net.ipv4.igmp_max_memberships": "1024",
    # Hash each packet's own addresses and ports. Policy 1 reuses the sender's hash at every hop.
    "net.ipv4.fib_multipath_hash_policy": "3",
    "net.ipv4.fib_multipath_hash_fields": "55",
}


@dataclass(frozen=True)
class Node:
    """The `router` of that name in the network, or else the switch of a LAN.

    `files` go in /etc/frr, and `commands` run once it is wired.
    """

    name: str
    files: Mapping[str, str] = field(default_factory=dict)
    sysctls: Mapping[str, str] = field(default_factory=dict)
    commands: tuple[str, ...] = ()
    router: str | None = None

    @property
    def daemons(self) -> list[str]:
        """The daemons that its files turn on."""
        return re.findall(r"^(\w+d)=yes$", self.files.get("daemons", ""), re.MULTILINE)


@dataclass(frozen=True)
class End:
    """Where a wire plugs in."""

    node: str
    interface: str


@dataclass(frozen=True)
class LabTopology:
    """Nodes, and a wire for each link in the order of `Network.links`."""

    name: str
    nodes: tuple[Node, ...]
    wires: tuple[tuple[End, End], ...]
    mtu: int = MTU


def node_names(network: Network) -> dict[str, str]:
    """The node of each router and LAN. A router's is its host name."""
    return identifiers([*network.router_index, *(lan.name for lan in network.lans)], 63)


def link_ends(network: Network, addressing: Addressing) -> list[End]:
    """The node and interface that each direction leaves by."""
    names = node_names(network)
    ports = {index: port.name for index, port in addressing.ports.items()}
    return [
        End(names[d.source], ports.get(d.index, f"eth{d.index // 2 + 1}"))
        for d in network.directions
    ]


def build_topology(
    network: Network, addressing: Addressing, configs: Mapping[str, Lines]
) -> LabTopology:
    """The lab for a network, from each router's whole FRR config and its tunnels' commands."""
    names = node_names(network)
    ends = link_ends(network, addressing)
    daemons = Templates().render("containerlab/daemons.j2", igp=network.igp)
    files = {"daemons": daemons, "vtysh.conf": "service integrated-vtysh-config\n"}
    nodes = [
        Node(names[r], {"frr.conf": own.config, **files}, SYSCTLS, tuple(own.shell.splitlines()), r)
        for r, own in configs.items()
    ]
    for lan in network.lans:
        ports = [end.interface for end in ends if end.node == names[lan.name]]
        commands = (
            "ip link add lan up type bridge mcast_snooping 0",
            *(f"ip link set dev {port} master lan" for port in ports),
        )
        nodes.append(Node(names[lan.name], commands=commands))
    name = identifiers([network.name], 30)[network.name]
    return LabTopology(name, tuple(nodes), tuple(zip(ends[::2], ends[1::2], strict=True)))
