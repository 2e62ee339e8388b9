"""Where two sources disagree, a warning has both values and says which won."""

import re

import pytest

from igptune.errors import InputError
from tests.imports.test_tables import DATABASE, A, B, C, capacities
from tests.lsdb import captures
from tests.networks import build

TOPOLOGY = {
    "net.gml": """graph [
node [ id 1 label "p" platform "junos" loopback "10.9.0.1" ]
node [ id 2 label "q" ]
edge [ source 1 target 2 capacity "400G" metric 5 delay 2 srlg "x" members 4 status "drained"
       a_interface "ae1.0" a_address "192.0.2.0/31" ]
]"""
}


def said(caplog):
    """The warnings, without folders."""
    return "\n".join(re.sub(r"/\S*/(?=\w+\.\w+|file)", "", text) for text in caplog.messages)


@pytest.mark.parametrize(
    ("column", "cell", "ours", "theirs", "values"),
    [
        ("capacity", "10G", 400e3, 10e3, ("400G", "10G")),
        ("delay_ms", "3", 2, 3, ("2", "3")),
        ("members", "2", 4, 2, ("4", "2")),
        ("status", "up", "drained", "up", ("'drained'", "'up'")),
        ("a_interface", "ae2.0", "ae1.0", "ae2.0", ("'ae1.0'", "'ae2.0'")),
        ("metric", "9", 5, 5, ("5", "9")),
        ("a_address", "192.0.2.1/31", *["192.0.2.0/31"] * 2, ("'192.0.2.0/31'", "'192.0.2.1/31'")),
    ],
)
@pytest.mark.parametrize("prefer", [False, True])
def test_a_table_against_the_topology(imported, caplog, prefer, column, cell, ours, theirs, values):
    table = {"old.csv": f"a,b,{column}\np,q,{cell}\n"}
    (link,) = imported(TOPOLOGY, table, capacity=None, prefer_topology=prefer).links
    assert getattr(link, column) == (ours if prefer else theirs)
    claims = [f"{values[0]} (net.gml:4)", f"{values[1]} (old.csv:2)"]
    table_won = not prefer and ours != theirs
    assert ", not ".join(claims[::-1] if table_won else claims) in said(caplog)
    assert ("--prefer-topology" in caplog.text) == table_won


def test_sources_that_agree_raise_no_doubt(imported, caplog):
    table = "a,b,capacity,metric,srlgs,b_interface,b_address\nq,P,399.9G,5,x|y,ae1.0,192.0.2.0\n"
    (link,) = imported(TOPOLOGY, table, capacity=None).links
    assert (link.capacity, link.srlgs, link.a_address) == (399900, ("x", "y"), "192.0.2.0/31")
    assert not caplog.records


def test_no_shared_risk_is_lost(imported, caplog):
    assert imported(TOPOLOGY, {"t.csv": "a,b,srlgs\np,q,y\n"}).links[0].srlgs == ("x", "y")
    assert "'y' (t.csv:2), and 'x' (net.gml:4)" in said(caplog)


def test_routers(imported, caplog):
    router = imported(TOPOLOGY, {"r.csv": "name,os,loopback\np,iosxr,10.9.0.7\n"}).routers[0]
    assert (router.platform, router.loopback) == ("iosxr", "10.9.0.1")
    assert "'p': 'iosxr' (r.csv:2), not 'junos' (net.gml:2)" in said(caplog)
    assert "'p': '10.9.0.1' (net.gml:2), not '10.9.0.7' (r.csv:2)" in said(caplog)


def test_of_two_tables_the_later_wins(imported, caplog):
    tables = {f"t{n}.csv": f"a,b,capacity\n{B},{C},{n}G\n" for n in (1, 2)}
    assert imported(DATABASE, tables, prefer_topology=True).links[2].capacity == 2000
    assert "2G (t2.csv:2), not 1G (t1.csv:2)" in said(caplog)


def test_a_link_that_routers_announce_is_up_for_them(imported, caplog):
    assert imported(DATABASE, {"t.csv": f"a,b,status\n{B},{C},down\n"}).links[2].status == "down"
    assert "'down' (t.csv:2), not 'up' (file0:" in said(caplog)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (f"{A},{B},10.0.1.1/30,5\n{A},{B},10.0.7.1/30,6\n{A},{B},10.0.0.1/30,7\n", [7, 5, 9]),
        (f"{B},{C},10.0.0.2/30,5\n", [9, 9, 9]),
    ],
    ids=["a parallel link is gone", "an address has moved"],
)
def test_old_rows_do_not_land_on_other_links(imported, caplog, rows, expected):
    network = imported(DATABASE, "a,b,a_address,capacity\n" + rows, capacity=9)
    assert [forth for forth, _ in capacities(network)] == expected
    assert re.search(r"match no link: line \d \(at 10.0.(7.1|0.2)", caplog.text)


def test_a_refresh_drops_a_router_that_is_gone(imported, caplog):
    links = f"a,b,capacity\n{B},{C},5\n{C},old,6\n"
    assert len(imported(DATABASE, links, "name,platform\nold,junos\n").links) == 3
    assert "match no link: line 3" in caplog.text
    with pytest.raises(InputError, match="unknown router 'old'"):
        imported(DATABASE, links)


def test_network_yaml_against_the_database(imported, caplog):
    network = imported(DATABASE, {"network.yaml": "name: core\nigp: isis\nprocess: main\n"})
    assert (network.name, network.igp.protocol, network.igp.process) == ("core", "ospf", "1")
    assert "network.yaml:2: igp is 'isis' here, but took 'ospf' from file0" in said(caplog)
    assert "network.yaml:3: process is 'main' here, but took '1' from file0" in said(caplog)


def test_network_yaml_chooses_among_domains(imported):
    both = DATABASE, captures.frr_isis(build([("a", "b", 1, 2)], {}))
    for protocol, links in (("ospf", 3), ("isis", 1)):
        assert len(imported(*both, {"network.yaml": f"igp: {protocol}\n"}).links) == links


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (("10G", "40G"), "--capacity 100G was used for no link, since all have one, of 10G to 40G"),
        (("1G", ""), "far from --capacity 100G: 'p' to 'q' 1G (file0:2)"),
        (("10G", ""), ""),
        (("100G", "100G"), ""),
    ],
)
def test_the_option_against_the_files(imported, caplog, cells, warning):
    imported("a,b,metric,capacity\np,q,1,{}\nq,r,1,{}\n".format(*cells), capacity="100G")
    assert warning in said(caplog)
    assert bool(caplog.records) == bool(warning)
