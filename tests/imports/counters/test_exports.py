import gzip
import io
import json

import numpy as np
import openpyxl
import pytest

from igptune.errors import InputError
from igptune.model import Link, Router
from tests.imports.counters.devices import read_counters
from tests.networks import build

NAN = np.nan
NETWORK = build(
    [("A", "B", 10, 1), Link("L2", "A", "B", 10, 10, a_interface="et1"), ("B", "C", 10, 1)], {}
)


@pytest.fixture
def read(tmp_path):
    def run(loads, totals="router,sent,received\n"):
        return read_counters(NETWORK, tmp_path, loads, totals)[0]

    return run


def test_a_direction_is_found_by_neighbour_link_or_interface(read):
    counters = read(
        "from,to,link,interface,load\n"
        "A,,L1,,1.5G\nA,,,et1,250000 bps\nB,C,,,7\nC,,,,n/a\nB,A,L1,,\n",
        "router,sent,received\nA,10,0\nC,,2G\n",
    )
    np.testing.assert_array_equal(counters.loads, [[1500, NAN, 0.25, NAN, 7, NAN]])
    np.testing.assert_array_equal(counters.sent, [[10, NAN, NAN]])
    np.testing.assert_array_equal(counters.received, [[0, NAN, 2000]])


def test_a_spreadsheets_export_with_units_in_its_headings(read):
    counters = read(
        "Device;Neighbor;Load (Gbps)\nB;C;1,5\nTotal;;1,5\n", "Node;Ingress (bps)\nB;2000000\n"
    )
    assert (counters.loads[0, 4], counters.sent[0, 1]) == (1500, 2)


def test_periods_are_matched_by_name(read):
    counters = read(
        "from,to,load,period\nB,C,1,am\nB,C,2,pm\n", "router,sent,period\nB,4,pm\nB,3,am\n"
    )
    assert counters.periods == ("am", "pm")
    assert (counters.loads[:, 4].tolist(), counters.sent[:, 1].tolist()) == ([1, 2], [3, 4])


def test_totals_of_another_time_make_no_period(read, caplog):
    counters = read("from,to,load,time\nB,C,1,20:00\n", "router,sent,time\nB,4,21:00\n")
    assert len(counters.periods) == 1 and np.isnan(counters.sent).all()
    assert "left out periods in which no link has a load" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,5", "loads.csv:2: this row fits the links .*L1.*L2"),
        ("X,B,5", "loads.csv:2: unknown router"),
        ("A,C,5", "loads.csv:2: no link from .A. matches to .C."),
        ("B,C,5\nB,C,6", "loads.csv:3: this counter is also on line 2"),
        ("B,C,-5", "loads.csv:2: load is .-5.. Give a rate from 0"),
        ("B,C,0", "no link has a load"),
        ("", "no link has a load"),
    ],
)
def test_mistakes_in_loads(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"from,to,load\n{rows}\n")


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ("router,sent,period\nX,1,am", "totals.csv:2: unknown router"),
        ("router,sent,period\nA,1,pm", "totals.csv:2: the link loads have no period .pm."),
        ("router,sent\nA,1", "totals.csv:2: .* same periods"),
    ],
)
def test_mistakes_in_totals(read, totals, message):
    with pytest.raises(InputError, match=message):
        read("from,to,load,period\nB,C,1,am\n", totals)


def link(name, a, b, a_interface, b_interface):
    return Link(name, a, b, 1e5, 1e5, a_interface=a_interface, b_interface=b_interface)


