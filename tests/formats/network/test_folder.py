from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from igptune import evaluate, optimize, verify
from igptune.errors import InputError
from igptune.formats.network.folder import read_network, write_network
from igptune.model import Igp, Lan, Link, Router, Traffic
from tests.files import DEMANDS, LINKS

FROZEN = Path(__file__).parents[1] / "frozen" / "format-1"


def test_format_1_keeps_its_meaning():
    network = read_network(FROZEN)
    assert (network.name, network.igp) == ("frozen", Igp("isis", "CORE", "0.0.0.0", 1, "narrow"))
    assert network.routers == (
        Router("A", "junos", "10.255.0.1", 4.9, 52.4, ecmp_width=8),
        Router("B", "iosxr", overload=True),
        Router("C"),
    )
    assert network.lans == (Lan("core"),)
    ports = ("ae0.0", "Bundle-Ether1", "192.0.2.0/31", "192.0.2.1/31")
    assert network.links == (
        Link("L1", "A", "B", 20000, 10000, 5, 7, 1.5, ("duct", "bridge"), 2, True, "up", *ports),
        Link("L2", "B", "C", 400, 400, 10, 10),
        Link("L3", "A", "C", 1000, 1000, 9, 9, status="drained"),
        Link("L4", "A", "core", 1000, 1000, 3, 0),
        Link("L5", "B", "core", 1000, 1000, 4, 0),
        Link("L6", "C", "core", 1000, 1000, 5, 0, status="down"),
    )
    traffic = network.traffic
    assert traffic.periods == ("day", "night")
    assert traffic.rates[:, 0, 2].tolist() == [100, 60]
    assert traffic.rates.sum() == 190
    assert (traffic.low[0, 2], traffic.high[0, 2]) == (40, 150)
    assert np.isnan(traffic.high[2, 0])
    np.testing.assert_array_equal(traffic.max_received, [2000, np.nan, np.nan])


def test_what_is_written_reads_back_equal(tmp_path):
    network = read_network(FROZEN)
    write_network(network, tmp_path)
    assert read_network(tmp_path) == network


def test_defaults(folder):
    network = read_network(folder("a,b,capacity\nams,fra,1\nfra,par,1\nams,fra,2\n"))
    assert [(link.name, link.metric_ba) for link in network.links] == [
        ("L1", 10),
        ("L2", 10),
        ("L3", 10),
    ]
    assert (network.name, network.igp, network.traffic.uncertain) == ("net", Igp(), False)


def test_a_link_written_from_the_lan_is_turned(folder):
    links = LINKS + "L4,core,ams,1G,7\n"
    network = read_network(folder(links, routers="name,kind\ncore,lan\n"))
    assert network.links[3] == Link("L4", "ams", "core", 1000, 1000, 7, 0)


def test_a_folder_without_demands_opens_unless_traffic_is_needed(folder):
    place = folder(demands=None)
    assert not read_network(place).traffic.rates.any()
    with pytest.raises(InputError, match=r"no traffic.*igptune traffic generate"):
        read_network(place, need_traffic=True)


@pytest.mark.parametrize("job", [optimize, verify])
def test_what_needs_traffic_says_so(folder, job):
    with pytest.raises(InputError, match="no traffic"):
        job(read_network(folder(demands=None)))


def test_an_evaluation_of_no_traffic_is_not_silent(folder, caplog):
    assert evaluate(read_network(folder(demands=None))).worst_utilization == 0
    assert "has no traffic" in caplog.text


def test_a_row_of_sums_is_no_router_unless_it_has_links(folder):
    routers = "name,max_sent\nams,2G\nfra,3G\npar,1G\nTotal,6G\n"
    assert read_network(folder(routers=routers)).traffic.max_sent.tolist() == [2000, 3000, 1000]
    network = read_network(folder(LINKS + "L4,par,Total,1G,10\n", routers=routers))
    assert network.traffic.max_sent.tolist() == [2000, 3000, 1000, 6000]


def test_a_network_without_traffic_reads_back_over_one_that_had_some(folder):
    place = folder()
    network = read_network(place)
    quiet = replace(network, traffic=Traffic(np.zeros_like(network.traffic.rates)))
    write_network(quiet, place)
    assert read_network(place) == quiet
    assert not (place / "demands.csv").exists()


