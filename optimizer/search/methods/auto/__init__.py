"""The method `auto`: try a few changes, anneal, polish the second objective, and prune.

Every job runs a chain. They meet after each round, and late in a cooling the worse chains go on
from where the better ones are. With TE links, all this is done for the metrics alone first, so
that tunnels stay only if they beat that. `schedule` says how long each part may take.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...evaluator import Solution
from ...jobs.clock import Budget
from ...jobs.search import Search
from ...method import Method
from ...problem import Problem
from ...prune import prune_best
from .chain import Chain, Position, advance
from .checkpoint import Checkpoint
from .cooling import COLD_FROM, Cooling, Round
from .schedule import Allowance, Phase, Schedule
from .start import first_solution


@dataclass(frozen=True)
class Auto(Method):
    """Simulated annealing on the critical cases."""

    def run(self, search: Search) -> None:
        """Go through the phases, unless there is no budget at all."""
        if min(search.budget.seconds, search.budget.moves) > 0:
            _Run(search).through_phases()

    def warm_up(self, problem: Problem, best: Solution) -> None:
        """Anneal for one move."""
        chain = Chain(best, best, np.zeros(1, np.uint64))
        advance(problem, chain, Round(Cooling("anneal"), 0.0, 1.0, Budget(moves=1)))


class _Run:
    def __init__(self, search: Search) -> None:
        self.search, self.schedule = search, Schedule(search)
        self.checkpoint = Checkpoint(search)

    def through_phases(self) -> None:
        search = self.search
        search.budget = self.schedule.whole_budget
        position = self.checkpoint.resume()
        for phase in self.schedule.phases:
            if position is None:
                position = self._try_few_changes(phase)
            elif position.phase > phase.number or search.stopped:
                continue
            elif position.phase < phase.number:
                position = Position(phase.number, 0, 0.0, position.chains)
                position.restart_from(search.best)
            self._anneal(position, phase)
            self._polish(position, phase)
            prune_best(search, self.schedule.pruned_by(phase))

    def _try_few_changes(self, phase: Phase) -> Position:
        """See if a few changes meet the bound. If not, move to a better place to anneal from."""
        search = self.search
        seeds = np.random.SeedSequence(search.seed).generate_state(search.workers.jobs, np.uint64)
        chains = [Chain(search.best, search.best, np.array([seed], np.uint64)) for seed in seeds]
        position = Position(0, 0, 0.0, chains)
        has_bound = not search.met_bound() and search.target > 0
        if has_bound and (allowance := self.schedule.for_few_changes(phase)):
            self._cool(position, Cooling("few changes"), allowance)
        if not self._is_over():
            first = first_solution(search.problem, search.best)
            search.offer(first)
            position.restart_from(search.best, first)
        return position

    def _anneal(self, position: Position, phase: Phase) -> None:
        """Cool again and again, each time from the best setting so far."""
        while not self._is_over() and (allowance := self.schedule.for_cooling(phase, position)):
            self._cool(position, Cooling("anneal", phase.tunnels, position.cooling), allowance)
            if allowance.last or self.search.stopped:
                return
            position.cooling += 1
            position.restart_from(self.search.best)

    def _polish(self, position: Position, phase: Phase) -> None:
        """Hold the objective, and lower the second one."""
        allowance = self.schedule.for_polish(phase, position)
        if allowance and not self.search.best.violation:
            position.restart_from(self.search.best)
            self._cool(position, Cooling("polish", phase.tunnels), allowance)

    def _is_over(self) -> bool:
        return self.search.stopped or self.search.met_bound()

    def _cool(self, position: Position, cooling: Cooling, allowance: Allowance) -> None:
        """Take all chains through one cooling, a round at a time."""
        search, polish = self.search, cooling.purpose == "polish"
        position.progress = allowance.start
        while position.progress < 1 and not (search.stopped if polish else self._is_over()):
            round_ = self.schedule.next_round(cooling, allowance, position.progress)
            if round_ is None:
                return
            round_ = round_ if polish else replace(round_, target=search.target)
            each = [(chain, round_) for chain in position.chains]
            position.chains = search.run("polishing" if polish else "searching", advance, each)
            search.offer(*(chain.best for chain in position.chains))
            search.moves = sum(chain.moves for chain in position.chains)
            position.progress = round_.start if search.stopped else round_.end
            if cooling.purpose == "anneal":
                self.checkpoint.save(position)
                if round_.end >= COLD_FROM:
                    position.follow_leaders()


METHOD = Auto
