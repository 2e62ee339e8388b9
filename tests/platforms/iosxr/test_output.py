"""Readers, on invented values in the layouts of genieparser's and ntc-templates' captures."""

import re

import pytest

from igptune.lsdb.database import Database
from igptune.lsdb.scope import Scope
from igptune.model import Igp
from igptune.platforms.device import Neighbour
from igptune.platforms.iosxr import output
from igptune.platforms.iosxr.database import DIALECT, isis_database
from igptune.platforms.iosxr.names import whole_name
from igptune.platforms.iosxr.output import Output
from igptune.platforms.session import RefusedError, UnreadableError
from tests.platforms.iosxr.direct import case, pair

PORTS = [
    *(f"{kind}0/0/0/1" for kind in ("TenGigE", "TwentyFiveGigE", "FortyGigE", "FourHundredGigE")),
    *("TwoHundredGigE0/0/0/1", "TwoHundredGigE0/0/0/2", "TenGigE0/0/0/1.5"),
    *("Bundle-Ether1", "BVI1", "tunnel-te1", "tunnel-ip1"),
]


def shown(text):
    return Output.of("show", text)


@pytest.mark.parametrize(
    ("short", "whole"),
    [
        ("Te0/0/0/1", "TenGigE0/0/0/1"),
        ("Te0/0/0/1.5", "TenGigE0/0/0/1.5"),
        ("TF0/0/0/1", "TwentyFiveGigE0/0/0/1"),
        ("Fo0/0/0/1", "FortyGigE0/0/0/1"),
        ("FH0/0/0/1", "FourHundredGigE0/0/0/1"),
        ("Tw0/0/0/2", "TwoHundredGigE0/0/0/2"),
        ("BE1", "Bundle-Ether1"),
        ("BV1", "BVI1"),
        ("tt1", "tunnel-te1"),
        ("TenGigE 0/0/0/1", "TenGigE0/0/0/1"),
        ("Tw0/0/0/1", None),
        ("Te1", None),
        ("BE11", None),
    ],
)
def test_a_short_name_means_one_interface_or_none(short, whole):
    assert whole_name(short, PORTS) == whole


def test_ospf_neighbours_that_are_up():
    table = """Neighbors for OSPF
Neighbor ID     Pri  State         Dead Time  Address           Interface
192.0.2.7       1    FULL/DR       0:00:31    10.7.0.1          GigabitEthernet 0/3/0/2
  Neighbor is up for 18:45:22
192.0.2.8       1    2WAY/DROTHER  0:00:31    10.7.0.2          GigabitEthernet 0/3/0/2
192.0.2.9       1    EXSTART/BDR   0:00:31    10.7.1.1          Bundle-Ether7
192.0.2.6*      1    FULL/  -      0:00:31    10.7.2.1          Bundle-Ether8.20
"""
    assert output.ospf_neighbours(shown(table)) == [
        Neighbour("GigabitEthernet0/3/0/2", "192.0.2.7"),
        Neighbour("GigabitEthernet0/3/0/2", "192.0.2.8"),
        Neighbour("Bundle-Ether8.20", "192.0.2.6"),
    ]


def test_isis_neighbours_that_are_up():
    table = """IS-IS core neighbors:
System Id      Interface        SNPA           State Holdtime Type IETF-NSF
a-name-that-overflows BE1       *PtoP*         Up    25       L1L2 Capable
1920.0000.2007 Te0/0/0/1        0200.0000.0007 Init  8        L2   Unable
Total neighbor count: 2
"""
    found = output.isis_neighbours(shown(table), PORTS)
    assert found == [Neighbour("Bundle-Ether1", "a-name-that-overflows", frozenset({1, 2}))]


def test_the_ipv4_metric_at_a_level_that_the_circuit_has():
    text = """IS-IS core Interfaces
Bundle-Ether1               Enabled
  Circuit Type:             level-2-only (Interface circuit type is level-1-2)
  IPv6 Unicast Topology:    Enabled
    Metric (L1/L2):         7/7
  IPv4 Unicast Topology:    Enabled
    Metric (L1/L2):         10/55
TenGigE0/0/0/3              Disabled (No topologies cfg on the intf)
TenGigE0/0/0/4              Enabled
  Circuit Type:             level-1-2
  IPv6 Unicast Topology:    Enabled
    Metric (L1/L2):         7/7
"""
    assert [output.isis_metrics(shown(text), n) for n in (1, 2)] == [{}, {"Bundle-Ether1": 55}]


