"""Following the traffic on a busy link back to where it could be turned."""

from ...routing.jit import i64, inlined, u32
from .rng import Rng, randrange, uniform
from .state import SearchState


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
