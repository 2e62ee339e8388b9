"""Moves that keep to today's design, on whatever scale its metrics have.

Each takes one flow off a busy link, by exactly what makes another way tie with it, or by a little
more. Between metrics such as 12400 and 14400, steps of a fixed size never find those ties.
"""

import numpy as np

from ...routing.jit import i64, inlined, u32
from ...routing.layout import FAR
from .aiming import busy_edge, target_over, upstream
from .assignments import assign, changed_variable, in_range, set_edge
from .nearness import rounded
from .rng import Rng, randrange, uniform
from .state import ASSIGNED, SearchState
from .variables import TODAY

Pair = tuple[int, int]
OLD, NEW = range(2)  # the ways of `Move.ways`

# The probability of each choice.
_TUNNEL = 0.25  # that a move sets a TE link, if there are any to set
_SWAP = 0.3  # that one which relieves a link undoes a change too
_RETUNE, _SLIDE = 0.4, 0.35  # that one which does not gives a change a new value, or a new place
_FURTHER_UPSTREAM = 0.7  # that a flow is turned one more router before the busy link
_WIDE_BERTH = 0.4  # that its new way avoids one more edge of the old
_ANY_WAY = 0.25  # that it is turned onto any other way, not the shortest
_PAST_THE_TIE = 0.5  # that all of the flow moves, not a share
_IN_TWO = 0.25  # that two metrics share the change, so that flows over just one of them stay
_JUST_PAST, _FAR_PAST = 0.15, 0.25  # that it then is by one, or by much; else by a round value

# How much likelier a metric is to be chosen if it has changed already, or cannot go far enough.
_LIKING_FOR_A_CHANGED, _LIKING_FOR_A_PART = 3.0, 0.3
_PERSISTENCE = 10.0  # times all likings: the probability of going on with metrics that fall short
_MOST_PARTS = 3


@inlined
def _among(edge: int, edges: Pair) -> bool:
    return (edge == edges[0]) | (edge == edges[1])


@inlined
def _route_around(s: SearchState, state: int, row: int, avoided: Pair) -> None:
    """Fill `move.around` with each node's distance to the row's target, without two edges."""
    g, work, around = s.graph, s.work, s.move.around
    for node in range(len(around)):
        around[node] = FAR
    work.queue[0] = g.sink[row % len(g.sink)]
    around[work.queue[0]] = 0
    first, last, mask = 0, 1, len(work.queue) - 1
    while first < last:
        node = work.queue[u32(first & mask)]
        first += 1
        work.queued[node] = False
        for at in range(g.in_start[node], g.in_start[node + 1]):
            tail, edge = g.in_tail[at], g.in_edge[at]
            offer = around[node] + s.tables.weight[state, edge]
            if offer < around[tail] and not _among(edge, avoided):
                around[tail] = offer
                if not work.queued[tail]:
                    work.queued[tail] = True
                    work.queue[u32(last & mask)] = tail
                    last += 1


@inlined
def _follow(
    s: SearchState, rng: Rng, state: int, distance: np.ndarray, way: int, size: int, avoided: Pair
) -> int:
    """Extend a way of `size` edges along a shortest path to its target. Returns its new size."""
    g, edges = s.graph, s.move.ways[way]
    node = g.head[edges[size - 1]]
    while distance[node] > 0:
        seen = 0
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            ahead = s.tables.weight[state, edge] + distance[g.head[edge]]
            if ahead == distance[node] and not _among(edge, avoided):
                seen += 1
                if uniform(rng) * seen < 1:
                    edges[size] = edge
        node = g.head[edges[size]]
        size += 1
    return size


@inlined
def _old_way(s: SearchState, rng: Rng, state: int, row: int, hot: int) -> int:
    """Trace a flow from a router before the hot edge to its target. Returns the number of edges."""
    edges, size = s.move.ways[OLD], 1
    edges[0] = hot
    while uniform(rng) < _FURTHER_UPSTREAM:
        edge = upstream(s, rng, row, edges[0])
        if edge == edges[0]:
            break
        for at in range(size, 0, -1):
            edges[at] = edges[at - 1]
        edges[0], size = edge, size + 1
    return _follow(s, rng, state, s.tables.distance[row], OLD, size, (i64(-1), i64(-1)))


