"""Bounds on the other objectives, and METL's, against plain LPs."""

from dataclasses import replace

import numpy as np
import pytest

from igptune.bounds import metl_bound, objective_bound
from igptune.errors import CannotRunError, CheckFailedError, InputError
from igptune.model import NORMAL, Traffic, scenarios_for
from igptune.model.costs import OBJECTIVES, objective_values
from igptune.routing import Routing
from igptune.traffic import WorstCase, resolve
from tests.lp import plain
from tests.networks import build, random_network


def busy_network(seed):
    network = plain.hard_network(seed)
    return replace(network, traffic=Traffic(2.5 * network.traffic.rates))


def current(network, scenarios):
    routing = Routing(network)
    capacity = routing.capacities(scenarios)
    return WorstCase(routing).loads(scenarios).load / capacity, capacity


@pytest.mark.parametrize("seed", [1, 3])
def test_fortz_bounds_match_plain_lps(seed):
    network = busy_network(seed)
    scenarios = scenarios_for(network, "routers,members")
    even = np.full(len(network.directions), 1 / len(network.directions))
    each = np.array([plain.least_cost(network, [s], even) for s in scenarios])
    sizes = [[plain.capacity(d, s) for d in network.directions] for s in scenarios]
    by_size = [plain.least_cost(network, [s], w) for s, w in zip(scenarios, sizes, strict=True)]
    optima = {
        "fortz": each.mean(),
        "fortz-weighted": (each[0] + each[1:].mean()) / 2,
        "fortz-max-out": each.max(),
        "fortz-max-in": plain.least_cost(network, scenarios, even),
        "fortz-thorup": np.mean(by_size),
    }
    for objective, optimum in optima.items():
        bound = objective_bound(network, scenarios, objective, seconds=plain.AMPLE)
        assert optimum * (1 - 2e-4) <= bound <= optimum * (1 + 1e-7), objective


@pytest.mark.parametrize("weight", [0, 0.8, 1])
def test_the_failure_weight_mixes_two_bounds(weight):
    network = plain.hard_network(1)
    scenarios = scenarios_for(network)
    peaks = [plain.least_peak(network, s, network.traffic.rates) for s in scenarios]
    expected = (1 - weight) * peaks[0] + weight * max(peaks)
    bound = objective_bound(network, scenarios, "max", weight, plain.AMPLE)
    assert bound == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seconds", [0, 0.05])
@pytest.mark.parametrize("spread", [None, 0.5])
def test_bounds_are_valid_on_any_budget(seconds, spread):
    network = resolve(busy_network(4), spread=spread)
    scenarios = scenarios_for(network, "srlgs")
    values = objective_values(*current(network, scenarios))
    for objective in OBJECTIVES:
        bound = objective_bound(network, scenarios, objective, seconds=seconds)
        assert 0 <= bound <= values[objective] * (1 + 1e-9)


def test_no_traffic_costs_nothing():
    network = build([("a", "b", 10, 1)], {})
    scenarios = scenarios_for(network)
    assert {objective_bound(network, scenarios, name) for name in OBJECTIVES} == {0}
    assert metl_bound(network, scenarios) == 0


@pytest.mark.parametrize(("objective", "weight"), [("least", None), ("fortz", 0.5)])
def test_an_objective_that_does_not_exist_is_refused(objective, weight):
    with pytest.raises(InputError, match="--objective"):
        objective_bound(random_network(0), [NORMAL], objective, weight)


@pytest.mark.parametrize("seed", range(1, 5))
def test_metl_matches_the_plain_program_and_is_below_ecmp(seed):
    network = plain.hard_network(seed)
    scenarios = scenarios_for(network, plain.EVERY_KIND)
    bound, used = metl_bound(network, scenarios, 0.8), current(network, scenarios)[0]
    assert bound == pytest.approx(plain.metl(network, scenarios, 0.8), rel=1e-5)
    assert bound <= (0.2 * used[0].max() + 0.8 * used.max()) * (1 + 1e-6)


def test_metl_counts_routes_and_delay():
    network = random_network(5, size=4, extra=4)
    scenarios = scenarios_for(network)
    ways = plain.paths(network).values()
    cap = max(min(plain.delay(network, path) for path in options) for options in ways)
    free = metl_bound(network, scenarios, 0.5)
    for limits in ({"max_delay": cap}, {"max_routes": 1}):
        bound = metl_bound(network, scenarios, 0.5, **limits, seconds=plain.AMPLE)
        assert bound == pytest.approx(plain.metl(network, scenarios, 0.5, **limits), rel=3e-4)
        assert bound > free * 1.001
    with pytest.raises(CheckFailedError, match=r"no path from r\d to r\d meets --max-delay"):
        metl_bound(network, scenarios, 0.5, max_delay=cap - 0.5)


def test_metl_says_why_it_gives_no_bound():
    dense = random_network(0, size=14, extra=30)
    with pytest.raises(InputError, match="over 40,000 routes"):
        metl_bound(dense, scenarios_for(dense))
    large = random_network(0, size=40, extra=30)
    with pytest.raises(InputError, match="routers x directions x scenarios"):
        metl_bound(large, scenarios_for(large))
    small = random_network(0)
    with pytest.raises(CannotRunError, match="no bound in 0 s"):
        metl_bound(small, scenarios_for(small), seconds=0)
