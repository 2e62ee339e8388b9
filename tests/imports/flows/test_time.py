"""The time bins of flow records."""

import numpy as np
import pytest

from igptune import InputError
from igptune.imports.flows.bins import stamp_in_name
from igptune.imports.flows.ends import Fate
from tests.imports.flows.samples import (
    EDGE,
    NET,
    START,
    TOTAL,
    UNDATED,
    akvorado_rows,
    assert_matrices,
    history,
    pmacct_rows,
    stamp,
    write_csv,
)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", None])
def test_a_period_for_each_bin_in_any_order(read, form):
    rows = [
        row
        for at in (2, 0, 1)
        for time in [stamp(START + 300 * at, form) if form else str(START + 300 * at)]
        for row in pmacct_rows(NET, EDGE, START + 300 * at, 1 + at / 4, stamp_inserted=time)
    ]
    found = read(sorted(rows, key=lambda row: row["peer_ip_dst"]), edge_only=True)
    assert_matrices(found.traffic, NET, [1, 1.25, 1.5])
    assert found.traffic.periods[1] == "2026-03-02 18:05"


@pytest.mark.parametrize(
    "name",
    [
        "f-20260302-1800.csv",
        "2026-03-02T18:00:00.gz",
        "2026/03/02/1800",
        "nfcapd.202603021800",
        f"f-{START}.csv",
        "20250101-0000/f_2026_03_02_18_00.csv",
    ],
)
def test_times_in_names(tmp_path, name):
    assert stamp_in_name(tmp_path / name) == START


@pytest.mark.parametrize("name", ["20260302-1800/f.csv", "f-20260302.csv", "f-20261332-1800.csv"])
def test_names_without_a_time(tmp_path, name):
    assert stamp_in_name(tmp_path / name) == str(tmp_path / name)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (history([1]), {}, "all records have the same time"),
        (history([1], **UNDATED), {}, "do not say how long a time they cover"),
        (history([1, 1], step=86400), {}, "1 d apart"),
        (history([1, 1], step=3600), {}, "1 h apart, but written after 301 s"),
        (history([1, 1], step=60) + history([0, 1, 1, 1, 1]), {}, "1 min apart and some 5 min"),
        (history([1, 1]) + history([1], start=START + 700), {}, "unevenly spaced"),
        (history([1, 1, 1], step=60), {"bin": "5m"}, "the bins are 1 min apart"),
        (history([1]), {"bin": "soon"}, "--bin 'soon' is not understood"),
        (akvorado_rows(NET, EDGE), {"bin": "5m"}, "need no --bin"),
    ],
)
def test_the_length_of_a_bin_is_not_guessed(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, edge_only=True, **options)


@pytest.mark.parametrize(
    ("rows", "kept", "warning"),
    [
        (history([0.2, 1, 1.5, 0.1]), [1, 1.5], "left out the bin 2026-03-02 18:15"),
        (history([1, 1.5, 0, 0, 1]), [1, 1.5, 1], "between 2026-03-02 18:05 and 2026-03-02 18:20"),
        (
            history([1, 1]) + history([0, 0, 0.7], stamp_updated=stamp(START + 810)),
            [1, 1],
            "written before it was over",
        ),
        # 25 October 2026 is a Sunday, and this is its first hour.
        (history([1, 1, 2, 1], 3600, 1792886400, stamp_updated=None), [1 / 12] * 3, "repeats"),
    ],
)
def test_bins_that_are_not_whole(read, rows, kept, warning):
    found = read(rows, edge_only=True, warns=warning)
    assert_matrices(found.traffic, NET, kept)
    assert sum(found.fates[Fate.COUNTED].values()) == pytest.approx(TOTAL * np.mean(kept))


def test_an_exporter_that_is_missing_from_a_bin_is_not_zero(read):
    lost = {("10.0.0.2", stamp(START + 300)), ("10.0.0.2", stamp(START + 600))}
    rows = history([1, 1.2, 1.4, 1.6])
    rows = [row for row in rows if (row["peer_ip_src"], row["stamp_inserted"]) not in lost]
    found = read(rows, edge_only=True, warns="fra (2026-03-02 18:05 and 1 more)")
    to_mil = found.traffic.rates[:, :, NET.router_index["mil"]]
    assert to_mil[:, NET.router_index["fra"]] == pytest.approx([2400, 2400, 3840, 3840])
    assert to_mil[:, NET.router_index["ams"]] == pytest.approx([1600, 1920, 2240, 2560])


def test_files_without_times(read, tmp_path):
    files = [
        write_csv(tmp_path / name, history([scale], **UNDATED))
        for name, scale in (("noon.csv", 0.25), ("evening.csv", 1))
    ]
    found = read(*files, edge_only=True, bin="300")
    assert_matrices(found.traffic, NET, [0.25, 1])
    assert found.traffic.periods == ("noon", "evening")
    by_router = [
        pmacct_rows(NET, [s for s in EDGE if s.router == name], **UNDATED)
        for name in NET.router_index
    ]
    assert_matrices(read(*by_router, edge_only=True, bin="5m").traffic, NET)
    joined = history([1], **UNDATED) * 3
    assert_matrices(read(joined, edge_only=True, bin="15m", warns="3 times").traffic, NET)
    with pytest.raises(InputError, match="while other files do"):
        read(files[0], history([1]), bin="5m")


def test_overlapping_files(read):
    first, second = history([1, 1.5, 0.9]), history([0, 1.5, 1.2, 1])
    found = read(first, second, edge_only=True, warns="counted once")
    assert_matrices(found.traffic, NET, [1, 1.5, 1.2, 1])
    joined = history([1, 1.5]) + history([0, 1.5, 1])
    assert_matrices(read(joined, edge_only=True, warns="counted once").traffic, NET, [1, 1.5, 1])


def test_late_records_and_other_collectors_are_added(read):
    late = history([0.25], stamp_updated=stamp(START + 601))
    assert_matrices(read(history([0.75, 1]), late, edge_only=True).traffic, NET, [1, 1])
    six = history([0.25, 0.25], peer_ip_dst=lambda s: NET.router(s.target).aliases[1])
    assert_matrices(read(history([0.75, 0.75]), six, edge_only=True).traffic, NET, [1, 1])


def test_a_long_history_keeps_the_worst_moments(read, monkeypatch):
    monkeypatch.setattr("igptune.imports.flows.history._CELLS_AT_ONCE", 25 * 20)
    rows = []
    for at in range(100):
        boost = {7: ("mil", "ams"), 93: ("ams", "par")}.get(at)
        seen = [s._replace(mbps=s.mbps * (2 if s[:2] == boost else 1)) for s in EDGE]
        rows += pmacct_rows(NET, seen, START + 300 * at)
    found = read(rows, edge_only=True, moments=3)
    assert found.traffic.periods == ("2026-03-02 18:35", "2026-03-03 01:45")
    assert (found.bins, found.peak) == (100, pytest.approx(0.64))
