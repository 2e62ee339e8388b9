"""Undo every change that buys nothing."""

import numpy as np

from .case_tables import Engine
from .critical_cases import Pool
from .evaluator import SAME, Judge, Verdict
from .jobs.clock import Budget, Clock, Stop
from .jobs.workers import Search
from .kernels.objectives import score
from .kernels.state import TURNS, Bench, attempt, conclude
from .problem import Problem
from .space import TODAY, Space

_MOST_CASES = 512
_MOST_SETBACKS = 8
_LEAST_SECONDS = 0.5


def _revert(judge: Judge, space: Space, bench: Bench, best: Verdict, clock: Clock) -> bool:
    """One pass over the changed knobs, TE links first, judged on the bench's cases."""
    cases, move, knobs = bench.cases, bench.move, space.knobs
    costs = np.zeros(len(cases.order))
    second = score(judge.second, cases.rows, cases.used[0], costs)
    cap = score(judge.objective, cases.rows, cases.used[0], cases.cost[0]) * (1 + SAME / 2)
    cases.order[:] = np.argsort(-cases.cost[0], kind="stable")
    reverted = False
    for knob in np.flatnonzero((move.values != TODAY) & knobs.may_stay)[::-1].tolist():
        if not clock.running:
            break
        move.sizes[TURNS], move.knob[0], move.value[0] = 1, knob, TODAY
        value, violation = attempt(bench, judge.objective, cap)
        useless = value <= cap and violation <= best.violation
        if useless:
            price = judge.change_price if knob < knobs.first_tunnel else judge.tunnel_price
            without = score(judge.second, cases.rows, cases.used[1], costs)
            useless = without < second * (1 + 0.9 * price) or knob >= knobs.first_tunnel
            second = without if useless else second
        conclude(bench, useless)
        reverted |= useless
    return reverted


def prune(problem: Problem, best: Verdict, clock: Clock) -> Verdict:
    """Put back each metric, and drop each TE link, that neither objective misses."""
    judge, space, pool = Judge(problem), Space(problem, best.setting), Pool()
    engine = Engine(judge, space, _MOST_CASES)
    latest, setbacks = best, 0
    if engine.holds_all and clock.running:
        latest = judge.verdict_in(space, space.values(best.setting), engine.room)
    while clock.running and setbacks < _MOST_SETBACKS:
        bench = engine.load(
            space.values(best.setting), pool.update(latest.cases, engine.room), True
        )
        if not _revert(judge, space, bench, best, clock):
            break
        latest = judge.verdict_in(space, bench.move.values, engine.room)
        if latest.violation <= best.violation and latest.value <= best.value * (1 + SAME):
            best = latest
        else:
            setbacks += 1
    return best


def _task(problem: Problem, best: Verdict, seconds: float, hurry: bool, stop: Stop) -> Verdict:
    return prune(problem, best, Clock(Budget(seconds), None if hurry else stop))


def tidy(search: Search, until: float) -> None:
    """Prune the search's best setting by the time `until`; after Ctrl-C, only for a moment."""
    seconds = _LEAST_SECONDS if search.stopped else max(until - search.seconds, _LEAST_SECONDS)
    if seconds > search.best.seconds:
        each = [(search.best, seconds, search.stopped)]
        (search.best,) = search.run("undoing needless changes", _task, each)
