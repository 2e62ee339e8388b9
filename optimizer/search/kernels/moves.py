"""Kernels that propose the annealer's moves."""

from ...routing.jit import i64, inlined, u32
from ...routing.layout import FAILED, FAR
from ..space import OFF, TODAY
from .objectives import Goal, power
from .rng import Dice, chance, roll
from .state import TURNS, Bench, changes, is_on, to_front, value_after

# Chances. `_relieve` lowers another way, raises the busy link, or else raises the ways in use.
_SHIFT = 0.18
_TWO_STEPS = 0.25
_LEAP = 0.1
_FURTHER_UPSTREAM = 0.5
_LOWER_OTHER = 0.35
_RAISE_HOT = 0.35
_PAST_THE_TIE = 0.3
_TWIN = 0.3
_LIKING_FOR_A_TUNNEL = 0.3  # a way that is one step longer has 1


@inlined
def _add(b: Bench, knob: int, value: int) -> None:
    """Add one turn to the move, unless it changes nothing or the knob is already in it."""
    move, turns = b.move, b.move.sizes[TURNS]
    if knob < 0 or turns == len(move.knob):
        return
    if changes(b.knobs, knob, value) == 0:
        value = TODAY
    if value != move.values[knob] and value_after(move, knob) == move.values[knob]:
        move.knob[turns], move.value[turns] = knob, value
        move.sizes[TURNS] += 1


@inlined
def _set(b: Bench, edge: int, weight: int) -> None:
    """Turn an edge's knob as near to `weight` as its range allows."""
    knobs, knob = b.knobs, b.knobs.of_edge[edge]
    high = knobs.high if knob < knobs.first_tunnel else knobs.tunnel_high
    _add(b, knob, min(max(weight, knobs.low), high))


