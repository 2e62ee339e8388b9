"""Incremental evaluation: try a move on a few cases at once, then keep it or take it back.

A case is one scenario with one traffic matrix, and has routing tables of its own. A row of the
objective's table is the highest utilization over one or more cases.
"""

from typing import NamedTuple

import numpy as np

from ...model import Floats
from ...routing.flows import copy_row, link_loads
from ...routing.jit import hot_kernel, i64, inlined, u32
from ...routing.layout import FAILED, Graph, Index, Longs, Scratch, Tables
from ...routing.repair import EDGES, keep, set_weight, undo
from ...routing.walks import count_ambiguous
from .limits import ROUNDING, RouteLimits, delays
from .objectives import Objective, Rows, carries_over, clear, combine, row_cost
from .steered import steer
from .variables import OFF, TODAY, Variables

# Slots of Move.sizes: how many variables it assigns, and on how many rows it has been tried.
ASSIGNED, ROWS_TRIED = range(2)
AMBIGUOUS_HOP = 0.01  # what one ambiguous next hop adds to the violation
MORE_TRANSIT = 0.002  # and one edge router with more transit, beside that share of its capacity


class Cases(NamedTuple):
    """The cases in play. Each table has a kept half (0) and a half for the move on trial (1)."""

    row_start: Index
    order: Index  # of rows: the likeliest to reject a move come first
    rows: Rows
    used: Floats  # half, row, direction
    cost: Floats  # half, row
    transit: Floats  # half, row: the violation that added transit and moved exits make
    kept_flow: Floats
    kept_weight: Longs
    may_send: Floats  # by state and edge router: what it sends today
    left_today: Floats  # by state and exit: what leaves there today; endless under a failure
    matrices: Floats  # only where there are LSPs or policies
    matrix_of: Index  # by state
    load: Floats  # work space
    worst: Floats  # by direction: its highest utilization
    heat: Floats  # by direction: how likely a move is to aim at it


class Move(NamedTuple):
    """The variables' values, and new values for some of them."""

    values: Longs
    settled: Longs  # values that no move is to undo
    variable: Index
    value: Longs
    sizes: Longs
    paths: Longs  # work space by pair
    steered: Longs  # by LSP or policy
    around: Longs  # by node
    ways: Longs  # two paths of edges
    visits: Longs  # by router: the last walk that met it; and then the number of walks


class SearchState(NamedTuple):
    """Everything that trying a move needs. Case 0 has no failure."""

    graph: Graph
    tables: Tables
    work: Scratch
    variables: Variables
    cases: Cases
    move: Move
    limits: RouteLimits


@inlined
def _added_transit(s: SearchState, state: int) -> float:
    """The violation in one case, whose loads are in the work space."""
    ways, load, total = s.limits.ways_out, s.cases.load, 0.0
    for router in range(len(s.limits.edge_capacity)):
        added = -s.cases.may_send[state, router]
        for at in range(ways.start[router], ways.start[router + 1]):
            added += load[ways.items[at]]
        added /= s.limits.edge_capacity[router]
        total += MORE_TRANSIT + added if added > ROUNDING else 0.0
    return total


@inlined
def _exit_shift(s: SearchState, state: int) -> float:
    """The same for the traffic that changes exits."""
    limits, shift = s.limits, 0.0
    for at in range(len(limits.leaving)):
        shift += max(s.cases.load[limits.leaving[at]] - s.cases.left_today[state, at], 0.0)
    over = (shift - limits.max_exit_shift) / limits.exit_traffic
    return MORE_TRANSIT + over if over > ROUNDING else 0.0


@inlined
def _measure(s: SearchState, row: int) -> None:
    cases, used, transit = s.cases, s.cases.used[1, row], 0.0
    for state in range(cases.row_start[row], cases.row_start[row + 1]):
        link_loads(s.graph, s.tables.flow[state], cases.load)
        earlier = 1.0 if state > cases.row_start[row] else 0.0
        for at in range(len(used)):
            used[at] = max(earlier * used[at], cases.load[at] / cases.rows.capacity[row, at])
        transit += _added_transit(s, state)
        if len(s.limits.leaving):
            transit += _exit_shift(s, state)
    cases.transit[1, row] = transit


