"""The `show` output of a simulated IOS-XR router.

"genie" is CiscoTestAutomation/genieparser, src/genie/libs/parser/iosxr/tests/NAME/cli/equal/, and
"ntc" is networktocode/ntc-templates, tests/cisco_xr/NAME/. Lines that nothing here needs are left
out of their layouts.
"""

import re
from ipaddress import IPv4Address

from tests.platforms.iosxr.state import LEVELS
from tests.platforms.iosxr.store import named, value

_TYPE = {frozenset(levels): word for word, levels in LEVELS.items()}
# Gi, Te, Hu, Lo and BE: genie ShowIsisInterfaceBrief, ShowOspfInterfaceBrief. The rest: inferred.
_SHORT = {"Bundle-Ether": "BE", "FourHundredGigE": "FH", "TwentyFiveGigE": "TF", "tunnel-te": "tt"}


def _short(name):
    kind, number = re.fullmatch(r"(\D+)(.*)", name).groups()
    return _SHORT.get(kind, kind[:2]) + number


def _area(domain):
    return int(IPv4Address(domain))


def _status(router, name):
    if not router.state.is_up(name):
        return "Shutdown"
    return "Down" if name in router.down else "Up"


def ipv4_interface(router):
    """ntc show_ipv4_interface. Unnumbered: genie ShowIpv4VrfAllInterface."""
    state = router.state
    for name, lines in state.interfaces.items():
        status = _status(router, name)
        yield f"{name} is {status}, ipv4 protocol is {'Up' if status == 'Up' else 'Down'}"
        yield f"  Vrf is {next(iter(named(lines, 'vrf')), 'default')} (vrfid 0x60000000)"
        lender = next(iter(named(lines, "ipv4 unnumbered")), None)
        if name in state.addresses:
            yield f"  Internet address is {state.addresses[name]}"
        elif lender in state.addresses:
            using = f"Using address of {lender} ({state.addresses[lender]})"
            yield f"  Interface is unnumbered.  {using}"
        else:
            yield "  Internet protocol processing disabled"
            continue
        yield "  MTU is 1514 (1500 is available to IP)\n  Helper address is not set"


def isis_protocol(router):
    """genie ShowIsisProtocol."""
    state, speaker = router.state, router.speaker()
    yield f"\nIS-IS Router: {state.process}\n  System Id: {speaker.system_id}\n  Instance Id: 0"
    yield f"  IS Levels: {_TYPE[frozenset(state.levels)]}"
    yield f"  Manual area address(es):\n    {speaker.isis_area}"
    yield f"  Routing for area address(es):\n    {speaker.isis_area}"
    yield "  Non-stop forwarding: Disabled\n  Most recent startup mode: Cold Restart"
    yield "  TE connection status: Up"
    yield "  Topologies supported by IS-IS:\n    IPv4 Unicast"
    for level in sorted(state.levels):
        style = state.style(level).title()
        yield f"      Level-{level}\n        Metric style (generate/accept): {style}/{style}"
        yield "        Metric: 10\n        ISPF status: Disabled"
    yield "      No protocols redistributed\n      Distance: 115"
    yield "      Advertise Passive Interface Prefixes Only: No"
    yield "  Interfaces supported by IS-IS:"
    for member in state.members:
        how = "running passively" if member.passive else "running actively"
        how = how if _status(router, member.name) == "Up" else "disabled"
        role = "passive" if member.passive else "active"
        yield f"    {member.name} is {how} ({role} in configuration)"


def isis_hostname(router):
    """genie ShowIsisHostname."""
    yield f"\nIS-IS {router.state.process} hostnames\nLevel  System ID      Dynamic Hostname"
    levels = {}
    for level in sorted(router.state.levels):
        for speaker in (a.speaker for a in router.adverts(level) if not a.lan):
            levels.setdefault((speaker.system_id, speaker.hostname), []).append(str(level))
    for (system, name), own in levels.items():
        star = "*" if system == router.speaker().system_id else " "
        yield f" {','.join(own):3} {star} {system} {name}"


def isis_interface(router):
    """genie ShowIsisInterface. That a link which is down keeps its metric there is inferred."""
    yield f"\nIS-IS {router.state.process} Interfaces"
    for member in router.state.members:
        if not member.metrics:
            yield f"{member.name:27} Disabled (No topologies cfg on the intf)"
            continue
        media = "Loop" if member.name.startswith("Loop") else "P2P" if member.p2p else "LAN"
        yield f"""{member.name:27} Enabled
  Adjacency Formation:      Enabled
  Prefix Advertisement:     Enabled
  IPv4 BFD:                 Disabled
  IPv6 BFD:                 Disabled

  Circuit Type:             {_TYPE[frozenset(member.metrics)]}
  Media Type:               {media}
  Circuit Number:           0

  CLNS I/O
    Protocol State:         {"Up" if _status(router, member.name) == "Up" else "Down"}
    MTU:                    1497

  IPv4 Unicast Topology:    Enabled
    Adjacency Formation:    Running
    Prefix Advertisement:   Running
    Metric (L1/L2):         {member.metrics.get(1, 0)}/{member.metrics.get(2, 0)}
    Weight (L1/L2):         0/0
"""