def test_all_mistakes_come_in_one_pass(folder):
    links = "name,a,b,capacity,metrik\nL1,ams,fra,0,1\nL1,fra,par,NaN,1\nL3,rom,mil,1G,1\n"
    demands = "source,target,rate\nams,pari,5\nams,fra,-1\n"
    with pytest.raises(InputError) as caught:
        read_network(folder(links, demands, "name,platform\nams,junso\n", "igp: rip\n"))
    found = [(Path(m.file).name, m.line, str(m)) for m in caught.value.mistakes]
    expected = [
        ("network.yaml", 1, "igp is 'rip'. Use ospf or isis"),
        ("links.csv", 1, "unknown column 'metrik'. Did you mean 'metric'?"),
        ("links.csv", 2, "capacity is 0"),
        ("links.csv", 3, "capacity is 'NaN'"),
        ("links.csv", 3, "'L1' is used twice"),
        ("links.csv", 4, "disconnected"),
        ("routers.csv", 2, "Did you mean 'junos'?"),
        ("demands.csv", 2, "unknown router 'pari'. Did you mean 'par'?"),
        ("demands.csv", 3, "rate is '-1'"),
    ]
    assert len(found) == len(expected)
    for file, line, words in expected:
        assert any(m[:2] == (file, line) and words in m[2] for m in found), words


ADDRESSED = "a,b,capacity,a_address,b_address\nams,fra,1G,{},{}\nfra,par,1G,10.0.0.0/31,\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"links": LINKS + "L4,ams,ams,1G,1\n"}, "links.csv:5: .*both ends"),
        ({"links": LINKS + "L4,ams,fra,1G,65536\n"}, "links.csv:5: .*1 to 65535"),
        ({"links": LINKS + "L4,ams,fra,1G,1.5\n"}, "links.csv:5: .*whole number"),
        ({"links": LINKS + "L4,ams,,1G,1\n"}, "links.csv:5: b is empty"),
        ({"links": LINKS + "L4,ams,fra,1G,1,2\n"}, "links.csv:5: .*cells"),
        ({"links": LINKS + 'L4,ams,"x\x1by",1G,1\n'}, "cannot be the name"),
        ({"links": "a,b\nams,fra\n"}, "links.csv:1: no column capacity"),
        ({"links": "a,b,capacity\n"}, "no links"),
        ({"links": None}, "links.csv: cannot read"),
        ({"links": ADDRESSED.format("10.1.0.0", "")}, "prefix length"),
        ({"links": ADDRESSED.format("10.1.0.0/31", "10.2.0.1/31")}, "different subnets"),
        ({"links": ADDRESSED.format("10.0.0.0/31", "")}, "links.csv:3: address .* on both"),
        ({"demands": DEMANDS + "ams,par,1\n"}, "demands.csv:4: .*also on line 2"),
        ({"demands": "source,target,rate,max\nams,par,5,4\n"}, "rate 5, max 4 are out of order"),
        ({"demands": "source,target,rate,period\nams,par,5,x\npar,ams,5,\n"}, "period is empty"),
        ({"routers": "name\nams\nams\n"}, "routers.csv:3: .*used twice"),
        ({"routers": "name\nparr\n"}, "routers.csv:2: .*Did you mean 'par'"),
        ({"routers": "name,loopback\nams,1.2.3\n"}, "not IPv4"),
        ({"settings": "format: 2\n"}, "format 2.*Upgrade igptune"),
        ({"settings": "name: x\nproces: 1\n"}, "network.yaml:2: .*Did you mean 'process'"),
        ({"settings": 'process: "1\\nshutdown"\n'}, "process is"),
        ({"settings": "metric style: narrow\n", "links": LINKS + "L4,ams,fra,1G,64\n"}, "1 to 63"),
    ],
)
def test_mistake(folder, files, message):
    with pytest.raises(InputError, match=message):
        read_network(folder(**files))


def test_a_flood_of_mistakes_stops_early(folder):
    with pytest.raises(InputError, match="stopped after 100 mistakes"):
        read_network(folder(demands=DEMANDS + "ams,fra,x\n" * 5000))


@pytest.mark.parametrize("label", ["Total (2 routers)", "Subtotal", "Gesamt", "lis Total"])
def test_other_words_for_sums(folder, label):
    routers = f"name,max_sent\nlis,1G\nmad,1G\n{label},2G\n"
    demands = f"source,target,rate\nlis,mad,5\n{label},,5\n"
    links = "a,b,capacity\nlis,mad,10G\n"
    assert len(read_network(folder(links, demands, routers)).routers) == 2
    demands = f"source,target,rate\n{label},lis,5\n"
    traffic = read_network(folder(f"{links}{label},mad,10G\n", demands, routers)).traffic
    assert (traffic.max_sent[2], traffic.rates[0, 2, 0]) == (2000, 5)


@pytest.mark.parametrize("name", ["10.0.0.1", "192.0.2.0", "old-lis", "LIS.net.example"])
def test_demands_name_routers_in_any_way(folder, name):
    links = "a,b,capacity,a_address\nlis,mad,10G,192.0.2.0/31\n"
    routers = "name,loopback,aliases\nlis,10.0.0.1,old-lis\nmad,10.0.0.2,\n"
    network = read_network(folder(links, f"source,target,rate\n{name},10.0.0.2,5\n", routers))
    assert network.traffic.rates[0, 0, 1] == 5
