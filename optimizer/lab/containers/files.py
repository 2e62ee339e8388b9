"""A topology as containerlab's file, and the files that it names."""

import re
from collections.abc import Iterable
from itertools import count
from typing import Any

from ...configs import Templates
from ...formats.lab_groups import GROUPS
from ..topology import LabTopology, Node
from . import management
from .settings import CAPABILITIES, Containers
from .vendors import VendorNode

# Where each node's `start` says how it went: nothing, or the command that failed.
OUTCOME = "/run/igptune-start"

# In a link's endpoint, in any letter case, these mean the machine itself and not a node.
_KEYWORDS = ("host", "macvlan", "mgmt-net")
_VENDOR_MTU = 1500


def topology_file(name: str) -> str:
    """The file that containerlab is given for the lab of this name."""
    return f"{name}.clab.yml"


def container_names(nodes: Iterable[str]) -> dict[str, str]:
    """What containerlab calls each node: by its own name, unless that is a keyword."""
    names = {node: node for node in nodes}
    taken = {node.lower() for node in names}
    for node in names:
        if node.lower() in _KEYWORDS:
            spare = (f"{node}-{number}" for number in count(1))
            names[node] = next(name for name in spare if name.lower() not in taken)
    return names


def lab_files(
    topology: LabTopology,
    containers: Containers,
    host_routes: str | None = None,
    policies: bool = False,
) -> dict[str, str]:
    """The lab's files, by name.

    With `host_routes`, the lab has a management network of its own that avoids them, even if no
    node is on it: containerlab would otherwise make and remove the one that other labs share.
    With `policies`, its README says how they run.
    """
    names = container_names(node.name for node in topology.nodes)
    if containers.ssh:
        management.check_interfaces(topology)
    files: dict[str, str] = {}
    for node in topology.nodes:
        files |= _own_files(node, containers.ssh)
    managed = containers.ssh or bool(containers.vendors)
    subnet = None
    if managed or host_routes is not None:
        used = [*files.values(), host_routes or ""]
        subnet = management.free_subnet(topology.name, len(names), used)
    if containers.ssh:
        files[GROUPS] = management.groups_text(topology, names)
    vendors = {node.name: node.vendor for node in topology.nodes if isinstance(node, VendorNode)}
    routers = [node for node in topology.nodes if node.files]
    context: dict[str, Any] = {
        "topology": topology,
        "file": topology_file(topology.name),
        "containers": containers,
        "names": names,
        "vendors": vendors,
        "routers": routers,
        "policies": policies,
        "mtus": _mtus(topology, set(vendors)),
        "subnet": subnet,
        "management": management,
        "capabilities": CAPABILITIES,
        "outcome": OUTCOME,
    }
    templates = {topology_file(topology.name): "topology", "start": "start", "README.md": "readme"}
    for name, template in templates.items():
        files[name] = Templates().with_blank_lines(f"containerlab/{template}.j2", **context)
    return files


def _own_files(node: Node, ssh: bool) -> dict[str, str]:
    """FRR routers share all files but the config. Only their configs end in .conf."""
    if isinstance(node, VendorNode):
        return {f"{node.name}.cfg": node.startup}
    files = {f"{node.name}.sh": "".join(f"{c}\n" for c in node.commands)} if node.commands else {}
    if node.files and ssh:
        files[f"{node.name}.conf"] = _as_text(node.files["frr.conf"])
    elif node.files:
        files[f"{node.name}.conf"] = node.files["frr.conf"]
        files |= {"daemons": node.files["daemons"], "vtysh": node.files["vtysh.conf"]}
    return files


def _as_text(config: str) -> str:
    """containerlab takes a startup-config for a Go template with environment variables in it."""
    return re.sub(r"\$|\{", lambda found: f'{{{{"\\x{ord(found[0]):x}"}}}}', config)


def _mtus(topology: LabTopology, vendors: set[str]) -> list[int]:
    """Each wire's MTU. FRR takes its own from the wire, and must agree with a vendor's default."""
    switches = {node.name for node in topology.nodes if node.router is None}
    pairs = [{a.node, b.node} for a, b in topology.wires]
    small = vendors.union(*(pair & switches for pair in pairs if pair & vendors))
    return [_VENDOR_MTU if pair & small and pair - vendors else topology.mtu for pair in pairs]
