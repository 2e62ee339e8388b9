"""Where annealing begins."""

import numpy as np

from ...model import Floats, Network
from ...routing import Routing
from ...routing.delays import assumed_delays
from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..jobs.clock import Clock
from ..problem import Problem, Setting
from ..solution import Solution, best_of
from ..space import Space
from ..starts import inverse_capacity

_LAYERS = 100  # times the low metrics, from which the high ones are on another scale
# A direction's price rises with this power of its share of the peak, and fades by this factor.
_POWER, _RISE, _FADING = 4, 1.25, 0.9


def is_layered(network: Network, setting: Setting) -> bool:
    """Whether metrics are on very different scales, such as 10 in a site and 10,000 between."""
    metrics = setting.metrics[[d.metric > 0 and not d.drained for d in network.directions]]
    return bool(len(metrics) and np.quantile(metrics, 0.9) > _LAYERS * np.quantile(metrics, 0.1))


def _priced(
    problem: Problem, space: Space, around: Setting, shape: Floats, clock: Clock
) -> Setting:
    """Raise the metrics of all busy directions at once, again and again, and keep the lowest peak.

    On a large mesh, ten such rounds do more than moves of single metrics have time for.
    """
    network, capacity = problem.network, problem.today.capacities()
    matrix, price = problem.today.matrices.mean(axis=0), np.zeros(len(shape))
    lowest, best = np.inf, space.fitted(around, space.to_scale(shape))
    while clock.running:
        clock.moves += 1
        setting = space.fitted(around, space.to_scale(shape * (1 + price)))
        weights = space.topology.weights(space.metrics(space.values(setting)))
        routing = Routing(network, topology=space.topology, weights=weights)
        worst = (routing.loads(problem.scenarios, matrix).load / capacity).max(axis=0)
        if worst.max() < lowest:
            lowest, best = worst.max(), setting
        heat = worst[: len(price)] / (worst.max() or 1.0)
        price = _FADING * price + _RISE * heat**_POWER / clock.moves**0.5
    return best


def first_solution(problem: Problem, best: Solution, clock: Clock) -> Solution:
    """The best of metrics shaped like today's, load or delay, in steps that make ties."""
    limits, space = problem.constraints, Space(problem, best.setting)
    if limits.max_changes is not None or not space.groups:
        return best
    evaluator, cases = Evaluator(problem), cases_needed(problem)
    by_capacity = np.sqrt(inverse_capacity(problem.network))
    settings = [
        space.fitted(best.setting, best.setting.metrics),
        _priced(problem, space, best.setting, by_capacity, clock),
    ]
    if limits.max_delay or limits.mean_delay:
        delays = np.repeat(assumed_delays(problem.network), 2)
        settings.append(space.fitted(best.setting, space.to_scale(delays)))
    return best_of(
        *(
            best
            if np.array_equal(s.metrics, best.setting.metrics)
            else evaluator.evaluate(s, cases)
            for s in settings
        )
    )