IBERIA = build(
    [
        link("lm", "lis1", "mad1", "HundredGigE0/0/0/1", "ae1.0"),
        link("mb", "mad1", "bcn1", "ae2.0", "et-0/0/2:1.0"),
    ],
    {},
    [Router("lis1", loopback="192.0.2.1", aliases=("17",))],
)
LEGENDS = [
    '"{ifName=""Hu0/0/0/1"", instance=""192.0.2.1:161"", job=""snmp""}",'
    '"ifHCInOctets{ifAlias=""out to bcn"", ifName=""et-0/0/2:1"", instance=""bcn1.example""} * 8"',
    "lis1 Hu0/0/0/1 out,bcn1 et-0/0/2:1 in",
    "LIS1.example: HundredGigE0/0/0/1 - Out (bps),bcn1.example: et-0/0/2:1.0 - In (bps)",
    "lis1:Hu0/0/0/1:out,mad1/ae2",
    "lis1_Hu0/0/0/1_out_bps,mad1.ae2.0.tx",
    "lis1-Hu0/0/0/1,Out ae2 on mad1 (to bcn1)",
    "lis1 -> mad1,mad1->bcn1",
    "lis1 to mad1,mad1 mb",
    "mad1 <- lis1,to bcn1 from mad1",
    "lis1 Hu0/0/0/1 (to mad1) out,bcn1 et-0/0/2:1 [100G from mad1] Recv",
    "lis1 | Hu0/0/0/1 | out,mad1 -> bcn1",
    '"snmp.out {hostname: lis1, ifName: Hu0/0/0/1}","snmp.in {hostname: bcn1, ifName: et-0/0/2:1}"',
]
# Each says that lis1 sends 40G to mad1, and mad1 20G to bcn1.
EXPORTS = [
    "hostname,ifName,ifOutOctets_rate\nlis1,Hu0/0/0/1,5000000000\nmad1,ae2,2.5e9",
    "device_id,port_id,ifDescr,ifName,ifInOctets,ifInOctets_rate,ifOutUcastPkts_rate,poll_time\n"
    "bcn1,3,x,et-0/0/2:1,99999999999999,2500000000,7,1772654401\n"
    "mad1,4,y,ae1.0,99999999999999,5000000000,7,1772654690",
    # The headings and cells of LibreNMS's PortsController.php and ports.csv.inc.php.
    "Device ID,Hostname,Port,ifIndex,Speed,In Rate (bps),Out Rate (bps),In Error Rate,Description\n"
    "1,lis1.example,Hu0/0/0/1,5,100 GB,,37.25 GiBbps,0 EPS,to mad1\n"
    "2,mad1.example,ae2,9,100 GB,,18.63 GiBbps,0 EPS,\n2,mad1.example,lo0,6,0 B,0 Bbps,0 Bbps,,",
    "Device,Port,Speed,Down,Up,Media\nmad1,ae1,100 Gbps,40.0 Gbps,,x\nmad1,ae2,,,20.0 Gbps,x",
    "router;port;Traffic in Mbps;Traffic out Mbps\nmad1;ae1;40000;NaN\nmad1;ae2;null;20000",
    "router,port,Traffic in Gbps\n17,Hu 0/0/0/1,40\nmad1,ae2,20",
    "host,interface,direction,value\nmad1,ae1,RX,5 GB/s\nmad1,ae2,TX,20 Gb/s",
    "Series,Time,Value\nlis1 Hu0/0/0/1 out (bytes/s),1772654400000,5e9\n"
    "bcn1 et-0/0/2:1 in (bps),1772654403000,2e10\nbcn1 et-0/0/2:1 in errors,1772654403000,5",
    "time,hostname,ifName,ifHCOutOctets\n20:00:00,lis1,Hu0/0/0/1,1000\n20:00:00,mad1,ae2,7\n"
    "20:05:00,lis1,Hu0/0/0/1,1500000001000\n20:05:02,mad1,ae2,755000000007",
    "time,from,to,ifHCOutOctets\n13/03/26 6:00 PM,lis1,mad1,0\n13/03/26 6:05 PM,lis1,mad1,1.5e12\n"
    "13/03/26 6:00 PM,mad1,bcn1,0\n13/03/26 6:05 PM,mad1,bcn1,7.5e11",
    "_time,_value,_field,agent_host,ifName\n20:00,5e9,ifHCInOctets_rate,mad1,ae1\n"
    "20:00,2.5e9,ifHCOutOctets_rate,mad1,ae2\n20:00,1,ifOperStatus,mad1,ae2",
    "host,name,clock,value\nlis1,Interface Hu0/0/0/1(core): Bits sent,1772654400,4e10\n"
    "bcn1,Interface et-0/0/2:1(core): Bits received,1772654401,2e10",
    "from,interface,In (Gbit),out (megabytes per second)\nmad1,ae1,40,U\nmad1,ae2,#N/A,2500",
    "from,interface,bytes_sent,bytes_recv\nmad1,ae1,,5e9\nmad1,ae2,2.5e9,",
    *(f"Time,{legends}\n2026-03-04 20:00:00,40 Gb/s,20 Gb/s" for legends in LEGENDS),
    *(f"Time,{legends}\n1772654400000,40000000000,20000000000" for legends in LEGENDS[1:]),
    'sep=;\n"Time";"lis1 Hu0/0/0/1";"mad1 ae2";"mad1 ae2 errors";"sw e1"\n20:00;40G;20G;3;null',
]


