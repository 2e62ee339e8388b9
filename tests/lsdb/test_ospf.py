import json
import re

import pytest

from igptune.errors import InputError
from igptune.model import Igp
from tests.files import wiring
from tests.lsdb import captures
from tests.lsdb.captures import P2P, STUB, TRANSIT, cisco_area, cisco_lsa
from tests.networks import random_network

A, B, C = "1.1.1.1", "2.2.2.2", "3.3.3.3"
NETWORK = random_network(3, extra=12, top_metric=50)
PAIR = cisco_lsa(A, [(P2P, B, "10.0.0.1", 5)]) + cisco_lsa(B, [(P2P, A, "10.0.0.2", 7)])


def names(network):
    rows = "".join(f"{n},{captures.router_id(network, n)}\n" for n in network.router_index)
    return "name,loopback\n" + rows


@pytest.mark.parametrize("write", [captures.cisco_ospf, captures.junos_ospf])
@pytest.mark.parametrize("seed", range(3))
def test_a_database_gives_its_network(imported, write, seed):
    network = random_network(seed, extra=12, top_metric=50)
    result = imported(write(network), names(network))
    assert wiring(result) == wiring(network)
    addresses = {str(captures.address(way)) for way in network.directions}
    assert {way.address for way in result.directions} == addresses


@pytest.mark.parametrize(
    "mark",
    [
        " --More-- " + "\b" * 9 + " " * 8 + "\b" * 9,
        "---(more 41%)---\r" + " " * 40 + "\r",
        "\x1b[7m--More--\x1b[m\x1b[K",
        "<--- More --->",
        "[2025-01-07 03:12:55.120] ",
        "*Jan  7 03:12:55: %SYS-5-CONFIG_I: Configured from console\r\n",
    ],
)
def test_a_raw_terminal_log(imported, mark):
    clean = captures.cisco_ospf(NETWORK)
    lines = (mark * (n % 3 == 0) + line for n, line in enumerate(clean.split("\n")))
    raw = "r1#sh ip osx\b \bpf database router\x07\r\n" + "\r\n".join(lines) + "\r\nr1#exit"
    assert imported(raw) == imported(clean)


def test_overlapping_dumps_keep_the_newest_copy(imported):
    newer = cisco_area() + cisco_lsa(A, [(P2P, B, "10.0.0.1", 9)], sequence=2)
    for dumps in ((cisco_area() + PAIR, newer), (newer, cisco_area() + PAIR)):
        assert wiring(imported(*dumps)) == [[(A, 9), (B, 7)]]


def test_a_flushed_lsa_is_gone(imported):
    flushed = cisco_lsa(A, [(P2P, B, "10.0.0.1", 5)], age="MAXAGE(3603)")
    with pytest.raises(InputError, match="no links"):
        imported(cisco_area() + PAIR + flushed)


def network_lsa(*routers):
    return (
        "  Net Link States (Area 0)\n  LS age: 3\n  LS Type: Network Links\n"
        "  Link State ID: 10.9.0.1 (address of Designated Router)\n  Network Mask: /24\n"
    ) + "".join(f"\tAttached Router: {router}\n" for router in routers)


SEGMENT = cisco_area() + "".join(
    cisco_lsa(router, [(TRANSIT, "10.9.0.1", f"10.9.0.{n}", n)])
    for n, router in enumerate((A, B, C), 1)
)


@pytest.mark.parametrize("network", ["", network_lsa(A, B, C)])
def test_three_routers_on_a_segment_are_a_lan(imported, network):
    lan = ("lan-10.9.0.1", 0)
    assert wiring(imported(SEGMENT + network)) == [[(A, 1), lan], [(B, 2), lan], [(C, 3), lan]]


def test_two_routers_on_a_segment_are_a_link(imported, caplog):
    result = imported(SEGMENT + network_lsa(A, B))
    assert wiring(result, ("metric", "address")) == [[(A, 1, "10.9.0.1/24"), (B, 2, "10.9.0.2/24")]]
    assert f"one-way adjacencies: '{C}' to 'lan 10.9.0.1'" in caplog.text


def test_max_metric_stays_a_drain(imported):
    result = imported(cisco_area() + PAIR.replace("Metrics: 5", "Metrics: 65535"))
    assert [way.drained for way in result.directions] == [True, False]


def test_several_domains_need_a_choice(imported, caplog):
    other = PAIR.replace("Metrics: 5", "Metrics: 6")
    text = cisco_area() + PAIR + cisco_area(4) + other
    text += cisco_area(0, "Process ID 9, VRF red") + PAIR.replace("Metrics: 5", "Metrics: 8")
    with pytest.raises(InputError, match=r"--area 0\.0\.0\.4 \(2 routers\)\n.*--vrf red"):
        imported(text)
    with pytest.raises(InputError, match="several"):
        imported(text, area="0")
    with pytest.raises(InputError, match=r"nothing for --igp ospf --area 0\.0\.0\.7"):
        imported(text, area="7")
    assert imported(text, area="4").igp == Igp("ospf", "1", "0.0.0.4")
    assert "left out other routing domains" in caplog.text
    choices = ({"area": "0", "vrf": "default"}, {"area": "0.0.0.4"}, {"process": "9"})
    assert [imported(text, **choice).links[0].metric for choice in choices] == [5, 6, 8]


def test_what_is_left_out_is_said(imported, caplog):
    third = cisco_lsa(C, [("a Virtual Link", A, "10.0.0.9", 1), (P2P, B, "10.0.0.9", 1)])
    assert len(imported(cisco_area() + PAIR + third.replace("Links: 2", "Links: 3")).routers) == 2
    for words in ("virtual links", "one-way", "lacks some of the links", "not connected"):
        assert words in caplog.text


