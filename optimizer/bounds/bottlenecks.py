"""Whether a busy direction lies in a cut that is too small for any routing."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..lp.graph import bounded
from ..model import Flags, Floats
from .cuts import Cut, find_cuts, measure
from .flow_problem import FlowProblem

_STEPS = 100_000  # in the largest capacity, since the flow algorithm takes whole numbers


def _narrowest(problem: FlowProblem, direction: int) -> list[Flags]:
    """The sending sides of the minimum cuts nearest to each end of a direction."""
    arcs, size = problem.graph.arcs, len(problem.graph.arcs.transit)
    room = bounded(problem.capacity)
    steps = np.ceil(room / room.max() * _STEPS) * problem.senders.usable[0]
    ends = arcs.tail.astype(np.int32), arcs.head.astype(np.int32)
    capacity = sparse.csr_array((steps.astype(np.int32), ends), (size, size))
    tail, head = int(arcs.tail[direction]), int(arcs.head[direction])
    left = sparse.csr_array(capacity - maximum_flow(capacity, tail, head).flow > 0)
    near, far = (
        np.isin(np.arange(size), breadth_first_order(graph, node, return_predecessors=False))
        for graph, node in ((left, tail), (left.T, head))
    )
    return [near, ~far]


def tightest_through(problem: FlowProblem, direction: int, used: Floats) -> Cut | None:
    """The fullest cut found that holds the direction. `used` is some routing's utilization."""
    arcs = problem.graph.arcs
    nodes = np.arange(len(arcs.transit))
    sides = [nodes == arcs.tail[direction], nodes != arcs.head[direction]]
    cuts = [measure(problem, side) for side in (*sides, *_narrowest(problem, direction))]
    prices = np.minimum(used / used[direction], 1) ** 8
    prices[direction] = 2
    cuts += find_cuts(problem, prices, tries=1)
    through = [cut for cut in cuts if direction in cut.directions]
    return max(through, key=lambda cut: (round(cut.value, 9), -len(cut.directions)), default=None)
