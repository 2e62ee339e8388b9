"""Settings to start from."""

import numpy as np

from ..model import Floats, Network, Plan
from .evaluator import Judge, Verdict, best_of
from .methods.auto.cooling import cases_needed
from .problem import Problem, Setting
from .space import Space


def inverse_capacity(network: Network) -> Floats:
    """By direction: the highest capacity over its own, as vendors set metrics by default."""
    capacity = np.array([direction.capacity for direction in network.directions])
    return np.asarray(capacity.max() / capacity)


def incumbent(problem: Problem) -> Verdict:
    """What any result must match or beat: the start, or today's metrics if they are better.

    Metrics that are out of range or asymmetric against the constraints are made to fit first.
    """
    start, today = problem.start, Setting.of(problem.network, Plan())
    space, judge, cases = Space(problem, start), Judge(problem), cases_needed(problem)
    settings = [start]
    differs = start.tunnels or not np.array_equal(start.metrics, today.metrics)
    if differs and not problem.constraints.keep_metrics:
        settings.append(today)
    return best_of(*(judge.verdict(space.lawful(setting), cases) for setting in settings))


def first_position(problem: Problem, judge: Judge, best: Verdict, cases: int) -> Verdict:
    """Where annealing begins: the best of a few shapes, in steps that make ties likely."""
    limits, space = problem.constraints, Space(problem, best.setting)
    if limits.max_changes is not None or not space.groups:
        return best
    shapes = [np.sqrt(inverse_capacity(problem.network))]
    if limits.max_delay or limits.mean_delay:
        shapes.append(np.array([d.link.delay_ms or 0.0 for d in problem.network.directions]))
    settings = [space.fitted(best.setting, best.setting.metrics)]
    settings += [space.fitted(best.setting, space.to_scale(shape)) for shape in shapes]
    return best_of(
        *(
            best if np.array_equal(s.metrics, best.setting.metrics) else judge.verdict(s, cases)
            for s in settings
        )
    )