def isis_neighbors(router):
    """ntc show_isis_neighbors. That names are cut to their column of 14 is inferred."""
    yield f"\nIS-IS {router.state.process} neighbors:"
    yield "System Id      Interface        SNPA           State Holdtime Type IETF-NSF"
    adjacencies = router.adjacencies()
    for each in adjacencies:
        snpa = "*PtoP*" if each.circuit.p2p else "0200.0000.0001"
        levels = "".join(f"L{level}" for level in sorted(each.domains))
        start = f"{each.far.hostname:14.14} {_short(each.circuit.name):16} {snpa:14}"
        yield f"{start} Up    25       {levels:4} Capable"
    if adjacencies:
        yield f"\nTotal neighbor count: {len(adjacencies)}"


def isis_database(router):
    """genie ShowIsisDatabaseDetail, and for the lines under a link ShowIsisDatabaseVerboseNeighbor.

    Long names are whole, and push the columns aside: nleiva/xrgrpc, README.md.
    """

    def node(speaker, lan):
        return f"{speaker.hostname}.{lan:02x}"

    for level in sorted(router.state.levels):
        yield f"\nIS-IS {router.state.process} (Level-{level}) Link State Database"
        yield "LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL"
        adverts = router.adverts(level)
        for advert in adverts:
            speaker = advert.speaker
            own = speaker.router_id == router.state.router_id
            wide, overload = level in speaker.wide, level in speaker.overload and not advert.lan
            start = f"{node(speaker, advert.lan) + '-00':20}{'*' if own else ' '}"
            life = f"1100 /{'*' if own else '1200':12}"
            yield f"{start} 0x{advert.sequence:08x}   0x5c39        {life} 0/0/{overload:d}"
            if not advert.lan:
                yield f"  Area Address:   {speaker.isis_area}\n  NLPID:          0xcc"
                yield f"  IP Address:     {speaker.router_id}\n  Hostname:       {speaker.hostname}"
            if speaker.srgb and not advert.lan:
                block = f"SRGB Base: {speaker.srgb.start} Range: {len(speaker.srgb)}"
                yield f"  Router Cap:     {speaker.router_id} D:0 S:0"
                yield f"    Segment Routing: I:1 V:0, {block}"
            for arc in advert.arcs:
                if level in speaker.narrow:
                    yield f"  Metric: {min(arc.metric, 63):<10} IS {node(arc.to, arc.lan)}"
                if wide:
                    yield f"  Metric: {arc.metric:<10} IS-Extended {node(arc.to, arc.lan)}"
                if wide and arc.address:
                    yield f"    Interface IP Address: {arc.address.ip}"
                if wide and arc.far_address and not arc.lan:
                    yield f"    Neighbor IP Address: {arc.far_address.ip}"
            for prefix, metric in advert.prefixes.items():
                yield f"  Metric: {metric:<10} IP{'-Extended' * wide} {prefix}"
                if speaker.sid is not None and str(prefix.network_address) == speaker.loopbacks[0]:
                    flags = "R:0 N:1 P:0 E:0 V:0 L:0"
                    yield f"    Prefix-SID Index: {speaker.sid}, Algorithm:0, {flags}"
        count = f"Level-{level} LSP count:"
        yield f"\n Total {count} {len(adverts)}     Local {count} 1"


def ospf_process(router):
    """genie ShowOspfProcessName."""
    state = router.state
    yield f'\n Routing Process "ospf {state.process}" with ID {state.router_id}'
    yield " Role: Primary Active\n Supports only single TOS(TOS0) routes\n Supports opaque LSA"


def ospf_interface(router):
    """genie ShowOspfInterface, where an unnumbered tunnel has the address 0.0.0.0 and no cost."""
    state, adjacencies = router.state, router.adjacencies()
    yield f"\nInterfaces for OSPF {state.process}\n"
    for member in state.members:
        ((area, cost),), name = member.metrics.items(), member.name
        status = _status(router, name).lower().replace("shutdown", "administratively down")
        kind = "POINT_TO_POINT" if member.p2p else "BROADCAST"
        kind = "LOOPBACK" if name.startswith("Loop") else kind
        yield f"{name} is {status}, line protocol is {status.split()[-1]}"
        yield f"  Internet Address {state.addresses.get(name, '0.0.0.0/0')}, Area {_area(area)}"
        process = f"Process ID {state.process}, Router ID {state.router_id}"
        yield f"  {process}, Network Type {kind}" + f", Cost: {cost}" * ("tunnel-te" not in name)
        if kind == "LOOPBACK":
            yield "  Loopback interface is treated as a stub Host"
        else:
            count = sum(each.circuit.name == name for each in adjacencies)
            yield f"  Neighbor Count is {count}, Adjacent neighbor count is {count}"


