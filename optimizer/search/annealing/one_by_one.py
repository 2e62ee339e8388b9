"""Meeting a target on a large network, one overloaded direction at a time.

Annealing on the critical cases of all overloads at once tries a few thousand moves there, and
harms the many cases that are not in memory faster than it learns of them. Here each overload gets
a relief of its own. One exact evaluation checks them all, and those that do harm are dropped. The
cases that they harmed are in memory for that overload's next try.
"""

from itertools import compress

import numpy as np

from ...model import Floats
from ...model.costs import is_over
from ...routing.layout import Longs
from ..case_tables import CaseTables
from ..evaluator import Evaluator
from ..jobs.clock import Budget
from ..kernels.state import SearchState, conclude
from ..prune import prune_best
from ..solution import SAME, Case, Solution
from ..space import Space, edited
from ..trials import attempt_move
from .cooler import Cooler
from .reliefs import CASES, BusyDirection, ProposedRelief, find_reliefs, load_tolerant, tolerated
from .schedule import Phase

_LARGE = 200_000  # the effort of an exact evaluation: about 150 routers under all link failures
_NAMED = 200  # cases of an evaluation
_PATIENCE = 16  # rounds without a gain, after which annealing takes over
# A relief may do harm up to this share of its gain. After so many tries the share grows, since the
# directions that it overloads may be easier to relieve.
_MOST_HARM, _CAREFUL_TRIES = 0.9, 3
_HARMED = 8  # cases that are remembered of one relief


def _harm(s: SearchState, half: int, target: float) -> Floats:
    """By row, with the move on trial or without."""
    over = np.maximum(s.cases.used[half] - target, 0)
    return np.asarray(over.sum(axis=1) + s.cases.transit[half])


class _Rounds:
    def __init__(self, cooler: Cooler) -> None:
        self._search = search = cooler.search
        self._evaluator = Evaluator(search.problem)
        self._space = Space(search.problem, search.best.setting)
        self._tables = CaseTables(self._evaluator, self._space, CASES)
        self._target = self._evaluator.objective.scale
        self._overloads: dict[int, BusyDirection] = {}
        self._adopt(self._evaluated(self._space.values(search.best.setting)))

    def _evaluated(self, values: Longs) -> Solution:
        return self._evaluator.evaluate_values(self._space, values, _NAMED)

    def _cases(self, solution: Solution, direction: int) -> list[Case]:
        """Those in which a direction is at its worst, in the solution that was evaluated last."""
        scenario = int(self._evaluator.used[:, direction].argmax())
        named = [case for case in solution.cases if case.scenario == scenario]
        return named[:2] or [Case(scenario, 0, 0.0)]

    def _adopt(self, solution: Solution) -> None:
        self._current, self._worst = solution, self._evaluator.used.max(axis=0)
        self._over = np.flatnonzero(is_over(self._worst, self._target)).tolist()
        for direction in self._over:
            overload = self._overloads.setdefault(direction, BusyDirection(direction))
            overload.worst = self._cases(solution, direction)
        self._search.offer(solution)

    def run(self, budget: Budget) -> tuple[bool, int]:
        """One try for each overload. Returns whether that gained, and the moves of all jobs."""
        search, overloads = self._search, [self._overloads[each] for each in self._over]
        overloads.sort(key=lambda each: (each.tries, -self._worst[each.direction]))
        jobs, given = search.workers.jobs, (self._worst, search.seed, budget)
        each = [(self._current.setting, overloads[job::jobs], *given) for job in range(jobs)]
        found, moves = zip(*search.run("searching", find_reliefs, each), strict=True)
        for overload in overloads:
            overload.tries += 1
        reliefs = sorted((relief for some in found for relief in some), key=lambda r: -r.gain)
        return self._keep_harmless(reliefs), sum(moves)

    def _keep_harmless(self, reliefs: list[ProposedRelief]) -> bool:
        before = self._space.values(self._current.setting)
        while reliefs:
            values, reliefs = self._together(before, reliefs)
            solution = self._evaluated(values)
            harmless = self._harmless(solution, before, reliefs)
            if len(harmless) == len(reliefs) or self._search.stopped:
                gained = solution.gains_on(self._search.best)
                if not solution.violation:
                    self._adopt(solution)
                return gained
            reliefs = harmless
        return False

    def _together(
        self, values: Longs, reliefs: list[ProposedRelief]
    ) -> tuple[Longs, list[ProposedRelief]]:
        """The values with those reliefs that keep clear of each other, and within the limits."""
        taken: list[ProposedRelief] = []
        for relief in reliefs:
            more = edited(values, relief.values)
            clear = all(relief.values.keys().isdisjoint(other.values) for other in taken)
            if clear and self._space.allows(more):
                values, taken = more, [*taken, relief]
        return values, taken

    def _harmless(
        self, solution: Solution, before: Longs, reliefs: list[ProposedRelief]
    ) -> list[ProposedRelief]:
        """Undo each relief in the cases that got worse. Leave out those whose undoing helps."""
        factors, objective = tolerated(self._worst, self._target), self._evaluator.objective
        used = self._evaluator.used.max(axis=0) / factors
        worse = np.argsort(-used, kind="stable")[: min(is_over(used, self._target).sum(), _NAMED)]
        cases = solution.cases[: CASES // 3] if solution.violation else []
        cases += [case for direction in worse.tolist() for case in self._cases(solution, direction)]
        if not cases:
            return reliefs
        s = load_tolerant(self._tables, self._space.values(solution.setting), cases, factors)
        value, violation = attempt_move(s, {}, objective)
        conclude(s, True)
        harmless = []
        for relief in reliefs:
            undone = {variable: int(before[variable]) for variable in relief.values}
            without = attempt_move(s, undone, objective)
            eased = _harm(s, 1, self._target) < _harm(s, 0, self._target) - SAME
            busy = self._overloads[relief.direction]
            busy.harmed += [*compress(self._tables.cases, eased)][:_HARMED]
            most = _MOST_HARM * relief.gain * max(1 + busy.tries - _CAREFUL_TRIES, 1) ** 2
            harms = without[1] < violation - SAME or value - without[0] > most
            conclude(s, harms)
            value, violation = without if harms else (value, violation)
            harmless += [] if harms or without[0] == np.inf else [relief]
        return harmless


def relieve_one_by_one(cooler: Cooler, phase: Phase) -> None:
    """Go round the overloads until none is left, the budget is spent or nothing gains any more.

    Later reliefs make some earlier ones needless, which annealing would be slow to find out.
    """
    search, position, schedule = cooler.search, cooler.position, cooler.schedule
    if search.best.effort < _LARGE or search.best.violation or phase.tunnels or cooler.is_over():
        return
    rounds, idle = _Rounds(cooler), 0
    while idle < _PATIENCE and not cooler.is_over():
        if not (budget := schedule.for_reliefs(phase, position)):
            break
        gained, moves = rounds.run(budget)
        idle = 0 if gained else idle + 1
        search.moves += moves
        position.chains[0].moves += moves
        position.restart_from(search.best)
        cooler.checkpoint.save(position)
    if search.met_bound() and (budget := schedule.for_reliefs(phase, position)):
        prune_best(search, search.seconds + budget.seconds, search.best)
        position.restart_from(search.best)
