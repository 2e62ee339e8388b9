from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from igptune import evaluate, read_network, write_network
from igptune.formats.network import srlgs

DUCTS = """name,a,b,capacity,metric,srlgs
lm,lis1,mad1,100G,10,"{}"
lp,lis1,por1,100G,10,tagus
pm,por1,mad1,100G,10,douro
lf,lis1,far1,10G,40,coast
fm,far1,mad1,10G,40,coast
"""


def read(cells):
    found = srlgs.settled(
        [srlgs.parse(cell) for cell in cells], "links.csv", range(2, len(cells) + 2)
    )
    return [list(names) for names in found]


@pytest.mark.parametrize("mark", [*"|,; /\n\\~·>", ", ", " + ", " & ", " and ", " - ", ". ", " – "])
def test_a_duct_fails_whole_whatever_separates_its_name(folder, mark):
    network = read_network(folder(DUCTS.format(f"tagus{mark}a5-duct"), "a,b,rate\nlis1,mad1,30G\n"))
    assert evaluate(network, failures="srlgs").peaks.max() == pytest.approx(3)


@pytest.mark.parametrize(
    ("cells", "first", "is_guess"),
    [
        (["700 701", "702"], ["700", "701"], False),
        (["700,701"], ["700", "701"], False),
        (["tagus, douro", "tagus"], ["tagus", "douro"], False),
        (["['tagus', 'douro']", "['tagus']"], ["tagus", "douro"], False),
        (["north sea, rhine", "rhine"], ["north sea", "rhine"], False),
        (["tagus douro", "tagus", "douro"], ["tagus", "douro"], False),
        (["tagus; douro"], ["tagus", "douro"], True),
        (["tagus douro", "tagus"], ["tagus", "douro"], True),
        (["tagus douro", "tagus ebro"], ["tagus douro"], True),
        (["north sea", "north sea", "rhine"], ["north sea"], False),
        (["duct 1", "duct 2", "duct"], ["duct 1"], False),
        (["tagus, a5, and douro", "tagus"], ["tagus", "a5", "douro"], False),
        (["tagus, a5 and douro", "douro"], ["tagus", "a5", "douro"], True),
        (["north sea - a5", "north sea"], ["north sea", "a5"], True),
        (["lis/mad - a5", "lis/mad"], ["lis/mad", "a5"], True),
        (["tagus-a5", "tagus"], ["tagus-a5"], False),
        (["tagus.a5", "tagus"], ["tagus.a5"], False),
        (["duct/1", "duct"], ["duct/1"], True),
        (["lis/mad", "lis/por"], ["lis/mad"], False),
        (["Lisbon, north|", "Lisbon"], ["Lisbon, north"], False),
        (["Lisbon, north", "Lisbon, north|tagus"], ["Lisbon, north"], False),
    ],
)
def test_the_column_tells_how_to_read_a_cell(caplog, cells, first, is_guess):
    assert read(cells)[0] == first
    assert ("links.csv:2: read the SRLGs" in caplog.text) == is_guess


def test_names_that_differ_in_case_are_noticed(caplog):
    read(["Tagus", "tagus"])
    assert "links.csv:3: the SRLGs 'Tagus' and 'tagus' fail apart" in caplog.text


NAMES = st.text("ab1 ,;/[]'-.&", min_size=1, max_size=5).map(str.strip).filter(bool)


@given(st.lists(st.lists(NAMES, min_size=1, max_size=2, unique=True), max_size=5))
def test_what_is_written_reads_back(groups):
    assert read(srlgs.written([tuple(names) for names in groups])) == groups


def test_a_written_folder_needs_no_guess(triangle, tmp_path, caplog):
    groups = [("tagus, north",), ("tagus",), ("tagus south",)]
    links = tuple(replace(x, srlgs=g) for x, g in zip(triangle.links, groups, strict=True))
    write_network(replace(triangle, links=links), tmp_path / "out")
    assert read_network(tmp_path / "out").links == links
    assert not caplog.records
