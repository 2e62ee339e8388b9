import sys

import pytest

from igptune.errors import CannotRunError, InputError
from igptune.imports.importing import import_network
from igptune.model import Lan, Link, Router
from tests.files import wiring
from tests.imports import samples


@pytest.mark.parametrize("text", [samples.SNDLIB_NATIVE, samples.SNDLIB_XML], ids=["native", "xml"])
def test_sndlib(imported, text):
    network = imported(text)
    assert network.routers[0] == Router("Oslo", lon=10.75, lat=59.91)
    assert network.links == (
        Link("L1", "Oslo", "Bergen", 622, 622),
        Link("L2", "Bergen", "Bodo", 1000, 1000),
    )
    assert network.traffic.rates.tolist() == [[[0, 0, 42], [0, 0, 0], [0, 0, 0]]]
    with pytest.raises(InputError, match=r"no capacity for 1 of 2 links.*modules.*155.*--capacity"):
        imported(text, capacity=None)


def test_xml_in_its_declared_encoding(imported):
    text = samples.SNDLIB_XML.replace("Bodo", "Łódź").replace("8859-1", "8859-2")
    assert imported(text.encode("iso8859-2")).routers[2].name == "Łódź"


def test_a_folder_of_measured_matrices_gives_periods(tmp_path, caplog):
    (tmp_path / "net").write_text(samples.SNDLIB_XML)
    (tmp_path / "day").mkdir()
    (tmp_path / "day" / "README").write_text("Measured every five minutes.")
    for time, source, rate in (("0005", "Bodo", 0.2), ("0000", "Bodo", 0.1), ("0010", "Rome", 1)):
        (tmp_path / "day" / f"m{time}").write_text(samples.SNDLIB_MATRIX.format(time, source, rate))
    traffic = import_network(tmp_path / "day", tmp_path / "net", capacity=1000).traffic
    assert (traffic.periods, traffic.rates[:, 2, 0].tolist()) == (("0000", "0005"), [100, 200])
    assert traffic.rates.sum() == 300
    for words in ("README", "another network", "left out the demands in"):
        assert words in caplog.text
    with pytest.raises(InputError, match="no links"):
        import_network(tmp_path / "day")


def test_both_ways(imported):
    rates = imported(samples.SNDLIB_XML, both_ways=True).traffic.rates
    assert rates.tolist() == [[[0, 0, 42], [0, 0, 0], [42, 0, 0]]]


def test_repetita(imported, caplog):
    network = imported(samples.REPETITA_DEMANDS, samples.REPETITA_GRAPH)
    assert network.links == (
        Link("L1", "Oslo,+Norway", "Bergen", 1000, 1000, 10, 10, 1.5),
        Link("L2", "Oslo,+Norway", "Bergen", 2500, 2500, 20, 21, 1.5),
        Link("L3", "Bergen", "Bodo", 155, 155, 5, 5, 4),
    )
    assert network.traffic.rates.sum() == network.traffic.rates[0, 0, 2] == 42.5
    for words in ("one-way links: 'Bodo' to", "links from a router to itself", "demands from a"):
        assert words in caplog.text


def test_several_files_of_demands_are_periods(imported):
    files = {"am.demands": samples.REPETITA_DEMANDS, "pm.demands": samples.REPETITA_DEMANDS}
    assert imported(samples.REPETITA_GRAPH, files).traffic.periods == ("am", "pm")


@pytest.mark.parametrize("text", [samples.GML, samples.GRAPHML], ids=["gml", "graphml"])
def test_topology_zoo(imported, text):
    network = imported(text)
    assert network.routers == (
        Router("Tromsø", lon=18.96, lat=69.65),
        Router("None (1)"),
        Router("None (2)"),
    )
    assert [link.capacity for link in network.links] == [2500, 622.08, 1000]


def test_pyntm(imported, caplog):
    network = imported(samples.PYNTM)
    assert wiring(network, ("interface", "metric")) == [
        [("P", "pq1", 4), ("Q", "qp1", 5)],
        [("P", "pq2", 4), ("Q", "qp2", 6)],
    ]
    assert network.traffic.rates.tolist() == [[[0, 42], [0, 0]]]
    for words in ("RSVP LSPs", "'tunnel'", "not connected to the rest: 'Z'", "left out: 1"):
        assert words in caplog.text


def test_containerlab(imported, caplog):
    network = imported(samples.CONTAINERLAB, igp="IS-IS")
    assert (network.name, network.igp.protocol, network.lans) == ("core", "isis", (Lan("sw"),))
    assert network.routers == (Router("NO", "frr"), Router("xr", "iosxr"), Router("mx", "junos"))
    assert wiring(network, ("interface", "metric", "capacity")) == [
        [("NO", "eth1", 7, 1e5), ("xr", "GigabitEthernet0/0/0/1", 7, 1e5)],
        [("mx", "ge-0/0/2", 10, 1000), ("sw", None, 0, 1000)],
        [("sw", None, 0, 1000), ("xr", None, 10, 1000)],
    ]
    assert network.links[0].b_address == "192.0.2.1/31"
    assert "lead out of the lab: line 17" in caplog.text


