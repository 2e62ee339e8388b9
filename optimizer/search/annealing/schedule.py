"""How annealing divides its time and its moves among phases, coolings and rounds.

Times are the search's own seconds, and moves are those of each job. An exact evaluation is the
least that any step costs, so on a large network several shares give way to multiples of one.
"""

import math
from dataclasses import dataclass

from ..jobs.clock import Budget
from ..jobs.search import Search
from ..space import Space
from .chain import Position
from .cooling import Cooling, Round

# Of the time, when a phase with tunnels or policies follows. The lowest peak with LSPs or policies
# has other metrics anyway, and needs the time for a long cooling.
_METRICS_ALONE, _BEFORE_STEERING = 0.3, 0.12
_FEWEST_VARIABLES = 10  # that moves are counted for, so that a tiny network gets enough

# Each kind of move is first tried for this share of a phase, and so many moves for each variable
# at most. That is left out unless it is time for so many evaluations.
_TRIAL, _TRIAL_MOVES, _TRIAL_EVALUATIONS = 0.03, 100, 6

_PRICING, _PRICING_ROUNDS = 0.15, 12  # for a start: its share of a phase, and its rounds at most

# Annealing ends at this share of a phase, and at least so many evaluations before its end. With a
# target it ends earlier, and the way down has the time between.
ANNEALING, _ANNEALING_TO_A_TARGET, _EVALUATIONS_AFTER_ANNEALING = 0.92, 0.75, 5
_PATIENCE = 5000  # moves for each variable without a gain, after which a target's search ends
_LEAST_PATIENCE = 300_000  # in all: about a second on a tiny network
_WAY_DOWN_MOVES = 300  # for each variable and step
_STEP_EVALUATIONS = 4  # a step is searched only if there is time for more

# Pruning ends so many evaluations before the phase does, to leave time for the result.
_EVALUATIONS_AFTER_PRUNING = 3
_FINISH = 0.7  # of the time that annealing has left; the rest is for pruning
_FINISH_MOVES, _THOROUGH_MOVES = 600, 30_000  # for each variable
# After an early end, a plan that is near to today already gets only so many seconds more, or on a
# large network the time of so many evaluations.
_FINISH_SECONDS, _FINISH_EVALUATIONS = 3.0, 70

# The chains meet after each round: so often in a cooling in steps, and in any other.
_ROUNDS, _FEWER_ROUNDS = 12, 4
_LONGEST_ROUND = 5.0  # seconds, which is all that a stop or a lost worker can cost
_SHORTEST_ROUND = 12  # evaluations, or setting up would take most of it
_SHORTEST_ROUND_MOVES = 2000  # for the same reason, of moves by ties
_LAST_ROUND = 1.3  # times as long as the others at most, so that no sliver is left over
_LAST_COOLING = 1.5  # and the same for coolings


@dataclass(frozen=True)
class Phase:
    """The search for metrics alone, or with tunnels and policies too, up to the time `until`."""

    number: int
    tunnels: bool
    until: float
    last: bool = True


@dataclass(frozen=True)
class Allowance:
    """What one cooling gets: it ends at the time `until`, and the whole of it has `moves` moves.

    After the `last`, there is no budget for another.
    """

    until: float
    moves: float
    last: bool = True

    def first(self, share: float, now: float) -> "Allowance":
        """That share of the moves, and of the time that is left."""
        return Allowance(now + (self.until - now) * share, self.moves * share)


