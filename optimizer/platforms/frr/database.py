"""FRR's link-state databases. Its OSPF text has the common layout."""

from ipaddress import IPv4Network

from ...lsdb.adverts import ADDRESS, LabelRange, PrefixSid
from ...lsdb.attributes import LinkReader
from ...lsdb.dialect import Dialect
from ...lsdb.isis import METRIC, NEIGHBOR, IsisReader
from ...lsdb.ospf_reader import OspfReader
from ...lsdb.rules import Rules
from ...lsdb.scope import Scope
from ...lsdb.sid_lines import NUMBER, IsisSids
from .database_json import SIGNS, read_json, set_bandwidth

_ISIS_HEADINGS, _ISIS, _OSPF_HEADINGS, _DETAILS, _ADDRESSES = (Rules() for _ in range(5))
_SIDS, _SR_NODE = Rules(), Rules()
_FLAGS = {"READVERTISED": "R", "NODE": "N", "VALUE": "V", "LOCAL": "L"}


@_ISIS_HEADINGS.on(r"IS-IS Level-([12]) link-state database:$")
def _level(reader: IsisReader, level: str) -> None:
    reader.begin_level(level, counted=True)


@_ISIS.on(rf"(Extended|IS) Reachability: {NEIGHBOR} \(Metric: {METRIC}\)$")
def _neighbor(reader: IsisReader, kind: str, neighbor: str, metric: str) -> None:
    reader.add_neighbor(neighbor, metric, narrow=kind == "IS")


@_OSPF_HEADINGS.on(r"OSPF Instance: (\d+)$")
def _instance(reader: OspfReader, number: str) -> None:
    reader.announced = Scope("ospf", reader.announced.vrf, number)


@_OSPF_HEADINGS.on(r"\S+[#>] ?sh\w* ip ospf (\d+) d\w*")
def _instance_in_command(reader: OspfReader, number: str) -> None:
    reader.announced = Scope("ospf", "default", number)


@_DETAILS.on(r"Maximum Bandwidth: (\S+) \(Bytes/sec\)$")
def _bandwidth(reader: LinkReader, number: str) -> None:
    set_bandwidth(reader.link, number)


@_DETAILS.on(r"(Local|Remote) Interface IP Address\(es\): \d+$")
def _addresses_follow(reader: LinkReader, end: str) -> None:
    reader.pending["end"] = end
    reader.enter(_ADDRESSES)


@_ADDRESSES.on(rf"#\d+: ({ADDRESS})$")
def _address(reader: LinkReader, address: str) -> None:
    (reader.address if reader.pending["end"] == "Local" else reader.remote_address)(address)


@_SIDS.on(rf"SR Prefix-SID (?:Index|Label): {NUMBER}, Algorithm: (\d+), Flags:([A-Z -]*PHP.*)")
def _sid(sids: IsisSids, value: str, algorithm: str, words: str) -> None:
    sids.sid(value, algorithm, "".join(_FLAGS.get(word, "") for word in words.split()))


@_OSPF_HEADINGS.on(rf"SR-Node: ({ADDRESS}) SRGB: \[{NUMBER}/{NUMBER}\]")
def _sr_node(reader: OspfReader, origin: str, first: str, last: str) -> None:
    """A router in `show ip ospf database segment-routing`, which has only algorithm 0."""
    reader.area(None)
    reader.open(_SR_NODE, kind="opaque", origin=origin)
    reader.lsa.sr.ranges.append(LabelRange(int(first), int(last) - int(first) + 1))


@_SR_NODE.on(rf"({ADDRESS}/\d+) SR Pfx \(idx {NUMBER}\)")
def _sr_prefix(reader: OspfReader, prefix: str, index: str) -> None:
    reader.lsa.sr.sids.append(PrefixSid(IPv4Network(prefix), int(index)))


_DETAILS.add("Neighbor-ID:", LinkReader.ignore)  # of an adjacency SID on a LAN
_SIDS.add(rf"Segment Routing: .* Global Block Base: {NUMBER} Range: {NUMBER}$", IsisSids.range)
_ISIS.add(rf"MT Reachability: {NEIGHBOR}", IsisReader.other_topology)
_ISIS.add(
    rf"(?:Extended )?IP Reachability: ({ADDRESS}/\d+) \(Metric: {METRIC}\)", IsisReader.prefix
)

DIALECT = Dialect(
    name="FRR",
    signs=(*SIGNS, "Opaque-LSA", "SR-Node: "),
    isis_headings=_ISIS_HEADINGS,
    isis=_ISIS,
    ospf_headings=_OSPF_HEADINGS,
    details=_DETAILS,
    isis_sids=_SIDS,
    read_documents=read_json,
)
