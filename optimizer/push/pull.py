"""Reading what the routers run into a network: metrics, interfaces, addresses and loopbacks."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from ipaddress import IPv4Interface, IPv4Network
from pathlib import Path

from ..errors import CheckFailedError
from ..formats.atomic import keep_copy, write_file
from ..formats.network.folder import network_files, write_topology
from ..formats.network.links import write_links
from ..formats.network.routers import write_routers
from ..formats.network.settings import write_settings
from ..formats.text import read_bytes, refusal
from ..model import Link, Network, Router
from ..model.checks import check_network
from ..platforms.device import Device
from .fleet import Fleet, logins_for, with_platforms_of
from .inventory import Inventory

log = logging.getLogger(__name__)

_WRITERS = {
    "network.yaml": ("igp", write_settings),
    "routers.csv": ("routers", write_routers),
    "links.csv": ("links", write_links),
}


@dataclass(frozen=True)
class _Interface:
    name: str
    address: IPv4Interface
    metric: int


@dataclass(frozen=True)
class _Reading:
    interfaces: list[_Interface]
    loopbacks: list[str]
    overload: bool
    wide: bool


# The interfaces on one subnet, by router name.
_Segment = dict[str, _Interface]


def pull(
    network: Network, hosts: Path, password: str | None = None, timeout: float = 60
) -> Network:
    """The network with the values that its routers run. Links are matched by their subnets."""
    inventory = Inventory(hosts)
    network, _ = with_platforms_of(inventory, network)
    logins = logins_for(inventory, {r.name: r.platform for r in network.routers}, password)
    readings = Fleet(logins, network.igp, timeout).survey(logins, _read)
    segments: dict[IPv4Network, _Segment] = defaultdict(dict)
    for router, reading in readings.items():
        for interface in reading.interfaces:
            segments[interface.address.network][router] = interface
    igp = network.igp
    if igp.protocol == "isis":
        wide = all(reading.wide for reading in readings.values())
        igp = replace(igp, metric_style="wide" if wide else "narrow")
    routers = tuple(_router(router, readings[router.name]) for router in network.routers)
    matched = _match(network, [segment for segment in segments.values() if len(segment) > 1])
    network = replace(network, igp=igp, routers=routers)
    links = tuple(_link(network, link, matched.get(link.name, {})) for link in network.links)
    network = replace(network, links=links)
    check_network(network)
    return network


def _read(device: Device) -> _Reading:
    device.read()
    interfaces, loopbacks = [], []
    for name, addresses in device.addresses().items():
        if name in device.loopbacks:
            loopbacks += [str(address.ip) for address in addresses if not address.is_loopback]
        elif (metric := device.metric(name)) is not None:
            interfaces += [_Interface(name, address, metric) for address in addresses]
    if not interfaces:
        igp = device.igp
        raise CheckFailedError(
            f"no interface is in {igp.protocol} process {igp.process}. Check network.yaml"
        )
    return _Reading(interfaces, loopbacks, device.overloaded(), device.wide_metrics())


def _router(router: Router, reading: _Reading) -> Router:
    keep = router.loopback in reading.loopbacks or not reading.loopbacks
    loopback = router.loopback if keep else reading.loopbacks[0]
    return replace(router, loopback=loopback, overload=reading.overload)


def _match(network: Network, segments: list[_Segment]) -> dict[str, _Segment]:
    """The segment of each link, by the routers on it. What is left over on either side is told."""
    # A link is a group of one. A LAN is the group of its routers' links.
    groups: dict[int | str, list[Link]] = defaultdict(list)
    for index, link in enumerate(network.links):
        groups[index if link.b in network.router_index else link.b].append(link)
    parallel: dict[frozenset[str], list[list[Link]]] = defaultdict(list)
    for group in groups.values():
        ends = {end for link in group for end in (link.a, link.b) if end in network.router_index}
        parallel[frozenset(ends)].append(group)
    matched: dict[str, _Segment] = {}
    problems = []
    for routers, wanted in parallel.items():
        offered = [segment for segment in segments if segment.keys() == routers]
        segments = [segment for segment in segments if segment.keys() != routers]
        pairs, unmatched, spare = _pair(wanted, offered)
        matched |= {link.name: segment for group, segment in pairs for link in group}
        names = ", ".join(link.name for group in unmatched for link in group)
        if unmatched and spare:
            found = "; ".join(map(_describe, spare))
            problems.append(f"cannot tell which of {names} is {found}. Give each an a_interface")
        elif any(link.status != "down" for group in unmatched for link in group):
            problems.append(f"the routers have no subnet for {names}. Remove it, or set it down")
        else:
            segments += spare
    if problems:
        raise CheckFailedError("\n".join(problems))
    for segment in segments:
        log.warning("the network has no link for %s. Add it with its capacity", _describe(segment))
    return matched


def _pair(
    wanted: list[list[Link]], offered: list[_Segment]
) -> tuple[list[tuple[list[Link], _Segment]], list[list[Link]], list[_Segment]]:
    """Pair parallel links by a given name or address, then in order if nothing tells them apart."""
    pairs, unmatched, spare = [], [], list(offered)
    for group in wanted:
        if fitting := [s for s in spare if any(_names(link, s) for link in group)]:
            pairs.append((group, fitting[0]))
            spare.remove(fitting[0])
        else:
            unmatched.append(group)
    kinds = {
        tuple((x.a, x.capacity, x.capacity_ba, x.srlgs, x.members, x.delay_ms, x.status) for x in g)
        for g in unmatched
    }
    if len(kinds) == 1 and len(unmatched) == len(spare):
        return [*pairs, *zip(unmatched, spare, strict=True)], [], []
    return pairs, unmatched, spare


def _names(link: Link, segment: _Segment) -> bool:
    """Whether a link gives the name or address of an interface on the segment.

    A name may leave out unit 0.
    """
    ends = (link.a, link.a_interface, link.a_address), (link.b, link.b_interface, link.b_address)
    return any(
        name in (found.name, re.sub(r"\.0$", "", found.name)) or address == str(found.address)
        for router, name, address in ends
        if (found := segment.get(router))
    )


def _describe(segment: _Segment) -> str:
    return " to ".join(f"{router} {interface.name}" for router, interface in segment.items())


def _link(network: Network, link: Link, segment: _Segment) -> Link:
    """A link with its live values. A drained link keeps the metrics that it will go back to."""
    if not segment:
        return link
    a, b = segment[link.a], segment.get(link.b)
    link = replace(link, a_interface=a.name, a_address=str(a.address))
    if b:
        link = replace(link, b_interface=b.name, b_address=str(b.address))
    highest = network.igp.max_metric
    metrics = [min(end.metric, highest) for end in (a, b) if end]
    if link.status == "drained" and set(metrics) == {highest}:
        return link
    status = "up" if link.status == "drained" else link.status
    return replace(link, metric=metrics[0], metric_ba=metrics[1] if b else 0, status=status)


def check_destination(folder: Path, output: Path | None) -> None:
    """Refuse to write over another network, or beside files in a format that is only read."""
    if output and output.exists() and (not output.is_dir() or network_files(output)):
        raise refusal(output, "this is taken", "Choose a new folder, or drop -o to update in place")
    for stem, path in network_files(folder).items():
        if not output and stem != "demands" and path.name not in _WRITERS:
            raise refusal(path, "this file cannot be updated in place", "Give a new folder with -o")


def save(old: Network, new: Network, folder: Path, output: Path | None) -> list[str]:
    """Write the files that differ, each after a backup, or all files to `output`. Names them."""
    if output:
        write_topology(new, output)
        demands = network_files(folder).get("demands")
        if demands:
            write_file(output / demands.name, read_bytes(demands))
        return sorted(path.name for path in network_files(output).values())
    written = []
    for name, (part, write) in _WRITERS.items():
        if getattr(old, part) != getattr(new, part):
            if (folder / name).exists():
                keep_copy(folder / name)
            write(new, folder / name)
            written.append(name)
    return written
