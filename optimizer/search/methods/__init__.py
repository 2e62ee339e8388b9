"""The search methods by name, and how the papers' methods are run."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

import numpy as np

from ...errors import InputError
from ..evaluator import Verdict
from ..jobs.clock import Budget, Clock, Stop
from ..jobs.workers import Search
from ..local_search import Trials
from ..problem import Problem, Setting
from ..prune import tidy
from ..te_links import with_busiest_pairs
from .auto import auto
from .incremental import Incremental, Multistart
from .metl import Metl
from .pso import Pso
from .threshold import Threshold

_PRUNING = 0.03  # of the time
_ENDLESS = 2**40  # a count that no search reaches, and that kernels can still hold


class Published(Protocol):
    """A paper's method. Its fields are its parameters."""

    def run(self, trials: Trials, random: np.random.Generator, job: int, jobs: int) -> None:
        """Do one job's part of the search."""


_PUBLISHED: dict[str, type[Threshold | Metl | Pso | Incremental]] = {
    "threshold": Threshold,
    "metl": Metl,
    "pso": Pso,
    "incremental": Incremental,
    "multistart": Multistart,
}
METHODS = ("auto", *_PUBLISHED)


def _job(
    problem: Problem,
    method: Published,
    start: Setting,
    best: Verdict,
    budget: Budget,
    target: float,
    place: tuple[int, int, int],
    stop: Stop | None,
) -> tuple[Verdict, int]:
    seed, job, jobs = place
    trials = Trials(problem, start, best, Clock(budget, stop), target)
    if len(trials.space.first):
        method.run(trials, np.random.default_rng([seed, job]), job, jobs)
    return trials.best, trials.clock.moves


def _run_published(method: Published, search: Search) -> None:
    if search.met_bound() and not search.problem.then:
        return
    budget, jobs = search.budget, search.crew.jobs
    portion = Budget(budget.seconds * (1 - _PRUNING) - search.seconds, budget.moves)
    target = 0.0 if search.problem.then else search.target
    start = with_busiest_pairs(search.problem, search.best.setting)
    each = [
        (method, start, search.best, portion, target, (search.seed, job, jobs))
        for job in range(jobs)
    ]
    for best, moves in search.run("searching", _job, each):
        search.offer(best)
        search.moves += moves
    tidy(search, budget.seconds)


def method_named(name: str, parameters: Mapping[str, float]) -> Callable[[Search], None]:
    """A method with its parameters checked, ready to run."""
    if name not in METHODS:
        raise InputError(f"--method {name!r} is not known. Choose from {', '.join(METHODS)}")
    fields = dataclasses.fields(_PUBLISHED[name]) if name in _PUBLISHED else ()
    defaults = {field.name: field.default for field in fields}
    given = {}
    for key, value in parameters.items():
        if key not in defaults:
            known = f"Choose from {', '.join(defaults)}" if defaults else "It takes none"
            raise InputError(f"--method {name} has no parameter {key!r}. {known}")
        whole = isinstance(defaults[key], int)
        least = 1 if whole and key not in ("q2", "tabu") and defaults[key] else 0
        if not least <= value < math.inf or (whole and value != int(value)):
            kind = "a whole number" if whole else "a number"
            raise InputError(f"--parameter {key}={value:g} must be {kind}, {least} or more")
        given[key] = min(int(value), _ENDLESS) if whole else value
    return partial(_run_published, _PUBLISHED[name](**given)) if fields else auto  # type: ignore[arg-type]
