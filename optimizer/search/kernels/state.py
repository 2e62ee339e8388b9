"""Kernels that try a move on a few cases at once, and then keep it or take it back.

A case is one scenario with one traffic matrix, and has routing tables of its own. A row of the
objective's table is the highest utilization over one or more cases.
"""

from typing import NamedTuple

import numpy as np

from ...model import Flags, Floats
from ...routing.flows import copy_row, link_loads
from ...routing.jit import hot_kernel, i64, inlined, u32
from ...routing.layout import FAILED, Graph, Index, Longs, Scratch, Tables
from ...routing.repair import EDGES, keep, set_weight, undo
from ...routing.walks import TieRules, count_ambiguous, delays_to
from ..space import OFF, TODAY, Knobs
from .objectives import COST_OF_WORST, Goal, Rows, clear, combine, row_cost

# Slots of Move.sizes.
TURNS, ROWS_TRIED = range(2)
AMBIGUOUS_HOP = 0.01  # what one ambiguous next hop adds to the violation


class Cases(NamedTuple):
    """The cases in play. Each table has a kept half (0) and a half for the move on trial (1)."""

    row_start: Index
    order: Index  # of rows: the likeliest to reject a move come first
    rows: Rows
    used: Floats  # half, row, direction
    cost: Floats  # half, row
    kept_flow: Floats
    kept_weight: Longs
    load: Floats  # work space


class Move(NamedTuple):
    """The knobs' values, and new values for some of them."""

    values: Longs
    knob: Index
    value: Longs
    sizes: Longs
    paths: Longs  # work space by pair


class Limits(NamedTuple):
    """The constraints that depend on the routes. A delay cap of inf is none."""

    ties: TieRules
    delay: Floats  # by edge
    pairs: Flags  # by target and source
    max_delay: float
    mean_delay: float
    mean: Floats  # work space
    longest: Floats


class Bench(NamedTuple):
    """Everything that trying a move needs. Case 0 has no failure."""

    graph: Graph
    tables: Tables
    work: Scratch
    knobs: Knobs
    cases: Cases
    move: Move
    limits: Limits


@inlined
def _measure(b: Bench, row: int) -> None:
    cases, used = b.cases, b.cases.used[1, row]
    for state in range(cases.row_start[row], cases.row_start[row + 1]):
        link_loads(b.graph, b.tables.flow[state], cases.load)
        earlier = 1.0 if state > cases.row_start[row] else 0.0
        for at in range(len(used)):
            used[at] = max(earlier * used[at], cases.load[at] / cases.rows.capacity[row, at])


@hot_kernel
def measure_all(b: Bench) -> None:
    """Take the tables as they are for the kept state."""
    keep(b.work)
    for row in range(len(b.cases.order)):
        _measure(b, row)
        copy_row(b.cases.used[1, row], b.cases.used[0, row])
    for state in range(len(b.cases.kept_flow)):
        copy_row(b.tables.flow[state], b.cases.kept_flow[state])
        copy_row(b.tables.weight[state], b.cases.kept_weight[state])


@inlined
def _reroute(b: Bench, row: int) -> bool:
    """Apply the move to a row's cases; False if it is too large to undo."""
    move, knobs = b.move, b.knobs
    for state in range(b.cases.row_start[row], b.cases.row_start[row + 1]):
        for turn in range(move.sizes[TURNS]):
            knob = move.knob[turn]
            for at in range(knobs.edges.start[knob], knobs.edges.start[knob + 1]):
                edge = knobs.edges.items[at]
                weight = knobs.today[edge] if move.value[turn] == TODAY else move.value[turn]
                before = b.tables.weight[state, edge]
                if before in (FAILED, weight):
                    continue
                if not set_weight(b.graph, b.tables, b.work, i64(state), i64(edge), weight):
                    return False
    return True


@inlined
def to_front(order: Index, place: int) -> None:
    """Make the row at that place the first to be tried."""
    row = order[place]
    for at in range(place, 0, -1):
        order[at] = order[at - 1]
    order[0] = row


@inlined
def try_move(b: Bench, goal: Goal, limit: float, hope: float) -> float:
    """The goal's value after the move, or inf as soon as it is going to exceed `limit`.

    Rows not yet routed are taken to cost `hope` times what they did: at 0, no move is misjudged.
    Follow with `accept` or `reject`.
    """
    cases, cost, rows = b.cases, b.cases.cost[1], b.cases.rows
    for at in range(len(cost)):
        cost[at] = hope * cases.cost[0, at]
    if goal.kind == COST_OF_WORST:
        clear(rows.highest)
        clear(cost)
    value = 0.0
    for place in range(len(cost)):
        row = cases.order[place]
        b.move.sizes[ROWS_TRIED] = place + 1
        before = b.work.filled[EDGES]
        if not _reroute(b, row):
            return np.inf
        if b.work.filled[EDGES] > before or goal.kind == COST_OF_WORST:
            _measure(b, row)
            cost[row] = row_cost(goal, cases.used[1, row], rows.capacity[row], rows.highest)
        else:
            cost[row] = cases.cost[0, row]
        value = combine(goal, rows, cost)
        if value > limit:
            return np.inf
    return value


