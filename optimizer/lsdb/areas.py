"""Where level 1, or another OSPF area, decides paths between the routers of the chosen domain."""

from collections import Counter
from collections.abc import Iterable, Iterator
from ipaddress import IPv4Network

from ..model.mistakes import listed, quote
from .adverts import Advert, Nodes, address_of, is_lan, reached
from .database import Database
from .scope import Scope

BACKBONE = "0.0.0.0"


def decided_elsewhere(database: Database, scope: Scope, nodes: Nodes) -> Iterator[str]:
    """A warning for each way in which the network of these nodes is not the whole truth."""
    routers = {name: node for name, node in nodes.items() if not is_lan(name)}
    others = {
        other: found
        for other, found in database.domains(Scope(scope.igp, scope.vrf, scope.process)).items()
        if not other.agrees_with(scope) and found.keys() & routers.keys()
    }
    if scope.igp == "isis":
        yield from (_in_level_1 if scope.level == 1 else _in_level_2)(routers, others)
    elif scope.area == BACKBONE:
        yield from _in_backbone(routers, others)
    elif borders := _borders(routers, others):
        yield (
            f"area {scope.area} is not the backbone, and only paths within it are modelled. "
            f"Traffic to other areas, or to loopbacks there, leaves by {_names(borders)} at costs "
            "that those areas decide"
        )


def _in_level_2(routers: Nodes, others: dict[Scope, Nodes]) -> Iterator[str]:
    """Routes within a level 1 area win over level 2's, whatever their metrics (RFC 1195)."""
    effect = "Level 1 decides the paths between them, so level 2 metrics do not move that traffic"
    if inside := [name for area in others.values() for name in _joined(area, routers)]:
        yield (
            f"{_names(inside)} also share a level 1 area. {effect}. If that is the backbone, "
            "give --level 1"
        )
        return
    # A router announces in level 2 what it reaches in level 1.
    uses = Counter(map(_host, routers.values()))
    owners = {host: name for name, node in routers.items() if uses[host := _host(node)] == 1}
    pairs = [
        (name, owners[prefix])
        for name, node in routers.items()
        for prefix in node.prefixes
        if owners.get(prefix, name) != name
    ]
    if pairs:
        yield (
            f"{_names(name for pair in pairs for name in pair)} seem to share a level 1 area, "
            f"since one announces another's loopback. {effect} if they do. To see, capture both "
            "levels on one of them"
        )


def _in_level_1(routers: Nodes, others: dict[Scope, Nodes]) -> Iterator[str]:
    level_2 = [nodes for scope, nodes in others.items() if scope.level == 2]
    beyond = any(not is_lan(name) and name not in routers for nodes in level_2 for name in nodes)
    if (beyond or not level_2) and (borders := _borders(routers, others)):
        yield (
            "only paths within this level 1 area are modelled. Traffic to other areas goes to the "
            f"nearest of {_names(borders)}, wherever it is bound, and level 2 decides the rest"
        )


def _in_backbone(routers: Nodes, others: dict[Scope, Nodes]) -> Iterator[str]:
    """A route within an area wins over one between areas, whatever their costs (RFC 2328, 11)."""
    for scope, area in others.items():
        if inside := _joined(area, routers):
            yield (
                f"{_names(inside)} also share area {scope.area}. Their traffic to addresses in "
                "that area stays in it, so the metrics of area 0 do not move it"
            )
    borders = _borders(routers, others)
    outside = [
        name
        for name in borders
        if _host(routers[name]) not in routers[name].prefixes
        and (
            any(
                name in area and _host(area[name]) in area[name].prefixes
                for area in others.values()
            )
            or all(prefix.prefixlen < 32 for prefix in routers[name].prefixes)
        )
    ]
    if outside:
        yield (
            f"the area border routers {_names(outside)} have no loopback in area 0. Traffic to one "
            "in another area takes the best border router of that area, and not always the path "
            "that is modelled"
        )
    unseen = [name for name in borders if all(name not in area for area in others.values())]
    if len(unseen) > 1:
        yield (
            f"{_names(unseen)} are area border routers, and their other areas are not in the "
            "capture. Where two share an area, it carries their traffic to its addresses, and "
            "metrics also decide which of them the other routers send such traffic to"
        )


def _borders(routers: Nodes, others: dict[Scope, Nodes]) -> list[str]:
    elsewhere = {name for nodes in others.values() for name in nodes}
    return [name for name, node in routers.items() if node.border or name in elsewhere]


def _joined(area: Nodes, routers: Nodes) -> list[str]:
    """The routers that reach another of them within this area."""
    joined, seen = [], set()
    for name in routers:
        if name in area and name not in seen:
            part = reached(area, name)
            seen |= part
            if len(shared := [other for other in routers if other in part]) > 1:
                joined += shared
    return joined


def _host(node: Advert) -> IPv4Network | None:
    address = address_of(node.loopback)
    return IPv4Network(address) if address else None


def _names(names: Iterable[str]) -> str:
    return listed(map(quote, names))