@pytest.mark.parametrize("text", EXPORTS)
def test_exports_as_they_come(text, tmp_path):
    counters, _ = read_counters(IBERIA, tmp_path, text)
    np.testing.assert_allclose(counters.loads, [[40e3, NAN, 20e3, NAN]], rtol=1e-3)


def test_the_reply_of_librenms_and_a_packed_file(tmp_path):
    ports = [{"device_id": 17, "ifName": "Hu0/0/0/1", "ifOutOctets_rate": "5000000000"}]
    files = {
        "ports.json": json.dumps({"status": "ok", "ports": ports}),
        "more.csv.gz": gzip.compress(b"from,to,load\nmad1,bcn1,20G\n"),
    }
    counters, _ = read_counters(IBERIA, tmp_path, files)
    np.testing.assert_allclose(counters.loads, [[40e3, NAN, 20e3, NAN]])


def test_of_a_workbook_the_sheet_named_like_the_file_is_read(tmp_path):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for sheet, load in ((book.active, 1), (book.create_sheet("loads"), 2)):
        sheet.append(["from", "to", "load"])
        sheet.append(["lis1", "mad1", load])
    book.save(content)
    assert read_counters(IBERIA, tmp_path, {"loads.xlsx": content.getvalue()})[0].loads[0, 0] == 2


def test_two_ends_that_disagree_are_named(tmp_path, caplog):
    text = "device,port,in,out\nlis1,Hu0/0/0/1,5G,40G\nmad1,ae1,10G,5.1G\n"
    assert read_counters(IBERIA, tmp_path, text)[0].loads[0, :2].tolist() == [40e3, 5.1e3]
    assert "believed: lm (lis1 sends 40,000 Mbit/s, mad1 receives 10,000). Check" in caplog.text


def test_what_is_outside_the_backbone_is_skipped_with_one_warning(tmp_path, caplog):
    text = (
        "device,ifName,out\nmad1,ae2.0,40G\nmad1,xe-0/0/9,4G\nmad1,fxp0,1M\nmadl,ae1,2G\nsw,e1,1\n"
    )
    counters, uses = read_counters(IBERIA, tmp_path, text)
    (warning,) = caplog.messages
    assert "'xe-0/0/9', 'fxp0'" in warning and "'sw'" in warning and "mad1 ae1.0" in warning
    assert not uses.edge and np.isnan(counters.received).all()


def test_ragged_polls_are_one_period_and_a_repeated_hour_is_no_mistake(tmp_path, caplog):
    rows = [
        f"{1772654400 + 300 * poll + late + poll % 3},{port},{poll + 1}"
        for late, port in ((0, "lis1,Hu0/0/0/1"), (130, "mad1,ae2"))
        for poll in range(100)
    ]
    text = "\n".join(["time,device,port,load", *rows, rows[5] + "0"])
    counters, _ = read_counters(IBERIA, tmp_path, text)
    assert counters.loads[:, 0].tolist() == counters.loads[:, 2].tolist() == [*range(1, 101)]
    assert counters.periods[:2] == ("2026-03-04 20:00", "2026-03-04 20:05:01")
    assert "two values for one time" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hostname,ifName,ifHCOutOctets\nmad1,ae2,99999999999999", "too many for one second"),
        ("Time,mad1 ae2,mad1 ae2\n20:00,1,2", "loads.csv:1: the columns .* are the same counter"),
        ("device,port,out\nmad9,ae2,1", "None of these is a router.*aliases"),
        ("device,port,out\nmad1,ae9,1", "None of these is an interface in links.csv: mad1 ae9"),
        ("device,port,speed\nmad1,ae2,1", "loads.csv:1: no column has a load"),
        ("device,port,direction,load\nmad1,ae2,both,1", "loads.csv:2: direction is .both."),
        (
            "time,device,port,load\n20:00,mad1,ae2,1\n20:05,mad1,ae2,1\nlate,mad1,ae2,1",
            ":4: period",
        ),
        ("from,to,Out (%)\nlis1,mad1,40", "loads.csv:1: .Out \\(%\\). is a share"),
        ("device,port,out,unit\nmad1,ae2,4,Gbps", "loads.csv:1: units stand in a column"),
        ("link,a,b,A->B\nlis1-mad1,lis1,mad1,4", "loads.csv:1: no column from"),
        ("when,r7 ae2\n20:00,1", "loads.csv:1: no column from"),
    ],
)
def test_exports_that_cannot_be_read(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_counters(IBERIA, tmp_path, text)
