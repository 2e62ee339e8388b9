"""Where annealing begins."""

import numpy as np

from ...model import Network
from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..problem import Problem, Setting
from ..solution import Solution, best_of
from ..space import Space
from ..starts import inverse_capacity

_LAYERS = 100  # times the low metrics, from which the high ones are on another scale


def is_layered(network: Network, setting: Setting) -> bool:
    """Whether metrics are on very different scales, such as 10 in a site and 10,000 between."""
    metrics = setting.metrics[[d.metric > 0 and not d.drained for d in network.directions]]
    return bool(len(metrics) and np.quantile(metrics, 0.9) > _LAYERS * np.quantile(metrics, 0.1))


def first_solution(problem: Problem, best: Solution) -> Solution:
    """The best of metrics shaped like today's, capacity or delay, in steps that make ties."""
    limits, space = problem.constraints, Space(problem, best.setting)
    if limits.max_changes is not None or not space.groups:
        return best
    evaluator, cases = Evaluator(problem), cases_needed(problem)
    shapes = [np.sqrt(inverse_capacity(problem.network))]
    if limits.max_delay or limits.mean_delay:
        shapes.append(np.array([d.link.delay_ms or 0.0 for d in problem.network.directions]))
    settings = [space.fitted(best.setting, best.setting.metrics)]
    settings += [space.fitted(best.setting, space.to_scale(shape)) for shape in shapes]
    return best_of(
        *(
            best
            if np.array_equal(s.metrics, best.setting.metrics)
            else evaluator.evaluate(s, cases)
            for s in settings
        )
    )
