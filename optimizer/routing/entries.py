"""Kernels for traffic that comes from an exit's name.

It enters by the exits that reach its target and are of the best rank, in their shares. No metric
changes that, so only failures move it.
"""

from ..model import Floats
from .jit import hot_kernel, i64, inlined
from .layout import FAR, Entries, Graph, Scratch, Tables
from .repair import inject

_SAME = 1e-12  # of a demand


@inlined
def group_count(entries: Entries) -> int:
    """How many names the exits have. They are the last of the targets."""
    return len(entries.exits.start) - 1


@inlined
def gate_of(g: Graph, entries: Entries, number: int) -> int:
    """The node behind an exit's way in."""
    return i64(len(g.out_start) - 1 - len(entries.share) + number)


@inlined
def _rank(g: Graph, t: Tables, row: int, gate: int) -> int:
    reaches = t.distance[row, gate] < FAR
    return i64(t.weight[row // len(g.sink), g.out_start[gate]]) if reaches else FAR


@inlined
def open_entries(g: Graph, t: Tables, entries: Entries, row: int, group: int) -> tuple[int, float]:
    """The best rank among a name's exits that reach the row's target, and the sum of its shares."""
    best, total = i64(FAR), 0.0
    if row % len(g.sink) != len(g.sink) - group_count(entries) + group:
        for at in range(entries.exits.start[group], entries.exits.start[group + 1]):
            number = entries.exits.items[at]
            rank = _rank(g, t, row, gate_of(g, entries, number))
            if rank < FAR and rank <= best:
                best, total = rank, entries.share[number] + (total if rank == best else 0.0)
    return best, total


@inlined
def entry_part(
    g: Graph, t: Tables, entries: Entries, row: int, number: int, opened: tuple[int, float]
) -> float:
    """The part that enters by one exit, given its name's `open_entries`."""
    best, total = opened
    chosen = best < FAR and _rank(g, t, row, gate_of(g, entries, number)) == best
    return float(entries.share[number] / total) if chosen else 0.0


@inlined
def entering_delays(
    g: Graph, t: Tables, entries: Entries, row: int, mean: Floats, longest: Floats
) -> None:
    """Fill in each name's delays to the row's target, from those of its gates."""
    for group in range(group_count(entries)):
        opened = open_entries(g, t, entries, row, group)
        node = len(g.sink) - group_count(entries) + group
        if opened[1] > 0:
            mean[node] = longest[node] = 0.0
        for at in range(entries.exits.start[group], entries.exits.start[group + 1]):
            number = entries.exits.items[at]
            gate, part = gate_of(g, entries, number), entry_part(g, t, entries, row, number, opened)
            if part > 0:
                mean[node] += part * mean[gate]
                longest[node] = max(longest[node], longest[gate])


@hot_kernel
def entry_parts(g: Graph, t: Tables, entries: Entries, parts: Floats) -> None:
    """Fill a table by exit and target."""
    for row in range(len(g.sink)):
        for group in range(group_count(entries)):
            opened = open_entries(g, t, entries, row, group)
            for at in range(entries.exits.start[group], entries.exits.start[group + 1]):
                number = entries.exits.items[at]
                parts[number, row] = entry_part(g, t, entries, row, number, opened)


@inlined
def admit_one(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    state: int,
    row: int,
    group: int,
    rate: float,
) -> tuple[bool, bool]:
    """`admit` for one demand: the rate from a name to the row's target."""
    moved, reversible = False, True
    if rate == 0:
        return moved, reversible
    opened = open_entries(g, t, entries, row, group)
    for at in range(entries.exits.start[group], entries.exits.start[group + 1]):
        number = entries.exits.items[at]
        gate = gate_of(g, entries, number)
        more = rate * entry_part(g, t, entries, row, number, opened) - t.share[row, gate]
        if abs(more) > _SAME * rate:
            moved = True
            if t.hops[row, gate]:
                t.flow[state, len(g.tail)] -= more
                reversible &= inject(g, t, work, state, row, gate, more)
    return moved, reversible


@hot_kernel
def admit(
    g: Graph, t: Tables, work: Scratch, entries: Entries, state: int, matrix: Floats
) -> tuple[bool, bool]:
    """Bring what enters at each gate in line with the routes. The rest of it counts as lost.

    Returns whether that is not what entered before, and whether `undo` still works.
    """
    targets, moved, reversible = len(g.sink), False, True
    for group in range(group_count(entries)):
        for target in range(targets):
            rate = matrix[targets - group_count(entries) + group, target]
            row = state * targets + target
            changed, undoable = admit_one(g, t, work, entries, state, row, group, rate)
            moved |= changed
            reversible &= undoable
    return moved, reversible
