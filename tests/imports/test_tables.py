"""Tables as the network itself, and beside a topology."""

import re
from dataclasses import replace

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import read_network, write_network
from igptune.imports.importing import import_network
from igptune.model import Router
from tests.files import DEMANDS, LINKS, wiring
from tests.formats.network.test_folder import FROZEN
from tests.formats.tables.test_table import save_workbook
from tests.lsdb import captures
from tests.networks import build

A, B, C = "10.255.0.1", "10.255.0.2", "10.255.0.3"
DATABASE = captures.cisco_ospf(build([("a", "b", 1, 2), ("a", "b", 1, 3), ("b", "c", 1, 4)], {}))


def capacities(network):
    return [(link.capacity, link.capacity_ba) for link in network.links]


def test_a_network_folder_imports_to_itself():
    assert import_network(FROZEN) == read_network(FROZEN)


def test_one_workbook_with_all_tables(triangle, tmp_path):
    links, demands = ([row.split(",") for row in text.split()] for text in (LINKS, DEMANDS))
    save_workbook(tmp_path / "plan.xlsx", Traffic=demands, Circuits=links)
    assert replace(import_network(tmp_path / "plan.xlsx"), name="net") == triangle


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (f"a,b,capacity\n{B},{A},5\n{B},{C},7\n", [(5, 5), (5, 5), (7, 7)]),
        (f"a;b;capacity\n{A};{B};5\n{A};{B};6\n", [(5, 5), (6, 6), (9, 9)]),
        (f"a,b,capacity,capacity_ba\n{C},{B},5,6\n", [(9, 9), (9, 9), (6, 5)]),
        ("a_address,capacity,capacity_ba\n10.0.1.2,5,6\n", [(9, 9), (6, 5), (9, 9)]),
        (f"name,capacity\n{A}--{B}--2,5\n", [(9, 9), (5, 5), (9, 9)]),
    ],
)
def test_capacities_from_a_second_file(imported, table, expected):
    assert capacities(imported(DATABASE, table, capacity=9)) == expected


def test_a_table_names_routers_but_does_not_change_live_metrics(imported, caplog):
    routers = f"router,router id,os\nams,{A},Juniper\nfra,{B},IOS XR\n"
    links = f"a,b,capacity,metric,a_interface\n{C},fra,5,99,eth7\n"
    network = imported(DATABASE, links, routers, "src,dst,rate\nams,fra,3\n")
    assert [(r.name, r.platform) for r in network.routers[:2]] == [
        ("ams", "junos"),
        ("fra", "iosxr"),
    ]
    assert wiring(network, ("metric", "interface"))[0] == [(C, 4, "eth7"), ("fra", 4, None)]
    assert (network.links[0].name, network.traffic.rates[0, 0, 1]) == ("ams--fra", 3)
    assert re.search(
        r"on metric; took that of \S+file0\n.*: 4 .*, not 99 \(\S+file1:2", caplog.text
    )


def test_headings_that_fit_links_and_demands(imported):
    table = f"from,to,bandwidth\n{B},{C},5\n"
    assert capacities(imported(DATABASE, {"capacities.csv": table}))[2] == (5, 5)
    assert imported(DATABASE, {"traffic.csv": table}).traffic.rates.sum() == 5
    with pytest.raises(InputError, match="links or of demands"):
        imported(DATABASE, table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"a,b,capacity\n{A},10.255.0.33,5\n", {}, f"file1:2: unknown router .*'{C}'"),
        ("a,b,capacity\n" + f"{A},{B},5\n" * 3, {}, "3 rows are for the same 2 links"),
        (f"a,b,capacity\n{A},{B},5\n", {"capacity": None}, "no capacity for 1 of 3 links"),
        (f"a,b,capacity\n{A},{B},5\n", {"capacity": "0"}, "--capacity is '0'"),
        (f"a,b,capacity\n{A},{B},5\n", {"igp": "ospf", "level": 2}, "--level is for IS-IS"),
    ],
)
def test_refusal(imported, table, options, message):
    with pytest.raises(InputError, match=message):
        imported(DATABASE, table, **options)


def test_a_refresh_keeps_what_the_user_added_and_takes_what_the_routers_run(imported, tmp_path):
    rows = [("a", "b", 1, 2), ("a", "b", 1, 3), ("b", "c", 1, 4)]
    before = captures.frr_isis(build(rows, {}, [Router("c", overload=True)]))
    extras = ("name,platform\na,junos\n", "a,b,capacity,srlgs\na,b,5,duct\na,b,6,\n")
    write_network(imported(before, *extras), tmp_path / "net")
    now = captures.frr_isis(build([*rows[:2], ("b", "c", 1, 9)], {}))
    old = {file.name: file.read_text() for file in (tmp_path / "net").iterdir()}
    assert imported(now, old, capacity=None) == imported(now, *extras)


def test_the_ends_alone_are_a_topology(imported):
    files = {"capacities.csv": "a,b,capacity\nq,r,5\n", "links.csv": "a,b\np,q\nq,r\n"}
    assert capacities(imported(files, capacity=9)) == [(9, 9), (5, 5)]


def test_demands_with_an_unknown_heading_are_no_links(imported):
    with pytest.raises(InputError, match="no column rate"):
        imported(DATABASE, {"monday.csv": f"from,to,erlangs\n{A},{B},5\n"})


