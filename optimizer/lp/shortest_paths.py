"""Compiled shortest-path trees under lengths that are prices, not IGP metrics."""

from typing import NamedTuple

import numpy as np

from ..model import Flags, Floats, Ints
from ..routing.jit import kernel


class Arcs(NamedTuple):
    """The directions as a graph. Node v's are `leaving[start[v]:start[v + 1]]`."""

    tail: Ints
    head: Ints
    start: Ints
    leaving: Ints
    transit: Flags
    outside: Flags  # the exits' names, to which any node may pass traffic


def arcs_of(tail: Ints, head: Ints, transit: Flags, outside: Flags | None = None) -> Arcs:
    """The graph of these arcs, in which only `transit` nodes pass traffic on to other routers."""
    leaving = np.argsort(tail, kind="stable")
    start = np.searchsorted(tail[leaving], np.arange(len(transit) + 1))
    outside = np.zeros_like(transit) if outside is None else outside
    return Arcs(tail, head, start, leaving, transit, outside)


@kernel
def tree(arcs: Arcs, source: int, lengths: Floats, usable: Flags) -> tuple[Floats, Ints, Ints]:
    """Dijkstra: each node's distance and last direction, and the nodes from near to far."""
    size = len(arcs.transit)
    distance = np.full(size, np.inf)
    last = np.empty(size, np.int64)
    order = np.empty(size, np.int64)
    heap = np.empty(size, np.int64)
    place = np.full(size, -1)
    distance[source], heap[0] = 0.0, source
    waiting, reached = 1, 0
    while waiting:
        node = heap[0]
        order[reached] = node
        reached += 1
        waiting -= 1
        moved, hole = heap[waiting], 0
        while 2 * hole + 1 < waiting:
            child = 2 * hole + 1
            if child + 1 < waiting and distance[heap[child + 1]] < distance[heap[child]]:
                child += 1
            if distance[heap[child]] >= distance[moved]:
                break
            heap[hole] = heap[child]
            place[heap[hole]] = hole
            hole = child
        heap[hole], place[moved] = moved, hole
        passes = node == source or arcs.transit[node]
        for position in range(arcs.start[node], arcs.start[node + 1]):
            arc = arcs.leaving[position]
            head, further = arcs.head[arc], distance[node] + lengths[arc]
            if further < distance[head] and usable[arc] and (passes or arcs.outside[head]):
                hole = place[head]
                if hole < 0:
                    hole = waiting
                    waiting += 1
                distance[head], last[head] = further, arc
                while hole and distance[heap[(hole - 1) // 2]] > further:
                    heap[hole] = heap[(hole - 1) // 2]
                    place[heap[hole]] = hole
                    hole = (hole - 1) // 2
                heap[hole], place[head] = head, hole
    return distance, last, order[:reached]


@kernel
def distances(arcs: Arcs, sources: Ints, lengths: Floats, usable: Flags) -> Floats:
    """The distance from each of `sources` to every node."""
    table = np.empty((len(sources), len(arcs.transit)))
    for row in range(len(sources)):
        distance = tree(arcs, sources[row], lengths, usable)[0]
        for node in range(len(distance)):
            table[row, node] = distance[node]
    return table
