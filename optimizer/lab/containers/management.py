"""A lab's own management network, and how a push logs in over it."""

import os
import re
import zlib
from collections.abc import Iterable, Mapping
from ipaddress import IPv4Network
from pathlib import Path

import yaml

from ...errors import InputError, Mistake
from ...formats.lab_groups import ROUTER_KEY
from ...model.mistakes import quote
from ..topology import LabTopology
from .vendors import VendorNode

INTERFACE = "eth0"
INVENTORY = "nornir-simple-inventory.yml"  # which containerlab writes
KEY, KNOWN_HOSTS = "id_ed25519", "known_hosts"
USER = "root"  # whose shell can make tunnels; the image's other user has only vtysh

_RANGES = ("172.20.0.0/16", "192.168.0.0/16", "10.0.0.0/8", "100.64.0.0/10")
_CONTAINERLABS_OWN = "172.20.20.0/24"
_OCTET = r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
_PREFIX = re.compile(rf"\b(?:{_OCTET}\.){{3}}{_OCTET}(?:/(?:3[0-2]|[12]\d|[89]))?\b", re.ASCII)


def free_subnet(name: str, nodes: int, texts: Iterable[str]) -> IPv4Network:
    """A subnet that overlaps no address in `texts`. Labs of different names seldom get the same."""
    found = {prefix for text in (*texts, _CONTAINERLABS_OWN) for prefix in _PREFIX.findall(text)}
    used = [IPv4Network(prefix, strict=False) for prefix in found]
    length = min(24, 32 - (nodes + 2).bit_length())
    for block in _RANGES:
        subnets = list(IPv4Network(block).subnets(new_prefix=length))
        first = zlib.crc32(name.encode()) % len(subnets)
        for subnet in subnets[first:] + subnets[:first]:
            if not any(map(subnet.overlaps, used)):
                return subnet
    raise InputError(
        f"the lab's management network needs a free /{length} in one of {', '.join(_RANGES)}. "
        "Use --backend netns, which has no such network"
    )


def check_interfaces(topology: LabTopology) -> None:
    """Refuse a link on the interface that containerlab takes for management."""
    routers = {node.name: node.router for node in topology.nodes if node.router}
    mistakes = [
        Mistake(
            f"{quote(routers[end.node])} has a link on {INTERFACE}, "
            "which containerlab needs for --ssh",
            "Rename it in a copy of the network, or use `igptune lab up --ssh --backend netns`",
            "links.csv",
        )
        for wire in topology.wires
        for end in wire
        if end.node in routers and end.interface == INTERFACE
    ]
    if mistakes:
        raise InputError(mistakes)


def keys_folder(container: str) -> Path:
    """Where, in containerlab's lab directory, a router's `start` leaves its keys."""
    return Path(container, "config")


def group_of(container: str) -> str:
    """A node's own group in the Nornir inventory."""
    return f"igptune-{container}"


def groups_text(topology: LabTopology, names: Mapping[str, str]) -> str:
    """What containerlab's inventory lacks: each router's name in the network, and its keys."""
    groups = {}
    for node in topology.nodes:
        if node.router is None:
            continue
        # The user's own SSH settings are for production: a jump host, or other keys for an address.
        extras = {"ssh_config_file": os.devnull, "system_host_keys": False, "allow_agent": False}
        netmiko: dict[str, object]
        if isinstance(node, VendorNode):
            netmiko = {"extras": extras | {"alt_key_file": KNOWN_HOSTS}}
        else:
            own = Path(f"clab-{topology.name}", keys_folder(names[node.name]))
            keys = {"key_file": str(own / KEY), "alt_key_file": str(own / KNOWN_HOSTS)}
            netmiko = {"username": USER, "extras": extras | keys}
        groups[group_of(names[node.name])] = {
            "data": {ROUTER_KEY: node.router},
            "connection_options": {"netmiko": netmiko},
        }
    heading = f"# Written by igptune. A push reads it with clab-{topology.name}/{INVENTORY}.\n"
    return heading + yaml.safe_dump(groups, sort_keys=False, allow_unicode=True)
