"""The least that any routing must buy.

Give each direction a length. No routing carries its traffic over less than the shortest paths, so
capacity times length must add up to traffic times distance. That is a metric inequality, and
a cut is one with lengths 0 and 1. An integer program buys the cheapest members that meet the
inequalities so far, and each scenario is then searched for one that those members break.
Every inequality holds by itself, so the bound is valid whenever the work stops.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..bounds.cuts import find_cuts, leaving
from ..bounds.flow import PeakCost, narrow
from ..bounds.flow_problem import FlowProblem
from ..bounds.frank_wolfe import FrankWolfe
from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline, Program
from ..model import Floats, Ints
from ..planner import Evaluation
from ..progress import task
from ..traffic import heaviest
from .bills import Members

_TOLERANCE = 1e-5  # by which an inequality must be broken, to be worth adding
_ROUNDING = 1e-7  # taken off each, so that it never asks for too much
_NEAR = 0.9  # how near one matrix must come to breaking it, for the heaviest to be looked for
_PASSES = 8  # of Frank-Wolfe
_GAPS = 0.1, 0.0  # to which the program is solved: roughly while rows are found, then exactly
_SCENARIOS = 4  # with broken inequalities, after which the program is solved again


@dataclass(frozen=True)
class LeastCost:
    """No routing meets the limit for less than `cost`. More time may raise it unless `finished`."""

    cost: float
    finished: bool


class _Inequalities:
    """The integer program, and the search for its rows."""

    def __init__(self, members: Members, evaluation: Evaluation) -> None:
        self._members, self._scenarios = members, evaluation.scenarios
        self._graph, self._traffic = PhysicalGraph(members.network), members.network.traffic
        self._one_matrix = not self._traffic.uncertain and len(self._traffic.rates) == 1
        # Loads that some routing has in each scenario. Where they fit, nothing is broken.
        self._loads = evaluation.load.copy()
        self._in_service = np.ones(self._loads.shape[:1] + members.today.shape) * members.today
        for row, scenario in enumerate(self._scenarios):
            if scenario.degraded is not None:
                self._in_service[row, scenario.degraded] -= 1
        self._tried = np.zeros(len(self._scenarios))
        self.program = Program(scale=1 / members.cost.max())
        # No routing changes what enters by an exit.
        entering, ways = np.zeros_like(self._loads), members.network.entering
        entering[:, ways] = self._loads[:, ways]
        columns = self.program.add_columns(members.cost, low=members.needed(entering))
        self.program.highs.changeColsIntegrality(
            len(columns), columns, np.ones(len(columns), np.uint8)
        )

    def _capacity(self, row: int, added: Ints) -> Floats:
        return self._members.limit * self._members.capacity(self._in_service[row] + added)

    def _problem(self, row: int, capacity: Floats) -> FlowProblem:
        """With the matrix that is heaviest on the directions that are fullest."""
        matrix, scenario = self._traffic.rates[0], self._scenarios[row]
        problem = replace(FlowProblem.of(self._graph, scenario, matrix), capacity=capacity)
        if self._one_matrix:
            return problem
        used = self._loads[row] / capacity
        matrix = heaviest(self._traffic, problem.pair_costs((used / used.max()) ** 8))
        return replace(FlowProblem.of(self._graph, scenario, matrix), capacity=capacity)

    def _add(self, row: int, problem: FlowProblem, lengths: Floats) -> bool:
        """Add the inequality of these lengths, if the problem's capacities break it."""
        lengths = lengths * problem.alive
        prices = lengths * problem.capacity
        prices[prices < 1e-4 * prices.max()] = 0
        if not prices.any():
            return False
        needed = float(problem.cheapest(prices).sum(axis=0) @ prices)
        if not self._one_matrix and needed > _NEAR * prices.sum():
            costs = problem.pair_costs(prices)
            needed = float((heaviest(self._traffic, costs) * costs).sum())
        if needed <= prices.sum() * (1 + _TOLERANCE):
            return False
        members = self._members
        each = members.limit * (members.sizes * (prices / problem.capacity).reshape(-1, 2)).sum(1)
        lacking = needed * (1 - _ROUNDING) - each @ self._in_service[row]
        # Members are whole, so one that alone makes up for the lack counts for no more than that.
        self.program.add_rows(sparse.csr_array([np.minimum(each / lacking, 1)]), 1, np.inf)
        return True

    def _broken_in(self, row: int, added: Ints, exactly: bool, deadline: Deadline) -> bool:
        problem = self._problem(row, self._capacity(row, added))
        if not len(problem.senders.source):
            return False
        spread, fits = FrankWolfe(problem), 1.0 if self._one_matrix else _NEAR
        spread.settle(_PASSES * (1 + 2 * exactly), deadline, fits)
        if self._one_matrix:
            self._loads[row] = spread.used * problem.capacity
        if spread.used.max() <= fits:
            return False
        cuts = [leaving(self._graph, cut.inside) for cut in find_cuts(problem, spread.prices)]
        if sum(self._add(row, problem, cut.astype(float)) for cut in cuts):
            return True
        prices = spread.prices
        for bracket in narrow([spread], PeakCost(), deadline) if exactly else ():
            prices = bracket.prices
            if bracket.upper <= 1 or bracket.lower - 1 > 0.8 * (bracket.upper - 1):
                break
        return self._add(row, problem, prices / problem.capacity)

    def _suspects(self, added: Ints) -> Iterator[int]:
        peaks = np.array(
            [(load / self._capacity(row, added)).max() for row, load in enumerate(self._loads)]
        )
        yield from (row for row in np.lexsort((-peaks, self._tried)).tolist() if peaks[row] > 1)

    def add_broken(self, added: Ints, deadline: Deadline) -> bool:
        """Add some inequalities that these members break. False if none was found."""
        for exactly in (False, True):
            found = 0
            for row in self._suspects(added):
                if deadline.passed or found == _SCENARIOS:
                    break
                broken = self._broken_in(row, added, exactly, deadline)
                found += broken
                self._tried[row] += not broken
            if found:
                return True
        return False


def least_cost(members: Members, evaluation: Evaluation, seconds: float) -> LeastCost:
    """The highest bound that there is time for. Any plan's evaluation will do."""
    with task("bounding the bill", seconds):
        deadline, rows = Deadline(seconds), _Inequalities(members, evaluation)
        cost = 0.0
        for gap in _GAPS:
            while not deadline.passed:
                proved = rows.program.branch(deadline, mip_rel_gap=gap)
                cost = max(cost, float(f"{proved:.10g}"))
                if not rows.add_broken(np.rint(rows.program.values).astype(np.int64), deadline):
                    break
        return LeastCost(cost, not deadline.passed)
