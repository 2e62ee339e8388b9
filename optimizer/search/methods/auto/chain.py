"""One annealing chain of the method `auto`, advanced a round at a time.

A round is a run of legs. Each leg anneals on the pool's cases alone, and ends with an exact verdict
that records any new best setting and brings the cases that have become the worst into the pool.
"""

import copy
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ....routing.layout import Longs
from ...case_tables import Engine
from ...critical_cases import Pool
from ...evaluator import SAME, Judge, Verdict, best_of
from ...jobs.clock import Clock, Stop
from ...kernels.anneal import Leg, anneal
from ...kernels.objectives import PEAK
from ...kernels.rng import Dice
from ...kernels.state import Bench
from ...problem import Problem
from ...space import Space
from ...te_links import relieving_links
from .cooling import Round, cases_needed, is_mirrored, leg_at

# Effort is counted in nodes repaired, about 30 million a second.
_SLICE = 3_000_000  # between looks at the clock
_SHORTEST_LEG = 400_000
_SHORTEST_LEG_WITH_TUNNELS = 3_000_000
_LEG_OVER_UPKEEP = 6
_NO_VIOLATIONS = 1e6  # as a penalty


@dataclass
class Chain:
    """All that a chain needs to go on, here or on another machine."""

    current: Verdict
    best: Verdict
    dice: Dice
    pool: Pool = field(default_factory=Pool)
    penalty: float = 1.0
    moves: int = 0
    pace: float = 0.0  # how many moves a whole cooling takes


class _Annealer:
    def __init__(self, problem: Problem, chain: Chain, round_: Round, clock: Clock) -> None:
        self.problem, self.chain, self.round, self.clock = problem, chain, round_, clock
        self.mirrored = is_mirrored(problem, round_)
        self.judge, self.polish = Judge(problem), round_.kind == "polish"
        self.space, self.engine = self._prepare()

    def _prepare(self) -> tuple[Space, Engine]:
        """A space around the current setting, with fresh TE links to choose from if wanted."""
        chain, spare = self.chain, []
        if self.round.tunnels and not self.polish:
            random = np.random.default_rng([chain.dice[0], self.clock.moves])
            spare = relieving_links(self.judge, chain.current, random)
        limits = self.problem.constraints
        limits = replace(limits, symmetric=limits.symmetric or self.mirrored)
        space = Space(replace(self.problem, constraints=limits), chain.current.setting, spare)
        return space, Engine(self.judge, space, cases_needed(self.problem, self.polish))

    def _leg(self, work: int) -> Leg:
        chain, round_ = self.chain, self.round
        progress = round_.start + (round_.end - round_.start) * self.clock.spent
        if progress > round_.start and self.clock.moves:
            chain.pace = self.clock.moves / (progress - round_.start)
        peak, knobs = max(float(chain.current.peaks.max()), 1e-9), max(len(self.space.first), 1)
        leg = leg_at(self.judge, round_, progress, peak, chain.pace / knobs, self.mirrored)
        leg = leg._replace(penalty=chain.penalty, moves=self.clock.moves_left, work=work)
        return leg._replace(cap=self._cap, penalty=_NO_VIOLATIONS) if self.polish else leg

    def _anneal(self, bench: Bench, work: int) -> tuple[Longs, tuple[float, float]]:
        """Spend that much effort; returns the best values, with their violation and measure."""
        found, costs = bench.move.values.copy(), np.zeros(len(bench.cases.order))
        best, record = found, (math.inf, math.inf)
        until = self.engine.effort + work
        while self.clock.running and (left := until - self.engine.effort) > 0:
            leg = self._leg(min(left, _SLICE))
            tried, broken, measure = anneal(bench, leg, self.chain.dice, found, costs)
            self.clock.moves += tried
            if (broken, measure) < record:
                best, record = found.copy(), (broken, measure)
        return best, record

    def _run_leg(self) -> None:
        chain, judge, engine, polish = self.chain, self.judge, self.engine, self.polish
        before = engine.effort
        cases = chain.pool.update(chain.current.cases, engine.room)
        merge = polish or judge.objective.kind != PEAK
        bench = engine.load(self.space.values(chain.current.setting), cases, merge)
        upkeep = engine.effort - before + chain.current.effort
        shortest = _SHORTEST_LEG_WITH_TUNNELS if self.round.tunnels else _SHORTEST_LEG
        found, standing = self._anneal(bench, max(_LEG_OVER_UPKEEP * upkeep, shortest))
        chain.current = judge.verdict_in(self.space, bench.move.values, engine.room)
        chain.best = best_of(chain.best, chain.current)
        to_beat = (chain.best.second if polish else chain.best.value) * (1 - SAME)
        if standing < (chain.best.violation, to_beat) and (found != bench.move.values).any():
            verdict = judge.verdict_in(self.space, found, engine.room)
            chain.best = best_of(chain.best, verdict)
            chain.pool.update(verdict.cases, engine.room)

    def run(self) -> None:
        chain, round_ = self.chain, self.round
        while self.clock.running and (chain.best.violation or chain.best.value > round_.target):
            self._run_leg()
            self._adapt_penalty()
            if self.polish and (chain.current.violation or chain.current.value > self._cap):
                chain.pool.update(chain.current.cases, self.engine.room)
                chain.current = chain.best
            if round_.tunnels and self.clock.running:
                self.space, self.engine = self._prepare()

    @property
    def _cap(self) -> float:
        return self.chain.best.value * (1 + SAME / 2)

    def _adapt_penalty(self) -> None:
        """Let the chain cross settings that break a constraint, but not stay among them."""
        factor = 1.5 if self.chain.current.violation else 0.85
        self.chain.penalty = min(max(self.chain.penalty * factor, 0.01), 1e4)


def advance(problem: Problem, chain: Chain, round_: Round, stop: Stop | None = None) -> Chain:
    """The chain after one more round. The one passed in is left as it was."""
    clock = Clock(round_.budget, stop)
    chain = copy.copy(chain)
    chain.dice, chain.pool = chain.dice.copy(), copy.copy(chain.pool)
    _Annealer(problem, chain, round_, clock).run()
    chain.moves += clock.moves
    return chain
