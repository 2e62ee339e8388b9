"""Kernels that put traffic on routes."""

import numpy as np

from ..model import Floats
from .entries import admit
from .jit import hot_kernel, inlined, u32
from .layout import FAR, Entries, Graph, Scratch, Tables
from .repair import WORK


@inlined
def order_nodes(g: Graph, t: Tables, work: Scratch, row: int) -> int:
    """Fill `work.nodes` with those that reach the row's target, each after its next hops."""
    work.nodes[0] = g.sink[row % len(g.sink)]
    done, found = 0, 1
    while done < found:
        node = work.nodes[u32(done)]
        done += 1
        work.hits[node] = 0
        for at in range(g.in_start[node], g.in_start[node + 1]):
            tail, used = g.in_tail[at], t.used[row, g.in_edge[at]]
            work.hits[tail] += used
            work.nodes[u32(found)] = tail
            found += used & (work.hits[tail] == t.hops[row, tail])
    return found


@hot_kernel
def carry(g: Graph, t: Tables, work: Scratch, entries: Entries, state: int, matrix: Floats) -> None:
    """Replace a state's flows with those of a traffic matrix."""
    flow, targets = t.flow[state], len(g.sink)
    for edge in range(len(flow)):
        flow[edge] = 0.0
    for target in range(targets):
        row = u32(state * targets + target)
        for source in range(targets):
            if t.distance[row, source] < FAR:
                work.excess[source] = matrix[source, target]
            else:
                flow[len(g.tail)] += matrix[source, target]
        for at in range(order_nodes(g, t, work, row) - 1, 0, -1):
            node = work.nodes[u32(at)]
            share = t.share[row, node] = work.excess[node] / t.hops[row, node]
            work.excess[node] = 0.0
            for edge in range(g.out_start[node], g.out_start[node + 1]):
                sent = share * t.used[row, edge]
                flow[edge] += sent
                work.excess[g.head[edge]] += sent
        work.excess[g.sink[target]] = 0.0
    work.filled[WORK] += targets * len(work.excess) // 2
    admit(g, t, work, entries, state, matrix)


@hot_kernel
def copy_state(g: Graph, source: Tables, old: int, t: Tables, new: int) -> None:
    """Make state `new` of `t` the same as state `old` of `source`."""
    targets = len(g.sink)
    for target in range(targets):
        there, here = u32(old * targets + target), u32(new * targets + target)
        copy_row(source.distance[there], t.distance[here])
        copy_row(source.hops[there], t.hops[here])
        copy_row(source.used[there], t.used[here])
        copy_row(source.share[there], t.share[here])
    copy_row(source.weight[old], t.weight[new])
    copy_row(source.flow[old], t.flow[new])


@inlined
def copy_row(source: np.ndarray, target: np.ndarray) -> None:
    """`target[:] = source`, for kernels that may not allocate."""
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def link_loads(g: Graph, flow: Floats, load: Floats) -> None:
    """Add up the flows of edges on the link directions under them."""
    for direction in range(len(load)):
        load[direction] = flow[g.carrier[direction]]
    for at in range(len(g.more_carriers)):
        load[g.more_carriers[at, 1]] += flow[g.more_carriers[at, 0]]
