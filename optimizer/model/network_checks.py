"""What makes a network valid, whether it comes from files or from code."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from ipaddress import IPv4Interface
from typing import NamedTuple

import numpy as np

from .mistakes import quote, suggest
from .network import USUAL_SRGB, Igp, Link, Network, Router
from .platform import PLATFORM_NAMES

MAX_ROUTERS = 5000
MAX_LINKS = 100_000
MAX_NAME_LENGTH = 200
MAX_PRICE = 1e15
MAX_RATE = 1e12  # Mbit/s
LINK_STATES = ("up", "drained", "down")
MIN_LABEL, MAX_LABEL = 16, 2**20 - 1  # RFC 3032
ROLES = ("core", "edge")
_SATURATED = 2**32 - 1  # where SNMP's ifSpeed stops


class Flaw(NamedTuple):
    """A mistake at position `item` in the field `part` of a network or a plan."""

    part: str
    item: int | None
    problem: str
    fix: str


Problems = Iterator[tuple[str, str]]


def network_flaws(network: Network) -> Iterator[Flaw]:
    """Everything wrong with the routers and links."""
    if not network.links:
        yield Flaw("links", None, "the network has no links", "Add a row for each link")
        return
    nodes: set[str] = set()
    for index, router in enumerate(network.routers):
        for problem in (*name_problems("router", router.name, nodes), *_router_problems(router)):
            yield Flaw("routers", index, *problem)
    for index, lan in enumerate(network.lans):
        for problem in name_problems("LAN", lan.name, nodes):
            yield Flaw("lans", index, *problem)
    names: set[str] = set()
    for index, link in enumerate(network.links):
        for problem in name_problems("link", link.name, names):
            yield Flaw("links", index, *problem)
        for what, fix in (*_end_problems(network, link, nodes), *_link_problems(network, link)):
            yield Flaw("links", index, f"link {quote(link.name)}: {what}", fix)
    yield from _reuse_flaws(network)
    yield from _island_flaws(network)


def name_problems(kind: str, name: str, taken: set[str]) -> Problems:
    """What is wrong with a name, which is then added to `taken`."""
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        yield (
            f"{quote(name)} cannot be the name of a {kind}",
            f"Use 1 to {MAX_NAME_LENGTH} printable characters on one line",
        )
    elif name in taken:
        yield f"the {kind} name {quote(name)} is used twice", "Give each its own name"
    taken.add(name)


def metric_problems(igp: Igp, field: str, metric: int) -> Problems:
    """Whether the IGP can carry this metric."""
    if not 1 <= metric <= igp.max_metric:
        rules = "OSPF" if igp.protocol == "ospf" else f"{igp.metric_style or 'wide'} IS-IS metrics"
        fix = f"Use 1 to {igp.max_metric} for {rules}, or correct the IGP in network.yaml"
        yield f"{field} {quote(metric)} is out of range", fix


def _router_problems(router: Router) -> Problems:
    who = f"router {quote(router.name)}"
    if router.platform is not None and router.platform not in PLATFORM_NAMES:
        fix = suggest(router.platform, PLATFORM_NAMES)
        yield f"{who}: unknown platform {quote(router.platform)}", fix
    if router.loopback is not None and not _address(router.loopback):
        yield f"{who}: loopback {quote(router.loopback)} is not IPv4", "Write it as 192.0.2.1"
    if router.ecmp_width is not None and router.ecmp_width < 1:
        yield f"{who}: ecmp_width is {router.ecmp_width}", "Use 1 or more, or leave it empty"
    if router.role is not None and router.role not in ROLES:
        yield f"{who}: unknown role {quote(router.role)}", "Use core or edge, or leave it empty"
    block = router.srgb_base, router.srgb_size
    for problem, fix in [*srgb_problems(*block)] or sid_problems(router.sid, *block):
        yield f"{who}: {problem}", fix


def srgb_problems(base: int | None, size: int | None) -> Problems:
    """What is wrong with a segment routing global block."""
    if base is not None and not MIN_LABEL <= base <= MAX_LABEL:
        yield f"srgb_base is {base}", f"Use a label from {MIN_LABEL} to {MAX_LABEL}"
    elif size is not None and not 0 < size <= MAX_LABEL + 1 - (base or MIN_LABEL):
        yield f"srgb_size is {size}", "Give the number of labels in the block, such as 8000"


def sid_problems(sid: int | None, base: int | None, size: int | None) -> Problems:
    """What is wrong with the index of a node SID, on a router with this SRGB."""
    first = base or USUAL_SRGB.start
    if sid is None or 0 <= sid < (size or first):
        return
    if first <= sid < first + (size or MAX_LABEL):
        fix = f"Give the index: {sid - first} if the SRGB starts at {first}"
        otherwise = "" if size else f". If {sid} is the index, give srgb_size too"
        yield f"sid is {sid}, which looks like a label", fix + otherwise
    else:
        below = f", below its srgb_size of {size}" if size else ", such as 7"
        yield f"sid is {sid}", f"Give the index of its node SID{below}"


def _end_problems(network: Network, link: Link, nodes: set[str]) -> Problems:
    for end in (link.a, link.b):
        if end not in nodes:
            yield f"unknown router {quote(end)}", suggest(end, nodes, "Add it to the routers")
    if link.a == link.b:
        yield f"both ends are on {quote(link.a)}", "Correct one end, or remove the link"
    elif link.a in nodes and link.a not in network.router_index:
        yield f"end a is the LAN {quote(link.a)}", "Put a router at end a and the LAN at end b"


def _link_problems(network: Network, link: Link) -> Problems:
    yield from metric_problems(network.igp, "metric", link.metric)
    if link.b not in network.router_index and any(lan.name == link.b for lan in network.lans):
        if link.metric_ba != 0:
            yield f"metric_ba is {link.metric_ba}, but leaving a LAN is free", "Leave it empty"
    elif link.metric_ba != link.metric:
        yield from metric_problems(network.igp, "metric_ba", link.metric_ba)
    for field, limit in (("min_metric", link.min_metric), ("max_metric", link.max_metric)):
        if limit is not None:
            yield from metric_problems(network.igp, field, limit)
    if link.min_metric and link.max_metric and link.min_metric > link.max_metric:
        yield f"min_metric {link.min_metric} is above max_metric {link.max_metric}", "Swap them"
    yield from service_problems(link)
    if link.delay_ms is not None and not 0 <= link.delay_ms < math.inf:
        yield f"delay_ms is {link.delay_ms:g}", "Use 0 or more, or leave it empty"
    for kind, name in (
        *(("SRLG", group) for group in link.srlgs),
        *(("port", port) for port in (link.a_interface, link.b_interface) if port is not None),
    ):
        yield from name_problems(kind, name, set())
    yield from _address_problems(link)


def service_problems(link: Link) -> Problems:
    """What is wrong with a link's capacity, members, price and status."""
    for capacity, field in {link.capacity_ba: "capacity_ba", link.capacity: "capacity"}.items():
        if not 0 < capacity <= MAX_RATE:
            fix = "Give a rate above 0 such as 10G; for a link out of service, set status to down"
            yield f"{field} is {capacity:g}", fix
        elif any(math.isclose(capacity * unit, _SATURATED, abs_tol=1) for unit in (1, 1e3, 1e6)):
            problem = f"{field} is {_SATURATED} bit/s, where SNMP's ifSpeed stops counting"
            yield problem, "Take it from ifHighSpeed, which is in Mbit/s"
    if link.members < 1:
        yield f"members is {link.members}", "Use 1 or more, or leave it empty"
    if link.price is not None and not 0 <= link.price <= MAX_PRICE:
        yield f"price is {link.price:g}", f"Use 0 to {MAX_PRICE:g}, or leave it empty"
    if link.status not in LINK_STATES:
        yield f"unknown status {quote(link.status)}", suggest(link.status, LINK_STATES)


