"""Prefix SIDs and SRGBs, added to a database in the layout of each vendor.

The values are invented. docs/reference/databases.md names the captures that each layout follows.
"""

from dataclasses import dataclass
from ipaddress import ip_network

from tests.lsdb import layouts


@dataclass(frozen=True)
class Sid:
    """`flags` has N for a node, R if it comes from elsewhere, and VL if `value` is a label."""

    prefix: str
    value: int
    flags: str = "N"
    algorithm: int = 0

    @property
    def network(self):
        return ip_network(self.prefix)

    def bits(self, between=" "):
        return between.join(f"{flag}:{flag in self.flags:d}" for flag in "RNPEVL")

    @property
    def kind(self):
        return "Label" if "V" in self.flags else "Index"

    def named(self, strict, flexible):
        return {0: "SPF", 1: strict}.get(self.algorithm, flexible)

    def either(self, four, six):
        return four if self.network.version == 4 else six


def xr_isis(own, sids, ranges):
    for x in sids:
        kind = x.either("IP-Extended", "MT (IPv6 Unicast) IPv6")
        yield f"  Metric: 0          {kind} {x.network}"
        yield f"    Prefix-SID {x.kind}: {x.value}, Algorithm:{x.algorithm}, {x.bits()}"
        yield "    Prefix Attribute Flags: X:0 R:0 N:1 E:0 A:0"
    yield f"  Router Cap:     {own} D:0 S:0\n    SR Local Block: Base: 15000 Range: 1000"
    for base, size in ranges:
        yield f"    Segment Routing: I:1 V:0, SRGB Base: {base} Range: {size}"


def xe_isis(own, sids, ranges):
    yield f"  Router CAP:   {own}, D:0, S:0"
    for base, size in ranges:
        yield f"    Segment Routing: I:1 V:0, SRGB Base: {base} Range: {size}"
    yield "    Segment Routing Local Block: SRLB Base: 15000 Range: 1000"
    for x in sids:
        yield f"  Metric: 10         {x.either('IP', 'IPv6 (MT-IPv6)')} {x.network}"
        yield f"    Prefix-attr: X:0 R:0 N:1\n    Source Router ID: {own}"
        algorithm = x.named("Strict-SPF", f"Flex-algo {x.algorithm}")
        yield f"    Prefix-SID {x.kind}: {x.value}, Algorithm: {algorithm}, {x.bits()}"


def eos_isis(own, sids, ranges):
    for x in sids:
        lead = x.either("Reachability         ", "Reachability (MT-IPv6)")
        yield f"      {lead}: {x.network} Metric: 0 Type: 1 Up"
        flags = " ".join(x.flags)
        yield f"        SR Prefix-SID: {x.value} Flags: [{flags}] Algorithm: {x.algorithm}"
    yield f"      Router Capabilities: Router Id: {own} Flags: []"
    yield "        SR Local Block:\n          SRLB Base: 965536 Range: 65536"
    yield "        SR Capability: Flags: [I]"
    yield from (f"          SRGB Base: {base} Range: {size}" for base, size in ranges)


def junos_isis(own, sids, ranges):
    for x in sids:
        four = f"IP extended prefix: {x.network} metric 0 up"
        yield f"    {x.either(four, f'IPv6 prefix: {x.network} Metric 0 Up')}"
        kind, algorithm = "Node" if "N" in x.flags else "Prefix", x.named("Strict SPF", "Flex-Algo")
        yield "      8 bytes of subtlvs"
        yield (
            f"      {kind} SID, Flags: 0x40({x.bits(',')}), Algo: {algorithm}({x.algorithm}), "
            f"Value: {x.value}"
        )
    yield f"    Router Capability:  Router ID {own}, Flags: 0x00"
    for base, size in ranges:
        yield f"      SPRING Capability - Flags: 0xc0(I:1,V:1), Range: {size}, SID-Label: {base}"