@pytest.mark.parametrize("name", [A, f"{A}/32", "10.0.1.1", "AMS", "ams.net.example", "old-ams"])
def test_demands_name_routers_in_any_way(imported, name):
    routers = f"name,loopback,aliases\nams,{A},old-ams\n"
    network = imported(DATABASE, routers, f"source,target,rate\n{name},{C},40\n")
    assert network.traffic.rates[0, network.router_index["ams"], network.router_index[C]] == 40


def test_ends_that_are_spelt_in_two_ways_are_one_router_unless_listed(imported, caplog):
    links = "a,b,capacity\nams,chi,1\nｃｈｉ,fra,1\nCHI,par,1\nfra,ams,1\npar,ams,1\n"
    assert list(imported(links).router_index) == ["ams", "chi", "fra", "par"]
    assert "'CHI' to be 'chi'" in caplog.text
    assert "CHI" in imported(links, "name,site\nchi,x\nCHI,y\n").router_index


def test_a_loopback_renames_a_router_also_to_a_like_name(imported):
    database = captures.frr_isis(build([("AMS", "FRA", 1, 2)], {}))
    network = imported(database, f"name,loopback,site\nams,{A},x\nfra,,y\n")
    assert [(r.name, r.site) for r in network.routers] == [("ams", "x"), ("FRA", "y")]


def test_a_row_of_sums_is_no_link(imported):
    assert len(imported("name,a,b,capacity\nL1,p,q,5\nL2,Total,q,5\nTotal,,,10\n").links) == 2


def test_a_list_of_names_alone_is_a_table_of_routers(imported):
    network = imported("a,b\nams,chi\nams,CHI\n", {"routers.csv": "name\nchi\nCHI\n"})
    assert len(network.routers) == 3


def test_a_row_for_all_parallel_links_and_one_for_one_of_them(imported):
    table = f"a,b,a_address,capacity,srlgs\n{A},{B},10.0.1.1,6,\n{A},{B},,5,duct\n"
    links = imported(DATABASE, table).links[:2]
    assert [(link.capacity, link.srlgs) for link in links] == [(5, ("duct",)), (6, ("duct",))]


@pytest.mark.parametrize(("aliases", "warned"), [("", True), ("mad", False)])
def test_replacing_a_host_name_is_said(imported, caplog, aliases, warned):
    routers = f"name,loopback,aliases\nval,{B},{aliases}\n"
    assert "val" in imported(DATABASE, routers).router_index
    assert "renamed" not in caplog.text
    imported(captures.frr_isis(build([("lis", "mad", 1, 2)], {})), routers)
    assert ("file1:2: renamed 'mad'" in caplog.text) == warned


@pytest.mark.parametrize(
    "ends",
    ["Device A,Device Z", "Site A,Site Z", "src_node,dst_node", "Origin,Destination", "head,tail"],
)
def test_other_headings_for_ends(imported, folder, ends):
    assert [(x.a, x.b) for x in imported(f"{ends}\np,q\nq,r\n").links] == [("p", "q"), ("q", "r")]
    assert read_network(folder(f"{ends},capacity\np,q,5\n", None)).links[0].a == "p"


def test_beside_the_usual_ends_they_are_remarks(imported, folder):
    links = "from,to,capacity,origin,tail,ifHighSpeed\np,q,5,x,y,7\n"
    for network in (imported(links), read_network(folder(links, None))):
        assert [(x.a, x.b, x.capacity) for x in network.links] == [("p", "q", 5)]


@pytest.mark.parametrize("heading", ["bandwidth", "ifHighSpeed"])
def test_the_only_table_that_can_be_links_is(imported, heading):
    network = imported(f"a,b,{heading}\np,q,100000\n", "origin,destination,bandwidth\np,q,5\n")
    assert (capacities(network), network.traffic.rates.sum()) == ([(1e5, 1e5)], 5)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["here,there\np,q\n"], "Head one of links a,b,capacity"),
        (["a,b,capacity (GB/s)\np,q,12.5\n"], "file0:1: cannot read the unit"),
        ([DATABASE, f"name,platform\n{A},junos\n{B},eos\n"], "file1:3: .*unknown platform 'eos'"),
    ],
    ids=["headings", "unit", "platform"],
)
def test_a_refusal_names_the_place_and_the_fix(imported, files, message):
    with pytest.raises(InputError, match=message):
        imported(*files)


def test_bare_addresses_pair_rows_and_are_left_out(imported, caplog):
    rows = "p,10.0.0.0,q,10.0.0.1,5\nq,10.0.0.1,p,10.0.0.0,7\n"
    (link,) = imported("Device,Local IP,Neighbor,Remote IP,Cost\n" + rows).links
    assert (link.metric, link.metric_ba, link.a_address) == (5, 7, None)
    assert "no prefix length: 10.0.0.0, 10.0.0.1" in caplog.text


def test_circuit_ids_tell_parallel_links_from_repeats(imported, tmp_path, caplog):
    rows = "C1,p,q,5\nC1,q,p,5\nC2,q,p,5\nC3,q,r,5\nC4,r,q,5\n"
    write_network(imported("Circuit ID,A End,Z End,capacity\n" + rows), tmp_path / "net")
    assert len(read_network(tmp_path / "net").links) == 4
    assert "twice" not in caplog.text
