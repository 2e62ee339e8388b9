"""Flow records give back the matrix that caused them, or say why not."""

from dataclasses import replace

import pytest

from igptune import InputError
from igptune.imports.flows.ends import Fate
from igptune.model import Lan, Link, Router
from tests.imports.flows.samples import (
    EDGE,
    EDGE_IN,
    EDGE_OUT,
    NET,
    SEEN,
    TOTAL,
    akvorado_rows,
    assert_matrices,
    at_the_edge,
    backbone,
    pmacct_rows,
    port_rows,
    seen_by_routers,
    without_interfaces,
)
from tests.networks import build, random_network

# Transit


@pytest.mark.parametrize("seed", range(8))
def test_transit_is_counted_once_or_refused_on_any_network(read, seed):
    network = random_network(seed, size=9)
    network = replace(
        network,
        routers=tuple(Router(r.name, loopback=f"10.0.0.{r.name[1:]}") for r in network.routers),
        links=tuple(
            replace(link, a_interface=f"ae{n}", b_interface=f"ae{n}")
            for n, link in enumerate(network.links)
        ),
    )
    seen, options = seen_by_routers(network), {"network": network, "bin": "5m"}
    rows = pmacct_rows(network, seen, scale=0.5)
    assert_matrices(read(rows, ports=port_rows(network), **options).traffic, network, [0.5])
    only_edge = pmacct_rows(network, at_the_edge(seen), scale=0.5)
    assert_matrices(read(only_edge, edge_only=True, **options).traffic, network, [0.5])
    for unsorted in (rows, pmacct_rows(network, seen, iface_in=None)):
        with pytest.raises(InputError, match="transit would be counted twice"):
            read(unsorted, **options)


def test_a_table_of_the_backbone_interfaces_alone_will_do(read):
    ports = [row for row in port_rows(NET) if row["ifIndex"] < EDGE_IN]
    for spell in (int, str, float):
        rows = pmacct_rows(NET, SEEN, iface_in=lambda s, spell=spell: spell(s.way_in))
        assert_matrices(read(rows, ports=ports, bin="5m").traffic, NET)


def test_a_table_that_lacks_a_router_does_not_make_its_transit_edge(read):
    ports = [row for row in port_rows(NET) if not row["hostname"].startswith("par")]
    with pytest.raises(InputError, match="the records of par have room"):
        read(pmacct_rows(NET, SEEN), ports=ports, bin="5m")


def test_links_without_interface_names_need_boundaries(read):
    options = {"network": without_interfaces(NET), "bin": "5m"}
    with pytest.raises(InputError, match=r"links\.csv also needs the interface names"):
        read(pmacct_rows(NET, SEEN), ports=port_rows(NET), **options)
    sides = [
        row | {"boundary": "backbone" if row["ifIndex"] < EDGE_IN else "edge"}
        for row in port_rows(NET)
    ]
    assert_matrices(read(pmacct_rows(NET, SEEN), ports=sides, **options).traffic, NET)
    assert_matrices(read(akvorado_rows(NET, SEEN), network=options["network"]).traffic, NET)


def test_edge_records_of_unknown_side_are_counted_with_a_warning(read):
    found = read(pmacct_rows(NET, EDGE), bin="5m", warns="cannot tell edge from backbone")
    assert_matrices(found.traffic, NET)


def test_edge_only_is_doubted_where_the_records_show_transit(read):
    read(pmacct_rows(NET, SEEN), bin="5m", edge_only=True, warns="transit seems to be counted")


def on_members():
    """par sees what fra sends it on two members of ae2, with the ifIndexes 71 and 72."""
    bundle = 1 + NET.direction("fra-par", "par").index
    seen = [each for each in SEEN if each.way_in != bundle]
    for member, share in ((71, 0.45), (72, 0.55)):
        seen += [s._replace(way_in=member, mbps=s.mbps * share) for s in SEEN if s.way_in == bundle]
    members = [{"hostname": "par", "ifIndex": n, "ifName": f"et-0/0/{n}"} for n in (71, 72)]
    return pmacct_rows(NET, seen), members, bundle


def test_members_of_a_lag(read):
    rows, members, _ = on_members()
    with pytest.raises(InputError, match="par et-0/0/71, par et-0/0/72 match what other routers"):
        read(rows, ports=port_rows(NET) + members, bin="5m")
    ports = port_rows(NET) + [member | {"lag": "ae2"} for member in members]
    assert_matrices(read(rows, ports=ports, bin="5m").traffic, NET)


@pytest.mark.parametrize(
    ("name", "stack"),
    [
        ("IF-MIB::ifName.{} = STRING: {}", "IF-MIB::ifStackStatus.{}.{} = INTEGER: active(1)"),
        (
            'iso.3.6.1.2.1.31.1.1.1.1.{} = STRING: "{}"',
            ".1.3.6.1.2.1.31.1.2.1.3.{}.{} = INTEGER: 1",
        ),
    ],
)
def test_walks(read, tmp_path, name, stack):
    rows, members, bundle = on_members()
    (walks := tmp_path / "walks").mkdir()
    for router in NET.router_index:
        own = [row for row in port_rows(NET) + members if row["hostname"].startswith(router)]
        lines = [name.format(row["ifIndex"], row["ifName"]) for row in own]
        lines += [stack.format(bundle, n) for n in (71, 72, 0)]
        (walks / f"{router}.txt").write_text("\r\n".join(lines))
    assert_matrices(read(rows, interfaces=[walks], bin="5m").traffic, NET)


def test_egress_records_count_only_where_there_are_no_others(read):
    egress = pmacct_rows(NET, SEEN, sampling_direction="e")
    ingress = pmacct_rows(NET, [s for s in SEEN if s.router != "mil"], sampling_direction="i")
    for rows in (egress, egress + ingress):
        assert_matrices(read(rows, ports=port_rows(NET), bin="5m").traffic, NET)


