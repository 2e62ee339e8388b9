"""Evaluated settings, and which of two is better."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..model import Floats
from .problem import Setting

# Values that differ by less than this fraction are equal but for rounding.
SAME = 1e-9


class Case(NamedTuple):
    """One scenario, by position, with one traffic matrix, and the peak that they caused.

    Without a `matrix` of its own, `key` is the period. Otherwise it tells the matrices apart.
    """

    scenario: int
    key: int
    peak: float
    matrix: Floats | None = None


NORMAL_CASE = Case(0, 0, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """An evaluated setting: how good it is, and the cases that decide that, worst first.

    With a target, `value` is the target plus the total excess over it. `second` is the next
    objective's value, or 0. `rank` has all that decides between solutions, the weightiest first.
    No scenario's peak is above its entry in `peaks`. `effort` and `seconds` are what its evaluation
    took.
    """

    setting: Setting
    violation: float
    value: float
    second: float
    changes: int
    rank: tuple[float, ...]
    peaks: Floats = field(repr=False)
    cases: list[Case] = field(repr=False)
    effort: int
    seconds: float

    def beats(self, other: "Solution") -> bool:
        """Whether this is lower in the first part of the rank where they differ."""
        return _is_lower(self.rank, other.rank)

    def does_as_well_as(self, other: "Solution") -> bool:
        """Whether this is no worse, leaving aside the size of its changes."""
        return not _is_lower(other.rank[:-1], self.rank[:-1])

    def gains_on(self, other: "Solution", fewer: bool = False) -> bool:
        """Whether it has a lower violation or value; or if asked, else `fewer` changes."""
        mine, theirs = ((s.violation, s.value, s.changes * fewer) for s in (self, other))
        return _is_lower(mine, theirs)


def _is_lower(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    for mine, theirs in zip(first, second, strict=True):
        if abs(mine - theirs) > SAME * theirs:
            return mine < theirs
    return False


def best_of(*solutions: Solution) -> Solution:
    """The best solution; the first of equals."""
    best = solutions[0]
    for solution in solutions[1:]:
        best = solution if solution.beats(best) else best
    return best
