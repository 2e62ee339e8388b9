"""Numbers without a unit, and tables that differ in theirs."""

import pytest

from igptune.errors import InputError
from tests.imports.counters.devices import read_counters
from tests.imports.counters.test_exports import IBERIA


def test_a_unit_that_is_guessed_is_said_and_can_be_given(tmp_path, caplog):
    text = "Time,lis1 Hu0/0/0/1 out\n20:00,5000000000\n"
    assert read_counters(IBERIA, tmp_path, text, unit="octets")[0].loads[0, 0] == 40e3
    assert not caplog.text
    assert read_counters(IBERIA, tmp_path, text)[0].loads[0, 0] == 5e3
    assert "Took them for bit/s, which makes the busiest link usually 5.0% full" in caplog.text


def test_rates_that_rise_are_not_taken_for_a_count(tmp_path, caplog):
    rows = "".join(f"20:0{n},lis1,mad1,5.{n}e9\n" for n in range(3))
    counters, _ = read_counters(IBERIA, tmp_path, "time,from,to,tx_bytes\n" + rows)
    assert counters.loads[:, 0] == pytest.approx([40e3, 40.8e3, 41.6e3])
    assert "took the octets to be per second" in caplog.text


def table(heading, *rows):
    return "\n".join([f"time,from,to,{heading}", *rows])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "other",
    [
        table("load", "20:05,lis1,mad1,30000"),
        table("load", "20:05,lis1,mad1,3e10"),
        table("load (Gbps)", "20:05,lis1,mad1,30"),
        "Series,Time,Value\nlis1 -> mad1 (bytes/s),20:05,3.75e9",
    ],
    ids=["Mbit/s", "bit/s", "in the heading", "in the legend"],
)
def test_each_table_has_its_own_unit(tmp_path, caplog, other, order):
    tables = {"bits.csv": table("load", "20:00,lis1,mad1,4e10"), "other.csv": other}
    counters, _ = read_counters(IBERIA, tmp_path, dict([*tables.items()][::order]))
    assert counters.loads[:, 0] == pytest.approx([40e3, 30e3])
    (warning,) = caplog.messages
    assert "bits.csv" in warning.split(": the loads")[0]


def test_a_table_that_gives_no_sign_of_its_unit_follows_the_others(tmp_path):
    tables = {
        "links.csv": "from,port,in,out\nlis1,Hu0/0/0/1,1e10,4e10",
        "edge.csv": "from,port,in,out\nlis1,Te0/9/0/1,4e10,1e10",
        "idle.csv": "from,to,load\nmad1,bcn1,5e6",
    }
    counters, _ = read_counters(IBERIA, tmp_path, tables)
    assert counters.loads[0, :3] == pytest.approx([40e3, 10e3, 5])
    assert counters.sent[0, IBERIA.router_index["lis1"]] == pytest.approx(40e3)


def test_a_running_count_may_have_a_table_for_each_poll(tmp_path):
    tables = {
        f"{n}.csv": table("ifHCOutOctets", f"20:0{5 * n},lis1,mad1,{1.5e12 * n + 7}")
        for n in (0, 1)
    }
    assert read_counters(IBERIA, tmp_path, tables)[0].loads[-1, 0] == pytest.approx(40e3)


COUNTS = table("ifHCOutOctets", *(f"20:{n:02},lis1,mad1,{3e11 * n}" for n in range(50)))


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (
            table("out_bps", "21:00,lis1,mad1,4e10"),
            "rates.csv:2: this counter is a rate here, but may be a running count in .*counts.csv",
        ),
        (
            table("ifOutOctets", *(f"20:0{n},mad1,bcn1,{2e9 + n % 2}" for n in range(5))),
            "rates.csv: these octets do not grow",
        ),
    ],
    ids=["of one port", "under like headings"],
)
def test_rates_are_not_taken_for_the_counts_beside_them(tmp_path, rates, message):
    with pytest.raises(InputError, match=message):
        read_counters(IBERIA, tmp_path, {"counts.csv": COUNTS, "rates.csv": rates})
