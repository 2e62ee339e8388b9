"""The bound on the worst utilization, against plain LPs and brute force."""

import signal
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from igptune.bounds import Bounder, bounder, robust
from igptune.interrupts import wrapping_up
from igptune.model import NORMAL, Link, MetricChange, Plan, Traffic, scenarios_for
from igptune.routing import Routing
from igptune.traffic import resolve
from tests.lp import plain
from tests.networks import build, random_network, with_random_exits


def unknown(scenarios):
    return np.full(len(scenarios), np.inf)


def solved(network, scenarios, **options):
    found = Bounder(network, scenarios, **options)
    found.tighten(unknown(scenarios), plain.AMPLE)
    assert found.exact
    return found.bound


@pytest.mark.parametrize("seed", range(6))
def test_every_kind_of_scenario_matches_a_plain_lp(seed):
    network = plain.hard_network(seed)
    scenarios = scenarios_for(network, plain.EVERY_KIND)
    optima = [plain.least_peak(network, s, network.traffic.rates) for s in scenarios]
    for scenario, optimum in zip(scenarios, optima, strict=True):
        assert solved(network, [scenario]).value == pytest.approx(optimum, rel=1e-5), scenario

    peaks = Routing(network).utilization(scenarios, network.traffic.nominal).max(axis=1)
    found = Bounder(network, scenarios)
    assert 0 < found.quick(peaks).value <= max(optima) * (1 + 1e-9)
    assert found.tighten(peaks, plain.AMPLE).value == pytest.approx(max(optima), rel=1e-5)
    assert optima[scenarios.index(found.bound.scenario)] == pytest.approx(max(optima), rel=1e-5)


def test_a_limit_that_no_cut_explains():
    """Okamura and Seymour's K(2,3): every cut allows 1, but all paths have two hops."""
    links = [(a, b, 1, 1) for a in "ab" for b in "xyz"]
    demands = {
        pair[::way]: 1
        for pair in [("a", "b"), ("x", "y"), ("y", "z"), ("z", "x")]
        for way in (1, -1)
    }
    bound = solved(build(links, demands), [NORMAL])
    assert (bound.value, bound.method, bound.cut) == (pytest.approx(4 / 3, rel=1e-5), "flow", ())


def test_a_cut_names_its_directions_and_its_failure():
    links = [("a", "b", 1000, 1), ("c", "d", 1000, 1), ("a", "c", 100, 1), ("b", "d", 40, 1)]
    network = build(links, {("a", "d"): 30, ("b", "c"): 30})
    bound = Bounder(network, scenarios := scenarios_for(network)).quick(unknown(scenarios))
    assert (bound.value, bound.method, bound.scenario.name) == (1.5, "cut", "L3")
    assert bound.cut == (network.direction("L4", "b").index,)


def test_a_cut_that_needs_no_failure_is_shown_without_one():
    links = [("a", "b", 100, 1), ("b", "c", 100, 1), ("a", "c", 100, 1), ("c", "d", 10, 1)]
    network = build(links, {("a", "d"): 9})
    bound = Bounder(network, scenarios_for(network)).quick(np.array([0.9, 2, 2, 2, 0]))
    assert (bound.value, bound.scenario) == (0.9, NORMAL)


def test_no_metrics_beat_the_bound():
    network = random_network(3, size=4, extra=2)
    scenarios, ways = scenarios_for(network, "links,routers"), network.directions
    best = np.inf
    for metrics in product((1, 2), repeat=len(ways)):
        changes = (MetricChange(d.link.name, d.source, d.target, metrics[d.index]) for d in ways)
        used = Routing(network, Plan(tuple(changes))).utilization(
            scenarios, network.traffic.nominal
        )
        best = min(best, used.max())
    assert best / 1.5 < solved(network, scenarios).value <= best * (1 + 1e-9)


