"""--target: the fewest changes, what is said when it is missed, and the way down."""

from dataclasses import replace

import numpy as np
import pytest
from isps import FAILURES, isp

from igptune import Link, Options, evaluate, optimize
from igptune.model import scenarios_for
from igptune.search.methods import METHODS
from tests import reference
from tests.networks import build, meshed_network, random_network, two_planes, with_links
from tests.planner import brute_force
from tests.search.running import run

UNTIL_IT_STOPS = 10**7  # moves: a search for a target ends by itself when it no longer gains


def changes(result):
    return {(c.link, c.source): c.metric for c in result.plan.metrics}


@pytest.mark.parametrize("failures", ["none", "links"])
@pytest.mark.parametrize("seed", [1, 4, 5, 6, 8, 9])
def test_as_few_changes_as_brute_force(seed, failures):
    network = random_network(seed, size=4, extra=3, top_metric=2)
    lowest = brute_force.lowest_peaks(network, scenarios_for(network, failures), 3)
    for target in set(lowest.round(12)):
        result = run(network, failures=failures, target=target, iterations=UNTIL_IT_STOPS)
        fewest = int(np.argmax(lowest.round(12) <= target))
        assert result.plan.result["target_met"]
        assert len(result.plan.metrics) == fewest
        steps = [step["worst_utilization"] for step in result.plan.result["way_down"]]
        assert steps == pytest.approx(lowest[1 : fewest + 1])


@pytest.mark.parametrize("seed", range(4))
def test_a_missed_target_gets_the_least_excess_that_brute_force_finds(seed):
    network = random_network(seed, size=4, extra=3, top_metric=2)
    scenarios = scenarios_for(network)
    settings = np.concatenate([brute_force.every_setting(network, k) for k in range(3)])
    worst = brute_force.worst_utilization(network, settings, scenarios)
    target = 0.6 * worst.max(axis=1).min()
    found = run(network, target=target, max_changes=2).plan.result
    assert not found["target_met"]
    least = np.maximum(worst - target, 0).sum(axis=1).min()
    assert found["total_excess"] == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"target": 0.6}, {"max_changes": 4, "symmetric": True}])
def test_two_planes_tie_exactly_by_two_modest_changes(options):
    result = run(two_planes(), failures="none", iterations=2000, **options)
    assert result.after.worst_utilization == pytest.approx(0.55)
    assert len({change.link for change in result.plan.metrics}) == 2
    assert result.plan.result["worse"]["largest_ratio"]["ratio"] < 1.3


def test_a_value_is_round_unless_it_makes_a_tie():
    links = [("a", "b", 100, 12345), ("a", "c", 400, 9876), ("c", "b", 400, 4321)]
    fixed = [replace(link, fixed=link.name != "L1") for link in build(links, {}).links]
    network = build(fixed, {("a", "b"): 150})
    assert changes(run(network, failures="none", target=0.5)) == {("L1", "a"): 15000}
    network = build(fixed, {("a", "b"): 150, ("a", "c"): 230})
    assert changes(run(network, failures="none", target=0.8)) == {("L1", "a"): 14197}


def test_among_equally_few_the_least_added_delay_wins():
    def by(router, delay):
        return [Link(a + b, a, b, 100, 100, 6, 6, delay) for a, b in (("a", router), (router, "b"))]

    for slow, fast in ("cd", "dc"):
        links = [Link("ab", "a", "b", 100, 100, 10, 10, 1), *by(slow, 9), *by(fast, 1)]
        result = run(build(links, {("a", "b"): 90}), failures="none", target=0.6)
        assert len(result.plan.metrics) == 1
        assert result.after.delay_ms["longest_path"] == 2


def test_a_target_that_is_met_today_changes_nothing():
    result = run(meshed_network(1), target=5, iterations=10**9)
    assert (result.plan.changes, result.moves, result.way_down) == ((), 0, ())
    assert result.plan.result["target_met"]


