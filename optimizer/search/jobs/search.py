"""One run of a search: its budget, its workers, the best solution, and what the operator hears."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..evaluator import Solution, best_of
from .clock import Budget
from .workers import Result, Workers

# A value this close to the bound has met it; the linear programs are no more precise.
_MEETS = 1 + 2e-4


@dataclass(frozen=True)
class Progress:
    """A search's stage, the share of its budget that is spent, and the best value so far."""

    stage: str
    spent: float
    value: float


class Search:
    """What a method is given. It leaves its result in `best`, which survives Ctrl-C.

    `bound` is asked now and then, with the best solution and the share of the budget spent, for a
    value that no setting can beat. The time that it takes is not charged to the search.
    """

    def __init__(
        self,
        workers: Workers,
        best: Solution,
        budget: Budget,
        seed: int,
        bound: Callable[[Solution, float], float],
        tell: Callable[[Progress], None],
        checkpoint: Path | None = None,
    ) -> None:
        self.workers, self.best, self.budget, self.seed = workers, best, budget, seed
        self.problem = workers.problem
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
        by_moves = self.moves / self.workers.jobs / self.budget.moves
        return min(max(self.seconds / self.budget.seconds, by_moves), 1.0)

    @property
    def stopped(self) -> bool:
        """Whether the operator has pressed Ctrl-C."""
        return self.workers.stop.is_set()

    def offer(self, *solutions: Solution) -> None:
        """Keep the best of these, if it is the best so far."""
        self.best = best_of(self.best, *solutions)

    def met_bound(self) -> bool:
        """Bring `target` up to date, and say whether the best setting has reached it."""
        seconds = self.seconds
        self.target = self._bound(self.best, self.spent) * _MEETS
        self.seconds = seconds
        return not self.best.violation and self.best.value <= self.target

    def run(
        self, stage: str, task: Callable[..., Result], each: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """Have the workers run a task, and report progress meanwhile."""
        return self.workers.run(
            task, each, lambda: self._tell(Progress(stage, self.spent, self.best.value))
        )
