"""The steps of annealing: lower the objective or meet the target, then come near to today.

With tunnels or policies, all of it is done for the metrics alone first, so that they stay only if
they beat that. `schedule` says how long each part may take.
"""

import numpy as np

from ..jobs.clock import Budget
from ..jobs.search import Search
from ..problem import Problem
from ..solution import Solution
from .chain import Chain, advance
from .cooler import Cooler
from .cooling import Cooling, Round
from .finishing import come_nearer, shed_changes
from .to_lowest import lower
from .to_target import meet_target


def warm_up(problem: Problem, best: Solution) -> None:
    """Anneal for one move."""
    chain = Chain(best, best, np.zeros(1, np.uint64))
    advance(problem, chain, Round(Cooling("anneal"), 0.0, 1.0, Budget(moves=1)))


def anneal(search: Search) -> None:
    """The whole search."""
    start = search.best
    cooler = Cooler(search, in_phases=True)
    for phase in cooler.schedule.phases:
        if cooler.enter(phase):
            if search.problem.target is None:
                lower(cooler, phase, start)
            else:
                meet_target(cooler, phase)
            come_nearer(cooler, phase, start)
            cooler.checkpoint.save_best()


def finish(search: Search, start: Solution) -> None:
    """After another method, which began at `start`: come as near to today as its result allows."""
    cooler = Cooler(search, in_phases=False)
    for phase in cooler.schedule.phases:
        if search.problem.target is None:
            shed_changes(cooler, phase, start)
        else:
            meet_target(cooler, phase)
            come_nearer(cooler, phase, start)
