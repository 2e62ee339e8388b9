import random
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import Igp, MetricChange, Plan, Router, TeLink
from igptune.routing import changing
from igptune.routing.changing import ChangingRouting
from igptune.routing.layout import new_scratch
from tests.networks import build, random_network, with_random_exits
from tests.reference import Reference
from tests.routing.test_against_reference import awkward_network, tunnel_plan


def check_series(network, whole, seed):
    """Each plan has one other metric, or now and then many, and some of the `whole`'s tunnels."""
    rng, rates = random.Random(seed), network.traffic.nominal
    matrices = np.array([rates, rates.T * 2])
    routing, metrics = ChangingRouting(network, Plan(), whole.te_links, matrices), {}
    ways = [d for d in network.directions if d.source in network.router_index and not d.drained]
    for turn in range(12):
        for d in rng.sample(ways, 8 if turn % 5 == 4 else 1):
            metrics[d] = MetricChange(d.link.name, d.source, d.target, rng.randint(1, 5))
        te_links = [replace(each, metric=rng.randint(1, 2)) for each in whole.te_links]
        plan = Plan(tuple(metrics.values()), tuple(te_links[: turn // 2 % 4]))
        plan = plan.holding(each for each in whole.steered if rng.random() < 0.6)
        routing.follow(plan)
        expected = [Reference(network, plan).loads(matrix)[0] for matrix in matrices]
        assert routing.loads() == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_loads_follow_metrics_tunnels_and_policies(seed):
    network = replace(awkward_network(seed), igp=Igp("isis" if seed % 2 else "ospf"))
    network = with_random_exits(network, seed) if seed % 3 == 0 else network
    check_series(network, tunnel_plan(network, seed), seed)


def test_loads_when_a_repair_overflows_the_journal(monkeypatch):
    monkeypatch.setattr(changing, "new_scratch", lambda graph: new_scratch(graph, states=0))
    check_series(random_network(1), Plan(), 1)


def test_a_te_link_past_an_overloaded_router_brings_back_lost_traffic():
    links, overloaded = [("a", "b", 9, 1), ("b", "c", 9, 1)], [Router("b", overload=True)]
    network = build(links, {("a", "c"): 4}, overloaded, igp=Igp("isis"))
    plan = Plan(te_links=(TeLink("t", "a", "c", ("L1", "L2"), 1),))
    routing = ChangingRouting(network, Plan(), plan.te_links, network.traffic.rates)
    for each, load in ((plan, 4), (Plan(), 0), (plan, 4)):
        routing.follow(each)
        assert routing.loads().tolist() == [[load, 0, load, 0]]
