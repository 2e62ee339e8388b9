"""Headings, words and keys are those that NetBox 4.7 exports."""

import csv
import io
import json
from dataclasses import replace

import pytest

from igptune.errors import InputError
from igptune.imports.draft import Place
from igptune.imports.readers.netbox_records import NetboxPort
from igptune.model import Router
from tests.files import wiring
from tests.lsdb import captures
from tests.networks import build

QSFP, LAG = "QSFP28 (100GE)", "Link Aggregation Group (LAG)"
# Device, name, type, LAG, address, kbit/s and the far end. Addresses are those of `DATABASE`.
PORTS = [
    ("lis", "Loopback0", "Virtual", "", "10.255.0.1/32", "", ""),
    ("lis", "Bundle-Ether1", LAG, "", "10.0.0.1/30", "", ""),
    ("lis", "Hu0/0", QSFP, "Bundle-Ether1", "", "", "mad > et-0"),
    ("lis", "Hu0/1", QSFP, "Bundle-Ether1", "", "", "mad > et-1"),
    ("lis", "Hu0/2", QSFP, "Bundle-Ether1", "", "", "mad > et-2"),
    ("lis", "MgmtEth0", "1000BASE-T (1GE)", "", "", "", "oob > ge-1"),
    ("mad", "ae1", LAG, "", "", "", ""),
    ("mad", "ae1.0", "Virtual", "", "10.0.0.2/30", "", ""),
    ("mad", "et-0", QSFP, "ae1", "", "", "lis > Hu0/0"),
    ("mad", "et-1", QSFP, "ae1", "", "", "lis > Hu0/1"),
    ("mad", "et-2", QSFP, "ae1", "", "", "lis > Hu0/2"),
    ("mad", "et-5", QSFP, "", "10.0.1.1/30", "40000000", "bcn > et-5"),
    ("bcn", "et-5", QSFP, "", "10.0.1.2/30", "", "mad > et-5"),
    ("bcn", "et-6", "QSFP-DD (400GE)", "", "10.0.2.1/30", "", "por > et-6"),
    ("por", "et-6", "QSFP-DD (400GE)", "", "10.0.2.2/30", "", "bcn > et-6"),
]
CABLES = """ID,Label,Termination A,Termination B,Status,Type,Device A,Device B,Length
1,,Hu0/0,et-0,Connected,Single-mode Fiber,lis,mad,12 km
2,,Hu0/1,et-1,Connected,,lis,mad,
3,,Hu0/2,et-2,Planned,,lis,mad,
4,,et-5,A1,Connected,,mad,rack7,
5,,B1,B1,Connected,,rack7,rack9,
6,,A1,et-5,Connected,,rack9,bcn,
7,,et-6,W-1: Termination A,Connected,,bcn,,
8,,W-1: Termination Z,et-6,Connected,,,por,
9,,MgmtEth0,ge-1,Connected,,lis,oob,
10,,con0,port1,Connected,,lis,oob,
11,,PSU0,Outlet 1,Connected,Power,lis,pdu,
"""
DEVICES = """Name,Status,Site,Role,Manufacturer,Type,IP Address,Latitude,Longitude,Platform
lis,Active,Lisbon,Core,Cisco,8201,192.0.2.9/24,38.7,-9.1,Cisco IOS-XR 7.9
mad,Active,Madrid,Core,Juniper,MX,,,,Junos
bcn,Active,Barcelona,Core,Arista,7280,,,,Arista EOS
"""
CHAIN = build([("lis", "mad", 1, 5), ("mad", "bcn", 1, 6), ("bcn", "por", 1, 7)], {})
CHAIN = replace(CHAIN, routers=tuple(map(Router, ("lis", "mad", "bcn", "por"))))
DATABASE = captures.cisco_ospf(CHAIN)
RIGHT = {
    ("lis Bundle-Ether1", "mad ae1.0", 200e3, 2),
    ("bcn et-5", "mad et-5", 40e3, 1),
    ("bcn et-6", "por et-6", 400e3, 1),
}