def nokia_isis(own, sids, ranges):
    yield f"  Router Cap : {own}, D:0, S:0\n    SR Cap: IPv4 MPLS-IPv6"
    yield from (f"       SRGB Base:{base}, Range:{size}" for base, size in ranges)
    for x in sids:
        address, length = x.network.network_address, x.network.prefixlen
        four = f"TE IP Reach   :\n    Default Metric  : 0\n    Control Info:   S, prefLen {length}"
        six = "IPv6 Reach    :\n    Metric: ( IS) 0"
        yield f"  {x.either(four, six)}\n    Prefix   : {x.either(address, x.network)}"
        yield "    Sub TLV   :"
        yield f"      Prefix-SID {x.kind}:{x.value}, Algo:{x.algorithm}, Flags:{x.flags}nP"


def huawei_isis(own, sids, ranges):
    for x in sids:
        four = f"+IP-Extended  {x.network.network_address}   {x.network.netmask}"
        yield f"{x.either(four, f' IPV6         {x.network}')}  COST: 0"
        yield f"   Prefix-Sid   {x.value}        Algorithm: {x.algorithm}   Flag: {x.bits()}"
    yield f" Router Cap   {own}          D: 0  S: 0"
    for base, size in ranges:
        yield f"   Segment Routing Cap   I: 1   V: 0   SRGB Base: {base}      Range: {size}"


def frr_isis(own, sids, ranges):
    yield f"  Router Capability: {own} , D:0, S:0"
    for base, size in ranges:
        yield f"    Segment Routing: I:1 V:1, Global Block Base: {base} Range: {size}"
    words = {"R": "READVERTISED", "N": "NODE", "P": "PHP", "V": "VALUE", "L": "LOCAL"}
    for x in sids:
        yield f"  {x.either('Extended IP', 'IPv6')} Reachability: {x.network} (Metric: 10)"
        flags = " ".join(word for flag, word in words.items() if flag in x.flags + "P")
        yield "    Subtlvs:"
        yield f"      SR Prefix-SID {x.kind}: {x.value}, Algorithm: {x.algorithm}, Flags: {flags}"


def _lsa(own, identifier, kind="Opaque Area Link"):
    return (
        f"\n  LS age: 9\n  LS Type: {kind}\n  Link State ID: {identifier}\n"
        f"  Advertising Router: {own}\n  LS Seq Number: 80000002\n  Length: 44\n"
    )


def _numbered(sids):
    """OSPF's route type, flags of the prefix, and flags of the SID."""
    for n, x in enumerate(x for x in sids if x.network.version == 4):
        flags = hex(0x40 * ("N" in x.flags)), hex(0x0C * ("V" in x.flags))
        yield f"7.0.0.{n}", x, 3 if "R" in x.flags else 1, *flags


def xr_ospf(own, sids, ranges):
    yield _lsa(own, "4.0.0.0")
    blocks = [*(("Range", *each) for each in ranges), ("Local Block", 15000, 1000)]
    for kind, base, size in blocks:
        yield f"    Segment Routing {kind} TLV: Length: 12\n      Range Size: {size}\n"
        yield f"        SID sub-TLV: Length 3\n         Label: {base}\n"
    for identifier, x, route, of_prefix, flags in _numbered(sids):
        yield _lsa(own, identifier)
        yield f"    Extended Prefix TLV: Length: 20\n      Route-type: {route}\n      AF        : 0"
        yield f"      Flags     : {of_prefix}\n      Prefix    : {x.network}\n"
        yield f"      SID sub-TLV: Length: 8\n        Flags     : {flags}\n        MTID      : 0"
        yield f"        Algo      : {x.algorithm}\n        SID Index : {x.value}"


