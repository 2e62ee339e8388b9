"""Moves in small multiples of one step, for a search that may change any metric.

A move changes one weight, or a few around one router so that its flow is split over more paths.
"""

from ...routing.jit import i64, inlined, u32
from ...routing.layout import FAILED, FAR
from .aiming import downstream, edge_over, target_over, upstream
from .assignments import set_edge
from .objectives import Objective, power
from .rng import Rng, randrange, uniform
from .state import SearchState, to_front
from .variables import OFF

# The probability of each choice.
_SHIFT = 0.18  # that a move changes two neighbouring weights
_TWO_STEPS = 0.35  # that a change of no particular size is two steps, not one
_LEAP = 0.1  # that it is up to the weight's whole size, to leave a plateau
_FURTHER = 0.7  # that a flow is followed one more router from the busy link
_ON_THE_PATH = 0.3  # that a link of its path is then raised, before or after the busy one
_LOWER_OTHER = 0.35  # or else that it is turned there by lowering another way
_RAISE_HOT = 0.35  # or by raising the busy link; otherwise by raising the ways in use
_PAST_THE_TIE = 0.3  # that all of the flow moves, not a share
_LIKING_FOR_A_TUNNEL = 0.3  # as another way; a physical one that is one step longer has 1


@inlined
def _set(s: SearchState, edge: int, weight: int) -> None:
    """Set an edge's variable as near to `weight` as its range allows, and to a step or more."""
    set_edge(s, edge, max(weight, s.variables.low))


@inlined
def _nudge(s: SearchState, rng: Rng, edge: int) -> None:
    """A step or two either way, and now and then a leap."""
    variables, weight = s.variables, s.tables.weight[0, edge]
    if weight >= FAR:
        gap = s.tables.distance[s.graph.head[edge] % len(s.graph.sink), s.graph.tail[edge]]
        _set(s, edge, gap + variables.step * (i64(randrange(rng, 3)) - 1))
        return
    steps = 1 + i64(uniform(rng) < _TWO_STEPS)
    if uniform(rng) < _LEAP:
        steps = 1 + randrange(rng, max(6, weight // variables.step))
    _set(s, edge, weight + variables.step * (steps if uniform(rng) < 0.5 else -steps))


@inlined
def _hot_edge(s: SearchState, rng: Rng, congestion: Objective) -> tuple[int, int]:
    """A case, and an edge over one of its busiest links. The case's row goes first."""
    cases = s.cases
    place, total = 0, 0.0
    for at in range(len(cases.order)):
        cost = cases.cost[0, cases.order[at]]
        total += cost
        if uniform(rng) * total < cost:
            place = at
    to_front(cases.order, place)
    row = cases.order[0]
    first = cases.row_start[row]
    state = first + randrange(rng, cases.row_start[row + 1] - first)
    used, total = cases.used[0, row], 0.0
    for at in range(len(used)):
        cases.load[at] = cases.rows.weight[at] * power(congestion, used[at])
    for at in range(len(used)):
        total += cases.load[at]
    total *= uniform(rng)
    direction = 0
    while direction < len(used) - 1 and total >= cases.load[u32(direction)]:
        total -= cases.load[u32(direction)]
        direction += 1
    return i64(state), edge_over(s, rng, state, direction)


@inlined
def _other_way(s: SearchState, rng: Rng, state: int, row: int, node: int) -> tuple[int, int]:
    """An unused edge out of a node, or -1, and its slack. The nearer to a tie, the likelier."""
    g, t = s.graph, s.tables
    other, gap, total = -1, 0, 0.0
    for way in range(g.out_start[node], g.out_start[node + 1]):
        weight, ahead = t.weight[state, way], t.distance[row, g.head[way]]
        if t.used[row, way] or weight == FAILED or ahead >= FAR:
            continue
        if weight == OFF and ahead >= t.distance[row, node]:
            continue
        slack = i64(weight + ahead - t.distance[row, node])
        liking = _LIKING_FOR_A_TUNNEL if weight == OFF else s.variables.step / slack
        total += liking
        if uniform(rng) * total < liking:
            other, gap = i64(way), slack
    return other, gap


@inlined
def _relieve(s: SearchState, rng: Rng, congestion: Objective) -> None:
    """Take one flow off a busy link, mostly by the least change that gives it another way."""
    g, t = s.graph, s.tables
    state, hot = _hot_edge(s, rng, congestion)
    row = target_over(s, rng, state, hot)
    if row < 0:
        return
    edge, on_the_path = hot, uniform(rng) < _ON_THE_PATH
    onward = on_the_path and uniform(rng) < 0.5
    while uniform(rng) < _FURTHER:
        edge = downstream(s, rng, row, edge) if onward else upstream(s, rng, row, edge)
    if on_the_path:
        _set(s, edge, t.weight[state, edge] + s.variables.step * (1 + (uniform(rng) < _TWO_STEPS)))
        return
    node = g.tail[edge]
    other, gap = _other_way(s, rng, state, row, node)
    kind = uniform(rng)
    if other >= 0 and (kind < _LOWER_OTHER or t.weight[state, other] == OFF):
        wanted = t.weight[state, other] - gap - s.variables.step * (uniform(rng) < _PAST_THE_TIE)
        _set(s, other, wanted)
        gap = s.variables.low - wanted
        if gap <= 0:
            return
    elif other < 0 or (t.hops[row, node] > 1 and uniform(rng) < 0.5):
        edge = edge if uniform(rng) < 0.5 else hot
        _set(s, edge, t.weight[state, edge] + s.variables.step)
        return
    elif kind < _LOWER_OTHER + _RAISE_HOT:
        _set(s, hot, t.weight[state, hot] + gap + s.variables.step * (uniform(rng) < _PAST_THE_TIE))
        return
    for way in range(g.out_start[node], g.out_start[node + 1]):
        if t.used[row, way]:
            _set(s, way, t.weight[state, way] + gap)


@inlined
def _shift(s: SearchState, rng: Rng, edge: int) -> None:
    """A step on one edge, and the same beside it or the opposite after it, to keep some ties."""
    g, weight = s.graph, s.tables.weight[0]
    step = s.variables.step if uniform(rng) < 0.5 else -s.variables.step
    beside = uniform(rng) < 0.5
    node = g.tail[edge] if beside else g.head[edge]
    ways = g.out_start[node + 1] - g.out_start[node]
    if ways and weight[edge] < FAR:
        _set(s, edge, weight[edge] + step)
        other = g.out_start[node] + randrange(rng, ways)
        if weight[other] < FAR:
            _set(s, other, weight[other] + (step if beside else -step))


@inlined
def propose_step(s: SearchState, rng: Rng, congestion: Objective, aim_share: float) -> None:
    """Fill in `s.move`."""
    kind = uniform(rng)
    if kind < aim_share:
        _relieve(s, rng, congestion)
    elif kind < aim_share + _SHIFT:
        _shift(s, rng, randrange(rng, len(s.graph.tail)))
    else:
        _nudge(s, rng, randrange(rng, len(s.graph.tail)))
