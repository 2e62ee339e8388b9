"""The exact evaluation of a setting, over every scenario and all traffic."""

import time
import zlib
from functools import cached_property

import numpy as np

from ..model import Floats, Plan
from ..model.network import UNLIMITED
from ..routing import Routing
from ..routing.layout import Longs, pack
from ..routing.topology import Topology
from ..traffic import WorstCase
from ..traffic.ceilings import Ceiling
from ..traffic.today import ROUNDING
from ..traffic.transit import sent
from .kernels.limits import RouteLimits, delays
from .kernels.nearness import MILLISECONDS, distance
from .kernels.objectives import EXCESS, Objective, new_rows, objective_named, score
from .kernels.state import AMBIGUOUS_HOP, MORE_TRANSIT
from .problem import Problem, Setting
from .solution import Case, Solution
from .space import Space

# Worst cases of uncertain traffic that one evaluation solves for: of a peak, and of an excess.
_NEW_MATRICES, _NEW_MATRICES_OF_AN_EXCESS = 12, 32
_NEAR_THE_TARGET = 0.9  # from which uncertain loads are exact
# Of the cases asked for, one in so many has the typical matrix when traffic is uncertain, and one
# in so many is one that breaks a constraint, so that moves are tried on those too.
_ONE_TYPICAL_IN, _ONE_BROKEN_IN = 3, 4


