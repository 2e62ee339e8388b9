"""The method `auto`: anneal on the objective, polish the second one, and prune.

Every job runs a chain. They meet after each round, and late in the cooling the worse chains go on
from where the better ones are. With TE links, all this is done for the metrics alone first, so
that tunnels stay only if they beat that.
"""

import math
from dataclasses import replace

import numpy as np

from ...evaluator import Judge
from ...jobs.clock import Budget
from ...jobs.workers import Search
from ...prune import tidy
from ...space import Space
from ...starts import first_position
from .chain import Chain, advance
from .checkpoint import Checkpoint, Position
from .cooling import Round, cases_needed, is_short, moves_in

_ROUNDS = 12
_LONGEST_ROUND = 5.0  # seconds
_ROUND_OVER_VERDICT = 12
_ANNEALING = 0.92  # of the budget
_GENTLE = 0.04  # of the budget, and at most so many moves for each knob:
_GENTLE_MOVES = 100
_METRICS_ALONE = 0.3  # of the time, when TE links follow
_SHARING_FROM = 0.5  # of a cooling
_FEWEST_KNOBS = 10
# Polish ends after so many moves for each knob. Without --then it also keeps to a few seconds.
_POLISH_MOVES = 3000
_POLISH_SECONDS = 4.0


def _share(chains: list[Chain]) -> None:
    ranked = sorted(chains, key=lambda chain: (chain.best.violation, chain.best.value))
    for leader, follower in zip(ranked[: len(chains) // 2], ranked[::-1], strict=False):
        follower.current, follower.best, follower.pool = leader.current, leader.best, leader.pool


class _Auto:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.checkpoint = Checkpoint(search.checkpoint, search)
        self.knobs = len(Space(search.problem, search.best.setting).first)
        self.verdict_seconds = search.best.seconds

    def _cool(self, position: Position, until: float, moves: float, kind: Round) -> None:
        """Finish a cooling by the time `until`. The whole of it may take `moves` moves."""
        search, polish = self.search, kind.kind == "polish"
        while position.progress < 1 and not search.stopped:
            if not polish and search.met_bound():
                return
            start, share = (
                position.progress,
                (1 if kind.kind == "full" and not is_short(kind.cooling) else 3) / _ROUNDS,
            )
            whole = (until - search.seconds) / (1 - start)
            if whole <= 0:
                return
            if whole < math.inf:
                share = min(share, _LONGEST_ROUND / whole)
                share = max(share, _ROUND_OVER_VERDICT * self.verdict_seconds / whole)
            end = 1.0 if start + 1.3 * share > 1 else start + share
            budget = Budget(whole, moves) * (end - start)
            target = 0.0 if polish else search.target
            round_ = replace(kind, start=start, end=end, budget=budget, target=target)
            doing = "polishing" if polish else "searching"
            position.chains = search.run(doing, advance, [(c, round_) for c in position.chains])
            search.offer(*(chain.best for chain in position.chains))
            search.moves = sum(chain.moves for chain in position.chains)
            position.progress = start if search.stopped else end
            if kind.kind == "full":
                self.checkpoint.save(position)
                if end >= _SHARING_FROM:
                    _share(position.chains)

    def _anneal(self, position: Position, until: float, quota: float, tunnels: bool) -> None:
        """Cool again and again, until the time `until` or each job has tried `quota` moves."""
        search, pace = self.search, 0.0
        while not search.stopped and not search.met_bound():
            started, tried = search.seconds, search.moves / len(position.chains)
            left = min(quota - tried, (until - started) / pace if pace else math.inf)
            if left < 1 or started >= until:
                return
            moves = moves_in(position.cooling) * max(self.knobs, _FEWEST_KNOBS)
            last = left < 1.5 * moves
            if position.cooling and left < moves / 2:
                position.progress = max(position.progress, _SHARING_FROM)
            whole = (quota - tried) / (1 - min(position.progress, 0.99)) if last else moves
            self._cool(position, until, whole, Round("full", tunnels, position.cooling))
            if last or search.stopped:
                return
            pace = (search.seconds - started) / max(search.moves / len(position.chains) - tried, 1)
            position.cooling, position.progress = position.cooling + 1, 0.0
            position.chains = self._from_best(position.chains)

    def _from_best(self, chains: list[Chain]) -> list[Chain]:
        return [replace(c, current=self.search.best, best=self.search.best) for c in chains]

    def _begin(self, gentle: Budget) -> Position:
        """See if a few changes meet the bound. If not, move to a better place to anneal from."""
        search, problem = self.search, self.search.problem
        seeds = np.random.SeedSequence(search.seed).generate_state(search.crew.jobs, np.uint64)
        chains = [Chain(search.best, search.best, np.array([seed], np.uint64)) for seed in seeds]
        position = Position(0, 0, 0.0, chains)
        if not search.met_bound() and search.target and gentle.seconds > 8 * self.verdict_seconds:
            moves = min(gentle.moves, _GENTLE_MOVES * self.knobs)
            self._cool(position, search.seconds + gentle.seconds, moves, Round("gentle"))
        if search.stopped or search.met_bound():
            return position
        first = first_position(problem, Judge(problem), search.best, cases_needed(problem))
        search.offer(first)
        return Position(
            0, 0, 0.0, [replace(c, current=first) for c in self._from_best(position.chains)]
        )

    def _finish(self, position: Position, until: float, moves: float, tunnels: bool) -> None:
        search, then = self.search, self.search.problem.then
        reserve = 3 * self.verdict_seconds
        seconds = 0.8 * (until - search.seconds) - reserve
        if not then and seconds < math.inf:
            seconds = min(
                seconds, max(min((1 - _ANNEALING) * until, 30 * reserve), _POLISH_SECONDS)
            )
        moves = min(moves, _POLISH_MOVES * max(self.knobs, _FEWEST_KNOBS) * (10 if then else 1))
        if seconds > 2 * reserve and not search.best.violation:
            position.progress, position.chains = 0.0, self._from_best(position.chains)
            self._cool(position, search.seconds + seconds, moves, Round("polish", tunnels))
        tidy(search, until - reserve)

    def run(self) -> None:
        search = self.search
        seconds, moves = search.budget.seconds, search.budget.moves
        stages = [False] * (self.knobs > 0) + [True] * (search.problem.constraints.te_pairs > 0)
        search.budget = Budget(seconds, moves * max(len(stages), 1))
        position = self.checkpoint.resume()
        for stage, tunnels in enumerate(stages):
            if position and (position.stage > stage or search.stopped):
                continue
            until = seconds * (_METRICS_ALONE if stage < len(stages) - 1 else 1)
            if not position:
                position = self._begin(Budget(until, moves) * _GENTLE)
            elif position.stage < stage:
                position = Position(stage, 0, 0.0, self._from_best(position.chains))
            annealed = min(until * _ANNEALING, until - 5 * self.verdict_seconds)
            self._anneal(position, annealed, moves * (stage + _ANNEALING), tunnels)
            left = moves * (stage + 1) - search.moves / len(position.chains)
            self._finish(position, until, left, tunnels)


def auto(search: Search) -> None:
    """Leave the best setting that the budget allows in `search.best`."""
    if min(search.budget.seconds, search.budget.moves) > 0:
        _Auto(search).run()
