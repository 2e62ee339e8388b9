"""Which routers the map draws as one."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ...model import Network, Router


@dataclass(frozen=True)
class Site:
    """Routers and LANs in one place, by name. One that is in no site is a site by itself."""

    name: str
    nodes: tuple[str, ...]


def sites_of(network: Network) -> list[Site]:
    """The sites by `site`, or else by shared coordinates. Empty if that would simplify nothing.

    A router with no `site` joins the one site at its coordinates, and a LAN that of its routers.
    """
    at_place = defaultdict(set)
    for router in network.routers:
        if router.site and (place := _place(router)):
            at_place[place].add(router.site)

    def key_of(router: Router) -> object:
        place = _place(router)
        nearby = at_place.get(place, set()) if place else set()
        return router.site or (min(nearby) if len(nearby) == 1 else place or (router.name,))

    keys = {router.name: key_of(router) for router in network.routers}
    if len(set(keys.values())) in (1, len(keys)):
        return []
    for lan in network.lans:
        attached = {keys[link.a] for link in network.links if link.b == lan.name}
        keys[lan.name] = attached.pop() if len(attached) == 1 else (lan.name,)
    groups = defaultdict(list)
    for name, key in keys.items():
        groups[key].append(name)
    own = {
        key: [name for name in nodes if name in network.router_index] or nodes
        for key, nodes in groups.items()
    }
    names = {key: key if isinstance(key, str) else _shared_name(own[key]) for key in groups}
    taken = Counter(names.values())
    return [
        Site(
            name if isinstance(key, str) or taken[name] == 1 else _first_name(own[key]),
            tuple(groups[key]),
        )
        for key, name in names.items()
    ]


def _place(router: Router) -> tuple[float, float] | None:
    return None if router.lon is None or router.lat is None else (router.lon, router.lat)


def _first_name(names: list[str]) -> str:
    return f"{names[0]} +{len(names) - 1}" if names[1:] else names[0]


def _shared_start(sequences: Sequence[Sequence[str]]) -> list[str]:
    columns = zip(*sequences, strict=False)
    return [column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns)]


def _shared_name(names: list[str]) -> str:
    """'fra' for fra-cr1 and fra-pe1, for fra1 and fra2, or for cr1.fra and pe1.fra."""
    words = [re.split(r"([\W_]+)", name) for name in names]
    shared = (
        "".join(_shared_start(words)),
        "".join(_shared_start([each[::-1] for each in words])[::-1]),
        "".join(_shared_start(names)).rstrip("0123456789"),
    )
    trimmed = (re.sub(r"^[\W_]+|[\W_]+$", "", text) for text in shared if names[1:])
    return next((text for text in trimmed if len(text) > 1), _first_name(names))
