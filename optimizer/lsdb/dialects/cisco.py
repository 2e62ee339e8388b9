"""IOS, IOS-XE and NX-OS. OSPF has the common layout. Other Cisco routers print LSPs as IOS."""

from ..adverts import ADDRESS
from ..attributes import LinkReader
from ..dialect import Dialect
from ..isis import METRIC, NEIGHBOR, IsisReader
from ..ospf_reader import OspfReader
from ..rules import Rules

_HEADINGS, _ISIS, _OSPF, _DETAILS, _DELAY = Rules(), Rules(), Rules(), Rules(), Rules()


@_ISIS.on(rf"Metric: {METRIC} IS(-Extended)? {NEIGHBOR}$")
def _neighbor(reader: IsisReader, metric: str, extended: str | None, neighbor: str) -> None:
    reader.add_neighbor(neighbor, metric, narrow=not extended)


@_ISIS.on(rf"Metric: {METRIC} IP(?:-Extended)? ({ADDRESS})[ /]([0-9.]+)$")
def _prefix(reader: IsisReader, metric: str, address: str, length: str) -> None:
    reader.prefix(f"{address}/{length}", metric)


_ISIS.add(rf"Metric: \d+ (?:MT \(.*\) IS\S*|IS\S* \(MT.*\)) {NEIGHBOR}$", IsisReader.other_topology)
_ISIS.add(
    r"Metric: \d+ (?:MT \(.*\) )?(?:IPv6\S*|IP-\S*(?:Inter|Ex[t-])\S*|ES|IP \(MT.*\)) .*",
    IsisReader.ignore,
)
_DETAILS.add(r"Uni Link Delay\(Avg\.\) A-bit:\d Value: ?(.+)", LinkReader.delay)
_DETAILS.add(
    r"(?:Appl spec )?Uni Link Delay\(Min/Max\) A-bit:\d Min: ?(.+)", LinkReader.least_delay
)


@_OSPF.on(r"Sub-Sub-TLV Type: Unidirectional Link Delay$")
def _delay_follows(reader: OspfReader) -> None:
    reader.enter(_DELAY)


_DELAY.add(r"Delay: (.+)", LinkReader.delay)

# NX-OS
_HEADINGS.add(r"IS-IS Process: (\S+) LSP database VRF: (\S+)", IsisReader.instance)
_ISIS.add(rf"Extended IS : {NEIGHBOR} Metric : {METRIC}$", IsisReader.add_neighbor)
_ISIS.add(rf"(?:MtExtend IS : )?{NEIGHBOR} Metric : \d+$", IsisReader.other_topology)
_ISIS.add(rf"Extended IP : ({ADDRESS}/\d+) Metric : {METRIC}", IsisReader.prefix)
_ISIS.add(r"(?:TopoId ?:|Digest Offset :|[0-9A-Fa-f:]+/\d+ Metric :).*", IsisReader.ignore)
_DETAILS.add(rf"Interface Address : Interface Address : ({ADDRESS})$", LinkReader.address)

DIALECT = Dialect(
    name="IOS, IOS-XE, NX-OS",
    commands="on NX-OS, add `detail` for OSPF",
    isis_headings=_HEADINGS,
    isis=_ISIS,
    ospf=_OSPF,
    details=_DETAILS,
)
