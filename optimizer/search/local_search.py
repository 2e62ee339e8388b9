"""Local search from Python, a move at a time and exact: what the papers' methods stand on."""

import math
from collections.abc import Mapping

import numpy as np

from ..model import Floats
from ..routing import Routing
from ..routing.layout import Longs
from .case_tables import MOST_CASES, CaseTables
from .critical_cases import CriticalCases
from .evaluator import Evaluator
from .jobs.clock import Clock
from .jobs.search import Gains
from .kernels.objectives import score
from .kernels.state import conclude, utilization_after
from .kernels.variables import TODAY
from .problem import Problem, Setting
from .solution import SAME, Solution, best_of
from .space import Space
from .trials import attempt_move, set_move

# METL's B: a unit of violation outweighs any difference in the objective.
_PENALTY = 1e4


class LocalSearch:
    """A current setting, the cost of moves away from it, and the best setting met so far.

    A move maps variables to metrics. Its cost is the objective, raised steeply where a constraint
    is broken. The cases in memory turn most moves down; where they are not all the cases there
    are, a move that passes is evaluated in full too.
    """

    def __init__(
        self, problem: Problem, start: Setting, best: Solution, clock: Clock, enough: float
    ) -> None:
        self.problem, self.best, self.clock = problem, best, clock
        self._enough, self.gains = enough, Gains(best, None)
        self.evaluator = Evaluator(problem)
        self.space = Space(problem, start)
        self.step = self.space.variables.step
        self.start = self.space.values(start)
        self._case_tables = CaseTables(self.evaluator, self.space, MOST_CASES)
        self._critical = CriticalCases()
        self._today = self.space.metrics(np.full(len(self.start), TODAY))[self.space.first]
        self._ranges = self.space.variables.lowest.tolist(), self.space.variables.highest.tolist()
        self.cost = math.inf

    @property
    def running(self) -> bool:
        """Whether there is budget left, and the bound is not yet met."""
        return self.clock.running and (self.best.violation > 0 or self.best.value > self._enough)

    def levels(self, low: int, high: int) -> Longs:
        """A paper's range of metrics, in this network's steps and within the operator's range."""
        ceiling = self.space.ceiling
        first = max(low * self.step, self.space.variables.low)
        levels = first + self.step * np.arange(max(min(high - low, ceiling), 0) + 1)
        return np.unique(np.minimum(levels, ceiling))

    def random_values(self, rng: np.random.Generator, levels: Longs) -> Longs:
        """Random metrics for every variable, or for as many as may change."""
        values = rng.choice(levels, len(self.start))
        order = iter(rng.permutation(self.space.variables.first_tunnel))
        while not self.space.allows(values):
            values[next(order)] = TODAY
        return values

    def shaped(self, shape: Floats, levels: Longs) -> Longs:
        """Metrics by direction as values within `levels`; the start if that changes too many."""
        tunnels = self.space.tunnels
        sums = [
            sum(shape[d.index] for d in self.problem.network.walk(t.source, t.links))
            for t in tunnels
        ]
        wanted = np.rint(np.append(shape, sums)[self.space.first])
        values = np.clip(wanted, levels[0], levels[-1]).astype(np.int64)
        return values if self.space.allows(values) else self.start

    def begin(self, values: Longs) -> None:
        """Make these values the current setting."""
        self.clock.moves += 1
        values = self.space.clipped(values)
        self._load(values, self._evaluated(values))

    def _evaluated(self, values: Longs) -> Solution:
        solution = self.evaluator.evaluate_values(self.space, values, self._case_tables.room)
        self.best = best_of(self.best, solution)
        self.gains.note(self.best, self.clock.spent)
        return solution

    def _load(self, values: Longs, solution: Solution) -> None:
        cases = self._critical.update(solution.cases, self._case_tables.room)
        merge = self.problem.objective != "max" or bool(self.evaluator.preferences)
        self._state = state = self._case_tables.load(values, cases, merge)
        self._costs = np.zeros(len(state.cases.order))
        score(self.evaluator.objective, state.cases.rows, state.cases.used[0], state.cases.cost[0])
        state.cases.order[:] = np.argsort(-state.cases.cost[0], kind="stable")
        self.cost = _cost(solution.value, solution.violation)

    @property
    def values(self) -> Longs:
        """The variables' current values. Do not write to them."""
        return self._state.move.values

    @property
    def metrics(self) -> Longs:
        """Each variable's current metric."""
        return np.where(self.values == TODAY, self._today, self.values)

    def routing(self) -> Routing:
        """The current setting's routes."""
        topology = self.space.topology
        weights = topology.weights(self.space.metrics(self.values))
        return Routing(self.problem.network, topology=topology, weights=weights)

    def variable_utilization(self) -> Floats:
        """The highest utilization, in any case in memory, of the links under each variable."""
        worst, graph = self._state.cases.used[0].max(axis=0), self.space.topology.graph
        by_edge = np.maximum.reduceat(worst[graph.carries.items], graph.carries.start[:-1])
        by_variable = np.zeros(len(self.start) + 1)
        np.maximum.at(by_variable, self.space.variables.of_edge, by_edge)
        return by_variable[:-1]

    def bottleneck(self) -> tuple[int, int, Floats]:
        """The row and direction with the highest utilization, and that row's flow on each edge."""
        cases = self._state.cases
        row, direction = divmod(int(cases.used[0].argmax()), cases.used.shape[2])
        flows = cases.kept_flow[cases.row_start[row] : cases.row_start[row + 1]]
        return row, direction, flows.max(axis=0)

    def load_in(self, row: int, direction: int, move: Mapping[int, int]) -> float:
        """One direction's utilization in one row after a move, which is not made."""
        set_move(self._state, self._in_range(move))
        return utilization_after(self._state, row, direction)

    def _in_range(self, move: Mapping[int, int]) -> dict[int, int]:
        lowest, highest = self._ranges
        return {k: min(max(value, lowest[k]), highest[k]) for k, value in move.items()}

    def cost_of(
        self, move: Mapping[int, int], limit: float = math.inf, take: bool = False
    ) -> float:
        """The cost after a move, or inf if it is over `limit` or makes too many changes.

        With `take`, a move within the limit becomes the current setting.
        """
        self.clock.moves += 1
        state, values = self._state, self.values.copy()
        move = self._in_range(move)
        values[list(move)] = list(move.values())
        if not self.space.allows(values):
            return math.inf
        value, violation = attempt_move(state, move, self.evaluator.objective, limit)
        cost = _cost(value, violation)
        passed = cost <= limit and cost < math.inf
        if self._case_tables.holds_all:
            record = passed and self._may_be_best(value, violation)
            conclude(state, passed and take)
            self.cost = cost if passed and take else self.cost
            if record:
                self._evaluated(values)
            return cost if passed else math.inf
        conclude(state, False)
        if not passed:
            return math.inf
        solution = self._evaluated(values)
        cost = _cost(solution.value, solution.violation)
        if cost > limit:
            self._critical.update(solution.cases, self._case_tables.room)
            return math.inf
        if take:
            self._load(values, solution)
        return cost

    def _may_be_best(self, value: float, violation: float) -> bool:
        """Hartmann's combined optimization: the second objective is computed only on a tie."""
        best, cases = self.best, self._state.cases
        if violation or best.violation:
            return violation < best.violation
        if (
            abs(value - best.value) > SAME * best.value
            or not self.problem.then
            or self.problem.target
        ):
            return value < best.value * (1 - SAME)
        return (
            score(self.evaluator.preferences[0], cases.rows, cases.used[1], self._costs)
            < best.second
        )


def _cost(value: float, violation: float) -> float:
    return value + (max(value, 1.0) * _PENALTY * violation if violation else 0.0)
