"""How much of a search is left, by time or by moves tried."""

import math
import time
from dataclasses import dataclass
from typing import Protocol


class Stop(Protocol):
    """A request to stop, such as a `threading.Event`."""

    def is_set(self) -> bool:
        """Whether it has been made."""


@dataclass(frozen=True)
class Budget:
    """Seconds, and moves for each job. Whichever runs out first ends the search."""

    seconds: float = math.inf
    moves: float = math.inf

    def __mul__(self, share: float) -> "Budget":
        return Budget(self.seconds * share, self.moves * share)


class Clock:
    """Follows one job through a budget."""

    def __init__(self, budget: Budget, stop: Stop | None = None) -> None:
        self.budget = budget
        self.moves = 0
        self._stop = stop
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.monotonic() - self._started

    @property
    def spent(self) -> float:
        """The share of the budget that is gone; 1 after a request to stop."""
        if (self._stop and self._stop.is_set()) or min(self.budget.seconds, self.budget.moves) <= 0:
            return 1.0
        return min(max(self.seconds / self.budget.seconds, self.moves / self.budget.moves), 1.0)

    @property
    def running(self) -> bool:
        """Whether there is budget left."""
        return self.spent < 1

    def is_set(self) -> bool:
        """As a `Stop` for other work, which is to end with this budget."""
        return not self.running

    @property
    def moves_left(self) -> int:
        """How many more moves may be tried."""
        return math.ceil(min(self.budget.moves - self.moves, 2**62))
