"""Nokia SR OS, which gives each value a line or half of one."""

from ipaddress import IPv4Address

from .. import isis
from ..adverts import ADDRESS
from ..attributes import LinkReader
from ..dialect import Dialect
from ..isis import LSP_ID, METRIC, NEIGHBOR, SEQUENCE, SYSTEM_ID, IsisReader
from ..ospf_reader import OspfReader
from ..rules import Rules
from ..sid_lines import NUMBER, IsisSids

_ISIS_HEADINGS, _LSP, _OSPF_HEADINGS, _LSA = Rules(), Rules(isis.RULES), Rules(), Rules()
_WIDE, _NARROW, _OTHER, _PREFIXES, _METRIC, _DETAILS = (Rules() for _ in range(6))
_OTHER_METRIC, _SIDS = Rules(), Rules()


@_ISIS_HEADINGS.on(r"R(?:ou)?te?r (\S+) ISIS Instance (\d+) Database")
def _instance(reader: IsisReader, router: str, number: str) -> None:
    reader.instance(number, None if router == "Base" else router)


@_ISIS_HEADINGS.on(r"Displaying Level ([12]) database$")
def _level(reader: IsisReader, level: str) -> None:
    reader.begin_level(level, counted=True)


@_ISIS_HEADINGS.on(rf"LSP ID : {LSP_ID} Level : L[12]$")
def _lsp(reader: IsisReader, system: str, node: str, part: str) -> None:
    reader.open(system, node, part, _LSP)
    reader.lsp.lacks = "its sequence number"


@_LSP.on(rf"Sequence : {SEQUENCE} Checksum : \w+ Lifetime : (\(?\d+)")
def _version(reader: IsisReader, sequence: str, life: str) -> None:
    _expect(reader, "its sequence number", then="its attributes")
    reader.version(sequence, life)


@_LSP.on(r"Attributes ?: (?:L[12]){1,2}((?: (?i:ATT|OV|OL|Overload))*) Max Area")
def _attributes(reader: IsisReader, flags: str) -> None:
    _expect(reader, "its attributes")
    reader.lsp.advert.overload, reader.lsp.advert.border = "O" in flags.upper(), "ATT" in flags


@_LSP.on(rf"SYS ID : ({SYSTEM_ID})")
def _system_id(reader: IsisReader, number: str) -> None:
    reader.lsp.system_id = number.lower()


def _expect(reader: IsisReader, what: str | None, then: str | None = None) -> None:
    if reader.lsp.lacks != what:
        raise reader.out_of_place("LSP", reader.lsp.advert.line)
    reader.lsp.lacks = then


@_WIDE.on(rf"Nbr : {NEIGHBOR}$")
def _neighbor(reader: IsisReader, neighbor: str) -> None:
    _expect(reader, None, then=f"the metric to {neighbor}")
    reader.add_neighbor(neighbor, "0", details=_METRIC)
    reader.outdent()


@_METRIC.on(rf"Default Metric : {METRIC}$")
def _metric(reader: IsisReader, metric: str) -> None:
    _expect(reader, f"the metric to {reader.link.neighbor}")
    reader.link.metric = int(metric)
    reader.switch(reader.details)


@_OTHER.on(rf"Nbr : {NEIGHBOR}$")
def _other_neighbor(reader: IsisReader, neighbor: str) -> None:
    reader.other_topology(neighbor)
    reader.switch(_OTHER_METRIC)
    reader.outdent()


@_NARROW.on(rf"Default Metric ?: \(I\) {METRIC}$")
def _narrow_metric(reader: IsisReader, metric: str) -> None:
    """The neighbour follows its metrics."""
    reader.pending = {"metric": metric}


@_NARROW.on(rf"Neighbor : {NEIGHBOR}$")
def _narrow_neighbor(reader: IsisReader, neighbor: str) -> None:
    reader.add_neighbor(neighbor, reader.pending.pop("metric", ""), narrow=True)


@_PREFIXES.on(r"(Default Metric|Control Info|IP Address) ?:.*[ (]([0-9.]+)$")
def _part_of_prefix(reader: IsisReader, label: str, value: str) -> None:
    """A prefix's metric and length come before it, and a narrow one's mask after it."""
    reader.pending[label] = value


@_PREFIXES.on(rf"(?:Prefix|IP Mask) : ({ADDRESS})$")
def _prefix(reader: IsisReader, value: str) -> None:
    said, reader.pending = reader.pending, {}
    prefix = f"{said.get('IP Address', value)}/{said.get('Control Info', value)}"
    reader.prefix(prefix, said.get("Default Metric", ""))


