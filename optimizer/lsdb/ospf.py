"""OSPFv2 LSAs, whatever the vendor, and what they advertise."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..formats.network.settings import parse_area
from .adverts import Adjacency, Advert, SegmentRouting, lan_node
from .scope import Scope

MAX_AGE = 3600  # seconds, at which an LSA is flushed (RFC 2328)
_DO_NOT_AGE = 0x8000  # a flag within the age (RFC 1793)
OSPFV3 = "this is OSPFv3, and igptune models OSPFv2"
INCOMPLETE = "the capture lacks some of the links that these routers announce"
_LINK_KINDS = {"stub": "stub", "trans": "transit", "virtual": "virtual", "point|p-2-p": "point"}


@dataclass
class _Link:
    kind: str = ""
    id: str = ""
    data: str = ""
    metric: int | None = None


@dataclass
class Lsa:
    """An LSA as it was printed, whatever the vendor.

    `kind` is "router", "network", "opaque" or "other". `count` is the number of links or attached
    routers that it says that it has, `te` is what an opaque one says of a link, and `sr` of labels.
    """

    scope: Scope
    line: int
    age: int | None = None
    kind: str = ""
    id: str = ""
    origin: str = ""
    sequence: str = ""
    count: int | None = None
    mask: str = ""
    border: bool = False
    links: list[_Link] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)
    te: Adjacency = field(default_factory=lambda: Adjacency(""))
    sr: SegmentRouting = field(default_factory=SegmentRouting)

    def add_link(self, description: str, *fields: Any) -> None:
        self.links.append(_Link(link_kind(description), *fields))

    @property
    def whole_links(self) -> list[_Link]:
        return [x for x in self.links if x.kind and x.id and x.data and x.metric is not None]

    @property
    def version(self) -> tuple[int, bool]:
        """Its sequence number, which is signed and starts lowest, and whether it is flushed."""
        flushed = (self.age or 0) & ~_DO_NOT_AGE >= MAX_AGE
        return int(self.sequence or "80000000", 16) ^ 0x80000000, flushed

    @property
    def is_summary(self) -> bool:
        """Whether only its header is printed."""
        return self.count is None and not (self.links or self.mask or self.attached)


def link_kind(description: str) -> str:
    """The kind of a router LSA's link, or nothing if it is garbled."""
    return next((kind for x, kind in _LINK_KINDS.items() if re.search(x, description.lower())), "")


def adverts_of(lsas: list[Lsa], file: str) -> Iterator[Advert]:
    """The router and network LSAs, in the terms that OSPF and IS-IS share."""
    for lsa in lsas:
        if lsa.kind not in ("router", "network") or (lsa.is_summary and not lsa.version[1]):
            continue
        advert = Advert(lsa.scope, file, lsa.line, lsa.id, lsa.origin, *lsa.version)
        if lsa.kind == "network":
            advert.node = lan_node(lsa.id)
            advert.add_prefix(f"{lsa.id}/{lsa.mask}")
            advert.adjacencies = [Adjacency(router, 0) for router in lsa.attached]
            if not advert.prefixes or len(lsa.attached) < (lsa.count or 1):
                advert.oddities.add(INCOMPLETE)
        else:
            _add_links(advert, lsa)
        yield advert


def _add_links(advert: Advert, lsa: Lsa) -> None:
    advert.loopback, advert.border = lsa.id, lsa.border
    if len(whole := lsa.whole_links) < max(lsa.count or 0, len(lsa.links)):
        advert.oddities.add(INCOMPLETE)
    for link in whole:
        if link.kind == "stub":
            advert.add_prefix(f"{link.id}/{link.data}", link.metric)
        elif link.kind == "virtual":
            advert.oddities.add("left out virtual links, which run through another area, of")
        else:
            neighbor = lan_node(link.id) if link.kind == "transit" else link.id
            advert.adjacencies.append(Adjacency(neighbor, link.metric, link.data))


def add_opaque(adverts: list[Advert], captures: list[tuple[str, list[Lsa]]]) -> None:
    """Give the adverts what opaque LSAs say, or a database that a router has made of those."""
    copies: defaultdict[object, list[tuple[str, Lsa]]] = defaultdict(list)
    for file, lsas in captures:
        for lsa in (lsa for lsa in lsas if lsa.kind == "opaque"):
            copies[(lsa.scope, lsa.origin, lsa.id) if lsa.id else id(lsa)].append((file, lsa))
    live = []
    for versions in copies.values():
        newest = max(lsa.version for _, lsa in versions)
        live += [(lsa.version == newest, file, lsa) for file, lsa in versions if not newest[1]]
    _add_te_links(adverts, live)
    _add_sids(adverts, [lsa for is_newest, _, lsa in live if is_newest and lsa.sr])


def _add_sids(adverts: list[Advert], lsas: list[Lsa]) -> None:
    """A router's table of SIDs, whose rows have no ID and no flags, only stands in for LSAs."""
    by_origin = defaultdict(list)
    for lsa in lsas:
        by_origin[lsa.origin].append(lsa)
    for advert in adverts:
        own = [x for x in by_origin.get(advert.node, ()) if x.scope.agrees_with(advert.scope)]
        in_lsas = sum((x.sr for x in own if x.id), advert.sr)
        in_table = sum((x.sr for x in own if not x.id), SegmentRouting())
        advert.sr = replace(
            in_lsas, sids=in_lsas.sids or in_table.sids, ranges=in_lsas.ranges or in_table.ranges
        )


def _add_te_links(adverts: list[Advert], copies: list[tuple[bool, str, Lsa]]) -> None:
    """Each copy comes with its file, and whether it is the newest."""
    found: defaultdict[tuple[str, str | None], list[tuple[bool, str, Lsa]]] = defaultdict(list)
    for is_newest, file, lsa in copies:
        # An unnumbered link is known by its far end.
        numbered = lsa.te.address not in (None, lsa.origin, "0.0.0.0")
        key = lsa.origin, lsa.te.address if numbered else f"to {lsa.te.neighbor}"
        found[key].append((is_newest, file, lsa))
    for advert in adverts:
        links_to = Counter(each.neighbor for each in advert.adjacencies)
        for each in advert.adjacencies:
            keys = [(advert.node, each.address), ("", each.address)]
            keys += [(advert.node, f"to {each.neighbor}")] * (links_to[each.neighbor] == 1)
            said = (entry for key in keys for entry in found.get(key, ()))
            for is_newest, file, lsa in sorted(said, key=lambda entry: not entry[0]):
                if lsa.scope.vrf == advert.scope.vrf:
                    if is_newest:
                        each.learn(lsa.te)
                    each.dispute(lsa.te, f"{file}:{lsa.line}")


def with_area(scope: Scope, text: str) -> Scope:
    """The scope in that area, or in none if it is garbled."""
    with suppress(ValueError):
        return replace(scope, area=parse_area(text))
    return replace(scope, area=None)
