import numpy as np
import pytest

from igptune.errors import InputError
from igptune.formats.counters import read_counters
from igptune.model import Link
from tests.networks import build

NAN = np.nan
NETWORK = build(
    [("A", "B", 10, 1), Link("L2", "A", "B", 10, 10, a_interface="et1"), ("B", "C", 10, 1)], {}
)


@pytest.fixture
def read(tmp_path):
    def run(loads, totals="router,sent,received\n"):
        (tmp_path / "loads.csv").write_text(loads)
        (tmp_path / "totals.csv").write_text(totals)
        return read_counters(NETWORK, tmp_path / "loads.csv", tmp_path / "totals.csv")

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
