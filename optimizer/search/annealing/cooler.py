"""Taking all chains through one cooling, side by side."""

from dataclasses import replace

import numpy as np

from ..jobs.search import Search
from ..solution import Solution, best_of
from .chain import Chain, Position, advance
from .checkpoint import Checkpoint
from .cooling import Cooling
from .schedule import Allowance, Phase, Schedule

_COLD_FROM = 0.5  # the progress from which a chain stays in its valley


class Cooler:
    """Every job runs a chain. They meet after each round, and late in a cooling in steps the worse
    chains go on from where the better ones are."""

    def __init__(self, search: Search, in_phases: bool) -> None:
        self.search, self.schedule = search, Schedule(search, in_phases)
        self.checkpoint = Checkpoint(search)
        search.budget = self.schedule.whole_budget
        resumed = self.checkpoint.resume()
        self.resumed = resumed is not None
        seeds = np.random.SeedSequence(search.seed).generate_state(search.workers.jobs, np.uint64)
        chains = [Chain(search.best, search.best, np.array([seed], np.uint64)) for seed in seeds]
        self.position = resumed or Position(0, 0, 0.0, chains)

    def enter(self, phase: Phase) -> bool:
        """Move on to a phase. False if it is over already."""
        position = self.position
        if position.phase > phase.number or (phase.number and self.search.stopped):
            return False
        if position.phase < phase.number:
            self.position = Position(phase.number, 0, 0.0, position.chains, ties=position.ties)
            self.position.restart_from(self.search.best)
            self.search.still_gaining = False
        return True

    def is_over(self) -> bool:
        """Whether the objective is not to be lowered any further."""
        return self.search.stopped or self.search.met_bound()

    def run(
        self, stage: str, cooling: Cooling, allowance: Allowance, saved: bool = False
    ) -> Solution:
        """Cool from where the chains are, and return their best. `stage` is what the operator sees.

        The search hears of the best too, unless the cooling is for another objective.
        """
        search, position = self.search, self.position
        lowers = cooling.purpose in ("anneal", "lower") and not cooling.is_aside
        began = search.seconds, position.moves
        while position.progress < 1 and not (self.is_over() if lowers else search.stopped):
            round_ = self.schedule.next_round(cooling, allowance, position.progress)
            if round_ is None:
                break
            round_ = replace(round_, enough=search.enough) if lowers else round_
            before = position.moves
            position.chains = search.run(stage, advance, [(c, round_) for c in position.chains])
            search.moves += round((position.moves - before) * len(position.chains))
            self.schedule.note_pace(cooling, search.seconds - began[0], position.moves - began[1])
            if not cooling.is_aside:
                search.offer(*(chain.best for chain in position.chains))
            position.progress = round_.start if search.stopped else round_.end
            if saved:
                self.checkpoint.save(position)
            if cooling.purpose == "anneal" and round_.end >= _COLD_FROM:
                position.follow_leaders()
        return best_of(*(chain.best for chain in position.chains))

    def cool(self, cooling: Cooling, phase: Phase) -> bool:
        """One of the main coolings. False if there is no budget for another."""
        search, position = self.search, self.position
        allowance = self.schedule.for_cooling(cooling, phase, position)
        if allowance:
            self.run("searching", cooling, allowance, saved=True)
        if not allowance or allowance.last:
            search.ran_out()
        if not allowance or allowance.last or search.stopped:
            return False
        position.turn += cooling.by_ties
        position.cooling += not cooling.by_ties
        position.restart_from(search.best)
        return True

    def run_from(
        self,
        best: Solution,
        stage: str,
        cooling: Cooling,
        allowance: Allowance,
        start: Solution | None = None,
    ) -> Solution:
        """`run`, with every chain at `start`, or else at the best solution."""
        self.position.restart_from(best, start)
        return self.run(stage, cooling, allowance)
