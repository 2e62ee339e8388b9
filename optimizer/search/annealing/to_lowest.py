"""Seeking the lowest objective, with whichever kind of move suits the network."""

from ..jobs.clock import Clock
from ..problem import Problem
from ..solution import Solution
from .cooler import Cooler
from .cooling import MANY, Cooling
from .schedule import Phase
from .start import first_solution, is_layered

_DESIGN_FIRST = 0.4  # of the budget, for exact ties alone where a design has several scales
_CLEAR_LEAD = 0.03  # of the objective
_LONGER_IN_STEPS = 4  # times: the trial against ties, which have had a head start


def _keeps_design(cooler: Cooler) -> bool:
    """Moves in steps know one scale only, and would flatten a design that has several."""
    best = cooler.search.best
    return (
        cooler.position.ties
        and not best.violation
        and is_layered(cooler.search.problem.network, best.setting)
    )


def _is_held(problem: Problem) -> bool:
    """Whether the operator's limits keep any plan near today."""
    limits = problem.constraints
    caps = limits.max_changes, limits.max_factor, limits.max_added_delay
    return limits.keep_metrics or bool(problem.today.edge_routers) or caps != (None, None, None)


def _next_cooling(cooler: Cooler, phase: Phase, ties: bool) -> Cooling:
    position = cooler.position
    if not ties:
        return Cooling("anneal", phase.tunnels, position.cooling)
    if not cooler.search.problem.levels_links:
        return Cooling("lower", phase.tunnels, position.turn // 3)
    local = position.turn % 3 > 0 or cooler.search.best.changes > MANY
    return Cooling("lower", phase.tunnels, position.turn // 3, local, weighted=not local)


def _try_steps(cooler: Cooler, phase: Phase, start: Solution) -> None:
    """Go on in steps, unless a design or limits hold a plan near today.

    Exact ties are then the better guess, and only a clear lead in a short trial overturns it.
    """
    search, position, by_ties = cooler.search, cooler.position, cooler.search.best
    near = _keeps_design(cooler) or _is_held(search.problem)
    clock = Clock(cooler.schedule.for_pricing(phase), search.workers.stop)
    first = first_solution(search.problem, start, clock)
    if near and (trial := cooler.schedule.for_trial(phase, _LONGER_IN_STEPS)):
        first = cooler.run_from(first, "searching", Cooling("anneal", phase.tunnels), trial)
    in_steps = first.violation, first.value * (1 + _CLEAR_LEAD)
    position.ties = near and (by_ties.violation, by_ties.value) <= in_steps
    search.best = by_ties
    if not position.ties:
        search.offer(first)
    position.restart_from(search.best, None if position.ties else first)


def lower(cooler: Cooler, phase: Phase, start: Solution) -> None:
    """Cool again and again, each time from the best setting so far. When one kind of move
    brings no gain, the other has a turn, but ties only while the changes are few."""
    search, position = cooler.search, cooler.position
    untried = not (phase.number or cooler.resumed)
    if untried and not cooler.is_over() and (trial := cooler.schedule.for_trial(phase)):
        cooler.run_from(search.best, "searching", Cooling("lower", phase.tunnels), trial)
        position.restart_from(search.best)
    gained_at, patience = position.moves, cooler.schedule.patience
    while not cooler.is_over():
        if cooler.schedule.steers_only and position.moves - gained_at > patience:
            return
        if untried and (not _keeps_design(cooler) or search.spent >= _DESIGN_FIRST):
            untried = False
            _try_steps(cooler, phase, start)
            continue
        before = search.best
        if not cooler.cool(_next_cooling(cooler, phase, position.ties), phase):
            return
        gained = search.best.gains_on(before)
        gained_at = position.moves if gained else gained_at
        ties = (position.ties if gained else not position.ties) and search.best.changes <= MANY
        wanted = _next_cooling(cooler, phase, ties)
        if not _keeps_design(cooler) and cooler.schedule.can_spare(wanted, phase, position):
            position.ties = ties
