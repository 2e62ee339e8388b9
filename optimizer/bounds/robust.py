"""The robust multipath bound: one routing of any shape must serve every matrix.

Ben Hamouda et al., "Robust Link Weight Optimization Under Demand Uncertainty", (14)-(17). It is
the steering program for one scenario, with every path allowed. Its prices stand for a weight and
a possible matrix on each direction, so they prove a bound long before the program is solved.
"""

from collections.abc import Iterator

import numpy as np

from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import Plan, Scenario
from ..steering.explicit_paths import ExplicitPaths
from ..steering.program import SteeringGoal, SteeringProgram
from ..steering.underlay import MOST_PAIRS

# With a box or a hose, the program has up to one row for each pair and direction.
_MOST_ROWS = 500_000


def fits(graph: PhysicalGraph) -> bool:
    """Whether the program is small enough to be worth starting."""
    traffic = graph.network.traffic
    pairs = int(traffic.pairs.sum())
    return pairs <= MOST_PAIRS and not (traffic.uncertain and pairs * len(graph.live) > _MOST_ROWS)


def robust_range(
    graph: PhysicalGraph, scenario: Scenario, enough: float, deadline: Deadline
) -> Iterator[tuple[float, float]]:
    """Bounds from below and above, until they meet, the upper is `enough` or the time is up."""
    usable = [directions for pairs, directions in graph.layers(scenario) if pairs.any()][-1]
    underlay = ExplicitPaths(graph, Plan(), [scenario], usable)
    steering = SteeringProgram(underlay, SteeringGoal(), penalty=1e-7)
    steering.settle_for(enough)
    while steering.program.solve(deadline):
        pricing, lower = steering.pricing(), 0.0
        if pricing.duals.total > 0:
            routes = pricing.cheapest(np.flatnonzero(pricing.on_igp > 0))
            lower = float(pricing.on_igp.sum() + pricing.extra(routes).sum()) / pricing.duals.total
        yield lower, np.inf
        if not steering.step(deadline) and not deadline.passed:
            yield lower, lower
            return
        yield lower, float(steering.used.max())
