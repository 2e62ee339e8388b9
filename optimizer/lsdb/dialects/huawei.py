"""Huawei VRP."""

import re
import struct
from collections.abc import Iterator
from ipaddress import IPv4Address

from ..adverts import ADDRESS, Adjacency
from ..attributes import megabits, milliseconds
from ..dialect import Dialect
from ..isis import METRIC, NEIGHBOR, SYSTEM_ID, IsisReader
from ..ospf_reader import OspfReader
from ..rules import Rules
from ..sid_lines import FLAGS, NUMBER, IsisSids

_ISIS_HEADINGS, _ISIS, _OSPF_HEADINGS, _LSA, _OCTETS, _SIDS = (Rules() for _ in range(6))
_LONGEST_LSA = 1500  # octets

_ISIS_HEADINGS.add(r"Database [Ii]nformation for ISIS\( ?(\d+) ?\)", IsisReader.instance)
_ISIS_HEADINGS.add(r"Total LSP\(s\): ([0-9]{1,9})$", IsisReader.total)


@_ISIS_HEADINGS.on(r"Level-([12]) Link State Database$")
def _level(reader: IsisReader, level: str) -> None:
    reader.begin_level(level, counted=True)


@_ISIS.on(rf"SOURCE {NEIGHBOR}$")
def _source(reader: IsisReader, node: str) -> None:
    """Every LSP begins with this, so a second is the start of one whose header is lost."""
    if reader.lsp.detailed:
        raise reader.out_of_place("LSP", reader.lsp.advert.line)
    reader.lsp.detailed = reader.lsp.marked = True
    if re.fullmatch(SYSTEM_ID, reader.lsp.system):
        reader.lsp.system_id, reader.lsp.system = reader.lsp.system.lower(), node[:-3]


@_ISIS.on(rf"(\+)?NBR ID {NEIGHBOR} COST: {METRIC}$")
def _neighbor(reader: IsisReader, wide: str | None, neighbor: str, metric: str) -> None:
    reader.add_neighbor(neighbor, metric, narrow=not wide)


@_ISIS.on(rf"\+?IP-(?:Extended|Internal) ({ADDRESS}) ({ADDRESS}) COST: {METRIC}")
def _prefix(reader: IsisReader, address: str, mask: str, metric: str) -> None:
    reader.prefix(f"{address}/{mask}", metric)


_ISIS.add(rf"\+MT NBR ID {NEIGHBOR}", IsisReader.other_topology)
_ISIS.add(r"HOST NAME (.+)", IsisReader.hostname)
_ISIS.add(r"AREA ADDR ([0-9A-Fa-f.]+)$", IsisReader.area)
_ISIS.add(rf"Router ID ({ADDRESS})$", IsisReader.router_id)
_ISIS.add(rf"INTF ADDR ({ADDRESS})$", IsisReader.any_address)
_ISIS.add(
    r"(?:\+?IP-(?:External|\w+\*)|Extended Reach Attr|\*\(In TLV\)|ATT-Attached).*",
    IsisReader.ignore,
)
_SIDS.add(rf"Prefix-Sid {NUMBER} Algorithm: (\d+) Flag: ({FLAGS})", IsisSids.sid_with_bits)

_OSPF_HEADINGS.add(r"OSPF Process (\d+) with Router ID", OspfReader.begin)
_OSPF_HEADINGS.add(rf"Area: ({ADDRESS})$", OspfReader.area)


@_OSPF_HEADINGS.on(r"Type : (Router|Network|Sum-\w+|External|NSSA|Opq-\w+)$")
def _lsa(reader: OspfReader, kind: str) -> None:
    reader.open(_LSA)
    reader.kind(kind)


@_LSA.on(r"(?i:Ls age) : ([0-9]{1,5})")
def _age(reader: OspfReader, seconds: str) -> None:
    reader.put(reader.lsa, "age", int(seconds))


@_LSA.on(rf"(?:\* )?Link ID ?: ({ADDRESS})$")
def _link(reader: OspfReader, address: str) -> None:
    if reader.lsa.kind != "opaque":
        reader.add_link()
        reader.link_field("id", address)


@_LSA.on(r"Opaque lsa information:$")
def _octets_follow(reader: OspfReader) -> None:
    """A TE LSA, whose ID begins with 1, is printed in hexadecimal."""
    if reader.lsa.id.startswith("1."):
        reader.pending = {"octets": ""}
        reader.enter(_OCTETS)


@_OCTETS.on(r"([0-9a-f]{2}(?: [0-9a-f]{2})*)$")
def _octets(reader: OspfReader, row: str) -> None:
    octets = bytes.fromhex(reader.pending["octets"] + row)
    if len(octets) > _LONGEST_LSA or reader.lsa.te.address:
        raise ValueError("beyond the end of the LSA")
    reader.pending["octets"] += row
    if link := dict(_tlvs(octets)).get(2):
        reader.lsa.te = _te_link(dict(_tlvs(link)))


def _te_link(tlvs: dict[int, bytes]) -> Adjacency:
    """The link TLV of RFC 3630, with the SRLGs of RFC 4203 and the delays of RFC 7471."""

    def word(kind: int) -> bytes:
        return tlvs.get(kind, b"")[:4].rjust(4, b"\0")

    link = Adjacency(str(IPv4Address(word(2))), address=str(IPv4Address(word(3))))
    link.capacity = megabits(str(struct.unpack("!f", word(6))[0]))
    link.delay_ms, link.least_ms = (milliseconds(int.from_bytes(word(x)[1:])) for x in (27, 28))
    groups = tlvs.get(16, b"")
    link.srlgs = tuple(str(int.from_bytes(groups[n : n + 4])) for n in range(0, len(groups), 4))
    return link


def _tlvs(octets: bytes) -> Iterator[tuple[int, bytes]]:
    """Those that are whole."""
    while len(octets) >= 4:
        kind, length = struct.unpack_from("!HH", octets)
        if len(value := octets[4 : 4 + length]) == length:
            yield kind, value
        octets = octets[4 + length + -length % 4 :]


_LSA.add(rf"(?i:Ls id) : ({ADDRESS})$", OspfReader.identifier)
_LSA.add(rf"(?i:Adv rtr) : ({ADDRESS})$", OspfReader.origin)
_LSA.add(r"[Ss]eq# : ([0-9A-Fa-f]{1,8})$", OspfReader.sequence)
_LSA.add(r"Options :.* ABR", OspfReader.border)
_LSA.add(r"(?i:Link count) ?: ([0-9]{1,5})$", OspfReader.count)
_LSA.add(rf"(?:Link )?Data ?: ({ADDRESS})$", lambda reader, x: reader.link_field("data", x))
_LSA.add(r"Link Type: (\S+)$", lambda reader, words: reader.link_field("kind", words))
_LSA.add(rf"Metric ?: {METRIC}$", OspfReader.metric)
_LSA.add(rf"(?i:Net mask) : ({ADDRESS})$", OspfReader.mask)
_LSA.add(rf"Attached Router:? ({ADDRESS})$", OspfReader.attached)

DIALECT = Dialect(
    name="Huawei VRP",
    signs=("Name table information for ISIS",),
    commands="on VRP, `display ospf lsdb router` and `network`, or `display isis lsdb verbose`",
    isis_headings=_ISIS_HEADINGS,
    isis=_ISIS,
    isis_sids=_SIDS,
    ospf_headings=_OSPF_HEADINGS,
)
