"""Junos's show commands, printed from a simulated router and its fabric.

"genie X" is src/genie/libs/parser/junos/tests/X/cli/equal in CiscoTestAutomation/genieparser, and
"ntc X" is tests/juniper_junos/X in networktocode/ntc-templates. "TechPost" is Juniper's "Optimize
your Network with Routing Director". "Write-ups" are sessions in several engineers' lab notes on
GitHub, which agree with each other but whose repositories were not recorded.
"""

import re
from ipaddress import IPv4Address

from tests.platforms.junos.rpd import value
from tests.platforms.junos.store import under

SHOWS = []


def show(pattern, protocol=None):
    def register(function):
        SHOWS.append((re.compile(f"show {pattern}"), protocol, function))
        return function

    return register


def _tunnels(router):
    """Each advertised LSP that is up: its name, domain, metric and tail end."""
    rpd = router.rpd
    for name, domain, metric in rpd.adverts:
        if rpd.active_path(name, router.down):
            yield name, domain, metric, value(rpd.lsps[name], "to")


# genie ShowInterfacesTerse. That an unnumbered interface has only "inet" is inferred.
@show("interfaces terse")
def _interfaces(router):
    yield "Interface               Admin Link Proto    Local                 Remote"
    for unit, settings in router.rpd.units.items():
        admin = "down" if "disable" in settings else "up"
        link = "down" if unit in router.down else admin
        rows = [
            f"{a.ip!s:19} --> 0/0" if a.network.prefixlen == 32 else str(a)
            for a in sorted(router.rpd.addresses[unit])
        ] or [""]
        yield f"{unit.partition('.')[0]:23} up    {link}"
        family = "inet" if under(settings, "family inet") else ""
        yield f"{unit:23} {admin:5} {link:4} {family:8} {rows[0]}".rstrip()
        yield from (" " * 44 + row for row in rows[1:])
        yield from (" " * 35 + x for x in ("iso", "mpls") if under(settings, f"family {x}"))
    yield "lo0.16384               up    up   inet     127.0.0.1           --> 0/0"


# genie ShowChassisRoutingEngine
@show("chassis routing-engine")
def _engines(router):
    for slot, state in enumerate(["Master", "Backup"][: router.engines]):
        yield f"Routing Engine status:\n  Slot {slot}:\n    Current state                  {state}"


# TechPost; cRPD's model is from write-ups.
@show("version")
def _version(router):
    yield f"Hostname: {router.rpd.hostname}\nModel: {router.model}\nJunos: 22.4R3.25"


# genie ShowSystemCommit. A trial is as in ArchRuger/CLAB-BACKUP-WORKER-v2,
# docs/multi-platform-restore/evidence/evo-live-facts.md. The place of a comment is inferred.
@show("system commit")
def _commits(router):
    pending = router.pending()
    for number, (by, comment) in enumerate(router.history[:50]):
        yield f"{number:<3} 2026-01-05 03:00:00 UTC by {by}"
        yield from [f"    {comment}"] * bool(comment)
        yield from ["    rollback pending"] * (pending and number == 0)


# genie ShowOspfOverview
@show("ospf overview", "ospf")
def _ospf_overview(router):
    yield f"Instance: master\n  Router ID: {router.rpd.router_id}\n  Route table index: 0"
    yield from ["  Configured overload"] * router.rpd.overloaded
    yield "  LSA refresh time: 50 minutes"
    yield from (f"  Area: {area}\n    Stub type: Not Stub" for area in sorted(router.rpd.domains))


# genie ShowOspfInterfaceDetail and ShowOspfInterfaceExtensive. An LSP's row is inferred.
@show("ospf interface detail", "ospf")
def _ospf_interfaces(router):
    def entry(name, state, area, count, address, cost, hello=10):
        kind = "P2P" if state == "PtToPt" else "LAN"
        ip, mask = (address.ip, address.netmask) if address else ("0.0.0.0", "0.0.0.0")
        return (
            f"{name:19} {state:7} {area:15} 0.0.0.0         0.0.0.0         {count:4}\n"
            f"  Type: {kind}, Address: {ip}, Mask: {mask}, MTU: 1500, Cost: {cost}\n"
            f"  Adj count: {count}\n  Hello: {hello}, Dead: {4 * hello}, ReXmit: 5, Not Stub\n"
            f"  Auth type: None\n  Protection type: None\n  Topology default (ID 0) -> Cost: {cost}"
        )

    yield "Interface           State   Area            DR ID           BDR ID          Nbrs"
    up = [adjacency.circuit.name for adjacency in router.adjacencies()]
    for c in router.rpd.circuits:
        state = "Down" if c.name in router.down else "PtToPt" if c.p2p else "DRother"
        for area, cost in router.rpd.shown[c.name].items():
            yield entry(c.name, state, area, up.count(c.name), c.address, cost, c.hello)
    yield from (entry(name, "PtToPt", area, 1, None, x) for name, area, x, _ in _tunnels(router))


