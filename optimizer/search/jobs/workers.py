"""The jobs that search side by side, and what the operator hears from them."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from ..evaluator import Verdict, best_of
from ..problem import Problem
from .clock import Budget

Result = TypeVar("Result")

TICK = 0.1
# A value this close to the bound has met it; the linear programs are no more precise.
_MEETS = 1 + 2e-4


def cores() -> int:
    """How many cores this process may use."""
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


@dataclass(frozen=True)
class Progress:
    """A search's stage, the share of its budget that is spent, and the best value so far."""

    stage: str
    spent: float
    value: float


class Crew:
    """Threads of this process. The kernels release the interpreter lock, so they fill the cores."""

    def __init__(self, problem: Problem, jobs: int | None) -> None:
        self.problem = problem
        self.jobs = jobs or cores()
        self.stop = Event()

    def run(
        self, task: Callable[..., Result], each: Sequence[tuple[Any, ...]], tick: Callable[[], None]
    ) -> list[Result]:
        """`task(problem, *arguments, stop)` for each job. Ctrl-C sets `stop`, and still returns."""
        with ThreadPoolExecutor(len(each)) as threads:
            futures = [threads.submit(task, self.problem, *args, self.stop) for args in each]
            while not all(future.done() for future in futures):
                try:
                    wait(futures, TICK)
                    tick()
                except KeyboardInterrupt:
                    self.stop.set()
            return [future.result() for future in futures]

    def prepare(self, task: Callable[[], None]) -> None:
        """Run a task once in every process that will search, before the clock starts."""
        task()

    def close(self) -> None:
        """Let go of what the jobs needed."""


class Search:
    """One run: its budget and crew, and the best setting so far, which survives Ctrl-C.

    `bound` is asked now and then, with the best verdict and the share of the budget spent, for a
    value that no setting can beat. The time that it takes is not charged to the search.
    """

    def __init__(
        self,
        crew: Crew,
        best: Verdict,
        budget: Budget,
        seed: int,
        bound: Callable[[Verdict, float], float],
        tell: Callable[[Progress], None],
        checkpoint: Path | None = None,
    ) -> None:
        self.crew, self.best, self.budget, self.seed = crew, best, budget, seed
        self.problem = crew.problem
        self.checkpoint = checkpoint
        self.moves = 0
        self.target = 0.0
        self._bound, self._tell = bound, tell
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        """The time charged to the search so far."""
        return time.monotonic() - self._started

    @seconds.setter
    def seconds(self, seconds: float) -> None:
        self._started = time.monotonic() - seconds

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        if min(self.budget.seconds, self.budget.moves) <= 0:
            return 1.0
        by_moves = self.moves / self.crew.jobs / self.budget.moves
        return min(max(self.seconds / self.budget.seconds, by_moves), 1.0)

    @property
    def stopped(self) -> bool:
        """Whether the operator has pressed Ctrl-C."""
        return self.crew.stop.is_set()

    def offer(self, *verdicts: Verdict) -> None:
        """Keep the best of these, if it is the best so far."""
        self.best = best_of(self.best, *verdicts)

    def met_bound(self) -> bool:
        """Bring `target` up to date, and say whether the best setting has reached it."""
        seconds = self.seconds
        self.target = self._bound(self.best, self.spent) * _MEETS
        self.seconds = seconds
        return not self.best.violation and self.best.value <= self.target

    def run(
        self, stage: str, task: Callable[..., Result], each: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """Have the crew run a task, and report progress meanwhile."""
        return self.crew.run(
            task, each, lambda: self._tell(Progress(stage, self.spent, self.best.value))
        )
