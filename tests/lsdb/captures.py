"""Writes a network's link-state database in the layout of each vendor."""

from ipaddress import IPv4Interface


def _nodes(network):
    return {router.name: index for index, router in enumerate(network.routers, 1)}


def router_id(network, name):
    return f"10.255.0.{_nodes(network)[name]}"


def system_id(network, name):
    return f"0000.0000.{_nodes(network)[name]:04x}"


def address(direction):
    return IPv4Interface(f"10.0.{direction.index // 2}.{direction.index % 2 + 1}/30")


def leaving(network, name):
    """In an order that differs between the two ends of parallel links."""
    ways = [way for way in network.directions if way.source == name]
    return ways[:: 1 if _nodes(network)[name] % 2 else -1]


def cisco_lsa(origin, links, sequence=1, age=5):
    """A router LSA from (kind, id, data, metric) links."""
    text = (
        f"\n  LS age: {age}\n  LS Type: Router Links\n  Link State ID: {origin}\n"
        f"  Advertising Router: {origin}\n  LS Seq Number: {0x80000000 + sequence:X}\n"
        f"   Number of Links: {len(links)}\n"
    )
    for kind, far, data, metric in links:
        text += (
            f"\n    Link connected to: {kind}\n     (Link ID) Its address: {far}\n"
            f"     (Link Data) Our address: {data}\n       TOS 0 Metrics: {metric}\n"
        )
    return text


def cisco_area(area=0, process="Process ID 1"):
    return (
        f"  OSPF Router with ID (10.255.0.1) ({process})\n\n\t\tRouter Link States (Area {area})\n"
    )


P2P, STUB, TRANSIT = "another Router (point-to-point)", "a Stub Network", "a Transit Network"


def _ospf_links(network, name):
    for way in leaving(network, name):
        yield P2P, router_id(network, way.target), address(way).ip, way.metric
        yield STUB, address(way).network.network_address, address(way).netmask, way.metric


def cisco_ospf(network):
    return cisco_area() + "".join(
        cisco_lsa(router_id(network, name), list(_ospf_links(network, name)))
        for name in network.router_index
    )


def junos_ospf(network):
    text = "    OSPF database, Area 0.0.0.0\n"
    for name in network.router_index:
        own, links = router_id(network, name), list(_ospf_links(network, name))
        text += f"Router  *{own}   {own}   0x80000002   19  0x22 0x35b  108\n"
        text += f"  bits 0x0, link count {len(links)}\n"
        for kind, far, data, metric in links:
            text += f"  id {far}, data {data}, Type {'Stub' if kind == STUB else 'PointToPoint'}\n"
            text += f"    Topology count: 0, Default metric: {metric}\n"
    return text


def frr_isis(network):
    text = "Area CORE:\nIS-IS Level-2 link-state database:\n"
    for router in network.routers:
        text += (
            f"{router.name[:14]}.00-00  110  0x00000002  0x7deb  1147  0/0/{router.overload:d}\n"
        )
        text += f"  Hostname: {router.name}\n  TE Router ID: {router_id(network, router.name)}\n"
        for way in leaving(network, router.name):
            far = system_id(network, way.target)
            text += f"  Extended Reachability: {far}.00 (Metric: {way.metric})\n"
            text += f"  Extended IP Reachability: {address(way).network} (Metric: {way.metric})\n"
    return text


def xr_isis(network):
    """With each adjacency in a fragment of its own, and an IPv6 topology beside it."""
    text = "IS-IS CORE (Level-2) Link State Database\n"
    for router in network.routers:
        text += f"{router.name}.00-00  * 0x000006a2  0x2105  336  /1200  0/0/{router.overload:d}\n"
        text += f"  Hostname:   {router.name}\n  IP Address: {router_id(network, router.name)}\n"
        for part, way in enumerate(leaving(network, router.name), 1):
            back = network.directions[way.index ^ 1]
            text += (
                f"{router.name}.00-{part:02x}    0x00000003  0x2105  336  /1200  0/0/0\n"
                f"  Metric: {way.metric}   IS-Extended {way.target}.00\n"
                f"    Interface IP Address: {address(way).ip}\n"
                f"    Neighbor IP Address: {address(back).ip}\n"
                f"    Physical BW: {way.capacity * 1000:.0f} kbits/sec\n"
                f"  Metric: 77   MT (IPv6 Unicast) IS-Extended {way.target}.00\n"
                f"    Physical BW: 5 kbits/sec\n"
            )
    return text


def junos_isis(network):
    """With narrow and wide metrics, as Junos announces by default."""
    text = "IS-IS level 1 link-state database:\n\nIS-IS level 2 link-state database:\n"
    for router in network.routers:
        ways = leaving(network, router.name)
        text += f"\n{router.name}.00-00 Sequence: 0x5, Checksum: 0xc72a, Lifetime: 1177 secs\n"
        text += "".join(f"   IS neighbor: {w.target}.00   Metric:   {w.metric}\n" for w in ways)
        text += "    Checksum: 0xc72a, Sequence: 0x5, Attributes: 0x3 "
        text += f"<L1 L2{' Overload' * router.overload}>\n\n  TLVs:\n"
        text += f"    IP router id: {router_id(network, router.name)}\n"
        for way in ways:
            text += (
                f"    IS neighbor: {way.target}.00, Internal, Metric: default {way.metric}\n"
                f"    IS extended neighbor: {way.target}.00, Metric: default {way.metric}\n"
                f"      Local interface index: {way.index}, "
                f"Remote interface index: {way.index ^ 1}\n"
            )
    return text
