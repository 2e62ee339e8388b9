"""The heaviest traffic that a box and a hose allow: a compiled transportation solver.

Ben Hamouda et al., "Robust Link Weight Optimization Under Demand Uncertainty", (1)-(5). With each
pair's rate counted from its minimum, a link's worst load is

    the highest sum of share[s, t] * extra[s, t],  where  0 <= extra <= room,
    row s sums to at most spare[s], and column t to at most spare[n + t].

Only the pairs that use the link take part.
"""

from typing import NamedTuple

import numpy as np

from ..model import Floats, Ints
from ..routing.jit import kernel
from .polytope import Polytope, ends
from .presolve import ceiling, settle
from .shares import Shares

# Shares that differ by less than this are equal.
_TIE = 1e-11


class _Graph(NamedTuple):
    """A residual graph from senders to receivers. Arc 2k carries pair k, and 2k + 1 undoes it."""

    first: Ints
    arcs: Ints
    head: Ints
    cost: Floats
    residual: Floats
    spare: Floats
    price: Floats


@kernel
def solve_each(polytope: Polytope, users: Shares, floors: Floats) -> Floats:
    """The worst load of several directions, or any upper bound that is below its floor."""
    loads = np.empty(len(floors))
    for at, floor in enumerate(floors):
        pairs = users.pairs[users.start[at] : users.start[at + 1]]
        shares = users.shares[users.start[at] : users.start[at + 1]]
        loads[at] = ceiling(polytope, pairs, shares) if floor > 0 else np.inf
        if loads[at] >= floor:
            loads[at] = solve(polytope, pairs, shares, floor)[0]
    return loads


@kernel
def solve(polytope: Polytope, pairs: Ints, shares: Floats, floor: float) -> tuple[float, Floats]:
    """The worst load, and each pair's rate above its minimum that causes it.

    Primal-dual: send all that can be sent at the best `gain` of load for each Mbit/s, then lower
    the gain. That takes a few maximum flows, as ECMP makes few different shares. Once the load is
    sure to stay below `floor`, it stops and returns an upper bound below `floor` instead.
    """
    size = len(polytope.spare) // 2
    load, extra, spare, contested = settle(polytope, pairs, shares)
    if not len(contested):
        return load, extra
    graph = _graph(polytope, spare, pairs[contested], shares[contested])
    graph.price[:size] = gain = shares[contested].max()
    depth, queue = np.empty(2 * size, np.int32), np.empty(2 * size, np.int32)
    while gain > _TIE:
        left = min(graph.spare[:size].sum(), graph.spare[size:].sum())
        if left == 0 or load + gain * left < floor:
            load += gain * left
            break
        reached, open_end = _explore(graph, depth, queue)
        if open_end:
            load += gain * _saturate(graph, depth, queue)
        else:
            gain -= _reprice(graph, depth, queue[:reached], gain)
    for k, at in enumerate(contested):
        extra[at] = graph.residual[2 * k + 1]
    return load, extra


@kernel
def _graph(polytope: Polytope, left: Floats, pairs: Ints, shares: Floats) -> _Graph:
    size, count = len(polytope.spare) // 2, 2 * len(pairs)
    first = np.zeros(2 * size + 1, np.int32)
    arcs, head = np.empty(count, np.int32), np.empty(count, np.int32)
    cost, residual, spare = np.empty(count), np.zeros(count), np.zeros(2 * size)
    for k, pair in enumerate(pairs):
        sender, receiver = ends(pair, size)
        head[2 * k], head[2 * k + 1] = receiver, sender
        cost[2 * k], cost[2 * k + 1] = -shares[k], shares[k]
        residual[2 * k] = polytope.room[pair]
        for node in (sender, receiver):
            first[node] += 1
            spare[node] = min(spare[node] + polytope.room[pair], left[node])
    for later in range(1, len(first)):
        first[later] += first[later - 1]
    for arc in range(count):
        tail = head[arc ^ 1]
        first[tail] -= 1
        arcs[first[tail]] = arc
    return _Graph(first, arcs, head, cost, residual, spare, np.zeros(2 * size))


@kernel
def _explore(graph: _Graph, depth: Ints, queue: Ints) -> tuple[int, bool]:
    """Search breadth first from the senders with room, over arcs of no reduced cost.

    Returns how many nodes were reached, and whether a receiver with room is among them.
    """
    first, arcs, head, cost, residual, spare, price = graph
    size = len(spare) // 2
    depth[:] = -1
    reached = done = 0
    for node in range(size):
        if spare[node] > 0:
            depth[node], queue[reached] = 0, node
            reached += 1
    open_end = False
    while done < reached:
        node = queue[done]
        done += 1
        if node >= size and spare[node] > 0:
            open_end = True
            continue
        for slot in range(first[node], first[node + 1]):
            arc = arcs[slot]
            far = head[arc]
            if depth[far] < 0 and residual[arc] > 0 and cost[arc] + price[node] - price[far] < _TIE:
                depth[far], queue[reached] = depth[node] + 1, far
                reached += 1
    return reached, open_end


@kernel
def _saturate(graph: _Graph, depth: Ints, path: Ints) -> float:
    """Send a blocking flow along the layers in `depth`, as Dinic does. Returns its size."""
    first, arcs, head, cost, residual, spare, price = graph
    size = len(spare) // 2
    cursor = first.copy()
    total = 0.0
    for sender in range(size):
        node, length = sender, 0
        while depth[sender] == 0 and spare[sender] > 0:
            if node >= size and spare[node] > 0:
                amount = min(spare[sender], spare[node])
                for step in range(length):
                    amount = min(amount, residual[path[step]])
                for step in range(length):
                    residual[path[step]] -= amount
                    residual[path[step] ^ 1] += amount
                spare[sender] -= amount
                spare[node] -= amount
                total += amount
                node, length = sender, 0
            elif cursor[node] < first[node + 1]:
                arc = arcs[cursor[node]]
                far = head[arc]
                tight = cost[arc] + price[node] - price[far] < _TIE
                if tight and residual[arc] > 0 and depth[far] == depth[node] + 1:
                    path[length] = arc
                    node, length = far, length + 1
                else:
                    cursor[node] += 1
            else:
                depth[node] = -1
                if length:
                    length -= 1
                    node = head[path[length] ^ 1]
    return total


@kernel
def _reprice(graph: _Graph, depth: Ints, reached: Ints, gain: float) -> float:
    """Lower the reached nodes' prices until a new arc is worth using. Returns the step."""
    first, arcs, head, cost, residual, _, price = graph
    step = gain
    for node in reached:
        for slot in range(first[node], first[node + 1]):
            arc = arcs[slot]
            if residual[arc] > 0 and depth[head[arc]] < 0:
                step = min(step, cost[arc] + price[node] - price[head[arc]])
    for node in reached:
        price[node] -= step
    return step
