"""The order in which to change routers, so that no state in between is worse than both ends."""

import heapq
import random
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, takewhile

from ..model import Direction, Network, Plan
from ..model.plan import limit_of
from ..progress import Task, task, tracked
from .loops import Loop
from .states import STAGES, Move, Moved, States

# Utilizations this close are the same.
_SAME = 1e-9
# Up to this many routers, every order is considered.
_EXACT = 12
# What the search for one stage's order may use: `States.effort`, and states however small they are.
_EFFORT, _MOST_STATES = 50_000_000, 6000
_FEWEST_TRIES = 3  # routers for each step of a walk, once the budget is gone
# Mending: how far past a hot state a router goes, how often a move that does not cool that state is
# tried anyway, and how much worse a move may be, as a share of the whole excess.
_REACH, _WANDER, _TEMPERATURE = 4, 0.05, 0.4
_TRIES_PER_STATE = 20  # moves, since most need only states that are known


@dataclass(frozen=True)
class Step:
    """One router's change in a stage, the peak after it, and the micro-loops that it can cause."""

    router: str
    peak: float
    busiest: Direction
    loops: tuple[Loop, ...]
    stage: str = "shift"


@dataclass(frozen=True)
class Rollout:
    """An order, with the peak utilization `before` and `after` it. Peaks are with no failure.

    `proven` says that no order has a lower peak; otherwise the search used up its budget. A
    maintenance window is `allowed` its own limit, and no more: a drain that overloads a link is
    not excused by being the last step.
    """

    before: float
    after: float
    steps: tuple[Step, ...]
    proven: bool
    allowed: float | None = None

    @property
    def limit(self) -> float:
        """The worse of the two ends, or in a window of the start and what is allowed."""
        return max(self.before, self.after if self.allowed is None else self.allowed)

    @property
    def peak(self) -> float:
        """The highest utilization from start to end."""
        return max([self.before, *(step.peak for step in self.steps)])

    @property
    def safe(self) -> bool:
        """Whether the peak stays at or below the limit."""
        return self.peak <= self.limit + _SAME


class _Budget:
    """Counts work and not time, so that every command finds the same order on every machine."""

    def __init__(self, states: States, progress: Task) -> None:
        self._states, self._progress = states, progress
        self._effort, self._simulated = states.effort, states.simulated

    def left(self) -> bool:
        """Whether there is any. Asking also updates the progress."""
        effort = (self._states.effort - self._effort) / _EFFORT
        spent = max(effort, (self._states.simulated - self._simulated) / _MOST_STATES)
        self._progress.share = min(spent, 1.0)
        return spent < 1


def rollout(
    network: Network, plan: Plan, previous: Plan | None = None, done: Collection[Move] = ()
) -> Rollout:
    """The order with the lowest peak found, from the network or the `previous` plan to this one.

    The network is resolved, and `done` pairs routers with stages that they have made. Only changes
    that move traffic are steps: tunnels are built before the first, and removed after the last.
    """
    states = States(network, plan, previous or Plan())
    start = frozenset(done)
    stages = [[move for move in states.moves(stage) if move not in start] for stage in STAGES]
    # Every order passes through the states between the stages.
    ends = list(accumulate(stages, frozenset.union, initial=start))
    steps: list[Step] = []
    proven = True
    for (moved, ended), moves in zip(pairwise(ends), stages, strict=True):
        if not moves:
            continue
        with task("ordering the routers") as progress:
            limit = max(states.peak(ended), states.peak(moved)) + _SAME
            best = None
            if len(moves) <= _EXACT:
                best = _best_order(states, moved, moves, limit, _Budget(states, progress))
            order = best or _good_order(states, moved, moves, limit, _Budget(states, progress))
        looping = states.loops(moved, tracked("looking for micro-loops", order))
        for move, loops in zip(order, looping, strict=True):
            moved |= {move}
            steps.append(Step(move[0], *states.busiest(moved), loops, move[1]))
            proven &= bool(best) or steps[-1].peak <= limit
    after, allowed = states.peak(ends[-1]), None
    if plan.drains:
        allowed = limit_of(plan)
    elif previous and previous.drains:
        allowed = max(after, limit_of(previous))
    return Rollout(states.peak(start), after, tuple(steps), proven, allowed)


