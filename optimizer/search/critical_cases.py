"""The critical cases, which a search works on: those that have lately been the worst."""

from .evaluator import Case
from .problem import Problem

# A case's peak is remembered at this share, update after update. One that is no longer the worst so
# stays for some hundred updates, or the search would forget why it left a setting.
_FADING = 0.997
# How many cases a move is tried on. The worst few decide a peak, all of them count in a sum, and
# uncertain traffic and tie-breaking lie in between. Each one slows every move that is accepted.
PEAK_CASES, _MORE_CASES, _SUM_CASES = 24, 64, 256


def cases_needed(problem: Problem, polish: bool = False) -> int:
    """How many critical cases to keep."""
    if polish or problem.network.traffic.uncertain:
        return _MORE_CASES
    return PEAK_CASES if problem.objective == "max" else _SUM_CASES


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