def test_egress_records_of_unknown_side_are_missed_aloud(read):
    network = backbone({("lux", "ams"): 900, ("fra", "ams"): 900})
    way = {"sampling_direction": lambda s: "e" if s.router == "lux" else "i"}
    rows = pmacct_rows(network, at_the_edge(seen_by_routers(network)), **way)
    found = read(rows, bin="5m", warns="what enters at ams, lux")
    assert found.fates[Fate.EGRESS] == {"lux": pytest.approx(900)}


def test_transit_over_a_lan(read):
    links = [Link(f"{r}-lan", r, "lan", 1e4, 1e4, 10, 0, a_interface="e1") for r in "ab"]
    links += [Link("b-c", "b", "c", 1e4, 1e4, a_interface="e2", b_interface="e2")]
    network = build(links, {("a", "c"): 1000}, lans=(Lan("lan"),))
    rows = [{"exporter": router, "next_hop": "c", "bps": 1e9} for router in "ab"]
    with pytest.raises(InputError, match="the records of b have room"):
        read(rows, network=network)


# Routers


def test_routers_by_any_address(read):
    rows = pmacct_rows(
        NET,
        EDGE,
        peer_ip_src=lambda s: next(d for d in NET.directions if d.source == s.router).address[:-3],
        peer_ip_dst=lambda s: NET.router(s.target).aliases[1].upper(),
    )
    assert_matrices(read(rows, edge_only=True, bin="5m").traffic, NET)


@pytest.mark.parametrize(
    ("change", "fate", "name", "warning"),
    [
        ({"peer_ip_src": "192.0.2.1"}, Fate.UNKNOWN_EXPORTER, "192.0.2.1", "192.0.2.1 (20.0%)"),
        ({"peer_ip_dst": "192.0.2.2"}, Fate.UNKNOWN_NEXT_HOP, "192.0.2.2", "next-hop-self"),
        ({"peer_ip_dst": "0.0.0.0"}, Fate.NO_NEXT_HOP, "ams", "20.0% of the traffic is left out"),
        ({"peer_ip_dst": ""}, Fate.NO_NEXT_HOP, "ams", "no next hop"),
        ({"peer_ip_dst": "::"}, Fate.NO_NEXT_HOP, "ams", "no next hop"),
        ({"peer_ip_dst": "10.0.0.1"}, Fate.LOCAL, "ams", ""),
    ],
)
def test_what_is_no_demand_is_reported(read, change, fate, name, warning):
    extra = pmacct_rows(NET, [EDGE[0]._replace(router="ams", mbps=TOTAL / 4)], **change)
    found = read(pmacct_rows(NET, EDGE) + extra, edge_only=True, bin="5m", warns=warning)
    assert_matrices(found.traffic, NET)
    assert found.fates[fate] == {name: pytest.approx(TOTAL / 4)}


def test_an_outside_next_hop_belongs_to_the_router_that_hands_traffic_to_it(read):
    changes = {"peer_ip_dst": lambda s: f"192.0.2.{NET.router_index[s.target]}"}
    rows = pmacct_rows(NET, SEEN, **changes)
    assert_matrices(read(rows, ports=port_rows(NET), bin="5m").traffic, NET)
    shared = next(s for s in SEEN if s.router == "fra" and s.way_out == EDGE_OUT)
    rows += pmacct_rows(NET, [shared._replace(target="mil")], **changes)
    found = read(rows, ports=port_rows(NET), bin="5m", warns="192.0.2.3")
    assert not found.traffic.rates[0, :, NET.router_index["mil"]].any()


def far_end(seen):
    return NET.directions[(seen.way_out - 1) ^ 1].address[:-3]


def test_ip_next_hops(read):
    with pytest.raises(InputError, match=r"for 100\.0% of the traffic.* IP next hop"):
        read(pmacct_rows(NET, EDGE, peer_ip_dst=far_end), edge_only=True, bin="5m")
    rows = pmacct_rows(NET, [s for s in EDGE if s.router != "fra"])
    rows += pmacct_rows(NET, [s for s in EDGE if s.router == "fra"], peer_ip_dst=far_end)
    read(rows, edge_only=True, bin="5m", warns="from fra, the next hop is the far end")


def test_an_edge_router_that_exports_nothing(read):
    rows = pmacct_rows(NET, [s for s in EDGE if s.router != "mil"])
    read(rows, edge_only=True, bin="5m", warns="no records show what enters at mil")


# Sampling


def test_rates_from_the_records_and_from_the_option(read):
    rates = {"ams": 100, "fra": 0, "mil": 0, "par": 1}
    true = {"ams": 100, "fra": 10, "mil": 20, "par": 1}
    sampled = [s._replace(mbps=s.mbps / true[s.router]) for s in EDGE]
    rows = pmacct_rows(NET, sampled, sampling_rate=lambda s: rates[s.router])
    found = read(rows, edge_only=True, bin="5m", sampling=["1:10", "10.0.0.4=20"])
    assert_matrices(found.traffic, NET)
    assert found.sampling["option"] == pytest.approx(4960 / TOTAL)
    read(rows, edge_only=True, bin="5m", warns="no sampling rate is known for fra, mil")


def test_signs_of_wrong_sampling(read):
    options = {"edge_only": True, "bin": "5m"}
    read(pmacct_rows(NET, EDGE, scale=0.001), warns="forgotten sampling", **options)
    rows = pmacct_rows(NET, EDGE, packets=7)
    read(rows, sampling=["100"], warns="more than it can have carried", **options)
