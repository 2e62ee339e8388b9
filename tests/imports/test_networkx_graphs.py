import networkx as nx
import pytest

from igptune.errors import InputError
from igptune.formats.network.folder import read_network
from igptune.imports.networkx_graphs import from_networkx, to_networkx
from igptune.model import Link
from tests.formats.network.test_folder import FROZEN


def test_everything_survives_the_trip():
    network = read_network(FROZEN)
    assert from_networkx(to_networkx(network)) == network


def test_networkx_routes_on_the_metrics_in_effect():
    graph = to_networkx(read_network(FROZEN))
    assert nx.shortest_path(graph, "A", "C", weight="weight") == ["A", "core", "B", "C"]
    assert graph["B"]["A"]["L1"]["capacity"] == 10000


@pytest.mark.parametrize("demands", [{(0, 2): 5}, {0: {2: 5}}])
def test_a_plain_graph(demands):
    graph = nx.path_graph(3)
    graph.edges[0, 1].update(weight=3, bandwidth="10G", colour="red")
    graph.graph["demands"] = demands
    with pytest.raises(InputError, match="no capacity for 1 of 2 links"):
        from_networkx(graph)
    network = from_networkx(graph, capacity=100)
    assert network.links == (Link("L1", "0", "1", 1e4, 1e4, 3, 3), Link("L2", "1", "2", 100, 100))
    assert network.traffic.rates[0, 0, 2] == 5


def test_a_fractional_weight_is_no_metric():
    with pytest.raises(InputError, match=r"weight is '1\.5'"):
        from_networkx(nx.Graph([("a", "b", {"weight": 1.5})]), capacity=1)