class Evaluator:
    """Evaluates settings exactly. Each thread needs its own.

    `preferences` are the objectives that break ties. The cases that it names are those with the
    highest peaks, or with `by_direction` first those that are the worst for some direction.
    `used` is the last evaluation's share of `capacity`, by scenario and direction.
    """

    def __init__(self, problem: Problem, by_direction: bool = False) -> None:
        self.problem, self._today = problem, problem.today
        failures = len(problem.scenarios) - 1
        self.objective = objective_named(problem.objective, failures, problem.failure_weight)
        self.preferences = [objective_named(problem.then, failures)] if problem.then else []
        if problem.target is not None:
            self.preferences[:0] = [] if problem.is_peak else [self.objective]
            self.objective = Objective(EXCESS, scale=problem.target)
        self._by_direction = by_direction or problem.target is not None
        self.capacity = self._today.capacities()
        self.used = np.empty(0)
        self._rows = new_rows(self.capacity, np.arange(failures + 1) == 0, failures)
        self._max_shift = problem.constraints.max_exit_shift
        self._pairs = problem.network.traffic.pairs.T.copy()
        self._periods = 1 if problem.network.traffic.uncertain else len(self._today.matrices)

    def matrix(self, case: Case) -> Floats:
        """A case's traffic."""
        return self._today.matrices[case.key] if case.matrix is None else case.matrix

    def may_send(self, case: Case) -> Floats:
        """The most that may leave each edge router in a case."""
        today = self._today
        if not today.edge_routers:
            return np.zeros(0)
        if case.matrix is None:
            return np.asarray(today.edge_sent[case.key, case.scenario])
        scenarios = [self.problem.scenarios[case.scenario]]
        return np.asarray(
            sent(self._as_today.loads(scenarios, case.matrix).load, today.ways_out)[0]
        )

    def left_today(self, case: Case) -> Floats:
        """What leaves at each exit today, in the cases in which a plan may move only so much."""
        if case.scenario == 0 and case.matrix is None:
            return np.asarray(self._today.leaving[case.key])
        return np.full(len(self.problem.network.exits), UNLIMITED)

    @cached_property
    def _as_today(self) -> Routing:
        return Routing(self.problem.network)

    @cached_property
    def _delays_today(self) -> Floats:
        return np.ascontiguousarray(self._today.delays.transpose(0, 2, 1))

    def limits(self, topology: Topology) -> RouteLimits:
        """The constraints on routes, for the kernels."""
        given, today = self.problem.constraints, self._today
        caps = given.max_delay, given.mean_delay, given.max_added_delay
        each, mean, added = (np.inf if cap is None else float(cap) for cap in caps)
        # What may leave an edge router is capped, and in a window so is each direction's load.
        network, shift = self.problem.network, self._max_shift
        directions = network.all_directions if self.problem.ceilings else ()
        leaving = () if shift is None else network.all_directions[network.leaving]
        return RouteLimits(
            topology.tie_rules,
            topology.entries,
            topology.assumed_delays,
            self._pairs,
            each,
            mean,
            added,
            self._delays_today,
            pack([*today.ways_out, *([direction.index] for direction in directions)]),
            np.append(today.edge_capacity, [direction.capacity for direction in directions]),
            np.array([direction.index for direction in leaving], np.uint32),
            float(shift or 0),
            today.exit_traffic if leaving else 1.0,
            self.problem.steered_values.steering,
            np.empty((2, len(topology.graph.sink), len(topology.graph.out_start) - 1)),
            np.empty((given.max_steered, 2)),
        )

    def evaluate(self, setting: Setting, cases: int = 0) -> Solution:
        """Evaluate any setting, and name that many of its worst cases."""
        topology = self.problem.topology(setting.tunnels, reverse_tunnels=True)
        metrics = np.append(setting.metrics, [te.metric for te in setting.tunnels])
        return self._evaluate(setting, topology, metrics.astype(np.int64), cases)

    def evaluate_values(self, space: Space, values: Longs, cases: int = 0) -> Solution:
        """The same for the variables' values, which saves building a topology."""
        return self._evaluate(space.setting(values), space.topology, space.metrics(values), cases)

    def _evaluate(
        self, setting: Setting, topology: Topology, metrics: Longs, count: int
    ) -> Solution:
        problem, today, started = self.problem, self._today, time.monotonic()
        routing = self._routing(setting, topology, topology.weights(metrics))
        table, cases, broken = self._over_matrices(routing, count)
        peaks = table.max(axis=1)
        if problem.network.traffic.uncertain:
            table, peaks, worst = self._over_bounds(routing, table, count)
            cases = worst + cases[: count // _ONE_TYPICAL_IN]
        costs, self.used = np.empty(len(table)), table
        value = score(self.objective, self._rows, table, costs)
        seconds = [score(objective, self._rows, table, costs) for objective in self.preferences]

        broken[:, 0] += AMBIGUOUS_HOP * routing.ambiguous_ties(problem.scenarios)
        violation = float(broken.sum()) + AMBIGUOUS_HOP * self._added_crossings(setting, routing)
        for ceiling in problem.ceilings:
            over = ceiling.excess(self.routing_under(ceiling, setting, topology, metrics))
            violation += float((over + MORE_TRANSIT * (over > 0)).sum())
        if broken.any():
            peak = cases[0].peak if cases else 0.0
            cases = _worst(broken, max(count // _ONE_BROKEN_IN, 1), peak) + cases
        far = distance(setting.metrics, today.metrics)
        if today.has_delays:
            steered = np.array([*map(problem.steered_values.value, setting.steered)], np.int64)
            excess, added = delays(*routing.state().arrays, self.limits(topology), steered)
            violation, far = violation + excess, far + added / MILLISECONDS

        built = len(setting.tunnels) + len(setting.steered)
        changes = int(np.count_nonzero(setting.metrics != today.metrics)) + built
        ties = (*seconds, changes) if problem.target is None else (changes, *seconds)
        return Solution(
            setting,
            violation,
            value,
            seconds[0] if seconds else 0.0,
            changes,
            (violation, value, *ties, built, setting.splits, far),
            peaks,
            cases,
            routing.effort,
            time.monotonic() - started,
        )

    def _routing(self, setting: Setting, topology: Topology, weights: Longs) -> Routing:
        return Routing(self.problem.network, Plan().holding(setting.steered), topology, weights)

    def routing_under(
        self, ceiling: Ceiling, setting: Setting, topology: Topology, metrics: Longs
    ) -> Routing:
        """The routing of a setting, with these `metrics`, in the state that a ceiling is for."""
        return self._routing(setting, topology, topology.weights(metrics, ceiling.drained))

    def _added_crossings(self, setting: Setting, routing: Routing) -> float:
        metrics, drained = setting.metrics, self._today.drained[: len(setting.metrics)]
        longest = np.sort(metrics[~drained])[-len(self.problem.network.routers) :].sum()
        if not drained.any() or (longest < metrics[drained].min() and not setting.steered):
            return 0.0
        return float(self._today.added_crossings(routing).sum())

    def _over_matrices(self, routing: Routing, count: int) -> tuple[Floats, list[Case], Floats]:
        """Each direction's highest utilization in each scenario, the worst cases, and the violation
        that added transit and moved exits make in each scenario with each matrix."""
        today, scenarios = self._today, self.problem.scenarios
        peak = np.empty((len(scenarios), self._periods))
        worst_for, broken = np.zeros_like(peak), np.zeros_like(peak)
        table = np.empty(0)
        for period, matrix in enumerate(
            today.matrices[: None if today.edge_routers else self._periods]
        ):
            used = routing.loads(scenarios, matrix).load
            if today.edge_routers:
                added = today.added_transit(period, used) / today.edge_capacity
                broken[:, period % self._periods] += (added + MORE_TRANSIT * (added > 0)).sum(1)
            if period >= self._periods:
                continue
            if self._max_shift is not None:
                over = (today.exit_shift(period, used[0]) - self._max_shift) / today.exit_traffic
                broken[0, period] += over + MORE_TRANSIT if over > ROUNDING else 0.0
            used /= self.capacity
            peak[:, period] = used.max(axis=1)
            if self._by_direction and count:
                np.maximum.at(worst_for[:, period], used.argmax(axis=0), used.max(axis=0))
            table = used if period == 0 else np.maximum(table, used, out=used)
        # Any other case of a direction comes after those of directions that are a little cooler.
        weights = np.maximum(worst_for, 0.8 * peak) if self._by_direction else peak
        return table, _worst(weights, count), broken

    def _over_bounds(
        self, routing: Routing, usual: Floats, count: int
    ) -> tuple[Floats, Floats, list[Case]]:
        """For uncertain traffic: the table, a ceiling on each scenario's peak, and the worst cases.

        A peak needs only its few candidates solved exactly. The rest of the table stays as `usual`.
        """
        problem, worst = self.problem, WorstCase(routing)
        if problem.target is not None:
            return self._over_the_target(worst, problem.target, count)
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
        return table, peaks, [_own(peak.scenario, peak.utilization, peak.matrix) for peak in found]

    def _over_the_target(
        self, worst: WorstCase, target: float, count: int
    ) -> tuple[Floats, Floats, list[Case]]:
        """The same for an excess, to which only loads near the target or above it matter."""
        scenarios, floor = self.problem.scenarios, _NEAR_THE_TARGET * target
        table = worst.loads(scenarios, 0.0 if self.preferences else floor).load / self.capacity
        highest = table.max(axis=0)
        busiest = np.argsort(-highest, kind="stable")[: min(count, _NEW_MATRICES_OF_AN_EXCESS)]
        busiest = busiest[highest[busiest] >= floor]
        rows = table[:, busiest].argmax(axis=0)
        matrices = worst.matrices(scenarios, rows, busiest) if len(rows) else []
        cases = map(_own, rows.tolist(), highest[busiest].tolist(), matrices)
        return table, table.max(axis=1), list(cases)


def _own(scenario: int, peak: float, matrix: Floats) -> Case:
    return Case(scenario, -1 - zlib.crc32(matrix.tobytes()), peak, matrix)


def _worst(weights: Floats, count: int, peak: float | None = None) -> list[Case]:
    """The cases with the highest weights, by scenario and period; with a `peak`, none of 0."""
    order = np.argsort(-weights, axis=None, kind="stable")[:count].tolist()
    places = (divmod(at, weights.shape[1]) for at in order)
    if peak is None:
        return [Case(s, p, float(weights[s, p])) for s, p in places]
    return [Case(s, p, peak) for s, p in places if weights[s, p]]
