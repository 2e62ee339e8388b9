"""The kinds of cooling, and how long each takes."""

from dataclasses import dataclass
from typing import Literal

from ..jobs.clock import Budget
from ..problem import Problem

# Which valley a cooling ends in is much a matter of luck, so several beat one long one. But a
# larger network takes longer to settle. Moves are for each variable: in steps, so many times the
# number of variables and at least so many, and twice that after each so many coolings.
_STEP_MOVES, _FEWEST_STEP_MOVES, _COOLINGS_TO_DOUBLE = 10, 1000, 20
# Those by ties are shorter, and grow with their number up to a limit.
_TIE_MOVES, _MOST_TIE_MOVES, _LOCAL_MOVES = 50, 800, 150

FEW = 20  # changes, up to which undoing a few neighbours at a time pays
MANY = 50  # and from which exact ties only put the last touches to a cooling in steps

Purpose = Literal["anneal", "lower", "fewest", "nearest", "polish"]


@dataclass(frozen=True)
class Cooling:
    """One run from hot to cold. `number` counts those before it. With `tunnels`, it tries TE links,
    LSPs and policies.

    "anneal" and "lower" seek the lowest objective: the one in steps with any metrics, the other
    by exact ties. "fewest" seeks few changes that meet the target, or else that keep the best peak.
    The last two hold the objective where the chain's best has it: "nearest" comes nearer to today,
    and "polish" lowers the second objective.

    A `local` one undoes a few neighbouring changes at a time, and looks for better in their place.
    One by ties that is `weighted` uses `weights.py`, as all in steps do.
    With `most`, no more changes than that are made, and with `for_peak` the peak is the objective.
    A `target` stands in for the problem's.
    """

    purpose: Purpose
    tunnels: bool = False
    number: int = 0
    local: bool = False
    most: int | None = None
    for_peak: bool = False
    target: float | None = None
    weighted: bool = False

    @property
    def is_aside(self) -> bool:
        """Whether its solutions are ranked otherwise than the search's."""
        return self.for_peak or self.target is not None

    def problem(self, whole: Problem) -> Problem:
        """What this cooling works on."""
        problem = whole.for_peak(self.target) if self.is_aside else whole
        return problem if self.most is None else problem.with_at_most(self.most)

    @property
    def by_ties(self) -> bool:
        """Whether its moves make exact ties."""
        return self.purpose in ("lower", "fewest", "nearest")

    @property
    def holds_objective(self) -> bool:
        """Whether it refuses any move that makes the objective worse."""
        return self.purpose in ("nearest", "polish")

    def moves(self, variables: int) -> float:
        """Its usual length, in moves for each variable."""
        if self.by_ties:
            return (
                _LOCAL_MOVES if self.local else min(_TIE_MOVES * (1 + self.number), _MOST_TIE_MOVES)
            )
        doublings = self.number // _COOLINGS_TO_DOUBLE
        return max(_STEP_MOVES * variables, _FEWEST_STEP_MOVES) * 2.0**doublings


@dataclass(frozen=True)
class Round:
    """A stretch of a cooling, from `start` to `end` of 1. It ends early at a value of `enough`."""

    cooling: Cooling
    start: float
    end: float
    budget: Budget
    enough: float = 0.0
