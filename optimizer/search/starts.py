"""Settings to start from."""

from dataclasses import replace

import numpy as np

from ..model import Floats, Network, Plan
from .critical_cases import cases_needed
from .evaluator import Evaluator
from .problem import Problem, Setting
from .solution import Solution, best_of
from .space import Space


def inverse_capacity(network: Network) -> Floats:
    """By direction: the highest capacity over its own, as vendors set metrics by default."""
    capacity = np.array([direction.capacity for direction in network.directions])
    return np.asarray(capacity.max() / capacity)


def incumbent(problem: Problem) -> Solution:
    """What any result must match or beat: the start, or today's metrics if they are better.

    Metrics that are out of range or asymmetric against the constraints are made to fit first.
    """
    start, today = problem.start, Setting.of(problem.network, Plan())
    space, evaluator, cases = Space(problem, start), Evaluator(problem), cases_needed(problem)
    settings = [start, replace(start, steered=())]
    differs = start.tunnels or start.steered or not np.array_equal(start.metrics, today.metrics)
    if differs and not problem.constraints.keep_metrics:
        settings.append(today)
    fitting = [fit(setting) for setting in settings for fit in (space.feasible, space.rescaled)]
    distinct = {(s.metrics.tobytes(), s.tunnels, s.steered): s for s in fitting}.values()
    allowed = [setting for setting in distinct if space.allows(space.values(setting))]
    return best_of(*(evaluator.evaluate(setting, cases) for setting in allowed))
