import itertools
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import MetricChange, Plan, scenarios_for
from igptune.planner import Options, evaluate, optimize
from tests import reference
from tests.networks import build, random_network
from tests.search.running import run


def every_plan(network, metrics):
    for chosen in itertools.product(metrics, repeat=len(network.links)):
        yield Plan(
            tuple(
                MetricChange(d.link.name, d.source, d.target, chosen[d.index // 2])
                for d in network.directions
            )
        )


@pytest.mark.parametrize("failures", ["none", "links"])
@pytest.mark.parametrize("seed", range(3))
def test_finds_the_optimum_that_brute_force_finds(seed, failures):
    network = random_network(seed, size=4, extra=3)
    plans = every_plan(network, (1, 2, 3))
    best = min(evaluate(network, plan, failures).worst_utilization for plan in plans)
    result = run(network, failures=failures, symmetric=True, max_metric=3)
    assert result.after.worst_utilization == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_reports_what_the_reference_model_finds_and_is_never_worse(seed):
    network = random_network(seed, size=8, extra=8, overload=0.1)
    scenarios = scenarios_for(network)
    plan = run(network, iterations=30 * 4**seed % 5000).plan
    peaks = reference.peaks(network, plan, scenarios)
    assert plan.result["worst_utilization"] == pytest.approx(peaks.max())
    assert plan.result["max_utilization"] == pytest.approx(peaks[0])
    assert peaks.max() <= reference.peaks(network, None, scenarios).max() + 1e-9


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_seed_with_iterations_repeats_exactly(jobs):
    network = random_network(3, size=14, extra=16)
    first, again, other = (run(network, seed=seed, jobs=jobs).plan for seed in (5, 5, 6))
    assert first == again
    assert first.metrics != other.metrics


def test_a_network_that_no_metric_can_help_is_left_alone():
    network = build([("a", "b", 100, 10), ("b", "c", 100, 10)], {("a", "c"): 150})
    assert run(network).plan.metrics == ()


@pytest.mark.parametrize("seed", range(4))
def test_every_change_buys_something(seed):
    network = random_network(seed, size=9, extra=9, top_metric=12)
    result = run(network)
    assert result.plan.metrics
    for change in result.plan.metrics:
        rest = tuple(other for other in result.plan.metrics if other != change)
        without = evaluate(network, replace(result.plan, metrics=rest))
        assert not np.allclose(without.load, result.after.load), change


def test_ctrl_c_keeps_the_best_plan_so_far():
    network = random_network(2, size=25, extra=40)
    today = evaluate(network).worst_utilization

    def press_once_there_is_a_gain(progress):
        if progress.stage == "searching" and progress.value < today * 0.99:
            raise KeyboardInterrupt

    result = optimize(network, Options(time_limit=100, bound=False), press_once_there_is_a_gain)
    assert result.interrupted
    assert result.after.worst_utilization < today * 0.99
