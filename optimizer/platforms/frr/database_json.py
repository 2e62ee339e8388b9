"""FRR's link-state databases in JSON: OSPF's, and since FRR 10.1 those of IS-IS."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Network
from typing import Any

from ...formats.documents.json_files import parse_json
from ...formats.text import refusal
from ...lsdb.adverts import Adjacency, LabelRange, PrefixSid, SegmentRouting
from ...lsdb.attributes import megabits, milliseconds
from ...lsdb.isis import LSP_ID, IsisReader
from ...lsdb.ospf import Lsa, with_area
from ...lsdb.ospf_reader import OspfReader
from ...lsdb.scope import Scope
from ...lsdb.sid_lines import ospf_sid
from ...lsdb.terminal import Line

MAX_JSON_DUMPS = 100
# Mbit/s for a link without `max-bw`: 10, or else a speed in bit/s that has overflowed 32 bits. In
# FRR 8 that is 10G unless the interface has a `bandwidth`.
_DEFAULTS = {10, *(round(x * 10**9 % 2**32 / 1e6) for x in (10, 20, 25, 40, 50, 100, 200, 400))}
_ISIS = '"att-?[pP]-?[oO]l"'
_OSPF = {
    "routerLinkStates": "router",
    "networkLinkStates": "network",
    "areaLocalOpaqueLsa": "opaque",
}
SIGNS = _ISIS, '"srNodes"', *(f'"{key}"' for key in _OSPF)
# FRR 10 may print a message, such as "TLV size 16 exceeds buffer size", just before the brace.
_OPENING = re.compile(r'[ \t]*(?=\{)|[^"{\n]*(?=\{\s*")')
_INNER_KEY = re.compile(rf"""(?:{"|".join(SIGNS)}|"advertisingRouter"|"routerID") ?:""")


def set_bandwidth(link: Adjacency, bytes_a_second: object) -> None:
    """Note a link's maximum bandwidth, unless that is only FRR's default."""
    if (rate := megabits(str(bytes_a_second))) and round(rate) in _DEFAULTS:
        link.default = "FRR", rate
    else:
        link.capacity = link.capacity or rate


def read_json(text: str, ospf: OspfReader, isis: IsisReader) -> None:
    """Hand the readers each dump in a capture."""
    file = ospf.file
    for count, dump in enumerate(_json_documents(text, file)):
        if count == MAX_JSON_DUMPS:
            problem = f"the capture is over the limit of {MAX_JSON_DUMPS} dumps in JSON"
            raise refusal(file, problem, "Keep the newest")
        is_isis = re.search(_ISIS, dump)
        if is_isis and '"lsps"' not in dump:
            problem = "this IS-IS database in JSON is from before FRR 10.1, which drops LSPs there"
            raise refusal(file, problem, "Capture `show isis database detail`, without json")
        document = parse_json(dump, file)
        try:
            if is_isis:
                _read_isis(document, isis)
            else:
                ospf.lsas += _lsas_in(document)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            name, command = (
                ("IS-IS", "isis database detail")
                if is_isis
                else ("OSPF", "ip ospf database router")
            )
            fix = f"Capture `show {command} json`, or the same without json"
            raise refusal(
                file, f"this JSON is not a detailed {name} database", fix, document.line
            ) from None


def _json_documents(text: str, file: str) -> Iterator[str]:
    """Each dump in JSON, after blank lines that keep its line numbers right."""
    lines = text.split("\n")
    start, depth = 0, 0
    for number, line in enumerate(lines, 1):
        if not depth:
            start = number - 1
            if not (opening := _OPENING.match("\n".join(lines[start : number + 1]))):
                _refuse_a_piece(line, file, number)
                continue
            lines[start] = line = line[opening.end() :]
        depth += line.count("{") - line.count("}")
        if not depth or number == len(lines):
            document = "\n".join(lines[start:number])
            if any(re.search(sign, document) for sign in SIGNS):
                yield "\n" * start + document
            else:
                _refuse_a_piece(document.split("{")[1], file, start + 1)


def _refuse_a_piece(outermost: str, file: str, line: int) -> None:
    if _INNER_KEY.search(outermost):
        fix = "Capture it again, to a file"
        raise refusal(file, "this dump in JSON lacks its beginning", fix, line)


def _lsas_in(document: Any) -> list[Lsa]:
    """The LSAs in one dump. Raises ValueError, KeyError or the like if it is malformed."""
    if "srNodes" in document:
        return [_sr_node(item) for item in document["srNodes"]]
    if "routerId" not in document:
        return [lsa for vrf in document.values() for lsa in _lsas_in(vrf)]
    instance = document.get("ospfInstance")
    scope = Scope("ospf", str(document.get("vrfName", "default")), instance and str(instance))
    return [
        _lsa(item, with_area(scope, area), kind)
        for key, kind in _OSPF.items()
        for area, listed in document.get(key, {}).get("areas", {}).items()
        for item in listed
    ]


def _lsa(item: Any, scope: Scope, kind: str) -> Lsa:
    identifier, origin = str(item["linkStateId"]), str(item["advertisingRouter"])
    sequence = f"{int(item['lsaSeqNumber'], 16):x}"
    lsa = Lsa(scope, item.line, int(item["lsaAge"]), kind, identifier, origin, sequence)
    if kind == "router":
        lsa.count, lsa.border = int(item.get("numOfLinks", 0)), bool(int(item.get("flags", 0)) & 1)
    lsa.mask = str(item.get("networkMask", ""))
    # FRR 8 misspells the key.
    lsa.attached = [str(x) for x in item.get("attchedRouters", item.get("attachedRouters", ()))]
    for link in item.get("routerLinks", {}).values():
        (far,) = (link[k] for k in link if re.match("neighbor|designated|networkAddress", k))
        data = link.get("routerInterfaceAddress", link.get("networkMask"))
        lsa.add_link(link["linkType"], str(far), str(data), int(link["tos0Metric"]))
    if link := item.get("opaqueValues", {}).get("teLink"):
        addresses = (str(x) for each in link.get("localIPAddresses", ()) for x in each.values())
        lsa.te = Adjacency(str(link.get("linkID")), address=next(addresses, None))
        set_bandwidth(lsa.te, link.get("maxLinkBandwidth", 0))
        lsa.te.delay_ms = milliseconds(int(link.get("oneWayDelay", 0)))
        lsa.te.least_ms = milliseconds(int(link.get("oneWayMinDelay", 0)))
    lsa.sr = _ospf_sids(item.get("opaqueValues", {}))
    return lsa


def _ospf_sids(values: Any) -> SegmentRouting:
    sr = SegmentRouting()
    if block := values.get("routerInformation", {}).get("segmentRouting", {}).get("srgb"):
        first, last = int(block["lowerBound"]), int(block["upperBound"])
        sr.ranges.append(LabelRange(first, last - first + 1))
    of = values.get("extendedPrefix", {})
    if (sid := of.get("prefixSID")) and int(sid["mtID"], 16) == 0:
        prefix = IPv4Network(f"{of['address']}/{of['prefixLength']}", strict=False)
        value, flags = int(sid.get("index", sid.get("label"))), int(sid["flags"], 16)
        kind = sid["algorithm"] == 0, of["routeType"] == 1
        sr.sids.append(ospf_sid(prefix, value, *kind, int(of["flags"], 16), flags, "label" in sid))
    return sr


def _sr_node(item: Any) -> Lsa:
    """A router in `show ip ospf database segment-routing json`, which has only algorithm 0."""
    lsa = Lsa(Scope("ospf", "default"), item.line, kind="opaque", origin=str(item["routerID"]))
    lsa.sr.ranges.append(LabelRange(int(item["srgbLabel"]), int(item["srgbSize"])))
    for each in item.get("extendedPrefix", ()):
        lsa.sr.sids.append(PrefixSid(IPv4Network(each["prefix"], strict=False), int(each["sid"])))
    return lsa


def _read_isis(document: Any, reader: IsisReader) -> None:
    for area in document["areas"]:
        reader.process(str(area["area"]["name"]))
        for level in filter(None, area["levels"]):
            reader.begin_level({1: "1", 2: "2"}[level["id"]])
            for item in level["lsps"]:
                reader.line = Line(item.line, 0, "", True)
                _read_lsp(item, reader)
            if "count" in level:
                reader.total(str(level["count"]))
    reader.end_of_output()


def _read_lsp(item: Any, reader: IsisReader) -> None:
    ((system, node, part),) = re.findall(f"^{LSP_ID}$", item["lsp"]["id"])
    attached, _, overload = item["attPOl"].split("/")
    reader.header(system, node, part, item["seqNumber"], str(item["holdtime"]), attached, overload)
    for key, note in (
        ("hostname", reader.hostname),
        ("areaAddr", reader.area),
        ("teRouterId", reader.router_id),
        ("ipv4", reader.any_address),
    ):
        if key in item:
            note(str(item[key]))
    sr = reader.lsp.advert.sr
    if block := item.get("segmentRoutingGb"):
        sr.ranges.append(LabelRange(int(block["globalBlockBase"]), int(block["globalBlockRange"])))
    for each in item.get("oldReachStyle", ()):
        reader.add_neighbor(str(each["isReach"]), each["metric"], narrow=True)
    for each in item.get("oldIpReachStyle", ()):
        reader.prefix(str(each["prefix"]), each["metric"])
    for each in item.get("extIpReach", ()):
        if each["mtId"] == "Extended":
            reader.prefix(str(each["ipReach"]), each["ipReachMetric"])
            prefix = IPv4Network(each["ipReach"], strict=False)
            sr.sids += [_isis_sid(prefix, sid) for sid in each.get("subtlvs", {}).get("sr", ())]
    for each in item.get("extReach", ()):
        if each["mtId"] == "Extended":
            reader.add_neighbor(str(each["id"]), each["metric"])
            _describe(reader.link, each)
        else:
            reader.other_topology(str(each["id"]))


def _isis_sid(prefix: IPv4Network, item: Any) -> PrefixSid:
    flags, value = item["flags"], int(item.get("index", item.get("label")))
    is_label = flags["value"] or flags["local"]
    return PrefixSid(
        prefix, value, item["alg"] == 0, flags["node"], flags["readvertised"], is_label
    )


def _describe(link: Adjacency, item: Any) -> None:
    link.address, link.remote_address = (
        str(item[key]) if key in item else None for key in ("localIfaceIp", "remoteIfaceIp")
    )
    if "linkLocalId" in item:
        link.ports = str(item["linkLocalId"]), str(item["linkRemoteId"])
    set_bandwidth(link, item.get("maxBandwithBytesSec", 0))
    # The average comes with the bit that marks it as anomalous.
    link.delay_ms = milliseconds(int(item.get("avgDelay", {}).get("microSec", 0)) % 2**24)
    link.least_ms = milliseconds(int(item.get("maxMinDelay", {}).get("microSec", "0").split()[0]))
