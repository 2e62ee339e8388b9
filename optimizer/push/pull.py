"""Reading what the routers run into a network: metrics, interfaces, addresses and SIDs."""

import logging
from dataclasses import replace
from functools import partial
from ipaddress import IPv4Interface
from pathlib import Path

from ..formats.atomic import keep_copy, write_file
from ..formats.network.folder import network_files, write_topology
from ..formats.network.links import write_links
from ..formats.network.routers import write_routers
from ..formats.network.settings import write_settings
from ..formats.text import read_bytes, refusal
from ..lsdb.sids import NodeSid, node_sids, warn_of_gaps
from ..model import Igp, Link, Network, Router
from ..model.checks import check_network
from ..model.mistakes import listed, quote
from ..model.network import MAX_NARROW_METRIC, MAX_WIDE_METRIC
from ..model.network_checks import sid_problems
from ..platforms.device import Device
from .fleet import Fleet, logins_for, with_platforms_of
from .in_force import InForce, in_force
from .inventory import Inventory
from .segments import LiveInterface, RouterReading, Segment, segments_of
from .settings import Settings

log = logging.getLogger(__name__)

_WRITERS = {
    "network.yaml": ("igp", write_settings),
    "routers.csv": ("routers", write_routers),
    "links.csv": ("links", write_links),
}


def pull(network: Network, hosts: Path, settings: Settings | None = None) -> Network:
    """The network with the values that its routers have in force."""
    inventory, settings = Inventory(hosts), settings or Settings()
    network, _ = with_platforms_of(inventory, network)
    platforms = {router.name: router.platform for router in network.routers}
    logins = logins_for(inventory, platforms, settings.password)
    seen = Fleet(logins, network.igp, settings).survey(logins, partial(_visit, network))
    readings = {name: reading for name, (reading, _) in seen.items()}
    routers = _with_sids(
        [_router(router, readings[router.name]) for router in network.routers],
        {name: sid for name, (_, sid) in seen.items() if sid},
    )
    matched = segments_of(network, readings)
    network = replace(network, igp=_igp(network.igp, readings), routers=routers)
    links = tuple(_link(network, x, matched.get(x.name, {}), readings) for x in network.links)
    network = replace(network, links=links)
    check_network(network)
    return network


def _visit(network: Network, device: Device) -> tuple[RouterReading, NodeSid | None]:
    """What a router has in force, and its node SID if its database shows segment routing."""
    look = in_force(device, sids=True)
    reading = _read(device, look)
    loopback = _router(network.router(device.name), reading).loopback
    return reading, node_sids(look.nodes, {look.node: loopback}).get(look.node)


def _read(device: Device, look: InForce) -> RouterReading:
    interfaces = []
    for name, found in look.interfaces.items():
        if not device.loopback.fullmatch(name):
            # An unnumbered interface may show the address that it borrows.
            own = [a for a in look.addresses.get(name, ()) if a.network.prefixlen < 32]
            interfaces += [
                LiveInterface(name, a, look.metric(name), found.far) for a in own or (None,)
            ]
            if look.metric(name) != found.metric:
                problem = f"{name} has metric {found.metric}, but advertises {look.metric(name)}"
                log.warning("%s: %s, which is what counts", device.name, problem)

    if any((x.metric or 0) > MAX_WIDE_METRIC for x in look.nodes[look.node].adjacencies):
        fix = "If routers leave that link out, set its status to down"
        problem = f"metric {MAX_WIDE_METRIC + 1} was taken as {MAX_WIDE_METRIC}, a last resort"
        log.warning("%s: %s. %s", device.name, problem, fix)

    def unlikeliness(address: IPv4Interface) -> tuple[bool, ...]:
        owners = [node for node, advert in look.nodes.items() if address.network in advert.prefixes]
        return str(address.ip) != look.router_id, len(owners) > 1, look.node not in owners

    loopbacks = [
        address
        for name, addresses in look.addresses.items()
        for address in addresses
        if device.loopback.fullmatch(name) and not address.is_loopback
    ]
    ranked = [str(address.ip) for address in sorted(loopbacks, key=unlikeliness)]
    return RouterReading(look.node, interfaces, ranked, look.overload, look.narrow, look.level_1)


