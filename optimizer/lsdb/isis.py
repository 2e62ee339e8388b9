"""IS-IS LSPs, as FRR, IOS, IOS-XR and Junos print them. Only the IPv4 topology is read."""

from dataclasses import dataclass, field, replace

from .adverts import ADDRESS, Adjacency, Advert
from .bandwidth import bandwidth_in
from .rules import LineReader, rule
from .scope import Scope

SYSTEM_ID = r"[0-9A-Fa-f]{4}\.[0-9A-Fa-f]{4}\.[0-9A-Fa-f]{4}"
OTHER_TOPOLOGY = "left out links that are only in the IPv6 or another topology, of"

_LSP_ID = r"(\S+)\.([0-9A-Fa-f]{2})-([0-9A-Fa-f]{2})"
_NEIGHBOR = r"(\S+\.[0-9A-Fa-f]{2})\b"
_METRIC = r"([0-9]{1,9})"
_SEQUENCE = r"0x([0-9A-Fa-f]{1,8})"
_JUNOS_SUMMARY = (
    "`show isis database detail` on Junos hides the overload bit and may hide parallel links; "
    "capture `show isis database extensive` for"
)


@dataclass
class Lsp:
    """An LSP as printed. `system` is a system ID or a host name, which may be cut short."""

    advert: Advert
    system: str = ""
    pseudonode: str = "00"
    areas: list[str] = field(default_factory=list)
    elsewhere: set[str] = field(default_factory=set)


