"""Arista EOS. Its OSPF has the common layout."""

from .. import attributes, isis
from ..adverts import ADDRESS
from ..dialect import Dialect
from ..isis import LSP_ID, METRIC, NEIGHBOR, SYSTEM_ID, IsisReader
from ..rules import Rules
from ..sid_lines import NUMBER, IsisSids

_HEADINGS, _LSP, _LINK = Rules(), Rules(isis.RULES), Rules(attributes.RULES)
_SIDS = Rules()

_HEADINGS.add(r"IS-?IS Instance: (\S+)(?: VRF: (\S+))?$", IsisReader.instance)
_HEADINGS.add("Legend:$", IsisReader.ignore)
_HEADINGS.add(rf"({SYSTEM_ID}) L[12L]+ (\S+)$", IsisReader.hostname_table)


@_HEADINGS.on(
    rf"((?:[HU]{{1,2}} ){{0,2}}){LSP_ID} ([0-9]{{1,10}}) \d+ (\d+) (?:\d+ )?L[12] "
    rf"(?:({SYSTEM_ID})\S+ )?<([\w ,]*)>$"
)
def _lsp(reader: IsisReader, *fields: str) -> None:
    marks, system, node, part, sequence, life, number, flags = fields
    advert = reader.open(system, node, part, _LSP)
    advert.overload, advert.border = "Overload" in flags, "Att" in flags
    reader.version(f"{int(sequence):x}", life)
    reader.lsp.system_id = number and number.lower()
    reader.lsp.unreachable = "U" in marks


@_LSP.on(rf"IS Neighbor ?(\(Narrow[^)]*\))? ?: {NEIGHBOR} Metric: {METRIC}$")
def _neighbor(reader: IsisReader, narrow: str | None, neighbor: str, metric: str) -> None:
    reader.add_neighbor(neighbor, metric, bool(narrow), _LINK)


@_LSP.on(rf"[\w ]*Shared Risk Link Group: Neighbor {NEIGHBOR}")
def _risk(reader: IsisReader, neighbor: str) -> None:
    reader.risk(neighbor, _LINK)


@_LSP.on(rf"IS Neighbor \(MT-[^)]*\) ?: {NEIGHBOR}")
def _other_topology(reader: IsisReader, neighbor: str) -> None:
    reader.other_topology(neighbor)
    reader.switch(_LINK)


@_LSP.on(rf"Router Capabilities: Router Id: (?!0\.)({ADDRESS})")
def _capabilities(reader: IsisReader, router_id: str) -> None:
    reader.router_id(reader.lsp.advert.loopback or router_id)
    reader.ignore()


@_SIDS.on(rf"SR Prefix-SID: {NUMBER} Flags: \[([A-Z ]*)\] Algorithm: (\S+)")
def _sid(sids: IsisSids, value: str, flags: str, algorithm: str) -> None:
    sids.sid(value, algorithm, flags)


_LINK.add(rf"IPv4 (?i:Interface Address): ({ADDRESS})$", IsisReader.address)
_LSP.add(
    rf"Reachability ?(?:\(Narrow[^)]*\))? ?: ({ADDRESS}/\d+) Metric: {METRIC}", IsisReader.prefix
)
_LSP.add("IS Neighbor : None Metric: None$", IsisReader.skip)
_LSP.add(rf"TE IPv4 router ID: ({ADDRESS})$", IsisReader.router_id)
_LSP.add(rf"Interface address: ({ADDRESS})$", IsisReader.any_address)
_LSP.add(r"Area addresses: ([0-9A-Fa-f.]+)", IsisReader.area)
_LSP.add(
    r"(?:Reachability (?:\(MT|: \w*:)|Interface address: \w*:|Area addresses:$|Remaining lifetime"
    r"|LSP (?:generation|received)|Time remaining).*",
    IsisReader.ignore,
)

DIALECT = Dialect(
    name="Arista EOS",
    signs=(r"System Id +Level +Hostname",),
    commands="on EOS, `show isis database traffic-engineering` has more",
    isis_headings=_HEADINGS,
    isis_sids=_SIDS,
)
