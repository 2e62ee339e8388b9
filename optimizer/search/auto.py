"""The method `auto`: anneal on the objective, polish the second one, and prune.

Every job runs a chain. They meet after each round, and late in the cooling the worse chains go on
from where the better ones are. With TE links, all this is done for the metrics alone first, so
that tunnels stay only if they beat that.
"""

import math
from dataclasses import replace

import numpy as np

from .chain import Chain, Round, advance, cases_needed
from .checkpoint import Checkpoint, Position
from .clock import Budget
from .crew import Search
from .judge import Judge
from .prune import tidy
from .space import Space
from .starts import first_position

_ROUNDS = 12
_LONGEST_ROUND = 5.0  # seconds
_ROUND_OVER_VERDICT = 12
_ANNEALING = 0.9  # of the budget
_METRICS_ALONE = 0.3  # of the time, when TE links follow
_SHARING_FROM = 0.5  # of a cooling
# The first cooling takes so many moves for each knob, and each later one more. So a long search has
# a good plan early, and a small network gets several tries.
_FIRST_COOLING = 1500
_GROWTH = 1.5
_FEWEST_KNOBS = 10
# Polish ends after so many moves for each knob. Without --then it also keeps to a few seconds.
_POLISH_MOVES = 3000
_POLISH_SECONDS = 5.0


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
        search = self.search
        while position.progress < 1 and not search.stopped:
            if not kind.polish and search.met_bound():
                return
            start, share = position.progress, (3 if kind.polish else 1) / _ROUNDS
            whole = (until - search.seconds) / (1 - start)
            if whole <= 0:
                return
            if whole < math.inf:
                share = min(share, _LONGEST_ROUND / whole)
                share = max(share, _ROUND_OVER_VERDICT * self.verdict_seconds / whole)
            end = 1.0 if start + 1.3 * share > 1 else start + share
            budget = Budget(whole, moves) * (end - start)
            target = 0.0 if kind.polish else search.target
            round_ = replace(kind, start=start, end=end, budget=budget, target=target)
            doing = "polishing" if kind.polish else "searching"
            position.chains = search.run(doing, advance, [(c, round_) for c in position.chains])
            search.offer(*(chain.best for chain in position.chains))
            search.moves = sum(chain.moves for chain in position.chains)
            position.progress = start if search.stopped else end
            if not kind.polish:
                self.checkpoint.save(position)
                if end >= _SHARING_FROM:
                    _share(position.chains)

    def _anneal(self, position: Position, until: float, quota: float, tunnels: bool) -> None:
        """Cool again and again, until the time `until` or until each job has tried `quota` moves."""
        search, pace = self.search, 0.0
        while not search.stopped and not search.met_bound():
            started, tried = search.seconds, search.moves / len(position.chains)
            left = min(quota - tried, (until - started) / pace if pace else math.inf)
            if left < 1 or started >= until:
                return
            moves = _FIRST_COOLING * max(self.knobs, _FEWEST_KNOBS) * _GROWTH**position.cooling
            last = left < (1 + _GROWTH) * moves
            if position.cooling and left < moves / 2:
                position.progress = max(position.progress, _SHARING_FROM)
            whole = (quota - tried) / (1 - min(position.progress, 0.99)) if last else moves
            self._cool(position, until, whole, Round(tunnels=tunnels))
            if last or search.stopped:
                return
            pace = (search.seconds - started) / max(search.moves / len(position.chains) - tried, 1)
            position.cooling, position.progress = position.cooling + 1, 0.0
            position.chains = self._begin(position.stage, position).chains

    def _begin(self, stage: int, before: Position | None) -> Position:
        search, problem = self.search, self.search.problem
        if before:
            chains = [replace(c, current=search.best, best=search.best) for c in before.chains]
            return Position(stage, 0, 0.0, chains)
        first = first_position(problem, Judge(problem), search.best, cases_needed(problem, False))
        search.offer(first)
        seeds = np.random.SeedSequence(search.seed).generate_state(search.crew.jobs, np.uint64)
        chains = [Chain(first, search.best, np.array([seed], np.uint64)) for seed in seeds]
        return Position(stage, 0, 0.0, chains)

    def _finish(self, position: Position, until: float, moves: float, tunnels: bool) -> None:
        search, then = self.search, self.search.problem.then
        reserve = 3 * self.verdict_seconds
        seconds = 0.8 * (until - search.seconds) - reserve
        if not then and seconds < math.inf:
            seconds = min(seconds, max((1 - _ANNEALING) * until, _POLISH_SECONDS))
        moves = min(moves, _POLISH_MOVES * max(self.knobs, _FEWEST_KNOBS) * (10 if then else 1))
        if seconds > 2 * reserve and not search.best.violation:
            polish = self._begin(position.stage, position)
            self._cool(polish, search.seconds + seconds, moves, Round(polish=True, tunnels=tunnels))
            position.chains = polish.chains
        tidy(search, until - reserve)

    def run(self) -> None:
        search, (seconds, moves) = (
            self.search,
            (self.search.budget.seconds, self.search.budget.moves),
        )
        stages = [False] * (self.knobs > 0) + [True] * (search.problem.constraints.te_pairs > 0)
        search.budget = Budget(seconds, moves * max(len(stages), 1))
        position = self.checkpoint.resume()
        for stage, tunnels in enumerate(stages):
            if position and (position.stage > stage or search.stopped):
                continue
            if not position or position.stage < stage:
                position = self._begin(stage, position)
            until = seconds * (_METRICS_ALONE if stage < len(stages) - 1 else 1)
            annealed = min(until * _ANNEALING, until - 5 * self.verdict_seconds)
            self._anneal(position, annealed, moves * (stage + _ANNEALING), tunnels)
            left = moves * (stage + 1) - search.moves / len(position.chains)
            self._finish(position, until, left, tunnels)


def auto(search: Search) -> None:
    """Leave the best setting that the budget allows in `search.best`."""
    if min(search.budget.seconds, search.budget.moves) > 0:
        _Auto(search).run()
