"""One annealing chain of the method `auto`, advanced a round at a time.

A round is a run of legs. Each leg anneals on the pool's cases alone, and ends with an exact verdict
that records any new best setting and brings the cases that have become the worst into the pool.
"""

import copy
import math
from dataclasses import dataclass, field

import numpy as np

from ..routing.layout import Longs
from .anneal import Leg, anneal
from .clock import Budget, Clock, Stop
from .dice import Dice
from .engine import Engine
from .judge import SAME, Judge, Verdict, best_of
from .pool import Pool
from .problem import Problem
from .score import PEAK, SMOOTH, Goal
from .space import Space
from .te_links import relieving_links
from .trial import Bench

# Effort is counted in nodes repaired, about 30 million a second.
_SLICE = 3_000_000  # between looks at the clock
_SHORTEST_LEG = 400_000
_SHORTEST_LEG_WITH_TUNNELS = 3_000_000
_LEG_OVER_UPKEEP = 6
P = dict(p0=3, p1=6, hope=0.95, tc=0.01, S=300, ratio=50, heat=4, tp=2e-4, K=24, KU=64)
MIX = np.array([0.12, 0.18, 0, 0.25, 0.1, 0.5, 0.35, 0.35, 0.3, 1, 0.3])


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


@dataclass(frozen=True)
class Round:
    """A stretch of the cooling schedule, from `start` to `end` of 1.

    It ends early at a value of `target` or less. A `polish` round holds the objective where the
    chain's best has it, and lowers the second objective. With `tunnels`, new TE links are tried.
    """

    start: float = 0.0
    end: float = 1.0
    budget: Budget = field(default_factory=Budget)
    target: float = 0.0
    polish: bool = False
    tunnels: bool = False


def cases_needed(problem: Problem, polish: bool) -> int:
    """How many cases to anneal on: the worst few decide a peak, but all of them count in a sum."""
    if problem.network.traffic.uncertain:
        return int(P["KU"])
    return 64 if polish else int(P["K"]) if problem.objective == "max" else 256


class _Annealer:
    def __init__(self, problem: Problem, chain: Chain, round_: Round, clock: Clock) -> None:
        self.problem, self.chain, self.round, self.clock = problem, chain, round_, clock
        self.judge = Judge(problem)
        self.space, self.engine = self._prepare()

    def _prepare(self) -> tuple[Space, Engine]:
        """A space around the current setting, with fresh TE links to choose from if wanted."""
        chain, spare = self.chain, []
        if self.round.tunnels and not self.round.polish:
            random = np.random.default_rng([chain.dice[0], self.clock.moves])
            spare = relieving_links(self.judge, chain.current, random)
        space = Space(self.problem, chain.current.setting, spare)
        return space, Engine(self.judge, space, cases_needed(self.problem, self.round.polish))

    def _leg(self, work: int) -> Leg:
        chain, judge, round_ = self.chain, self.judge, self.round
        progress = round_.start + (round_.end - round_.start) * self.clock.spent
        scale = max(float(chain.current.peaks.max()), 1e-9)
        guide, hope = judge.objective, 0.995
        if guide.kind == PEAK:
            guide = Goal(
                SMOOTH,
                guide.normal_weight,
                min(int(P["p0"] + (P["p1"] - P["p0"] + 1) * progress), int(P["p1"])),
                scale,
            )
            hope = P["hope"]
        if progress > round_.start and self.clock.moves:
            chain.pace = self.clock.moves / (progress - round_.start)
        hot = P["tc"] * min(chain.pace / max(len(self.space.first), 1) / P["S"], 1)
        leg = Leg(
            guide=guide,
            objective=judge.objective,
            heat=Goal(SMOOTH, 0.0, int(P["heat"]), scale),
            cap=math.inf,
            temperature=hot * P["ratio"] ** -progress,
            hope=hope,
            penalty=chain.penalty,
            change_price=0.0,
            tunnel_price=P["tp"],
            undo_share=0.02 if self.problem.constraints.max_changes else 0.0,
            moves=self.clock.moves_left,
            work=work,
        )
        if not round_.polish:
            return leg
        return leg._replace(
            guide=judge.second,
            cap=self._cap,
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

    def _run_leg(self) -> None:
        chain, judge, engine, polish = self.chain, self.judge, self.engine, self.round.polish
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
            if round_.polish and (chain.current.violation or chain.current.value > self._cap):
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