def _igp(igp: Igp, readings: dict[str, RouterReading]) -> Igp:
    """The IGP with the routers' metric style, if they agree on one."""
    if igp.protocol != "isis":
        return igp
    nodes = {reading.node for reading in readings.values()}
    if both := [name for name, reading in readings.items() if reading.level_1 & nodes]:
        fix = "If that is the backbone, set level: 1 in network.yaml"
        log.warning("level 1 decides the paths among %s, not level 2. %s", listed(both), fix)
    narrow = [name for name, reading in readings.items() if reading.narrow]
    if 0 < len(narrow) < len(readings):
        log.warning(
            "the metrics of %s are narrow and stop at 63, while the others' are wide. Turn on wide "
            "metrics there, or give their links a max_metric of 63",
            listed(narrow),
        )
        return replace(igp, metric_style=None)
    return replace(igp, metric_style="narrow" if narrow else "wide")


def _router(router: Router, reading: RouterReading) -> Router:
    keep = router.loopback in reading.loopbacks or not reading.loopbacks
    loopback = router.loopback if keep else reading.loopbacks[0]
    return replace(router, loopback=loopback, overload=reading.overload)


def _with_sids(routers: list[Router], found: dict[str, NodeSid]) -> tuple[Router, ...]:
    """The routers with their live SIDs. One in the files stays unless the database refutes it."""
    live = {index for each in found.values() for index in each.indexes}
    routers = [_with_sid(router, found.get(router.name, NodeSid()), live) for router in routers]
    lacking = {router.name for router in routers if router.sid is None}
    warn_of_gaps({n: x if n in lacking else replace(x, problems=()) for n, x in found.items()})
    if unseen := [quote(r.name) for r in routers if r.sid is not None and r.sid not in live]:
        log.warning("kept the sid of %s, which the database does not show", listed(unseen))
    return tuple(routers)


def _with_sid(router: Router, found: NodeSid, live: set[int]) -> Router:
    if found.srgb_base or (found.certain and not found.indexes):
        router = replace(router, srgb_base=found.srgb_base, srgb_size=found.srgb_size)
    refuted = found.certain or found.sid is not None or router.sid in live
    sid = router.sid if router.sid in found.indexes or not refuted else found.sid
    if not any(sid_problems(sid, router.srgb_base, router.srgb_size)):
        return replace(router, sid=sid)
    # It does not fit the SRGB. Of the two, what the files say gives way.
    if sid in found.indexes:
        return replace(router, sid=sid, srgb_base=None, srgb_size=None)
    return replace(router, sid=None)


def _link(
    network: Network, link: Link, segment: Segment, readings: dict[str, RouterReading]
) -> Link:
    """A link with its live values. A drained link keeps the metrics that it will go back to."""
    if not segment:
        return link
    a, b = segment[link.a], segment.get(link.b)
    link = replace(link, a_interface=a.name, a_address=str(a.address) if a.address else None)
    if b:
        link = replace(link, b_interface=b.name, b_address=str(b.address) if b.address else None)
    metrics = [end.metric for end in (a, b) if end]
    highest = [
        MAX_NARROW_METRIC if readings[name].narrow else network.igp.max_metric
        for name in (link.a, link.b)[: len(metrics)]
    ]
    if link.status == "drained" and metrics == highest:
        return link
    status = "up" if link.status == "drained" else link.status
    return replace(link, metric=metrics[0], metric_ba=metrics[1] if b else 0, status=status)


def check_destination(folder: Path, output: Path | None) -> None:
    """Refuse to write over another network, or beside files in a format that is only read."""
    if output and output.exists() and (not output.is_dir() or network_files(output)):
        raise refusal(output, "this is taken", "Choose a new folder, or drop -o to update in place")
    for stem, path in network_files(folder).items():
        if not output and stem not in ("demands", "exits") and path.name not in _WRITERS:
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
