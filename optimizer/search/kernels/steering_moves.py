"""Moves that add an LSP or a policy for a demand on a busy link, or change one that there is.

Both kinds are found as a way through a waypoint. A policy keeps the waypoint, and an LSP one of
the shortest paths through it.
"""

import numpy as np

from ...routing.jit import i64, inlined
from ...routing.layout import FAR
from .aiming import busy_edge, target_over, upstream
from .assignments import assign, changed_variable
from .rng import Rng, randrange, uniform
from .state import SearchState
from .steered import LARGEST, PERCENTS, WHOLE, decoded, encoded, entered, first_gate, percent_taken
from .variables import TODAY

# The probability of each choice.
_NEW = 0.6  # that a move is for a demand on a busy link, not for one that is steered already
_DROP, _RESHARE = 0.15, 0.35  # that one of those goes, or gets another share; else another way
_SPLIT = 0.25  # that only a part of a demand is steered
_SWAP = 0.25  # that a new one comes in the place of another change, though there is room for both
_ANYWHERE = 0.3  # that a waypoint is any router, not one near the demand's way
# Of up to so many, the largest demand is taken, and the waypoint whose way is least busy.
_DEMANDS, _WAYPOINTS = 8, 12
_FARTHEST = 3  # hops from the demand's way
_COARSE, _FINE = 5, 8  # percent: the steps of a new share, and the most that one is nudged by


@inlined
def _rate(s: SearchState, state: int, source: int, target: int) -> float:
    matrix, row = s.cases.matrices[s.cases.matrix_of[state]], state * len(s.graph.sink) + target
    return entered(s.graph, s.tables, s.limits.entries, matrix, row, source)


@inlined
def _demand_over(s: SearchState, rng: Rng, state: int, edge: int) -> tuple[int, int]:
    """The ends of a large demand that crosses the edge and may be steered, or -1 for both."""
    g, pairs = s.graph, s.limits.steering.pairs
    largest, ends = 0.0, (-1, -1)
    for _ in range(1 + randrange(rng, _DEMANDS)):
        row = target_over(s, rng, state, edge)
        target = row % len(g.sink)
        if row < 0 or target >= len(pairs):
            continue
        first, before = edge, upstream(s, rng, row, edge)
        while before != first and g.tail[before] < first_gate(g, s.limits.entries):
            first, before = before, upstream(s, rng, row, before)
        source = i64(g.tail[first])
        if source < len(pairs) and pairs[source, target]:
            rate = _rate(s, state, source, target)
            if rate > largest:
                largest, ends = rate, (source, target)
    return ends


@inlined
def _next_edge(s: SearchState, rng: Rng, row: int, node: int) -> int:
    """Any of a node's next hops."""
    edge, skip = i64(s.graph.out_start[node]), i64(randrange(rng, s.tables.hops[row, node]))
    while skip or not s.tables.used[row, edge]:
        skip -= s.tables.used[row, edge]
        edge += 1
    return edge


@inlined
def _any_waypoint(s: SearchState, rng: Rng, row: int, source: int) -> int:
    """A node anywhere, or a few hops off the way from the source to the row's target."""
    g, t, routers = s.graph, s.tables, len(s.limits.steering.passes)
    if uniform(rng) < _ANYWHERE:
        return i64(randrange(rng, routers))
    node, chosen, seen = source, source, 0
    while t.hops[row, node]:
        seen += 1
        chosen = node if uniform(rng) * seen < 1 else chosen
        node = i64(g.head[_next_edge(s, rng, row, node)])
    for _ in range(1 + randrange(rng, _FARTHEST)):
        if chosen < routers:
            edges = i64(g.out_start[chosen + 1]) - i64(g.out_start[chosen])
            chosen = i64(g.head[g.out_start[chosen] + randrange(rng, edges)]) if edges else chosen
    return chosen


@inlined
def _steep(utilization: float) -> float:
    square = utilization * utilization
    square *= square
    square *= square
    return square * square


@inlined
def _hop_of(s: SearchState, node: int, edge: int) -> int:
    """Which of a router's hops for LSPs the edge is, or -1."""
    rules = s.limits.steering
    for hop in range(rules.first_hop[node], rules.first_hop[node + 1]):
        if s.graph.out_start[node] + rules.hop_edge[hop] == edge:
            return i64(hop) - i64(rules.first_hop[node])
    return -1


