"""The moments that are kept, against an evaluation of every moment's true matrix."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.estimation import counters_of
from igptune.model import Scenario, Traffic, scenarios_for
from igptune.routing import Routing
from igptune.traffic.history import busiest_moments
from igptune.traffic.moments import busiest_matrices
from tests.networks import meshed_network

MOMENTS = 400


def history(seed):
    """Each router has its own busy hour, and each demand its own noise."""
    rng, network = np.random.default_rng(seed), meshed_network(seed)
    level = 1.5 + np.sin(np.arange(MOMENTS)[:, None] / 9 + rng.uniform(0, 6, 10))
    rates = network.traffic.rates * level[:, :, None] * rng.uniform(0.3, 0.7, (MOMENTS, 10, 10))
    return replace(network, traffic=Traffic(rates, tuple(map(str, range(MOMENTS)))))


def worst_by_direction(network, moments):
    routing, scenarios = Routing(network), scenarios_for(network, "links,routers")
    used = [routing.utilization(scenarios, network.traffic.rates[at]) for at in moments]
    return np.max(used, axis=(0, 1))


@pytest.mark.parametrize("seed", range(4))
def test_few_moments_hold_the_worst_case(seed, caplog):
    network = history(seed)
    true = worst_by_direction(network, range(MOMENTS))
    hot = true > 0.8 * true.max()
    exact = worst_by_direction(network, busiest_matrices(network, network.traffic.rates, 24))
    assert exact.max() == true.max() and (exact > 0.97 * true)[hot].all()
    kept = busiest_moments(network, counters_of(network, noise=0.005), None, 24).periods
    assert len(kept) <= 24 and not caplog.text
    found = worst_by_direction(network, map(int, kept))
    assert found.max() > 0.98 * true.max() and (found > 0.95 * true)[hot].all()


def test_a_short_history_is_kept_whole():
    network = history(0)
    counters = counters_of(network)
    assert busiest_moments(network, counters, None, MOMENTS) is counters


def test_faults_are_not_taken_for_busy_moments(caplog):
    network = history(0)
    counters = counters_of(network, noise=0.005)
    clean = busiest_moments(network, counters, None, 8).periods
    link = int(counters.loads.mean(axis=0).argmax()) // 2
    gap, spike, outage, doubled = [at for at in range(MOMENTS) if str(at) not in clean][10:14]
    counters.loads[gap, 10:] = np.nan
    counters.loads[spike, 3] = 1e12
    failed = [Scenario(links=(link,))]
    counters.loads[outage] = Routing(network).loads(failed, network.traffic.rates[outage]).load
    counters.loads[doubled, 2 * link] += 100
    assert busiest_moments(network, counters, None, 8).periods == clean
    name = network.links[link].name
    reasons = [
        f"counters are missing: at {gap}",
        f"far above its capacity: L2 at {spike}",
        f"a link was down or not measured: {name} at {outage}",
        "do not add up",
    ]
    for reason, message in zip(reasons, caplog.messages, strict=True):
        assert message.startswith("passed over 1 of 400 moments") and reason in message


@pytest.mark.parametrize("fault", ["stall", "long outage", "outage without rows"])
def test_other_faults(fault):
    network = history(0)
    counters, bad = counters_of(network), range(100, 102 if fault == "stall" else 110)
    if fault == "stall":
        for rates in (counters.loads, counters.sent, counters.received):
            rates[100:102] *= [[0], [2]]
    else:
        link = int(counters.loads.mean(axis=0).argmax()) // 2
        bad = range(100, 350) if fault == "long outage" else bad
        for at in bad:
            failed = Routing(network).loads([Scenario(links=(link,))], network.traffic.rates[at])
            counters.loads[at] = failed.load
            counters.loads[at, 2 * link : 2 * link + 2] = 0 if fault == "long outage" else np.nan
    assert not set(map(int, busiest_moments(network, counters, None, 24).periods)) & set(bad)
