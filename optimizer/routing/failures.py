"""Kernels that take a state through its failures."""

import numpy as np

from ..model import Flags, Floats
from .entries import admit_one, gate_of, group_count
from .flows import copy_row, link_loads
from .jit import hot_kernel, i64, inlined, inlined_kernel, kernel
from .layout import FAILED, Entries, Graph, Index, Lists, Longs, Scratch, Tables
from .repair import EDGES, keep, set_weight, undo
from .walks import TieRules, surplus_hops


@inlined_kernel
def fail(g: Graph, t: Tables, work: Scratch, state: int, failures: Lists, which: int) -> bool:
    """Take one scenario's edges out of a state. Returns whether `undo` can bring them back."""
    reversible = True
    for at in range(failures.start[which], failures.start[which + 1]):
        while not set_weight(g, t, work, state, i64(failures.items[at]), i64(FAILED)):
            keep(work)
            reversible = False
    return reversible


def with_rows(graph: Graph, rows: int) -> Graph:
    """The graph for tables of so many rows, which can hold the routes to any targets."""
    return graph._replace(sink=graph.sink[:rows])


@inlined
def take_rows(normal: Tables, targets: Index, t: Tables) -> None:
    """Put the routes to some targets into the first rows of `t`, and none into the others."""
    for row in range(len(targets)):
        copy_row(normal.distance[targets[row]], t.distance[row])
        copy_row(normal.hops[targets[row]], t.hops[row])
        copy_row(normal.used[targets[row]], t.used[row])
        copy_row(normal.share[targets[row]], t.share[row])
    for row in range(len(targets), len(t.used)):
        for edge in range(t.used.shape[1]):
            t.used[row, edge] = False
    copy_row(normal.weight[0], t.weight[0])


@inlined
def restore(
    g: Graph, normal: Tables, t: Tables, work: Scratch, failures: Lists, which: int
) -> None:
    """Undo `fail`, in tables that were taken from `normal`."""
    undo(g, t, work)
    for at in range(failures.start[which], failures.start[which + 1]):
        t.weight[0, failures.items[at]] = normal.weight[0, failures.items[at]]


@kernel
def in_order(normal: Tables, rules: TieRules, matrix: Floats) -> Index:
    """The targets that have traffic or whose ties count, each followed by the nearest one left.

    A failure takes much the same repair for targets that are near each other. One after the other,
    those find their memory in the processor's cache, and their branches predicted.
    """
    counts = rules.wanted & (len(rules.routers) > 0)
    for source in range(len(matrix)):
        for target in range(len(matrix)):
            counts[target] |= matrix[source, target] != 0
    targets = np.flatnonzero(counts).astype(np.uint32)
    for done in range(1, len(targets)):
        distance, nearest = normal.distance[targets[done - 1]], done
        for at in range(done + 1, len(targets)):
            if distance[targets[at]] < distance[targets[nearest]]:
                nearest = at
        targets[done], targets[nearest] = targets[nearest], targets[done]
    return targets


@inlined
def _surplus(g: Graph, t: Tables, rules: TieRules, targets: Index) -> int:
    total = 0
    for rule in range(len(rules.routers)):
        for row in range(len(targets)):
            if rules.wanted[targets[row]] and rules.routers[rule] != targets[row]:
                total += surplus_hops(g, t, rules, row, rule)
    return total


@inlined
def _gates_moved(g: Graph, work: Scratch, entries: Entries) -> bool:
    """Whether the journal holds a way in."""
    first, moved = g.out_start[gate_of(g, entries, i64(0))], False
    for entry in range(work.filled[EDGES] if group_count(entries) else 0):
        moved |= work.edge_log[entry, 1] >= first
    return moved


@hot_kernel
def try_failures(
    g: Graph,
    few: Graph,
    normal: Tables,
    spare: Tables,
    work: Scratch,
    failures: Lists,
    rules: TieRules,
    entries: Entries,
    matrix: Floats,
    targets: Index,
    flow: Floats,
    load: Floats,
    ambiguous_ties: Longs,
    entries_moved: Flags,
) -> None:
    """The flows and loads in each scenario, as repairs of `normal`, which carries the `matrix`.

    A few of the `targets` at a time go through all scenarios, in the `spare` tables. Those are for
    the graph `few`, `with_rows` that are no more than the routers. `normal` is only read.
    """
    zero, names = i64(0), len(g.sink) - group_count(entries)
    keep(work)
    for scenario in range(len(load)):
        copy_row(normal.flow[0], flow[scenario])
        ambiguous_ties[scenario], entries_moved[scenario] = 0, False
    for first in range(0, len(targets), len(few.sink)):
        some, intact = targets[first : first + len(few.sink)], False
        for scenario in range(len(load)):
            if not intact:
                take_rows(normal, some, spare)
            own = flow[scenario : scenario + 1]
            t = Tables(spare.distance, spare.hops, spare.used, spare.share, spare.weight, own)
            intact = fail(few, t, work, zero, failures, scenario)
            if not intact or _gates_moved(g, work, entries):
                for group in range(group_count(entries)):
                    for row in range(len(some)):
                        rate = matrix[names + group, some[row]]
                        moved, reversible = admit_one(g, t, work, entries, zero, row, group, rate)
                        entries_moved[scenario] |= moved
                        intact &= reversible
            ambiguous_ties[scenario] += _surplus(g, t, rules, some)
            restore(g, normal, t, work, failures, scenario)
    for scenario in range(len(load)):
        link_loads(g, flow[scenario], load[scenario])
