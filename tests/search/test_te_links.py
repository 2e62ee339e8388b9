from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import NORMAL, Plan, Router
from igptune.planner import evaluate
from igptune.search.problem import Constraints, Problem, Setting
from igptune.search.te_links import with_busiest_pairs
from tests import reference
from tests.networks import build, random_network
from tests.search.running import run


def uneven_diamond(platform=None):
    """The best split is 2 to 1, which metrics alone cannot make."""
    links = [("a", "b", 200, 10), ("b", "d", 200, 10), ("a", "c", 100, 10), ("c", "d", 100, 10)]
    return build(links, {("a", "d"): 150}, [Router(name, platform) for name in "abcd"])


@pytest.mark.parametrize("keep_metrics", [False, True])
def test_a_te_link_makes_a_split_that_metrics_cannot(keep_metrics):
    network = uneven_diamond()
    assert run(network, failures="none").after.max_utilization == pytest.approx(0.75)
    result = run(network, failures="none", te_links=3, te_paths=3, keep_metrics=keep_metrics)
    assert result.after.max_utilization == pytest.approx(0.5)
    paths = [te.links for te in result.plan.te_links]
    assert paths.count(("L1", "L2")) == 1
    assert len(paths) <= (1 if keep_metrics else 2)


def test_junos_head_ends_get_no_tie_with_a_physical_hop_unless_allowed():
    options = {"failures": "none", "te_links": 1, "te_paths": 2}
    careful = run(uneven_diamond("junos"), **options).after
    assert len({hop.tunnel for hop in careful.routing.state().next_hops("a", "d")}) == 1
    trusting = run(uneven_diamond("junos"), allow_tunnel_ties=True, **options).after
    assert trusting.max_utilization == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(4))
def test_te_links_keep_their_limits_and_are_never_worse_than_metrics_alone(seed):
    network = random_network(seed, size=10, extra=9, overload=0.05)
    result = run(network, te_links=2, te_paths=2)
    assert result.after.worst_utilization <= run(network).after.worst_utilization + 1e-9
    pairs = Counter((te.source, te.target) for te in result.plan.te_links)
    assert len(pairs) <= 2
    assert max(pairs.values(), default=0) <= 2
    peaks = reference.peaks(network, result.plan, result.after.scenarios)
    assert result.plan.result["worst_utilization"] == pytest.approx(peaks.max())
    for tunnel in result.plan.te_links:
        rest = tuple(other for other in result.plan.te_links if other != tunnel)
        without = evaluate(network, replace(result.plan, te_links=rest))
        assert without.worst_utilization > result.after.worst_utilization


def test_pso_takes_the_busiest_distant_pairs_on_their_least_overlapping_shortest_paths():
    ends = ["ab", "ac", "bd", "be", "ce", "df", "ef"]
    network = build(
        [(*pair, 100, 1) for pair in ends], {("a", "b"): 9, ("a", "f"): 5, ("c", "d"): 1}
    )
    today = Setting.of(network, Plan())
    problem = Problem(network, (NORMAL,), Constraints(1, 30, te_pairs=1, te_paths=2), today)
    tunnels = with_busiest_pairs(problem, today).tunnels
    assert {te.links for te in tunnels} == {("L1", "L3", "L6"), ("L2", "L5", "L7")}


def test_pso_optimizes_te_links_and_metrics_together():
    result = run(uneven_diamond(), failures="none", method="pso", te_links=1, te_paths=2)
    assert result.after.max_utilization == pytest.approx(0.5)


def test_a_search_goes_on_from_a_plan_with_te_links():
    network = uneven_diamond()
    start = run(network, failures="none", te_links=1).plan
    result = run(network, failures="none", start=start)
    assert np.array_equal(result.after.load, evaluate(network, start, "none").load)


def test_lsps_go_on_top_of_kept_metrics():
    result = run(uneven_diamond(), failures="none", keep_metrics=True, lsps=True)
    assert not result.plan.metrics
    assert result.after.max_utilization == pytest.approx(0.5, abs=0.005)