def ospf_neighbor(router):
    """ntc show_ospf_neighbor. That there is no table without neighbours is inferred."""
    yield "\n* Indicates MADJ interface\n# Indicates Neighbor awaiting BFD session up"
    if not (adjacencies := router.adjacencies()):
        return
    yield f"\nNeighbors for OSPF {router.state.process}\n"
    yield "Neighbor ID     Pri   State           Dead Time   Address         Interface"
    for each in adjacencies:
        state = "FULL/  -" if each.circuit.p2p else "FULL/DR"
        address = each.far_circuit.address.ip if each.far_circuit.address else each.far.router_id
        start = f"{each.far.router_id:15} 1     {state:15} 00:00:35"
        yield f"{start}    {address!s:15} {each.circuit.name}\n    Neighbor is up for 2d18h"
    yield f"\nTotal neighbor count: {len(adjacencies)}"


def ospf_database(router, kind):
    """genie ShowOspfDatabaseRouter, ShowOspfVrfAllInclusiveDatabaseRouter and …Network."""
    state = router.state
    yield f"\n\n            OSPF Router with ID ({state.router_id}) (Process ID {state.process})"
    for area in sorted(router.speaker().domains):
        adverts = [a for a in router.adverts(area) if bool(a.lan) == (kind == "network")]
        if adverts:
            title = "Net" if kind == "network" else "Router"
            yield f"\n                {title} Link States (Area {_area(area)})"
        for advert in adverts:
            name = origin = advert.speaker.router_id
            if advert.lan:
                name = f"{advert.address.ip} (address of Designated Router)"
            yield f"""
  LS age: 101
  Options: (No TOS-capability, DC)
  LS Type: {kind.title()} Links
  Link State ID: {name}
  Advertising Router: {origin}
  LS Seq Number: {0x80000000 + advert.sequence:x}
  Checksum: 0x9817
  Length: 84"""
            if advert.lan:
                yield f"  Network Mask: /{advert.address.network.prefixlen}"
                yield from (f"        Attached Router: {arc.to.router_id}" for arc in advert.arcs)
            else:
                yield f"   Number of Links: {len(advert.arcs) + len(advert.prefixes)}"
                yield from _ospf_links(advert)


def _ospf_links(advert):
    def link(kind, name, data, metric):
        return f"""
    Link connected to: {kind}
     (Link ID) {name}
     (Link Data) {data}
      Number of TOS metrics: 0
       TOS 0 Metrics: {metric}"""

    for index, arc in enumerate(advert.arcs, 1):
        data = f"Router Interface address: {arc.address.ip if arc.address else IPv4Address(index)}"
        if arc.lan:
            name = f"Designated Router address: {arc.far_address.ip}"
            yield link("a Transit Network", name, data, arc.metric)
        else:
            name = f"Neighboring Router ID: {arc.to.router_id}"
            yield link("another Router (point-to-point)", name, data, arc.metric)
    for prefix, metric in advert.prefixes.items():
        name = f"Network/subnet number: {prefix.network_address}"
        yield link("a Stub Network", name, f"Network Mask: {prefix.netmask}", metric)


def opaque_lsas(router):
    """As a Cisco 8102 prints them in an engineer's public lab notes."""
    state = router.state
    yield f"\n\n            OSPF Router with ID ({state.router_id}) (Process ID {state.process})"
    for area in sorted(router.speaker().domains):
        speakers = [a.speaker for a in router.adverts(area) if a.speaker.srgb and not a.lan]
        if speakers:
            yield f"\n                Type-10 Opaque Link Area Link States (Area {_area(area)})"
        for own in speakers:
            yield f"""{_opaque_header(own, 4, 0)}
    Segment Routing Algorithm TLV: Length: 2
      Algorithm: 0
      Algorithm: 1

    Segment Routing Range TLV: Length: 12
      Range Size: {len(own.srgb)}

        SID sub-TLV: Length 3
         Label: {own.srgb.start}

    Node MSD TLV: Length: 2
        Type: 1, Value 8"""
            if own.sid is not None:
                yield f"""{_opaque_header(own, 7, 1)}
    Extended Prefix TLV: Length: 20
      Route-type: 1
      AF        : 0
      Flags     : 0x40
      Prefix    : {own.loopbacks[0]}/32

      SID sub-TLV: Length: 8
        Flags     : 0x0
        MTID      : 0
        Algo      : 0
        SID Index : {own.sid}"""


