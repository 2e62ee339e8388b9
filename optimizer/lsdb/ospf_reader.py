"""Reading OSPFv2 LSAs, in Cisco's layout, which many others follow.

Indentation says little here. An LSA has each field once and counts its links, so the lines of
another cannot join it unnoticed.
"""

import re
from collections.abc import Callable
from ipaddress import IPv4Address
from typing import Any

from ..formats.text import refusal
from . import attributes
from .adverts import ADDRESS
from .attributes import LinkReader
from .ospf import MAX_AGE, Lsa, link_kind, with_area
from .rules import AGAIN, Rules
from .scope import Scope
from .sid_lines import OspfSids

HEADINGS, RULES = Rules(), Rules()
_KINDS = {
    "opa?q": "opaque",
    "sum|asbr|ext|nssa|group|type.7": "other",
    "router": "router",
    "network": "network",
}
_PARSERS: dict[str, Callable[[str], object]] = {
    "kind": link_kind,
    "id": lambda text: str(IPv4Address(text)),
    "data": lambda text: str(IPv4Address(text)),
    "metric": int,
}


class OspfReader(LinkReader):
    """Gathers the `lsas` of a capture. `lsa` is the one that the lines at hand belong to."""

    HARMLESS = re.compile(
        rf"(?i){attributes.HARMLESS}|Options|LS Flags|Che?c?ksum|Len(?:gth)?\b|Routing Bit"
        r"|Adv Router|Exception Flag|AS (?:Boundary|Border)|MTID \d|TOS [1-9]|Delete flag"
        r"|(?:Number|No) of (?:TOS|MTID|Priority|Links :)|Virtual Link End|Unconditional NSSA"
        r"|Priority\b|Link.?(?:Type|ID)\b|Link State Database|Type ID Adv|.*\bTLV\b|Link connected"
        r"|\(all bandwidths|Opaque|Local \(Out\)|Link Identifiers|Resource class|Host ?name"
    )
    VITAL = re.compile(
        r"^Link connected to:|^\(Link ID\)|^(?i:LS (?:Type|age)):|Link States \(|^id \S+ data "
        rf"|^(?i:attached router):? \d|^\w+ ?\*?{ADDRESS} {ADDRESS} 0x|OSPF database, "
        r"|LSA for Area \d\S*$"
    )

    def __init__(self, file: str, lines: Rules, details: Rules, sids: Rules) -> None:
        super().__init__(file)
        self.lsas: list[Lsa] = []
        self.scope = self.announced = Scope("ospf", "default")
        self.version_3 = False
        self.lsa = Lsa(self.scope, 0)
        self._rules, self._lines, self._details = lines, lines, details
        self._opaque: dict[Rules, Rules] = {}
        self._sid_rules, self._sids = sids, OspfSids(sids, self.lsa.sr)

    def begin(self, process: str | None = None, vrf: str | None = None) -> None:
        """Begin the database of a process. Lines before its heading may have `announced` more."""
        self.scope = Scope("ospf", vrf or self.announced.vrf, process or self.announced.process)
        self.version_3 = False

    def area(self, area: str | None) -> None:
        """Begin the LSAs of an area, or of none."""
        self.scope = with_area(self.scope, area or "")

    def open(self, rules: Rules | None = None, **fields: Any) -> None:
        """Begin an LSA, with the rules for its lines if they are not the common ones."""
        self.lsa = Lsa(self.scope, self.line.number, **fields)
        self.link, self._sids = self.lsa.te, OspfSids(self._sid_rules, self.lsa.sr)
        self._rules = rules or self._lines
        if not self.version_3:
            self.lsas.append(self.lsa)
        self.enter(self._rules)

    def put(self, record: object, name: str, value: object) -> None:
        """Set a field of the LSA or of one of its links. A second value belongs to another."""
        if getattr(record, name) not in (None, "") and not self.version_3:
            raise self.out_of_place("LSA", self.lsa.line)
        setattr(record, name, value)

    def add_link(self, description: str = "") -> None:
        """Begin a link of a router LSA."""
        if self.lsa.kind != "router" or len(self.lsa.links) == self.lsa.count:
            raise self.out_of_place("LSA", self.lsa.line)
        self.lsa.add_link(description)

    def link_field(self, name: str, text: str) -> None:
        """Set the `kind`, `id`, `data` or `metric` of the last link."""
        if self.lsa.kind == "router" and not self.version_3:
            if not self.lsa.links:
                raise self.out_of_place("LSA", self.lsa.line)
            self.put(self.lsa.links[-1], name, _PARSERS[name](text))
        elif self.lsa.kind == "opaque" and name == "data":
            self.link.address = text

    def look_on(self) -> None:
        if self.lsa.kind == "opaque" and not self.lsa.id.startswith("1."):  # 1 is TE.
            self._sids.read(self.line)

    def end_of_output(self) -> None:
        self.announced = Scope("ospf", "default")

    def could_go_on(self) -> bool:
        last = self.lsa.links[-1] if self.lsa.links else None
        if last and last.kind != "stub":
            return self.line.text.endswith(f" {last.metric}")
        return "Maximum bandwidth" in self.line.text or super().could_go_on()

    def is_aside(self) -> bool:
        read = self.lsa.kind in ("", "router", "network") or self.link.capacity
        return self.version_3 or not read or super().is_aside()

    def expects_more(self) -> bool:
        if self.lsa.kind == "network":
            return len(self.lsa.attached) < (self.lsa.count or 1)
        return self.lsa.count is None or len(self.lsa.whole_links) < self.lsa.count

    def finish(self) -> list[Lsa]:
        """The LSAs, once it is seen that each says what it is and where."""
        for lsa in self.lsas:
            if not lsa.kind or (lsa.kind in ("router", "network") and not lsa.id):
                raise refusal(self.file, "this LSA lacks its type or its ID", AGAIN, lsa.line)
        needed = [lsa for lsa in self.lsas if lsa.kind in ("router", "network")]
        if lost := next((lsa for lsa in needed if lsa.scope.area is None), None):
            fix = "Keep the headings of the output"
            raise refusal(self.file, "no heading gives the area of this LSA", fix, lost.line)
        return self.lsas

    @HEADINGS.on(r"VRF Name: (\S+)$")
    def vrf(self, name: str) -> None:
        self.announced = Scope("ospf", name, self.announced.process)

    @HEADINGS.on(
        r"OSPF Router with ID ?\(\S+\)(?: \((?:Process|Instance) ID ([^ ,)]+)\)?)?"
        r"(?:,? \(?VRF ([^ )]+))?"
    )
    def process(self, process: str | None, vrf: str | None) -> None:
        self.begin(process, vrf)
        self.end_of_output()

    @HEADINGS.on(r"(?:Rtr \S+ )?OSPFv?3")
    def other_version(self) -> None:
        self.version_3 = True

    @HEADINGS.on(r"[\w -]{0,40}(?:Link States|Opaque-LSA)(?: \(Area ([0-9.]+)|$)")
    def section(self, area: str | None) -> None:
        self.area(area)

    @HEADINGS.on(r"LS [Aa]ge: ?(?:(MAXAGE).*|([0-9]{1,5})(?: ?\(.*)?$)")
    def age(self, max_age: str | None, seconds: str) -> None:
        self.open(age=MAX_AGE if max_age else int(seconds))

    @RULES.on(r"LS Type: (.+)")
    def kind(self, words: str) -> None:
        kinds = [kind for sign, kind in _KINDS.items() if re.search(sign, words.lower())]
        self.put(self.lsa, "kind", "other" if self.version_3 else next(iter(kinds), ""))
        if self.lsa.kind == "opaque":
            self.switch(self._opaque.setdefault(self._rules, Rules(self._rules, self._details)))

    @RULES.on(rf"Link State ID: ({ADDRESS})")
    def identifier(self, address: str) -> None:
        self.put(self.lsa, "id", address)

    @RULES.on(rf"Advertising Router: ({ADDRESS})")
    def origin(self, address: str) -> None:
        self.put(self.lsa, "origin", address)

    @RULES.on(r"LS Seq Number: (?:0x)?([0-9A-Fa-f]{1,8})$")
    def sequence(self, number: str) -> None:
        self.put(self.lsa, "sequence", number)

    @RULES.on(r"(?i:Area border router)|Flags: \w+ :.* ABR")
    def border(self) -> None:
        self.lsa.border = True

    @RULES.on(r"Number of [Ll]inks: ([0-9]{1,5})$")
    def count(self, number: str) -> None:
        if self.lsa.kind != "opaque":
            self.put(self.lsa, "count", int(number))

    @RULES.on(r"Link connected to: (.*)")
    def link_to(self, description: str) -> None:
        if self.lsa.kind != "opaque" and not self.version_3:
            self.add_link(description)

    @RULES.on(rf"\(Link (ID|Data)\) (?:[^:]*: )?({ADDRESS})$")
    def link_address(self, name: str, address: str) -> None:
        self.link_field(name.lower(), address)

    @RULES.on(r"TOS 0 Metrics?: ([0-9]{1,9})$")
    def metric(self, number: str) -> None:
        self.link_field("metric", number)

    @RULES.on(r"Network Mask: /?([0-9.]+)$")
    def mask(self, mask: str) -> None:
        if self.lsa.kind == "router":
            raise self.out_of_place("LSA", self.lsa.line)
        self.put(self.lsa, "mask", mask)

    @RULES.on(rf"(?i:Attached Router):? ({ADDRESS})")
    def attached(self, address: str) -> None:
        if self.lsa.kind != "network" and not self.version_3:
            raise self.out_of_place("LSA", self.lsa.line)
        self.lsa.attached.append(address)

    @RULES.on(rf"Link[ -](?i:ID) ?: ({ADDRESS})$")
    def far_end(self, address: str) -> None:
        """In an opaque LSA."""
        self.link.neighbor = address

    @RULES.on(rf"Link Data ?: ({ADDRESS})$")
    def near_end(self, address: str) -> None:
        """In an opaque LSA."""
        self.link_field("data", address)
