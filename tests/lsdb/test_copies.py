"""Copies of an LSA or LSP that disagree are never settled in silence."""

import re
from dataclasses import replace

import pytest

from igptune.errors import InputError
from tests.files import wiring
from tests.lsdb import captures, layouts
from tests.lsdb.test_isis import LEVEL_2, lsp
from tests.lsdb.test_ospf import PAIR
from tests.networks import build


def pair(there, back, first=2, second=2, overload=0):
    a = lsp("a.00-00", ("b.00", there), head=f"0x{first:x} 0x1111 900 0/0/{overload}")
    return LEVEL_2 + a + lsp("b.00-00", ("a.00", back), head=f"0x{second:x} 0x1111 900 0/0/0")


def test_a_router_whose_sequence_number_started_again(imported, caplog):
    result = imported({"old": pair(5, 6, 10, 900), "new": pair(50, 60, 11, 3)})
    assert wiring(result) == [[("a", 50), ("b", 6)]]
    (warning,) = (text for text in caplog.messages if "disagree" in text)
    took_a, took_b = warning.split("took ")[1].split(". Those")[0].split("; ")
    assert took_a.startswith("'a' (line 2) from ") and took_a.endswith("new")
    assert took_b.startswith("'b' (line 4) from ") and took_b.endswith("old")


@pytest.mark.parametrize(
    ("other", "said"),
    [
        (pair(5, 6, 3, 9), False),
        (pair(5, 6, 3, overload=1), True),
        (pair(5, 6, second=3) + "  Metric: 6 IS-Extended a.00\n", True),
        (pair(5, 6) + "  Metric: 9 IS-Extended c.00\n", True),
    ],
    ids=["refreshed", "overloaded", "a parallel link", "the first is cut short"],
)
def test_only_a_difference_is_said(imported, caplog, other, said):
    imported(pair(5, 6), other)
    assert caplog.text.count("captures disagree") == said


def test_one_sequence_number_with_two_metrics_is_refused(imported):
    with pytest.raises(InputError, match=r"file1:2: 'a' has other .*file0:2, under the same seq"):
        imported(pair(5, 6), pair(7, 6))


def test_a_summary_beside_the_whole_lsp_is_no_difference(imported, caplog):
    whole = captures.junos_isis(build([("a", "b", 1, 2), ("a", "b", 1, 3)], {}))
    summary = "IS-IS level 2 link-state database:\n"
    summary += "a.00-00 Sequence: 0x5, Checksum: 0xc72a, Lifetime: 9 secs\n"
    assert len(imported(summary + "   IS neighbor: b.00 Metric: 2\n", whole).links) == 2
    assert "disagree" not in caplog.text


def test_a_database_that_names_no_process_beside_one_that_does(imported, caplog):
    named = "Tag core:\n" + pair(10, 20, 3, 3)
    imported(pair(10, 20) + named)
    assert "WARNING" not in caplog.text
    text = pair(5, 6, 2, 9) + named
    with pytest.raises(
        InputError, match=r"file0:2: this database names no process.*--process core"
    ):
        imported(text)
    assert wiring(imported(text, process="core")) == [[("a", 10), ("b", 20)]]
    assert "left out what names no process" in caplog.text


def test_frr_instances_that_only_the_commands_name(imported, caplog):
    area = captures.cisco_area().replace(" (Process ID 1)", "")
    first = area + PAIR
    second = first.replace("Metrics: 5", "Metrics: 6").replace("80000001", "80000008")
    text = f"r1# show ip ospf 10 database router\n{first}r1# sh ip ospf 20 data router\n{second}"
    with pytest.raises(InputError, match=r"--process 10 .*\n.*--process 20 "):
        imported(text)
    assert [imported(text, process=x).links[0].metric for x in ("10", "20")] == [5, 6]
    assert "disagree" not in caplog.text
    imported(first, second)
    assert "captures disagree" in caplog.text


def test_captures_from_routers_of_different_vendors_agree(imported, caplog):
    network = layouts.te_network(0)
    kinds = layouts.ios_ospf, layouts.junos_ospf, layouts.huawei_ospf
    imported(*(layouts.capture(layout, network) for layout in kinds))
    assert "disagree" not in caplog.text


def later(text):
    """The same capture with higher sequence numbers."""
    return re.sub(r"\b(0x0|8)0000(041|002)\b", r"\g<1>0000099", text)


def with_third_link(network, **values):
    first, second, third, *others = network.links
    return replace(network, links=(first, second, replace(third, **values), *others))


@pytest.mark.parametrize("layout", [layouts.xr_isis, layouts.ios_ospf])
@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"capacity": 4e5, "capacity_ba": 4e5}, "bandwidth 400,000 Mbit/s, not 30,000"),
        ({"delay_ms": 9}, "delay 9 ms, not 0.75"),
        ({"srlgs": ("700",)}, "no SRLG 81"),
        ({"delay_ms": 0.76}, None),
    ],
    ids=["bandwidth", "delay", "an SRLG", "a delay that was measured again"],
)
def test_copies_that_differ_only_in_what_te_says(imported, caplog, layout, values, said):
    old = layouts.te_network(0)
    new = with_third_link(old, **values)
    texts = {"old": layouts.capture(layout, old), "new": later(layouts.capture(layout, new))}
    assert layouts.facts(imported(texts), layout) == layouts.facts(new, layout, true=True)
    warnings = [text for text in caplog.messages if "captures disagree" in text]
    assert len(warnings) == bool(said)
    assert all(re.search(rf"{said} as at \S*old:\d+", text) for text in warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_in_less_detail_loses_nothing(imported, caplog, order):
    network = layouts.te_network(0)
    texts = [layouts.capture(x, network) for x in (layouts.eos_ospf, layouts.ios_ospf)]
    found = layouts.facts(imported(*texts[::order]), layouts.ios_ospf)
    assert found == layouts.facts(network, layouts.ios_ospf, true=True)
    assert "disagree" not in caplog.text


def test_copies_of_one_lsp_complete_each_other(imported, caplog):
    network = layouts.te_network(0)
    whole = layouts.capture(layouts.xr_isis, network)
    texts = (re.sub(f".*{lacking}.*\n", "", whole) for lacking in ("Physical BW", "Delay"))
    found = layouts.facts(imported(*texts), layouts.xr_isis)
    assert found == layouts.facts(network, layouts.xr_isis, true=True)
    assert "disagree" not in caplog.text


@pytest.mark.parametrize(
    ("lacking", "said"),
    [("Physical BW", r"no bandwidth, not [\d,]+"), ("Delay", r"no delay, not [\d.]+ ms")],
)
def test_a_newer_copy_in_less_detail_says_what_it_lacks(imported, caplog, lacking, said):
    whole = layouts.capture(layouts.xr_isis, layouts.te_network(0))
    imported({"old": whole, "new": later(re.sub(f".*{lacking}.*\n", "", whole))})
    assert re.search(rf"{said} as at \S*old:\d+", caplog.text)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("groups", [("700", "9"), ()])
def test_srlgs_are_those_of_the_newest_fragment(imported, caplog, groups, order):
    """The links stand in the first fragment, which has not changed, and the SRLGs in the second."""
    old, layout = layouts.te_network(0), layouts.xr_isis
    new = with_third_link(old, srlgs=groups)
    text = layouts.capture(layout, new).replace("0x00000002", "0x00000003")
    result = imported(dict([("old", layouts.capture(layout, old)), ("new", text)][::order]))
    assert layouts.facts(result, layout) == layouts.facts(new, layout, true=True)
    assert re.search(r"no SRLG (700, )?81 as at \S*old:\d+", caplog.text)