def test_netlab(imported):
    """The costs and neighbours are those that netlab 26.10 computes for such a file."""
    network = imported(samples.NETLAB)
    assert [router.platform for router in network.routers] == ["frr", "frr", "junos", "iosxr"]
    lan = network.lans[0].name
    assert [(x.a, x.b, x.metric, x.metric_ba) for x in network.links] == [
        ("r1", "r2", 10, 10),
        ("r2", "r3", 20, 20),
        ("r1", "r4", 7, 8),
        ("r2", "r4", 3, 4),
        *((router, lan, 10, 0) for router in ("r1", "r2", "r3")),
        ("r3", "r4", 55, 55),
    ]
    assert network.links[1].capacity == 10_000


def test_netbox_cables(imported):
    links = imported(samples.NETBOX_CABLES).links
    assert [(link.b_interface, link.status) for link in links] == [
        ("et-0/0/1", "up"),
        ("et-0/0/2", "up"),
        ("et-0/0/3", "down"),
    ]


@pytest.mark.parametrize(
    ("unit", "capacity"), [("BITSPERSEC", 622e-6), ("GBITPERSEC", 622e3), ("kbit/s", 0.622)]
)
def test_sndlib_units(imported, unit, capacity):
    text = samples.SNDLIB_NATIVE.replace("NODES (", f"META (\n unit={unit}\n)\nNODES (")
    assert imported(text).links[0].capacity == pytest.approx(capacity)


def test_zeros_that_stand_for_unknown(imported, caplog):
    links = imported(samples.REPETITA_GRAPH.replace("155000 4000", "155000 0")).links
    assert [link.delay_ms for link in links] == [1.5, 1.5, None]
    assert "delay of 0 to be unknown: 'Bergen' to 'Bodo'" in caplog.text
    text = samples.GML.replace('"None"', '"None" lon 0 lat 0').replace("edge [", "edge [ delay 0")
    network = imported(text)
    assert [router.lon for router in network.routers] == [18.96, None, None]
    assert {link.delay_ms for link in network.links} == {None}


def test_topohub(monkeypatch):
    network = import_network("topohub:sndlib/polska", capacity="10G")
    assert (len(network.routers), len(network.links), network.traffic.pairs.sum()) == (12, 18, 66)
    for name in ("sndlib/polsca", "../data/sndlib/polska"):
        with pytest.raises(InputError, match="Did you mean 'sndlib/polska'"):
            import_network(f"topohub:{name}")
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(CannotRunError, match="pip install"):
        import_network("topohub:sndlib/polska")


ENTITIES = '<!DOCTYPE network [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><network>&b;</network>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Dear colleague,\nhere it is.\n", "not recognized"),
        (ENTITIES, "entities"),
        ("<network>" * 100, "limit of 50 levels"),
        ("graph [ " + "a [ " * 100, "nested deeper"),
        (samples.GML[:-3], "not closed"),
        (samples.GML.replace("target 2", "target 9"), ":8: .*unknown node '9'"),
        (samples.SNDLIB_XML[:-20], "not valid XML"),
        (samples.SNDLIB_NATIVE.replace("Oslo Bodo", "Oslo Bod"), ":13: .*Did you mean 'Bodo'"),
        (samples.REPETITA_GRAPH.replace("EDGES 8", "EDGES 9"), "8 rows, not '9'"),
        (samples.REPETITA_GRAPH.replace("e4 1 2 5", "e4 1 2 x"), ":13: weight is 'x'"),
        (samples.NETLAB + "- lag.members: [r1-r2]\n", ":27: .*'lag.members'.*clab.yml"),
        (samples.NETLAB.replace("[ospf]", "[ospf, isis]"), "several IGPs"),
        (samples.NETLAB + "ospf.cost: 7\n", "ospf.cost is set for the whole lab"),
        ("nodes:\n  r1: {isis.metric: 3}\n  r2:\nlinks: [r1-r2]\n", "set for the node 'r1'"),
        (samples.NETLAB.replace("r1-r2", "r1-r22"), "Did you mean 'r2'"),
        (samples.SNDLIB_MATRIX.replace("GBITPERSEC", "GBYTEPERSEC"), "unknown unit"),
        (samples.CONTAINERLAB.replace("xr:eth3", "xrr:eth3"), ":16: .*Did you mean 'xr'"),
    ],
    ids=lambda text: text[:16],
)
def test_refusal(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_netlab_copies_passive_from_a_node_to_its_links(imported):
    nodes = "module: [ospf]\nnodes:\n  r1:\n  r2:\n  r3: {ospf.passive: true}\n"
    assert len(imported(nodes + "links: [r1-r2, r2-r3]\n").links) == 1


def test_one_topology_at_a_time(imported):
    with pytest.raises(InputError, match="more than one topology"):
        imported(samples.GML, samples.PYNTM)