def _address(text: str) -> IPv4Interface | None:
    try:
        return IPv4Interface(text)
    except ValueError:
        return None


def _address_problems(link: Link) -> Problems:
    subnets = set()
    for field, text in (("a_address", link.a_address), ("b_address", link.b_address)):
        if text is None:
            continue
        if "/" in text and (address := _address(text)):
            subnets.add(address.network)
        else:
            fix = "Write it as 192.0.2.0/31"
            yield f"{field} {quote(text)} is not an IPv4 address with a prefix length", fix
    if len(subnets) > 1:
        yield f"{link.a_address} and {link.b_address} are in different subnets", "Correct one"


def _reuse_flaws(network: Network) -> Iterator[Flaw]:
    """An address, a SID or an interface in two places."""
    uses = [
        ("routers", index, f"address {quote(router.loopback.split('/')[0])}", router.name)
        for index, router in enumerate(network.routers)
        if router.loopback
    ]
    uses += [
        ("routers", index, f"sid {router.sid}", router.name)
        for index, router in enumerate(network.routers)
        if router.sid is not None
    ]
    for way in network.directions:
        if way.address:
            what = f"address {quote(way.address.split('/')[0])}"
            uses.append(("links", way.index // 2, what, way.link.name))
        if way.interface:
            what = f"interface {quote(way.interface)} of {quote(way.source)}"
            uses.append(("links", way.index // 2, what, way.link.name))
    owners: dict[str, str] = {}
    for part, index, what, owner in uses:
        if what in owners:
            problem = f"{what} is on both {quote(owners[what])} and {quote(owner)}"
            yield Flaw(part, index, problem, "Correct one of them")
        owners.setdefault(what, owner)


def islands(nodes: Iterable[str], ends: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The connected parts of a graph, largest first."""
    neighbors = defaultdict(list)
    for a, b in ends:
        neighbors[a].append(b)
        neighbors[b].append(a)
    seen: set[str] = set()
    parts = []
    for start in nodes:
        if start not in seen:
            seen.add(start)
            part = [start]
            for node in part:
                fresh = [other for other in dict.fromkeys(neighbors[node]) if other not in seen]
                seen.update(fresh)
                part += fresh
            parts.append(part)
    return sorted(parts, key=len, reverse=True)


def _island_flaws(network: Network) -> Iterator[Flaw]:
    nodes = [*network.router_index, *(lan.name for lan in network.lans)]
    parts = islands(nodes, ((link.a, link.b) for link in network.links))
    first_link = {link.a: index for index, link in reversed(list(enumerate(network.links)))}
    for part in parts[1:]:
        names = ", ".join(map(quote, part[:5])) + (", ..." if len(part) > 5 else "")
        problem = f"the network is disconnected: nothing joins {names} to {quote(parts[0][0])}"
        fix = suggest(part[0], parts[0], "Add the missing link, or remove these routers")
        if links := [first_link[node] for node in part if node in first_link]:
            yield Flaw("links", min(links), problem, fix)
        else:
            yield Flaw("routers", network.router_index.get(part[0]), problem, fix)


def traffic_flaws(network: Network) -> Iterator[Flaw]:
    """Everything wrong with the traffic arrays."""
    traffic, size = network.traffic, len(network.end_index)
    for field, values, shape in (
        ("rates", traffic.rates, (len(traffic.periods), size, size)),
        ("low", traffic.low, (size, size)),
        ("high", traffic.high, (size, size)),
        ("max_sent", traffic.max_sent, (size,)),
        ("max_received", traffic.max_received, (size,)),
    ):
        if values is None:
            continue
        if values.shape != shape:
            yield Flaw("traffic", None, f"traffic.{field} has shape {values.shape}", f"Use {shape}")
        elif (values < 0).any() or (field == "rates" and not np.isfinite(values).all()):
            fix = "Use rates of 0 or more"
            yield Flaw("traffic", None, f"traffic.{field} is negative or not a number", fix)
