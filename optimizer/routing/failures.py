"""Kernels that take a state through its failures."""

from ..model import Flags, Floats
from .entries import admit
from .flows import copy_row, copy_state, link_loads
from .jit import hot_kernel, i64
from .layout import FAILED, Entries, Graph, Lists, Longs, Scratch, Tables
from .repair import keep, set_weight, undo
from .walks import TieRules, count_ambiguous


@hot_kernel
def fail(g: Graph, t: Tables, work: Scratch, state: int, failures: Lists, which: int) -> bool:
    """Take one scenario's edges out of a state. Returns whether `undo` can bring them back."""
    reversible = True
    for at in range(failures.start[which], failures.start[which + 1]):
        while not set_weight(g, t, work, state, i64(failures.items[at]), i64(FAILED)):
            keep(work)
            reversible = False
    return reversible


@hot_kernel
def try_failures(
    g: Graph,
    normal: Tables,
    t: Tables,
    work: Scratch,
    failures: Lists,
    rules: TieRules,
    entries: Entries,
    matrix: Floats,
    load: Floats,
    lost: Floats,
    ambiguous_ties: Longs,
    entries_moved: Flags,
) -> None:
    """The loads in each scenario, each found as a repair of `normal` in the spare tables `t`.

    `normal` carries the `matrix`.
    """
    zero = i64(0)
    keep(work)
    copy_state(g, normal, zero, t, zero)
    for scenario in range(len(lost)):
        reversible = fail(g, t, work, zero, failures, scenario)
        entries_moved[scenario], undoable = admit(g, t, work, entries, zero, matrix)
        link_loads(g, t.flow[0], load[scenario])
        lost[scenario] = t.flow[0, len(g.tail)]
        ambiguous_ties[scenario] = count_ambiguous(g, t, rules, zero)
        undo(g, t, work)
        copy_row(normal.weight[0], t.weight[0])
        copy_row(normal.flow[0], t.flow[0])
        if not (reversible and undoable):
            copy_state(g, normal, zero, t, zero)
