"""What a search method is, and finding one by its name."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module

import numpy as np

from ..errors import InputError
from . import methods
from .annealing.run import finish
from .annealing.schedule import ANNEALING
from .jobs.clock import Budget, Clock, Stop
from .jobs.search import Search
from .local_search import LocalSearch
from .problem import Problem, Setting
from .solution import Solution
from .te_links import with_busiest_pairs

_TO_A_TARGET = 0.4  # of the time, for a published method; the rest is for making fewer changes
_ENDLESS = 2**40  # a count that no search reaches, and that kernels can still hold


@dataclasses.dataclass(frozen=True)
class Method(ABC):
    """A way to search. Its fields are what `--parameter` sets."""

    @abstractmethod
    def run(self, search: Search) -> None:
        """Leave the best setting that the budget allows in `search.best`."""

    def warm_up(self, problem: Problem, best: Solution) -> None:  # noqa: B027
        """On a toy problem, call the kernels that only this method needs."""


class PublishedMethod(Method):
    """A paper's method, which chooses its moves in Python. Its jobs do not hear of each other."""

    @abstractmethod
    def run_job(self, local: LocalSearch, rng: np.random.Generator, job: int, jobs: int) -> None:
        """Do one job's part of the search."""

    def run(self, search: Search) -> None:
        """Run the jobs side by side, and bring the best that any of them found nearer to today."""
        problem, start, budget, jobs = (
            search.problem,
            search.best,
            search.budget,
            search.workers.jobs,
        )
        ties_count = problem.then and problem.target is None
        if not search.met_bound() or ties_count:
            share = ANNEALING if problem.target is None else _TO_A_TARGET
            portion = Budget(budget.seconds * share - search.seconds, budget.moves)
            enough = 0.0 if ties_count else search.enough
            first = with_busiest_pairs(problem, start.setting)
            each = [
                (self, first, start, portion, enough, (search.seed, job, jobs))
                for job in range(jobs)
            ]
            for best, moves, gaining in search.run("searching", _job, each):
                search.offer(best)
                search.moves += moves
                search.still_gaining |= gaining and search.best is best and not search.stopped
        if min(budget.seconds, budget.moves) > 0:
            search.budget = Budget(
                budget.seconds, budget.moves * (1 - ANNEALING if problem.target is None else 1)
            )
            finish(search, start)


def _job(
    problem: Problem,
    method: PublishedMethod,
    start: Setting,
    best: Solution,
    budget: Budget,
    enough: float,
    place: tuple[int, int, int],
    stop: Stop | None,
) -> tuple[Solution, int, bool]:
    """The best solution, the number of moves, and whether the budget ended it while it gained."""
    seed, job, jobs = place
    local = LocalSearch(problem, start, best, Clock(budget, stop), enough)
    if len(local.space.first):
        method.run_job(local, np.random.default_rng([seed, job]), job, jobs)
    return local.best, local.clock.moves, not local.clock.running and local.gains.lately(1.0)


def method_named(name: str, parameters: Mapping[str, float]) -> Method:
    """A method with its parameters checked, ready to run."""
    if name not in methods.METHODS:
        known = ", ".join(methods.METHODS)
        raise InputError(f"--method {name!r} is not known. Choose from {known}")
    kind: type[Method] = import_module(f".{name}", methods.__name__).METHOD
    fields = {field.name: field for field in dataclasses.fields(kind)}
    given = {}
    for key, value in parameters.items():
        if key not in fields:
            known = f"Choose from {', '.join(fields)}" if fields else "It takes none"
            raise InputError(f"--method {name} has no parameter {key!r}. {known}")
        whole = isinstance(fields[key].default, int)
        least = fields[key].metadata.get("least", int(whole))
        if not least <= value < math.inf or (whole and value != int(value)):
            wanted = "a whole number" if whole else "a number"
            raise InputError(f"--parameter {key}={value:g} must be {wanted}, {least} or more")
        given[key] = min(int(value), _ENDLESS) if whole else value
    return kind(**given)


def zero_or_more(default: int) -> int:
    """The default of a count that may be 0. Any other whole parameter must be 1 or more."""
    return dataclasses.field(default=default, metadata={"least": 0})
