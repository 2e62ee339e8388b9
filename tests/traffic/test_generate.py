from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from benchmarks.backbones import backbone
from igptune.errors import InputError
from igptune.model import scenarios_for
from igptune.model.checks import check_network
from igptune.routing import Routing
from igptune.traffic.generate import MODELS, generate
from tests.networks import build, random_network


def peak(network, traffic, failures):
    return Routing(network).utilization(scenarios_for(network, failures), traffic.nominal).max()


@pytest.mark.parametrize("failures", ["none", "links,routers"])
@pytest.mark.parametrize("model", MODELS)
def test_traffic_is_seeded_and_scaled(model, failures):
    network = random_network(3)
    traffic = generate(network, model, 5, 0.6, failures)
    assert peak(network, traffic, failures) == pytest.approx(0.6)
    assert traffic == generate(network, model, 5, 0.6, failures)
    assert traffic != generate(network, model, 6, 0.6, failures)
    assert ((traffic.nominal > 0) == ~np.eye(7, dtype=bool)).all()


def test_gravity_has_three_sizes_of_router_and_one_fan_out():
    matrix = MODELS["gravity"](1000, np.random.default_rng(0))
    np.fill_diagonal(matrix, 0)
    counts, _ = np.histogram(matrix.sum(axis=1), [10, 50, 80, 130, 200, 300])
    assert counts / 1000 == pytest.approx([0.6, 0, 0.35, 0, 0.05], abs=0.04)
    assert counts.sum() == 1000 and counts[1] == counts[3] == 0
    np.testing.assert_allclose(matrix[0, 2:] / matrix[0, 2], matrix[1, 2:] / matrix[1, 2])
    assert matrix[0, 1:].max() / matrix[0, 1:].min() == pytest.approx(np.exp(0.5), rel=0.01)


@pytest.mark.parametrize(("model", "variation"), [("exponential", 1), ("uniform", 3**-0.5)])
def test_independent_rates_have_their_distributions_variation(model, variation):
    matrix = MODELS[model](200, np.random.default_rng(0))
    assert matrix.std() / matrix.mean() == pytest.approx(variation, rel=0.02)


def test_routers_that_cannot_reach_each_other_get_no_demand():
    network = build([("A", "B", 10, 1), ("B", "C", 10, 1)], {})
    up, down = network.links[0], replace(network.links[1], status="down")
    traffic = generate(replace(network, links=(up, down)))
    assert np.argwhere(traffic.nominal).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("option", [{"model": "x"}, {"seed": -1}, {"utilization": 0}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=f"--{next(iter(option))}"):
        generate(random_network(0), **option)


@pytest.mark.parametrize(("routers", "links"), [(50, 100), (50, 250), (101, 202), (100, 300)])
@pytest.mark.parametrize("seed", range(3))
def test_backbones_have_the_size_asked_for_and_survive_any_link(routers, links, seed):
    network = backbone(routers, links, seed)
    check_network(network)
    graph = nx.Graph((link.a, link.b) for link in network.links)
    assert (len(graph), len(graph.edges)) == (routers, links)
    assert nx.is_k_edge_connected(graph, 2)
    assert peak(network, network.traffic, "links") == pytest.approx(1)
    assert len({link.capacity * link.metric for link in network.links}) == 1
    assert network == backbone(routers, links, seed)
