"""Searches on a mesh, where most metrics change."""

from dataclasses import replace
from statistics import median

import pytest
from meshes import mesh

from igptune.model import Traffic
from igptune.planner import evaluate
from igptune.search.annealing import cooler, cooling
from tests.search.running import run


def evenly_loaded(seed):
    """With even, symmetric traffic no one router's links decide the peak."""
    network = mesh(30, 55, seed)
    rates = network.traffic.rates**0.25
    rates /= evaluate(replace(network, traffic=Traffic(rates))).worst_utilization
    return replace(network, traffic=Traffic((rates + rates.transpose(0, 2, 1)) / 2))


@pytest.mark.long
def test_a_short_search_often_finds_the_lowest_known_valley():
    """That is at 0.603, and others near 0.64. Weights that grow by sums seldom get there."""
    network = evenly_loaded(49)
    runs = (run(network, seed=seed, iterations=100_000, bound=False) for seed in range(8))
    assert sum(each.after.worst_utilization < 0.615 for each in runs) >= 3


@pytest.mark.long
def test_directions_that_a_cut_holds_over_the_target_do_not_drown_the_others():
    """The bound is 1.51. With no limit on their weights, the excess stays near 3.25."""
    network = mesh(50, 100, 12, small=0.4)
    runs = (run(network, target=0.7, seed=seed, iterations=40_000) for seed in range(3))
    assert median(each.plan.result["total_excess"] for each in runs) < 3.15


def test_ties_get_no_turn_once_the_changes_are_many(monkeypatch):
    cool, turns = cooler.Cooler.cool, []

    def noting(self, kind, phase):
        turns.append((kind.by_ties, self.search.best))
        return cool(self, kind, phase)

    monkeypatch.setattr(cooler.Cooler, "cool", noting)
    monkeypatch.setattr(cooling.Cooling, "moves", lambda *_: 40)
    run(evenly_loaded(12), iterations=80_000, bound=False)
    with_many = [(by_ties, best.value) for by_ties, best in turns if best.changes > cooling.MANY]
    assert len({value for _, value in with_many}) < len(with_many), "some cooling gains nothing"
    assert not any(by_ties for by_ties, _ in with_many)
