import re

import pytest

from igptune.errors import InputError
from igptune.model import Igp
from tests.files import wiring
from tests.lsdb import captures, layouts
from tests.networks import build, random_network

LEVEL_2 = "IS-IS Level-2 Link State Database:\n"


def lsp(name, *neighbors, head="0x00000002 0x1111 900 0/0/0", kind="IS-Extended"):
    lines = "".join(f"  Metric: {metric}  {kind} {far}\n" for far, metric in neighbors)
    return f"{name}  {head}\n{lines}"


PAIR = lsp("a.00-00", ("b.00", 5)) + lsp("b.00-00", ("a.00", 7))


@pytest.mark.parametrize("write", [captures.frr_isis, captures.xr_isis, captures.junos_isis])
@pytest.mark.parametrize("seed", range(3))
def test_a_database_gives_its_network(imported, write, seed):
    network = random_network(seed, extra=12, top_metric=50, overload=0.3)
    result = imported(write(network), write(network))
    assert wiring(result) == wiring(network)
    assert [(r.name, r.overload) for r in result.routers] == [
        (r.name, r.overload) for r in network.routers
    ]
    assert result.routers[1].loopback == "10.255.0.2"


def test_te_bandwidth_and_settings(imported):
    network = random_network(1)
    result = imported(captures.xr_isis(network), capacity=None)
    assert wiring(result, ("capacity",)) == wiring(network, ("capacity",))
    assert result.igp == Igp("isis", "CORE", metric_style="wide")


def test_a_router_that_also_announces_narrow_metrics_is_held_to_them(imported):
    assert imported(captures.junos_isis(random_network(1))).igp.max_metric == 63


def test_host_names_that_frr_cuts_short(imported):
    names = [f"core-router-london-{n}" for n in range(3)]
    network = build([(names[0], names[1], 1, 2), (names[1], names[2], 1, 3, 4)], {})
    assert wiring(imported(captures.frr_isis(network))) == wiring(network)


def test_frr_needs_the_host_table_when_order_cannot_tell(imported):
    network = build([("a", "b", 1, 2), ("b", "c", 1, 3)], {})
    stale = "gone.00-00  50  0x00000002  0x7deb  47  0/0/0\n  Hostname: gone\n"
    with pytest.raises(InputError, match="show isis hostname"):
        imported(captures.frr_isis(network) + stale)
    table = "Level  System ID      Dynamic Hostname\n2  0000.0000.0002 b\n2  0000.0000.0003 c\n"
    table += "     * 0000.0000.0001 a\n"
    assert wiring(imported(captures.frr_isis(network) + stale, table)) == wiring(network)


def test_pseudonodes(imported):
    text = LEVEL_2 + lsp("a.00-00", ("a.01", 1), ("b.02", 8))
    text += lsp("a.01-00", ("a.00", 0), ("b.00", 0)) + lsp("a.01-01", ("c.00", 0))
    text += lsp("b.00-00", ("a.01", 2), ("b.02", 9)) + lsp("b.02-00", ("a.00", 0), ("b.00", 0))
    text += lsp("c.00-00", ("a.01", 3))
    lan = ("lan-a.01", 0)
    assert wiring(imported(text)) == [
        [("a", 1), lan],
        [("a", 8), ("b", 9)],
        [("b", 2), lan],
        [("c", 3), lan],
    ]


def test_a_purged_fragment_and_one_without_its_first_are_ignored(imported, caplog):
    text = LEVEL_2 + PAIR + lsp("a.00-01", ("b.00", 1), ("c.00", 1)) + lsp("c.00-01", ("a.00", 1))
    text += lsp("a.00-01", head="0x00000002 0x0000 0 (871) 0/0/0")
    assert wiring(imported(text)) == [[("a", 5), ("b", 7)]]
    assert "first fragment is missing" in caplog.text