def interfaces(ports=PORTS, without=()):
    header = ["Device", "Name", "Type", "LAG", "IP Addresses", "Speed (Kbps)", "Connection"]
    text = io.StringIO()
    kept = [at for at, heading in enumerate(header) if heading not in without]
    csv.writer(text).writerows([row[at] for at in kept] for row in (header, *ports))
    return text.getvalue()


def api_interfaces(ports=PORTS, **page):
    def nested(device, name):
        return {"device": {"name": device}, "name": name}

    results = [
        nested(device, name)
        | {
            "type": {"value": {LAG: "lag", QSFP: "100gbase-x-qsfp28"}.get(kind, kind)},
            "enabled": True,
            "mgmt_only": False,
            "lag": nested(device, lag) if lag else None,
            "speed": int(speed) if speed else None,
            "connected_endpoints": [nested(*far.split(" > "))] if far else None,
            "connected_endpoints_reachable": bool(far) and not name.endswith("2"),
        }
        for device, name, kind, lag, _, speed, far in ports
    ]
    return json.dumps({"count": len(results), "next": None, "results": results} | page)


API_ADDRESSES = json.dumps(
    [
        {"address": port[4], "assigned_object": {"device": {"name": port[0]}, "name": port[1]}}
        for port in PORTS
        if port[4]
    ]
)


def links(network):
    return {
        (*sorted((f"{x.a} {x.a_interface}", f"{x.b} {x.b_interface}")), x.capacity, x.members)
        for x in network.links
    }


@pytest.mark.parametrize(
    "files",
    [
        (CABLES, interfaces()),
        (CABLES, interfaces(without=["LAG"])),
        (api_interfaces(), API_ADDRESSES),
        (api_interfaces(), interfaces(without=["LAG"])),
    ],
    ids=["with LAGs", "All Data", "API", "API and All Data"],
)
@pytest.mark.parametrize("database", [(), (DATABASE,)], ids=["alone", "beside OSPF"])
def test_lags_panels_and_circuits(imported, caplog, files, database):
    network = imported(*database, *files, capacity=None)
    assert links(network) == RIGHT
    assert network.router("lis").loopback == "10.255.0.1"
    assert {link.metric for link in network.links} == ({5, 6, 7} if database else {10})
    assert "members of LAGs that are not in service" in caplog.text


def test_cables_alone(imported, caplog):
    network = imported(CABLES.replace("rack", "odf"), DEVICES + "por,Active,Porto,Core,,,,,,\n")
    assert [link.status for link in network.links] == ["up", "up", "down"]
    assert wiring(network, ("interface",))[0] == [("lis", "Hu0/0"), ("mad", "et-0")]
    for words in ("do not show LAGs", "ends at a patch panel", "'mad et-5'", "rest: 'bcn', 'por'"):
        assert words in caplog.text


def test_interfaces_alone_cannot_tell_what_is_planned(imported, caplog):
    assert imported(interfaces()).links[0].members == 3
    assert "only planned" in caplog.text


def test_the_form_for_bulk_import(imported):
    cables = "side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name,status\n"
    cables += "".join(f"p,dcim.interface,{n},q,dcim.interface,{n},connected\n" for n in (1, 2, 3))
    cables += "p,dcim.consoleport,tty,q,dcim.consoleserverport,tty,connected\n"
    ports = "device,name,type,lag,enabled\n" + "".join(
        f"{d},po1,lag,,\n{d},1,10gbase-lr,po1,\n{d},2,10gbase-lr,po1,\n{d},3,10gbase-lr,,false\n"
        for d in "pq"
    )
    network = imported(cables, ports)
    assert links(network) == {("p po1", "q po1", 20e3, 2), ("p 3", "q 3", 10e3, 1)}
    assert [link.status for link in network.links] == ["up", "down"]


def test_devices_choose_the_routers_and_describe_them(imported, caplog):
    network = imported(CABLES, interfaces(), DEVICES)
    assert [(r.name, r.platform) for r in network.routers if r.platform] == [
        ("lis", "iosxr"),
        ("mad", "junos"),
    ]
    lis = network.router("lis")
    assert (lis.site, lis.lon, lis.aliases) == ("Lisbon", -9.1, ("192.0.2.9",))
    assert "por" not in network.router_index
    assert "'Arista EOS' of 'bcn'" in caplog.text


