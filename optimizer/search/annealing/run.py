"""The steps of annealing: lower the objective or meet the target, then come near to today.

With TE links, all of it is done for the metrics alone first, so that tunnels stay only if they beat
that. `schedule` says how long each part may take.
"""

import math
from dataclasses import replace

import numpy as np

from ..critical_cases import cases_needed
from ..evaluator import Evaluator
from ..jobs.clock import Budget
from ..jobs.search import Search
from ..problem import Problem
from ..prune import prune_best
from ..solution import Solution
from .chain import Chain, Position, advance
from .cooler import Cooler
from .cooling import Cooling, Round
from .schedule import Phase
from .start import first_solution, is_layered
from .way_down import search_way_down

_NEARER = "coming nearer to today"
_FEW = 20  # changes, up to which undoing a few neighbours at a time pays
_MANY = 50  # and from which exact ties only put the last touches to a cooling in steps
_DESIGN_FIRST = 0.4  # of the budget, for exact ties alone where a design has several scales
_CLEAR_LEAD = 0.03  # of the objective


def warm_up(problem: Problem, best: Solution) -> None:
    """Anneal for one move."""
    chain = Chain(best, best, np.zeros(1, np.uint64))
    advance(problem, chain, Round(Cooling("anneal"), 0.0, 1.0, Budget(moves=1)))


def anneal(search: Search) -> None:
    """The whole search."""
    run = _Run(search, in_phases=True)
    for phase in run.cooler.schedule.phases:
        if run.enter(phase):
            if search.problem.target is None:
                run.lower(phase)
            else:
                run.meet_target(phase)
            run.finish(phase)


def finish(search: Search, start: Solution) -> None:
    """After another method, which began at `start`: come as near to today as its result allows."""
    run = _Run(search, in_phases=False, start=start)
    for phase in run.cooler.schedule.phases:
        if search.problem.target is not None:
            run.meet_target(phase)
            run.finish(phase)
        else:
            run.shed_changes(phase)


