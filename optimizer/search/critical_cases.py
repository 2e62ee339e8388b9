"""The critical cases, which a search works on: those that have lately been the worst."""

from .problem import Problem
from .solution import Case, Solution

# A case's peak is remembered at this share, update after update. One that is no longer the worst so
# stays for some hundred updates, or the search would forget why it left a setting.
_FADING = 0.997
# How many cases a move is tried on. The worst few decide a peak, all of them count in a sum, and
# uncertain traffic and tie-breaking lie in between. Each one slows every move that is accepted.
PEAK_CASES, _TIE_CASES, _MORE_CASES, _SUM_CASES = 20, 32, 64, 256


def cases_needed(
    problem: Problem, polish: bool = False, ties: bool = False, near: Solution | None = None
) -> int:
    """How many critical cases to keep, for settings `near` one solution."""
    if not polish and problem.objective != "max" and problem.target is None:
        return _SUM_CASES
    if polish or problem.network.traffic.uncertain:
        return _MORE_CASES
    # A target far out of reach leaves many links over it, each with a worst case of its own.
    many = problem.target and near and near.value > 2 * problem.target
    return _MORE_CASES if many else _TIE_CASES if ties or problem.target else PEAK_CASES


class CriticalCases:
    """Remembers how high each case's peak has been."""

    def __init__(self) -> None:
        self._cases: dict[tuple[int, int], Case] = {}

    def update(self, cases: list[Case], size: int) -> list[Case]:
        """Take in a solution's cases, and return the `size` most critical of all."""
        known = {key: case._replace(peak=case.peak * _FADING) for key, case in self._cases.items()}
        for case in cases:
            if case.peak >= known.get(case[:2], case).peak:
                known[case[:2]] = case
        # A third of the places go to the worst cases as they are now, however bad others once were.
        urgent = {case[:2] for case in cases[: max(size // 3, 1)]}
        critical = sorted(known.values(), key=lambda c: (c[:2] not in urgent, -c.peak))[:size]
        self._cases = {case[:2]: case for case in critical}
        return critical