def behind_a_small_lag():
    """Nothing helps x-a. Behind it one change mends a-b, which does not lower the peak."""
    lag = Link("xa", "x", "a", 100, 100, members=2)
    return build([lag, ("a", "b", 120, 10), ("a", "b", 120, 30)], {("x", "b"): 150})


def test_a_missed_target_mends_what_it_can_and_names_the_capacity_that_would_do():
    result = run(behind_a_small_lag(), failures="members", target=0.8)
    found = result.plan.result
    assert len(result.plan.metrics) == 1
    assert (found["target_met"], found["total_excess"]) == (False, pytest.approx(2.2))
    (over,) = found["still_over"]
    assert (over["link"], over["unavoidable"], over["failure"]) == ("xa", True, "xa member")
    assert (over["capacity_needed"], over["members_needed"]) == (250, 5)
    assert found["gains"][0]["excess_gain"] == pytest.approx(0.45)


def test_without_a_target_the_overloads_that_routing_may_help_are_told_apart():
    over = run(behind_a_small_lag(), failures="none").plan.result["still_over"]
    assert [(entry["link"], entry["unavoidable"]) for entry in over] == [
        ("xa", True),
        ("L2", False),
    ]


def test_each_step_of_the_way_down_is_a_plan_with_the_peak_that_it_claims():
    network = meshed_network(5)
    result = run(network, target=1.03 * run(network, max_changes=6).after.worst_utilization)
    listed = result.plan.result["way_down"]
    assert [step["changes"] for step in listed] == [*range(1, len(result.plan.metrics) + 1)]
    assert len(listed) > 2
    for entry, plan in zip(listed, result.way_down, strict=True):
        assert len(plan.changes) <= entry["changes"]
        peak = reference.peaks(network, plan, result.after.scenarios).max()
        assert entry["worst_utilization"] == pytest.approx(peak)
    peaks = [round(step["worst_utilization"], 9) for step in listed]
    assert peaks == sorted(peaks, reverse=True)


def two_fixed_ways(**fields):
    links = [("a", "b", 100, 10), ("b", "d", 100, 10), ("a", "c", 100, 50), ("c", "d", 100, 50)]
    return build([replace(link, **fields) for link in build(links, {}).links], {("a", "d"): 110})


@pytest.mark.parametrize(
    "tunnels", [{"lsps": True}, {"te_links": 2}, {"lsps": True, "te_links": 1}]
)
def test_a_tunnel_is_one_more_kind_of_change(tunnels):
    """Within a factor of 3, it takes two metrics to open the second way."""
    assert len(run(two_fixed_ways(), failures="none", target=0.6).plan.changes) > 1
    for network in (two_fixed_ways(), two_fixed_ways(fixed=True)):
        plan = run(network, failures="none", target=0.6, **tunnels).plan
        assert (plan.result["target_met"], len(plan.changes), plan.metrics) == (True, 1, ())


def test_no_tunnel_is_used_where_one_metric_does():
    network = with_links(two_fixed_ways(), L3={"metric": 15}, L4={"metric": 15})
    plan = run(network, failures="none", target=0.6, lsps=True, te_links=2).plan
    assert (len(plan.metrics), plan.te_links, plan.lsps) == (1, (), ())


def test_lsps_lower_the_excess_where_a_cut_holds_the_peak():
    plan = run(behind_a_small_lag(), failures="none", target=0.8, lsps=True, keep_metrics=True).plan
    assert (len(plan.lsps), plan.result["total_excess"]) == (1, pytest.approx(0.7))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_with_the_fewest_changes(method):
    result = run(two_planes(), failures="none", target=0.6, method=method, iterations=600)
    assert result.plan.result["target_met"]
    assert len(result.plan.metrics) == 2


def test_an_objective_decides_among_equally_few():
    links = [("a", "b", 100, 10), ("a", "b", 100, 11), ("a", "b", 400, 25)]
    network = build(links, {("a", "b"): 110})
    assert run(network, failures="none", target=0.6).after.max_utilization == pytest.approx(0.55)
    for option in ({"objective": "fortz"}, {"then": "fortz"}, {"failure_weight": 0.5}):
        result = run(network, failures="none", target=0.6, **option)
        assert (len(result.plan.metrics), result.after.max_utilization) == (1, pytest.approx(0.275))