@inlined
def _nudge(b: Bench, dice: Dice, edge: int) -> None:
    """A step or two either way, and now and then a leap."""
    knobs, weight = b.knobs, b.tables.weight[0, edge]
    if weight >= FAR:
        gap = b.tables.distance[b.graph.head[edge] % len(b.graph.sink), b.graph.tail[edge]]
        _set(b, edge, gap + knobs.step * (i64(roll(dice, 3)) - 1))
        return
    steps = 1 + i64(chance(dice) < _TWO_STEPS)
    if chance(dice) < _LEAP:
        steps = 1 + roll(dice, max(6, weight // knobs.step))
    _set(b, edge, weight + knobs.step * (steps if chance(dice) < 0.5 else -steps))


@inlined
def _hot_edge(b: Bench, dice: Dice, heat: Goal) -> tuple[int, int]:
    """A case, and an edge over one of its busiest links. The case's row goes first."""
    g, cases = b.graph, b.cases
    place, total = 0, 0.0
    for at in range(len(cases.order)):
        cost = cases.cost[0, cases.order[at]]
        total += cost
        if chance(dice) * total < cost:
            place = at
    to_front(cases.order, place)
    row = cases.order[0]
    first = cases.row_start[row]
    state = first + roll(dice, cases.row_start[row + 1] - first)
    used, total = cases.used[0, row], 0.0
    for at in range(len(used)):
        cases.load[at] = power(heat, used[at])
    for at in range(len(used)):
        total += cases.load[at]
    total *= chance(dice)
    direction = 0
    while direction < len(used) - 1 and total >= cases.load[u32(direction)]:
        total -= cases.load[u32(direction)]
        direction += 1
    edge = g.carrier[direction]
    if edge >= len(g.tail):
        return i64(state), i64(roll(dice, len(g.tail)))
    total = b.tables.flow[state, edge]
    for at in range(len(g.more_carriers)):
        if g.more_carriers[at, 1] == direction:
            flow = b.tables.flow[state, g.more_carriers[at, 0]]
            total += flow
            if chance(dice) * total < flow:
                edge = g.more_carriers[at, 0]
    return i64(state), i64(edge)


@inlined
def _target_over(b: Bench, dice: Dice, state: int, edge: int) -> int:
    """The table row of a target whose traffic crosses the edge, or -1; large flows are likelier."""
    t, tail, routers = b.tables, b.graph.tail[edge], len(b.graph.sink)
    left = t.flow[state, edge] * chance(dice)
    for row in range(u32(state * routers), u32((state + 1) * routers)):
        if t.used[row, edge]:
            left -= t.share[row, tail]
            if left < 0:
                return i64(row)
    return -1


@inlined
def _upstream(b: Bench, dice: Dice, row: int, edge: int) -> int:
    """An edge that feeds this one's tail, by its flow; or the same edge."""
    g, t, node = b.graph, b.tables, b.graph.tail[edge]
    left = t.share[row, node] * t.hops[row, node] * chance(dice)
    for at in range(g.in_start[node], g.in_start[node + 1]):
        if t.used[row, g.in_edge[at]]:
            left -= t.share[row, g.in_tail[at]]
            if left < 0:
                return i64(g.in_edge[at])
    return edge


@inlined
def _other_way(b: Bench, dice: Dice, state: int, row: int, node: int) -> tuple[int, int]:
    """An unused edge out of a node, or -1, and its slack. The nearer to a tie, the likelier."""
    g, t = b.graph, b.tables
    other, gap, total = -1, 0, 0.0
    for way in range(g.out_start[node], g.out_start[node + 1]):
        weight, ahead = t.weight[state, way], t.distance[row, g.head[way]]
        if t.used[row, way] or weight == FAILED or ahead >= FAR:
            continue
        if weight == OFF and ahead >= t.distance[row, node]:
            continue
        slack = i64(weight + ahead - t.distance[row, node])
        liking = _LIKING_FOR_A_TUNNEL if weight == OFF else b.knobs.step / slack
        total += liking
        if chance(dice) * total < liking:
            other, gap = i64(way), slack
    return other, gap


@inlined
def _relieve(b: Bench, dice: Dice, heat: Goal) -> None:
    """Take one flow off a busy link, by the least change that gives it another way."""
    g, t = b.graph, b.tables
    state, hot = _hot_edge(b, dice, heat)
    row = _target_over(b, dice, state, hot)
    if row < 0:
        return
    edge = hot
    while chance(dice) < _FURTHER_UPSTREAM:
        edge = _upstream(b, dice, row, edge)
    node = g.tail[edge]
    other, gap = _other_way(b, dice, state, row, node)
    kind = chance(dice)
    if other >= 0 and (kind < _LOWER_OTHER or t.weight[state, other] == OFF):
        wanted = t.weight[state, other] - gap - b.knobs.step * (chance(dice) < _PAST_THE_TIE)
        _set(b, other, wanted)
        gap = b.knobs.low - wanted
        if gap <= 0:
            return
    elif other < 0 or (t.hops[row, node] > 1 and chance(dice) < 0.5):
        edge = edge if chance(dice) < 0.5 else hot
        _set(b, edge, t.weight[state, edge] + b.knobs.step)
        return
    elif kind < _LOWER_OTHER + _RAISE_HOT:
        _set(b, hot, t.weight[state, hot] + gap + b.knobs.step * (chance(dice) < _PAST_THE_TIE))
        return
    for way in range(g.out_start[node], g.out_start[node + 1]):
        if t.used[row, way]:
            _set(b, way, t.weight[state, way] + gap)


@inlined
def _shift(b: Bench, dice: Dice, edge: int) -> None:
    """A step on one edge, and the same beside it or the opposite after it, to keep some ties."""
    g, weight = b.graph, b.tables.weight[0]
    step = b.knobs.step if chance(dice) < 0.5 else -b.knobs.step
    beside = chance(dice) < 0.5
    node = g.tail[edge] if beside else g.head[edge]
    ways = g.out_start[node + 1] - g.out_start[node]
    if ways and weight[edge] < FAR:
        _set(b, edge, weight[edge] + step)
        other = g.out_start[node] + roll(dice, ways)
        if weight[other] < FAR:
            _set(b, other, weight[other] + (step if beside else -step))


@inlined
def _add_twin(b: Bench, dice: Dice) -> None:
    """Where a move turns a TE link, give another of its pair the same metric, so that they tie."""
    knobs, knob, value = b.knobs, b.move.knob[0], b.move.value[0]
    if b.move.sizes[TURNS] != 1 or knob < knobs.first_tunnel or chance(dice) > _TWIN:
        return
    twin, seen = -1, 0
    for other in range(knobs.first_tunnel, len(b.move.values)):
        if other != knob and knobs.pair[other] == knobs.pair[knob]:
            seen += 1
            if chance(dice) * seen < 1:
                twin = other
    _add(b, twin, value)


@inlined
def _changed_knob(b: Bench, dice: Dice, first: int, last: int) -> int:
    """One of the knobs in range(first, last) that is not as today, or -1."""
    chosen, seen = -1, 0
    for knob in range(first, last):
        if b.move.values[knob] != TODAY:
            seen += 1
            if chance(dice) * seen < 1:
                chosen = knob
    return chosen


@inlined
def _within_changes(b: Bench, dice: Dice) -> bool:
    """Pay for new changes by undoing others, if the number is limited."""
    knobs, move = b.knobs, b.move
    if knobs.max_changes >= len(b.graph.carrier):
        return True
    for _ in range(4):
        total = 0
        for knob in range(knobs.first_tunnel):
            total += changes(knobs, knob, value_after(move, knob))
        if total <= knobs.max_changes:
            return True
        _add(b, _changed_knob(b, dice, 0, knobs.first_tunnel), TODAY)
    return False


@inlined
def _within_tunnels(b: Bench, dice: Dice) -> bool:
    """Make room for a new TE link by dropping another, if its pair or the pairs are full."""
    knobs, move, paths = b.knobs, b.move, b.move.paths
    adds = False
    for turn in range(move.sizes[TURNS]):
        knob = move.knob[turn]
        adds |= knob >= knobs.first_tunnel and not is_on(move.values[knob])
    if not adds:
        return True
    for _ in range(2):
        for pair in range(len(paths)):
            paths[pair] = 0
        pairs = 0
        for knob in range(knobs.first_tunnel, len(move.values)):
            if is_on(value_after(move, knob)):
                pairs += paths[knobs.pair[knob]] == 0
                paths[knobs.pair[knob]] += 1
                if paths[knobs.pair[knob]] > knobs.max_paths:
                    return False
        if pairs <= knobs.max_pairs:
            return True
        dropped = _changed_knob(b, dice, knobs.first_tunnel, len(move.values))
        for knob in range(knobs.first_tunnel, len(move.values)):
            if dropped >= 0 and knobs.pair[knob] == knobs.pair[dropped]:
                _add(b, knob, TODAY)
    return False


@inlined
def propose(b: Bench, dice: Dice, heat: Goal, aim_share: float, undo_share: float) -> bool:
    """Fill in `b.move`. False if the move that came up changes nothing or is not allowed."""
    knobs = b.knobs
    b.move.sizes[TURNS] = 0
    kind = chance(dice)
    if chance(dice) < undo_share:
        knob = _changed_knob(b, dice, 0, len(b.move.values))
        if knob >= 0 and knobs.may_stay[knob]:
            _add(b, knob, TODAY)
    elif kind < aim_share:
        _relieve(b, dice, heat)
    elif kind < aim_share + _SHIFT:
        _shift(b, dice, roll(dice, len(b.graph.tail)))
    else:
        _nudge(b, dice, roll(dice, len(b.graph.tail)))
    _add_twin(b, dice)
    return b.move.sizes[TURNS] > 0 and _within_changes(b, dice) and _within_tunnels(b, dice)