def test_drained_links_count_unless_metrics_cannot_reach_them():
    drained = Link("old", "a", "c", 100, 100, status="drained")
    network = build([("a", "b", 100, 1), ("b", "c", 100, 1), drained], {("a", "c"): 80})
    assert solved(network, [NORMAL]).value == pytest.approx(0.4)
    assert solved(network, [NORMAL], highest_metric=40000).value == pytest.approx(0.4)
    assert solved(network, [NORMAL], highest_metric=100).value == pytest.approx(0.8)
    cut_off = scenarios_for(network)[1]
    assert solved(network, [cut_off], highest_metric=100).value == pytest.approx(0.8)


@pytest.mark.parametrize("seed", range(4))
def test_drained_links_are_a_last_resort(seed):
    network = plain.hard_network(seed)
    links = [replace(k, status="drained") if i % 4 == 0 else k for i, k in enumerate(network.links)]
    links = [replace(k, status="up") if k.b == "lan" else k for k in links]
    network = replace(network, links=tuple(links))
    scenarios, optima = scenarios_for(network), []
    for scenario in scenarios:
        ways = plain.paths(network, scenario) | plain.paths(network, scenario, drained=False)
        optima.append(plain.least_peak(network, scenario, network.traffic.rates, ways))
    bound = solved(network, scenarios, highest_metric=20)
    assert bound.value == pytest.approx(max(optima), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_one_routing_serves_all_periods(seed):
    network = plain.hard_network(seed)
    rates = network.traffic.rates * np.random.default_rng(seed).random((3, 6, 6)) ** 3
    network = replace(network, traffic=Traffic(rates, ("day", "night", "peak")))
    scenarios = scenarios_for(network, "srlgs")
    optimum = max(plain.least_peak(network, scenario, rates) for scenario in scenarios)
    assert solved(network, scenarios).value == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("seed", "model"), [(1, "box"), (2, "hose"), (1, "box-hose"), (3, "box-hose")]
)
def test_the_robust_bound_matches_the_dualized_lp(seed, model, monkeypatch):
    network = resolve(plain.hard_network(seed), model, spread=0.6)
    scenarios = scenarios_for(network, "srlgs")
    optimum = max(plain.least_robust_peak(network, scenario) for scenario in scenarios)
    assert solved(network, scenarios).value == pytest.approx(optimum, rel=1e-4)

    monkeypatch.setattr(robust, "_MOST_ROWS", 0)
    cheaper = Bounder(network, scenarios).tighten(unknown(scenarios), plain.AMPLE)
    assert 0.8 * optimum < cheaper.value <= optimum * (1 + 1e-9)


def test_no_traffic_and_traffic_that_is_all_cut_off():
    for demands, value in (({}, 0), ({("a", "b"): 5}, 0.5)):
        network = build([("a", "b", 10, 1)], demands)
        scenarios = scenarios_for(network, "links,routers")
        assert Bounder(network, scenarios).quick(unknown(scenarios)).value == value
        assert solved(network, scenarios).value == value


def test_work_that_is_cut_short_can_go_on(monkeypatch):
    network = random_network(2)
    scenarios = scenarios_for(network)
    found = Bounder(network, scenarios)
    assert found.tighten(unknown(scenarios), 0).value == 0
    assert not found.exact

    def interrupt(*_):
        signal.raise_signal(signal.SIGINT)
        return []

    with monkeypatch.context() as patch, wrapping_up():
        patch.setattr(bounder, "find_cuts", interrupt)
        found.tighten(unknown(scenarios), plain.AMPLE)
    assert not found.exact
    assert found.tighten(unknown(scenarios), plain.AMPLE).value == pytest.approx(
        solved(network, scenarios).value
    )


@pytest.mark.parametrize("seed", range(8))
def test_with_exits_it_matches_a_plain_lp(seed):
    network = with_random_exits(plain.hard_network(seed), seed)
    scenarios, matrix = scenarios_for(network, "routers,members,exits"), network.traffic.nominal
    optima = [plain.least_peak_with_exits(network, s, matrix) for s in scenarios]
    for scenario, optimum in zip(scenarios, optima, strict=True):
        assert solved(network, [scenario]).value == pytest.approx(optimum, rel=1e-5), scenario
    assert solved(network, scenarios).value == pytest.approx(max(optima), rel=1e-5)
