"""Micro-loops: the cycles in the next hops before and after a change, taken together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..model import Flags
from ..routing.flows import copy_row
from ..routing.jit import hot_kernel, i64, inlined, kernel, u32
from ..routing.layout import Index, Longs
from ..routing.topology import Topology

Bytes = NDArray[np.uint8]

_BLOCK = 128  # edges that are compared at once


@dataclass(frozen=True, slots=True)
class Loop:
    """Routers that can pass traffic for `target` in a circle until all have heard of a change."""

    target: str
    routers: tuple[str, ...]


class LoopFinder:
    """Remembers the next hops, by target and edge, from one change to the next."""

    def __init__(self, topology: Topology, next_hops: Flags) -> None:
        self._names = list(topology.network.end_index)
        self._known = next_hops.copy()
        self._adopt(topology)

    def _adopt(self, topology: Topology) -> None:
        """An overloaded router is one node here, and an exit's edge leads nowhere."""
        self._topology = topology
        heads = np.array([edge.head for edge in topology.edges], np.int64)
        self._heads = np.where(topology.is_outside, -1, heads)

    def after(self, topology: Topology, next_hops: Flags) -> tuple[Loop, ...]:
        """The loops on the way to these next hops. Topologies may differ in what is overloaded."""
        if topology is not self._topology:
            known = np.zeros_like(next_hops)
            known[:, ~topology.is_outside] = self._known[:, ~self._topology.is_outside]
            self._known = known
            self._adopt(topology)
        graph, size = topology.graph, len(self._names)
        was, now = self._known.view(np.uint8), next_hops.view(np.uint8)
        found = _cycles(graph.out_start, graph.tail, self._heads, was, now)
        loops, nodes = np.divmod(np.sort(found), size)
        starts = np.flatnonzero(np.diff(loops, prepend=-1)).tolist()
        routers = [self._names[node] for node in nodes.tolist()]
        targets = (loops[starts] // size).tolist()
        return tuple(
            Loop(self._names[target], tuple(routers[first:last]))
            for target, (first, last) in zip(targets, pairwise([*starts, len(nodes)]), strict=True)
        )


@kernel
def _cycles(out_start: Index, tails: Index, heads: Longs, was: Bytes, now: Bytes) -> Longs:
    """Each router on a cycle, in three digits: the target, the cycle's first router, and itself.

    The old next hops have no cycle, so the search need start only where there is a new one. `was`
    becomes `now`.
    """
    size, edges = now.shape
    search, found, count = np.zeros((5, size), np.int64), np.empty(4 * size, np.int64), 0
    for target in range(size):
        old, new = was[target], now[target]
        if not _differ(old, new, 0, edges):
            continue
        if count + size > len(found):
            found = np.concatenate((found, found))
        search[0][:] = 0
        for start in range(0, edges, _BLOCK):
            end = min(start + _BLOCK, edges)
            for edge in range(start, end if _differ(old, new, start, end) else start):
                if new[edge] > old[edge] and heads[edge] >= 0:
                    root = i64(tails[edge])
                    count = _components(
                        out_start, heads, old, new, target, root, search, found, count
                    )
        copy_row(new, old)
    return found[:count]


@inlined
def _differ(old: Bytes, new: Bytes, start: int, end: int) -> bool:
    """With no early end and no wider type, so that it takes vector instructions."""
    bits = np.uint8(0)
    for edge in range(u32(start), u32(end)):
        bits = np.uint8(bits | (old[edge] ^ new[edge]))
    return bool(bits)


@hot_kernel
def _components(
    out_start: Index,
    heads: Longs,
    old: Bytes,
    new: Bytes,
    target: int,
    root: int,
    search: Longs,
    found: Longs,
    count: int,
) -> int:
    """Tarjan's search for strong components from one router. Returns the new `count` of `found`.

    A router's `place` is 0 until it is met, then its height on the stack, and at last above all.
    """
    place, low, next_edge, path, stack = search[0], search[1], search[2], search[3], search[4]
    size, height = len(place), 0
    path[0], depth = root, -1 if place[root] else 0
    while depth >= 0:
        node = path[depth]
        if not place[node]:
            stack[height], next_edge[node] = node, out_start[node]
            place[node] = low[node] = height = height + 1
        edge = next_edge[node]
        if edge < out_start[node + 1] and node != target:
            head = heads[edge]
            if head >= 0 and (old[edge] or new[edge]):
                if not place[head]:
                    depth += 1
                    path[depth] = head
                    continue
                low[node] = min(low[node], low[head])
            next_edge[node] += 1
            continue
        depth -= 1
        if low[node] == place[node]:
            members, height = stack[place[node] - 1 : height], place[node] - 1
            first = node
            for member in members:
                first = min(first, member)
            for member in members:
                place[member] = low[member] = size + 1
                found[count] = (target * size + first) * size + member
                count += len(members) > 1
    return count
