"""Seeking the fewest changes that meet the target, or else the least excess over it."""

from .cooler import Cooler
from .cooling import FEW, Cooling
from .one_by_one import relieve_one_by_one
from .schedule import Phase


def _next_cooling(cooler: Cooler, phase: Phase) -> Cooling:
    """Fewer changes once the target is met. Until then less excess, at a lower price."""
    search, position, limits = cooler.search, cooler.position, cooler.search.problem.constraints
    number, part = divmod(position.turn, 3)
    few = search.best.changes <= FEW
    if not position.turn or search.met_bound():
        local = part > 0 and (few or part > 1)
        return Cooling("fewest", phase.tunnels, number, local, weighted=not local)
    within_reach = search.bound <= search.enough and limits.max_changes is None
    if (within_reach or search.best.violation) and position.cooling < (position.turn + 1) // 4:
        in_steps = Cooling("anneal", phase.tunnels, position.cooling)
        if position.progress or cooler.schedule.can_spare(in_steps, phase, position):
            return in_steps
    return Cooling("lower", phase.tunnels, position.turn, few and part == 2, weighted=part < 2)


def meet_target(cooler: Cooler, phase: Phase) -> None:
    """Cool until the budget is spent, or nothing has been gained for long."""
    search, position = cooler.search, cooler.position
    relieve_one_by_one(cooler, phase)
    gained_at = position.moves
    while not search.stopped and position.moves - gained_at < cooler.schedule.patience:
        before, cooling = search.best, _next_cooling(cooler, phase)
        if search.met_bound() and not before.changes:
            return
        position.ties = cooling.by_ties
        if not cooler.cool(cooling, phase):
            return
        gained_at = position.moves if search.best.gains_on(before, fewer=True) else gained_at
