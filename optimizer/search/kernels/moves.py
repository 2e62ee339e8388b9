"""The annealer's neighbourhood: kernels that propose a move.

A move changes one weight, or a few around one router so that its flow is split over more paths.
"""

from ...routing.jit import i64, inlined, u32
from ...routing.layout import FAILED, FAR
from .objectives import Objective, power
from .rng import Rng, randrange, uniform
from .state import ASSIGNED, SearchState, changes, is_on, to_front, value_after
from .variables import OFF, TODAY

# The probability of each choice.
_SHIFT = 0.18  # that a move changes two neighbouring weights
_TWO_STEPS = 0.25  # that a random change is two steps, not one
_LEAP = 0.1  # that it is up to the weight's whole size, to leave a plateau
_FURTHER_UPSTREAM = 0.5  # that a flow is turned one more router before the busy link
_LOWER_OTHER = 0.35  # that it is turned by lowering another way
_RAISE_HOT = 0.35  # or by raising the busy link; otherwise by raising the ways in use
_PAST_THE_TIE = 0.3  # that all of the flow moves, not a share
_TWIN = 0.3  # that a TE link's new metric goes to another of its pair too
_LIKING_FOR_A_TUNNEL = 0.3  # as another way; a physical one that is one step longer has 1


@inlined
def _add(s: SearchState, variable: int, value: int) -> None:
    """Add one assignment to the move, unless it changes nothing or the variable is in it."""
    move, parts = s.move, s.move.sizes[ASSIGNED]
    if variable < 0 or parts == len(move.variable):
        return
    if changes(s.variables, variable, value) == 0:
        value = TODAY
    if value != move.values[variable] and value_after(move, variable) == move.values[variable]:
        move.variable[parts], move.value[parts] = variable, value
        move.sizes[ASSIGNED] += 1


@inlined
def _set(s: SearchState, edge: int, weight: int) -> None:
    """Set an edge's variable as near to `weight` as its range allows."""
    variables, variable = s.variables, s.variables.of_edge[edge]
    high = variables.high if variable < variables.first_tunnel else variables.tunnel_high
    _add(s, variable, min(max(weight, variables.low), high))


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
    g, cases = s.graph, s.cases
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
        cases.load[at] = power(congestion, used[at])
    for at in range(len(used)):
        total += cases.load[at]
    total *= uniform(rng)
    direction = 0
    while direction < len(used) - 1 and total >= cases.load[u32(direction)]:
        total -= cases.load[u32(direction)]
        direction += 1
    edge = g.carrier[direction]
    if edge >= len(g.tail):
        return i64(state), i64(randrange(rng, len(g.tail)))
    total = s.tables.flow[state, edge]
    for at in range(len(g.more_carriers)):
        if g.more_carriers[at, 1] == direction:
            flow = s.tables.flow[state, g.more_carriers[at, 0]]
            total += flow
            if uniform(rng) * total < flow:
                edge = g.more_carriers[at, 0]
    return i64(state), i64(edge)


@inlined
def _target_over(s: SearchState, rng: Rng, state: int, edge: int) -> int:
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
def _upstream(s: SearchState, rng: Rng, row: int, edge: int) -> int:
    """An edge that feeds this one's tail, by its flow; or the same edge."""
    g, t, node = s.graph, s.tables, s.graph.tail[edge]
    left = t.share[row, node] * t.hops[row, node] * uniform(rng)
    for at in range(g.in_start[node], g.in_start[node + 1]):
        if t.used[row, g.in_edge[at]]:
            left -= t.share[row, g.in_tail[at]]
            if left < 0:
                return i64(g.in_edge[at])
    return edge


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
    """Take one flow off a busy link, by the least change that gives it another way."""
    g, t = s.graph, s.tables
    state, hot = _hot_edge(s, rng, congestion)
    row = _target_over(s, rng, state, hot)
    if row < 0:
        return
    edge = hot
    while uniform(rng) < _FURTHER_UPSTREAM:
        edge = _upstream(s, rng, row, edge)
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
def _add_twin(s: SearchState, rng: Rng) -> None:
    """Where a move sets a TE link, give another of its pair the same metric, so that they tie."""
    variables, variable, value = s.variables, s.move.variable[0], s.move.value[0]
    if s.move.sizes[ASSIGNED] != 1 or variable < variables.first_tunnel or uniform(rng) > _TWIN:
        return
    twin, seen = -1, 0
    for other in range(variables.first_tunnel, len(s.move.values)):
        if other != variable and variables.pair[other] == variables.pair[variable]:
            seen += 1
            if uniform(rng) * seen < 1:
                twin = other
    _add(s, twin, value)


@inlined
def _changed_variable(s: SearchState, rng: Rng, first: int, last: int) -> int:
    """One of the variables in range(first, last) that is not as today, or -1."""
    chosen, seen = -1, 0
    for variable in range(first, last):
        if s.move.values[variable] != TODAY:
            seen += 1
            if uniform(rng) * seen < 1:
                chosen = variable
    return chosen


@inlined
def _within_changes(s: SearchState, rng: Rng) -> bool:
    """Pay for new changes by undoing others, if the number is limited."""
    variables, move = s.variables, s.move
    if variables.max_changes >= len(s.graph.carrier):
        return True
    for _ in range(4):
        total = 0
        for variable in range(variables.first_tunnel):
            total += changes(variables, variable, value_after(move, variable))
        if total <= variables.max_changes:
            return True
        _add(s, _changed_variable(s, rng, 0, variables.first_tunnel), TODAY)
    return False


@inlined
def _within_tunnels(s: SearchState, rng: Rng) -> bool:
    """Make room for a new TE link by dropping another, if its pair or the pairs are full."""
    variables, move, paths = s.variables, s.move, s.move.paths
    adds = False
    for part in range(move.sizes[ASSIGNED]):
        variable = move.variable[part]
        adds |= variable >= variables.first_tunnel and not is_on(move.values[variable])
    if not adds:
        return True
    for _ in range(2):
        for pair in range(len(paths)):
            paths[pair] = 0
        pairs = 0
        for variable in range(variables.first_tunnel, len(move.values)):
            if is_on(value_after(move, variable)):
                pairs += paths[variables.pair[variable]] == 0
                paths[variables.pair[variable]] += 1
                if paths[variables.pair[variable]] > variables.max_paths:
                    return False
        if pairs <= variables.max_pairs:
            return True
        dropped = _changed_variable(s, rng, variables.first_tunnel, len(move.values))
        for variable in range(variables.first_tunnel, len(move.values)):
            if dropped >= 0 and variables.pair[variable] == variables.pair[dropped]:
                _add(s, variable, TODAY)
    return False


@inlined
def propose(
    s: SearchState, rng: Rng, congestion: Objective, aim_share: float, undo_share: float
) -> bool:
    """Fill in `s.move`. False if the move that came up changes nothing or is not allowed."""
    variables = s.variables
    s.move.sizes[ASSIGNED] = 0
    kind = uniform(rng)
    if uniform(rng) < undo_share:
        variable = _changed_variable(s, rng, 0, len(s.move.values))
        if variable >= 0 and variables.may_stay[variable]:
            _add(s, variable, TODAY)
    elif kind < aim_share:
        _relieve(s, rng, congestion)
    elif kind < aim_share + _SHIFT:
        _shift(s, rng, randrange(rng, len(s.graph.tail)))
    else:
        _nudge(s, rng, randrange(rng, len(s.graph.tail)))
    _add_twin(s, rng)
    return s.move.sizes[ASSIGNED] > 0 and _within_changes(s, rng) and _within_tunnels(s, rng)
