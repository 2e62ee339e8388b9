"""Trying edits to a finished setting from Python, on the cases in memory."""

from collections.abc import Mapping

import numpy as np

from ..model import Floats
from .evaluator import Evaluator
from .jobs.clock import Clock
from .kernels.objectives import Objective, score
from .kernels.state import ASSIGNED, SearchState, attempt, conclude, measure_delays
from .kernels.steered import PERCENTS, WHOLE
from .solution import SAME

_ROUNDING = 1e-9  # of a violation


def set_move(state: SearchState, move: Mapping[int, int]) -> None:
    """Make these new values of some variables the move that the kernels try next."""
    state.move.sizes[ASSIGNED] = len(move)
    for part, (variable, value) in enumerate(move.items()):
        state.move.variable[part], state.move.value[part] = variable, value


def attempt_move(
    state: SearchState, move: Mapping[int, int], objective: Objective, limit: float = np.inf
) -> tuple[float, float]:
    """The value, or inf if it is over the limit, and the violation. Then `conclude`."""
    set_move(state, move)
    return attempt(state, objective, limit)


class Trials:
    """An edit passes if no constraint and no objective suffers. `value` is the objective's."""

    def __init__(self, evaluator: Evaluator, state: SearchState, clock: Clock) -> None:
        self.problem, self.clock = evaluator.problem, clock
        self.variables, self.values = state.variables, state.move.values
        self._evaluator, self._state, cases = evaluator, state, state.cases
        self._costs = np.zeros(len(cases.order))
        score(evaluator.objective, cases.rows, cases.used[0], cases.cost[0])
        cases.order[:] = np.argsort(-cases.used[0].max(axis=1), kind="stable")
        self.value, self._violation = attempt_move(state, {}, evaluator.objective)
        self._tried, self._seconds = self.value, self._preferences()
        conclude(state, True)

    def _preferences(self) -> list[float]:
        cases = self._state.cases
        return [
            score(p, cases.rows, cases.used[1], self._costs) for p in self._evaluator.preferences
        ]

    def attempt(self, move: Mapping[int, int], slack: float = 0.0) -> float | None:
        """The objective after a move, up by `slack` at most, or else None. Then `conclude`."""
        limit = self.value * (1 + SAME / 100) + slack
        self._tried, violation = attempt_move(self._state, move, self._evaluator.objective, limit)
        if self._tried > limit or violation > self._violation * (1 + _ROUNDING):
            return None
        # With a target, one change fewer outweighs the objectives.
        outweighed = self.problem.target is not None and not any(move.values())
        pairs = zip(self._preferences(), self._seconds, strict=True)
        suffer = any(new > old * (1 + SAME / 100) for new, old in pairs)
        return None if suffer and not outweighed else self._tried

    def conclude(self, keep: bool) -> None:
        """Keep the attempt, or take it back."""
        if keep:
            self.value, self._seconds = self._tried, self._preferences()
        conclude(self._state, keep)

    def passes(self, move: Mapping[int, int]) -> bool:
        """Whether a move would pass. It is taken back."""
        passed = self.attempt(move) is not None
        self.conclude(False)
        return passed

    def unsteered(self, variable: int) -> int:
        """The percent that is left to the IGP, of the pair of this LSP or policy."""
        steered, pairs = (
            self.values[self.variables.first_steered :],
            self._state.limits.steering.pairs,
        )
        same = steered // PERCENTS % pairs.size == self.values[variable] // PERCENTS % pairs.size
        return WHOLE - int((steered[same] % PERCENTS).sum())

    def added_delay(self) -> Floats:
        """By target and source: how much longer than today the longest path is, with no failure."""
        s, pairs = self._state, self._state.limits.pairs
        if not self.problem.today.has_delays:
            return np.zeros((1, 1))
        measure_delays(s)
        return np.asarray(
            np.fmax(s.limits.found[1, :, : len(pairs)] - s.limits.today[1], 0) * pairs
        )
