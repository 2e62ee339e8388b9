"""The routes of policies: over the IGP to one waypoint, and from there to the tail end.

Bhatia et al., "Optimized Network Traffic Engineering using Segment Routing". A hop is a leg between
any two routers, so a pair's cheapest route is found by trying each waypoint.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import Flags, Floats, Plan, Policy, Scenario
from ..model.steerable import steerable
from ..routing import State
from ..routing.delays import assumed_delays
from ..routing.jit import kernel
from .guards import GuardedLegs
from .underlay import HopCosts, SteeredRoute, Underlay, down_cost, hop_cost


@kernel
def _cheapest_waypoint(
    costs: HopCosts,
    ends: int,
    source: int,
    target: int,
    prices: Floats,
    on_igp: Floats,
    allowed: Flags,
) -> int:
    """Or -1. While a failure cuts a waypoint off, the pair pays what the IGP would."""
    trace = 1e-9 * prices.sum() + 1e-18
    best, least = -1, np.inf
    for waypoint in range(len(allowed)):
        if allowed[waypoint] and waypoint != source and waypoint != target:
            first, second = source * ends + waypoint, waypoint * ends + target
            down = costs.fatal[first] | costs.fatal[second]
            cost = down_cost(costs, prices, on_igp, down) if down else 0.0
            cost += hop_cost(costs, prices, trace, first, down)
            cost += hop_cost(costs, prices, trace, second, down)
            if cost < least:
                best, least = waypoint, cost
    return best


class Waypoints(Underlay):
    """A leg's number is that of its two ends in a flat matrix.

    In none of the scenarios does a policy add traffic to an edge router or a drained link. If the
    `deadline` passes before that is worked out, no pair is steered.
    """

    one_for_each_pair = True

    def __init__(
        self, graph: PhysicalGraph, plan: Plan, scenarios: Sequence[Scenario], deadline: Deadline
    ) -> None:
        super().__init__(graph, plan, scenarios)
        normal, rules = self.igp.state(), steerable(self.network, "policies")
        expected, longest = normal.delays(assumed_delays(self.network))
        routers = slice(len(rules.passes))
        self.delay, self._longest = np.nan_to_num(expected.ravel()), longest[routers, routers]
        self.carries = sparse.csr_array(normal.fractions().T)
        self._passes, self._guarded = rules.passes, GuardedLegs(self.igp, scenarios, deadline)
        connected = np.isfinite(self._longest)
        self._choose_pairs(rules.pairs & connected & self._guarded.complete, rules.splits)

    def _hops_in(self, state: State, fractions: sparse.csr_array) -> tuple[sparse.csr_array, Flags]:
        ends = slice(len(self.graph.ends))
        return fractions, np.isinf(state.distance[ends, ends]).ravel()

    def cheapest(
        self, pair: int, costs: HopCosts, prices: Floats, on_igp: Floats, cap: float
    ) -> SteeredRoute:
        """The two legs of a waypoint."""
        source, target, ends = (
            int(self.sources[pair]),
            int(self.targets[pair]),
            len(self.graph.ends),
        )
        allowed = self._passes & (self._longest[source] + self._longest[:, target] <= cap)
        self._guarded.bar(source, target, allowed)
        via = _cheapest_waypoint(costs, ends, source, target, prices, on_igp, allowed)
        return SteeredRoute(pair, () if via < 0 else (source * ends + via, via * ends + target))

    def steered(self, route: SteeredRoute, share: float) -> Policy:
        """A policy."""
        waypoint = self.network.routers[route.hops[0] % len(self.graph.ends)]
        return Policy("", *self.ends(route), (waypoint.name,), share)
