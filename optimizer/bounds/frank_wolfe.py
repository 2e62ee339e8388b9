"""A quick, rough multicommodity flow: Frank-Wolfe steps on an exponential cost of utilization."""

import numpy as np

from ..lp.shortest_paths import Arcs, distances
from ..lp.solver import Deadline
from ..model import NORMAL, Floats, Ints, Scenario
from ..routing.jit import kernel
from .flow_problem import FlowProblem, Senders, send

# The exponent at the peak: at first, its growth with each pass, and at most. A low one spreads
# traffic widely, and a high one looks at the fullest directions alone.
_SHARPNESS, _SHARPENING, _SHARPEST = 6.0, 1.35, 400.0
_DETOUR_PASSES = 12  # over the failed links' few senders, which cost little


@kernel
def _best_step(moving: Ints, shift: Floats, used: Floats, peak: float, sharpness: float) -> float:
    """How far to shift: Newton's method on log(rising cost / falling cost), nearly a line."""
    step, low, high = 0.0, 0.0, 2.0
    for _ in range(12):
        rise = fall = 1e-300
        rise_rate = fall_rate = 0.0
        for arc in moving:
            level = sharpness * (used[arc] + step * shift[arc] - peak)
            weight = np.exp(min(max(level, -30.0), 200.0)) * abs(shift[arc])
            if shift[arc] > 0:
                rise += weight
                rise_rate += weight * shift[arc]
            else:
                fall += weight
                fall_rate -= weight * shift[arc]
        tilt = np.log(rise) - np.log(fall)
        if abs(tilt) < 0.01:
            return step
        if tilt > 0:
            high = step
        else:
            low = step
        if high == 0 or low == 1:
            break
        step = min(step - tilt / (sharpness * (rise_rate / rise + fall_rate / fall)), 1.0)
        if not low < step < high:
            step = min((low + high) / 2, 1.0)
    return low


@kernel
def balance(
    arcs: Arcs, senders: Senders, capacity: Floats, loads: Floats, used: Floats, sharpness: float
) -> Floats:
    """One Frank-Wolfe step for each sender on the sum of exp(sharpness * utilization).

    Updates `loads` and their utilization `used`; returns the mean of the prices that it met.
    """
    count = len(capacity)
    mean, lengths, price = np.zeros(count), np.empty(count), np.empty(count)
    shift, moving = np.empty(count), np.empty(count, np.int64)
    peak = used.max()
    for arc in range(count):
        price[arc] = np.exp(max(sharpness * (used[arc] - peak), -30.0))
    for row in range(len(loads)):
        total = price.sum()
        for arc in range(count):
            mean[arc] += price[arc] / total / len(loads)
            lengths[arc] = price[arc] / capacity[arc]
        target = send(arcs, senders, row, lengths)
        moves = 0
        for arc in range(count):
            shift[arc] = (target[arc] - loads[row, arc]) / capacity[arc]
            if shift[arc] != 0:
                moving[moves] = arc
                moves += 1
        step = _best_step(moving[:moves], shift, used, peak, sharpness)
        for arc in moving[:moves]:
            loads[row, arc] += step * shift[arc] * capacity[arc]
            used[arc] += step * shift[arc]
            price[arc] = np.exp(max(sharpness * (used[arc] - peak), -30.0))
    return mean


class FrankWolfe:
    """Traffic spread out by a first-order method, a pass over the senders at a time."""

    def __init__(self, problem: FlowProblem, background: Floats | float = 0.0) -> None:
        self.problem = problem
        self.prices: Floats = problem.alive / max(problem.alive.sum(), 1)
        self._loads = problem.cheapest(self.prices) * problem.capacity
        self.used: Floats = (background + self._loads.sum(axis=0)) / problem.capacity
        self._sharpness = _SHARPNESS

    @property
    def by_sender(self) -> Floats:
        """Utilization by sender and direction."""
        return self._loads / self.problem.capacity

    def settle(self, passes: int, deadline: Deadline, enough: float = 0.0) -> None:
        """Make some passes, unless the peak falls to `enough`."""
        for _ in range(passes):
            if self.used.max() <= enough or deadline.passed:
                return
            self._improve()

    def detoured_peak(self, scenario: Scenario, enough: float, deadline: Deadline) -> float:
        """A peak that a scenario allows, by sending each failed direction's load around it.

        It routes only the ends of the failed links, so it costs far less than a new spread. It is
        inf where that will not do, as when traffic enters elsewhere than with no failure.
        """
        graph = self.problem.graph
        load, alive = self.used * self.problem.capacity, graph.alive(scenario)
        failed = np.flatnonzero(~alive & (load > 0))
        if (graph.entering(scenario).parts != graph.entering(NORMAL).parts).any():
            return np.inf
        usable, ends = alive & graph.preferred, (np.arange(len(failed)), graph.arcs.head[failed])
        sources = graph.arcs.tail[failed]
        if np.isinf(distances(graph.arcs, sources, self.problem.capacity, usable)[ends]).any():
            return np.inf
        demand = np.zeros((len(failed), len(graph.arcs.transit)))
        demand[ends] = load[failed]
        senders = Senders(sources, np.zeros_like(sources), demand, usable[None])
        detours = FrankWolfe(
            FlowProblem(graph, scenario, graph.capacities(scenario), [], senders), load * alive
        )
        detours.settle(_DETOUR_PASSES * bool(len(failed)), deadline, enough)
        return float(detours.used.max())

    def _improve(self) -> None:
        """Move each sender once. Every pass looks more narrowly at the fullest directions."""
        problem = self.problem
        sharpness = self._sharpness / self.used.max()
        self.prices = problem.alive * balance(
            problem.graph.arcs, problem.senders, problem.capacity, self._loads, self.used, sharpness
        )
        self._sharpness = min(self._sharpness * _SHARPENING, _SHARPEST)
