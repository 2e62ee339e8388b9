"""Junos's link-state databases, and its TE database."""

import re
from collections.abc import Callable

from ...lsdb import attributes, isis
from ...lsdb.adverts import ADDRESS
from ...lsdb.dialect import Dialect
from ...lsdb.isis import LSP_ID, METRIC, NEIGHBOR, SEQUENCE, IsisReader
from ...lsdb.ospf import OSPFV3
from ...lsdb.ospf_reader import OspfReader
from ...lsdb.rules import Rules
from ...lsdb.sid_lines import FLAGS, NUMBER, IsisSids, OspfSids

_SUMMARY_ONLY = (
    "`show isis database detail` on Junos hides the overload bit and may hide parallel links; "
    "capture `show isis database extensive` for"
)
_ATTRIBUTES = "the line with its attributes"
_OSPF_HEADINGS, _LSA, _ISIS_HEADINGS = Rules(), Rules(), Rules()
_LSP, _LINK, _TE_LINK = Rules(isis.RULES), Rules(attributes.RULES), Rules(attributes.RULES)
_ISIS_SIDS, _OSPF_SIDS = Rules(), Rules()


@_OSPF_HEADINGS.on(r"(?:Instance:|\S+> ?sh\w* ospf d.* instance) (\S+)")
def _instance(reader: OspfReader, name: str) -> None:
    reader.vrf("default" if name == "master" else name)


@_OSPF_HEADINGS.on(
    r"OSPF (?:(?:link state )?database, [Aa]rea ([0-9.]+)|\w+.* link state database)"
)
def _area(reader: OspfReader, area: str | None) -> None:
    reader.begin()
    reader.area(area)


@_OSPF_HEADINGS.on(
    rf"([A-Za-z]+) ?\*?({ADDRESS}) ({ADDRESS}) 0x([0-9a-f]{{1,8}}) ([0-9]{{1,5}}) 0x\w+"
)
def _lsa(reader: OspfReader, kind: str, address: str, origin: str, number: str, age: str) -> None:
    reader.open(_LSA, age=int(age), id=address, origin=origin, sequence=number)
    reader.kind(kind)


@_LSA.on(r"bits 0x([0-9a-f]{1,2}), link count ([0-9]{1,5})$")
def _bits(reader: OspfReader, bits: str, count: str) -> None:
    reader.count(count)
    reader.lsa.border = bool(int(bits, 16) & 1)


@_LSA.on(rf"id ({ADDRESS}), data ({ADDRESS}), [Tt]ype (\w+)")
def _link(reader: OspfReader, address: str, data: str, description: str) -> None:
    reader.add_link(description)
    reader.link_field("id", address)
    reader.link_field("data", data)


def _value_follows(name: str, pattern: str, action: Callable[..., None]) -> None:
    """A sub-TLV of an opaque LSA has its value on the next line."""
    value = Rules()
    value.add(f"({pattern})$", action)
    _LSA.add(rf"{name}, length \d+:$", lambda reader: reader.enter(value))


_value_follows(r"LinkID \(2\)", ADDRESS, OspfReader.far_end)
_value_follows(r"(?:LocIfAdr|Link Data) \(3\)", ADDRESS, OspfReader.address)
_value_follows(r"MaxBW \(6\)", "[0-9].*", OspfReader.bandwidth)
_value_follows(r"[\w ]+ \(16\)", r"[\w.-]+(?:,? [\w.-]+)*", OspfReader.groups)
_value_follows(r"[\w ]+ \(27\)", "[0-9].*", OspfReader.delay)
_LSA.add(
    r"(?:Topology|TOS) count:? \d+, (?:Default|TOS 0) metric:? ([0-9]{1,9})$", OspfReader.metric
)
_LSA.add(r"mask /?([0-9.]+)$", OspfReader.mask)
_LSA.add(rf"attached router ({ADDRESS})$", OspfReader.attached)
_LSA.add(
    r"(?:.* \(\d+\), length \d+:$|Topology \S+ \(ID|Type: \w+, Node ID|Metric: \d+, \w+$"
    r"|Local \d+, |(?:Aging|Gen) timer|Installed|Last changed|[\d.]+(?:\w?bps)?$).*",
    OspfReader.ignore,
)