def te_lsa(sequence, bandwidth, age=1, address="10.0.0.1"):
    return (
        f" LS age: {age}\n LS Type: Opaque Area Link\n Link State ID: 1.0.0.3\n"
        f" Advertising Router: {A}\n LS Seq Number: 8000000{sequence}\n  Link ID : {B}\n"
        f"  Interface Address : {address}\n  Maximum bandwidth : {bandwidth * 125000}\n"
    )


@pytest.mark.parametrize(
    ("lsas", "capacity"),
    [
        ([te_lsa(2, 40), te_lsa(1, 20)], 40),
        ([te_lsa(1, 20), te_lsa(2, 40, age=3600)], 1000),
        ([te_lsa(1, 0)], 1000),
        ([te_lsa(1, 20, address=A)], 20),
        ([te_lsa(1, 20, address="10.7.7.7")], 1000),
    ],
    ids=["newest", "flushed", "zero", "unnumbered", "another link's"],
)
def test_te_bandwidth_is_the_capacity(imported, lsas, capacity):
    (link,) = imported(cisco_area() + PAIR, *(cisco_area() + lsa for lsa in lsas)).links
    assert (link.capacity, link.capacity_ba) == (capacity, capacity)


def test_srlgs_in_unknown_words_are_reported(imported, caplog):
    imported(cisco_area() + PAIR + te_lsa(1, 0) + "  Novel TLV\n    In SRLG number 7\n")
    assert "skipped a line that is not understood: 'In SRLG number 7'" in caplog.text


def test_frrs_instances_are_kept_apart(imported):
    heading = cisco_area().replace(" (Process ID 1)", "")
    text = f"OSPF Instance: 10\n{heading}{PAIR}OSPF Instance: 20\n{heading}"
    text += PAIR.replace("Metrics: 5", "Metrics: 6")
    with pytest.raises(InputError, match=r"--process 10 .*\n.*--process 20"):
        imported(text)
    assert [imported(text, process=name).links[0].metric for name in ("10", "20")] == [5, 6]


def with_loopbacks(*routers):
    """The pair, in which these routers announce their IDs."""
    links = {A: [(P2P, B, "10.0.0.1", 5)], B: [(P2P, A, "10.0.0.2", 7)]}
    stubs = {own: [(STUB, own, "255.255.255.255", 1)] * (own in routers) for own in links}
    return "".join(cisco_lsa(own, links[own] + stubs[own]) for own in links)


def borders(text, count=-1):
    return text.replace("   Number of Links", "  Area Border Router\n   Number of Links", count)


BOTH = with_loopbacks(A, B)


@pytest.mark.parametrize(
    ("text", "area", "warning"),
    [
        (cisco_area() + BOTH, "0", None),
        (cisco_area() + borders(BOTH, 1), "0", None),
        (cisco_area(4) + BOTH, "4", None),
        (cisco_area() + borders(BOTH), "0", "their other areas are not in the capture"),
        (cisco_area() + BOTH + cisco_area(4) + PAIR, "0", "also share area 0.0.0.4"),
        (cisco_area() + borders(with_loopbacks(B), 1), "0", f"'{A}' have no loopback in area 0"),
        (cisco_area(4) + borders(BOTH, 1), "4", f"not the backbone.* leaves by '{A}'"),
    ],
    ids=range(7),
)
def test_another_area_is_said_to_decide(imported, caplog, text, area, warning):
    imported(text, area=area)
    said = [x.message for x in caplog.records if x.name.endswith("lsdb") and "area" in x.message]
    assert [bool(re.search(warning, message)) for message in said] == [True] * bool(warning)


def frr_json():
    def lsa(own, far, metric):
        link = {
            "linkType": P2P,
            "neighborRouterId": far,
            "routerInterfaceAddress": "0.0.0.3",
            "tos0Metric": metric,
        }
        ids = {"linkStateId": own, "advertisingRouter": own, "lsaSeqNumber": "80000002"}
        return ids | {"lsaAge": 4, "routerLinks": {"link0": link}}

    areas = {"0.0.0.0": [lsa(A, B, 5), lsa(B, A, 7)]}
    return json.dumps({"routerId": A, "routerLinkStates": {"areas": areas}}, indent=1)


# FRR 10.3 prints the message when a router announces a prefix for a SID, and has none.
@pytest.mark.parametrize("before", ["", "    TLV size 16 exceeds buffer size. Abort!"])
def test_frr_json_between_prompts(imported, before):
    result = imported(f"r1# show ip ospf database router json\n{before}{frr_json()}\nr1# ")
    assert wiring(result, ("metric", "address")) == [[(A, 5, None), (B, 7, None)]]


@pytest.mark.parametrize("lost", range(1, 12))
def test_frr_json_without_its_beginning_is_not_passed_over(imported, lost):
    rest = "\n".join(frr_json().split("\n")[lost:])
    with pytest.raises(InputError, match=r"file0:\d+: this dump in JSON lacks its beginning"):
        imported(f"{frr_json()}\n{rest}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cisco_area() + "Link ID  ADV Router  Age\n1.1.1.1  1.1.1.1  12\n", "detailed form"),
        (cisco_area().replace("OSPF", "OSPFv3") + PAIR, "OSPFv3"),
        (PAIR + "Router Link States\n", "file0:2: no heading gives the area"),
        (
            cisco_area()
            + PAIR.replace("  LS age: 5\n", "", 2).replace("  LS T", "  LS age: 5\n  LS T", 1),
            "does not fit the LSA",
        ),
        ("TED database: 0 ISIS nodes 2 INET nodes\n", "TE metrics"),
        (frr_json().replace("tos0Metric", "x"), "not a detailed OSPF database"),
    ],
    ids=lambda text: text[:16],
)
def test_refusal(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)
