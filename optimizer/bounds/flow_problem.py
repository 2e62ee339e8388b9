"""One multicommodity-flow problem: a traffic matrix in one scenario."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..lp.graph import PhysicalGraph
from ..lp.shortest_paths import Arcs, tree
from ..model import Flags, Floats, Ints, Scenario
from ..routing.jit import kernel


class Senders(NamedTuple):
    """Rows of traffic: row k goes from `source[k]`, over the directions in `usable[layer[k]]`."""

    source: Ints
    layer: Ints
    demand: Floats
    usable: Flags


@kernel
def send(arcs: Arcs, senders: Senders, row: int, lengths: Floats) -> Floats:
    """The loads if one sender takes its shortest paths."""
    _, last, order = tree(arcs, senders.source[row], lengths, senders.usable[senders.layer[row]])
    load = np.zeros(len(lengths))
    beyond = np.zeros(len(arcs.transit))
    for position in range(len(order) - 1, 0, -1):
        node = order[position]
        if node < senders.demand.shape[1]:
            beyond[node] += senders.demand[row, node]
        load[last[node]] = beyond[node]
        beyond[arcs.tail[last[node]]] += beyond[node]
    return load


@kernel
def shortest_loads(arcs: Arcs, senders: Senders, lengths: Floats) -> Floats:
    """Loads by sender and direction, with all traffic on shortest paths."""
    loads = np.empty((len(senders.source), len(lengths)))
    for row in range(len(loads)):
        load = send(arcs, senders, row, lengths)
        for arc in range(len(load)):
            loads[row, arc] = load[arc]
    return loads


@dataclass(frozen=True)
class FlowProblem:
    """The traffic that a scenario does not cut off, and the capacity left to carry it."""

    graph: PhysicalGraph
    scenario: Scenario
    capacity: Floats
    layers: list[tuple[Flags, Flags]]
    senders: Senders

    @classmethod
    def of(cls, graph: PhysicalGraph, scenario: Scenario, matrix: Floats) -> "FlowProblem":
        """The problem of routing this matrix in this scenario."""
        layers, matrix = graph.layers(scenario), graph.entering(scenario).at_routers(matrix)
        demand = np.array([matrix * pairs for pairs, _ in layers])
        layer, source = (np.ascontiguousarray(side) for side in np.nonzero(demand.any(axis=2)))
        usable = np.array([directions for _, directions in layers])
        senders = Senders(source, layer, demand[layer, source], usable)
        return cls(graph, scenario, graph.capacities(scenario), layers, senders)

    @property
    def alive(self) -> Flags:
        """The directions that are up."""
        return np.asarray(self.senders.usable[-1])

    @property
    def connected(self) -> Flags:
        """The pairs that are not cut off."""
        return np.asarray(np.any([pairs for pairs, _ in self.layers], axis=0))

    def cheapest(self, prices: Floats) -> Floats:
        """Utilization by sender and direction on the cheapest paths, at a price per utilization.

        Its sum times the prices is the least that any routing pays: the root of every bound.
        """
        loads: Floats = shortest_loads(self.graph.arcs, self.senders, prices / self.capacity)
        loads /= self.capacity
        return loads

    def pair_costs(self, prices: Floats) -> Floats:
        """The least that each pair pays for one Mbit/s; 0 if it is cut off."""
        lengths = prices / self.capacity
        costs = [np.where(p, self.graph.distances(lengths, usable), 0) for p, usable in self.layers]
        return self.graph.entering(self.scenario).mean(np.sum(costs, axis=0))
