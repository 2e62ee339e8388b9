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


def arcs_of(tail: Ints, head: Ints, transit: Flags) -> Arcs:
    """The graph of these arcs, in which only `transit` nodes pass traffic on."""
    leaving = np.argsort(tail, kind="stable")
    start = np.searchsorted(tail[leaving], np.arange(len(transit) + 1))
    return Arcs(tail, head, start, leaving, transit)


class Senders(NamedTuple):
    """Rows of traffic: row k goes from `source[k]`, over the directions in `usable[layer[k]]`."""

    source: Ints
    layer: Ints
    demand: Floats
    usable: Flags


@kernel
def _tree(arcs: Arcs, source: int, lengths: Floats, usable: Flags) -> tuple[Floats, Ints, Ints]:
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
        if node != source and not arcs.transit[node]:
            continue
        for position in range(arcs.start[node], arcs.start[node + 1]):
            arc = arcs.leaving[position]
            head, further = arcs.head[arc], distance[node] + lengths[arc]
            if further < distance[head] and usable[arc]:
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
        distance = _tree(arcs, sources[row], lengths, usable)[0]
        for node in range(len(distance)):
            table[row, node] = distance[node]
    return table


@kernel
def _send(arcs: Arcs, senders: Senders, row: int, lengths: Floats) -> Floats:
    """The loads if one sender takes its shortest paths."""
    _, last, order = _tree(arcs, senders.source[row], lengths, senders.usable[senders.layer[row]])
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
        load = _send(arcs, senders, row, lengths)
        for arc in range(len(load)):
            loads[row, arc] = load[arc]
    return loads


@kernel
def _best_step(moving: Ints, shift: Floats, used: Floats, peak: float, sharpness: float) -> float:
    """How far to shift: Newton's method on log(rising cost / falling cost), nearly a line."""
    step, low, high = 0.0, 0.0, 2.0
    for _ in range(12):
        rise = fall = 1e-300
        rise_rate = fall_rate = 0.0
        for arc in moving:
            level = sharpness * (used[arc] + step * shift[arc] - peak)
            weight = np.exp(min(max(level, -30.0), 200.0)) * abs(shift[arc])
            if shift[arc] > 0:
                rise += weight
                rise_rate += weight * shift[arc]
            else:
                fall += weight
                fall_rate -= weight * shift[arc]
        tilt = np.log(rise) - np.log(fall)
        if abs(tilt) < 0.01:
            return step
        if tilt > 0:
            high = step
        else:
            low = step
        if high == 0 or low == 1:
            break
        step = min(step - tilt / (sharpness * (rise_rate / rise + fall_rate / fall)), 1.0)
        if not low < step < high:
            step = min((low + high) / 2, 1.0)
    return low


@kernel
def balance(
    arcs: Arcs, senders: Senders, capacity: Floats, loads: Floats, used: Floats, sharpness: float
) -> Floats:
    """One Frank-Wolfe step for each sender on the sum of exp(sharpness * utilization).

    Updates `loads` and their utilization `used`; returns the mean of the prices that it met.
    """
    count = len(capacity)
    mean, lengths, price = np.zeros(count), np.empty(count), np.empty(count)
    shift, moving = np.empty(count), np.empty(count, np.int64)
    peak = used.max()
    for arc in range(count):
        price[arc] = np.exp(max(sharpness * (used[arc] - peak), -30.0))
    for row in range(len(loads)):
        total = price.sum()
        for arc in range(count):
            mean[arc] += price[arc] / total / len(loads)
            lengths[arc] = price[arc] / capacity[arc]
        target = _send(arcs, senders, row, lengths)
        moves = 0
        for arc in range(count):
            shift[arc] = (target[arc] - loads[row, arc]) / capacity[arc]
            if shift[arc] != 0:
                moving[moves] = arc
                moves += 1
        step = _best_step(moving[:moves], shift, used, peak, sharpness)
        for arc in moving[:moves]:
            loads[row, arc] += step * shift[arc] * capacity[arc]
            used[arc] += step * shift[arc]
            price[arc] = np.exp(max(sharpness * (used[arc] - peak), -30.0))
    return mean
