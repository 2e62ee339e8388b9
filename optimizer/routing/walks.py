"""Kernels that read a converged state: delays, each pair's fractions, and ambiguous ties."""

from typing import NamedTuple

import numpy as np

from ..model import Flags, Floats
from .entries import entering_delays
from .flows import order_nodes
from .jit import hot_kernel, i64, inlined
from .layout import Entries, Graph, Index, Scratch, Tables


class TieRules(NamedTuple):
    """The routers that may not split traffic as the model does."""

    routers: Index
    width: Index
    mixes: Flags  # whether tunnels and physical hops may tie there
    tunnel: Flags  # by edge
    wanted: Flags  # by target: whether any traffic goes there


@inlined
def delays_to(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    row: int,
    delay: Floats,
    mean: Floats,
    longest: Floats,
) -> None:
    """Each node's expected and longest delay to the row's target; NaN where it is cut off."""
    for node in range(len(mean)):
        mean[node] = longest[node] = np.nan
    for at in range(order_nodes(g, t, work, row)):
        node = work.nodes[at]
        total = most = 0.0
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            if t.used[row, edge]:
                total += delay[edge] + mean[g.head[edge]]
                most = max(most, delay[edge] + longest[g.head[edge]])
        mean[node], longest[node] = total / max(t.hops[row, node], 1), most
    entering_delays(g, t, entries, row, mean, longest)


@hot_kernel
def all_delays(
    g: Graph,
    t: Tables,
    work: Scratch,
    entries: Entries,
    delay: Floats,
    first: int,
    mean: Floats,
    longest: Floats,
) -> None:
    """Fill tables by target, from the `first` on, and by node."""
    for at in range(len(mean)):
        delays_to(g, t, work, entries, first + at, delay, mean[at], longest[at])


@inlined
def surplus_hops(g: Graph, t: Tables, rules: TieRules, row: int, rule: int) -> int:
    """How many next hops a router would have to lose for its split to be certain."""
    node = rules.routers[rule]
    hops = i64(t.hops[row, node])
    surplus = max(hops - rules.width[rule], 0)
    if hops > 1 and not rules.mixes[rule]:
        tunnels = 0
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            tunnels += t.used[row, edge] and rules.tunnel[edge]
        surplus = max(surplus, min(tunnels, hops - tunnels))
    return surplus


@inlined
def ambiguous_hops(g: Graph, t: Tables, rules: TieRules, row: int, rule: int) -> int:
    """The same, but none towards the router itself."""
    return surplus_hops(g, t, rules, row, rule) if row % len(g.sink) != rules.routers[rule] else 0


@hot_kernel
def count_ambiguous(g: Graph, t: Tables, rules: TieRules, state: int) -> int:
    """The sum of `ambiguous_hops` over a state's routers and targets."""
    total = 0
    for target in range(len(g.sink)):
        if rules.wanted[target]:
            for rule in range(len(rules.routers)):
                total += ambiguous_hops(g, t, rules, state * len(g.sink) + target, rule)
    return total


@hot_kernel
def mark_ambiguous(g: Graph, t: Tables, rules: TieRules, ambiguous: Flags) -> None:
    """Fill a table by rule and target."""
    for target in range(len(g.sink)):
        for rule in range(len(rules.routers)):
            ambiguous[rule, target] = (
                rules.wanted[target] and ambiguous_hops(g, t, rules, target, rule) > 0
            )


@hot_kernel
def send_unit(g: Graph, t: Tables, work: Scratch, source: int, target: int, load: Floats) -> None:
    """Add one unit of traffic from `source`, which must reach `target`, to the link loads."""
    work.excess[source] = 1.0
    for at in range(order_nodes(g, t, work, target) - 1, -1, -1):
        node = work.nodes[at]
        arrived, work.excess[node] = work.excess[node], 0.0
        for edge in range(g.out_start[node], g.out_start[node + 1]):
            if arrived > 0 and t.used[target, edge]:
                work.excess[g.head[edge]] += arrived / t.hops[target, node]
                for under in range(g.carries.start[edge], g.carries.start[edge + 1]):
                    load[g.carries.items[under]] += arrived / t.hops[target, node]


@hot_kernel
def pair_fractions(
    g: Graph,
    t: Tables,
    work: Scratch,
    span: np.ndarray,
    slot: np.ndarray,
    direction: np.ndarray,
    pair: np.ndarray,
    fraction: Floats,
) -> int:
    """List each pair's fraction on each direction, as the mean of its next hops' lists.

    `span` (by node) and `slot` (by direction, all -1) are work space. Returns the number of
    items, or -1 if they do not fit. Nodes that are no router's get items too.
    """
    end, routers = 0, len(g.sink)
    for target in range(routers):
        for at in range(order_nodes(g, t, work, target)):
            node = work.nodes[at]
            begin = end
            if end + len(slot) > len(fraction):
                return -1
            for edge in range(g.out_start[node], g.out_start[node + 1]):
                if node == target or not t.used[target, edge]:
                    continue
                own = i64(g.carries.start[edge + 1]) - g.carries.start[edge]
                first, last = span[g.head[edge], 0], span[g.head[edge], 1]
                for item in range(first - own, last):
                    if item < first:
                        where, part = g.carries.items[g.carries.start[edge] + first - 1 - item], 1.0
                    else:
                        where, part = direction[item], fraction[item]
                    if slot[where] < begin:
                        slot[where] = end
                        direction[end], pair[end], fraction[end] = where, node * routers + target, 0
                        end += 1
                    fraction[slot[where]] += part / t.hops[target, node]
            span[node, 0], span[node, 1] = begin, end
    return end
