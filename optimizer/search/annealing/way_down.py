"""The way down to a target: the lowest peak that was found for 1, 2, 3 and more changes."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..jobs.clock import Budget, Clock, Stop
from ..kernels.variables import TODAY
from ..problem import Problem, Setting
from ..prune import simplify
from ..solution import Solution, best_of
from ..space import Space
from .cooler import Cooler
from .cooling import Cooling
from .schedule import Phase

_SEARCHED = 12  # steps that get a search of their own; later ones are parts of the whole plan
_STAGE = "finding the way down"


def _parts(problem: Problem, setting: Setting, clock: Clock) -> Iterator[Setting]:
    """Ever smaller parts of a setting, each without the change that the last one missed least."""
    evaluator, space = Evaluator(problem), Space(problem, setting)
    values = space.values(setting)
    undoable = np.flatnonzero((values != TODAY) & space.variables.may_stay).tolist()
    # A change's loss seldom falls when another goes, so the old figure says which to try first.
    waiting, value = [(-np.inf, variable, -1) for variable in undoable], 0.0
    while waiting and clock.running:
        loss, variable, measured_at = heapq.heappop(waiting)
        without = values.copy()
        without[variable] = TODAY
        if measured_at == len(waiting):
            values, value = without, value + loss
            yield space.setting(values)
        else:
            found = evaluator.evaluate_values(space, without)
            loss = found.value + found.violation - value
            heapq.heappush(waiting, (loss, variable, len(waiting)))


def _evaluated_parts(
    problem: Problem, best: Solution, seconds: float, stop: Stop
) -> list[Solution]:
    evaluator, cases = Evaluator(problem.for_peak()), cases_needed(problem)
    parts = _parts(problem, best.setting, Clock(Budget(seconds), stop))
    return [evaluator.evaluate(setting, cases) for setting in parts]


def _simplified(problem: Problem, step: Solution, seconds: float, stop: Stop) -> Solution:
    return simplify(problem.for_peak(), step, Clock(Budget(seconds), stop), step.value)


def search_way_down(cooler: Cooler, phase: Phase, first: Solution) -> None:
    """Fill `search.steps`, and offer the search any step that meets the target after all."""
    search, schedule = cooler.search, cooler.schedule
    problem, cases = search.problem, cases_needed(search.problem)
    whole = schedule.for_step_down(phase, cooler.position, 1)
    if not whole or search.best.violation or search.best.changes < 2 or search.stopped:
        return
    each = [(search.best, (whole.until - search.seconds) / 3)]
    (found,) = search.run(_STAGE, _evaluated_parts, each)
    found.append(Evaluator(problem.for_peak()).evaluate(first.setting, cases))
    for_target, count = Evaluator(problem), 0
    while (count := count + 1) <= (last := min(search.best.changes - 1, _SEARCHED)):
        allowed = [step for step in found if step.changes <= count]
        allowance = schedule.for_step_down(phase, cooler.position, last - count + 1)
        if allowed and allowance and not search.stopped:
            step = best_of(*allowed)
            cooling = Cooling("lower", phase.tunnels, most=count, for_peak=True)
            # A part of the whole plan has the changes that gain only together.
            part = next((other for other in allowed if other.changes == count), step)
            for local, share, start in ((True, 0.3, part), (False, 0.4, None), (True, 0.7, None)):
                some = replace(allowance.first(share, search.seconds), moves=allowance.moves / 3)
                step = cooler.run_from(step, _STAGE, replace(cooling, local=local), some, start)
            found += search.run(
                _STAGE, _simplified, [(step, max(allowance.until - search.seconds, 0.1))]
            )
            search.offer(for_target.evaluate(found[-1].setting, cases))
    search.steps = [step.setting for step in found if not step.violation]