def test_a_lag_to_two_devices_and_a_breakout_cable(imported, caplog):
    ports = [
        ("sw", "Po1", LAG, "", "", "", ""),
        ("sw", "Et1", QSFP, "Po1", "", "", "p > et-1"),
        ("sw", "Et2", QSFP, "Po1", "", "", "q > et-1"),
        ("p", "et-9", QSFP, "", "", "", "q > xe-1, q > xe-2"),
    ]
    assert [(x.b, x.a_interface) for x in imported(interfaces(ports)).links] == [
        ("p", None),
        ("q", None),
    ]
    assert "several devices or LAGs" in caplog.text
    assert "joins one port to several: 'p et-9'" in caplog.text


def test_beside_a_database_addresses_find_ports_that_have_no_cable(imported):
    network = imported(DATABASE, interfaces(without=["Connection"]), capacity=None)
    assert [(x.a_interface, x.capacity) for x in network.links] == [
        ("Bundle-Ether1", 300e3),
        ("et-5", 40e3),
        ("et-6", 400e3),
    ]


def test_beside_a_database_one_adjacency_makes_cables_a_lag(imported, caplog):
    ports = interfaces(without=["LAG", "IP Addresses"])
    link = imported(captures.frr_isis(CHAIN), CABLES, ports, capacity=None).links[0]
    assert (link.capacity, link.members, link.a_interface) == (200e3, 2, None)
    assert "several cables to be one LAG" in caplog.text


def test_parallel_links_get_no_interfaces_by_chance(imported, caplog):
    database = captures.frr_isis(build([("p", "q", 1, 5), ("p", "q", 1, 6)], {}))
    ports = [("p", f"et-{n}", QSFP, "", "", "", f"q > et-{n}") for n in (1, 2)]
    network = imported(database, interfaces(ports), capacity=None)
    assert [(x.capacity, x.a_interface) for x in network.links] == [(100e3, None)] * 2
    assert "cannot tell which is which" in caplog.text


def test_the_routers_say_which_links_there_are(imported, caplog):
    cables = CABLES.replace("A,Connected", "A,Planned") + "12,,et-8,et-8,Connected,,lis,bcn,\n"
    network = imported(DATABASE, cables, interfaces())
    assert [link.status for link in network.links] == ["up"] * 3
    assert "NetBox has them out of service: 'bcn' to 'por'" in caplog.text
    assert "not in the topology: 'lis' to 'bcn'" in caplog.text


@pytest.mark.parametrize(
    ("kind", "speed"),
    [
        ("1000base-t", 1e3),
        ("100BASE-TX (10/100ME)", 100),
        ("2.5gbase-t", 2500),
        ("OSFP1600 (1.6TE)", 1.6e6),
        ("sonet-oc192", 9953.28),
        ("32gfc-sfp28", None),
        ("Other", None),
    ],
)
def test_the_speed_of_a_type(kind, speed):
    assert NetboxPort(Place("file"), type=kind).type_speed == speed


def test_a_speed_in_the_wrong_unit_is_noticed(imported, caplog):
    imported(interfaces().replace("40000000", "40000"))
    assert "'mad et-5' 40M on a port of 100G" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ID,Label,Termination A,Termination B,Status\n1,,e1,e2,Connected\n", ":1: .*All Data"),
        (interfaces(without=["Connection"]), "no links.*All Data"),
        (CABLES.replace("Planned", "Cut"), ":4: status is 'Cut'"),
        (interfaces().replace("40000000", "fast"), ":13: speedkbps is 'fast'"),
        (api_interfaces(count=99, next="https://netbox.example/"), "15 of NetBox's 99 interfaces"),
    ],
    ids=range(5),
)
def test_refusal(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_a_routers_port_may_be_a_bare_number(imported):
    rows = "lis,swp1,mad,1\nmad,swp2,bcn,swp1\nbcn,swp2,rack7,1\n"
    network = imported("Device A,Termination A,Device B,Termination B\n" + rows)
    assert [(link.a, link.b) for link in network.links] == [("lis", "mad"), ("mad", "bcn")]
