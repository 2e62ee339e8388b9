from dataclasses import replace

import numpy as np
import pytest

from igptune.model import Plan, Traffic, scenarios_for
from igptune.model.costs import OBJECTIVES, phi
from igptune.planner import evaluate
from igptune.search.evaluator import Evaluator
from igptune.search.methods import METHODS
from igptune.search.problem import Constraints, Problem, Setting
from tests import reference
from tests.networks import build, meshed_network, random_network
from tests.search.running import run


def test_phi_has_the_published_slopes():
    at = np.array([0, 1 / 3, 2 / 3, 0.9, 1, 1.1, 2])
    assert np.diff(phi(at)) / np.diff(at) == pytest.approx([1, 3, 10, 70, 500, 5000])
    assert phi(at)[0] == 0


def test_objectives_by_hand():
    """Two parallel links share 60; either alone carries it at 0.6, where phi is 17/15."""
    values = evaluate(build([("a", "b", 100, 1)] * 2, {("a", "b"): 60})).objectives
    normal, failed = 0.6 / 4, 17 / 15 / 4
    assert values == pytest.approx(
        {
            "max": 0.6,
            "fortz": (normal + 2 * failed) / 3,
            "fortz-weighted": (normal + failed) / 2,
            "fortz-max-out": failed,
            "fortz-max-in": 2 * failed,
            "fortz-thorup": 400 * (normal + 2 * failed) / 3,
        }
    )


@pytest.mark.parametrize("failures", ["none", "links,routers"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_kernel_scores_as_the_plain_definition_does(objective, failures):
    network = random_network(7, size=8)
    today = Setting.of(network, Plan())
    problem = Problem(
        network, scenarios_for(network, failures), Constraints(1, 9), today, objective
    )
    expected = evaluate(network, failures=failures).objectives[objective]
    assert Evaluator(problem).evaluate(today).value == pytest.approx(expected)


def test_each_objective_is_best_served_by_optimizing_for_it():
    network = meshed_network(11, size=7)
    results = {name: run(network, objective=name, iterations=15000) for name in OBJECTIVES}
    for name, result in results.items():
        value = result.after.objectives[name]
        assert value < result.before.objectives[name]
        assert value <= 1.02 * min(other.after.objectives[name] for other in results.values())
        assert 0 < result.plan.result["objective_bound"] <= value
        assert result.plan.result["lower_bound"] <= results["max"].after.worst_utilization + 1e-6


def test_failure_weight_trades_the_normal_peak_against_the_worst():
    network = meshed_network(3)
    normal, worst = (run(network, failure_weight=w, iterations=15000).after for w in (0.0, 1.0))
    assert normal.max_utilization < worst.max_utilization
    assert worst.worst_utilization < normal.worst_utilization


def behind_a_bottleneck():
    """The link x-a fixes the peak. Behind it, today's metrics leave one of two ways idle."""
    links = [("x", "a", 100, 10), ("a", "b", 110, 10), ("a", "b", 110, 30)]
    return build(links, {("x", "b"): 100})


@pytest.mark.parametrize("method", ["auto", "threshold"])
def test_then_breaks_ties(method):
    result = run(behind_a_bottleneck(), failures="none", then="fortz", method=method)
    assert result.after.load[0, [2, 4]] == pytest.approx([50, 50])


def test_only_a_second_objective_buys_changes_that_leave_the_peak_as_it_is():
    network = build([("a", "b", 100, 10), ("a", "b", 100, 30)], {("a", "b"): 90})
    assert not run(network).plan.metrics
    result = run(network, then="fortz")
    assert result.after.worst_utilization == pytest.approx(0.9)
    assert result.after.max_utilization == pytest.approx(0.45)
    assert len(result.plan.metrics) == 1


def test_the_search_stops_at_the_bound_and_names_the_cut():
    result = run(behind_a_bottleneck(), failures="none", iterations=10**9)
    assert result.moves < 10**6
    assert result.plan.result["gap"] == pytest.approx(0, abs=1e-6)
    assert result.plan.result["cut"] == [{"link": "L1", "from": "x", "to": "a"}]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_improves_and_repeats(method):
    network = meshed_network(6)
    first, again = (run(network, method=method, iterations=500, jobs=2) for _ in range(2))
    assert first.plan.metrics == again.plan.metrics
    peaks = reference.peaks(network, first.plan, first.after.scenarios)
    assert first.plan.result["worst_utilization"] == pytest.approx(peaks.max())
    assert first.plan.result["lower_bound"] <= peaks.max() < first.before.worst_utilization


def test_incremental_raises_one_metric_by_the_least_step():
    links = [("a", "b", 100, 10), ("a", "c", 100, 12), ("c", "b", 100, 5)]
    result = run(build(links, {("a", "b"): 100}), failures="none", method="incremental")
    assert [(change.link, change.metric) for change in result.plan.metrics] == [("L1", 17)]


@pytest.mark.parametrize("method", ["auto", "multistart"])
def test_one_plan_serves_every_period(method):
    network = random_network(8, size=8, extra=8)
    day = network.traffic.rates[0]
    network = replace(network, traffic=Traffic(np.array([day, 1.2 * day.T]), ("day", "night")))
    result = run(network, method=method)
    peaks = reference.peaks(network, result.plan, result.after.scenarios)
    assert result.plan.result["worst_utilization"] == pytest.approx(peaks.max())
    assert peaks.max() < result.before.worst_utilization


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "incremental"},
        {"method": "multistart", "failures": "none"},
        {"objective": "fortz-thorup", "failures": "none"},
        {"failure_weight": 0.8, "max_changes": 5},
        {"te_links": 2, "uncertainty": "hose"},
        {"max_lsps": 5, "uncertainty": "box"},
        {"max_policies": 5, "keep_metrics": True},
    ],
)
def test_uncertain_traffic_combines_with_the_rest(options):
    network = meshed_network(9, size=7)
    result = run(network, spread="50%", iterations=700, **options)
    traffic = {"spread": "50%", "uncertainty": options.get("uncertainty")}
    exact = evaluate(network, result.plan, options.get("failures", "links"), **traffic)
    assert result.plan.result["worst_utilization"] == pytest.approx(exact.worst_utilization)
    objective = options.get("objective", "max")
    assert exact.objectives[objective] < result.before.objectives[objective]
    assert result.plan.result["lower_bound"] <= exact.worst_utilization