def test_a_target_holds_for_uncertain_traffic():
    network, traffic = meshed_network(9, size=7), {"spread": "50%"}
    target = 0.9 * evaluate(network, **traffic).worst_utilization
    plan = run(network, target=target, iterations=1500, **traffic).plan
    assert plan.result["target_met"]
    assert evaluate(network, plan, **traffic).worst_utilization <= target


@pytest.mark.parametrize("seed", range(4))
def test_generated_isps_get_modest_plans(seed):
    network = isp(7, seed)
    scenarios = scenarios_for(network, FAILURES)
    target = 0.9 * evaluate(network, None, FAILURES).worst_utilization
    result = run(network, failures=FAILURES, target=target, iterations=6000)
    before, after = (
        np.maximum(side.utilization.max(axis=0) - target, 0).sum()
        for side in (result.before, result.after)
    )
    assert after == pytest.approx(result.plan.result["total_excess"], abs=1e-8)
    assert after < before or all(entry["unavoidable"] for entry in result.plan.result["still_over"])
    assert all(1 / 3 <= c.metric / c.was <= 3 for c in result.plan.metrics)
    assert all(gain["excess_gain"] > 0 for gain in result.plan.result["gains"])
    edges = [router.role == "edge" for router in network.routers]
    for scenario in scenarios:
        was, now = (
            reference.Reference(network, p, scenario).transit() for p in (None, result.plan)
        )
        assert (now - was)[:, edges].max() < 1e-3


def test_a_link_is_relieved_even_if_that_first_overloads_others():
    """With every link weighing the same, each of ten seeds stays at an excess of 0.24."""
    options = {"failures": FAILURES, "target": 0.8, "iterations": 30_000}
    results = (run(isp(7, 15), seed=seed, **options) for seed in range(5))
    assert any(result.plan.result["total_excess"] < 0.12 for result in results)


@pytest.mark.long
def test_a_target_is_met_even_if_links_under_it_must_be_relieved_first():
    """A search that aims at the target alone stays at an excess of 0.04, yet it can meet 75%."""
    network = isp(20, 11)
    network = replace(network, routers=tuple(replace(r, role=None) for r in network.routers))
    options = {"failures": FAILURES, "target": 0.82, "max_factor": 1000, "iterations": 60_000}
    assert any(run(network, seed=seed, **options).plan.result["target_met"] for seed in range(2))


def test_a_search_that_is_cut_short_says_so():
    network = meshed_network(2, size=30)
    assert run(network, iterations=300, bound=False).plan.result["still_gaining"]
    assert not run(two_planes(), failures="none", target=0.6).plan.result["still_gaining"]


def test_a_plan_at_the_bound_is_not_still_gaining(monkeypatch):
    monkeypatch.setattr("igptune.search.jobs.search.Gains.lately", lambda *_: True)
    network = build([("a", "b", 100, 1), ("a", "b", 25, 2)], {("a", "b"): 100})
    alone, placed = (
        run(network, failures="none", iterations=1, lsps=lsps).plan.result for lsps in (False, True)
    )
    assert (alone["gap"], alone["still_gaining"]) == (pytest.approx(0.25), True)
    assert (placed["gap"], placed["still_gaining"]) == (pytest.approx(0, abs=1e-6), False)


def test_a_search_for_a_target_resumes_from_its_checkpoint(tmp_path):
    network = meshed_network(2, size=20)
    target = 0.8 * evaluate(network).worst_utilization
    options = Options(
        target=target, iterations=30_000, jobs=1, bound=False, checkpoint=tmp_path / "c"
    )

    def press(progress):
        if progress.stage == "searching" and progress.spent > 0.3:
            raise KeyboardInterrupt

    assert optimize(network, options, press).interrupted
    seen = []
    assert optimize(network, options, seen.append).plan.result["target_met"]
    assert seen[0].spent > 0.3
