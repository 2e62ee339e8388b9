"""What steering can do to a routing: the hops of routes, and the link limits that they meet."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..lp.graph import PhysicalGraph
from ..lp.solver import entries, now
from ..model import NORMAL, Flags, Floats, Ints, Lsp, Network, Plan, Policy, Scenario
from ..routing import Routing, State
from ..routing.jit import kernel
from ..traffic import WorstCase

# Beyond this many pairs, only the largest may be steered.
MOST_PAIRS = 30_000


@dataclass(frozen=True)
class SteeredRoute:
    """An LSP's path or a policy's legs, for a pair. Both are positions in an `Underlay`."""

    pair: int
    hops: tuple[int, ...]


def pairs_of(routes: Sequence[SteeredRoute]) -> Ints:
    """Each route's pair."""
    return np.array([route.pair for route in routes], dtype=int)


@dataclass(frozen=True, eq=False)
class Limit:
    """What lands on one direction in one scenario.

    `on_igp` is the part of each pair that the IGP puts here, and `on_hop` the part of the steered
    traffic of each of `hops` that does. `fatal` says by hop whether it takes a route down.
    """

    scenario: int
    on_igp: Floats
    hops: Ints
    on_hop: Floats
    fatal: Flags


class HopCosts(NamedTuple):
    """What hops cost. Hop h puts `part[i]` of its traffic on limit `limit[i]`, for each i in
    `range(start[h], start[h + 1])`. It takes a route down in the scenarios whose bits are set in
    `fatal[h]`, and `bit[limit]` is the bit of a limit's scenario.

    Every pair pays `flat[h]`, and `nudge[h]` breaks ties.
    """

    start: Ints
    limit: Ints
    part: Floats
    fatal: Ints
    bit: Ints
    flat: Floats
    nudge: Floats


@kernel
def hop_cost(costs: HopCosts, prices: Floats, trace: float, hop: int, down: int) -> float:
    """At a pair's `prices`, for a route that is `down` in some scenarios. `trace` weighs nudges."""
    cost = costs.flat[hop] + trace * costs.nudge[hop]
    for entry in range(costs.start[hop], costs.start[hop + 1]):
        if not costs.bit[costs.limit[entry]] & down:
            cost += prices[costs.limit[entry]] * costs.part[entry]
    return float(cost)


@kernel
def down_cost(costs: HopCosts, prices: Floats, on_igp: Floats, down: int) -> float:
    """What a pair pays on the IGP, in the scenarios in which its route is down."""
    cost = 0.0
    for limit in range(len(prices)):
        if costs.bit[limit] & down:
            cost += prices[limit] * on_igp[limit]
    return cost


def _row(table: sparse.csr_array, number: int) -> tuple[Ints, Floats]:
    span = slice(*table.indptr[number : number + 2])
    return table.indices[span].copy(), table.data[span].copy()


