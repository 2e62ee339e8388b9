"""Which pairs use some link directions, found by walking upstream from those alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Floats, Ints
from ..routing import Routing, State
from ..routing.jit import hot_kernel, kernel
from ..routing.layout import Graph, Lists, Scratch, Tables, pack


class Shares(NamedTuple):
    """For the i-th direction asked for, items `start[i]:start[i + 1]` of `pairs` and `shares`."""

    start: Ints
    pairs: Ints
    shares: Floats


class ShareFinder:
    """The rows of `State.fractions`, at a cost that grows only with the rows asked for."""

    def __init__(self, routing: Routing) -> None:
        self._has_lsps = bool(routing.plan.lsps)
        over: list[list[int]] = [[] for _ in routing.network.directions]
        for number, edge in enumerate(routing.topology.edges):
            for direction in edge.carries:
                over[direction].append(number)
        self._over = pack(over)

    def find(self, state: State, directions: Sequence[int] | Ints) -> Shares:
        """The pairs on each of `directions`, and the share of each that it carries."""
        if self._has_lsps:
            table = state.fractions()[directions]
            return Shares(table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data)
        return Shares(*_gather(*state._arrays, self._over, np.array(directions, np.int64)))


@kernel
def _gather(
    g: Graph, t: Tables, work: Scratch, over: Lists, directions: Ints
) -> tuple[Ints, Ints, Floats]:
    routers = len(g.sink)
    start = np.zeros(len(directions) + 1, np.int64)
    pairs, shares = np.empty(16 * routers, np.int32), np.empty(16 * routers)
    for at, direction in enumerate(directions):
        edges = over.items[over.start[direction] : over.start[direction + 1]]
        end, target = start[at], 0
        while target < routers:
            if end + routers > len(pairs):
                pairs, shares = np.concatenate((pairs, pairs)), np.concatenate((shares, shares))
            end, target = _walk(g, t, work, edges, target, pairs, shares, end)
        start[at + 1] = end
    return start, pairs, shares


@hot_kernel
def _walk(
    g: Graph,
    t: Tables,
    work: Scratch,
    edges: Ints,
    target: int,
    pairs: Ints,
    shares: Floats,
    end: int,
) -> tuple[int, int]:
    """List the pairs over `edges` from `target` on, while they fit. Returns where it stopped."""
    routers = len(g.sink)
    while target < routers and end + routers <= len(pairs):
        row, found = np.uint32(target), 0
        for edge in edges:
            if t.used[row, edge]:
                tail = g.tail[edge]
                work.nodes[found] = tail
                found += not work.listed[tail]
                work.listed[tail] = True
                work.excess[tail] += 1
        # First count each node's next hops that lead over the edges, then go in order.
        seeds, done = found, 0
        while done < found:
            node = work.nodes[np.uint32(done)]
            done += 1
            for at in range(g.in_start[node], g.in_start[node + 1]):
                if t.used[row, g.in_edge[at]]:
                    tail = g.in_tail[at]
                    work.hits[tail] += 1
                    work.nodes[np.uint32(found)] = tail
                    found += not work.listed[tail]
                    work.listed[tail] = True
        found = done = 0
        for seed in range(seeds):
            work.queue[found] = work.nodes[seed]
            found += work.hits[work.nodes[seed]] == 0
        while done < found:
            node = work.queue[np.uint32(done)]
            done += 1
            share = work.excess[node] / t.hops[row, node]
            work.excess[node], work.listed[node] = 0.0, False
            pairs[np.uint32(end)], shares[np.uint32(end)] = node * routers + target, share
            end += 1
            for at in range(g.in_start[node], g.in_start[node + 1]):
                if t.used[row, g.in_edge[at]]:
                    tail = g.in_tail[at]
                    work.excess[tail] += share
                    work.hits[tail] -= 1
                    work.queue[np.uint32(found)] = tail
                    found += work.hits[tail] == 0
        target += 1
    return end, target
