"""Node SIDs and SRGBs are read from every layout, and nothing else is taken for one."""

import random
import re

import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import write_topology
from tests.lsdb import layouts, sr_layouts
from tests.lsdb.sr_layouts import ISIS, OSPF, Sid, capture, plain_layout
from tests.lsdb.test_layouts import damage

each_layout = pytest.mark.parametrize("layout", ISIS + OSPF, ids=lambda layout: layout.__name__)
NETWORK = layouts.te_network(0, size=3, extra=0)
A, B, C = (f"10.255.0.{n}" for n in (1, 2, 3))
ANYCAST, BLOCK = "10.9.9.9", [(16000, 8000)]
# Each router's own SID stands among others that look like it.
CROWDED = {
    A: (
        [Sid(A, 101, algorithm=1), Sid(A, 201, algorithm=128), Sid(ANYCAST, 99, ""), Sid(A, 0)],
        BLOCK,
    ),
    B: ([Sid(B, 2), Sid("2001:db8::2", 62), Sid(ANYCAST, 99, ""), Sid(C, 3, "RN")], [(800, 500)]),
    C: ([Sid("10.8.0.0/24", 80, ""), Sid(C, 3), Sid("10.7.7.7", 77)], [(900000, 65536)]),
}
TRUTH = {A: (0, 16000, 8000), B: (2, 800, 500), C: (3, 900000, 65536)}


def labels(network):
    return {r.loopback: (r.sid, r.srgb_base, r.srgb_size) for r in network.routers}


def warnings(caplog):
    """Those about the capture, but for the one that B's copy of C's loopback earns."""
    said = [x.message for x in caplog.records if x.levelname == "WARNING" and "lsdb" in x.name]
    return [text for text in said if "share a level 1 area" not in text]


@each_layout
def test_the_node_sid_is_found_among_others(imported, caplog, layout):
    text, plain = capture(layout, NETWORK, CROWDED), plain_layout(layout)
    for form in (text, re.sub("(?m)^[ \t]+", "", text), text + text):
        found = imported(form)
        assert labels(found) == TRUTH
        assert layouts.facts(found, plain) == layouts.facts(NETWORK, plain, true=True)
    assert warnings(caplog) == []


@each_layout
@pytest.mark.parametrize(
    ("sids", "why"),
    [
        ([], "announces no node SID"),
        ([Sid(A, 1, algorithm=1), Sid(A, 4, algorithm=128)], "announces no node SID"),
        ([Sid("2001:db8::1", 1)], "announces no node SID"),
        ([Sid(ANYCAST, 99)], "announces no node SID"),
        ([Sid(A, 1, "")], "lacks the node flag"),
        ([Sid(A, 1, "RN")], "comes from another level or area"),
        ([Sid(A, 5000, "NVL")], "the label 5000, not an index"),
        ([Sid(A, 1), Sid(A, 4)], "several SIDs: 1, 4"),
        ([Sid(A, 77)], f"index 77 is given to 10.7.7.7/32, {A}/32"),
        ([Sid(A, 8000)], "beyond the first range"),
        ([Sid("10.6.6.6", 1)], f"index 1 on 10.6.6.6/32, and its loopback is {A}"),
    ],
)
def test_what_is_no_node_sid_is_left_out_with_the_reason(imported, caplog, layout, sids, why):
    found = imported(capture(layout, NETWORK, CROWDED | {A: (sids, BLOCK)}))
    assert labels(found) == TRUTH | {A: (None, 16000, 8000)}
    (warning,) = warnings(caplog)
    assert why in warning


@each_layout
def test_two_routers_with_one_index_or_one_address_have_no_sid(imported, layout):
    for a, b in (([Sid(A, 1)], [Sid(B, 1)]), ([Sid(A, 1)], [Sid(A, 1)])):
        found = imported(capture(layout, NETWORK, CROWDED | {A: (a, BLOCK), B: (b, BLOCK)}))
        assert [labels(found)[own][0] for own in (A, B, C)] == [None, None, 3]


@each_layout
def test_of_several_ranges_only_labels_that_follow_the_first_count(imported, caplog, layout):
    announced = {
        A: ([Sid(A, 150)], [(16000, 100), (16100, 200)]),
        B: ([Sid(B, 2)], [(30000, 100), (20000, 200)]),
        C: ([Sid(C, 120)], [(16000, 100), (20000, 200)]),
    }
    found = imported(capture(layout, NETWORK, announced))
    assert labels(found) == {A: (150, 16000, 300), B: (2, 30000, 100), C: (None, 16000, 100)}
    assert "only the first of the SRGB's ranges" in caplog.text


@each_layout
@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_line_never_gives_another_sid(imported, layout, seed):
    rng, read = random.Random(seed), 0
    lines = [line for line in capture(layout, NETWORK, CROWDED).split("\n") if line]
    lines = [line.lstrip() for line in lines] if seed else lines
    for _ in range(25):
        damaged, how = damage(lines, rng)
        try:
            found = labels(imported("\n".join(damaged) + "\n"))
        except InputError:
            continue
        for own in found.keys() & TRUTH.keys():
            read += found[own] == TRUTH[own]
            assert all(x in (y, None) for x, y in zip(found[own], TRUTH[own], strict=True)), how
    assert read > 10


def test_a_number_that_is_cut_short_is_not_read(imported):
    announced = CROWDED | {C: ([Sid(C, 35)], BLOCK)}
    text = capture(sr_layouts.xr_ospf, NETWORK, announced)
    assert labels(imported(text))[C][0] == 35
    assert labels(imported(text.removesuffix("5\n")))[C][0] is None


@pytest.mark.parametrize(
    ("layout", "old", "new"),
    [
        (sr_layouts.xr_isis, "0x00000041", "0x00000042"),
        (sr_layouts.xr_ospf, "80000002", "80000003"),
    ],
)
def test_the_newest_copy_has_the_sid(imported, layout, old, new):
    first = capture(layout, NETWORK, CROWDED)
    second = first.replace(old, new).replace(": 2\n", ": 22\n").replace("Index: 2,", "Index: 22,")
    for texts in ((first, second), (second, first)):
        assert labels(imported(*texts))[B][0] == 22


def test_a_brief_capture_beside_a_verbose_one_hides_nothing(imported):
    brief, verbose = (capture(sr_layouts.xr_isis, NETWORK, each) for each in ({}, CROWDED))
    assert labels(imported(brief, verbose)) == labels(imported(verbose, brief)) == TRUTH


def test_without_sids_the_files_say_nothing_of_labels(imported, tmp_path):
    text = capture(sr_layouts.xr_isis, NETWORK, dict.fromkeys(TRUTH, ([], BLOCK)))
    write_topology(imported(text), tmp_path / "net")
    assert not re.search("sid|srgb", (tmp_path / "net/routers.csv").read_text())
    assert labels(imported(text, "name,sid\nr0,7\n"))[A] == (7, 16000, 8000)


def test_an_old_table_cannot_hide_a_live_sid(imported, caplog):
    text = capture(sr_layouts.frr_isis, NETWORK, CROWDED)
    assert labels(imported(text, "name,sid,srgb_base\nr1,12,16000\n")) == TRUTH
    assert re.search(r"sid.*\b2\b.*\b12\b", caplog.text, re.DOTALL)