@_OSPF_HEADINGS.on(rf"To: (\S+), Local: ({ADDRESS}), Remote: {ADDRESS}$")
def _te_link(reader: OspfReader, far: str, address: str) -> None:
    """A link in the TE database says what an opaque LSA says."""
    numbered = address != "0.0.0.0"
    reader.begin()
    reader.open(_TE_LINK, kind="opaque", origin="" if numbered else reader.pending.get("node", ""))
    reader.link.neighbor, reader.link.address = far, address


@_OSPF_HEADINGS.on(r"NodeID: (\S+)$")
def _te_node(reader: OspfReader, name: str) -> None:
    reader.pending["node"] = name


@_TE_LINK.on(r"Static BW: (.+)")
def _static_bandwidth(reader: OspfReader, text: str) -> None:
    if reader.link.capacity:
        raise reader.out_of_place("link", reader.lsa.line)
    reader.bandwidth(text)


_OSPF_HEADINGS.add("TED database:", OspfReader.ignore)
_TE_LINK.add(
    r"(?:Color:|Metric:|Maximum LSP BW|Prefixes:|Protocol:|[\d.]+/\d+$|\[\d\] ).*",
    OspfReader.ignore,
)


@_ISIS_HEADINGS.on(r"ISIS instance: (\S+), Routing Instance: (\S+)$")
def _isis_instance(reader: IsisReader, name: str, routing_instance: str) -> None:
    begin = reader.unnamed_instance if name.lower() == "default" else reader.instance
    begin(name, None if routing_instance == "master" else routing_instance)


@_ISIS_HEADINGS.on(r"\S+> ?sh\w* isis d.* (igp-)?instance (\S+)")
def _instance_in_command(reader: IsisReader, process: str | None, name: str) -> None:
    _isis_instance(reader, *((name, "master") if process else ("Default", name)))


@_ISIS_HEADINGS.on(rf"{LSP_ID} Sequence: {SEQUENCE}, Checksum: \w+, Lifetime: (\d+)")
def _lsp(reader: IsisReader, system: str, node: str, part: str, number: str, life: str) -> None:
    reader.open(system, node, part, _LSP).oddities.add(_SUMMARY_ONLY)
    reader.version(number, life)


@_LSP.on(r"(?:Header|Packet): LSP ID: \S+")
def _in_full(reader: IsisReader) -> None:
    """The TLVs say again, and in full, what the summary above them said."""
    if reader.pending.get("part") == "TLVs":
        raise reader.out_of_place("LSP", reader.lsp.advert.line)
    reader.lsp.advert.adjacencies.clear()
    reader.lsp.advert.sr.unread = False
    reader.lsp.advert.oddities.discard(_SUMMARY_ONLY)
    reader.lsp.lacks = _ATTRIBUTES
    reader.ignore()


@_LSP.on(r"Checksum: .*Attributes: \w+ <([\w ]*)>$")
def _attributes(reader: IsisReader, words: str) -> None:
    _in_full(reader)
    reader.lsp.lacks, reader.pending["part"] = None, "TLVs"
    reader.lsp.advert.overload, reader.lsp.advert.border = "Overload" in words, "Attached" in words


@_LSP.on(r"[\w ]+ TLV, Type: (\d+), Length: \d+$")
def _tlv(reader: IsisReader, kind: str) -> None:
    reader.pending["type"] = kind


@_LSP.on(
    rf"(?:IPV4 Unicast )?IS (extended )?neighbor: {NEIGHBOR},?(?: Internal,| External,)? "
    rf"Metric: (default )?{METRIC}"
)
def _neighbor(
    reader: IsisReader, wide: str | None, neighbor: str, tlv: str | None, metric: str
) -> None:
    if bool(tlv) != ("part" in reader.pending):
        raise reader.out_of_place("LSP", reader.lsp.advert.line)
    if wide and reader.pending.get("type") == "222":
        _other_topology(reader, neighbor)
    else:
        reader.add_neighbor(neighbor, metric, bool(tlv and not wide), _LINK)


