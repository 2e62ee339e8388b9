import json
from itertools import permutations

import pytest

from igptune.errors import InputError
from igptune.model import Lsp, Plan, Policy, TeLink, scenarios_for
from igptune.report.text.paths import paths_text
from igptune.studies.paths import trace
from tests.networks import build, random_network
from tests.reference import Reference


def rounded(paths):
    return sorted((round(share, 9), list(directions)) for share, directions in paths)


@pytest.mark.parametrize("seed", range(3))
def test_every_failure_that_moves_a_pair_is_listed_with_its_paths(seed):
    network = random_network(seed, size=5, extra=3, top_metric=2)
    link = network.links[0]
    others = [name for name in network.router_index if name not in (link.a, link.b)]
    plan = Plan(
        lsps=(Lsp("lsp", link.a, link.b, (link.name,), 0.4),),
        policies=(
            Policy("part", link.b, link.a, (others[0],), 0.3),
            Policy("whole", others[0], others[1], (others[2],), 1),
        ),
    )
    for pair in permutations(network.router_index, 2):
        found = trace(network, *pair, plan, "links,routers")
        listed = {route.scenario: route for route in found.failures}
        for scenario in scenarios_for(network, "links,routers"):
            route = listed.get(scenario, found.normal)
            expected = Reference(network, plan, scenario).paths(*pair)
            assert rounded((p.share, p.directions) for p in route.paths) == rounded(expected)
            delays = [sum(network.links[d // 2].delay_ms for d in path) for _, path in expected]
            assert route.longest_delay == max(delays, default=None)


def test_tunnels_and_lost_traffic_are_named():
    links = [("a", "b", 10, 1), ("b", "c", 10, 1)]
    plan = Plan(
        te_links=(TeLink("te1", "a", "c", ("L1", "L2"), 1),),
        lsps=(Lsp("lsp1", "a", "c", ("L1", "L2"), 0.25),),
    )
    lines = paths_text(trace(build(links, {("a", "c"): 4}), "a", "c", plan), None, 9).splitlines()
    assert [" ".join(line.split()) for line in lines] == [
        "a > c, 4 Mbit/s: 2 paths, IGP distance 1",
        "Share Routers Links",
        "75.0% a > c L1 L2 (TE link te1)",
        "25.0% a > b > c L1 L2 (LSP lsp1)",
        "",
        "Failure Paths Main path",
        "link L1 0 cut off",
        "link L2 0 cut off",
    ]


def test_a_policy_is_named_and_falls_back_without_its_waypoint():
    links = [("a", "d", 10, 1), ("a", "w", 10, 1), ("w", "d", 10, 1)]
    network, plan = (
        build(links, {("a", "d"): 4}),
        Plan(policies=(Policy("p1", "a", "d", ("w",), 0.25),)),
    )
    found = trace(network, "a", "d", plan, "routers")
    assert [" ".join(line.split()) for line in paths_text(found, None, 9).splitlines()] == [
        "a > d, 4 Mbit/s: 2 paths, IGP distance 1",
        "Policy p1: 25.0% via w",
        "Share Routers Links",
        "75.0% a > d L1",
        "25.0% a > w > d L2 L3 (policy p1)",
        "",
        "Failure Paths Main path",
        "router a 0 cut off",
        "router d 0 cut off",
        "router w 1 a > d",
        "",
        "Policy p1 falls back to the IGP on failure of router w.",
    ]
    data = found.to_json()
    assert [path["policy"] for path in data["paths"]] == [None, "p1"]
    assert data["policies"] == [
        {"name": "p1", "from": "a", "via": ["w"], "share": 0.25, "state": "up"}
    ]
    states = {each["failure"]: each["policies"][0]["state"] for each in data["failures"]}
    assert states == {"a": "lost", "d": "lost", "w": "fallback"}
    assert trace(network, "d", "a", plan).to_json()["policies"] == []


@pytest.mark.parametrize(("target", "message"), [("r0", "same router"), ("r11", "Did you mean")])
def test_bad_ends_are_refused(target, message):
    with pytest.raises(InputError, match=message):
        trace(random_network(0), "r0", target)


def test_the_command_fails_what_it_is_told_to(igptune):
    done = igptune("paths", "inventory/small", "sea", "sfo", "--fail", "sea-sfo", "--json")
    found = json.loads(done.stdout)
    assert [path["links"] for path in found["baseline"]["paths"]] == [["sea-sfo"]]
    (listed,) = found["baseline"]["failures"]
    assert listed["paths"] == found["paths"] != []
