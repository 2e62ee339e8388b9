"""Cuts: all traffic from one side to the other must cross the links between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..lp.graph import PhysicalGraph, bounded
from ..lp.shortest_paths import Arcs, distances
from ..lp.solver import entries
from ..model import NORMAL, Flags, Floats, Ints, Scenario
from ..routing.jit import kernel
from .flow_problem import FlowProblem


@dataclass(frozen=True)
class Cut:
    """The nodes on the sending side, the directions out of it, and their least utilization.

    The `drained` directions lead out of it too, but the IGP keeps this traffic off them.
    """

    value: float
    inside: Flags
    directions: Ints
    drained: tuple[int, ...] = ()

    @classmethod
    def of_way_in(cls, direction: int, utilization: float) -> "Cut":
        """No routing changes what enters by an exit, so its way in is a cut by itself."""
        return cls(utilization, np.zeros(0, np.bool_), np.array([direction]))


def leaving(graph: PhysicalGraph, inside: Flags) -> Flags:
    """The directions out of a set of nodes, or out of each of several sets."""
    return inside[..., graph.arcs.tail] & ~inside[..., graph.arcs.head]


def measure(problem: FlowProblem, inside: Flags) -> Cut:
    """The cut around a set of nodes."""
    senders = problem.senders
    crossing = senders.demand @ ~inside[: senders.demand.shape[1]] * inside[senders.source]
    out = leaving(problem.graph, inside)
    best = Cut(0.0, inside, np.zeros(0, dtype=int))
    # A layer's directions include those of the layers before it.
    for layer, usable in enumerate(senders.usable):
        directions = np.flatnonzero(out & usable)
        if len(directions):
            value = crossing[senders.layer <= layer].sum() / problem.capacity[directions].sum()
            if value > best.value:
                drained = np.flatnonzero(out & problem.alive & ~usable).tolist()
                best = Cut(float(value), inside, directions, tuple(drained))
    return best


@kernel
def _move(
    arcs: Arcs, demand: Floats, capacity: Floats, node: int, side: Floats, change: Floats
) -> None:
    """Move a node across. `change` holds what adding each node does to traffic and capacity."""
    sign = side[node]
    side[node] = -sign
    for other in range(len(side)):
        change[0, other] -= sign * demand[node, other]
    for position in range(arcs.start[node], arcs.start[node + 1]):
        arc = arcs.leaving[position]
        change[1, arcs.head[arc]] -= sign * (capacity[arc] + capacity[arc ^ 1])


@kernel
def _sweep(arcs: Arcs, both_ways: Floats, capacity: Floats, alone: Floats, order: Ints) -> Flags:
    """The best cut around a first part of `order`, then improved one node at a time."""
    size = len(order)
    side, change = np.ones(size), alone.copy()
    least = 1e-9 * alone[1].max()
    traffic, room = np.zeros(size), np.zeros(size)
    best, taken = 0.0, 0
    for count in range(1, size):
        node = order[count - 1]
        traffic[count] = traffic[count - 1] + change[0, node]
        room[count] = room[count - 1] + change[1, node]
        _move(arcs, both_ways, capacity, node, side, change)
        if room[count] > least and traffic[count] > best * room[count]:
            best, taken = traffic[count] / room[count], count
    for position in range(taken, size - 1):
        _move(arcs, both_ways, capacity, order[position], side, change)
    crossing, width = traffic[taken], room[taken]
    for _ in range(size):
        choice = -1
        for node in range(size):
            left = width + side[node] * change[1, node]
            sent = crossing + side[node] * change[0, node]
            if left > least and sent > best * left * (1 + 1e-9):
                best, choice = sent / left, node
        if choice < 0:
            break
        crossing += side[choice] * change[0, choice]
        width += side[choice] * change[1, choice]
        _move(arcs, both_ways, capacity, choice, side, change)
    return side < 0


def find_cuts(problem: FlowProblem, prices: Floats, tries: int = 8) -> list[Cut]:
    """Tight cuts, best first, grown from both ends of the directions with the highest prices."""
    arcs, senders = problem.graph.arcs, problem.senders
    size = len(arcs.transit)
    demand = np.zeros((size, size))
    for layer in range(len(senders.usable)):
        rows = senders.layer == layer
        demand[senders.source[rows], : senders.demand.shape[1]] += senders.demand[rows]
    capacity = bounded(problem.capacity) * senders.usable[0]
    alone = np.array([demand.sum(axis=1), np.bincount(arcs.tail, capacity, size)])
    both_ways = demand + demand.T
    hot = np.argsort(-prices, kind="stable")[:tries]
    lengths = prices / problem.capacity
    lengths += 1e-9 * lengths.max()
    anywhere = arcs._replace(transit=np.ones(size, dtype=bool))
    back = lengths[np.arange(len(lengths)) ^ 1]
    away = distances(anywhere, arcs.tail[hot], lengths, problem.alive)
    towards = distances(anywhere, arcs.head[hot], back, problem.alive)
    sides = (
        _sweep(arcs, both_ways, capacity, alone, order)
        for order in np.argsort(np.vstack([away, -towards]), kind="stable")
    )
    distinct = {side.tobytes(): side for side in sides}
    return sorted(
        (measure(problem, side) for side in distinct.values()), key=lambda cut: -cut.value
    )


class KnownCuts:
    """The cuts around each router and those found since, with the best one for each scenario.

    Its `estimate` is no bound: it counts traffic that the scenario cuts off.
    """

    def __init__(self, graph: PhysicalGraph, scenarios: Sequence[Scenario], matrix: Floats) -> None:
        self._graph, self._matrix = graph, graph.entering(NORMAL).at_routers(matrix)
        self._capacity = bounded(graph.capacities(NORMAL))
        losses = []
        for row, scenario in enumerate(scenarios):
            left = np.minimum(graph.capacities(scenario), self._capacity) * graph.live
            left.reshape(-1, 2)[list(scenario.links)] = 0
            lost = self._capacity - left
            losses.append((row, where := np.flatnonzero(lost), lost[where]))
        self._lost = entries((len(scenarios), len(self._capacity)), *losses).tocsr()
        self._seen: set[bytes] = set()
        self.estimate = np.zeros(len(scenarios))
        self.best = np.zeros((len(scenarios), len(graph.arcs.transit)), dtype=bool)
        alone = np.eye(len(matrix), len(graph.arcs.transit), dtype=bool)
        self._compare(alone, self._matrix.sum(axis=1))
        self._compare(~alone, self._matrix.sum(axis=0))

    def add(self, inside: Flags) -> None:
        """Learn a cut, in both directions."""
        if inside.tobytes() not in self._seen:
            self._seen.add(inside.tobytes())
            sides = np.array([inside, ~inside])
            routers = sides[:, : len(self._matrix)]
            self._compare(sides, (routers @ self._matrix * ~routers).sum(axis=1))

    def _compare(self, sides: Flags, crossing: Floats) -> None:
        out = sparse.csr_array(leaving(self._graph, sides) & self._graph.preferred, dtype=float)
        whole = out @ self._capacity
        room = whole - (self._lost @ out.T).toarray()
        ratios = np.divide(crossing, room, out=np.zeros(room.shape), where=room > 1e-9 * whole)
        better = ratios.max(axis=1) > self.estimate
        self.estimate[better] = ratios[better].max(axis=1)
        self.best[better] = sides[ratios[better].argmax(axis=1)]