@inlined
def accept(b: Bench) -> None:
    """Keep the move that was tried to the end."""
    cases, move = b.cases, b.move
    keep(b.work)
    for row in range(len(cases.order)):
        cases.cost[0, row] = cases.cost[1, row]
        copy_row(cases.used[1, row], cases.used[0, row])
    for state in range(len(cases.kept_flow)):
        copy_row(b.tables.flow[state], cases.kept_flow[state])
        copy_row(b.tables.weight[state], cases.kept_weight[state])
    for turn in range(move.sizes[TURNS]):
        move.values[move.knob[turn]] = move.value[turn]


@inlined
def reject(b: Bench) -> None:
    """Take back the move that was tried."""
    cases = b.cases
    undo(b.graph, b.tables, b.work)
    for place in range(b.move.sizes[ROWS_TRIED]):
        row = cases.order[place]
        copy_row(cases.used[0, row], cases.used[1, row])
        for state in range(cases.row_start[row], cases.row_start[row + 1]):
            copy_row(cases.kept_flow[state], b.tables.flow[state])
            copy_row(cases.kept_weight[state], b.tables.weight[state])


@hot_kernel
def delay_excess(g: Graph, t: Tables, work: Scratch, limits: Limits) -> float:
    """By how much state 0 exceeds the delay caps, as fractions of them; the mean counts tenfold."""
    excess = total = pairs = 0.0
    for target in range(len(g.sink)):
        delays_to(g, t, work, target, limits.delay, limits.mean, limits.longest)
        for source in range(len(g.sink)):
            if limits.pairs[target, source] and t.hops[target, source] > 0:
                excess += max(limits.longest[source] / limits.max_delay - 1, 0.0)
                total += limits.mean[source]
                pairs += 1
    return excess + 10 * max(total / max(pairs, 1.0) / limits.mean_delay - 1, 0.0)


@inlined
def violation(b: Bench) -> float:
    """How far the routes as they stand are from meeting the constraints; 0 if they do."""
    total = 0.0
    if min(b.limits.max_delay, b.limits.mean_delay) < np.inf:
        total += delay_excess(b.graph, b.tables, b.work, b.limits)
    if len(b.limits.ties.routers):
        for row in range(len(b.cases.order)):
            state = i64(b.cases.row_start[row])
            total += AMBIGUOUS_HOP * count_ambiguous(b.graph, b.tables, b.limits.ties, state)
    return total


@inlined
def changes(knobs: Knobs, knob: int, value: int) -> int:
    """How many of today's metrics a knob's value changes. A TE link that is on counts as one."""
    if value == TODAY:
        return 0
    first, second = knobs.replaces[knob, 0], knobs.replaces[knob, 1]
    return i64(value != first) + i64(second >= 0 and value != second)


@inlined
def value_after(move: Move, knob: int) -> int:
    """A knob's value if the move is made."""
    for turn in range(move.sizes[TURNS]):
        if move.knob[turn] == knob:
            return i64(move.value[turn])
    return i64(move.values[u32(knob)])


@inlined
def is_on(value: int) -> bool:
    """Whether a TE link's knob has it in the IGP."""
    return value != TODAY and value < OFF


@hot_kernel
def attempt(b: Bench, goal: Goal, limit: float) -> tuple[float, float]:
    """`try_move` for searches written in Python: the value and the violation. Then `conclude`."""
    value = try_move(b, goal, limit, 0.0)
    return value, violation(b) if value < np.inf else np.inf


@hot_kernel
def conclude(b: Bench, keep_it: bool) -> None:
    """Accept or reject the attempt. The row that ended it early is tried first next time."""
    if keep_it:
        accept(b)
    else:
        reject(b)
        if 0 < b.move.sizes[ROWS_TRIED] < len(b.cases.order):
            to_front(b.cases.order, b.move.sizes[ROWS_TRIED] - 1)


@hot_kernel
def utilization_after(b: Bench, row: int, direction: int) -> float:
    """One direction's utilization in one row after the move, which is then taken back."""
    place = 0
    while b.cases.order[place] != row:
        place += 1
    to_front(b.cases.order, place)
    b.move.sizes[ROWS_TRIED] = 1
    if _reroute(b, b.cases.order[0]):
        _measure(b, b.cases.order[0])
    found: float = b.cases.used[1, row, direction]
    reject(b)
    return found
