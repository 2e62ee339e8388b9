"""Raises by just enough, against the reference router."""

import random
from itertools import islice

import numpy as np
import pytest

from igptune.model import NORMAL, MetricChange, Plan
from igptune.planner import Options
from igptune.planner.optimization import problem_for
from igptune.search.annealing.shedding import shed_in_turn
from igptune.search.case_tables import CaseTables
from igptune.search.evaluator import Evaluator
from igptune.search.space import Space
from tests import reference
from tests.networks import build


def shed(network, target, raises, **options):
    """The plan after at most so many raises."""
    problem = problem_for(network, Options(failures="none", target=target, **options))
    evaluator, space = Evaluator(problem), Space(problem, problem.start)
    s = CaseTables(evaluator, space, 1).load(space.values(problem.start), [], False, lean=True)
    list(islice(shed_in_turn(s, space, evaluator.objective), raises))
    return space.setting(s.move.values).plan(network)


def used(network, plan):
    return np.array(reference.utilization(network, plan, [NORMAL])[0])


def fan(seed):
    """Eight sources send over hub > out, and each has a longer way of its own."""
    rng, links, demands = random.Random(seed), [("hub", "out", 100, 1000)], {}
    for source in "abcdefgh":
        links += [(source, "hub", 100, 1000), (source, "out", 100, rng.randint(2001, 3500))]
        demands[source, "out"] = rng.uniform(8, 16)
    return build(links, demands)


@pytest.mark.parametrize("seed", range(6))
def test_a_raise_sheds_little_more_than_the_least_that_would_do(seed):
    network, target = fan(seed), 0.6
    (change,) = shed(network, target, 5).metrics
    assert (change.source, change.target) == ("hub", "out")

    def left(metric):
        return used(network, Plan((MetricChange(change.link, "hub", "out", metric),)))[0]

    ties = [link.metric - 1000 for link in network.links if link.metric > 2000]
    fullest = max(
        load for tie in ties for by in (0, 1) if (load := left(tie + by)) <= 0.99 * target
    )
    assert min(fullest, 0.94 * target) - 1e-9 <= left(change.metric) <= target


def test_a_raise_stops_at_the_limit_of_its_metric():
    (change,) = shed(fan(0), 0.1, 1, max_factor=1.5).metrics
    assert change.metric == 1500


def test_a_direction_that_a_raise_overloads_is_raised_next():
    links = [("a", "z", 100, 100), ("a", "b", 900, 60), ("b", "z", 100, 60)]
    links += [("c", "b", 900, 100), ("c", "z", 900, 170)]
    network = build(links, {("a", "z"): 120, ("c", "z"): 70})
    assert used(network, shed(network, 0.9, 1)).max() > 0.9
    assert used(network, shed(network, 0.9, 20)).max() <= 0.9


def test_directions_that_hand_a_flow_to_and_fro_go_up_together():
    """Half of the large flow overloads the thin link, and all of it fits once `small` leaves."""
    links = [("a", "z", 100, 1000), ("a", "b", 900, 5), ("b", "z", 20, 1000)]
    links += [("small", "a", 900, 100), ("small", "z", 900, 1900)]
    network = build(links, {("a", "z"): 80, ("small", "z"): 15})
    plan = shed(network, 0.9, 6)
    assert used(network, plan).max() <= 0.9
