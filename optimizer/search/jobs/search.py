"""One run of a search: its budget, its workers, the best solution, and what the operator hears."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...progress import Task
from ..problem import Setting
from ..solution import SAME, Solution, best_of
from .clock import Budget
from .workers import Result, Workers

# A value this close to the bound has met it; the linear programs are no more precise.
MEETS = 1 + 2e-4
# A search is still gaining if it took this fraction off the value, in this last share of its time.
_REAL_GAIN, _LATELY = 1e-3, 0.25


@dataclass(frozen=True)
class Progress:
    """A search's stage, the share of its budget that is spent, and the best value so far.

    With a target, `value` is the target plus the total `excess` of a plan with so many `changes`.
    """

    stage: str
    spent: float
    value: float
    excess: float | None = None
    changes: int = 0

    def show_in(self, task: Task) -> None:
        """Have a task say this."""
        task.name, task.share, task.result = self.stage, self.spent, f"best so far {self.value:.4g}"
        if self.excess is not None:
            state = f"{100 * self.excess:.3g} points over" if self.excess else "target met"
            task.result = f"{state}, with {self.changes:,} change{'s' * (self.changes != 1)}"


class Gains:
    """When a search last made a gain worth telling of. With a target, one change fewer is one."""

    def __init__(self, best: Solution, target: float | None) -> None:
        self._last, self._has_target, self.at = best, target is not None, 0.0

    def note(self, best: Solution, spent: float) -> None:
        """Take in the best solution at that share of the budget."""
        last = self._last
        lower = best.violation < last.violation or best.value < last.value * (1 - _REAL_GAIN)
        if lower or (self._has_target and best.changes < last.changes):
            self._last, self.at = best, spent

    def lately(self, spent: float) -> bool:
        """Whether that was shortly before this share of the budget."""
        return self.at > (1 - _LATELY) * spent


class Search:
    """What a method is given. It leaves its result in `best`, which survives Ctrl-C.

    `bound` is asked now and then, with the best solution and the share of the budget spent, for a
    value that no setting can beat. The time that it takes is not charged to the search.

    At a value of `enough` the bound or the target is met. `steps` are settings with fewer changes
    than the best, on the way down to a target.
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
        self.bound = self.enough = 0.0
        self.steps: list[Setting] = []
        self.still_gaining = False
        self._gains = Gains(best, self.problem.target)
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
        self._gains.note(self.best, self.spent)

    def ran_out(self) -> None:
        """Note that the budget has ended the search."""
        self.still_gaining = self._gains.lately(self.spent) and not self.stopped

    def met_bound(self) -> bool:
        """Bring `enough` up to date, and say whether the best setting has reached it."""
        seconds = self.seconds
        self.bound, target = self._bound(self.best, self.spent), self.problem.target
        self.enough = self.bound * MEETS if target is None else target * (1 + SAME)
        self.seconds = seconds
        return not self.best.violation and self.best.value <= self.enough

    def run(
        self, stage: str, task: Callable[..., Result], each: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """Have the workers run a task, and report progress meanwhile."""
        best, target = self.best, self.problem.target
        excess = None if target is None else best.value - target
        return self.workers.run(
            task,
            each,
            lambda: self._tell(Progress(stage, self.spent, best.value, excess, best.changes)),
            self.budget.seconds - self.seconds,
        )
