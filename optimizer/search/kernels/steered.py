"""LSPs and policies as the values of variables, and what they do to flows and delays.

One integer holds all of one: its percent, its two ends and its way, as digits in that order from
the lowest. A policy's way is its waypoint. An LSP's has a digit for each router that it leaves,
which says by which of that router's hops.
"""

from typing import NamedTuple

from ...model import Flags, Floats
from ...routing.entries import entering_delays
from ...routing.jit import hot_kernel, i64, inlined
from ...routing.layout import FAR, Entries, Graph, Index, Longs, Scratch, Tables
from ...routing.repair import has_room, inject, keep
from .variables import TODAY

WHOLE = 100  # percent
PERCENTS = WHOLE + 1
LARGEST = 2**62  # of a value: a longer LSP cannot be one


class Steering(NamedTuple):
    """What may be steered, as in `Steerable`, and for LSPs the hops that each router has."""

    pinned: bool  # whether they are LSPs
    pairs: Flags
    splits: Flags
    passes: Flags
    first_hop: Index  # by router
    hop_edge: Index  # by hop: its place among the edges that leave its router
    hop_head: Index


@inlined
def encoded(routers: int, percent: int, source: int, target: int, way: int) -> int:
    """The value of an LSP or a policy."""
    return i64(percent + PERCENTS * (source + routers * (target + routers * way)))


@inlined
def decoded(routers: int, value: int) -> tuple[int, int, int, int]:
    """Its percent, head end, tail end and way."""
    rest, percent = divmod(i64(value), PERCENTS)
    rest, source = divmod(rest, routers)
    way, target = divmod(rest, routers)
    return percent, source, target, way


@inlined
def percent_taken(routers: int, values: Longs, source: int, target: int) -> int:
    """How much of a pair these values steer."""
    pair, total = source + routers * target, 0
    for value in values:
        if value != TODAY and value // PERCENTS % (routers * routers) == pair:
            total += value % PERCENTS
    return total


@inlined
def _next_leg(
    g: Graph, rules: Steering, node: int, source: int, target: int, way: int
) -> tuple[int, int, int]:
    """From a router on the way: the next one, the edge to it or else -1, and the way from there."""
    if not rules.pinned:
        return (way if node == source else target), -1, way
    first = i64(rules.first_hop[node])
    way, hop = divmod(way, i64(rules.first_hop[node + 1]) - first)
    edge = i64(g.out_start[node]) + i64(rules.hop_edge[first + hop])
    return i64(rules.hop_head[first + hop]), edge, way


@inlined
def first_gate(g: Graph, entries: Entries) -> int:
    """The nodes from here on are those behind the exits' ways in."""
    return i64(len(g.out_start) - 1 - len(entries.share))


@inlined
def entered(g: Graph, t: Tables, entries: Entries, matrix: Floats, row: int, source: int) -> float:
    """All that enters at a router for the row's target, by an exit too."""
    rate = float(matrix[source, row % len(g.sink)])
    for at in range(g.in_start[source], g.in_start[source + 1]):
        if g.in_tail[at] >= first_gate(g, entries) and t.used[row, g.in_edge[at]]:
            rate += t.share[row, g.in_tail[at]]
    return rate


@inlined
def _is_up(g: Graph, t: Tables, rules: Steering, state: int, value: int) -> bool:
    """Whether its ends and all of its legs are connected."""
    _, source, target, way = decoded(len(rules.splits), value)
    rows, node = state * len(g.sink), source
    up = t.distance[rows + target, source] < FAR
    while up and node != target:
        ahead, edge, way = _next_leg(g, rules, node, source, target, way)
        up = (edge >= 0 and t.weight[state, edge] < FAR) or t.distance[rows + ahead, node] < FAR
        node = ahead
    return bool(up)


@hot_kernel
def steer(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    rules: Steering,
    matrix: Floats,
    state: int,
    old: int,
    new: int,
) -> bool:
    """In one state, put one LSP or policy in the place of another. Either may be none.

    False means that the journal is full and the change unfinished: `undo` it.
    """
    rows = state * len(g.sink)
    for turn in range(2):
        value = new if turn else old
        if value == TODAY or not _is_up(g, t, rules, state, value):
            continue
        percent, source, target, way = decoded(len(rules.splits), value)
        rate = entered(g, t, entries, matrix, rows + target, source) * percent / WHOLE
        rate = rate if turn else -rate
        if not has_room(work):
            return False
        inject(g, t, work, state, rows + target, source, -rate)
        node = source
        while node != target:
            ahead, edge, way = _next_leg(g, rules, node, source, target, way)
            if edge >= 0 and t.weight[state, edge] < FAR:
                t.flow[state, edge] += rate
            elif has_room(work):
                inject(g, t, work, state, rows + ahead, node, rate)
            else:
                return False
            node = ahead
    return True


@hot_kernel
def steer_all(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    rules: Steering,
    matrix: Floats,
    state: int,
    values: Longs,
) -> None:
    """Put LSPs or policies on a state that has none."""
    for value in values:
        keep(work)
        steer(g, t, work, entries, rules, matrix, state, i64(TODAY), value)


@hot_kernel
def steer_delays(
    g: Graph,
    t: Tables,
    entries: Entries,
    rules: Steering,
    values: Longs,
    delay: Floats,
    tables: Floats,
    own: Floats,
) -> None:
    """Bring `tables`, the IGP's expected and longest delays by target and node, in line with these
    LSPs or policies. `own` is work space, with two columns for each."""
    routers, mean, longest = len(rules.splits), tables[0], tables[1]
    for slot in range(len(values)):
        if values[slot] != TODAY:
            _, source, target, way = decoded(routers, values[slot])
            added, slowest, node = -mean[target, source], 0.0, source
            while node != target:
                ahead, edge, way = _next_leg(g, rules, node, source, target, way)
                if edge < 0:
                    added, slowest = added + mean[ahead, node], slowest + longest[ahead, node]
                else:
                    added, slowest = added + delay[edge], slowest + delay[edge]
                node = ahead
            own[slot, 0], own[slot, 1] = added, slowest
    for value in values:
        percent, source, target, _ = decoded(routers, value)
        if percent == WHOLE or (
            percent and percent_taken(routers, values, source, target) >= WHOLE
        ):
            longest[target, source] = 0.0
    for slot in range(len(values)):
        if values[slot] != TODAY:
            percent, source, target, _ = decoded(routers, values[slot])
            mean[target, source] += own[slot, 0] * percent / WHOLE
            longest[target, source] = max(longest[target, source], own[slot, 1])
            for at in range(g.in_start[source], g.in_start[source + 1]):
                gate = g.in_tail[at]
                if gate >= first_gate(g, entries):
                    mean[target, gate] = mean[target, source]
                    longest[target, gate] = longest[target, source]
            entering_delays(g, t, entries, target, mean[target], longest[target])
