"""Every layout gives the true network in silence, and no damage gives another in silence."""

import random
import re

import pytest

from igptune.errors import InputError
from tests.lsdb.layouts import LAYOUTS, capture, facts, te_network

each_layout = pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
OTHER_OUTPUT = """
r1#show ip interface brief
Interface    IP-Address  OK? Method Status  Protocol
  Loopback0  10.255.0.1  YES NVRAM  up      up
Hostname: elsewhere
    Interface IP Address: 10.99.0.1
r1#"""


@pytest.fixture
def warnings(caplog):
    """Those about the capture, and not that about a --capacity that no link needed."""
    return lambda: [
        record.message
        for record in caplog.records
        if record.levelname == "WARNING" and not record.message.startswith("--capacity")
    ]


@each_layout
@pytest.mark.parametrize("seed", range(2))
def test_a_capture_gives_its_network_and_no_warning(imported, warnings, layout, seed):
    network = te_network(seed)
    text = capture(layout, network)
    logged = OTHER_OUTPUT + "show the database\n" + text + OTHER_OUTPUT
    for form in (text, logged, re.sub("(?m)^[ \t]+", "", logged), text + text):
        assert facts(imported(form), layout) == facts(network, layout, true=True)
    assert warnings() == []


@each_layout
@pytest.mark.parametrize(
    "mark",
    [
        " --More--         ",
        "  ---- More ----\x1b[16D" + " " * 16 + "\x1b[16D",
        "Press any key to continue (Q to quit)\r" + " " * 38 + "\r",
        "Jan  7 03:12:55.120 UTC: isis[1010]: %ROUTING-ISIS-5-ADJCHANGE : Adjacency is up\nr1#\n",
    ],
    ids=["pasted pager", "cursor back", "carriage return", "log message"],
)
def test_what_a_terminal_adds_changes_nothing(imported, warnings, layout, mark):
    network = te_network(0, size=3, extra=1)
    lines = re.split(r"(?<=[^\\]\n)", capture(layout, network))
    text = "".join(mark * (n % 4 == 3) + line for n, line in enumerate(lines))
    assert facts(imported(text), layout) == facts(network, layout, true=True)
    assert warnings() == []


def damage(lines, rng):
    """Drops, repeats, garbles or inserts a line, or cuts the capture short at one."""
    at = rng.randrange(len(lines))
    line = lines[at]
    margin = line[: len(line) - len(line.lstrip())]
    letter = rng.randrange(len(margin), len(line))
    unknown = f"{margin}Novel TLV 250: something"
    below = [f"{margin}  Interface IP Address: 10.99.0.1", f"{margin}  Physical BW: 5 kbits/sec"]
    kinds = {
        "drop": [],
        "repeat": [line, line],
        "garble": [line[:letter] + "?" + line[letter + 1 :]],
        "replace": [margin + "something else"],
        "insert": [unknown, line],
        "insert with lines below": [unknown, *below, line],
        "cut": None,
    }
    kind = rng.choice(list(kinds))
    rest = [] if kind == "cut" else [*kinds[kind], *lines[at + 1 :]]
    return [*lines[:at], *rest], f"{kind} at line {at + 1}: {line}"


@each_layout
@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_line_never_gives_another_network_in_silence(
    imported, caplog, warnings, layout, seed
):
    network, rng = te_network(seed, size=4, extra=2), random.Random(seed)
    lines = [line for line in capture(layout, network).split("\n") if line]
    lines = [line.lstrip() for line in lines] if seed % 3 == 2 else lines
    truth, misread = facts(network, layout, true=True), []
    for _ in range(30):
        damaged, how = damage(lines, rng)
        caplog.clear()
        try:
            result = facts(imported("\n".join(damaged) + "\n"), layout)
        except InputError:
            continue
        # TE data that is missing at the end leaves no trace, but what is read is true.
        if how.startswith("cut"):
            wrong = [[way[:3] for way in link] for link in result[0]] != [
                [way[:3] for way in link] for link in truth[0]
            ]
        else:
            wrong = result != truth
        misread += [how] * (wrong and not warnings())
    assert misread == []
