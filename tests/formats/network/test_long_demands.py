"""A demands file that is read in chunks gives what the reader of short files does."""

import random

import pytest

from igptune import read_network
from igptune.errors import InputError
from igptune.formats.tables import streams

NAMES = [f"r{number:02}" for number in range(20)]
PAIRS = [(a, b) for a in NAMES for b in NAMES if a != b]


def outcome(folder, caplog):
    caplog.clear()
    try:
        traffic = read_network(folder).traffic
    except InputError as error:
        return str(error)
    return traffic.periods, traffic.rates.tolist(), caplog.messages


@pytest.fixture
def read_both_ways(tmp_path, monkeypatch, caplog):
    ring = "".join(f"{a},{b},10G,1\n" for a, b in zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))
    (tmp_path / "links.csv").write_text(f"a,b,capacity,metric\n{ring}")

    def read(lines):
        (tmp_path / "demands.csv").write_text("\n".join(lines) + "\n")
        whole = outcome(tmp_path, caplog)
        monkeypatch.setattr(streams, "TOP_BYTES", 300)
        monkeypatch.setattr(streams, "CHUNK_BYTES", 300)
        assert outcome(tmp_path, caplog) == whole
        return whole

    return read


@pytest.mark.parametrize(("heading", "unit"), [("rate", 1), ("rate (Gbit/s)", 1000)])
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,"])
def test_rates_units_and_periods(heading, unit, separator, mark, read_both_ways):
    rng = random.Random(0)
    rates = {(p, *pair): rng.randrange(1, 99) for p in ("day", "night") for pair in PAIRS}
    rows = [f"{a}|{b}|0{mark}{rate:02}|{period}" for (period, a, b), rate in rates.items()]
    lines = [line.replace("|", separator) for line in (f"source|target|{heading}|period", *rows)]
    periods, found, _ = read_both_ways(lines)
    for (period, a, b), rate in rates.items():
        cell = found[periods.index(period)][NAMES.index(a)][NAMES.index(b)]
        assert cell == pytest.approx(rate * unit / 100)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("r01,r02,5", "demands.csv:302: the demand from 'r01' to 'r02' is also on line 22"),
        ("r01,r99,5", "demands.csv:302: target: unknown router 'r99'"),
        ("r19,r18,-5", "demands.csv:302: rate"),
        ("r19,r18,five", "demands.csv:302: rate"),
        ("r19,r18,1,5", "demands.csv:302: "),
        ("r19,r18,", "demands.csv:302: rate"),
    ],
)
def test_a_mistake_far_down_has_its_line(row, message, read_both_ways):
    rows = [f"{a},{b},1.5" for a, b in PAIRS[:-1]]
    assert message in read_both_ways(["source,target,rate", *rows[:300], row, *rows[300:]])


@pytest.mark.parametrize("row", ["R19;r18;2", 'r19; "r18";2', "r19;r18;2 Mbit/s", "r19;r18;2,0"])
def test_an_odd_row_far_down_is_read(row, read_both_ways):
    rows = [f"{a};{b};1" for a, b in PAIRS[:-1]]
    _, (found,), _ = read_both_ways(["source;target;rate", *rows[:300], row, *rows[300:]])
    assert found[19][18] == 2


def test_a_decimal_mark_that_shows_late_settles_the_numbers_above(read_both_ways):
    rows = [f"{a};{b};1.250" for a, b in PAIRS[:-1]]
    _, (found,), _ = read_both_ways(["source;target;rate", *rows, "r19;r18;1.250,5"])
    assert (found[0][1], found[19][18]) == (1250, 1250.5)
