"""The exact evaluation of a setting, over every scenario and all traffic."""

import time
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model import Floats
from ..routing import Routing
from ..routing.layout import Longs
from ..routing.topology import Topology
from ..traffic import WorstCase, typical
from .drains import Drains
from .kernels.objectives import new_rows, objective_named, score
from .kernels.state import AMBIGUOUS_HOP, RouteLimits, delay_excess
from .problem import Problem, Setting
from .space import Space

# Values that differ by less than this fraction are equal but for rounding.
SAME = 1e-9
_NEW_MATRICES = 12  # worst cases of uncertain traffic that one evaluation solves for
# Of the cases asked for, one in so many has the typical matrix when traffic is uncertain, and one
# in so many is a failure with an ambiguous tie, so that moves are tried on those too.
_ONE_TYPICAL_IN, _ONE_AMBIGUOUS_IN = 3, 4
# What a changed metric, all metrics together, and a TE link must gain in the second objective to
# be worth making, as fractions of it.
_CHANGE_PRICE, _PRICE_OF_ALL_CHANGES, _TUNNEL_PRICE = 5e-4, 0.06, 0.02


class Case(NamedTuple):
    """One scenario, by position, with one traffic matrix, and the peak that they caused.

    Without a `matrix` of its own, `key` is the period. Otherwise it tells the matrices apart.
    """

    scenario: int
    key: int
    peak: float
    matrix: Floats | None = None


