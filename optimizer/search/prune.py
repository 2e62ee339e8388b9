"""Undo every change that is not worth making, and make the others as small and round as can be."""

from collections.abc import Callable

import numpy as np

from ..model.costs import detour_price
from .case_tables import MOST_CASES, CaseTables
from .critical_cases import CriticalCases
from .evaluator import Evaluator
from .jobs.clock import Budget, Clock, Stop
from .jobs.search import Search
from .kernels.variables import TODAY
from .problem import Problem
from .rounding import round_shares, round_values
from .solution import SAME, Solution
from .space import Space, edited, edits_between
from .trials import Trials

_MOST_SETBACKS = 8  # passes that the exact evaluation turns down, each of which adds critical cases
_LEAST_SECONDS = 0.5  # even after Ctrl-C or with the time spent, since a plan is better pruned
# What a change must take off the peak, and off the total excess where a target is out of reach.
_LEAST_GAIN, LEAST_GAIN_IN_EXCESS = 2e-5, 5e-4
_WHOLE_DEMAND = 2e-4  # and what splitting a demand must take off the peak


def _least_gain(trials: Trials, off_the_peak: float) -> float | None:
    """What a change must gain to stay, or None if any gain will do."""
    problem = trials.problem
    if problem.target is None:
        return off_the_peak if problem.objective == "max" else None
    return LEAST_GAIN_IN_EXCESS if trials.value > problem.target * (1 + SAME) else None


def _revert(trials: Trials, highest: float) -> bool:
    """One pass over the changed variables, metrics last. The objective stays below `highest`."""
    values, least = trials.values, _least_gain(trials, _LEAST_GAIN)
    reverted, changed = False, np.flatnonzero(values != TODAY)
    dearest = (
        0.0 if least is None else least + detour_price(trials.added_delay().max(), len(changed))
    )
    for variable in changed[trials.variables.may_stay[changed]][::-1].tolist():
        if not trials.clock.running:
            break
        move = {variable: TODAY}
        value = trials.attempt(move, min(dearest, max(highest - trials.value, 0)))
        if value is not None and least is not None and value > trials.value + least:
            without = trials.added_delay()
            trials.conclude(False)
            detour = float((trials.added_delay() - without).max())
            value = trials.attempt(move, least + detour_price(detour, len(changed)))
        trials.conclude(value is not None)
        reverted |= value is not None
    return reverted


def _in_passes(
    problem: Problem, best: Solution, clock: Clock, one_pass: Callable[[Trials], bool]
) -> Solution:
    """Repeat a pass over the cases in memory until it changes nothing, and check each exactly."""
    evaluator, space = Evaluator(problem, by_direction=True), Space(problem, best.setting)
    case_tables, critical = CaseTables(evaluator, space, MOST_CASES), CriticalCases()
    latest, setbacks = best, 0
    if case_tables.holds_all and clock.running:
        latest = evaluator.evaluate_values(space, space.values(best.setting), case_tables.room)
    while clock.running and setbacks < _MOST_SETBACKS:
        values, cases = space.values(best.setting), critical.update(latest.cases, case_tables.room)
        trials = Trials(evaluator, case_tables.load(values, cases, True), clock)
        value = trials.value
        if not one_pass(trials):
            break
        latest = evaluator.evaluate_values(space, trials.values, case_tables.room)
        if _holds(latest, best, max(trials.value - value, 0)):
            best = latest
            continue
        # The cases in memory have misjudged some edit, which must not hold the others back.
        setbacks += 1
        for variable, new in edits_between(values, trials.values).items():
            if clock.running:
                tried = edited(values, {variable: new})
                one = evaluator.evaluate_values(space, tried, case_tables.room)
                if _holds(one, best, 0.0):
                    best, values = one, tried
    return best


def _size(solution: Solution) -> tuple[int, int]:
    return solution.changes, solution.setting.splits


def _holds(after: Solution, before: Solution, loss: float) -> bool:
    """Whether it is better, or simpler for no more than that loss."""
    allowed = (before.value + loss) * (1 + SAME)
    within = after.violation <= before.violation * (1 + SAME) and after.value <= allowed
    return within and (after.does_as_well_as(before) or (loss > 0 and _size(after) < _size(before)))


def simplify(problem: Problem, best: Solution, clock: Clock, highest: float) -> Solution:
    """Prune and round. A little of the objective may go for a needless change, up to `highest`."""

    def one_pass(trials: Trials) -> bool:
        whole = min(_least_gain(trials, _WHOLE_DEMAND) or 0.0, max(highest - trials.value, 0))
        return _revert(trials, highest) or round_shares(trials, whole) or round_values(trials)

    return _in_passes(problem, best, clock, one_pass) if best.changes else best


def _task(
    problem: Problem, best: Solution, highest: float, seconds: float, hurry: bool, stop: Stop
) -> Solution:
    return simplify(problem, best, Clock(Budget(seconds), None if hurry else stop), highest)


def prune_best(search: Search, until: float, start: Solution) -> None:
    """Simplify the search's best setting by the time `until`; after Ctrl-C, only for a moment."""
    seconds = _LEAST_SECONDS if search.stopped else max(until - search.seconds, _LEAST_SECONDS)
    if seconds > search.best.seconds:
        highest = np.inf if start.violation else start.value
        each = [(search.best, highest, seconds, search.stopped)]
        (search.best,) = search.run("undoing needless changes", _task, each)
