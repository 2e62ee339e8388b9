"""Annealing chains, each advanced a round at a time.

A round is a run of stages. Each anneals on the critical cases alone, and ends with an exact
evaluation. That records any new best setting, and makes critical the cases that are now the worst.
"""

import copy
from dataclasses import dataclass, field, replace

import numpy as np

from ...model import Floats
from ...routing.layout import Longs
from ..case_tables import CaseTables
from ..critical_cases import CriticalCases, cases_needed
from ..evaluator import Evaluator
from ..jobs.clock import Clock, Stop
from ..kernels.anneal import AnnealingStage, Standing, anneal, measure_of
from ..kernels.objectives import EXCESS, PEAK
from ..kernels.rng import Rng
from ..kernels.state import SearchState
from ..problem import Problem
from ..solution import SAME, Solution, best_of
from ..space import Space
from ..te_links import relieving_links
from .cooling import Round
from .neighbours import without_neighbours
from .step_stages import is_mirrored, stage_at
from .tie_stages import tie_stage_at
from .weights import next_weights

# Effort is counted in nodes repaired, about 30 million a second.
_SLICE = 3_000_000  # between looks at the clock
# A stage anneals for so many times the effort of loading and evaluating, and at least long enough
# to outweigh the Python around it. That is more where it looks for new TE links each time.
_STEP_STAGE = 12, 150_000
_TIE_STAGE = 2, 400_000  # An exact tie in one case soon makes another the worst.
_SHORTEST_STAGE_WITH_TUNNELS = 3_000_000
_FEW_MOVES, _FEWEST_MOVES, _MOST_MOVES = 3, 100, 1000  # of a brief stage: for each variable; range
_LOCAL_STAGES = 2  # brief ones that follow each undoing in a local cooling
_STEERING = 0.3  # of the moves: those of LSPs or policies, where metrics move too
_ENDLESS = 2**60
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
    weights: Floats | float = 1.0  # in the energy, by direction
    pace: float = 0.0  # how many moves a whole cooling takes


