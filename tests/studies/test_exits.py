"""The studies of a network with exits, as the commands give them."""

import json

import pytest

from igptune import Exit, Igp, read_network, write_network
from tests.networks import build, line_with_exits


@pytest.fixture
def on(igptune, tmp_path):
    """Runs a command on a network, and gives its JSON or else its text."""

    def run(network, command, *words, expect=0):
        write_network(network, tmp_path / "net")
        done = igptune(*command.split(), "net", *words, expect=expect, cwd=tmp_path)
        return json.loads(done.stdout) if "--json" in words else done.stdout + done.stderr

    return run


def two_ways():
    exits = Exit("transit", "W", share=3, capacity=100, price=7), Exit("transit", "E")
    demands = {("A", "transit"): 60, ("transit", "B"): 80}
    return build(line_with_exits().links, demands, exits=exits)


def loads(found):
    return [(each["leaving"], each["entering"]) for each in found["exits"]]


def test_paths_to_and_from_a_name(on):
    out = on(two_ways(), "paths", "A", "transit", "--failures", "exits", "--json")
    assert (out["metric"], out["paths"][0]["routers"]) == (10, ["A", "W", "transit"])
    assert [(f["failure"], f["metric"], f["delay_ms"]["mean"]) for f in out["failures"]] == [
        ("transit@W", 20, 2)
    ]
    text = on(two_ways(), "paths", "transit", "B")
    assert "75.0%  2.00 ms  transit > W > A > B" in text
    assert "25.0%  1.00 ms  transit > E > B" in text


def test_what_if_changes(on):
    assert loads(on(two_ways(), "evaluate", "--fail", "transit@W", "--json")) == [(0, 0), (60, 80)]
    changes = "--add-router", "N", "--add-link", "N,E,100", "--add-demand", "N,transit,5"
    assert loads(on(two_ways(), "evaluate", *changes, "--json")) == [(60, 60), (5, 20)]
    text = on(two_ways(), "evaluate", *changes, "--upgrade", "transit@W=2x", "--grow", "50%")
    assert "link transit@W goes from 0.1 to 0.2 Gbit/s" in text
    assert "transit@E" in text


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("--fail", "transit"), "Name one of transit@W, transit@E"),
        (("--drain", "transit@W"), "an exit is drained in BGP"),
        (("--upgrade", "transit@E=2x"), "this exit has no capacity"),
        (("--add-router", "transit"), "has this exit already"),
    ],
)
def test_changes_that_do_not_fit_an_exit(on, words, said):
    assert said in on(two_ways(), "evaluate", *words, expect=2)


def test_a_drained_router_hands_its_exit_traffic_to_the_others(on):
    found = on(two_ways(), "evaluate", "--drain", "W", "--failures", "none", "--json")
    assert loads(found) == [(0, 0), (60, 80)]
    assert found["window"]["exit_traffic"] == [{"name": "transit", "router": "W", "rate": 120}]
    assert (found["window"]["periods"][0]["lost"], found["window"]["own_traffic"]) == (0, [])
    assert "Drain these in BGP too: transit@W (120 Mbit/s)" in on(
        two_ways(), "evaluate", "--drain", "W"
    )


def test_a_window_is_also_judged_before_bgp_has_moved_anything(on):
    """The overload bit leaves what enters at X on its way over S."""
    links = [("X", "S", 1000, 1), ("Y", "S", 1000, 5), ("S", "T", 100, 5), ("T", "Z", 1000, 1)]
    exits = Exit("in", "X"), Exit("in", "Z", share=0)
    network = build(links, {("Y", "T"): 60, ("in", "T"): 90}, exits=exits, igp=Igp("isis"))
    found = on(network, "evaluate", "--drain", "X", "--failures", "none", "--json")
    assert found["max_utilization"] == 0.6
    assert found["window"]["periods"][0]["during"]["utilization"] == 1.5


def test_a_bill_buys_members_of_an_outside_link(on):
    words = "--failures", "exits", "--limit", "70%", "--iterations", "200", "--jobs", "1", "--json"
    bills = on(two_ways(), "headroom", *words)["bills"]
    bought = {each["link"]: each["add"] for each in bills["today"]["links"]}
    assert bought == {"WA": 1, "AB": 1, "BE": 1, "transit@W": 1}
    assert 7 <= bills["any_routing"]["cost"] <= bills["today"]["cost"]
    flags = [word for flag in bills["today"]["flags"] for word in flag.split()]
    assert (
        on(two_ways(), "evaluate", "--failures", "exits", *flags, "--json")["worst_utilization"]
        == 0.4
    )


def test_a_bill_says_what_its_changes_move(on):
    words = "--failures", "none", "--iterations", "500", "--jobs", "1"
    assert "moves to other exits" in on(line_with_exits(capacity=50), "headroom", *words)
    assert "No metric changes" in on(
        line_with_exits(capacity=50), "headroom", *words, "--max-exit-shift", "0"
    )


def test_made_up_demands_say_that_they_ignore_the_exits(on, tmp_path):
    assert "name routers alone" in on(two_ways(), "traffic generate", "-o", "made")
    made = read_network(tmp_path / "made")
    assert made.exits == two_ways().exits
    assert made.traffic.pairs.sum() == 12
