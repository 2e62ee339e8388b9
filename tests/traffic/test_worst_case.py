"""Worst cases against one plain LP for each direction and scenario."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from igptune.model import Lsp, Plan, TeLink, Traffic, scenarios_for
from igptune.planner.evaluation import evaluate, evaluate_busiest
from igptune.report.text.evaluation import evaluation_text
from igptune.routing import Routing
from igptune.traffic import WorstCase, heaviest, resolve, typical, worst_case
from tests.networks import build, random_network, with_random_exits
from tests.reference import Reference

MODELS = ["box", "hose", "box-hose"]


def bounded(seed, model, size=6):
    """A random network with uneven bounds, some of them missing."""
    network = random_network(seed, size, extra=5, top_metric=2, overload=0.15)
    network = replace(network, links=tuple(replace(k, members=2) for k in network.links))
    rng, rates = np.random.default_rng(seed), network.traffic.rates
    low, high = rates[0] * rng.random((size, size)), rates[0] * rng.uniform(1, 3, (size, size))
    sent, received = (rates[0].sum(axis=axis) * rng.uniform(1, 1.4, size) for axis in (1, 0))
    sent[0] = np.nan
    return resolve(
        replace(network, traffic=Traffic(rates, ("",), low, high, sent, received)), model
    )


def plain_lp(traffic, weights):
    size = len(traffic.low)
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    limits = np.r_[traffic.max_sent, traffic.max_received]
    box = np.c_[traffic.low.ravel(), traffic.high.ravel()]
    finite = np.isfinite(limits)
    return -linprog(-weights.ravel(), sums[finite], limits[finite], bounds=box).fun


def assert_feasible(traffic, matrix):
    assert (matrix >= traffic.low - 1e-9).all() and (matrix <= traffic.high + 1e-9).all()
    assert (matrix.sum(axis=1) <= traffic.max_sent + 1e-9).all()
    assert (matrix.sum(axis=0) <= traffic.max_received + 1e-9).all()


def plan_for(network, kind):
    """Tunnels over the first two links that meet."""
    first, second = next(
        (a, b)
        for a in network.directions
        for b in network.directions
        if a.target == b.source and a.source != b.target
    )
    path = first.source, second.target, (first.link.name, second.link.name)
    return Plan(
        te_links=(TeLink("te", *path, 1),) if kind > 0 else (),
        lsps=(Lsp("lsp", *path, 0.37),) if kind > 1 else (),
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_loads_and_lost_traffic_match_a_plain_lp(seed, model):
    network = bounded(seed, model, size=5)
    routing = Routing(network, plan_for(network, seed))
    scenarios = scenarios_for(network, "links,routers")
    units = [routing.loads(scenarios, unit) for unit in np.eye(25).reshape(25, 5, 5)]
    shares = np.stack([np.c_[unit.load, unit.lost] for unit in units], axis=-1)
    distinct, where = np.unique(shares.reshape(-1, 25), axis=0, return_inverse=True)
    expected = np.array([plain_lp(network.traffic, row) for row in distinct])[where.ravel()]
    worst = WorstCase(routing).loads(scenarios)
    assert worst.lost.any()
    np.testing.assert_allclose(np.c_[worst.load, worst.lost].ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_heaviest_matches_a_plain_lp_for_any_weights(model):
    for seed in range(40):
        size = 3 + seed % 12
        traffic, rng = bounded(seed, model, size).traffic, np.random.default_rng(seed)
        weights = rng.random((size, size)) if seed % 2 else rng.integers(0, 4, (size, size)) / 3
        matrix = heaviest(traffic, weights * 10.0 ** (seed - 20))
        assert_feasible(traffic, matrix)
        assert (matrix * weights).sum() == pytest.approx(plain_lp(traffic, weights))


def with_periods(seed):
    network = random_network(seed, 9, extra=5)
    network = replace(network, links=tuple(replace(k, members=2) for k in network.links))
    rates = network.traffic.rates * np.random.default_rng(seed).random((1 + seed % 3, 9, 9))
    return replace(network, traffic=Traffic(rates, tuple("abc"[: len(rates)])))


@pytest.mark.parametrize("model", [*MODELS, "periods"])
@pytest.mark.parametrize("count", [1, 7, 60])
def test_peaks_are_the_highest_and_their_matrices_cause_them(model, count):
    for seed in range(6):
        network = with_periods(seed) if model == "periods" else bounded(seed, model, 9)
        routing = Routing(network, plan_for(network, seed % 3))
        scenarios = scenarios_for(network, "links,routers,members")
        table = WorstCase(routing).loads(scenarios).load / routing.capacities(scenarios)
        peaks = WorstCase(routing).peaks(scenarios, count)
        assert [p.utilization for p in peaks] == pytest.approx(np.sort(table, None)[::-1][:count])
        assert len({(p.scenario, p.direction) for p in peaks}) == count
        for peak in peaks:
            caused = routing.utilization([scenarios[peak.scenario]], peak.matrix)
            assert caused[0, peak.direction] == pytest.approx(peak.utilization)
            if network.traffic.uncertain:
                assert_feasible(network.traffic, peak.matrix)


@pytest.mark.parametrize("seed", range(20))
def test_the_shortcuts_for_large_networks_change_no_peak(seed, monkeypatch):
    network = bounded(seed, "hose", 12)
    routing, scenarios = Routing(network), scenarios_for(network, "links,routers,members")
    loads = [WorstCase(routing).loads([scenario]).load[0] for scenario in scenarios]
    expected = np.sort(loads / routing.capacities(scenarios), None)[::-1][:40]
    monkeypatch.setattr(worst_case, "_CHUNK", 7)
    peaks = WorstCase(routing).peaks(scenarios, 40)
    assert [peak.utilization for peak in peaks] == pytest.approx(expected)
    assert (WorstCase(routing)._ceilings(scenarios) >= np.array(loads) - 1e-9).all()


def test_periods_give_each_direction_its_own_worst():
    network = with_periods(2)
    routing, scenarios = Routing(network), scenarios_for(network, "links")
    each = [routing.loads(scenarios, matrix) for matrix in network.traffic.rates]
    worst = WorstCase(routing).loads(scenarios)
    np.testing.assert_array_equal(worst.load, np.max([loads.load for loads in each], axis=0))
    np.testing.assert_array_equal(worst.lost, np.max([loads.lost for loads in each], axis=0))
    weights = np.random.default_rng(0).random((9, 9))
    best = max((matrix * weights).sum() for matrix in network.traffic.rates)
    assert (heaviest(network.traffic, weights) * weights).sum() == best


def test_more_peaks_than_directions_and_none():
    network = resolve(build([("A", "B", 10, 1), ("A", "C", 10, 1)], {"AB": 4, "AC": 4}), spread=1)
    worst, scenarios = WorstCase(Routing(network)), scenarios_for(network, "none")
    assert [p.utilization for p in worst.peaks(scenarios, 9)] == [0.4, 0.4, 0, 0]
    assert worst.peaks(scenarios, 0) == []


def test_pairs_off_the_link_stay_as_near_to_nominal_as_the_hose_allows():
    links = [("A", "B", 100, 1), ("A", "C", 100, 1), ("C", "D", 100, 1)]
    network = build(links, {"AB": 10, "AC": 20, "DB": 10, "DC": 8, "CD": 6, "BA": 3})
    network = resolve(network, spread="50%")
    matrix = WorstCase(Routing(network)).matrix(scenarios_for(network, "none")[0], 2)
    assert matrix[0, 2] == 24 and matrix[0, 1] == 6 and matrix[3, 2] == 4
    assert (matrix[3, 1], matrix[2, 3], matrix[1, 0]) == (10, 6, 3)


def test_typical_is_nominal_unless_that_breaks_the_bounds():
    network = bounded(1, "box-hose")
    np.testing.assert_allclose(typical(network), network.traffic.nominal)
    tight = replace(network.traffic, max_received=network.traffic.nominal.sum(axis=0) * 0.95)
    matrix = typical(replace(network, traffic=tight))
    assert_feasible(tight, matrix)
    np.testing.assert_allclose(matrix.sum(axis=0), tight.max_received)


def test_importing_does_not_load_scipy_solvers():
    code = "import sys, igptune.traffic; sys.exit('scipy.sparse' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("seed", range(6))
def test_demands_to_and_from_exits_match_a_plain_lp(seed):
    network = with_random_exits(random_network(seed, 5, extra=3, top_metric=2, overload=0.15), seed)
    network = resolve(network, spread="60%")
    plan, scenarios = plan_for(network, seed % 3), scenarios_for(network, "routers,exits")[::2]
    found, shape = WorstCase(Routing(network, plan)).loads(scenarios), network.traffic.pairs.shape
    for row, scenario in enumerate(scenarios):
        weights = np.zeros((len(network.all_directions), *shape))
        for pair, paths in Reference(network, plan, scenario).demands().items():
            for share, path in paths:
                np.add.at(weights[:, *pair], path, share)
        expected = [plain_lp(network.traffic, each) if each.any() else 0 for each in weights]
        assert found.load[row] == pytest.approx(expected, abs=1e-7), scenario


@pytest.mark.parametrize("rates", [1, 0, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_summary_is_as_exact_as_if_all_loads_were(seed, rates, monkeypatch):
    """With rates inside the bounds, with none, and with some that are above them."""
    network = resolve(with_random_exits(random_network(seed, 14, 14), seed), spread="50%")
    network = replace(
        network, traffic=replace(network.traffic, rates=network.traffic.rates * rates)
    )
    plan, bounded_loads = plan_for(network, seed % 3), 0
    whole = evaluate(network, plan)
    monkeypatch.setattr(worst_case, "_CHUNK", 8)
    for top, limit in ((1, 2.0), (3, 0.9), (8, 0.5)):
        limit *= whole.worst_utilization
        brief = evaluate_busiest(network, plan, top, limit, "links")
        assert evaluation_text(brief, top, limit) == evaluation_text(whole, top, limit)
        assert (brief.load >= whole.load - 1e-9).all()
        bounded_loads += (brief.load > whole.load + 1e-6).sum()
    assert bounded_loads