@dataclass
class Position:
    """Where a search is: in which phase and cooling, and how far into it.

    `cooling` counts those in steps and `turn` those by ties. `ties` says which kind is under way.
    """

    phase: int
    cooling: int
    progress: float
    chains: list[Chain]
    turn: int = 0
    ties: bool = True

    @property
    def moves(self) -> float:
        """How many each chain has tried."""
        return sum(chain.moves for chain in self.chains) / len(self.chains)

    def restart_from(self, best: Solution, current: Solution | None = None) -> None:
        """Put every chain at the start of a cooling, at `current` or else at the best solution."""
        self.progress = 0.0
        self.chains = [
            replace(c, current=current or best, best=best, weights=1.0) for c in self.chains
        ]

    def follow_leaders(self) -> None:
        """Let the worse half of the chains go on from where the better half are."""
        ranked = sorted(self.chains, key=lambda chain: chain.best.rank[:2] + chain.current.rank[:2])
        for leader, follower in zip(ranked[: len(ranked) // 2], ranked[::-1], strict=False):
            follower.current, follower.best = leader.current, leader.best
            follower.critical, follower.weights = leader.critical, leader.weights


class _Annealer:
    def __init__(self, problem: Problem, chain: Chain, round_: Round, clock: Clock) -> None:
        self.problem, self.chain, self.round, self.clock = problem, chain, round_, clock
        self.cooling, self.mirrored = round_.cooling, is_mirrored(problem, round_)
        self.seeks_links = self.cooling.tunnels and problem.constraints.te_pairs > 0
        self.evaluator = Evaluator(problem, by_direction=self.cooling.by_ties)
        self.space, self.case_tables = self._prepare()
        if self.cooling.by_ties and not round_.start:
            chain.current = self.evaluator.evaluate(chain.current.setting, self.case_tables.room)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.chain.rng[0], self.clock.moves])

    def _prepare(self) -> tuple[Space, CaseTables]:
        """A space around the current setting, with fresh TE links to choose from if wanted."""
        chain, cooling, spare = self.chain, self.cooling, []
        if self.seeks_links and not cooling.holds_objective:
            spare = relieving_links(self.evaluator, chain.current, self._rng())
        limits = self.problem.constraints
        limits = replace(limits, symmetric=limits.symmetric or self.mirrored)
        space = Space(self.problem.within(limits), chain.current.setting, spare)
        cases = cases_needed(self.problem, cooling.holds_objective, cooling.by_ties, chain.best)
        return space, CaseTables(self.evaluator, space, cases)

    def _stage(self) -> AnnealingStage:
        chain, round_, evaluator, cooling = self.chain, self.round, self.evaluator, self.cooling
        progress = self._progress
        if progress > round_.start and self.clock.moves:
            chain.pace = self.clock.moves / (progress - round_.start)
        variables = max(self._variables, 1)
        moves = chain.pace / variables
        if cooling.by_ties and (cooling.holds_objective or self.problem.levels_links):
            stage = tie_stage_at(
                evaluator, round_, progress, chain.best, moves, variables, chain.penalty
            )
        else:
            peak = max(float(chain.current.peaks.max()), 1e-9)
            stage = stage_at(evaluator, cooling, progress, peak, moves, variables, self.mirrored)
            stage = stage._replace(penalty=chain.penalty)
        if self._variables > len(self.space.first):
            stage = stage._replace(steering_share=_STEERING if len(self.space.first) else 1.0)
        if cooling.holds_objective:
            return stage._replace(cap=self._cap, penalty=_NO_VIOLATIONS)
        return stage

    def _load(self, values: Longs) -> SearchState:
        """The values, in the critical cases as the current solution renews them."""
        cases = self.chain.critical.update(self.chain.current.cases, self.case_tables.room)
        sums = self.evaluator.objective.kind not in (PEAK, EXCESS)
        state = self.case_tables.load(values, cases, sums or self.cooling.purpose == "polish")
        state.cases.rows.weight[:] = self.chain.weights
        return state

    def _anneal(self, state: SearchState, work: int, moves: int) -> tuple[Longs, Standing | None]:
        """Spend that much effort or that many moves. Returns the best values and their standing."""
        found, costs = state.move.values.copy(), np.zeros(len(state.cases.order))
        best, record = found, None
        until, last = self.case_tables.effort + work, self.clock.moves + moves
        while self.clock.running and self.clock.moves < last and self.case_tables.effort < until:
            stage = self._stage()._replace(
                moves=min(self.clock.moves_left, last - self.clock.moves),
                work=min(until - self.case_tables.effort, _SLICE),
            )
            tried, standing = anneal(state, stage, self.chain.rng, found, costs)
            self.clock.moves += tried
            if record is None or standing < record:
                best, record = found.copy(), standing
        return best, record

    def _evaluated(self, values: Longs) -> Solution:
        solution = self.evaluator.evaluate_values(self.space, values, self.case_tables.room)
        self.chain.best = best_of(self.chain.best, solution)
        return solution

    def _run_stage(self) -> None:
        chain, case_tables = self.chain, self.case_tables
        before = case_tables.effort
        state = self._load(self.space.values(chain.current.setting))
        upkeep = case_tables.effort - before + chain.current.effort
        times, shortest = _TIE_STAGE if self.cooling.by_ties else _STEP_STAGE
        # Each tie moves a whole flow, which soon makes another matrix the worst.
        brief = self.cooling.by_ties and self.problem.network.traffic.uncertain
        work = max(times * upkeep, _SHORTEST_STAGE_WITH_TUNNELS if self.seeks_links else shortest)
        found, standing = self._anneal(state, work, self._few_moves if brief else _ENDLESS)
        chain.current = self._evaluated(state.move.values)
        if (surrogate := self._stage().surrogate).weighted:
            worst, target = state.cases.used[0].max(axis=0), self.problem.target is not None
            chain.weights = next_weights(chain.weights, surrogate, worst, self._progress, target)
        if standing and self._may_be_best(standing) and (found != state.move.values).any():
            chain.critical.update(self._evaluated(found).cases, case_tables.room)

    def _may_be_best(self, standing: Standing) -> bool:
        best = self.chain.best
        to_match = best.violation, measure_of(best.value), best.changes * self.cooling.by_ties
        return self.cooling.holds_objective or standing[:3] <= to_match

    def _run_local_stages(self) -> None:
        """Undo a few neighbouring changes, and go on from whatever does as well in their place."""
        chain, kept = self.chain, self.chain.current
        values = settled = without_neighbours(self.space, kept.setting, self._rng())
        for _ in range(_LOCAL_STAGES):
            chain.current = self._evaluated(values)
            state = self._load(values)
            state.move.settled[:] = settled
            found = self._evaluated(self._anneal(state, _ENDLESS, self._few_moves)[0])
            chain.critical.update(found.cases, self.case_tables.room)
            kept, values = found if found.does_as_well_as(kept) else kept, state.move.values
        chain.current = kept

    def run(self) -> None:
        chain, cooling = self.chain, self.cooling
        while self.clock.running and (chain.best.violation or chain.best.value > self.round.enough):
            if cooling.local:
                self._run_local_stages()
            else:
                self._run_stage()
            self._adapt_penalty()
            slipped = chain.current.violation or chain.current.value > self._cap
            if cooling.holds_objective and slipped:
                chain.critical.update(chain.current.cases, self.case_tables.room)
                chain.current = chain.best
            if self.seeks_links and self.clock.running:
                self.space, self.case_tables = self._prepare()

    @property
    def _progress(self) -> float:
        return self.round.start + (self.round.end - self.round.start) * self.clock.spent

    @property
    def _variables(self) -> int:
        return self.space.size if self.cooling.tunnels else len(self.space.first)

    @property
    def _few_moves(self) -> int:
        return min(max(_FEW_MOVES * self._variables, _FEWEST_MOVES), _MOST_MOVES)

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
    _Annealer(round_.cooling.problem(problem), chain, round_, clock).run()
    chain.moves += clock.moves
    return chain