# ntc show_ospf_neighbor. An LSP's row, and that there is no header without rows, are inferred.
@show("ospf neighbor", "ospf")
def _ospf_neighbours(router):
    rows = [
        (a.far_circuit.address.ip if a.far_circuit.address else id_, a.circuit.name, id_)
        for a in router.adjacencies()
        for id_ in [a.far.router_id]
    ] + [(tail, name, tail) for name, _, _, tail in _tunnels(router)]
    if rows:
        yield "Address          Interface              State     ID               Pri  Dead"
    yield from (f"{ip!s:16} {name:22} Full      {id_:16} 128    36" for ip, name, id_ in rows)


# genie ShowOspfDatabaseAdvertisingRouterSelfDetail and ShowOspfDatabaseNetworkLsaidDetail. An
# unnumbered link's data is an interface index (RFC 2328, 12.4.1.1); an LSP's is inferred.
@show(r"ospf database (router|network) area (\S+) detail", "ospf")
def _ospf_database(router, kind, area):
    adverts = [a for a in router.database(area) if bool(a.lan) == (kind == "network")]
    if adverts:
        yield f"\n    OSPF database, Area {area}"
        yield " Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len"
    for advert in adverts:
        origin = advert.speaker.router_id
        name, own = advert.address.ip if advert.lan else origin, origin == router.rpd.router_id
        yield (
            f"{kind.title():8}{'*' if own else ' '}{name!s:16} {origin:16} "
            f"{0x80000000 + advert.sequence:#x}   120  0x22 0x1e2  120"
        )
        if advert.lan:
            yield f"  mask {advert.address.netmask}"
            yield from (f"  attached router {arc.to.router_id}" for arc in advert.arcs)
            continue
        links = [
            (arc.far_address.ip, data, "Transit (2)", arc.metric)
            if arc.lan
            else (arc.to.router_id, data, "PointToPoint (1)", arc.metric)
            for index, arc in enumerate(advert.arcs, 70)
            for data in [arc.address.ip if arc.address else IPv4Address(index)]
        ] + [(n.network_address, n.netmask, "Stub (3)", x) for n, x in advert.prefixes.items()]
        yield f"  bits 0x0, link count {len(links)}"
        for far, data, type_, metric in links:
            yield f"  id {far}, data {data}, Type {type_}"
            yield f"    Topology count: 0, Default metric: {metric}"


# genie ShowOspfDatabaseOpaqueArea, whose command has no `area`, and Juniper's TechPost on static
# segment routing LSPs with OSPF.
@show(r"ospf database opaque-area area (\S+) detail", "ospf")
def _opaque_lsas(router, area):
    def lsa(own, name, tlvs):
        yield f"OpaqArea {name:16} {own.router_id:16} 0x80000004   598  0x20 0xd1a3  44"
        yield "  Opaque LSA"
        for depth, title, length, content in tlvs:
            yield f"{'  ' * depth}{title}, length {length}:"
            yield from [f"{'  ' * depth}    {content}"] * (content != "")

    speakers = [a.speaker for a in router.database(area) if a.speaker.srgb and not a.lan]
    if speakers:
        yield f"\n    OSPF database, Area {area}"
        yield " Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len"
    for own in speakers:
        ranges = [
            *((1, "SR-Algorithm (8)", 1, ""), (2, "Algo (1)", 1, 0)),
            *((1, "SID/Label Range (9)", 12, ""), (2, "Range Size (1)", 3, len(own.srgb))),
            *((2, "SID/Label (1)", 3, ""), (3, "Label (1)", 3, own.srgb.start)),
        ]
        prefix = [
            *((1, "Extended Prefix (1)", 20, ""), (2, "Route Type (1)", 1, 1)),
            *((2, "Prefix Length (2)", 1, 32), (2, "AF (3)", 1, 0), (2, "Flags (4)", 1, "0x40")),
            *((2, "Prefix (5)", 32, own.loopbacks[0]), (2, "Prefix Sid (2)", 8, "")),
            *((3, "Flags (1)", 1, "0x00"), (3, "MT ID (2)", 1, 0), (3, "Algorithm (3)", 1, 0)),
            (3, "SID (4)", 4, own.sid),
        ]
        yield from lsa(own, "4.0.0.0", ranges)
        yield from lsa(own, "7.0.0.1", prefix) if own.sid is not None else ()


# TechPost
@show("isis overview", "isis")
def _isis_overview(router):
    own = router.speaker()
    yield f"Instance: master\n  Router ID: {own.router_id}\n  Hostname: {own.hostname}"
    yield f"  Sysid: {own.system_id}\n  Areaid: {own.isis_area}\n  Adjacency holddown: enabled"