@inlined
def _way_through(
    s: SearchState, rng: Rng, state: int, source: int, waypoint: int, target: int, rate: float
) -> tuple[float, int]:
    """Follow one of the shortest paths: how busy the rate makes it, or else inf, and its way."""
    g, t, rules, visits = s.graph, s.tables, s.limits.steering, s.move.visits
    rows, routers = state * len(g.sink), len(rules.passes)
    direct = t.distance[rows + target]
    visits[routers] += 1
    cost, way, digit, detours = 0.0, 0, 1, False
    node, ahead = source, waypoint
    while node != g.sink[target]:
        ahead = target if node == waypoint else ahead
        if node == target or visits[node] == visits[routers]:
            return np.inf, 0
        visits[node] = visits[routers]
        edge = _next_edge(s, rng, rows + ahead, node)
        direction = g.carries.items[g.carries.start[edge]]
        step = rate / s.cases.rows.capacity[0, direction]
        to_here = t.distance[rows + node, source] if node != source else 0
        shared = t.used[rows + target, edge] and to_here + direct[node] == direct[source]
        without = max(s.cases.worst[direction] - step * shared, 0.0)
        cost += _steep(without + step) - _steep(without)
        detours |= not shared or t.hops[rows + target, node] > 1
        if rules.pinned:
            hop = _hop_of(s, node, edge)
            hops = i64(rules.first_hop[node + 1] - rules.first_hop[node])
            if hop < 0 or digit > LARGEST // (PERCENTS * routers * routers * hops):
                return np.inf, 0
            if node != source and not rules.passes[node]:
                return np.inf, 0
            way, digit = way + digit * hop, digit * hops
        node = i64(g.head[edge])
        if ahead == waypoint and node == g.sink[target]:
            return np.inf, 0
    return (cost if detours else np.inf), (way if rules.pinned else waypoint)


@inlined
def _best_way(s: SearchState, rng: Rng, state: int, source: int, target: int, percent: int) -> int:
    """The value of an LSP or a policy that is likely to help, or none."""
    t, passes, rows = s.tables, s.limits.steering.passes, state * len(s.graph.sink)
    rate = _rate(s, state, source, target) * percent / WHOLE
    least, value = np.inf, i64(TODAY)
    if t.distance[rows + target, source] >= FAR:
        return value
    for _ in range(1 + randrange(rng, _WAYPOINTS)):
        waypoint = _any_waypoint(s, rng, rows + target, source)
        if waypoint >= len(passes) or not passes[waypoint] or waypoint in (source, target):
            continue
        if max(t.distance[rows + waypoint, source], t.distance[rows + target, waypoint]) < FAR:
            cost, way = _way_through(s, rng, state, source, waypoint, target, rate)
            if cost < least:
                least, value = cost, encoded(len(passes), percent, source, target, way)
    return value


@inlined
def _place_for(s: SearchState, rng: Rng, value: int) -> int:
    """The variable for a new one: that of its pair if both do not fit, a free one, or any."""
    first, routers = s.variables.first_steered, len(s.limits.steering.passes)
    values = s.move.values[first:]
    percent, source, target, _ = decoded(routers, value)
    room, free = WHOLE - percent_taken(routers, values, source, target), -1
    for slot in range(len(values)):
        if values[slot] == TODAY:
            free = slot
        elif room < WHOLE and values[slot] // PERCENTS == value // PERCENTS:
            return first + slot if percent <= room + values[slot] % PERCENTS else -1
    if room == WHOLE or (percent <= room and s.limits.steering.pinned):
        return first + (free if free >= 0 else i64(randrange(rng, len(values))))
    for slot in range(len(values)):
        other = decoded(routers, values[slot])
        if other[1:3] == (source, target) and percent <= room + other[0]:
            return first + slot
    return -1


@inlined
def _is_new(s: SearchState, value: int) -> bool:
    """Whether none has these ends and this way already."""
    for other in s.move.values[s.variables.first_steered :]:
        if other // PERCENTS == value // PERCENTS:
            return False
    return True


@inlined
def _reshare(s: SearchState, rng: Rng, variable: int) -> None:
    rules, value = s.limits.steering, s.move.values[variable]
    percent, source, target, _ = decoded(len(rules.passes), value)
    values = s.move.values[s.variables.first_steered :]
    most = percent + WHOLE - percent_taken(len(rules.passes), values, source, target)
    nudge = (1 + i64(randrange(rng, _FINE))) * (1 if uniform(rng) < 0.5 else -1)
    share = min(percent + nudge if uniform(rng) > _SPLIT else WHOLE, most)
    if share > 0 and rules.splits[source]:
        assign(s, variable, value - percent + share)


@inlined
def propose_steering(s: SearchState, rng: Rng, level: float) -> None:
    """Fill in `s.move`. `take_aim` must have seen the loads as they are."""
    rules, count = s.limits.steering, len(s.move.values)
    state, edge = busy_edge(s, rng, level)
    variable = -1
    if uniform(rng) > _NEW:
        variable = changed_variable(s, rng, s.variables.first_steered, count)
    if variable < 0:
        source, target = _demand_over(s, rng, state, edge)
        if source < 0:
            return
        percent = i64(WHOLE)
        if rules.splits[source] and uniform(rng) < _SPLIT:
            percent = _COARSE * (2 + i64(randrange(rng, WHOLE // _COARSE - 3)))
    else:
        kind = uniform(rng)
        if kind < _DROP:
            assign(s, variable, TODAY)
            return
        if kind < _DROP + _RESHARE:
            _reshare(s, rng, variable)
            return
        percent, source, target, _ = decoded(len(rules.passes), s.move.values[variable])
    value = _best_way(s, rng, state if uniform(rng) < 0.5 else 0, source, target, percent)
    if value == TODAY:
        return
    if variable >= 0:
        if _is_new(s, value):
            assign(s, variable, value)
        return
    variable = _place_for(s, rng, value)
    if variable >= 0:
        assign(s, variable, value)
        if uniform(rng) < _SWAP:
            assign(s, changed_variable(s, rng, 0, count), TODAY)