class Underlay(ABC):
    """A plan's IGP, the pairs that may leave it, and the hops of which their routes are made.

    A pair is two routers. Its routes also take what enters at its source by an exit.
    """

    # With no failure, by hop: the expected delay, and the part that is on each direction.
    delay: Floats
    carries: sparse.csr_array
    one_for_each_pair = False  # whether a plan may have no more routes than that
    slowest = 0.0  # seconds that a call of `utilization` has taken

    def __init__(self, graph: PhysicalGraph, plan: Plan, scenarios: Sequence[Scenario]) -> None:
        self.network: Network = graph.network
        self.graph, self.scenarios = graph, scenarios
        self.plan = plan.holding(())
        self.igp = Routing(self.network, self.plan)
        self._converged = lru_cache(max(2, 20_000_000 // (graph.size + 1)))(self._converge)
        self.takes = lru_cache(64)(self._takes)

    def _choose_pairs(self, allowed: Flags, splits: Flags) -> None:
        """The `allowed` pairs of routers that have traffic. `splits` is by head end."""
        traffic, entering = self.network.traffic, self.igp.state().entering
        movable = np.zeros_like(traffic.pairs)
        movable[: len(allowed), : len(allowed)] = allowed
        pairs = np.flatnonzero(movable & (entering.at_routers(traffic.pairs.astype(float)) > 0))
        size = entering.at_routers(traffic.rates.max(axis=0)).ravel()
        self.pairs: Ints = pairs[np.argsort(-size[pairs], kind="stable")[:MOST_PAIRS]]
        self.sizes: Floats = size[self.pairs]
        self.sources, self.targets = np.divmod(self.pairs, len(self.graph.ends))
        self.splits: Flags = splits[self.sources]

    @abstractmethod
    def _hops_in(self, state: State, fractions: sparse.csr_array) -> tuple[sparse.csr_array, Flags]:
        """In a state with those `fractions`: the hops' parts by direction, and the fatal hops."""

    @abstractmethod
    def cheapest(
        self, pair: int, costs: HopCosts, prices: Floats, on_igp: Floats, cap: float
    ) -> SteeredRoute:
        """A pair's cheapest route with no more delay than `cap`; it has no hops if there is none.

        `prices` and `on_igp` are the pair's, by limit.
        """

    @abstractmethod
    def steered(self, route: SteeredRoute, share: float) -> Lsp | Policy:
        """A route as plans have it, as yet without a name."""

    def is_sound(self, route: SteeredRoute) -> bool:
        """Whether routers can be given it."""
        return bool(route.hops)

    def ends(self, route: SteeredRoute) -> tuple[str, str]:
        """The names of a route's head end and tail end."""
        routers = self.network.routers
        return routers[self.sources[route.pair]].name, routers[self.targets[route.pair]].name

    def _takes(self, scenario: Scenario = NORMAL) -> sparse.csr_array:
        """By pair and by demand of a flat matrix, the part that the pair's routes share out."""
        if self.network.exits:
            return sparse.csr_array(self.igp.state(scenario).entering.as_table()[self.pairs])
        count, demands = len(self.pairs), self.network.traffic.pairs.size
        return entries((count, demands), (np.arange(count), self.pairs, 1)).tocsr()

    def roughly(
        self, shares: dict[SteeredRoute, float], count: int | None
    ) -> dict[SteeredRoute, float]:
        """The `count` routes that move the most, each at the nearest share that it may have."""
        given: Counter[int] = Counter()
        whole = {}
        for route in sorted(shares, key=lambda r: -shares[r] * self.sizes[r.pair])[:count]:
            step = 1 if self.splits[route.pair] else 100
            if given[route.pair] and self.one_for_each_pair:
                continue
            if percent := min(step * round(100 * shares[route] / step), 100 - given[route.pair]):
                given[route.pair] += percent
                whole[route] = percent / 100
        return whole

    def plan_with(self, shares: dict[SteeredRoute, float]) -> Plan:
        """The plan with these routes."""
        return self.plan.steering(map(self.steered, shares, shares.values()), self.network)

    def routing(self, shares: dict[SteeredRoute, float]) -> Routing:
        """Its routing."""
        steered = map(self.steered, shares, shares.values())
        return Routing(self.network, self.plan.holding(steered), self.igp.topology)

    def utilization(self, routing: Routing, scenarios: Ints | None = None) -> Floats:
        """The worst utilization by scenario and direction, in some scenarios or in all."""
        chosen = self.scenarios if scenarios is None else [self.scenarios[s] for s in scenarios]
        started = now()
        load = WorstCase(routing).loads(chosen).load
        self.slowest = max(self.slowest, now() - started)
        return load / routing.capacities(chosen)

    def _converge(self, index: int) -> tuple[sparse.csr_array, sparse.csr_array, Flags]:
        """A scenario's IGP by direction and pair, its hops by direction, and its fatal hops."""
        state = self.igp.state(self.scenarios[index])
        fractions = state.fractions()
        return fractions, *self._hops_in(state, fractions)

    def weights(self, scenario: int, direction: int) -> Floats:
        """The part of each pair, by source and target, that the IGP puts on a direction."""
        weights = np.zeros(self.network.traffic.pairs.shape)
        pairs, weights.flat[pairs] = _row(self._converged(scenario)[0], direction)
        return weights

    def limit(self, scenario: int, direction: int) -> Limit:
        """What lands on a direction."""
        _, on_hop, fatal = self._converged(scenario)
        on_igp = self.weights(scenario, direction).ravel()[self.pairs]
        return Limit(scenario, on_igp, *_row(on_hop, direction), fatal)

    def incidence(self, routes: Sequence[SteeredRoute]) -> sparse.csr_array:
        """Ones by route and hop."""
        start = np.cumsum([0, *(len(route.hops) for route in routes)])
        hops = np.array([hop for route in routes for hop in route.hops], dtype=int)
        return sparse.csr_array((np.ones(len(hops)), hops, start), (len(routes), len(self.delay)))

    def on_hops(self, limits: Sequence[Limit]) -> sparse.csr_array:
        """By limit and hop, the part of the hop's traffic that lands on the limit."""
        start = np.cumsum([0, *(len(limit.hops) for limit in limits)])
        hops = np.concatenate([np.zeros(0, dtype=int), *(limit.hops for limit in limits)])
        parts = np.concatenate([np.zeros(0), *(limit.on_hop for limit in limits)])
        return sparse.csr_array((parts, hops, start), (len(limits), len(self.delay)))

    def moved(self, limits: Sequence[Limit], routes: Sequence[SteeredRoute]) -> Floats:
        """By limit and route, the change in the part of the pair that lands on the limit."""
        incidence, pairs = self.incidence(routes), pairs_of(routes)
        table = (self.on_hops(limits) @ incidence.T).toarray()
        fatal = {limit.scenario: limit.fatal for limit in limits}
        up = {scenario: incidence @ hops == 0 for scenario, hops in fatal.items()}
        for row, limit in zip(table, limits, strict=True):
            row -= limit.on_igp[pairs]
            row *= up[limit.scenario]
        return np.asarray(table)
