"""Which pairs use some link directions, found by walking upstream from those alone."""

from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np

from ..model import Floats, Ints, Scenario
from ..routing import Routing
from ..routing.entries import entry_part, gate_of, group_count, open_entries
from ..routing.failures import fail
from ..routing.flows import copy_row, copy_state
from ..routing.jit import hot_kernel, inlined, kernel
from ..routing.layout import Entries, Graph, Lists, Scratch, Tables, new_scratch, new_tables
from ..routing.repair import WORK, keep, undo


class Shares(NamedTuple):
    """For the i-th direction asked for, items `start[i]:start[i + 1]` of `pairs` and `shares`."""

    start: Ints
    pairs: Ints
    shares: Floats


class ShareFinder:
    """The rows of `State.fractions`, at a cost that grows only with the rows asked for."""

    def __init__(self, routing: Routing) -> None:
        self._routing, self._lock = routing, Lock()
        carries = routing.topology.graph.carries
        order = np.argsort(carries.items, kind="stable")
        edges = np.searchsorted(carries.start, order, side="right") - 1
        directions = range(len(routing.network.all_directions) + 1)
        start = np.searchsorted(carries.items[order], directions)
        self._edges_over = Lists(start.astype(np.uint32), edges.astype(np.uint32))

    def find(self, scenarios: Sequence[Scenario], rows: Ints, directions: Ints) -> Shares:
        """The pairs on each of `directions` in the scenario at the same place in `rows`.

        It is quickest with equal rows next to each other. Several threads may call it at once.
        """
        if self._routing.plan.steered:
            with self._lock:
                return self._from_fractions(scenarios, rows, directions)
        distinct, rows = np.unique(rows, return_inverse=True)
        failures = self._routing.topology.failures([scenarios[row] for row in distinct.tolist()])
        graph, normal, shared = self._routing.state().arrays
        arrays = graph, normal, (work := new_scratch(graph)), new_tables(graph, 1), self._edges_over
        found = _gather(*arrays, self._routing.topology.entries, failures, rows, directions)
        with self._lock:
            shared.filled[WORK] += work.filled[WORK]
        return found

    def _from_fractions(
        self, scenarios: Sequence[Scenario], rows: Ints, directions: Ints
    ) -> Shares:
        from scipy.sparse import vstack

        runs = np.flatnonzero(np.diff(rows, prepend=-1))
        table = vstack(
            [
                self._routing.state(scenarios[row]).fractions()[run]
                for row, run in zip(
                    rows[runs].tolist(), np.split(directions, runs[1:]), strict=True
                )
            ],
            format="csr",
        )
        return Shares(table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data)


@kernel
def _gather(
    g: Graph,
    normal: Tables,
    work: Scratch,
    t: Tables,
    over: Lists,
    entries: Entries,
    failures: Lists,
    rows: Ints,
    directions: Ints,
) -> Shares:
    ends = len(g.sink)
    start = np.zeros(len(directions) + 1, np.int64)
    pairs, shares = np.empty(16 * ends, np.int32), np.empty(16 * ends)
    state, reversible = int(start[0]), False
    keep(work)
    for at, direction in enumerate(directions):
        if at == 0 or rows[at] != rows[at - 1]:
            undo(g, t, work)
            copy_row(normal.weight[0], t.weight[0])
            if not reversible:
                copy_state(g, normal, state, t, state)
                t.share[:] = 0  # With no traffic to move, a repair touches only routes.
            reversible = fail(g, t, work, state, failures, rows[at])
        edges = over.items[over.start[direction] : over.start[direction + 1]]
        end, target = start[at], 0
        while target < ends:
            if end + ends > len(pairs):
                pairs, shares = np.concatenate((pairs, pairs)), np.concatenate((shares, shares))
            end, target = _walk(g, t, work, entries, edges, target, pairs, shares, end)
        start[at + 1] = end
    keep(work)
    return Shares(start, pairs, shares)


@inlined
def _from_exits(
    g: Graph, t: Tables, work: Scratch, entries: Entries, target: int, group: int
) -> float:
    """The share of a name's traffic, from those of its gates, which wait in `work.excess`."""
    opened, share = open_entries(g, t, entries, target, group), 0.0
    for at in range(entries.exits.start[group], entries.exits.start[group + 1]):
        number = entries.exits.items[at]
        gate = gate_of(g, entries, number)
        share += work.excess[gate] * entry_part(g, t, entries, target, number, opened)
        work.excess[gate] = 0.0
    return share


@hot_kernel
def _walk(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    edges: Ints,
    target: int,
    pairs: Ints,
    shares: Floats,
    end: int,
) -> tuple[int, int]:
    """List the pairs over `edges` from `target` on, while they fit. Returns where it stopped."""
    ends, first_gate = len(g.sink), gate_of(g, entries, 0)
    while target < ends and end + ends <= len(pairs):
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
            work.excess[node], work.listed[node] = share if node >= first_gate else 0.0, False
            if node < ends:
                pairs[np.uint32(end)], shares[np.uint32(end)] = node * ends + target, share
                end += 1
            for at in range(g.in_start[node], g.in_start[node + 1]):
                if t.used[row, g.in_edge[at]]:
                    tail = g.in_tail[at]
                    work.excess[tail] += share
                    work.hits[tail] -= 1
                    work.queue[np.uint32(found)] = tail
                    found += work.hits[tail] == 0
        for group in range(group_count(entries) if found else 0):
            share = _from_exits(g, t, work, entries, target, group)
            if share > 0:
                source = ends - group_count(entries) + group
                pairs[np.uint32(end)], shares[np.uint32(end)] = source * ends + target, share
                end += 1
        target += 1
    return end, target
