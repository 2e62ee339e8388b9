"""From a network and a plan to a containerlab lab that runs without igptune."""

import contextlib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from ..configs import Renderer, write_folder
from ..model import Network, Plan
from ..model.checks import check_plan
from ..platforms import LAB_PLATFORM
from .circuits import Circuit, circuits_of, unequal_twins, warn_of_twins
from .containers.files import lab_files, topology_file
from .containers.settings import Containers
from .containers.vendors import as_in_lab, forwards_labels, network_as_files, with_vendors
from .own_configs import for_lab
from .topology import LabTopology, build_topology, node_names


def export(
    network: Network, folder: Path, plan: Plan | None = None, containers: Containers | None = None
) -> Path:
    """Write a containerlab lab into `folder`, and give the path of its topology file."""
    plan, containers = plan or Plan(), containers or Containers()
    vendors = containers.vendors
    check_plan(network, plan)
    labels = forwards_labels(network, plan, vendors)
    in_lab = as_in_lab(network, vendors, labels)
    renderer = Renderer(in_lab, lab=not vendors)
    configs = renderer.full(plan, segment_routing=labels)
    for name, host in renderer.addressing.hosts.items():
        if vendors and host.platform == LAB_PLATFORM:
            # Vendors' routers keep their default hello timers, which FRR's must equal.
            config = for_lab(configs[name].config, network.igp, hellos=False)
            configs[name] = replace(configs[name], config=config)
    circuits = circuits_of(in_lab, plan, renderer.addressing)
    warn_of_twins(network, circuits)
    topology = _unattended(build_topology(in_lab, renderer.addressing, configs), in_lab, circuits)
    topology = with_vendors(topology, renderer.addressing, vendors)
    files = lab_files(topology, containers, policies=bool(plan.policies))
    files[readme_in(folder).name] = files.pop("README.md")
    write_folder(files | (network_as_files(in_lab) if vendors else {}), folder)
    return folder / topology_file(topology.name)


def readme_in(folder: Path) -> Path:
    """Where an export says how to use it: README.md, unless the folder has one of the user's."""
    usual = folder / "README.md"
    with contextlib.suppress(OSError):
        if b"written by igptune" not in usual.read_bytes():
            return folder / "README.lab.md"
    return usual


def _unattended(topology: LabTopology, network: Network, circuits: list[Circuit]) -> LabTopology:
    """The topology with commands for what igptune does to a lab that it starts itself."""
    commands, ordered = defaultdict(list), defaultdict(set)
    for link, circuit in zip(network.links, circuits, strict=False):
        for end in circuit.ends if link.status == "down" else ():
            commands[end.node].append(f"ip link set dev {end.interface} down")
    for router, *positions in unequal_twins(network, circuits):
        ordered[router].update(positions)
    names = node_names(network)
    for router, twins in ordered.items():
        ports = [circuits[position].ports[router].name for position in sorted(twins)]
        commands[names[router]].append(" ".join(["in_order", *ports]))
    nodes = (replace(n, commands=(*n.commands, *commands[n.name])) for n in topology.nodes)
    return replace(topology, nodes=tuple(nodes))