# Write-ups. That a clipped metric is shown as configured is inferred.
@show("isis interface", "isis")
def _isis_interfaces(router):
    yield "IS-IS interface database:"
    yield "Interface             L CirID Level 1 DR        Level 2 DR        L1/L2 Metric"
    for c in router.rpd.circuits:
        role = "Passive" if c.passive else "Point to Point" if c.p2p else None
        role = "Down" if c.name in router.down else role or f"{router.rpd.hostname[:14]}.02"
        one, two = (role if level in c.metrics else "Disabled" for level in (1, 2))
        shown = router.rpd.shown[c.name]
        yield f"{c.name:21} {sum(c.metrics)}   0x1 {one:17} {two:17} {shown[1]:7}/{shown[2]}"


# ntc show_isis_adjacency. An LSP's row, and that names are cut short, are inferred.
@show("isis adjacency", "isis")
def _isis_adjacencies(router):
    rows = []
    for a in router.adjacencies():
        start = f"{a.circuit.name:21} {a.far.hostname[:14]:14}"
        if a.circuit.p2p:
            rows.append(f"{start} {sum(a.domains)}  Up                   25")
        else:
            rows += [
                f"{start} {n}  Up                    8  50:0:0:3:0:2" for n in sorted(a.domains)
            ]
    for name, tail in {name: tail for name, _, _, tail in _tunnels(router)}.items():
        rows.append(f"{name:21} {tail:14} 0  One-way               0")
    if rows:
        yield "Interface             System         L State        Hold (secs) SNPA"
    yield from rows


# dmulyalin/ttp_templates, test/mock_data/juniper_junos_show_isis_database_verbose_pipe_no_more.txt.
# SIDs are from write-ups. Narrow TLVs, pseudonodes and the overload bit are inferred.
@show("isis database extensive", "isis")
def _isis_database(router):
    for level in (1, 2):
        yield f"IS-IS level {level} link-state database:\n"
        for advert in router.database(level):
            yield from _lsp(advert, level)


def _lsp(advert, level):
    own, number = advert.speaker, f"{advert.sequence:#x}"
    name = f"{own.hostname}.{advert.lan:02x}-00"
    arcs = [(f"{arc.to.hostname}.{arc.lan:02x}", arc) for arc in advert.arcs]
    yield f"{name} Sequence: {number}, Checksum: 0x8904, Lifetime: 463 secs"
    yield from (f"   IS neighbor: {far:30} Metric: {arc.metric:8}" for far, arc in arcs)
    for prefix, metric in advert.prefixes.items():
        yield f"   IP prefix: {prefix!s:32} Metric: {metric:8} Internal Up"
    yield f"\n  Header: LSP ID: {name}, Length: 233 bytes"
    yield f"    Allocated length: 284 bytes, Router ID: {own.router_id}"
    yield f"    Remaining lifetime: 463 secs, Level: {level}, Interface: 80"
    yield f"\n  Packet: LSP ID: {name}, Length: 233 bytes, Lifetime : 1194 secs"
    flags = "L1 L2 Overload" if level in own.overload and not advert.lan else "L1 L2"
    yield f"    Checksum: 0x8904, Sequence: {number}, Attributes: 0x3 <{flags}>\n\n  TLVs:"
    if not advert.lan:
        yield f"    Area address: {own.isis_area} (3)\n    Speaks: IP"
        yield f"    IP router id: {own.router_id}\n    IP address: {own.router_id}"
        yield f"    Hostname: {own.hostname}"
    for far, arc in arcs if level in own.narrow else ():
        yield f"    IS neighbor: {far}, Internal, Metric: default {arc.metric}"
    for far, arc in arcs if level in own.wide else ():
        yield f"    IS extended neighbor: {far}, Metric: default {arc.metric} SubTLV len: 12"
        if arc.address:
            yield f"      IP address: {arc.address.ip}"
        if arc.far_address and not arc.lan:
            yield f"      Neighbor's IP address: {arc.far_address.ip}"
    for prefix, metric in advert.prefixes.items():
        if level in own.narrow:
            yield f"    IP prefix: {prefix}, Internal, Metric: default {metric}, Up"
        if level in own.wide:
            yield f"    IP extended prefix: {prefix} metric {metric} up"
        if own.sid is not None and str(prefix.network_address) == own.loopbacks[0]:
            flags = "0x40(R:0,N:1,P:0,E:0,V:0,L:0)"
            yield "      8 bytes of subtlvs"
            yield f"      Node SID, Flags: {flags}, Algo: SPF(0), Value: {own.sid}"
    if own.srgb and not advert.lan:
        labels = f"Range: {len(own.srgb)}, SID-Label: {own.srgb.start}"
        yield f"    Router Capability:  Router ID {own.router_id}, Flags: 0x00"
        yield f"      SPRING Capability - Flags: 0xc0(I:1,V:1), {labels}"
        yield "      SPRING Algorithm - Algo: 0"
    yield "  No queued transmissions\n"


