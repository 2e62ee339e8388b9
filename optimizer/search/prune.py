"""Undo every change that buys nothing."""

import numpy as np

from .case_tables import MOST_CASES, CaseTables
from .critical_cases import CriticalCases
from .evaluator import SAME, Evaluator, Solution
from .jobs.clock import Budget, Clock, Stop
from .jobs.search import Search
from .kernels.objectives import score
from .kernels.state import ASSIGNED, SearchState, attempt, conclude
from .kernels.variables import TODAY
from .problem import Problem
from .space import Space

_MOST_SETBACKS = 8  # passes that the exact evaluation turns down, each of which adds critical cases
_LEAST_SECONDS = 0.5  # even after Ctrl-C or with the time spent, since a plan is better pruned


def _revert(
    evaluator: Evaluator, space: Space, state: SearchState, best: Solution, clock: Clock
) -> bool:
    """One pass over the changed variables, TE links first, tried on the state's cases."""
    cases, move, variables = state.cases, state.move, space.variables
    costs = np.zeros(len(cases.order))
    second = score(evaluator.second, cases.rows, cases.used[0], costs)
    cap = score(evaluator.objective, cases.rows, cases.used[0], cases.cost[0]) * (1 + SAME / 2)
    cases.order[:] = np.argsort(-cases.cost[0], kind="stable")
    reverted = False
    for variable in np.flatnonzero((move.values != TODAY) & variables.may_stay)[::-1].tolist():
        if not clock.running:
            break
        move.sizes[ASSIGNED], move.variable[0], move.value[0] = 1, variable, TODAY
        value, violation = attempt(state, evaluator.objective, cap)
        useless = value <= cap and violation <= best.violation
        if useless:
            price = (
                evaluator.change_price
                if variable < variables.first_tunnel
                else evaluator.tunnel_price
            )
            without = score(evaluator.second, cases.rows, cases.used[1], costs)
            useless = without < second * (1 + 0.9 * price) or variable >= variables.first_tunnel
            second = without if useless else second
        conclude(state, useless)
        reverted |= useless
    return reverted


def prune(problem: Problem, best: Solution, clock: Clock) -> Solution:
    """Put back each metric, and drop each TE link, that neither objective misses."""
    evaluator, space, critical = Evaluator(problem), Space(problem, best.setting), CriticalCases()
    case_tables = CaseTables(evaluator, space, MOST_CASES)
    latest, setbacks = best, 0
    if case_tables.holds_all and clock.running:
        latest = evaluator.evaluate_values(space, space.values(best.setting), case_tables.room)
    while clock.running and setbacks < _MOST_SETBACKS:
        state = case_tables.load(
            space.values(best.setting), critical.update(latest.cases, case_tables.room), True
        )
        if not _revert(evaluator, space, state, best, clock):
            break
        latest = evaluator.evaluate_values(space, state.move.values, case_tables.room)
        if latest.violation <= best.violation and latest.value <= best.value * (1 + SAME):
            best = latest
        else:
            setbacks += 1
    return best


def _task(problem: Problem, best: Solution, seconds: float, hurry: bool, stop: Stop) -> Solution:
    return prune(problem, best, Clock(Budget(seconds), None if hurry else stop))


def prune_best(search: Search, until: float) -> None:
    """Prune the search's best setting by the time `until`; after Ctrl-C, only for a moment."""
    seconds = _LEAST_SECONDS if search.stopped else max(until - search.seconds, _LEAST_SECONDS)
    if seconds > search.best.seconds:
        each = [(search.best, seconds, search.stopped)]
        (search.best,) = search.run("undoing needless changes", _task, each)
