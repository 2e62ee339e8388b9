"""Lower bounds on each objective, for routings of any shape."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import NORMAL, Floats, Network, Scenario
from ..model.costs import OBJECTIVES
from ..model.network import UNLIMITED
from ..progress import task
from .bounder import Bounder
from .flow import FortzCost, narrow
from .flow_problem import FlowProblem
from .frank_wolfe import FrankWolfe

# A scenario's bound is good enough once it is this close to the optimum.
_CLOSE = 1e-4
_PASSES = 6  # of Frank-Wolfe, to give each LP its start
_FIRST_GROUP = 4  # scenarios in the first joint program; each later one has three times as many
# Routers times directions times scenarios in one program.
_MOST_JOINED = 1_000_000


def objective_bound(
    network: Network,
    scenarios: Sequence[Scenario],
    objective: str = "max",
    failure_weight: float | None = None,
    seconds: float = 10.0,
) -> float:
    """A value of the objective that no plan can beat. The first scenario has no failure.

    With a `failure_weight` W, the objective `max` is (1 - W) x the peak with no failure + W x the
    worst peak. When the time is up, the best bound so far is returned.
    """
    if objective not in OBJECTIVES:
        raise InputError(
            f"--objective {objective!r} is unknown. Give one of {', '.join(OBJECTIVES)}"
        )
    if objective != "max" and failure_weight is not None:
        raise InputError("--failure-weight weighs peaks. Use it with --objective max, or drop it")
    deadline = Deadline(seconds)
    if objective == "max":
        weight = 1.0 if failure_weight is None else failure_weight
        normal, worst = Bounder(network, [NORMAL]), Bounder(network, scenarios)
        if weight < 1:
            normal.tighten(np.full(1, np.inf), deadline.left * (1 if weight == 0 else 0.4))
        if weight > 0:
            worst.tighten(np.full(len(scenarios), np.inf), deadline.left)
        least = normal.bound.value
        return (1 - weight) * least + weight * max(least, worst.bound.value)
    costs = _Costs(PhysicalGraph(network), scenarios, by_capacity=objective == "fortz-thorup")
    with task("bounding", seconds):
        costs.raise_each(deadline.share(0.4 if objective == "fortz-max-in" else 1))
        if objective == "fortz-max-in":
            costs.raise_together(deadline)
    each = costs.each
    if objective in ("fortz-max-in", "fortz-max-out"):
        return max(costs.together, float(each.max()))
    if objective == "fortz-weighted" and len(each) > 1:
        return float(each[0] + each[1:].mean()) / 2
    return float(each.mean())


class _Costs:
    """Bounds on the Fortz cost of `each` scenario, and of their highest utilizations `together`."""

    def __init__(
        self, graph: PhysicalGraph, scenarios: Sequence[Scenario], by_capacity: bool
    ) -> None:
        self._graph, self._scenarios, self._by_capacity = graph, scenarios, by_capacity
        self._matrix = graph.heavy_matrix()
        self.each, self.together = np.zeros(len(scenarios)), 0.0

    def _cost(self, problem: FlowProblem, shared: bool = False) -> FortzCost:
        capacity, count = problem.capacity, len(self._graph.network.limited_directions)
        if self._by_capacity:
            return FortzCost(np.where(capacity < UNLIMITED, capacity, capacity.min()), shared)
        return FortzCost(np.full(len(capacity), 1 / count), shared)

    def _spread(self, index: int, deadline: Deadline) -> FrankWolfe:
        spread = FrankWolfe(FlowProblem.of(self._graph, self._scenarios[index], self._matrix))
        spread.settle(_PASSES, deadline.share(0.3))
        return spread

    def _raise(self, index: int, spread: FrankWolfe, deadline: Deadline) -> Floats:
        """Raise one scenario's bound, and return the prices that prove it."""
        cost = self._cost(spread.problem)
        prices = cost.weights
        for estimate in narrow([spread], cost, deadline):
            self.each[index], prices = max(self.each[index], estimate.lower), estimate.prices
            if self.each[index] >= estimate.upper * (1 - _CLOSE):
                break
        return prices

    def raise_each(self, deadline: Deadline) -> None:
        """Solve the state with no failure, pass its prices on, then solve the failures."""
        normal = self._spread(0, deadline)
        alone = len(self._scenarios) == 1
        prices = self._raise(0, normal, deadline.share(1 if alone else 0.5))
        # A failure only takes paths away, so a pair that stays connected pays no less.
        cost, price_of_pair = self._cost(normal.problem), normal.problem.pair_costs(prices)
        hit = np.zeros(len(self._scenarios))
        for index, scenario in enumerate(self._scenarios):
            alive = self._graph.alive(scenario)
            paid = self._graph.entering(scenario).at_routers(self._matrix) * price_of_pair
            least = cost.least(prices, float(paid.sum(where=self._graph.reachable(alive))))
            if (alive <= normal.problem.alive).all():  # No exit of a lower priority has opened.
                self.each[index] = max(self.each[index], least)
            hit[index] = normal.used[~alive].sum()
            if deadline.passed:
                return
        for index in (1 + np.argsort(-hit[1:], kind="stable")).tolist():
            self._raise(index, self._spread(index, deadline), deadline.share(0.25))
            if deadline.passed:
                return

    def raise_together(self, deadline: Deadline) -> None:
        """Join ever more of the costliest scenarios. Leaving some out only lowers the bound."""
        order = np.argsort(-self.each, kind="stable")[: _MOST_JOINED // self._graph.size].tolist()
        spreads: list[FrankWolfe] = []
        while 1 < len(order) > len(spreads) and not deadline.passed:
            more = order[len(spreads) : max(3 * len(spreads), _FIRST_GROUP)]
            spreads += [self._spread(index, deadline) for index in more]
            for estimate in narrow(spreads, self._cost(spreads[0].problem, shared=True), deadline):
                self.together = max(self.together, estimate.lower)
                if self.together >= estimate.upper * (1 - _CLOSE):
                    break
