"""A link's bandwidth, delay and SRLGs are read with all that follows the number, or reported."""

import pytest

from igptune.errors import InputError
from tests.lsdb import layouts
from tests.lsdb.test_isis import LEVEL_2, PAIR


@pytest.fixture
def link(imported):
    """The link whose two sides have these lines."""

    def run(lines):
        lines = f"    {lines}\n"
        return imported(LEVEL_2 + PAIR.replace("\nb.00-00", f"\n{lines}b.00-00") + lines).links[0]

    return run


@pytest.mark.parametrize(
    ("lines", "name", "value"),
    [
        ("Unidirectional Link Delay: 2 ms", "delay_ms", 2),
        ("Link Average Delay: 1.5msec (Anomalous)", "delay_ms", 1.5),
        ("Link Min/Max Delay: 2/3 ms", "delay_ms", 2),
        ("Normal Min/Max Link Delay: 20 / 30 (micro-sec)", "delay_ms", 0.02),
        ("Delay Minimum: 20 usec, Maximum: 3 ms, Anomalous: no", "delay_ms", 0.02),
        (
            "Unidir Link Min Delay : 20, Unidir Link Max Delay : 30, Anomalous : no",
            "delay_ms",
            0.02,
        ),
        ("Uni Link Delay(Min/Max) A-bit:0 Min:7 ms Max:9 ms", "delay_ms", 7),
        ("Average delay: N/A", "delay_ms", None),
        ("Maximum Bandwidth: 12.5 GBytes/sec", "capacity", 100_000),
        ("Maximum bandwidth : 1250000 kbytes/s", "capacity", 10_000),
        ("SRLG: 700\n          701, 702,\n          703", "srlgs", ("700", "701", "702", "703")),
        ("SRLG: 700,\n701", "srlgs", ("700", "701")),
        ("SRLG: none", "srlgs", ()),
        ("SRLGs: Not set", "srlgs", ()),
        ("SRLG values: 0x2bc 0701", "srlgs", ("700", "701")),
        ("SRLGs:\n      0x000002BC", "srlgs", ("700",)),
    ],
)
def test_what_is_read(link, caplog, lines, name, value):
    assert getattr(link(lines), name) == value
    assert "not understood" not in caplog.text


@pytest.mark.parametrize(
    "line",
    [
        "Link Average Delay: 1,500 us",
        "Link Average Delay: 1 500 us",
        "Link Average Delay: 15 ticks",
        "Physical BW: 400,000,000 kbits/sec",
        "Physical BW: 12,5 Gbps",
        "Physical BW: 4294967295 kbits/sec",
        "Maximum Bandwidth: 1,250,000 (Bytes/sec)",
        "SRLG: 700-702",
    ],
)
def test_what_is_reported(link, caplog, line):
    found = link(line)
    assert (found.capacity, found.delay_ms, found.srlgs) == (1000, None, ())
    assert f"file0:4: skipped a line that is not understood: {line!r}" in caplog.text


def test_numbers_under_another_line_are_no_srlgs(link):
    assert link("SRLG: 700\nSub-TLV 250:\n10 20").srlgs == ("700",)


def test_wrapped_names_of_srlgs_are_reported_in_an_opaque_lsa(imported, caplog):
    text = layouts.capture(layouts.ios_ospf, layouts.te_network(0))
    imported(text.replace("Group : 81\n", "Group : 81\n          duct-7\n"))
    assert "not understood: 'duct-7'" in caplog.text


def test_a_metric_with_a_comma_is_refused(imported):
    text = layouts.capture(layouts.junos_isis, layouts.te_network(0))
    with pytest.raises(InputError, match=r"cannot read 'IS extended neighbor"):
        imported(text.replace("Metric: default ", "Metric: default 1,0"))
