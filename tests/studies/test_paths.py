import json
from itertools import permutations

import pytest

from igptune.errors import InputError
from igptune.model import Lsp, Plan, TeLink, scenarios_for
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
    plan = Plan(lsps=(Lsp("lsp", link.a, link.b, (link.name,), 0.4),))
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
