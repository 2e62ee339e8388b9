"""OSPFv2 router and network LSAs: the text of FRR, IOS, IOS-XR and Junos, and FRR's JSON."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..formats.network.settings import parse_area
from .adverts import ADDRESS, Adjacency, Advert, lan_node
from .rules import LineReader, rule
from .scope import Scope

_MAX_AGE = 3600
_DO_NOT_AGE = 0x8000
_LINK_KINDS = ("stub", "transit", "virtual", "point")


@dataclass
class _Link:
    kind: str
    id: str = ""
    data: str = ""
    metric: int | None = None


@dataclass
class _Lsa:
    """An LSA as it was printed, whatever the vendor."""

    scope: Scope
    line: int
    age: int
    kind: str = ""
    id: str = ""
    origin: str = ""
    sequence: str = "0"
    count: int = 0
    mask: str = ""
    links: list[_Link] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)

    def add_link(self, description: str, *fields: Any) -> None:
        kind = next((kind for kind in _LINK_KINDS if kind in description.lower()), "")
        self.links.append(_Link(kind, *fields))


def _adverts(lsas: list[_Lsa], file: str) -> Iterator[Advert]:
    for lsa in lsas:
        if lsa.kind not in ("router", "network") or not lsa.id or lsa.scope.area is None:
            continue
        advert = Advert(lsa.scope, file, lsa.line, lsa.id, lsa.origin)
        advert.sequence = int(lsa.sequence, 16) ^ 0x80000000  # They are signed, and start lowest.
        advert.withdrawn = lsa.age & ~_DO_NOT_AGE >= _MAX_AGE
        if lsa.kind == "network":
            advert.node = lan_node(lsa.id)
            advert.add_prefix(f"{lsa.id}/{lsa.mask}")
            advert.adjacencies = [Adjacency(router, 0) for router in lsa.attached]
        else:
            _add_links(advert, lsa)
        yield advert


def _add_links(advert: Advert, lsa: _Lsa) -> None:
    advert.loopback = lsa.id
    whole = [link for link in lsa.links if link.kind and link.id and link.metric is not None]
    if len(whole) < max(lsa.count, len(lsa.links)):
        advert.oddities.add("the capture lacks some of the links that these routers announce")
    for link in whole:
        if link.kind == "stub":
            advert.add_prefix(f"{link.id}/{link.data}", link.metric)
        elif link.kind == "virtual":
            advert.oddities.add("left out virtual links, which run through another area, of")
        else:
            neighbor = lan_node(link.id) if link.kind == "transit" else link.id
            advert.adjacencies.append(Adjacency(neighbor, link.metric, link.data))


def _with_area(scope: Scope, text: str) -> Scope:
    with suppress(ValueError):
        return replace(scope, area=parse_area(text))
    return replace(scope, area=None)


class _Text(LineReader):
    """Cisco's layout, which FRR follows, and Junos's."""

    def __init__(self) -> None:
        self.lsas: list[_Lsa] = []
        self.scope = Scope("ospf", "default")
        self.next_vrf = "default"
        self.version_3 = False
        self._close()

    def _close(self) -> None:
        """Send what follows to an LSA that is thrown away."""
        self.lsa = _Lsa(self.scope, 0, 0)

    def _open(self, age: int, **fields: Any) -> None:
        self.lsa = _Lsa(self.scope, self.line, age, **fields)
        if not self.version_3:
            self.lsas.append(self.lsa)

    @rule(r"(?:VRF Name|Instance): (\S+)$")
    def vrf(self, name: str) -> None:
        self.next_vrf = "default" if name == "master" else name

    @rule(r"OSPF(v3)? Router with ID \(\S+\)(?: \(Process ID ([^ ,)]+))?(?:,? VRF ([^ )]+))?")
    def process(self, version_3: str | None, process: str | None, vrf: str | None) -> None:
        self.scope = Scope("ospf", vrf or self.next_vrf, process)
        self.version_3, self.next_vrf = bool(version_3), "default"
        self._close()

    @rule(r"[\w -]{0,40}Link States(?: \(Area ([0-9.]+))?")
    def section(self, area: str | None) -> None:
        self.scope = _with_area(self.scope, area or "")
        self._close()

    @rule(r"LS age: ?(MAXAGE)?\(?([0-9]{1,5})?")
    def age(self, max_age: str | None, seconds: str | None) -> None:
        self._open(_MAX_AGE if max_age else int(seconds or 0))

    @rule(r"LS Type: (?i:(router|network))[ -]")
    def kind(self, kind: str) -> None:
        self.lsa.kind = kind.lower()

    @rule(rf"Link State ID: ({ADDRESS})")
    def identifier(self, address: str) -> None:
        self.lsa.id = address

    @rule(rf"Advertising Router: ({ADDRESS})")
    def origin(self, address: str) -> None:
        self.lsa.origin = address

    @rule(r"LS Seq Number: (?:0x)?([0-9A-Fa-f]{1,8})")
    def sequence(self, number: str) -> None:
        self.lsa.sequence = number

    @rule(r"(?:Number of Links:|bits \w+, link count) ([0-9]{1,5})")
    def count(self, number: str) -> None:
        self.lsa.count = int(number)

    @rule(r"Link connected to: (.*)")
    def link(self, description: str) -> None:
        self.lsa.add_link(description)

    @rule(rf"\(Link (ID|Data)\) [^:]*: ({ADDRESS})")
    def link_field(self, name: str, address: str) -> None:
        if self.lsa.links and not getattr(self.lsa.links[-1], name.lower()):
            setattr(self.lsa.links[-1], name.lower(), address)

    @rule(
        r"(?:TOS 0 Metrics?:|(?:Topology|TOS) count:? \d+, (?:Default|TOS 0) metric:?) ([0-9]{1,9})"
    )
    def metric(self, number: str) -> None:
        if self.lsa.links and self.lsa.links[-1].metric is None:
            self.lsa.links[-1].metric = int(number)

    @rule(r"(?:Network Mask:|mask) /?([0-9.]+)")
    def mask(self, mask: str) -> None:
        self.lsa.mask = mask

    @rule(rf"(?:Attached Router:|attached router) ({ADDRESS})")
    def attached(self, address: str) -> None:
        self.lsa.attached.append(address)

    @rule(r"OSPF(3)? (?:link state )?database, [Aa]rea ([0-9.]+)")
    def junos_area(self, version_3: str | None, area: str) -> None:
        self.scope = _with_area(Scope("ospf", self.next_vrf), area)
        self.version_3 = bool(version_3)
        self._close()

    @rule(rf"([A-Za-z]+) ?\*?({ADDRESS}) ({ADDRESS}) 0x([0-9a-f]{{1,8}}) ([0-9]{{1,5}}) ")
    def junos_lsa(self, kind: str, address: str, origin: str, sequence: str, age: str) -> None:
        self._open(int(age), kind=kind.lower(), id=address, origin=origin, sequence=sequence)

    @rule(rf"id ({ADDRESS}), data ({ADDRESS}), [Tt]ype (\w+)")
    def junos_link(self, address: str, data: str, description: str) -> None:
        self.lsa.add_link(description, address, data)


def read_text(lines: list[tuple[int, str]], file: str) -> list[Advert]:
    """The adverts in the lines of a capture."""
    reader = _Text()
    reader.read(lines)
    return list(_adverts(reader.lsas, file))


def read_json(document: Any, file: str) -> list[Advert]:
    """The adverts in FRR's JSON. Raises ValueError, KeyError or the like if it is malformed."""
    if "routerId" not in document:
        return [advert for vrf in document.values() for advert in read_json(vrf, file)]
    lsas = []
    for kind in ("router", "network"):
        for area, listed in document.get(f"{kind}LinkStates", {}).get("areas", {}).items():
            scope = _with_area(Scope("ospf", str(document.get("vrfName", "default"))), area)
            lsas += [_json_lsa(item, scope, kind) for item in listed]
    return list(_adverts(lsas, file))


def _json_lsa(item: Any, scope: Scope, kind: str) -> _Lsa:
    names = (str(item[key]) for key in ("linkStateId", "advertisingRouter", "lsaSeqNumber"))
    identifier, origin, sequence = names
    lsa = _Lsa(scope, item.line, int(item["lsaAge"]), kind, identifier, origin, sequence)
    lsa.count, lsa.mask = int(item.get("numOfLinks", 0)), str(item.get("networkMask"))
    # FRR 8 misspells the key.
    lsa.attached = [
        str(router) for router in item.get("attchedRouters", item.get("attachedRouters", ()))
    ]
    for link in item.get("routerLinks", {}).values():
        (far,) = (link[k] for k in link if re.match("neighbor|designated|networkAddress", k))
        data = link.get("routerInterfaceAddress", link.get("networkMask"))
        lsa.add_link(link["linkType"], str(far), str(data), int(link["tos0Metric"]))
    return lsa
