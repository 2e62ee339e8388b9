"""How far a plan can be from the best there is: lower bounds, within a time budget of their own."""

import time
from typing import Any

from ..bounds import Bounder, metl_bound, objective_bound
from ..bounds.warm_up import warm_up_bounds
from ..model.network import direction_json
from ..progress import task
from ..search.problem import Problem
from ..search.solution import Solution
from ..search.space import Space
from .evaluation import Evaluation
from .options import Options

# The shares of a search's budget at which the bound gets more time, and how much of what is left.
_VISITS, _VISIT_SHARE = (0.04, 0.4), 0.3
_QUICK_LOOKS = (1, 4, 12)  # which of the search's questions get a look for cuts


def objective_value(problem: Problem, evaluation: Evaluation) -> float:
    """The value of the problem's objective."""
    if problem.objective != "max":
        return evaluation.objectives[problem.objective]
    weight = problem.failure_weight
    return (1 - weight) * evaluation.max_utilization + weight * evaluation.worst_utilization


class LowerBounds:
    """The bounds of one optimization."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options
        self._plain = problem.is_peak
        self._seconds = options.bound_time
        self._calls = 0
        # Bounds that depend on the machine's speed must not end a search that is to be repeatable.
        self._visits = list(_VISITS) if options.iterations is None else []
        self._bounder: Bounder | None = None
        self._ilp: float | None = None
        self.highest_metric = self._highest_metric()
        if options.bound:
            warm_up_bounds()
            self._bounder = Bounder(problem.network, problem.scenarios, self.highest_metric)
        if options.ilp_bound:
            with task("solving the integer program", options.bound_time):
                self._ilp = metl_bound(
                    problem.network,
                    problem.scenarios,
                    options.failure_weight,
                    options.max_delay,
                    options.ilp_routes,
                    options.bound_time,
                )

    def _highest_metric(self) -> int | None:
        problem, start = self._problem, self._problem.start
        if self._options.steering or start.tunnels:
            return None
        undrained = [d for d in problem.network.directions if not d.drained]
        metrics = [max(d.metric, int(start.metrics[d.index])) for d in undrained]
        space = Space(problem, start)
        return max(space.ceiling, int(space.variables.highest.max(initial=1)), *metrics)

    def so_far(self, best: Solution, spent: float) -> float:
        """A value that no setting beats, for a search to stop at."""
        if self._bounder is None or not self._plain:
            return self._ilp or 0.0
        started = time.monotonic()
        self._calls += 1
        if self._calls in _QUICK_LOOKS:
            self._bounder.quick(best.peaks)
        if self._visits and spent >= self._visits[0]:
            self._visits.pop(0)
            self._bounder.tighten(best.peaks, self._seconds * _VISIT_SHARE)
        self._seconds -= time.monotonic() - started
        return max(self._bounder.bound.value, self._ilp or 0.0)

    def conclude(self, after: Evaluation) -> dict[str, Any]:
        """The keys about bounds in a plan's `result`."""
        problem, bounder, worst = self._problem, self._bounder, after.worst_utilization
        value = objective_value(problem, after)
        if bounder is None:
            return {"objective_value": value, "lower_bound": None, "gap": None}
        seconds = max(self._seconds, 0.0)
        bounder.quick(after.peaks)
        bound = bounder.tighten(after.peaks, seconds if self._plain else seconds / 3)
        floor = lowest = min(bound.value, worst)
        if not self._plain:
            weight = problem.failure_weight if problem.objective == "max" else None
            arguments = problem.network, problem.scenarios, problem.objective, weight
            floor = objective_bound(*arguments, 2 * seconds / 3)
        floor = min(max(floor, self._ilp or 0.0), value)
        result = {
            "objective_value": value,
            "objective_bound": floor,
            "lower_bound": lowest,
            "gap": value / floor - 1 if floor else None,
            "gap_points": 100 * (worst - lowest),
            "bound_method": bound.method,
            "bound_failure": bound.scenario.name,
            "cut": [direction_json(problem.network.all_directions[index]) for index in bound.cut],
            "cut_drained": [
                direction_json(problem.network.all_directions[d]) for d in bound.drained
            ],
        }
        return result | ({} if self._ilp is None else {"ilp_bound": self._ilp})
