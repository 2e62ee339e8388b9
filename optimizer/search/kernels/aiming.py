"""Choosing a busy link, and following its traffic to where it could be turned."""

from ...routing.jit import i64, inlined, u32
from .objectives import clear
from .rng import Rng, randrange, uniform
from .state import SearchState

_HEAT_OF_BEING_OVER, _HEAT_AT_THE_LEVEL = 0.1, 0.003  # beside the excess, as a share of the level


@inlined
def edge_over(s: SearchState, rng: Rng, state: int, direction: int) -> int:
    """An edge that loads the direction, by its flow; any edge if the direction is down."""
    g = s.graph
    edge = g.carrier[direction]
    if edge >= len(g.tail):
        return i64(randrange(rng, len(g.tail)))
    total = s.tables.flow[state, edge]
    for at in range(len(g.more_carriers)):
        if g.more_carriers[at, 1] == direction:
            flow = s.tables.flow[state, g.more_carriers[at, 0]]
            total += flow
            if uniform(rng) * total < flow:
                edge = g.more_carriers[at, 0]
    return i64(edge)


@inlined
def take_aim(s: SearchState, level: float) -> None:
    """Weigh the directions that moves are to relieve: those over the level, and a few near it."""
    heat, worst, used = s.cases.heat, s.cases.worst, s.cases.used[0]
    clear(worst)
    for row in range(len(used)):
        for at in range(len(heat)):
            worst[at] = max(worst[at], used[row, at])
    total = 0.0
    for at in range(len(heat)):
        full = worst[at] / level
        total += (
            min(full - 1, 0.5) + _HEAT_OF_BEING_OVER if full > 1 else _HEAT_AT_THE_LEVEL * full**8
        )
        heat[at] = total


@inlined
def busy_edge(s: SearchState, rng: Rng, level: float) -> tuple[int, int]:
    """A case in which a direction is over the level, or else at its worst, and an edge over it."""
    cases, heat = s.cases, s.cases.heat
    left, direction = uniform(rng) * heat[len(heat) - 1], 0
    while direction < len(heat) - 1 and left >= heat[u32(direction)]:
        direction += 1
    least, chosen, total = min(level, 0.98 * cases.worst[direction]), 0, 0.0
    for row in range(len(cases.order)):
        over = max(cases.used[0, row, direction] - least, 0.0)
        total += over * over
        if over > 0 and uniform(rng) * total < over * over:
            chosen = row
    first = cases.row_start[chosen]
    state = i64(first + randrange(rng, cases.row_start[chosen + 1] - first))
    return state, edge_over(s, rng, state, direction)


@inlined
def target_over(s: SearchState, rng: Rng, state: int, edge: int) -> int:
    """The table row of a target whose traffic crosses the edge, or -1; large flows are likelier."""
    t, tail, routers = s.tables, s.graph.tail[edge], len(s.graph.sink)
    left = t.flow[state, edge] * uniform(rng)
    for row in range(u32(state * routers), u32((state + 1) * routers)):
        if t.used[row, edge]:
            left -= t.share[row, tail]
            if left < 0:
                return i64(row)
    return -1


@inlined
def downstream(s: SearchState, rng: Rng, row: int, edge: int) -> int:
    """A next hop of this edge's head; or the same edge."""
    g, t, node = s.graph, s.tables, s.graph.head[edge]
    left = t.hops[row, node] * uniform(rng)
    for way in range(g.out_start[node], g.out_start[node + 1]):
        left -= t.used[row, way]
        if left < 0:
            return i64(way)
    return edge


@inlined
def upstream(s: SearchState, rng: Rng, row: int, edge: int) -> int:
    """An edge that feeds this one's tail, by its flow; or the same edge."""
    g, t, node = s.graph, s.tables, s.graph.tail[edge]
    left = t.share[row, node] * t.hops[row, node] * uniform(rng)
    for at in range(g.in_start[node], g.in_start[node + 1]):
        if t.used[row, g.in_edge[at]]:
            left -= t.share[row, g.in_tail[at]]
            if left < 0:
                return i64(g.in_edge[at])
    return edge