@inlined
def _new_way(s: SearchState, rng: Rng, state: int, row: int, avoided: Pair) -> Pair:
    """A way around some edges from where the old one starts: its size or 0, and its slack."""
    g, around = s.graph, s.move.around
    node = g.tail[s.move.ways[OLD, 0]]
    _route_around(s, state, row, avoided)
    any_way, least, length = uniform(rng) < _ANY_WAY, np.inf, FAR
    for edge in range(g.out_start[node], g.out_start[node + 1]):
        ahead = i64(s.tables.weight[state, edge] + around[g.head[edge]])
        rank = uniform(rng) + (0 if any_way else ahead)
        if not _among(edge, avoided) and ahead < FAR and rank < least:
            s.move.ways[NEW, 0], least, length = edge, rank, ahead
    if length == FAR:
        return 0, 0
    return _follow(s, rng, state, around, NEW, 1, avoided), i64(
        length - s.tables.distance[row, node]
    )


@inlined
def _lever(
    s: SearchState, rng: Rng, state: int, sizes: tuple[int, int], gap: int
) -> tuple[int, int]:
    """An edge of just one way, or -1, and the sign of the change that would close the gap."""
    chosen, chosen_sign, total = -1, 0, 0.0
    for way in range(2):
        sign = 1 if way == OLD else -1
        for at in range(sizes[way]):
            edge = s.move.ways[way, at]
            variable, weight = s.variables.of_edge[edge], s.tables.weight[state, edge]
            taken = variable < 0
            for other in range(sizes[1 - way]):
                taken |= s.move.ways[1 - way, other] == edge
            for part in range(s.move.sizes[ASSIGNED]):
                taken |= s.move.variable[part] == variable
            reach = sign * (in_range(s, variable, weight + sign * gap) - weight)
            if taken or reach <= 0:
                continue
            liking = 1.0 if s.move.values[variable] == TODAY else _LIKING_FOR_A_CHANGED
            liking *= 1.0 if reach >= gap else _LIKING_FOR_A_PART * (reach / gap) ** 2
            total += liking
            if uniform(rng) * total < liking:
                chosen, chosen_sign = edge, sign
    return (chosen if uniform(rng) < total * _PERSISTENCE else -1), chosen_sign


@inlined
def _leeway(s: SearchState, rng: Rng, state: int, edge: int, sign: int) -> int:
    """How far a metric can go up or down until some flow ties at its router."""
    t, tail, head = s.tables, s.graph.tail[edge], s.graph.head[edge]
    if sign > 0:
        row = target_over(s, rng, state, edge)
        if row < 0:
            return 0
        _route_around(s, state, row, (i64(edge), i64(edge)))
        return i64(s.move.around[tail] - t.distance[row, tail])
    least, routers = i64(FAR), len(s.graph.sink)
    for row in range(state * routers, (state + 1) * routers):
        slack = t.weight[state, edge] + t.distance[row, head] - t.distance[row, tail]
        least = min(least, slack) if slack > 0 else least
    return least


@inlined
def _relieve(s: SearchState, rng: Rng, level: float) -> None:
    """Raise a metric on one flow's way or lower one on another, or a few if one is not enough."""
    state, hot = busy_edge(s, rng, level)
    row = target_over(s, rng, state, hot)
    if row < 0:
        return
    old = _old_way(s, rng, state, row, hot)
    also = s.move.ways[OLD, randrange(rng, old)] if uniform(rng) < _WIDE_BERTH else hot
    new, gap = _new_way(s, rng, state, row, (hot, also))
    past = gap == 0 or uniform(rng) < _PAST_THE_TIE
    gap += past
    in_two = uniform(rng) < _IN_TWO
    for part in range(_MOST_PARTS if new else 0):
        edge, sign = _lever(s, rng, state, (old, new), gap)
        if edge < 0:
            s.move.sizes[ASSIGNED] = 0
            return
        weight = s.tables.weight[state, edge]
        wanted, kind = weight + sign * gap, uniform(rng)
        if in_two and part == 0:
            room = _leeway(s, rng, state, edge, sign) - (uniform(rng) < 0.5)
            wanted, kind = weight + sign * (room if 0 < room < gap else 1 + int(gap * kind)), 1.0
        if past and kind < _FAR_PAST:
            wanted = i64(wanted * np.exp(sign * uniform(rng) ** 2))
        if past and kind < 1 - _JUST_PAST:
            wanted = rounded(max(wanted, 1), sign > 0)
        set_edge(s, edge, wanted)
        gap -= sign * (in_range(s, s.variables.of_edge[edge], wanted) - weight)
        if gap <= 0:
            return