def _best_order(
    states: States, start: Moved, movers: Sequence[Move], limit: float, budget: _Budget
) -> list[Move] | None:
    """The minimax path through all states. Deepest first, so a safe order is found quickly."""
    queue: list[tuple[float, int, tuple[int, ...]]] = [(limit, 0, ())]
    reached: set[Moved] = set()
    while budget.left():
        bound, depth, order = heapq.heappop(queue)
        moved = start.union(movers[index] for index in order)
        if moved in reached:
            continue
        if states.peak(moved) > bound:
            heapq.heappush(queue, (states.peak(moved), depth, order))
        elif len(order) == len(movers):
            return [movers[index] for index in order]
        else:
            reached.add(moved)
            for index in set(range(len(movers))).difference(order):
                heapq.heappush(queue, (bound, depth - 1, (*order, index)))
    return None


def _good_order(
    states: States, start: Moved, movers: Sequence[Move], limit: float, budget: _Budget
) -> list[Move]:
    """A greedy walk from each end. If neither is safe, the better one is mended.

    The first walk is finished whatever the budget.
    """
    order, peaks = zip(*_walk(states, start, movers, limit, budget), strict=True)
    if peaks[-1] <= limit or not budget.left():
        return list(order)
    walk = _walk(states, start.union(movers), movers[::-1], limit, budget)
    back = list(takewhile(lambda step: step[1] <= peaks[-1] and budget.left(), walk))
    found = [move for move, _ in back[::-1]] if len(back) == len(order) else list(order)
    return _mend(states, start, found, limit, budget)


def _walk(
    states: States, moved: Moved, routers: Sequence[Move], ceiling: float, budget: _Budget
) -> Iterator[tuple[Move, float]]:
    """Each time the first router that keeps the ceiling, which is raised only when none does."""
    queue = deque(routers)
    while queue:
        tried: dict[Move, float] = {}
        while len(tried) < len(queue) and (budget.left() or len(tried) < _FEWEST_TRIES):
            tried[queue[0]] = states.peak(moved ^ {queue[0]})
            if tried[queue[0]] <= ceiling:
                break
            queue.rotate(-1)
        router = min(tried, key=tried.__getitem__)
        queue.remove(router)
        moved ^= {router}
        ceiling = max(ceiling, tried[router])
        yield router, ceiling


def _mend(
    states: States, start: Moved, order: list[Move], limit: float, budget: _Budget
) -> list[Move]:
    """Anneal on the squared excess of each state, moving routers across states that have some."""

    def excess(routers: list[Move]) -> float:
        return max(states.peak(start.union(routers)) - limit, 0) ** 2

    rng = random.Random(0)
    costs = [excess(order[:count]) for count in range(len(order) + 1)]
    lowest, best = max(costs), order
    for _ in range(_TRIES_PER_STATE * _MOST_STATES):
        if not lowest or not budget.left():
            break
        (hot,) = rng.choices(range(len(costs)), costs)
        here, beyond = rng.randrange(len(order)), int(rng.expovariate(1 / _REACH))
        there = min(hot + beyond, len(order) - 1) if here < hot else max(hot - 1 - beyond, 0)
        trial = order[:here] + order[here + 1 :]
        trial.insert(there, order[here])
        if excess(trial[:hot]) >= costs[hot] and rng.random() > _WANDER:
            continue
        changed = range(min(here, there) + 1, max(here, there) + 1)
        slack = _TEMPERATURE * sum(costs) * rng.expovariate(1)
        allowed = sum(costs[count] for count in changed) + slack
        new_costs = list(costs)
        for _, count in sorted((abs(count - hot), count) for count in changed):
            new_costs[count] = excess(trial[:count])
            if (allowed := allowed - new_costs[count]) < 0:
                break
        else:
            order, costs = trial, new_costs
            lowest, best = min((lowest, best), (max(costs), order))
    return best