def test_addresses_of_the_default_vrf_only():
    _, device = pair(
        case("plain-ospf") + "interface BVI9\n vrf RED\n ipv4 address 10.1.0.0 255.255.255.254\n"
    )
    second = "/31 with route-tag 5\n  Secondary address 10.9.0.1/24"
    device.session.replies["show ipv4 interface"] = lambda text: text.replace("/31", second)
    assert {name: list(map(str, own)) for name, own in device.addresses().items()} == {
        "Bundle-Ether1": ["10.1.0.0/31", "10.9.0.1/24"],
        "Loopback0": ["192.0.2.1/32"],
    }


def test_long_names_are_whole_and_a_risk_group_is_no_part_of_a_link():
    text = """IS-IS core (Level-2) Link State Database
LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime  ATT/P/OL
backbone-router-1.example.net.00-00* 0x0000000c   0x1558        3066            0/0/0
  Hostname:       backbone-router-1.example.net
  Metric: 30         IS-Extended backbone-router-2.example.net.00
    Interface IP Address: 10.7.0.0
  MPLS SRLG:      backbone-router-3.example.net.00
    Interface IP Address: 10.7.9.0
 Total Level-2 LSP count: 1     Local Level-2 LSP count: 1
"""
    database = Database([DIALECT])
    database.read(isis_database(shown(text)), "capture")
    (advert,) = database.select(Scope())[1]
    assert advert.node == "backbone-router-1.example.net"
    links = [(x.neighbor, x.metric, x.address) for x in advert.adjacencies]
    assert links == [("backbone-router-2.example.net", 30, "10.7.0.0")]


ISIS, OSPF = "show isis instance core", "show ospf 1"
READS = {
    "show ipv4 interface": "addresses",
    "show configuration sessions detail": "busy",
    "show running-config": "read",
    "show isis protocol": "identity",
    f"{ISIS} hostname": "identity",
    f"{ISIS} interface": "metrics",
    f"{ISIS} neighbors": "neighbours",
    f"{ISIS} database verbose": "database",
    OSPF: "identity",
    f"{OSPF} interface": "metrics",
    f"{OSPF} neighbor": "neighbours",
    f"{OSPF} database router": "database",
    f"{OSPF} database network": "database",
}


def assert_unreadable(command, damage):
    _, device = pair(case("plain-ospf" if "ospf" in command else "plain-isis"))
    read = getattr(device, READS[command])
    read()
    device.session.replies[command] = damage
    with pytest.raises(UnreadableError, match=re.escape(repr(command))):
        read()


@pytest.mark.parametrize("command", READS)
@pytest.mark.parametrize(
    "reply",
    ["% Invalid input detected at '^' marker.", "% This command is not authorized", "Other words"],
)
def test_a_rejected_command_or_an_unknown_reply_is_unreadable(command, reply):
    assert_unreadable(command, lambda _: reply)


@pytest.mark.parametrize(
    ("command", "old", "new"),
    [
        ("show ipv4 interface", "10.1.0.0/31", "10.1.0.0/77"),
        ("show ipv4 interface", "Loopback0 is Up, ipv4", "Loopback0: "),
        ("show running-config", r"\nend\n", ""),
        (f"{ISIS} interface", r"\(L1/L2\): +100/100", ": 100"),
        (f"{ISIS} interface", "1 +Enabled", "1 Running"),
        (f"{ISIS} neighbors", "BE1", "BE2"),
        (f"{ISIS} neighbors", "Up", "Alive"),
        (f"{ISIS} neighbors", ".*PtoP.*", ""),
        (f"{ISIS} database verbose", r"100 +IS-Extended", "0x64 IS-Extended"),
        (f"{ISIS} database verbose", r"b\.00-00.*", ""),
        (f"{ISIS} database verbose", " Total.*", ""),
        (f"{OSPF} interface", "Cost: 100", "Metric: 100"),
        (f"{OSPF} neighbor", "FULL/", "Full "),
        (f"{OSPF} neighbor", "(?s).*", ""),
        (f"{OSPF} database router", "TOS 0 Metrics", "Cost"),
        (f"{OSPF} database router", r"\(Area 0\)", ""),
    ],
)
def test_damaged_output_is_unreadable(command, old, new):
    assert_unreadable(command, lambda text: re.sub(old, new, text))


@pytest.mark.parametrize("config", ["plain-isis", "plain-ospf"])
@pytest.mark.parametrize("protocol", ["isis", "ospf"])
def test_a_process_that_does_not_run_is_refused(config, protocol):
    _, device = pair(case(config), Igp(protocol, "other"))
    with pytest.raises(RefusedError, match=f"router {protocol} other is not running"):
        device.identity()


def test_another_area_is_empty():
    _, device = pair(case("plain-ospf"), Igp("ospf", "1", "0.0.0.7"))
    assert device.metrics() == {}
    database = Database([DIALECT])
    database.read(device.database(), "capture")
    assert database.domains(Scope(area="0.0.0.7")) == {}