@inlined
def _any_value(s: SearchState, rng: Rng, weight: int) -> int:
    """A value beside this one, or a round one at some distance from it."""
    up = uniform(rng) < 0.5
    if uniform(rng) < 0.3:
        return weight + (1 if up else -1)
    spread = 1.5 * uniform(rng) ** 2
    return rounded(max(int(weight * np.exp(spread if up else -spread)) + up, 1), up)


@inlined
def _first_edge(s: SearchState, variable: int) -> int:
    """An edge that reads the variable, or -1."""
    start = s.variables.edges.start
    if variable < 0 or start[variable] == start[variable + 1]:
        return -1
    return i64(s.variables.edges.items[start[variable]])


@inlined
def _at_random(s: SearchState, rng: Rng, variable: int) -> None:
    """Change any metric. Constraints that today's metrics break give nothing to aim at."""
    edge = _first_edge(s, variable)
    if edge >= 0 and s.tables.weight[0, edge] < FAR:
        set_edge(s, edge, _any_value(s, rng, s.tables.weight[0, edge]))


@inlined
def _retune(s: SearchState, rng: Rng, edge: int) -> None:
    """Give a change another value, often on the way back to today's."""
    weight, today = s.tables.weight[0, edge], s.variables.today[edge]
    wanted = _any_value(s, rng, weight)
    if today < FAR and uniform(rng) < 0.5:
        wanted = rounded(int(weight + (today - weight) * uniform(rng) ** 2), uniform(rng) < 0.5)
    set_edge(s, edge, wanted)


@inlined
def _slide(s: SearchState, rng: Rng, edge: int) -> None:
    """Move a change to the edge before or after it, or its opposite to one beside it."""
    g, weight = s.graph, s.tables.weight[0]
    by, at_tail = weight[edge] - s.variables.today[edge], uniform(rng) < 0.5
    node, leaving = g.tail[edge] if at_tail else g.head[edge], uniform(rng) < 0.5
    start = g.out_start if leaving else g.in_start
    if start[node] == start[node + 1] or s.variables.today[edge] >= FAR:
        return
    other = i64(start[node] + randrange(rng, start[node + 1] - start[node]))
    other = other if leaving else i64(g.in_edge[other])
    if weight[other] < FAR:
        assign(s, s.variables.of_edge[edge], TODAY)
        set_edge(s, other, weight[other] + (-by if leaving == at_tail else by))


@inlined
def _tunnel(s: SearchState, rng: Rng, level: float) -> None:
    """Give a TE link the metric at which it ties, for its own end or for a busy flow's."""
    g, t, first = s.graph, s.tables, s.variables.first_tunnel
    edge = _first_edge(s, first + randrange(rng, s.variables.first_steered - first))
    state, hot = busy_edge(s, rng, level)
    row = target_over(s, rng, state, hot)
    if edge < 0 or row < 0:
        return
    if uniform(rng) < 0.5 and g.head[edge] < len(g.sink):
        row = i64(state * len(g.sink) + g.head[edge])
    tie = t.distance[row, g.tail[edge]] - t.distance[row, g.head[edge]]
    if 0 < tie < FAR // 2:
        set_edge(s, edge, rounded(max(tie - 1, 1), False) if uniform(rng) < _PAST_THE_TIE else tie)


@inlined
def propose_tie(s: SearchState, rng: Rng, level: float, aim_share: float) -> None:
    """Fill in `s.move`."""
    count, kind = s.variables.first_steered, uniform(rng)
    changed = changed_variable(s, rng, 0, len(s.move.values))
    edge = _first_edge(s, changed)
    if count > s.variables.first_tunnel and uniform(rng) < _TUNNEL:
        _tunnel(s, rng, level)
    elif uniform(rng) < aim_share:
        _relieve(s, rng, level)
    else:
        if edge >= 0 and kind < _RETUNE:
            _retune(s, rng, edge)
        elif edge >= 0 and kind < _RETUNE + _SLIDE:
            _slide(s, rng, edge)
        elif count:
            _at_random(s, rng, i64(randrange(rng, count)))
        return
    if s.move.sizes[ASSIGNED] and kind < _SWAP:
        assign(s, changed, TODAY)
