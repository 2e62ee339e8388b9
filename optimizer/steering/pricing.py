"""The search for the explicit path that gains the most at given prices.

A path pays for each limit that it loads, unless that limit's scenario takes the LSP down: then it
pays what the IGP would. Without such scenarios or a cap on delay this is Dijkstra's algorithm.
With them the problem is NP-hard, and each router keeps its best few partial paths.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..lp.shortest_paths import Arcs
from ..model import Flags, Floats, Ints
from ..routing.jit import kernel
from .capacity_rows import Duals
from .underlay import ExplicitPath, Underlay, pairs_of

_PATHS_PER_ROUTER = 8  # partial paths that are kept
_FATAL_BITS = 62  # scenarios that can take an LSP down, as bits of one integer


class HopCosts(NamedTuple):
    """What hops cost. Hop h puts `part[i]` of its traffic on limit `limit[i]`, for each i in
    `range(start[h], start[h + 1])`. It takes the LSP down in the scenarios whose bits are set in
    `fatal[h]`, and `bit[limit]` is the bit of a limit's scenario.

    Every pair pays `flat[h]`. `nudge[h]` breaks ties. `fastest[router, target]` is the least delay.
    """

    start: Ints
    limit: Ints
    part: Floats
    fatal: Ints
    bit: Ints
    flat: Floats
    nudge: Floats
    delay: Floats
    fastest: Floats


@kernel
def _hop_cost(costs: HopCosts, prices: Floats, trace: float, hop: int, down: int) -> float:
    cost = costs.flat[hop] + trace * costs.nudge[hop]
    for entry in range(costs.start[hop], costs.start[hop + 1]):
        if not costs.bit[costs.limit[entry]] & down:
            cost += prices[costs.limit[entry]] * costs.part[entry]
    return float(cost)


@kernel
def _cheapest_path(
    hops: Arcs,
    costs: HopCosts,
    source: int,
    target: int,
    prices: Floats,
    on_igp: Floats,
    cap: float,
    barred: Flags,
) -> Ints:
    """The hops of a loop-free path, or none. `prices` and `on_igp` are the pair's, by limit."""
    size, capped = len(hops.transit), cap < np.inf
    trace = 1e-9 * prices.sum() + 1e-18
    # A label is a partial path: the label before it, its last hop, and where it is down.
    labels, delays = [(-1, -1, 0)], [0.0]
    kept, count = np.empty((size, _PATHS_PER_ROUTER), np.int64), np.zeros(size, np.int64)
    heap, best, least = [(0.0, 0)], -1, np.inf
    while heap:
        cost, label = heapq.heappop(heap)
        _, last, down = labels[label]
        node = source if last < 0 else hops.head[last]
        if node == target:
            if cost < least:
                best, least = label, cost
            if not costs.bit.any():
                break
            continue
        beaten = count[node] == _PATHS_PER_ROUTER
        for other in kept[node, : count[node]]:
            beaten |= labels[other][2] == down and (not capped or delays[other] <= delays[label])
        if beaten:
            continue
        kept[node, count[node]] = label
        count[node] += 1
        for hop in hops.leaving[hops.start[node] : hops.start[node + 1]]:
            head, delay = hops.head[hop], delays[label] + costs.delay[hop]
            if barred[hop] or not (hops.transit[head] or head == target):
                continue
            if capped and delay + costs.fastest[head, target] > cap:
                continue
            back = label if count[head] else 0
            while back and hops.head[labels[back][1]] != head:
                back = labels[back][0]
            if back or head == source:
                continue
            now, further = down | costs.fatal[hop], cost
            if now != down:
                further, back = 0.0, label
                for limit in range(len(prices)):
                    if costs.bit[limit] & now:
                        further += prices[limit] * on_igp[limit]
                while back:
                    further += _hop_cost(costs, prices, trace, labels[back][1], now)
                    back = labels[back][0]
            heapq.heappush(heap, (further + _hop_cost(costs, prices, trace, hop, now), len(labels)))
            labels.append((label, hop, now))
            delays.append(delay)
    path, first = np.empty(size, np.int64), size
    while best > 0:
        first -= 1
        best, path[first], _ = labels[best]
    return path[first:]


class Pricing:
    """What pairs pay at given duals. Ties go to short paths over directions with a low `used`."""

    def __init__(
        self, underlay: Underlay, duals: Duals, used: Floats, delay_price: float, caps: Floats
    ) -> None:
        self.duals, self._underlay, self._caps = duals, underlay, caps
        limits, count = duals.limits, len(underlay.delay)
        self._parts = np.reshape([x.on_igp for x in limits], duals.by_pair.T.shape).T.copy()
        self.on_igp: Floats = (duals.by_pair * self._parts).sum(axis=1)
        fatal = np.zeros(count, np.int64)
        bits: dict[int, int] = {}
        for limit in limits:
            if limit.scenario not in bits and len(bits) < _FATAL_BITS and limit.fatal.any():
                bits[limit.scenario] = 1 << len(bits)
                fatal[limit.fatal] |= bits[limit.scenario]
        table = sparse.csr_array(np.reshape([x.on_hop for x in limits], (len(limits), count)).T)
        self._costs = HopCosts(
            table.indptr.astype(np.int64),
            table.indices.astype(np.int64),
            table.data,
            fatal,
            np.array([bits.get(limit.scenario, 0) for limit in limits], np.int64),
            delay_price * underlay.delay,
            underlay.carries @ (1 + 8 * (used / (used.max() or 1)) ** 8),
            underlay.delay,
            underlay.fastest,
        )

    def cheapest(self, pairs: Ints) -> list[ExplicitPath]:
        """Each pair's cheapest route; it has no hops if the cap on delay allows none."""
        underlay, routes = self._underlay, []
        for pair in pairs.tolist():
            ends = underlay.sources[pair], underlay.targets[pair]
            prices = self.duals.by_pair[pair], self._parts[pair]
            hops = _cheapest_path(
                underlay.hops, self._costs, *ends, *prices, self._caps[pair], underlay.barred(pair)
            )
            routes.append(ExplicitPath(pair, tuple(hops.tolist())))
        return routes

    def extra(self, routes: list[ExplicitPath]) -> Floats:
        """What each route's pair pays on it, less what it pays on the IGP."""
        moved = self._underlay.moved(self.duals.limits, routes)
        return np.asarray((moved.T * self.duals.by_pair[pairs_of(routes)]).sum(axis=1))