class Schedule:
    """The allowances of one search. Where one is None, that step is left out."""

    def __init__(self, search: Search, in_phases: bool = True) -> None:
        self._search, self._evaluation = search, search.best.seconds
        space, limits = Space(search.problem, search.best.setting), search.problem.constraints
        self._variables, self.steers_only = space.size, not (len(space.first) or limits.te_pairs)
        seconds, self._moves = search.budget.seconds, search.budget.moves
        builds = bool(limits.te_pairs or limits.max_steered)
        kinds = [False] * (len(space.first) > 0) + [True] * builds
        alone = _METRICS_ALONE if limits.te_pairs or search.problem.target else _BEFORE_STEERING
        kinds = kinds if in_phases else kinds[-1:]
        self.phases = [
            Phase(number, tunnels, seconds * (1 if last else alone), last)
            for number, tunnels in enumerate(kinds)
            for last in [number == len(kinds) - 1]
        ]
        # The phases share the time, but each gets all of --iterations.
        self.whole_budget = Budget(seconds, self._moves * max(len(kinds), 1))
        self._pace: dict[tuple[bool, bool], float] = {}  # seconds a move, by the kind of cooling

    def _for_each_variable(self, moves: float) -> float:
        return moves * max(self._variables, _FEWEST_VARIABLES)

    @property
    def patience(self) -> float:
        """For how many moves a search for a target, or on fixed metrics, goes on without a gain."""
        return max(self._for_each_variable(_PATIENCE), _LEAST_PATIENCE)

    def _end(self, phase: Phase, share: float, position: Position) -> tuple[float, float]:
        """When a share of the phase is over, and how many moves are left until then."""
        latest = phase.until - _EVALUATIONS_AFTER_ANNEALING * self._evaluation
        moves = self._moves * (phase.number + share) - position.moves
        return min(phase.until * share, latest), moves

    def _annealing_ends(self, phase: Phase, position: Position) -> tuple[float, float]:
        way_down = phase.last and self._search.problem.target is not None
        return self._end(phase, _ANNEALING_TO_A_TARGET if way_down else ANNEALING, position)

    def for_trial(self, phase: Phase, times: int = 1) -> Allowance | None:
        """A short look at one kind of move, or so many times that."""
        share = Budget(phase.until, self._moves) * (times * _TRIAL)
        if share.seconds <= _TRIAL_EVALUATIONS * self._evaluation:
            return None
        moves = min(share.moves, times * _TRIAL_MOVES * self._variables)
        return Allowance(self._search.seconds + share.seconds, moves)

    def for_pricing(self, phase: Phase) -> Budget:
        """For the start of moves in steps. Each of its rounds counts as a move."""
        return Budget(_PRICING * phase.until, _PRICING_ROUNDS)

    def for_reliefs(self, phase: Phase, position: Position) -> Budget | None:
        """For a round of them, which mostly ends much sooner. They may use the way down's time."""
        (until, moves), now = self._end(phase, ANNEALING, position), self._search.seconds
        return Budget(until - now, moves) if until > now and moves >= 1 else None

    def note_pace(self, cooling: Cooling, seconds: float, moves: float) -> None:
        """Take in how long a cooling has taken so far."""
        if moves:
            self._pace[cooling.by_ties, cooling.tunnels] = seconds / moves

    def _moves_left(self, cooling: Cooling, phase: Phase, position: Position) -> float:
        """To annealing, at the pace of the last cooling of that kind."""
        (until, left), now = self._annealing_ends(phase, position), self._search.seconds
        pace = self._pace.get((cooling.by_ties, cooling.tunnels))
        return min(left, (until - now) / pace if pace else math.inf)

    def can_spare(self, cooling: Cooling, phase: Phase, position: Position) -> bool:
        """Whether a cooling would take less than half of what annealing has left."""
        usual = self._for_each_variable(cooling.moves(self._variables))
        return 2 * usual < self._moves_left(cooling, phase, position)

    def for_cooling(self, cooling: Cooling, phase: Phase, position: Position) -> Allowance | None:
        """A cooling of its usual length, or else one that takes all that annealing has left."""
        (until, unspent), now = self._annealing_ends(phase, position), self._search.seconds
        left = self._moves_left(cooling, phase, position)
        if left < 1 or now >= until:
            return None

        usual = self._for_each_variable(cooling.moves(self._variables))
        if left >= _LAST_COOLING * usual:
            return Allowance(until, usual, last=False)
        return Allowance(until, unspent / (1 - min(position.progress, 0.99)))

    def for_step_down(self, phase: Phase, position: Position, steps: int) -> Allowance | None:
        """An even share for each of the steps of the way down that are still to be searched."""
        (until, left), now = self._end(phase, ANNEALING, position), self._search.seconds
        seconds = min(until - now, (ANNEALING - _ANNEALING_TO_A_TARGET) * phase.until) / steps
        moves = min(left / steps, self._for_each_variable(_WAY_DOWN_MOVES))
        worth_it = seconds > _STEP_EVALUATIONS * self._evaluation and moves >= 1
        return Allowance(now + seconds, moves) if worth_it else None

    def for_finish(self, phase: Phase, position: Position, thorough: bool) -> Allowance | None:
        """Most of what annealing has left, if that is worth starting."""
        now, reserve = self._search.seconds, _EVALUATIONS_AFTER_PRUNING * self._evaluation
        seconds = _FINISH * (phase.until - now) - reserve
        if not thorough and seconds < math.inf:
            usual = min((1 - ANNEALING) * phase.until, _FINISH_EVALUATIONS * self._evaluation)
            seconds = min(seconds, max(usual, _FINISH_SECONDS))
        most = self._for_each_variable(_THOROUGH_MOVES if thorough else _FINISH_MOVES)
        moves = min(self._moves * (phase.number + 1) - position.moves, most)
        return Allowance(now + seconds, moves) if seconds > 2 * reserve and moves > 0 else None

    def pruned_by(self, phase: Phase) -> float:
        """The time at which pruning must end."""
        return phase.until - _EVALUATIONS_AFTER_PRUNING * self._evaluation

    def next_round(self, cooling: Cooling, allowance: Allowance, start: float) -> Round | None:
        """The round of a cooling that begins at the progress `start`."""
        seconds = (allowance.until - self._search.seconds) / (1 - start)  # for a whole cooling
        if seconds <= 0 or allowance.moves <= 0:
            return None
        share = 1 / (_ROUNDS if cooling.purpose == "anneal" else _FEWER_ROUNDS)
        if cooling.by_ties:
            share = max(share, _SHORTEST_ROUND_MOVES / allowance.moves)
        if seconds < math.inf:
            # Its moves may well end it long before its time.
            pace = self._pace.get((cooling.by_ties, cooling.tunnels))
            lasts = min(seconds, allowance.moves * pace) if pace else seconds
            share = min(share, _LONGEST_ROUND / lasts)
            share = max(share, _SHORTEST_ROUND * self._evaluation / lasts)
        end = 1.0 if start + _LAST_ROUND * share > 1 else start + share
        return Round(cooling, start, end, Budget(seconds, allowance.moves) * (end - start))