def ios_ospf(own, sids, ranges):
    yield _lsa(own, "4.0.0.0")
    for kind, base, size in [*(("Range", *each) for each in ranges), ("Local Block", 15000, 1000)]:
        yield f"    TLV Type: Segment Routing {kind}\n    Length: 12\n      Range Size: {size}\n"
        yield f"      Sub-TLV Type: SID/Label\n      Length: 3\n        Label: {base}\n"
    for identifier, x, route, _, _ in _numbered(sids):
        yield _lsa(own, identifier)
        yield f"    TLV Type: Extended Prefix\n    Length: 20\n      Prefix    : {x.network}"
        yield f"      AF        : 0\n      Route-type: {'Intra' if route == 1 else 'Inter'}"
        yield f"      Flags     : {'N-bit' if 'N' in x.flags else 'None'}\n"
        yield "      Sub-TLV Type: Prefix SID\n      Length: 8"
        yield f"        Flags : {'V-bit, L-bit' if 'V' in x.flags else 'None'}\n        MTID  : 0"
        yield f"        Algo  : {x.named('Strict SPF', x.algorithm)}\n        SID   : {x.value}"


def frr_ospf(own, sids, ranges):
    yield _lsa(own, "4.0.0.0", "Area-Local Opaque-LSA")
    for kind, base, size in [*(("Global", *each) for each in ranges), ("Local", 15000, 1000)]:
        yield f"  Segment Routing {kind} Range TLV:\n    Range Size = {size}"
        yield f"    SID Label = {base}"
    for identifier, x, route, of_prefix, flags in _numbered(sids):
        yield _lsa(own, identifier, "Area-Local Opaque-LSA")
        yield f"  Extended Prefix TLV: Length 20\n\tRoute Type: {route}\n\tAddress Family: 0x0"
        yield f"\tFlags: {of_prefix}\n\tAddress: {x.network}\n  Prefix SID Sub-TLV: Length 8"
        yield f"\tAlgorithm: {x.algorithm}\n\tFlags: {flags}\n\tMT-ID:0x0\n\t{x.kind}: {x.value}"


def junos_ospf(own, sids, ranges):
    def fields(values):
        for n, (name, value) in enumerate(values.items(), 1):
            yield f"    {name} ({n}), length 1:\n      {value}"

    header = f"   {own}   0x8000029e  1718  0x22 0x1e4  44\n  Opaque LSA"
    yield f"OpaqArea 4.0.0.0{header}"
    for base, size in ranges:
        yield f"  SID/Label Range (9), length 12:\n    Range Size (1), length 3:\n      {size}"
        yield f"    SID/Label (1), length 3:\n      Label (1), length 3:\n        {base}"
    for identifier, x, route, of_prefix, flags in _numbered(sids):
        yield f"OpaqArea {identifier}{header}\n  Extended Prefix (1), length 20:"
        yield from fields({"Route Type": route, "Prefix Length": x.network.prefixlen, "AF": 0})
        yield from fields({"Flags": of_prefix, "Prefix": x.network.network_address})
        yield "    Prefix Sid (2), length 8:"
        yield from fields({"Flags": flags, "MT ID": 0, "Algorithm": x.algorithm, "SID": x.value})


# In IS-IS, the lines of a router go after the one that ends so.
_AFTER = {
    xr_isis: "Router ID:      {own}",
    xe_isis: "Router ID:    {own}",
    eos_isis: "router ID: {own}",
    junos_isis: "IP router id: {own}",
    nokia_isis: "Router ID   : {own}",
    huawei_isis: "INTF ADDR    {own}",
    frr_isis: "TE Router ID: {own}",
}
ISIS, OSPF = list(_AFTER), [xr_ospf, ios_ospf, frr_ospf, junos_ospf]


def plain_layout(layout):
    return getattr(layouts, layout.__name__, layouts.ios_ospf)


def capture(layout, network, announced):
    """`announced` has the SIDs and the ranges (base, size) of each router ID."""
    text = layouts.capture(plain_layout(layout), network)
    text = text.replace("    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000\n", "")
    for own, (sids, ranges) in announced.items():
        lines = "".join(f"{line}\n" for line in layout(own, sids, ranges))
        if layout in ISIS:
            anchor = _AFTER[layout].format(own=own) + "\n"
            assert text.count(anchor) == 1
            text = text.replace(anchor, anchor + lines)
        else:
            text += lines
    return text
