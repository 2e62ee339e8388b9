"""Trying moves one by one from Python, with exact results: what the papers' methods stand on."""

import math
from collections.abc import Mapping

import numpy as np

from ..model import Floats
from ..routing import Routing
from ..routing.layout import Longs
from .case_tables import Engine
from .critical_cases import Pool
from .evaluator import SAME, Judge, Verdict, best_of
from .jobs.clock import Clock
from .kernels.objectives import score
from .kernels.state import TURNS, attempt, conclude, utilization_after
from .problem import Problem, Setting
from .space import TODAY, Space

_MOST_CASES = 512
# METL's B: a unit of violation outweighs any difference in the objective.
_PENALTY = 1e4


class Trials:
    """A current setting, the cost of moves away from it, and the best setting met so far.

    A move maps knobs to metrics. Its cost is the objective, raised steeply where a constraint is
    broken. The cases in memory turn most moves down; where they are not all the cases there are,
    a move that passes gets a full verdict too.
    """

    def __init__(
        self, problem: Problem, start: Setting, best: Verdict, clock: Clock, target: float
    ) -> None:
        self.problem, self.best, self.clock = problem, best, clock
        self._target = target
        self.judge = Judge(problem)
        self.space = Space(problem, start)
        self.step = self.space.knobs.step
        self.start = self.space.values(self.space.lawful(start))
        self._engine = Engine(self.judge, self.space, _MOST_CASES)
        self._pool = Pool()
        self._today = self.space.metrics(np.full(len(self.start), TODAY))[self.space.first]
        self.cost = math.inf

    @property
    def running(self) -> bool:
        """Whether there is budget left, and the bound is not yet met."""
        return self.clock.running and (self.best.violation > 0 or self.best.value > self._target)

    def levels(self, low: int, high: int) -> Longs:
        """A paper's range of metrics, in this network's steps and within the operator's range."""
        ceiling = self.space.ceiling
        first = max(low * self.step, self.space.knobs.low)
        levels = first + self.step * np.arange(max(min(high - low, ceiling), 0) + 1)
        return np.unique(np.minimum(levels, ceiling))

    def random_values(self, random: np.random.Generator, levels: Longs) -> Longs:
        """Random metrics for every knob, or for as many as may change."""
        values = random.choice(levels, len(self.start))
        order = iter(random.permutation(self.space.knobs.first_tunnel))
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
        self._load(values, self._judged(values))

    def _judged(self, values: Longs) -> Verdict:
        verdict = self.judge.verdict_in(self.space, values, self._engine.room)
        self.best = best_of(self.best, verdict)
        return verdict

    def _load(self, values: Longs, verdict: Verdict) -> None:
        cases = self._pool.update(verdict.cases, self._engine.room)
        merge = self.problem.objective != "max" or self.problem.then is not None
        self._bench = bench = self._engine.load(values, cases, merge)
        self._costs = np.zeros(len(bench.cases.order))
        score(self.judge.objective, bench.cases.rows, bench.cases.used[0], bench.cases.cost[0])
        bench.cases.order[:] = np.argsort(-bench.cases.cost[0], kind="stable")
        self.cost = _cost(verdict.value, verdict.violation)

    @property
    def values(self) -> Longs:
        """The knobs' current values. Do not write to them."""
        return self._bench.move.values

    @property
    def metrics(self) -> Longs:
        """Each knob's current metric."""
        return np.where(self.values == TODAY, self._today, self.values)

    def routing(self) -> Routing:
        """The current setting's routes."""
        topology = self.space.topology
        weights = topology.weights(self.space.metrics(self.values))
        return Routing(self.problem.network, topology=topology, weights=weights)

    def knob_utilization(self) -> Floats:
        """The highest utilization, in any case in memory, of the links under each knob."""
        worst, graph = self._bench.cases.used[0].max(axis=0), self.space.topology.graph
        by_edge = np.maximum.reduceat(worst[graph.carries.items], graph.carries.start[:-1])
        by_knob = np.zeros(len(self.start) + 1)
        np.maximum.at(by_knob, self.space.knobs.of_edge, by_edge)
        return by_knob[:-1]

    def bottleneck(self) -> tuple[int, int, Floats]:
        """The row and direction with the highest utilization, and that row's flow on each edge."""
        cases = self._bench.cases
        row, direction = divmod(int(cases.used[0].argmax()), cases.used.shape[2])
        flows = cases.kept_flow[cases.row_start[row] : cases.row_start[row + 1]]
        return row, direction, flows.max(axis=0)

    def load_in(self, row: int, direction: int, move: Mapping[int, int]) -> float:
        """One direction's utilization in one row after a move, which is not made."""
        self._stage(move)
        return utilization_after(self._bench, row, direction)

    def _stage(self, move: Mapping[int, int]) -> None:
        staged = self._bench.move
        staged.sizes[TURNS] = len(move)
        for turn, (knob, value) in enumerate(move.items()):
            staged.knob[turn], staged.value[turn] = knob, value

    def cost_of(
        self, move: Mapping[int, int], limit: float = math.inf, take: bool = False
    ) -> float:
        """The cost after a move, or inf if it is over `limit` or makes too many changes.

        With `take`, a move within the limit becomes the current setting.
        """
        self.clock.moves += 1
        bench, values = self._bench, self.values.copy()
        values[list(move)] = list(move.values())
        if not self.space.allows(values):
            return math.inf
        self._stage(move)
        value, violation = attempt(bench, self.judge.objective, limit)
        cost = _cost(value, violation)
        passed = cost <= limit and cost < math.inf
        if self._engine.holds_all:
            record = passed and self._may_be_best(value, violation)
            conclude(bench, passed and take)
            self.cost = cost if passed and take else self.cost
            if record:
                self._judged(values)
            return cost if passed else math.inf
        conclude(bench, False)
        if not passed:
            return math.inf
        verdict = self._judged(values)
        cost = _cost(verdict.value, verdict.violation)
        if cost > limit:
            self._pool.update(verdict.cases, self._engine.room)
            return math.inf
        if take:
            self._load(values, verdict)
        return cost

    def _may_be_best(self, value: float, violation: float) -> bool:
        """Hartmann's combined optimization: the second objective is computed only on a tie."""
        best, cases = self.best, self._bench.cases
        if violation or best.violation:
            return violation < best.violation
        if abs(value - best.value) > SAME * best.value or not self.problem.then:
            return value < best.value * (1 - SAME)
        return score(self.judge.second, cases.rows, cases.used[1], self._costs) < best.second


def _cost(value: float, violation: float) -> float:
    return value + (max(value, 1.0) * _PENALTY * violation if violation else 0.0)
