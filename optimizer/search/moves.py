"""Kernels that propose the annealer's moves."""

from ..model import Floats
from ..routing.jit import i64, inlined, u32
from ..routing.layout import FAILED, FAR
from .dice import Dice, chance, roll
from .score import Goal, power
from .space import OFF, TODAY
from .trial import TURNS, Bench, changes, is_on, to_front, value_after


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
def _nudge(b: Bench, dice: Dice, edge: int, mix: Floats) -> None:
    """A step or two either way, and now and then a leap."""
    knobs, weight = b.knobs, b.tables.weight[0, edge]
    if weight >= FAR:
        gap = b.tables.distance[b.graph.head[edge] % len(b.graph.sink), b.graph.tail[edge]]
        _set(b, edge, gap + knobs.step * (i64(roll(dice, 3)) - 1))
        return
    steps = 1 + i64(chance(dice) < mix[3])
    if chance(dice) < mix[4]:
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
def _slack(b: Bench, state: int, row: int, edge: int) -> int:
    """By how much an edge misses being a next hop."""
    g, t = b.graph, b.tables
    return i64(
        t.weight[state, edge] + t.distance[row, g.head[edge]] - t.distance[row, g.tail[edge]]
    )


@inlined
def _relieve(b: Bench, dice: Dice, heat: Goal, mix: Floats) -> None:
    """Take one flow off a busy link, by the least change that gives it another way."""
    g, t = b.graph, b.tables
    state, hot = _hot_edge(b, dice, heat)
    row = _target_over(b, dice, state, hot)
    if row < 0:
        return
    edge = hot
    while chance(dice) < mix[5]:
        edge = _upstream(b, dice, row, edge)
    node = g.tail[edge]
    other, gap, total = -1, 0, 0.0
    for way in range(g.out_start[node], g.out_start[node + 1]):
        ahead = t.distance[row, g.head[way]]
        if t.used[row, way] or t.weight[state, way] == FAILED or ahead >= FAR:
            continue
        slack = _slack(b, state, row, way)
        off = t.weight[state, way] == OFF
        if off and ahead >= t.distance[row, node]:
            continue
        liking = mix[10] if off else (b.knobs.step / slack) ** mix[9]
        total += liking
        if chance(dice) * total < liking:
            other, gap = i64(way), slack
    kind = chance(dice)
    if other >= 0 and (kind < mix[6] or t.weight[state, other] == OFF):
        wanted = t.weight[state, other] - gap - b.knobs.step * (chance(dice) < mix[8])
        _set(b, other, wanted)
        gap = b.knobs.low - wanted
        if gap <= 0:
            return
    elif other < 0 or (t.hops[row, node] > 1 and chance(dice) < 0.5):
        _set(b, edge if chance(dice) < 0.5 else hot, t.weight[state, edge] + b.knobs.step)
        return
    elif kind < mix[6] + mix[7]:
        _set(b, hot, t.weight[state, hot] + gap + b.knobs.step * (chance(dice) < mix[8]))
        return
    for way in range(g.out_start[node], g.out_start[node + 1]):
        if t.used[row, way]:
            _set(b, way, t.weight[state, way] + gap)


@inlined
def _shift_router(b: Bench, dice: Dice, edge: int) -> None:
    """Move a step from an edge to all that lead to it or follow it: through routes stay put."""
    g, weight = b.graph, b.tables.weight[0]
    step = b.knobs.step if chance(dice) < 0.5 else -b.knobs.step
    if weight[edge] >= FAR:
        return
    _set(b, edge, weight[edge] + step)
    kind = chance(dice)
    if kind < 0.5:
        node = g.head[edge]
        if g.out_start[node + 1] == g.out_start[node]:
            return
        other = g.out_start[node] + roll(dice, g.out_start[node + 1] - g.out_start[node])
        step = -step
    else:
        node = g.tail[edge]
        other = g.out_start[node] + roll(dice, g.out_start[node + 1] - g.out_start[node])
    if weight[other] < FAR:
        _set(b, other, weight[other] + step)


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
def propose(b: Bench, dice: Dice, heat: Goal, undo_share: float, mix: Floats) -> bool:
    """Fill in `b.move`. False if the move that came up changes nothing or is not allowed."""
    knobs = b.knobs
    b.move.sizes[TURNS] = 0
    kind = chance(dice)
    if chance(dice) < undo_share:
        knob = _changed_knob(b, dice, 0, len(b.move.values))
        if knob >= 0 and knobs.may_stay[knob]:
            _add(b, knob, TODAY)
    elif kind < mix[0]:
        _relieve(b, dice, heat, mix)
    elif kind < mix[0] + mix[1]:
        _shift_router(b, dice, roll(dice, len(b.graph.tail)))
    else:
        _nudge(b, dice, roll(dice, len(b.graph.tail)), mix)
    return b.move.sizes[TURNS] > 0 and _within_changes(b, dice) and _within_tunnels(b, dice)
