"""The same loads from other open evaluators, each used the fastest way that it offers.

pip install 'netgraph-core==0.11.*'
pip install --no-deps pyNTM    # it pins an old networkx, but runs with a new one
"""

import contextlib
import io

import netgraph_core as ngc
import numpy as np
import pyNTM

from igptune.model import Floats, Network, Scenario


class NetGraph:
    """netgraph-core, in C++: one reverse SPF for each target, and one placement for each pair."""

    def __init__(self, network: Network) -> None:
        index, ways = network.router_index, network.directions
        self._graph = ngc.StrictMultiDiGraph.from_arrays(
            len(index),
            np.array([index[way.source] for way in ways], np.int32),
            np.array([index[way.target] for way in ways], np.int32),
            np.full(len(ways), 1e9),
            np.array([way.metric for way in ways], np.int64),
            np.arange(len(ways)),
        )
        self._direction = np.array(self._graph.ext_edge_ids_view())
        self._algorithms = ngc.Algorithms(ngc.Backend.cpu())
        self._handle = self._algorithms.build_graph(self._graph)
        self._demands = [
            [(source, rate) for source, rate in enumerate(column) if rate]
            for column in network.traffic.nominal.T.tolist()
        ]

    def loads(self, scenario: Scenario) -> Floats:
        """The load on each direction."""
        mask = ~np.isin(self._direction // 2, scenario.links) if scenario.links else None
        state, equal = ngc.FlowState(self._graph), ngc.FlowPlacement.EQUAL_BALANCED
        place = state.place_on_dag
        for target, demands in enumerate(self._demands):
            dag = self._algorithms.spf_to(self._handle, target, edge_mask=mask)[1]
            for source, rate in demands:
                place(source, target, dag, rate, equal)
        return np.bincount(self._direction, state.edge_flow_view())


class PyNtm:
    """pyNTM, in Python."""

    def __init__(self, network: Network) -> None:
        self._network, self._model = network, pyNTM.Model(set(), set(), set(), set())
        nodes = {name: pyNTM.Node(name) for name in network.router_index}
        self._model.node_objects.update(nodes.values())
        for number, link in enumerate(network.links, 1):
            ends, names = (nodes[link.a], nodes[link.b]), (link.name, link.name)
            self._model.add_circuit(*ends, *names, link.metric, link.metric_ba, circuit_id=number)
        order = list(nodes.values())
        for (source, target), rate in np.ndenumerate(network.traffic.nominal):
            if rate:
                self._model.demand_objects.add(pyNTM.Demand(order[source], order[target], rate))

    def loads(self, scenario: Scenario) -> Floats:
        """The load on each direction."""
        failed = [self._network.links[link] for link in scenario.links]
        with contextlib.redirect_stdout(io.StringIO()):
            for link in failed:
                self._model.fail_interface(link.name, link.a)
            self._model.update_simulation()
            ports = [
                self._model.get_interface_object(way.link.name, way.source)
                for way in self._network.directions
            ]
            loads = np.array([0.0 if port.failed else port.traffic for port in ports])
            for link in failed:
                self._model.unfail_interface(link.name, link.a)
        return loads