_LSP.add(r"(?:TE IP|Internal) Reach ?:$", lambda reader: reader.enter(_PREFIXES))
_ISIS_HEADINGS.add(r"Level \([12]\) LSP Count : ([0-9]{1,9})$", IsisReader.total)
_LSP.add(r"TE IS Nbrs ?:$", lambda reader: reader.enter(_WIDE))
_LSP.add(r"IS Neighbors ?:$", lambda reader: reader.enter(_NARROW))
_LSP.add(r"MT IS Nbrs ?:$", lambda reader: reader.enter(_OTHER))
_LSP.add(r"(?:TLVs|Area Addresses|Router ID|I/F Addresses|TE SRLGs) ?:$", lambda _: None)
_LSP.add(r"IS-Hostname : (.+)", IsisReader.hostname)
_LSP.add(rf"I/F Address : ({ADDRESS})$", IsisReader.any_address)
_LSP.add(
    r"(?:Version :|SysID Len|Supp Protocols|I/F Addresses IPv6"
    r"|TE Node Cap|ITID|External Reach|Metric: \(|Prefix : \w*:).*",
    IsisReader.ignore,
)
_DETAILS.add(rf"(?:IF|Lcl) Addr : ({ADDRESS})$", LinkReader.address)
_DETAILS.add(rf"(?:Nbr IP|Rem Addr) : ({ADDRESS})$", LinkReader.remote_address)
_DETAILS.add(r"LclId : (\d+)$", LinkReader.local_port)
_DETAILS.add(r"RmtId : (\d+)$", LinkReader.remote_port)
_DETAILS.add(r"MaxLink BW ?: (.+)", LinkReader.bandwidth)
_DETAILS.add(r"Delay : (.+)", LinkReader.delay)
_DETAILS.add(r"Num SRLGs : \d+$", LinkReader.groups_follow)
_DETAILS.add(r"(?:Resvble BW|Unresvd BW|TE APP LINK ATTR|SABML).*", LinkReader.ignore)
_OTHER_METRIC.add(r"Default Metric : \d+$", lambda reader: reader.switch(reader.details))
_NARROW.add(r"(?:Virtual Flag|(?:Delay|Expense|Error) Metric).*", IsisReader.ignore)
_SIDS.add(
    rf"Prefix-SID (?:Index|Label): ?{NUMBER}, Algo: ?(\d+), Flags: ?([A-Za-z]*)$", IsisSids.sid
)


@_OSPF_HEADINGS.on(r"(?:Rtr (\S+) )?OSPFv2 (?:\(|Instance )(\d+)\)? Link State Database")
def _process(reader: OspfReader, router: str | None, number: str) -> None:
    reader.begin(number, None if router == "Base" else router)


@_OSPF_HEADINGS.on(rf"[\w -]{{1,20}} LSA for (?:Area ({ADDRESS})|Network \S+)$")
def _lsa(reader: OspfReader, area: str | None) -> None:
    reader.area(area)
    reader.open(_LSA)


@_LSA.on(r"Age : ([0-9]{1,5})")
def _age(reader: OspfReader, seconds: str) -> None:
    reader.put(reader.lsa, "age", int(seconds))


@_LSA.on(r"Flags : (.*) Link Count : ([0-9]{1,5})$")
def _flags(reader: OspfReader, flags: str, count: str) -> None:
    reader.lsa.border = "ABR" in flags
    reader.count(count)


@_LSA.on(rf"(?:\w+ Rtr Id|Network) \(\d+\) : ({ADDRESS}) [\w/ ]+ \(\d+\) : ({ADDRESS}|\d{{1,9}})$")
def _ends(reader: OspfReader, far: str, near: str) -> None:
    reader.link_field("id", far)
    reader.link_field("data", near if "." in near else str(IPv4Address(int(near))))


@_LSA.on(rf"Network Mask : ({ADDRESS}) No of Adj Rtrs : ([0-9]{{1,5}})$")
def _segment(reader: OspfReader, mask: str, count: str) -> None:
    reader.mask(mask)
    reader.count(count)


@_LSA.on(rf"Router Id \(\d+\) : ({ADDRESS})(?: Router Id \(\d+\) : ({ADDRESS}))?$")
def _attached(reader: OspfReader, *routers: str | None) -> None:
    for router in filter(None, routers):
        reader.attached(router)


_LSA.add(rf"Area Id : \S+ Adv Router Id : ({ADDRESS})$", OspfReader.origin)
_LSA.add(rf"Link State Id : ({ADDRESS})", OspfReader.identifier)
_LSA.add(r"LSA Type : (.+)", OspfReader.kind)
_LSA.add(r"Sequence No : 0x([0-9a-f]{1,8})", OspfReader.sequence)
_LSA.add(r"Link Type \(\d+\) : (.+)", OspfReader.add_link)
_LSA.add(rf"No of TOS \(\d+\) : \d+ Metric-0 \(\d+\) : {METRIC}$", OspfReader.metric)

DIALECT = Dialect(
    name="Nokia SR OS",
    signs=(r"ISIS Instance \d+ Database", r"Displaying Level \d database", r"LSA for Area \d"),
    commands="on SR OS, `show router ospf database detail` or `show router isis database detail`",
    isis_headings=_ISIS_HEADINGS,
    ospf_headings=_OSPF_HEADINGS,
    details=_DETAILS,
    isis_sids=_SIDS,
)