NORMAL_CASE = Case(0, 0, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """An evaluated setting: how good it is, and the cases that decide that, worst first.

    `second` includes the price of the changes. No scenario's peak is above its entry in `peaks`.
    `effort` and `seconds` are what its evaluation took.
    """

    setting: Setting
    violation: float
    value: float
    second: float
    peaks: Floats = field(repr=False)
    cases: list[Case] = field(repr=False)
    effort: int
    seconds: float

    def beats(self, other: "Solution") -> bool:
        """Whether this breaks fewer constraints, has a lower value, or else a lower second."""
        if abs(self.violation - other.violation) > SAME * other.violation:
            return self.violation < other.violation
        if abs(self.value - other.value) > SAME * other.value:
            return self.value < other.value
        return self.second < other.second * (1 - SAME)


def best_of(*solutions: Solution) -> Solution:
    """The best solution; the first of equals."""
    best = solutions[0]
    for solution in solutions[1:]:
        best = solution if solution.beats(best) else best
    return best


class Evaluator:
    """Evaluates settings exactly. Each thread needs its own."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        failures = len(problem.scenarios) - 1
        self.objective = objective_named(problem.objective, failures, problem.failure_weight)
        self.second = objective_named(problem.then, failures)
        self._drains = Drains(problem)
        self.capacity = self._drains.capacities()
        self._rows = new_rows(self.capacity, np.arange(failures + 1) == 0, failures)
        self._today = np.array([direction.metric for direction in problem.network.directions])
        self._pairs = problem.network.traffic.pairs.T.copy()
        traffic = problem.network.traffic
        self._matrices = (
            typical(problem.network)[np.newaxis] if traffic.uncertain else traffic.rates
        )
        # With --then the operator has said what matters, so the prices only settle exact ties.
        self.change_price = (
            1e-7 if problem.then else min(_CHANGE_PRICE, _PRICE_OF_ALL_CHANGES / len(self._today))
        )
        self.tunnel_price = 1e-6 if problem.then else _TUNNEL_PRICE

    def matrix(self, case: Case) -> Floats:
        """A case's traffic."""
        return self._matrices[case.key] if case.matrix is None else case.matrix

    def limits(self, topology: Topology) -> RouteLimits:
        """The constraints on routes, for the kernels."""
        constraints = self.problem.constraints
        each, mean = float(constraints.max_delay or np.inf), float(constraints.mean_delay or np.inf)
        work = np.zeros((2, len(topology.graph.out_start) - 1))
        return RouteLimits(
            topology.tie_rules, topology.delays, self._pairs, each, mean, work[0], work[1]
        )

    def evaluate(self, setting: Setting, cases: int = 0) -> Solution:
        """Evaluate any setting, and name that many of its worst cases."""
        problem = self.problem
        topology = Topology(problem.network, setting.tunnels, True, problem.constraints.tunnel_ties)
        metrics = np.append(setting.metrics, [te.metric for te in setting.tunnels])
        return self._evaluate(setting, topology, metrics.astype(np.int64), cases)

    def evaluate_values(self, space: Space, values: Longs, cases: int = 0) -> Solution:
        """The same for the variables' values, which saves building a topology."""
        return self._evaluate(space.setting(values), space.topology, space.metrics(values), cases)

    def _evaluate(
        self, setting: Setting, topology: Topology, metrics: Longs, count: int
    ) -> Solution:
        problem, started = self.problem, time.monotonic()
        routing = Routing(problem.network, topology=topology, weights=topology.weights(metrics))
        table, cases = self._over_matrices(routing, count)
        costs = np.empty(len(table))
        second, peaks = score(self.second, self._rows, table, costs), table.max(axis=1)
        if problem.network.traffic.uncertain:
            table, peaks, worst = self._over_bounds(routing, table, count)
            cases = worst + cases[: count // _ONE_TYPICAL_IN]
            second = score(self.second, self._rows, table, costs) if problem.then else second
        value = score(self.objective, self._rows, table, costs)
        price = self.change_price * np.count_nonzero(setting.metrics != self._today)
        price += self.tunnel_price * len(setting.tunnels)
        ties = routing.ambiguous_ties(problem.scenarios)
        violation = AMBIGUOUS_HOP * float(ties.sum() + self._drains.excess(setting, routing).sum())
        if ties[1:].any() and not ties[0]:
            ambiguous = np.flatnonzero(ties)[: max(count // _ONE_AMBIGUOUS_IN, 1)].tolist()
            peak = cases[0].peak if cases else 0.0
            cases = [Case(s, 0, peak) for s in ambiguous] + cases
        if problem.constraints.max_delay or problem.constraints.mean_delay:
            violation += delay_excess(*routing.state().arrays, self.limits(topology))
        return Solution(
            setting,
            violation,
            value,
            second * (1 + price),
            peaks,
            cases,
            routing.effort,
            time.monotonic() - started,
        )

    def _over_matrices(self, routing: Routing, count: int) -> tuple[Floats, list[Case]]:
        """Each direction's highest utilization in each scenario, and the worst cases."""
        matrices = self._matrices
        peak = np.empty((len(self.capacity), len(matrices)))
        table = np.empty(0)
        for period, matrix in enumerate(matrices):
            used = routing.loads(self.problem.scenarios, matrix).load
            used /= self.capacity
            peak[:, period] = used.max(axis=1)
            table = used if period == 0 else np.maximum(table, used, out=used)
        worst = np.argsort(-peak, axis=None, kind="stable")[:count].tolist()
        places = (divmod(at, len(matrices)) for at in worst)
        return table, [Case(s, p, float(peak[s, p])) for s, p in places]

    def _over_bounds(
        self, routing: Routing, usual: Floats, count: int
    ) -> tuple[Floats, Floats, list[Case]]:
        """For uncertain traffic: the table, a ceiling on each scenario's peak, and the worst cases.

        A peak needs only its few candidates solved exactly. The rest of the table stays as `usual`.
        """
        problem, worst = self.problem, WorstCase(routing)
        found = worst.peaks(problem.scenarios, min(max(count, 1), _NEW_MATRICES))
        if self.objective.normal_weight and len(problem.scenarios) > 1:
            found += worst.peaks(problem.scenarios[:1], _NEW_MATRICES // 2)
        if problem.objective == "max" and not problem.then:
            table, peaks = usual, np.full(len(usual), found[0].utilization)
            for peak in found:
                table[peak.scenario, peak.direction] = peak.utilization
        else:
            table = worst.loads(problem.scenarios).load / self.capacity
            peaks = table.max(axis=1)
        cases = [
            Case(
                peak.scenario, -1 - zlib.crc32(peak.matrix.tobytes()), peak.utilization, peak.matrix
            )
            for peak in found
        ]
        return table, peaks, cases