def _opaque_header(speaker, kind, number):
    return f"""
  LS age: 383
  Options: (No TOS-capability, DC)
  LS Type: Opaque Area Link
  Link State ID: {kind}.0.0.{number}
  Opaque Type: {kind}
  Opaque ID: {number}
  Advertising Router: {speaker.router_id}
  LS Seq Number: 80000001
  Checksum: 0xe5b0
  Length: 44
"""


def policies(router, color):
    """Pola PCE's examples, and public lab notes of release 26.1.1 for a label that is unresolved.

    That nothing is printed without a policy, and the word for a list that is down, are inferred.
    """
    found = list(router.state.policies(color))
    yield from ["\nSR-TE policy database\n---------------------"] * bool(found)
    for name, tail, lists in found:
        valid = {x: router.fabric.resolves(router.name, labels[0]) for x, _, labels in lists}
        state, use = ("up", "active") if any(valid.values()) else ("down", "inactive")
        yield f"\nColor: {color}, End-point: {tail}\n  Name: srte_c_{color}_ep_{tail}\n  Status:"
        yield f"    Admin: up  Operational: {state} for 00:00:12 (since Jan  5 02:59:48.259)"
        yield f"  Candidate-paths:\n    Preference: 100 (configuration) ({use})"
        yield f"      Name: {name}\n      Requested BSID: dynamic"
        for each, weight, labels in lists:
            yield f"      Explicit: segment-list {each} ({'valid' if valid[each] else 'inactive'})"
            if not valid[each]:
                yield f"      Last error: unresolved first label ({labels[0]})"
            yield f"        Weight: {weight}, Metric Type: TE"
            yield from (f"          SID[{n}]: {label}" for n, label in enumerate(labels))
        yield "  Attributes:\n    Binding SID: 24003\n    Steering BGP disabled: no"


def tunnel(router, number):
    """genie ShowMplsTrafficEngTunnelsTunnelid. One that is down or absent: inferred."""
    name = f"tunnel-te{number}"
    if (lines := router.state.interfaces.get(name)) is None:
        return
    option, tail = router.path_option(name), value(lines, "destination")
    yield f"\n\nName: {name}  Destination: {tail}  Ifhandle:0x20e0"
    yield f"  Signalled-Name: {router.state.hostname}_t{number}\n  Status:"
    if option:
        yield "    Admin:    up Oper:   up   Path:  valid   Signalling: connected\n"
    else:
        yield "    Admin:    up Oper: down   Path: not valid   Signalling: Down\n"
    for own, kind in (text.split(" ", 1) for text in sorted(named(lines, "path-option"))):
        basis = " (Basis for Setup, path weight 20)" * (int(own) == option)
        yield f"    path option {own},  type {kind.replace(' name', '')}{basis}"
    if option != 10:
        yield "    Last PCALC Error: Mon Jan  5 03:00:00 2026"
        yield f"      Info: No path to destination, {tail} (reverselink)"
    yield "    G-PID: 0x0800 (derived from egress interface properties)"
    yield "Displayed 1 (of 1) heads, 0 (of 0) midpoints, 0 (of 0) tails"


def ldp_neighbor(router):
    """genie ShowMplsLdpNeighbor, and ShowMplsLdpNeighborDetail for targeted hellos."""
    own = router.state.router_id
    for peer, sources in router.ldp_sessions().items():
        yield f"\nPeer LDP Identifier: {peer}:0\n  TCP connection: {peer}:646 - {own}:38143"
        yield "  Graceful Restart: No\n  Session Holdtime: 180 sec"
        yield "  State: Oper; Msgs sent/rcvd: 24/24; Downstream-Unsolicited\n  Up time: 00:02:44"
        yield f"  LDP Discovery Sources:\n    IPv4: ({len(sources)})"
        for source in sources:
            hello = f"Targeted Hello ({own} -> {peer}, active)"
            yield f"      {hello if source.startswith('tunnel-te') else source}"
        yield "    IPv6: (0)"


# By the words that follow `show isis instance NAME`, or `show ospf NAME`.
OF_THE_IGP = {
    "isis": {
        "hostname": isis_hostname,
        "interface": isis_interface,
        "neighbors": isis_neighbors,
        "database verbose": isis_database,
    },
    "ospf": {
        "": ospf_process,
        "interface": ospf_interface,
        "neighbor": ospf_neighbor,
        "database router": lambda router: ospf_database(router, "router"),
        "database network": lambda router: ospf_database(router, "network"),
        "database opaque-area": opaque_lsas,
    },
}
