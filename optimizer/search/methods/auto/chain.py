"""The annealing chains of the method `auto`, each advanced a round at a time.

A round is a run of stages. Each anneals on the critical cases alone, and ends with an exact
evaluation. That records any new best setting, and makes critical the cases that are now the worst.
"""

import copy
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ....routing.layout import Longs
from ...case_tables import CaseTables
from ...critical_cases import CriticalCases, cases_needed
from ...evaluator import SAME, Evaluator, Solution, best_of
from ...jobs.clock import Clock, Stop
from ...kernels.anneal import AnnealingStage, anneal
from ...kernels.objectives import PEAK
from ...kernels.rng import Rng
from ...kernels.state import SearchState
from ...problem import Problem
from ...space import Space
from ...te_links import relieving_links
from .cooling import Round, is_mirrored, stage_at

# Effort is counted in nodes repaired, about 30 million a second.
_SLICE = 3_000_000  # between looks at the clock
# A stage anneals for so many times the effort of loading and evaluating, and at least long enough
# to outweigh the Python around it. That is more where it looks for new TE links each time.
_STAGE_OVER_UPKEEP, _SHORTEST_STAGE, _SHORTEST_STAGE_WITH_TUNNELS = 6, 400_000, 3_000_000
# The penalty for a violation after a stage that ends with one, and after one that does not, as
# factors; then its range, and the value that rules violations out.
_STRICTER, _LAXER = 1.5, 0.85
_LEAST_PENALTY, _MOST_PENALTY, _NO_VIOLATIONS = 0.01, 1e4, 1e6


@dataclass
class Chain:
    """All that a chain needs to go on, here or on another machine."""

    current: Solution
    best: Solution
    rng: Rng
    critical: CriticalCases = field(default_factory=CriticalCases)
    penalty: float = 1.0
    moves: int = 0
    pace: float = 0.0  # how many moves a whole cooling takes


@dataclass
class Position:
    """Where a search is: in which phase and cooling, and how far into it."""

    phase: int
    cooling: int
    progress: float
    chains: list[Chain]

    def restart_from(self, best: Solution, current: Solution | None = None) -> None:
        """Put every chain at the start of a cooling, at `current` or else at the best solution."""
        self.progress = 0.0
        self.chains = [replace(c, current=current or best, best=best) for c in self.chains]

    def follow_leaders(self) -> None:
        """Let the worse half of the chains go on from where the better half are."""
        ranked = sorted(self.chains, key=lambda chain: (chain.best.violation, chain.best.value))
        for leader, follower in zip(ranked[: len(ranked) // 2], ranked[::-1], strict=False):
            follower.current, follower.best = leader.current, leader.best
            follower.critical = leader.critical


class _Annealer:
    def __init__(self, problem: Problem, chain: Chain, round_: Round, clock: Clock) -> None:
        self.problem, self.chain, self.round, self.clock = problem, chain, round_, clock
        self.mirrored = is_mirrored(problem, round_)
        self.evaluator, self.polish = Evaluator(problem), round_.cooling.purpose == "polish"
        self.space, self.case_tables = self._prepare()

    def _prepare(self) -> tuple[Space, CaseTables]:
        """A space around the current setting, with fresh TE links to choose from if wanted."""
        chain, spare = self.chain, []
        if self.round.cooling.tunnels and not self.polish:
            rng = np.random.default_rng([chain.rng[0], self.clock.moves])
            spare = relieving_links(self.evaluator, chain.current, rng)
        limits = self.problem.constraints
        limits = replace(limits, symmetric=limits.symmetric or self.mirrored)
        space = Space(replace(self.problem, constraints=limits), chain.current.setting, spare)
        return space, CaseTables(self.evaluator, space, cases_needed(self.problem, self.polish))

    def _stage(self, work: int) -> AnnealingStage:
        chain, round_ = self.chain, self.round
        progress = round_.start + (round_.end - round_.start) * self.clock.spent
        if progress > round_.start and self.clock.moves:
            chain.pace = self.clock.moves / (progress - round_.start)
        peak, variables = max(float(chain.current.peaks.max()), 1e-9), max(len(self.space.first), 1)
        stage = stage_at(
            self.evaluator, round_.cooling, progress, peak, chain.pace / variables, self.mirrored
        )
        stage = stage._replace(penalty=chain.penalty, moves=self.clock.moves_left, work=work)
        return stage._replace(cap=self._cap, penalty=_NO_VIOLATIONS) if self.polish else stage

    def _anneal(self, state: SearchState, work: int) -> tuple[Longs, tuple[float, float]]:
        """Spend that much effort; returns the best values, with their violation and measure."""
        found, costs = state.move.values.copy(), np.zeros(len(state.cases.order))
        best, record = found, (math.inf, math.inf)
        until = self.case_tables.effort + work
        while self.clock.running and (left := until - self.case_tables.effort) > 0:
            stage = self._stage(min(left, _SLICE))
            tried, broken, measure = anneal(state, stage, self.chain.rng, found, costs)
            self.clock.moves += tried
            if (broken, measure) < record:
                best, record = found.copy(), (broken, measure)
        return best, record

    def _run_stage(self) -> None:
        chain, polish = self.chain, self.polish
        evaluator, case_tables = self.evaluator, self.case_tables
        before = case_tables.effort
        cases = chain.critical.update(chain.current.cases, case_tables.room)
        merge = polish or evaluator.objective.kind != PEAK
        state = case_tables.load(self.space.values(chain.current.setting), cases, merge)
        upkeep = case_tables.effort - before + chain.current.effort
        shortest = _SHORTEST_STAGE_WITH_TUNNELS if self.round.cooling.tunnels else _SHORTEST_STAGE
        found, standing = self._anneal(state, max(_STAGE_OVER_UPKEEP * upkeep, shortest))
        chain.current = evaluator.evaluate_values(self.space, state.move.values, case_tables.room)
        chain.best = best_of(chain.best, chain.current)
        to_beat = (chain.best.second if polish else chain.best.value) * (1 - SAME)
        if standing < (chain.best.violation, to_beat) and (found != state.move.values).any():
            solution = evaluator.evaluate_values(self.space, found, case_tables.room)
            chain.best = best_of(chain.best, solution)
            chain.critical.update(solution.cases, case_tables.room)

    def run(self) -> None:
        chain, round_ = self.chain, self.round
        while self.clock.running and (chain.best.violation or chain.best.value > round_.target):
            self._run_stage()
            self._adapt_penalty()
            if self.polish and (chain.current.violation or chain.current.value > self._cap):
                chain.critical.update(chain.current.cases, self.case_tables.room)
                chain.current = chain.best
            if round_.cooling.tunnels and self.clock.running:
                self.space, self.case_tables = self._prepare()

    @property
    def _cap(self) -> float:
        return self.chain.best.value * (1 + SAME / 2)

    def _adapt_penalty(self) -> None:
        """Let the chain cross settings that break a constraint, but not stay among them."""
        factor = _STRICTER if self.chain.current.violation else _LAXER
        self.chain.penalty = min(max(self.chain.penalty * factor, _LEAST_PENALTY), _MOST_PENALTY)


def advance(problem: Problem, chain: Chain, round_: Round, stop: Stop | None = None) -> Chain:
    """The chain after one more round. The one passed in is left as it was."""
    clock = Clock(round_.budget, stop)
    chain = copy.copy(chain)
    chain.rng, chain.critical = chain.rng.copy(), copy.copy(chain.critical)
    _Annealer(problem, chain, round_, clock).run()
    chain.moves += clock.moves
    return chain