@hot_kernel
def measure_all(s: SearchState) -> None:
    """Take the tables as they are for the kept state."""
    keep(s.work)
    for row in range(len(s.cases.order)):
        _measure(s, row)
        copy_row(s.cases.used[1, row], s.cases.used[0, row])
    copy_row(s.cases.transit[1], s.cases.transit[0])
    for state in range(len(s.cases.kept_flow)):
        copy_row(s.tables.flow[state], s.cases.kept_flow[state])
        copy_row(s.tables.weight[state], s.cases.kept_weight[state])


@inlined
def _steer(s: SearchState, state: int, part: int) -> bool:
    old, new = s.move.values[s.move.variable[part]], s.move.value[part]
    entries, matrix = s.limits.entries, s.cases.matrices[s.cases.matrix_of[state]]
    return steer(s.graph, s.tables, s.work, entries, s.limits.steering, matrix, state, old, new)


@inlined
def _reroute(s: SearchState, row: int) -> bool:
    """Apply the move to a row's cases; False if it is too large to undo."""
    move, variables = s.move, s.variables
    for state in range(s.cases.row_start[row], s.cases.row_start[row + 1]):
        for part in range(move.sizes[ASSIGNED]):
            variable = move.variable[part]
            if variable >= variables.first_steered and not _steer(s, i64(state), part):
                return False
            for at in range(variables.edges.start[variable], variables.edges.start[variable + 1]):
                edge = variables.edges.items[at]
                weight = variables.today[edge] if move.value[part] == TODAY else move.value[part]
                before = s.tables.weight[state, edge]
                if before in (FAILED, weight):
                    continue
                if not set_weight(s.graph, s.tables, s.work, i64(state), i64(edge), weight):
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
def try_move(
    s: SearchState, objective: Objective, limit: float, optimism: float, penalty: float
) -> float:
    """The objective's value after the move, or inf as soon as it is going to exceed `limit`.

    In that comparison it is raised by `penalty`, as a fraction, for each unit of added transit.
    Rows not yet routed are taken to cost `optimism` times what they did: at 0, no move is
    misjudged. Follow with `accept` or `reject`.
    """
    cases, cost, rows = s.cases, s.cases.cost[1], s.cases.rows
    for at in range(len(cost)):
        cost[at] = optimism * cases.cost[0, at]
    if carries_over(objective):
        clear(rows.highest)
        clear(cost)
    steers = False
    for part in range(s.move.sizes[ASSIGNED]):
        steers |= s.move.variable[part] >= s.variables.first_steered
    value = transit = 0.0
    for place in range(len(cost)):
        row = cases.order[place]
        s.move.sizes[ROWS_TRIED] = place + 1
        before = s.work.filled[EDGES]
        if not _reroute(s, row):
            return np.inf
        moved = steers or s.work.filled[EDGES] > before
        if moved:
            _measure(s, row)
        if moved or carries_over(objective):
            cost[row] = row_cost(objective, rows, i64(row), cases.used[1, row])
        else:
            cost[row] = cases.cost[0, row]
        value = combine(objective, rows, cost)
        transit += cases.transit[1, row]
        if value * (1 + penalty * transit) > limit:
            return np.inf
    return value


@inlined
def accept(s: SearchState) -> None:
    """Keep the move that was tried to the end."""
    cases, move = s.cases, s.move
    keep(s.work)
    for row in range(len(cases.order)):
        cases.cost[0, row] = cases.cost[1, row]
        copy_row(cases.used[1, row], cases.used[0, row])
    copy_row(cases.transit[1], cases.transit[0])
    for state in range(len(cases.kept_flow)):
        copy_row(s.tables.flow[state], cases.kept_flow[state])
        copy_row(s.tables.weight[state], cases.kept_weight[state])
    for part in range(move.sizes[ASSIGNED]):
        move.values[move.variable[part]] = move.value[part]
    move.sizes[ASSIGNED] = 0


