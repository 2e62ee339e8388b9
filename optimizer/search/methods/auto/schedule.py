"""How `auto` divides its time and its moves among phases, coolings and rounds.

Times are the search's own seconds, and moves are those of each job. An exact evaluation is the
least that any step costs, so on a large network several shares give way to multiples of one.
"""

import math
from dataclasses import dataclass

from ...jobs.clock import Budget
from ...jobs.search import Search
from ...space import Space
from .chain import Position
from .cooling import COLD_FROM, Cooling, Round

_METRICS_ALONE = 0.3  # of the time, when a phase with TE links follows
_FEWEST_VARIABLES = 10  # that moves are counted for, so that a tiny network gets enough

# A few changes get this share of a phase, and so many moves for each variable at most. They are
# left out unless that is time for so many evaluations.
_FEW_CHANGES, _FEW_CHANGES_MOVES, _FEW_CHANGES_EVALUATIONS = 0.04, 100, 8

# Annealing ends at this share of a phase, and at least so many evaluations before its end.
_ANNEALING, _EVALUATIONS_AFTER_ANNEALING = 0.92, 5

# Pruning ends so many evaluations before the phase does, to leave time for the result.
_EVALUATIONS_AFTER_PRUNING = 3
_POLISH = 0.8  # of the time that annealing has left; the rest is for pruning
_POLISH_MOVES = 3000  # for each variable
_POLISH_MOVES_WITH_THEN = 30_000
# Nobody asked for the default second objective, so after an early end it gets only so many
# seconds, or on a large network the time of so many evaluations.
_POLISH_SECONDS, _POLISH_EVALUATIONS = 4.0, 90

# The chains meet after each round: so often in a long cooling, and in any other.
_ROUNDS, _FEWER_ROUNDS = 12, 4
_LONGEST_ROUND = 5.0  # seconds, which is all that a stop or a lost worker can cost
_SHORTEST_ROUND = 12  # evaluations, or setting up would take most of it
_LAST_ROUND = 1.3  # times as long as the others at most, so that no sliver is left over
_LAST_COOLING = 1.5  # and the same for coolings


@dataclass(frozen=True)
class Phase:
    """The search for metrics alone, or with TE links too. It ends at the time `until`."""

    number: int
    tunnels: bool
    until: float


@dataclass(frozen=True)
class Allowance:
    """What one cooling gets: it ends at the time `until`, and the whole of it has `moves` moves.

    It begins at the progress `start`. After the `last`, there is no budget for another.
    """

    until: float
    moves: float
    start: float = 0.0
    last: bool = True


class Schedule:
    """The allowances of one search. Where one is None, that step is left out."""

    def __init__(self, search: Search) -> None:
        self._search, self._evaluation = search, search.best.seconds
        self._variables = len(Space(search.problem, search.best.setting).first)
        seconds, self._moves = search.budget.seconds, search.budget.moves
        kinds = [False] * (self._variables > 0) + [True] * (search.problem.constraints.te_pairs > 0)
        self.phases = [
            Phase(number, tunnels, seconds * (_METRICS_ALONE if number < len(kinds) - 1 else 1))
            for number, tunnels in enumerate(kinds)
        ]
        # The phases share the time, but each gets all of --iterations.
        self.whole_budget = Budget(seconds, self._moves * max(len(kinds), 1))
        self._cooling_began: dict[Phase, tuple[float, float]] = {}

    def _tried(self, position: Position) -> float:
        return self._search.moves / len(position.chains)

    def _for_each_variable(self, moves: float) -> float:
        return moves * max(self._variables, _FEWEST_VARIABLES)

    def for_few_changes(self, phase: Phase) -> Allowance | None:
        """A short look at the start."""
        share = Budget(phase.until, self._moves) * _FEW_CHANGES
        if share.seconds <= _FEW_CHANGES_EVALUATIONS * self._evaluation:
            return None
        moves = min(share.moves, _FEW_CHANGES_MOVES * self._variables)
        return Allowance(self._search.seconds + share.seconds, moves)

    def for_cooling(self, phase: Phase, position: Position) -> Allowance | None:
        """A cooling of its usual length, or else one that takes all that annealing has left."""
        now, tried = self._search.seconds, self._tried(position)
        until = min(
            phase.until * _ANNEALING, phase.until - _EVALUATIONS_AFTER_ANNEALING * self._evaluation
        )
        left = unspent = self._moves * (phase.number + _ANNEALING) - tried
        if phase in self._cooling_began:
            then, tried_then = self._cooling_began[phase]
            seconds_a_move = (now - then) / max(tried - tried_then, 1)
            left = min(left, (until - now) / seconds_a_move if seconds_a_move else math.inf)
        self._cooling_began[phase] = now, tried
        if left < 1 or now >= until:
            return None

        usual = self._for_each_variable(Cooling("anneal", number=position.cooling).moves)
        if left >= _LAST_COOLING * usual:
            return Allowance(until, usual, position.progress, last=False)
        # With too little left to recover from the heat, a further cooling begins halfway.
        too_short = position.cooling and left < usual / 2
        start = max(position.progress, COLD_FROM) if too_short else position.progress
        return Allowance(until, unspent / (1 - min(start, 0.99)), start)

    def for_polish(self, phase: Phase, position: Position) -> Allowance | None:
        """Most of what annealing has left, if that is worth starting."""
        now, then = self._search.seconds, self._search.problem.then
        reserve = _EVALUATIONS_AFTER_PRUNING * self._evaluation
        seconds = _POLISH * (phase.until - now) - reserve
        if not then and seconds < math.inf:
            usual = min((1 - _ANNEALING) * phase.until, _POLISH_EVALUATIONS * self._evaluation)
            seconds = min(seconds, max(usual, _POLISH_SECONDS))
        most = self._for_each_variable(_POLISH_MOVES_WITH_THEN if then else _POLISH_MOVES)
        moves = min(self._moves * (phase.number + 1) - self._tried(position), most)
        return Allowance(now + seconds, moves) if seconds > 2 * reserve else None

    def pruned_by(self, phase: Phase) -> float:
        """The time at which pruning must end."""
        return phase.until - _EVALUATIONS_AFTER_PRUNING * self._evaluation

    def next_round(self, cooling: Cooling, allowance: Allowance, start: float) -> Round | None:
        """The round of a cooling that begins at the progress `start`."""
        seconds = (allowance.until - self._search.seconds) / (1 - start)  # for a whole cooling
        if seconds <= 0:
            return None
        share = 1 / (_ROUNDS if cooling.is_long else _FEWER_ROUNDS)
        if seconds < math.inf:
            share = min(share, _LONGEST_ROUND / seconds)
            share = max(share, _SHORTEST_ROUND * self._evaluation / seconds)
        end = 1.0 if start + _LAST_ROUND * share > 1 else start + share
        return Round(cooling, start, end, Budget(seconds, allowance.moves) * (end - start))
