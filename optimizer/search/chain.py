"""One annealing chain of the method `auto`, advanced a round at a time.

A round is a run of legs. Each leg anneals on the pool's cases alone, and ends with an exact verdict
that records any new best setting and brings the cases that have become the worst into the pool.
"""

import copy
import math
from dataclasses import dataclass, field
from threading import Event

import numpy as np

from ..routing.layout import Longs
from .anneal import Leg, anneal
from .clock import Budget, Clock
from .dice import Dice
from .engine import Engine
from .judge import SAME, Judge, Verdict, best_of
from .pool import Pool
from .problem import Problem
from .score import PEAK, SMOOTH, Goal
from .space import Space
from .trial import Bench

# Effort is counted in nodes repaired, about 30 million a second.
_SLICE = 3_000_000  # between looks at the clock
_SHORTEST_LEG = 400_000
_LEG_OVER_UPKEEP = 6
MIX = np.array([0.2, 0.1, 0, 0.25, 0.1, 0.5, 0.35, 0.35, 0.3, 1, 0.3])


@dataclass
class Chain:
    """All that a chain needs to go on, here or on another machine."""

    current: Verdict
    best: Verdict
    dice: Dice
    pool: Pool = field(default_factory=Pool)
    penalty: float = 1.0
    moves: int = 0


@dataclass(frozen=True)
class Round:
    """A stretch of the cooling schedule, from `start` to `end` of 1.

    It ends early at a value of `target` or less. A `polish` round holds the objective where the
    chain's best has it, and lowers the second objective.
    """

    start: float
    end: float
    budget: Budget
    target: float = 0.0
    polish: bool = False


def cases_needed(problem: Problem, polish: bool) -> int:
    """How many cases to anneal on: the worst few decide a peak, but all of them count in a sum."""
    return 64 if polish else 24 if problem.objective == "max" else 256


class _Annealer:
    def __init__(self, problem: Problem, chain: Chain, round_: Round, clock: Clock) -> None:
        self.problem, self.chain, self.round, self.clock = problem, chain, round_, clock
        self.judge = Judge(problem)
        self.space = Space(problem, chain.current.setting)
        self.engine = Engine(self.judge, self.space, cases_needed(problem, round_.polish))

    def _leg(self, work: int) -> Leg:
        chain, judge, round_ = self.chain, self.judge, self.round
        progress = round_.start + (round_.end - round_.start) * self.clock.spent
        scale = max(float(chain.current.peaks.max()), 1e-9)
        guide, hope = judge.objective, 0.995
        if guide.kind == PEAK:
            guide = Goal(SMOOTH, guide.normal_weight, min(int(4 + 3 * progress), 6), scale)
            hope = 0.95
        hot, cold = 0.003, 0.0002
        leg = Leg(
            guide=guide,
            objective=judge.objective,
            heat=Goal(SMOOTH, 0.0, 4, scale),
            cap=math.inf,
            temperature=hot * (cold / hot) ** progress,
            hope=hope,
            penalty=chain.penalty,
            change_price=0.0,
            tunnel_price=2e-4,
            undo_share=0.02 if self.problem.constraints.max_changes else 0.0,
            moves=self.clock.moves_left,
            work=work,
        )
        if not round_.polish:
            return leg
        return leg._replace(
            guide=judge.second,
            cap=chain.best.value * (1 + SAME / 2),
            temperature=2e-4 * 0.03**progress,
            hope=0.9 if judge.second.kind == PEAK else 0.998,
            penalty=1e6,
            change_price=judge.change_price,
            tunnel_price=judge.tunnel_price,
            undo_share=0.2,
        )

    def _anneal(self, bench: Bench, work: int) -> tuple[Longs, tuple[float, float]]:
        """Spend that much effort; returns the best values, with their violation and measure."""
        found, costs = bench.move.values.copy(), np.zeros(len(bench.cases.order))
        best, record = found, (math.inf, math.inf)
        until = self.engine.effort + work
        while self.clock.running and (left := until - self.engine.effort) > 0:
            leg = self._leg(min(left, _SLICE))
            tried, _, broken, measure = anneal(bench, leg, self.chain.dice, found, costs, MIX)
            self.clock.moves += tried
            if (broken, measure) < record:
                best, record = found.copy(), (broken, measure)
        return best, record

    def run(self) -> None:
        chain, judge, engine, polish = self.chain, self.judge, self.engine, self.round.polish
        merge = polish or judge.objective.kind != PEAK
        values = self.space.values(chain.current.setting)
        while self.clock.running and (chain.best.violation or chain.best.value > self.round.target):
            before = engine.effort
            bench = engine.load(values, chain.pool.update(chain.current.cases, engine.room), merge)
            upkeep = engine.effort - before + chain.current.effort
            found, (broken, measure) = self._anneal(
                bench, max(_LEG_OVER_UPKEEP * upkeep, _SHORTEST_LEG)
            )
            values = bench.move.values
            chain.current = judge.verdict_in(self.space, values, engine.room)
            chain.best = best_of(chain.best, chain.current)
            promising = (broken, measure) < (
                chain.best.violation,
                (chain.best.second if polish else chain.best.value) * (1 - SAME),
            )
            if promising and not np.array_equal(found, values):
                verdict = judge.verdict_in(self.space, found, engine.room)
                chain.best = best_of(chain.best, verdict)
                chain.pool.update(verdict.cases, engine.room)
            self._adapt_penalty()
            if polish and (chain.current.violation or chain.current.value > self._leg(0).cap):
                chain.pool.update(chain.current.cases, engine.room)
                chain.current = chain.best
                values = self.space.values(chain.best.setting)

    def _adapt_penalty(self) -> None:
        """Let the chain cross settings that break a constraint, but not stay among them."""
        factor = 1.5 if self.chain.current.violation else 0.85
        self.chain.penalty = min(max(self.chain.penalty * factor, 0.01), 1e4)


def advance(problem: Problem, chain: Chain, round_: Round, stop: Event | None = None) -> Chain:
    """The chain after one more round. The one passed in is left as it was."""
    clock = Clock(round_.budget, stop)
    chain = copy.copy(chain)
    chain.dice, chain.pool = chain.dice.copy(), copy.copy(chain.pool)
    _Annealer(problem, chain, round_, clock).run()
    chain.moves += clock.moves
    return chain