@_LSP.on(rf"(?:IPV6|IPV4 Multicast|MT|Multi).{{0,40}}IS (?:extended )?neighbor: {NEIGHBOR}")
def _other_topology(reader: IsisReader, neighbor: str) -> None:
    reader.other_topology(neighbor)
    reader.switch(_LINK)


@_LSP.on(rf"[\w ]*SRLG[\w ]*: {NEIGHBOR}")
def _risk(reader: IsisReader, neighbor: str) -> None:
    reader.risk(neighbor, _LINK)


@_LINK.on(rf"IP address: ({ADDRESS})$")
def _address(reader: IsisReader, address: str) -> None:
    """The same words give the router's own addresses, further left."""
    link = reader.link
    if reader.is_nested() and not (link.narrow or link.remote_address or link.ports):
        reader.address(address)


_LSP.add(rf"IP (?:extended |IPV4 Unicast )?prefix: ({ADDRESS}/\d+)\D+{METRIC}", IsisReader.prefix)
_LSP.add("TLVs:$", lambda _: None)
_LSP.add(rf"IP router id: ({ADDRESS})$", IsisReader.router_id)
_LSP.add(
    r"(?:IP (?:address|external prefix):|No queued|Transmit queue|Allocated length|LSP Buffer"
    r"|Remaining lifetime|Estimated free|Aging timer|Packet type|Two-way fragment|IPV[46] Index"
    r"|Node Segment|Start Index|\d+ bytes of subtlvs|Max-SI).*",
    IsisReader.ignore,
)


@_ISIS_SIDS.on(rf"\w+ SID, Flags: 0x\w+\(({FLAGS})\), Algo: [\w -]+\((\d+)\), \w+: {NUMBER}$")
def _sid(sids: IsisSids, bits: str, algorithm: str, value: str) -> None:
    sids.sid_with_bits(value, algorithm, bits)


@_ISIS_SIDS.on(r"(?:SPRING Capability - Flags: \S+ )?((?:,? ?Range: \d+, SID-Label: \d+)+)$")
def _ranges(sids: IsisSids, text: str) -> None:
    for size, base in re.findall(r"(\d+), SID-Label: (\d+)", text):
        sids.range(base, size)


@_ISIS_SIDS.on(r"IPV4 Index: \d+")
def _index_in_summary(sids: IsisSids) -> None:
    """It names no prefix and no flags."""
    sids.sr.unread = True


_LENGTH = r" \(\d+\), length \d+:$"
_OSPF_SIDS.add(f"Extended Prefix{_LENGTH}", OspfSids.begin_prefix)
_OSPF_SIDS.add(f"Prefix Sid{_LENGTH}", OspfSids.begin_sid)
_OSPF_SIDS.add(r"SID/Label Range \(9\), length \d+:$", OspfSids.begin_range)
_OSPF_SIDS.add(
    "(Route Type|Prefix(?: Length)?|AF|Flags|MT ID|Algorithm|SID|SID/Label|Label|Range Size)"
    + _LENGTH,
    OspfSids.value_follows,
)
_OSPF_SIDS.add(r"([0-9.]+|0x[0-9a-f]+)$", OspfSids.value)

DIALECT = Dialect(
    name="Junos",
    signs=(
        "OSPF3? (link state )?database",
        "TED database",
        "hostname database",
        r"-00[ *]{1,40}Sequence:",
    ),
    commands="on Junos, `show ospf database extensive` or `show isis database extensive`",
    unfit={
        "TED database": "a TE database has only the links that run TE, with their TE metrics; "
        "beside the IGP's database it gives capacities, delays and SRLGs",
        "OSPF3": OSPFV3,
    },
    ospf_headings=_OSPF_HEADINGS,
    isis_headings=_ISIS_HEADINGS,
    isis_sids=_ISIS_SIDS,
    ospf_sids=_OSPF_SIDS,
)
