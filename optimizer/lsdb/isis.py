"""IS-IS LSPs, in the lines that all routers print alike. Only the IPv4 topology is read."""

import re
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network

from ..formats.text import refusal
from . import attributes
from .adverts import ADDRESS, Adjacency, Advert
from .attributes import LinkReader
from .rules import AGAIN, Rules
from .scope import Scope
from .sid_lines import IsisSids

SYSTEM_ID = r"[0-9A-Fa-f]{4}\.[0-9A-Fa-f]{4}\.[0-9A-Fa-f]{4}"
OTHER_TOPOLOGY = "left out links that are only in the IPv6 or another topology, of"

LSP_ID = r"(\S+)\.([0-9A-Fa-f]{2})-([0-9A-Fa-f]{2})"
NEIGHBOR = r"(\S+\.[0-9A-Fa-f]{2})"
METRIC = r"([0-9]{1,9})(?!,[0-9])"
SEQUENCE = r"0x([0-9A-Fa-f]{1,8})"
HEADINGS, RULES = Rules(), Rules()


@dataclass
class PrintedLsp:
    """An LSP as printed. `system` is a system ID or a host name, which may be cut short.

    It is `detailed` if anything is printed under its header, and `lacks` is a line that is still to
    come. It is `marked` if its first line is one that every LSP begins with.
    """

    advert: Advert
    system: str = ""
    pseudonode: str = "00"
    system_id: str | None = None
    areas: list[str] = field(default_factory=list)
    addresses: list[str] = field(default_factory=list)
    elsewhere: set[str] = field(default_factory=set)
    detailed: bool = False
    marked: bool = False
    unreachable: bool = False
    lacks: str | None = None


