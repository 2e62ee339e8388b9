"""The end of every search: keep its result, and come nearer to today."""

import math
from dataclasses import replace

from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..jobs.search import Search
from ..prune import prune_best
from ..solution import Solution
from .cooler import Cooler
from .cooling import FEW, MANY, Cooling
from .schedule import Phase
from .way_down import search_way_down

_NEARER = "coming nearer to today"


def _steps(
    search: Search, phase: Phase, start: Solution, polish: bool
) -> list[tuple[Cooling, Solution | None]]:
    """Each cooling, with where it starts if not at the best."""
    if polish:
        return [(Cooling("polish", phase.tunnels), None)]
    nearest = Cooling("nearest", phase.tunnels), None
    if search.problem.target is not None or not search.problem.is_peak:
        return [nearest]
    fewest = Cooling("fewest", phase.tunnels)
    if search.best.changes > MANY and search.best.value > search.enough:
        return [(Cooling("lower", phase.tunnels, local=True), None), (fewest, None), nearest]
    return [(fewest, start), (fewest, None), (replace(fewest, local=True), None), nearest]


def come_nearer(cooler: Cooler, phase: Phase, start: Solution) -> None:
    """Hold the objective, and lower what decides between the plans that reach it."""
    search, problem = cooler.search, cooler.search.problem
    if problem.target is not None and phase.last:
        search_way_down(cooler, phase, start)
    polish = bool(problem.then) or (problem.target is not None and not problem.is_peak)
    far = search.best.changes > FEW and search.budget.seconds < math.inf
    thorough = polish or (far and problem.target is None)
    allowance = cooler.schedule.for_finish(phase, cooler.position, thorough)
    if allowance and not search.best.violation and (polish or search.best.changes):
        steps = _steps(search, phase, start, polish)
        for done, (cooling, origin) in enumerate(steps):
            part = allowance.first(1 / (len(steps) - done), search.seconds)
            part = replace(part, moves=allowance.moves / len(steps))
            if cooling.holds_objective and (problem.target is not None or not polish):
                cooling = replace(cooling, most=search.best.changes)
            cooler.run_from(search.best, _NEARER, cooling, part, origin)
    prune_best(search, cooler.schedule.pruned_by(phase), start)


def shed_changes(cooler: Cooler, phase: Phase, start: Solution) -> None:
    """Take the peak as a target, so that it stays another method's result, and make fewer."""
    search, problem = cooler.search, cooler.search.problem
    allowance = cooler.schedule.for_finish(phase, cooler.position, thorough=False)
    plain = problem.is_peak and not problem.then and not search.best.violation
    if allowance and plain and search.best.changes:
        fewest = Cooling("fewest", phase.tunnels, target=search.best.value)
        best = Evaluator(fewest.problem(problem)).evaluate(search.best.setting)
        for share, cooling in ((0.5, fewest), (1.0, replace(fewest, local=True))):
            part = replace(allowance.first(share, search.seconds), moves=allowance.moves / 2)
            best = cooler.run_from(best, _NEARER, cooling, part)
        search.best = Evaluator(problem).evaluate(best.setting, cases_needed(problem))
    prune_best(search, cooler.schedule.pruned_by(phase), start)
