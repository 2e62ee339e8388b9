"""The search for a target on a large network, made to run on small ones."""

from dataclasses import replace

import numpy as np
import pytest

from igptune.model import Plan, Traffic, scenarios_for
from igptune.planner import evaluate
from igptune.search.annealing import one_by_one, run, schedule, to_target
from tests import reference
from tests.networks import meshed_network, two_planes, with_random_exits
from tests.search import running


@pytest.fixture(autouse=True)
def reliefs_alone(monkeypatch):
    monkeypatch.setattr(one_by_one, "_LARGE", 0)
    monkeypatch.setattr(run, "meet_target", to_target.relieve_one_by_one)
    for step in ("for_step_down", "for_finish"):
        monkeypatch.setattr(schedule.Schedule, step, lambda *_, **__: None)


def worst(network, plan):
    return np.max(reference.utilization(network, plan, scenarios_for(network, "links")), axis=0)


@pytest.mark.parametrize("seed", range(4))
def test_many_overloads_are_relieved_under_all_failures(seed):
    network = meshed_network(seed, size=16)
    before = worst(network, Plan())
    target = 0.8 * before.max()
    plan = running.run(network, target=target, iterations=20_000, jobs=2).plan
    assert (before > target).sum() > 1
    assert worst(network, plan).max() <= target + 1e-9
    assert len(plan.changes) <= 4 * (before > target).sum()


def test_reliefs_together_keep_the_limit_on_changes():
    network = meshed_network(0, size=16)
    before = worst(network, Plan())
    target = 0.6 * before.max()
    plan = running.run(network, target=target, max_changes=3).plan
    assert 0 < len(plan.metrics) <= 3
    assert (worst(network, plan) - target).clip(0).sum() < (before - target).clip(0).sum()


@pytest.mark.parametrize("traffic", ["periods", "spread", "exits"])
def test_with_any_traffic(traffic):
    network, options = meshed_network(1, size=12), {"spread": 0.2} if traffic == "spread" else {}
    if traffic == "periods":
        rates = network.traffic.nominal
        network = replace(network, traffic=Traffic(np.array([0.7 * rates, rates.T]), ("a", "b")))
    if traffic == "exits":
        network = with_random_exits(network, 1)
        exits = tuple(replace(each, capacity=None, members=1) for each in network.exits)
        network = replace(network, exits=exits)
    target = 0.9 * evaluate(network, **options).worst_utilization
    assert running.run(network, target=target, **options).plan.result["target_met"]


def test_no_relief_gives_an_edge_router_more_transit():
    plans = [running.run(two_planes(), failures=f, target=0.8).plan for f in ("none", "links")]
    assert plans[0].result["target_met"]
    assert not any(plan.result["worse"]["transit"] for plan in plans)