class IsisReader(LinkReader):
    """Each printed database as a list of LSPs, and the host names that the capture gives.

    `uncounted` are the lines at which a database stops without the count that should end it.
    """

    HARMLESS = re.compile(
        rf"(?i){attributes.HARMLESS}|NLPID|Protocols|Speaks|Topology|MT\b|Auth|Router Cap|TLV\b"
        r"|Prefix.Attr|Source Router ID|Route (?:Admin )?Tag|Purge|Instance|Inter-AS|M:\d"
        r"|SRH?\b|IPv4 \(0x|\d+: \w|Function length|\d[\da-f.]*$"
    )
    VITAL = re.compile(
        r"^(?:\w |LSP ID ?: )?\S+\.\w\w-\w\w\W.*(?:0x|\bL[12]\b)|0x\w+ .* [01]/[01]/[01]"
        r"|Metric\b.* IS(?:-Extended)? |\bIS (?:extended )?[Nn]eighbor\b.*:|Extended IS :"
        r"|(?:Extended|IS) Reachability:|NBR ID|^Nbr :|(?i:level.[12].* link.state database)"
    )

    def __init__(self, file: str, tlvs: Rules, details: Rules, sids: Rules) -> None:
        super().__init__(file)
        self.listings: list[list[PrintedLsp]] = [[]]
        self.hostnames: dict[str, str] = {}
        self.uncounted: list[int] = []
        self.details = details
        self._tlvs, self._sid_rules = tlvs, sids
        self._scope = self._instance = Scope("isis", "default")
        self._unnamed: str | None = None
        self._count_is_due = False
        self.lsp = PrintedLsp(Advert(self._scope, file, 0))
        self._sids = IsisSids(sids, self.lsp.advert.sr)

    def instance(self, process: str | None, vrf: str | None = None) -> None:
        """Name the process or the VRF of the databases that follow."""
        self._instance = Scope("isis", vrf or "default", process)

    def unnamed_instance(self, label: str, vrf: str | None = None) -> None:
        """The same for a process without a name, which the router calls `label`."""
        self._unnamed = label
        self.instance(None, vrf)

    def begin_level(self, level: str, counted: bool = False) -> None:
        """Begin a database. If it is `counted`, the number of its LSPs should follow them."""
        self._end_listing()
        self._scope, self._count_is_due = replace(self._instance, level=int(level)), counted

    def total(self, number: str) -> None:
        """Compare the database with the number of LSPs that the router says that it has."""
        self._count_is_due = False
        if (count := len(self.listings[-1])) != int(number):
            self.fault(f"the router counts {number} LSPs, and the capture has {count}", AGAIN)

    def open(self, system: str, node: str, part: str, rules: Rules | None = None) -> Advert:
        """Begin an LSP, with the rules for its TLVs if they are not the common ones."""
        advert = Advert(self._scope, self.file, self.line.number, part=part.lower())
        self.lsp = PrintedLsp(advert, system, node.lower())
        self.listings[-1].append(self.lsp)
        self.pending, self._sids = {}, IsisSids(self._sid_rules, advert.sr)
        self.enter(rules or self._tlvs)
        return advert

    def version(self, sequence: str, life: str) -> None:
        """Note the LSP's sequence number, in hexadecimal, and its remaining lifetime."""
        self.lsp.advert.sequence, self.lsp.advert.withdrawn = int(sequence, 16), life[0] in "0("

    def add_neighbor(
        self, neighbor: str, metric: str, narrow: bool = False, details: Rules | None = None
    ) -> None:
        """Begin an adjacency."""
        self.link = Adjacency(neighbor, int(metric), narrow=narrow)
        self.lsp.advert.adjacencies.append(self.link)
        self.lsp.detailed = True
        self.enter(details or self.details)

    def other_topology(self, neighbor: str) -> None:
        """Note a neighbour in the IPv6 topology, or in another."""
        self.lsp.elsewhere.add(neighbor)
        self.lsp.detailed = True
        self.other_link()

    def other_link(self) -> None:
        """Begin something that has the lines of a link under it, and is none of ours."""
        self.link = Adjacency("")
        self.enter(self.details)

    def prefix(self, prefix: str, metric: str) -> None:
        """Note a prefix, written with a length or a mask."""
        network = IPv4Network(prefix, strict=False)
        self.lsp.advert.prefixes[network] = int(metric)
        self._sids.begin_prefix(network, self.line)
        self.lsp.detailed = True
        self.ignore()

    def look_on(self) -> None:
        self._sids.read(self.line)

    def notices_next(self) -> bool:
        return self.lsp.marked

    def end_of_output(self) -> None:
        self._end_listing()
        self._instance = Scope("isis", "default")

    def finish(self) -> list[list[PrintedLsp]]:
        """The databases that show more than their LSPs' headers."""
        lsps = [lsp for listing in self.listings for lsp in listing]
        named = {lsp.advert.scope.vrf for lsp in lsps if lsp.advert.scope.process}
        for lsp in lsps:
            scope = lsp.advert.scope
            if lsp.lacks:
                raise refusal(self.file, f"this LSP lacks {lsp.lacks}", AGAIN, lsp.advert.line)
            if scope.process is None and scope.vrf in named:
                lsp.advert.scope = replace(scope, process=self._unnamed)
        return [
            listing
            for listing in self.listings
            if any(lsp.detailed or lsp.advert.hostname for lsp in listing)
            or all(lsp.advert.withdrawn for lsp in listing)
        ]

    def _end_listing(self) -> None:
        if self.listings[-1]:
            if self._count_is_due and self.lsp.detailed:
                self.uncounted.append(self.line.number)
            self.listings.append([])
        self._count_is_due = False

    @HEADINGS.on(r"(?:Area|Tag) (\S+):$")
    def process(self, name: str) -> None:
        (self.unnamed_instance if name == "null" else self.instance)(name)

    @HEADINGS.on(r"(?i:IS-?IS level[- ]([12]) (?:link[- ]state database|LSP \S+)):?")
    def database(self, level: str) -> None:
        self.begin_level(level)

    @HEADINGS.on(
        rf"{LSP_ID} ?[*+]? ?(?:\d+ )?{SEQUENCE} 0x\w+ (\(?\d+)[\d/*() ]* ([01])/[01]/([01])(?:/\d)?"
    )
    def header(
        self, system: str, node: str, part: str, number: str, life: str, attached: str, bit: str
    ) -> None:
        advert = self.open(system, node, part)
        advert.border, advert.overload = attached == "1", bit == "1"
        self.version(number, life)

    @HEADINGS.on(rf"{LSP_ID} {SEQUENCE} 0x\w+ (\d+)(?: [A-Z]\w+)*$")
    def brief(self, system: str, node: str, part: str, number: str, life: str) -> None:
        """A row of a table that has only headers."""
        self.open(system, node, part, Rules())
        self.version(number, life)

    @HEADINGS.on(r"([0-9]{1,9}) LSPs$")
    def count(self, number: str) -> None:
        self.total(number)

    @HEADINGS.on(rf"(?:[12,*] ?){{0,4}}({SYSTEM_ID})\*? (\S+)(?i: Static| Dynamic)?$")
    def hostname_table(self, system: str, name: str) -> None:
        self.hostnames[system.lower()] = name

    @RULES.on(r"Hostname ?: (\S+)(?: Length : \d+)?$")
    def hostname(self, name: str) -> None:
        if self.lsp.advert.hostname not in (None, name):
            raise self.out_of_place("LSP", self.lsp.advert.line)
        self.lsp.advert.hostname = name

    @RULES.on(r"Area [Aa]ddress ?: (?:\(\d+\) )?([0-9A-Fa-f.]+)")
    def area(self, address: str) -> None:
        self.lsp.areas.append(address.lower())

    @RULES.on(rf"(?:TE )?Router ID ?: ({ADDRESS})$")
    def router_id(self, address: str) -> None:
        self.lsp.advert.loopback = address

    @RULES.on(rf"(?:IP Address|IPv4 Interface Address) ?: ({ADDRESS})")
    def any_address(self, address: str) -> None:
        self.lsp.addresses.append(address)

    @RULES.on(rf"(?:MPLS |IPv6 |Application Specific )?SRLGs? ?: {NEIGHBOR}")
    def risk(self, neighbor: str, details: Rules | None = None) -> None:
        """Begin TLV 138, 139 or 238."""
        self.link = Adjacency(neighbor)
        self.lsp.advert.risks.append(self.link)
        self.enter(details or self.details)


# These end the link before them, also where there is no indentation to show it.
RULES.add(r"(?:Un(?:known|supported) TLV|TLV \d+)\b.*", IsisReader.shun)
RULES.add(r"(?:Router Cap\w*|SRv6 Locator)\b.*", IsisReader.ignore)
RULES.add(r"(?:L2 Bundle|Inter-AS (?:Reach|Info)).*", IsisReader.other_link)
