import numpy as np
import pytest

from igptune import read_network
from igptune.formats.tables.times import moment, polling_rounds

PAIRS = "ams,par", "ams,fra", "par,ams"


def periods(folder, *times):
    rows = [f"{time},{PAIRS[at % 3]},{at + 1}" for at, time in enumerate(times)]
    traffic = read_network(folder(demands="\n".join(["time,source,target,rate", *rows]))).traffic
    return dict(zip(traffic.periods, traffic.rates.sum(axis=(1, 2)).tolist(), strict=True))


@pytest.mark.parametrize(
    "day", ["2026-03-04 ", "2026/03/04 ", "04.03.2026 ", "3/4/26 ", "4 Mar ", ""]
)
def test_the_stamps_of_one_poll_are_one_period(day, folder, caplog):
    times = [
        day + t for t in ("19:59:58", "20:00:03", "20:01:40", "20:05:01", "20:04:59", "20:06:42")
    ]
    assert periods(folder, *times) == {times[0]: 6, times[4]: 15}
    assert "took 6 time stamps for 2 rounds of polling" in caplog.text


def test_periods_that_are_whole_or_far_apart_stay(folder, caplog):
    assert len(periods(folder, *["20:00:00"] * 3, *["20:00:01"] * 3, "20:05:00")) == 3
    assert len(periods(folder, "day", "day", "night")) == 2
    assert "period" not in "".join(m.rpartition("csv")[2] for m in caplog.messages)


def test_clocks_of_twelve_hours_and_a_spreadsheets_serial_numbers(folder):
    clocks = "11:59:59 AM", "12:00:01 PM", "12:00:02 PM", "12:00:01 AM", "12:00:02 AM"
    assert [*periods(folder, *(f"3/4/26 {clock}" for clock in clocks)).values()] == [9, 6]
    assert [*periods(folder, "46085.5", "46085.50002", "46085.50004", "46086").values()] == [6, 4]


def test_stamps_that_cannot_be_joined_draw_a_warning(folder, caplog):
    assert len(periods(folder, "20:00", "20:10", "20:20")) == 3
    assert "no period has more than 1 of the 3 demands" in caplog.text


@pytest.mark.parametrize(
    "text",
    ["2026-03-04T20:00:00Z", "2026-03-04 21:00+01:00", "2026-03-04 20:00:00.9 UTC", "1.7726544e+09",
     "20260304200000", "1772654400", "1772654400123", "1772654400000000000"],
)  # fmt: skip
def test_spellings_of_one_moment(text):
    assert moment(text) == 1772654400


@pytest.mark.parametrize("seed", range(10))
def test_a_round_never_has_a_series_twice_and_seldom_lacks_one(seed):
    rng = np.random.default_rng(seed)
    turns = rng.integers(0, rng.choice([5, 100, 295]), (30, 1))
    stamps = 300 * np.arange(200) + turns + rng.integers(0, 4, (30, 200))
    series = [own[rng.random(200) > 0.01] for own in stamps]
    starts = polling_rounds(series)
    assert all(np.diff(starts.searchsorted(own, "right")).all() for own in series)
    assert 200 <= len(starts) <= 204