@inlined
def reject(s: SearchState) -> None:
    """Take back the move that was tried."""
    cases = s.cases
    undo(s.graph, s.tables, s.work)
    for place in range(s.move.sizes[ROWS_TRIED]):
        row = cases.order[place]
        copy_row(cases.used[0, row], cases.used[1, row])
        cases.transit[1, row] = cases.transit[0, row]
        for state in range(cases.row_start[row], cases.row_start[row + 1]):
            copy_row(cases.kept_flow[state], s.tables.flow[state])
            copy_row(cases.kept_weight[state], s.tables.weight[state])
    s.move.sizes[ASSIGNED] = 0


@inlined
def delays_after(s: SearchState) -> tuple[float, float]:
    """The `delays` with the move on trial, if there is one."""
    move, first, steered = s.move, s.variables.first_steered, s.move.steered
    copy_row(move.values[first:], steered)
    for part in range(move.sizes[ASSIGNED]):
        if move.variable[part] >= first:
            steered[move.variable[part] - first] = move.value[part]
    return delays(s.graph, s.tables, s.work, s.limits, steered)


@inlined
def violation(s: SearchState) -> float:
    """How far the routes as they stand are from meeting the constraints; 0 if they do."""
    total, limits = 0.0, s.limits
    if min(limits.max_delay, limits.mean_delay, limits.max_added_delay) < np.inf:
        total += delays_after(s)[0]
    if len(limits.ties.routers):
        for row in range(len(s.cases.order)):
            state = i64(s.cases.row_start[row])
            total += AMBIGUOUS_HOP * count_ambiguous(s.graph, s.tables, limits.ties, state)
    for row in range(len(s.cases.order)):
        total += s.cases.transit[1, row]
    return total


@inlined
def changes(variables: Variables, variable: int, value: int) -> int:
    """How many of today's metrics a value changes. A TE link that is on counts as one."""
    if value == TODAY:
        return 0
    first, second = variables.replaces[variable, 0], variables.replaces[variable, 1]
    return i64(value != first) + i64(second >= 0 and value != second)


@inlined
def value_after(move: Move, variable: int) -> int:
    """A variable's value if the move is made."""
    for part in range(move.sizes[ASSIGNED]):
        if move.variable[part] == variable:
            return i64(move.value[part])
    return i64(move.values[u32(variable)])


@inlined
def is_on(value: int) -> bool:
    """Whether a TE link's variable has it in the IGP."""
    return value != TODAY and value < OFF


@hot_kernel
def attempt(s: SearchState, objective: Objective, limit: float) -> tuple[float, float]:
    """`try_move` for searches written in Python: the value and the violation. Then `conclude`."""
    value = try_move(s, objective, limit, 0.0, 0.0)
    return value, violation(s) if value < np.inf else np.inf


@hot_kernel
def measure_delays(s: SearchState) -> None:
    """Leave each pair's delays in `limits.found`, with any attempt that is not yet concluded."""
    delays_after(s)


@hot_kernel
def conclude(s: SearchState, keep_it: bool) -> None:
    """Accept or reject the attempt. The row that ended it early is tried first next time."""
    if keep_it:
        accept(s)
    else:
        reject(s)
        if 0 < s.move.sizes[ROWS_TRIED] < len(s.cases.order):
            to_front(s.cases.order, s.move.sizes[ROWS_TRIED] - 1)


@hot_kernel
def utilization_after(s: SearchState, row: int, direction: int) -> float:
    """One direction's utilization in one row after the move, which is then taken back."""
    place = 0
    while s.cases.order[place] != row:
        place += 1
    to_front(s.cases.order, place)
    s.move.sizes[ROWS_TRIED] = 1
    if _reroute(s, s.cases.order[0]):
        _measure(s, s.cases.order[0])
    found: float = s.cases.used[1, row, direction]
    reject(s)
    return found