class _Run:
    def __init__(self, search: Search, in_phases: bool, start: Solution | None = None) -> None:
        self.search, self.problem, self.start = search, search.problem, start or search.best
        self.cooler = Cooler(search, in_phases)
        self.schedule = self.cooler.schedule

    @property
    def position(self) -> Position:
        return self.cooler.position

    def enter(self, phase: Phase) -> bool:
        """Move on to a phase. False if it is over already."""
        position = self.position
        if position.phase > phase.number or (phase.number and self.search.stopped):
            return False
        if position.phase < phase.number:
            self.cooler.position = Position(
                phase.number, 0, 0.0, position.chains, ties=position.ties
            )
            self.position.restart_from(self.search.best)
            self.search.still_gaining = False
        return True

    def lower(self, phase: Phase) -> None:
        """Cool again and again, each time from the best setting so far. When one kind of move
        brings no gain, the other has a turn."""
        search, position = self.search, self.position
        untried = not (phase.number or self.cooler.resumed)
        if untried and not self.cooler.is_over() and (trial := self.schedule.for_trial(phase)):
            self.cooler.run("searching", Cooling("lower", phase.tunnels), trial)
            position.restart_from(search.best)
        while not self.cooler.is_over():
            if untried and (not self._keeps_design() or search.spent >= _DESIGN_FIRST):
                untried = False
                self._try_steps(phase)
                continue
            before = search.best
            if not self._cool(self._next_lowering(phase, position.ties), phase):
                return
            stuck = not search.best.gains_on(before) or (position.ties and before.changes > _MANY)
            other = self._next_lowering(phase, not position.ties)
            if (
                stuck
                and not self._keeps_design()
                and self.schedule.can_spare(other, phase, position)
            ):
                position.ties = not position.ties

    def _keeps_design(self) -> bool:
        """Moves in steps know one scale only, and would flatten a design that has several."""
        best = self.search.best
        return (
            self.position.ties
            and not best.violation
            and is_layered(self.problem.network, best.setting)
        )

    def _next_lowering(self, phase: Phase, ties: bool) -> Cooling:
        position = self.position
        if not ties:
            return Cooling("anneal", phase.tunnels, position.cooling)
        local = position.turn % 3 > 0 or self.search.best.changes > _MANY
        return Cooling(
            "lower", phase.tunnels, position.turn // 3, local and self.problem.levels_links
        )

    def _try_steps(self, phase: Phase) -> None:
        """See whether moves in steps do better than exact ties, and go on with those that do.

        Steps are the better guess, unless a design or limits hold a plan near today. Only a clear
        lead in a short trial overturns the guess.
        """
        search, position, limits = self.search, self.position, self.problem.constraints
        by_ties, keeps_design = search.best, self._keeps_design()
        first = first_solution(self.problem, self.start)
        held = limits.max_changes or limits.max_factor or self.problem.today.edge_routers
        position.ties = keeps_design or bool(held)
        if trial := self.schedule.for_trial(phase):
            steps = Cooling("anneal", phase.tunnels)
            first = self.cooler.run_from(first, "searching", steps, trial)
            handicap = 1 + _CLEAR_LEAD if position.ties else 1 - _CLEAR_LEAD
            position.ties = (by_ties.violation, by_ties.value) <= (
                first.violation,
                first.value * handicap,
            )
        search.best = by_ties
        if not (position.ties and keeps_design):
            search.offer(first)
        position.restart_from(search.best, None if position.ties else first)

    def meet_target(self, phase: Phase) -> None:
        """Cool until the budget is spent, or nothing has been gained for long."""
        search, position = self.search, self.position
        gained_at = position.moves
        while not search.stopped and position.moves - gained_at < self.schedule.patience:
            before, cooling = search.best, self._next_for_target(phase)
            if search.met_bound() and not before.changes:
                return
            position.ties = cooling.by_ties
            if not self._cool(cooling, phase):
                return
            gained_at = position.moves if search.best.gains_on(before, fewer=True) else gained_at

    def _next_for_target(self, phase: Phase) -> Cooling:
        """Fewer changes once the target is met. Until then less excess, at a lower price."""
        search, position, limits = self.search, self.position, self.problem.constraints
        number, part = divmod(position.turn, 3)
        few = search.best.changes <= _FEW
        if not position.turn or search.met_bound():
            return Cooling("fewest", phase.tunnels, number, local=part > 0 and (few or part > 1))
        within_reach = search.bound <= search.enough and limits.max_changes is None
        if (within_reach or search.best.violation) and position.cooling < (position.turn + 1) // 4:
            in_steps = Cooling("anneal", phase.tunnels, position.cooling)
            if position.progress or self.schedule.can_spare(in_steps, phase, position):
                return in_steps
        return Cooling("lower", phase.tunnels, position.turn, local=few and part == 2)

    def _cool(self, cooling: Cooling, phase: Phase) -> bool:
        """One of the main coolings. False if there is no budget for another."""
        search, position = self.search, self.position
        allowance = self.schedule.for_cooling(cooling, phase, position)
        if allowance:
            self.cooler.run("searching", cooling, allowance, saved=True)
        if not allowance or allowance.last:
            search.ran_out()
        if not allowance or allowance.last or search.stopped:
            return False
        position.turn += cooling.by_ties
        position.cooling += not cooling.by_ties
        position.restart_from(search.best)
        return True

    def finish(self, phase: Phase) -> None:
        """Hold the objective, and lower what decides between the plans that reach it."""
        search, problem = self.search, self.problem
        if problem.target is not None and phase.last:
            search_way_down(self.cooler, phase, self.start)
        polish = bool(problem.then) or (problem.target is not None and not problem.is_peak)
        far = search.best.changes > _FEW and search.budget.seconds < math.inf
        thorough = polish or (far and problem.target is None)
        allowance = self.schedule.for_finish(phase, self.position, thorough)
        if allowance and not search.best.violation and (polish or search.best.changes):
            steps = self._finishing_steps(phase, polish)
            for done, (cooling, start) in enumerate(steps):
                part = allowance.first(1 / (len(steps) - done), search.seconds)
                part = replace(part, moves=allowance.moves / len(steps))
                if cooling.holds_objective and (problem.target is not None or not polish):
                    cooling = replace(cooling, most=search.best.changes)
                self.cooler.run_from(search.best, _NEARER, cooling, part, start)
        prune_best(search, self.schedule.pruned_by(phase), self.start)

    def shed_changes(self, phase: Phase) -> None:
        """Take the peak as a target, so that it stays another method's result, and make fewer."""
        search, problem = self.search, self.problem
        allowance = self.schedule.for_finish(phase, self.position, thorough=False)
        plain = problem.is_peak and not problem.then and not search.best.violation
        if allowance and plain and search.best.changes:
            fewest = Cooling("fewest", phase.tunnels, target=search.best.value)
            best = Evaluator(fewest.problem(problem)).evaluate(search.best.setting)
            for share, cooling in ((0.5, fewest), (1.0, replace(fewest, local=True))):
                part = replace(allowance.first(share, search.seconds), moves=allowance.moves / 2)
                best = self.cooler.run_from(best, _NEARER, cooling, part)
            search.best = Evaluator(problem).evaluate(best.setting, cases_needed(problem))
        prune_best(search, self.schedule.pruned_by(phase), self.start)

    def _finishing_steps(self, phase: Phase, polish: bool) -> list[tuple[Cooling, Solution | None]]:
        """Each cooling, with where it starts if not at the best."""
        if polish:
            return [(Cooling("polish", phase.tunnels), None)]
        nearest = Cooling("nearest", phase.tunnels), None
        if self.problem.target is not None or not self.problem.is_peak:
            return [nearest]
        fewest = Cooling("fewest", phase.tunnels)
        if self.search.best.changes > _MANY and self.search.best.value > self.search.enough:
            return [(Cooling("lower", phase.tunnels, local=True), None), (fewest, None), nearest]
        return [(fewest, self.start), (fewest, None), (replace(fewest, local=True), None), nearest]
