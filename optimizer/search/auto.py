"""The method `auto`: anneal on the objective, polish the second one, and prune.

Every job runs a chain. They meet after each round, and late in the cooling the worst chain goes on
from where the best one is.
"""

import math
from dataclasses import replace
from threading import Event

import numpy as np

from ..model import Link, Network, Router, Traffic, scenarios_for
from .chain import Chain, Round, advance, cases_needed
from .clock import Budget, Clock
from .crew import Search
from .judge import Judge, Verdict
from .problem import Constraints, Problem, Setting
from .prune import prune
from .space import Space
from .starts import first_position

_ROUNDS = 20
_LONGEST_ROUND = 5.0  # seconds
_ANNEALING = 0.88  # of the budget
_POLISHING = 0.10
_SHARING_FROM = 0.5  # of the cooling
# Polish stops by itself after so many moves for each knob, and by default within so many seconds.
_POLISH_MOVES = 3000
_POLISH_SECONDS = 5.0
_LEAST_PRUNING = 0.3  # seconds


def _share(chains: list[Chain]) -> None:
    ranked = sorted(
        range(len(chains)), key=lambda at: (chains[at].best.violation, chains[at].best.value)
    )
    for leader, follower in zip(ranked[: len(chains) // 2], ranked[::-1], strict=False):
        chains[follower] = replace(
            chains[leader], dice=chains[follower].dice, moves=chains[follower].moves
        )


def _cool(
    search: Search, chains: list[Chain], budget: Budget, polish: bool, verdict_seconds: float
) -> None:
    """Take the chains through one cooling."""
    started, progress = search.seconds, 0.0
    while progress < 1 and not search.stopped and (polish or not search.met_bound()):
        share = 1 / (_ROUNDS / 4 if polish else _ROUNDS)
        if budget.seconds < math.inf:
            share = min(share, _LONGEST_ROUND / budget.seconds)
            share = max(share, 20 * verdict_seconds / budget.seconds)
        end = 1.0 if progress + 1.3 * share > 1 else progress + share
        seconds = started + end * budget.seconds - search.seconds - 2 * verdict_seconds
        if seconds <= 0 and end == 1:
            return
        portion = Budget(seconds, budget.moves * (end - progress))
        round_ = Round(progress, end, portion, 0.0 if polish else search.target, polish)
        stage = "polishing" if polish else "searching"
        chains[:] = search.run(stage, advance, [(chain, round_) for chain in chains])
        search.offer(*(chain.best for chain in chains))
        search.moves = sum(chain.moves for chain in chains)
        progress = end
        if progress >= _SHARING_FROM and not polish:
            _share(chains)


def _prune(problem: Problem, best: Verdict, budget: Budget, stop: Event | None) -> Verdict:
    return prune(problem, best, Clock(budget, stop))


def tidy(search: Search, reserve: float = 0.0) -> None:
    """Prune the best setting, in the time that is left but for `reserve` seconds."""
    seconds = max(search.budget.seconds - search.seconds - reserve, _LEAST_PRUNING)
    (search.best,) = search.run(
        "undoing needless changes", _prune, [(search.best, Budget(seconds))]
    )


def auto(search: Search) -> None:
    """Leave the best setting that the budget allows in `search.best`."""
    problem, budget = search.problem, search.budget
    judge, cases = Judge(problem), cases_needed(problem, polish=False)
    knobs = len(Space(problem, search.best.setting).first)
    if not knobs and not problem.constraints.te_pairs:
        return
    before = search.seconds
    first = first_position(problem, judge, search.best, cases)
    verdict_seconds = (search.seconds - before) / 2
    search.offer(first)
    seeds = np.random.SeedSequence(search.seed).generate_state(search.crew.jobs, np.uint64)
    chains = [
        Chain(first, search.best, np.array([seeds[job]], np.uint64)) for job in range(len(seeds))
    ]
    annealing = budget * _ANNEALING
    annealing = replace(annealing, seconds=max(annealing.seconds - search.seconds, 1e-3))
    _cool(search, chains, annealing, False, verdict_seconds)
    left = Budget(budget.seconds - search.seconds, budget.moves - search.moves / len(chains))
    if problem.then:
        polishing = Budget(left.seconds * 0.85, min(left.moves, 10 * _POLISH_MOVES * knobs))
    else:
        seconds = min(left.seconds * 0.85, max(_POLISHING * budget.seconds, _POLISH_SECONDS))
        seconds = seconds if budget.seconds < math.inf else math.inf
        polishing = Budget(seconds, min(left.moves, _POLISH_MOVES * knobs))
    if polishing.seconds > 6 * verdict_seconds and not search.best.violation:
        chains = [replace(chain, current=search.best, best=search.best) for chain in chains]
        _cool(search, chains, polishing, True, verdict_seconds)
    tidy(search, 2 * verdict_seconds)


def warm_up(method: str) -> None:
    """Load or compile the kernels on a toy network, so that the search's clock does not pay."""
    routers, link = (Router("a"), Router("b")), Link("ab", "a", "b", 1.0, 1.0)
    network = Network("", routers, (link,), Traffic(1 - np.eye(2)[np.newaxis]))
    start = Setting(np.array([1, 2]))
    problem = Problem(network, scenarios_for(network), Constraints(1, 20, max_delay=1.0), start)
    best = Judge(problem).verdict(start, 2)
    prune(problem, best, Clock(Budget()))
    if method == "auto":
        advance(problem, Chain(best, best, np.zeros(1, np.uint64)), Round(0, 1, Budget(moves=1)))