# TechPost, and genie ShowMPLSLSPNameDetail for no match.
# An LSP that is down is from write-ups, and the reply without MPLS is inferred.
@show(r"mpls lsp ingress(?: name (\S+) detail)?")
def _lsps(router, wanted):
    rpd = router.rpd
    if not under(rpd.lines, "protocols mpls"):
        yield "MPLS not configured"
        return
    paths = {n: rpd.active_path(n, router.down) for n in rpd.lsps if re.search(wanted or "", n)}
    yield f"Ingress LSP: {len(rpd.lsps)} sessions"
    if paths and not wanted:
        yield "To              From            State Rt P     ActivePath       LSPname"
    for name, path in paths.items():
        tail, head, state = value(rpd.lsps[name], "to", ""), rpd.router_id, "Up" if path else "Dn"
        if wanted:
            yield f"\n{tail}\n  From: {head}, State: {state}, ActiveRoute: 0, LSPname: {name}"
            yield f"  ActivePath: {path or '(none)'}"
            yield "  LSPtype: Static Configured, Penultimate hop popping\n  LoadBalance: Random"
        else:
            active, _, kind = (path or "- ").rpartition(" ")
            star = "*" if kind == "(primary)" else " "
            yield f"{tail:15} {head:15} {state:5}  0 {star}     {active:16} {name}"
    up = sum(map(bool, paths.values()))
    yield f"Total {len(paths)} displayed, Up {up}, Down {len(paths) - up}"


# The same TechPost, and write-ups. How a list or a path that is down looks, and the reply when
# nothing matches, are inferred.
@show(r"spring-traffic-engineering lsp(?: name (\S+))? detail")
def _spring_paths(router, wanted):
    rpd, states = router.rpd, []
    yield "E = Entropy-label Capability\n"
    for name in (name for name in rpd.paths if re.search(wanted or "", name)):
        lists = {x: rpd.segment_lists[x] for x in rpd.primaries(name)}
        valid = {x: router.fabric.resolves(router.name, labels[0]) for x, labels in lists.items()}
        tail, color = (value(rpd.paths[name], word) for word in ("to", "color"))
        states.append("Up" if any(valid.values()) else "Down")
        yield f"Name: {name}\n  Tunnel-source: Static configuration\n  Tunnel Forward Type: SRMPLS"
        yield f"  To: {tail}{f'-{color}<c>' if color else ''}\n  State: {states[-1]}"
        for path, labels in lists.items():
            yield f"    Path: {path}\n    Path Status: {'Up' if valid[path] else 'Down'}"
            yield "    Outgoing interface: NA\n    BFD status: N/A BFD name: N/A"
            yield f"    ERO Valid: true\n      SR-ERO hop count: {len(labels)}"
            for number, label in enumerate(labels, 1):
                yield f"        Hop {number} (Strict): \n          NAI: None"
                yield f"          SID type: 20-bit label, Value: {label}"
    counts = f"Up: {states.count('Up')}, Down: {states.count('Down')}, Initializing: 0"
    yield f"\n\nTotal displayed LSPs: {len(states)} ({counts})"


def _ldp_peers(router):
    """Each neighbour's address, interface and ID. A far end of another make always answers."""
    rpd = router.rpd
    for a in router.adjacencies():
        if rpd.ldp_on(a.circuit.name) and a.far_circuit.address:
            yield a.far_circuit.address.ip, a.circuit.name, a.far.router_id
    others = [r.rpd for r in router.fabric.routers.values() if hasattr(r, "rpd")]
    deaf = {other.router_id for other in others if not other.ldp_on("lo0.0")}
    tails = {
        value(settings, "to")
        for name, settings in rpd.lsps.items()
        if "ldp-tunneling" in settings and rpd.active_path(name, router.down)
    }
    if rpd.ldp_on("lo0.0") and "ldp" not in router.down:
        yield from ((tail, "lo0.0", tail) for tail in sorted(tails - deaf))


# genie ShowLdpNeighbor. That a targeted neighbour is on lo0.0 is inferred.
@show("ldp neighbor", "ldp")
def _ldp_neighbours(router):
    if peers := list(_ldp_peers(router)):
        yield "Address                             Interface       Label space ID     Hold time"
    yield from (f"{ip!s:35} {unit:15} {peer + ':0':20} 14" for ip, unit, peer in peers)


# Write-ups, and the row in a comment of genie's parser ShowLDPSession.
@show("ldp session", "ldp")
def _ldp_sessions(router):
    if peers := sorted({peer for *_, peer in _ldp_peers(router)}):
        yield "  Address                           State       Connection  Hold time  Adv. Mode"
    yield from (f"{peer:35} Operational Open          26         DU" for peer in peers)