class Listings(LineReader):
    """Each printed database as a list of LSPs, and the host names that the capture gives."""

    def __init__(self, file: str) -> None:
        self.listings: list[list[Lsp]] = [[]]
        self.hostnames: dict[str, str] = {}
        self._file = file
        self._scope = Scope("isis", "default")
        self._process: str | None = None
        self._lsp = Lsp(Advert(self._scope, file, 0))
        self._adjacency: Adjacency | None = None

    def _open(self, system: str, pseudonode: str, part: str, sequence: str, life: str) -> Advert:
        advert = Advert(self._scope, self._file, self.line, part=part.lower())
        advert.sequence, advert.withdrawn = int(sequence, 16), life[0] in "0("
        self._lsp, self._adjacency = Lsp(advert, system, pseudonode.lower()), None
        self.listings[-1].append(self._lsp)
        return advert

    def _add(self, neighbor: str, metric: str, narrow: bool = False) -> None:
        self._adjacency = Adjacency(neighbor, int(metric), narrow=narrow)
        self._lsp.advert.adjacencies.append(self._adjacency)

    @rule(r"(?:Area|Tag) (\S+):$")
    def process(self, name: str) -> None:
        self._process = None if name == "null" else name

    @rule(r"(?i)IS-IS (?:(\S+) \()?level[- ]([12])\)? link[- ]state database")
    def database(self, process: str | None, level: str) -> None:
        self._scope = replace(self._scope, process=process or self._process, level=int(level))
        self.listings.append([])

    @rule(rf"{_LSP_ID} ?\*? (?:\d+ )?{_SEQUENCE} 0x\w+ (\(?\d+).* [01]/[01]/([01])$")
    def lsp(self, system: str, node: str, part: str, number: str, life: str, bit: str) -> None:
        self._open(system, node, part, number, life).overload = bit == "1"

    @rule(rf"{_LSP_ID} Sequence: {_SEQUENCE}, Checksum: \w+, Lifetime: (\d+)")
    def junos_lsp(self, system: str, node: str, part: str, number: str, life: str) -> None:
        self._open(system, node, part, number, life).oddities.add(_JUNOS_SUMMARY)

    @rule(r"Checksum: .*Attributes: \w+ <([^>]*)>")
    def junos_attributes(self, words: str) -> None:
        self._lsp.advert.overload = "Overload" in words

    @rule(r"TLVs:$")
    def junos_details(self) -> None:
        """The TLVs say again, and in full, what the summary above them said."""
        self._lsp.advert.adjacencies.clear()
        self._lsp.advert.oddities.discard(_JUNOS_SUMMARY)
        self._adjacency = None

    @rule(rf"(Extended|IS) Reachability: {_NEIGHBOR} \(Metric: {_METRIC}")
    def frr_neighbor(self, kind: str, neighbor: str, metric: str) -> None:
        self._add(neighbor, metric, narrow=kind == "IS")

    @rule(rf"Metric: {_METRIC} IS(-Extended)? {_NEIGHBOR}")
    def cisco_neighbor(self, metric: str, extended: str | None, neighbor: str) -> None:
        self._add(neighbor, metric, narrow=not extended)

    @rule(rf"IS (extended )?neighbor: {_NEIGHBOR}.*? Metric: (default )?{_METRIC}")
    def junos_neighbor(self, wide: str | None, neighbor: str, tlv: str | None, metric: str) -> None:
        self._add(neighbor, metric, narrow=bool(tlv and not wide))

    @rule(
        r"(?:MT Reachability:|Metric: \d+ (?:MT \(.*\) )?IS\S*(?: \(MT.*\))?"
        rf"|.{{0,40}}IS (?:extended )?neighbor:) {_NEIGHBOR}"
    )
    def other_topology(self, neighbor: str) -> None:
        self._lsp.elsewhere.add(neighbor)
        self._adjacency = None

    @rule(
        rf"(?:(?:Extended )?IP Reachability|IP (?:extended )?prefix): ({ADDRESS}/\d+)\D+{_METRIC}"
    )
    def prefix(self, prefix: str, metric: str) -> None:
        self._lsp.advert.add_prefix(prefix, int(metric))
        self._adjacency = None

    @rule(rf"Metric: {_METRIC} IP(?:-Extended)? ({ADDRESS})[ /]([0-9.]+)")
    def cisco_prefix(self, metric: str, address: str, length: str) -> None:
        self.prefix(f"{address}/{length}", metric)

    @rule(r"Hostname: (.+)")
    def hostname(self, name: str) -> None:
        self._lsp.advert.hostname = name

    @rule(r"Area [Aa]ddress: (\S+)")
    def area(self, address: str) -> None:
        self._lsp.areas.append(address.lower())

    @rule(rf"(?:(?:TE )?Router ID|IP router id): ({ADDRESS})")
    def router_id(self, address: str) -> None:
        self._lsp.advert.loopback = address

    @rule(rf"(?:IP Address|IPv4 Interface Address): ({ADDRESS})")
    def any_address(self, address: str) -> None:
        self._lsp.advert.loopback = self._lsp.advert.loopback or address

    @rule(rf"(?:(?:Local )?Interface IP Address(?:\(es\))?|IP address): ({ADDRESS})")
    def local_address(self, address: str) -> None:
        if self._adjacency:
            self._adjacency.address = address

    @rule(rf"(?:Neighbor(?:'s)?|Remote Interface) IP [Aa]ddress(?:\(es\))?: ({ADDRESS})")
    def remote_address(self, address: str) -> None:
        if self._adjacency:
            self._adjacency.remote_address = address

    @rule(r"(?i)Local interface (?:ID|index): (\d+), Remote interface (?:ID|index): (\d+)")
    def ports(self, local: str, remote: str) -> None:
        if self._adjacency:
            self._adjacency.ports = local, remote

    @rule(r"(?:Physical BW|Maximum [Bb]andwidth): (.+)")
    def bandwidth(self, text: str) -> None:
        if self._adjacency:
            self._adjacency.capacity = bandwidth_in(text)

    @rule(r"(?:\w+ )?(?:Average Link|Link Average) Delay: ([0-9]{1,9})")
    def delay(self, microseconds: str) -> None:
        if self._adjacency:
            self._adjacency.delay_ms = int(microseconds) / 1000

    @rule(rf"(?:[12,*] ?){{0,4}}({SYSTEM_ID}) (\S+)(?: Static| Dynamic)?$")
    def hostname_table(self, system: str, name: str) -> None:
        self.hostnames[system.lower()] = name