def test_levels_and_areas_need_a_choice(imported):
    level_1 = LEVEL_2.replace("2", "1")
    text = LEVEL_2 + PAIR + level_1 + PAIR.replace("5", "6") + "  Area Address: 49.0001\n"
    text += level_1 + PAIR.replace("5", "8") + "  Area Address: 49.0002\n"
    for choice in ({}, {"level": 1}):
        with pytest.raises(InputError, match=r"--area 49\.0002 --level 1"):
            imported(text, **choice)
    assert imported(text, level=2).links[0].metric == 5
    chosen = imported(text, area="49.0002")
    assert (chosen.links[0].metric, chosen.igp.level) == (8, 1)


def test_level_1_is_said_to_decide_where_it_joins_routers_of_level_2(imported, caplog):
    level_1 = LEVEL_2.replace("2", "1")
    imported(LEVEL_2 + PAIR + level_1 + PAIR.replace("b.00", "z.00"), level=2)
    assert "Level 1 decides" not in caplog.text
    imported(LEVEL_2 + PAIR + level_1 + PAIR, level=2)
    assert "'a', 'b' also share a level 1 area. Level 1 decides" in caplog.text


def test_the_highest_metric_is_a_drain(imported, caplog):
    result = imported(LEVEL_2 + PAIR.replace("Metric: 5", "Metric: 16777215"))
    assert [way.drained for way in result.directions] == [True, False]
    assert "last resort" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEVEL_2 + PAIR.replace("IS-Extended", "MT (IPv6 Unicast) IS-Extended"), "IPv6 topology"),
        (LEVEL_2 + lsp("a.00-00", ("b.00", 5)), "no adjacency is announced from both ends"),
        (LEVEL_2 + PAIR.replace("0x1111", "1111 or so", 1), "no adjacency is announced"),
        (LEVEL_2 + PAIR.replace("Metric: 7", "Metric: 7x"), r"file0:5: cannot read 'Metric: 7x"),
        (LEVEL_2 + PAIR.replace("b.00-00", "b.00"), r"file0:4: cannot read 'b\.00 0x"),
        (LEVEL_2 + re.sub("b.00-00.*", "b", PAIR), "file0:4: .* what line 5 belongs to"),
        (LEVEL_2 + PAIR + "  Unknown TLV 250\n    Metric: 1 IS a.00\n", "what line 7 belongs to"),
        (LEVEL_2 + lsp("a.00-00") + lsp("b.00-00"), "not the detailed form"),
        (LEVEL_2 + "LSP a/0, with a link to b\n", "not read. igptune reads .*Junos.*Arista EOS"),
        ("A:r1# show network-instance default protocols isis database\n", "SR Linux, which is not"),
        ('{"areas": [{"att-p-ol": "0/0/0"}]}', "without json"),
        (
            LEVEL_2 + PAIR + lsp("b.00-00", ("a.00", 9), head="0x00000007 0x1111 900 0/0/0"),
            "two LSPs are called 'b'",
        ),
    ],
    ids=lambda text: text[-16:],
)
def test_refusal(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_an_unknown_tlv_takes_its_lines_with_it(imported, caplog):
    unknown = "  Novel TLV 250: b\n    Physical BW: 5 kbits/sec\n    Link Average Delay: 9 us\n"
    (link,) = imported(LEVEL_2 + PAIR + unknown).links
    assert (link.capacity, link.capacity_ba, link.delay_ms) == (1000, 1000, None)
    assert "file0:6: skipped a line that is not understood: 'Novel TLV 250: b'" in caplog.text
    assert "Likewise lines 7, 8" in caplog.text


def test_a_lost_header_does_not_merge_two_routers(imported):
    text = captures.xr_isis(build([("a", "b", 1, 2)], {}))
    with pytest.raises(InputError, match="'Hostname: b' does not fit the LSP that starts at line"):
        imported(re.sub(r"(?m)^(a\.00-01|b\.00-00).*\n", "", text))


@pytest.mark.parametrize("layout", [layouts.xr_isis, layouts.nokia_isis, layouts.huawei_isis])
def test_the_routers_own_count_is_checked(imported, caplog, layout):
    text = layouts.capture(layout, layouts.te_network(0))
    imported(re.sub(r"(?i)((?:count|\(s\)) ?: )(10|5)\b", r"\g<1>77", text))
    assert "the router counts 77 LSPs, and the capture has" in caplog.text
    imported(text[: text.rindex("\n", 0, len(text) * 2 // 3) + 1].partition("r4.00-00")[0])
    assert re.search("WARNING .* may be cut short", caplog.text)


def test_a_file_that_ends_within_a_metric(imported, caplog):
    imported("IS-IS Level-2 Link State Database\n" + PAIR + "  Extended IS : a.00 Metric : 1")
    assert "file0:6: the file ends within this line" in caplog.text


@pytest.mark.parametrize(
    ("there", "back", "delay", "said"),
    [(0, 16777215, None, False), (0, 900, 0.9, False), (990, 1000, 1, False), (500, 3000, 3, True)],
)
def test_the_delays_of_a_links_two_ends(imported, caplog, there, back, delay, said):
    line = "    Link Average Delay: {} us\n    Physical BW: 0 kbits/sec\n"
    text = PAIR.replace("\nb.00-00", f"\n{line.format(there)}b.00-00") + line.format(back)
    (link,) = imported(LEVEL_2 + text).links
    assert (link.delay_ms, link.capacity, "disagree" in caplog.text) == (delay, 1000, said)


def test_srlgs_of_both_ends_count_and_those_without_a_link_are_said(imported, caplog):
    risk = "  MPLS SRLG: {}.00\n    SRLGs:\n      [0]: {}\n"
    text = PAIR.replace("\nb.00-00", f"\n{risk.format('b', 1)}b.00-00") + risk.format("a", 2)
    assert imported(LEVEL_2 + text + risk.format("z", 3)).links[0].srlgs == ("1", "2")
    assert (
        "left out SRLGs that fit none of their router's links, or several, of: 'b'" in caplog.text
    )


@pytest.mark.parametrize("layout", [layouts.frr_isis, layouts.frr_ospf])
@pytest.mark.parametrize(("printed", "rate"), [("1.25e+06", "10"), ("1.76258e+08", "1410.06")])
def test_frrs_default_bandwidth_is_no_capacity(imported, caplog, layout, printed, rate):
    text = layouts.capture(layout, layouts.te_network(0))
    text = re.sub(r"Bandwidth: \S+", f"Bandwidth: {printed}", text)
    assert {way.capacity for way in imported(text, capacity="100G").directions} == {100_000}
    assert f"{rate} Mbit/s is FRR's default" in caplog.text
    with pytest.raises(InputError, match=f"--capacity {rate}M"):
        imported(text, capacity=None)


@pytest.mark.parametrize("layout", [layouts.frr_isis, layouts.xr_isis, layouts.eos_isis])
def test_two_routers_with_one_host_name(imported, caplog, layout):
    network = layouts.te_network(1)
    text = layouts.capture(layout, network)
    names = {"r1": "r1-10.255.0.2", "r3": "r1-10.255.0.4"}
    true = [sorted((names.get(end, end), metric) for end, metric in x) for x in wiring(network)]
    assert wiring(imported(text.replace("r3", "r1"))) == sorted(true)
    assert "share a host name" in caplog.text


def test_a_purged_lsp_does_not_remove_the_router_that_took_its_name(imported):
    purged = lsp("b.00-00", head="0x00000099 0x0000 0 (871) 0/0/0") + "  Hostname: a\n"
    assert wiring(imported(LEVEL_2 + PAIR + purged)) == [[("a", 5), ("b", 7)]]


@pytest.mark.parametrize(
    ("first", "second", "choices"),
    [
        ("Tag null:", "Tag 7:", [{"process": "null"}, {"process": "7"}]),
        (
            "ISIS instance: Default, Routing Instance: master",
            "ISIS instance: blue, Routing Instance: master",
            [{"process": "Default"}, {"process": "blue"}],
        ),
        (
            "me@r1> show isis database extensive",
            "me@r1> show isis database extensive instance red",
            [{"vrf": "default"}, {"vrf": "red"}],
        ),
    ],
)
def test_instances_are_kept_apart(imported, first, second, choices):
    text = f"{first}\n{LEVEL_2}{PAIR}{second}\n{LEVEL_2}{PAIR.replace('5', '6')}"
    with pytest.raises(InputError, match="Choose one"):
        imported(text)
    assert [imported(text, **choice).links[0].metric for choice in choices] == [5, 6]


def test_a_loopback_that_another_router_announces_hints_at_level_1(imported, caplog):
    own = "  Router ID: 2.2.2.2\n  Metric: 0 IP 2.2.2.2/32\n"
    imported(LEVEL_2 + PAIR + own)
    assert "level 1" not in caplog.text
    imported(LEVEL_2 + PAIR.replace("\nb.00-00", "\n  Metric: 9 IP 2.2.2.2/32\nb.00-00") + own)
    assert "'a', 'b' seem to share a level 1 area" in caplog.text


def test_a_level_1_area_that_has_a_way_out(imported, caplog):
    level_1 = LEVEL_2.replace("2", "1")
    imported(level_1 + PAIR)
    assert "level 2 decides" not in caplog.text
    imported(level_1 + PAIR.replace("0/0/0", "1/0/0", 1))
    assert "nearest of 'a', wherever it is bound, and level 2 decides" in caplog.text


def test_a_link_that_is_listed_in_two_parts_is_one(imported, caplog):
    part = "  Metric: 7 IS-Extended a.00\n    Local Interface ID: 3, Remote Interface ID: 4\n"
    text = lsp("a.00-00", ("b.00", 5)) + lsp("b.00-00") + part * 2 + "    Physical BW: 9 Gbps\n"
    assert [link.capacity for link in imported(LEVEL_2 + text).links] == [9000]
    assert "one-way" not in caplog.text


def test_the_loopback_is_the_address_that_is_announced_as_a_host(imported):
    addresses = "  IP Address: 10.0.0.1\n  IP Address: 2.2.2.2\n  Metric: 0 IP 2.2.2.2/32\n"
    assert imported(LEVEL_2 + PAIR + addresses).routers[1].loopback == "2.2.2.2"


def test_narrow_metrics_on_nokia(imported):
    def one(own, far, metric):
        return (
            f"LSP ID : {own}.00-00 Level : L2\nSequence : 0x5 Checksum : 0x1 Lifetime : 9\n"
            "Attributes: L1L2 Max Area : 3\nTLVs :\n  IS Neighbors:\n    Virtual Flag : 0\n"
            f"    Default Metric: (I) {metric}\n    Delay Metric  : (I) 0\n"
            f"    Neighbor      : {far}.00\n"
        )

    result = imported("Displaying Level 2 database\n" + one("a", "b", 5) + one("b", "a", 7))
    assert (wiring(result), result.igp.metric_style) == ([[("a", 5), ("b", 7)]], "narrow")


def test_an_unknown_tlv_in_the_margin_on_huawei(imported, caplog):
    network = layouts.te_network(0)
    text = layouts.capture(layouts.huawei_isis, network)
    unknown = "Novel TLV (250), length 8\n  Router ID 9.9.9.9\n"
    result = imported(text.replace("+NBR", unknown + "+NBR", 1))
    assert (wiring(result), result.routers[0].loopback) == (wiring(network), "10.255.0.1")
    assert "not understood: 'Novel TLV (250), length 8'" in caplog.text
    with pytest.raises(InputError, match=r"'SOURCE r1\.00' does not fit"):
        imported(re.sub(r"0000\.0000\.0002\.00-00.*", "lost", text))
