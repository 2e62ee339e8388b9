"""The order in which to change routers, so that no state in between is worse than both ends."""

import heapq
import random
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..model import Direction, Network, Plan
from .states import Loop, Moved, States

# Utilizations this close are the same.
_SAME = 1e-9
# Up to this many routers, every order is considered.
_EXACT = 12
# The states that a larger search may simulate, times routers and directions.
_EFFORT = 150_000_000
_MOST_STATES = 6000


@dataclass(frozen=True)
class Step:
    """One router's change, the peak utilization after it, and the micro-loops it can cause."""

    router: str
    peak: float
    busiest: Direction
    loops: tuple[Loop, ...]


@dataclass(frozen=True)
class Rollout:
    """An order, with the peak utilization `before` and `after` it. Peaks are with no failure.

    `proven` says that no order has a lower peak.
    """

    before: float
    after: float
    steps: tuple[Step, ...]
    proven: bool

    @property
    def limit(self) -> float:
        """The worse of the two ends."""
        return max(self.before, self.after)

    @property
    def peak(self) -> float:
        """The highest utilization from start to end."""
        return max([self.before, *(step.peak for step in self.steps)])

    @property
    def safe(self) -> bool:
        """Whether the peak stays at or below the worse of the two ends."""
        return self.peak <= self.limit + _SAME


def rollout(
    network: Network, plan: Plan, previous: Plan | None = None, done: Collection[str] = ()
) -> Rollout:
    """The order with the lowest peak found, from the network or the `previous` plan to this one.

    The network is resolved, and the routers in `done` already run the plan. Only changes that
    move traffic are steps: tunnels are built before the first, and removed after the last.
    """
    states = States(network, plan, previous or Plan())
    start = frozenset(done)
    movers = [name for name in states.movers() if name not in start]
    before, after = states.peak(start), states.peak(start.union(movers))
    limit = max(before, after) + _SAME
    exact = len(movers) <= _EXACT
    order = (_best_order if exact else _good_order)(states, start, movers, limit)
    steps = tuple(
        Step(router, *states.busiest(start.union(order[: count + 1])), loops)
        for count, (router, loops) in enumerate(zip(order, states.loops(start, order), strict=True))
    )
    return Rollout(before, after, steps, exact or all(step.peak <= limit for step in steps))


def _best_order(states: States, start: Moved, movers: Sequence[str], limit: float) -> list[str]:
    """The minimax path through all states. Deepest first, so a safe order is found quickly."""
    queue: list[tuple[float, int, tuple[int, ...]]] = [(limit, 0, ())]
    reached: set[Moved] = set()
    while True:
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


def _good_order(states: States, start: Moved, movers: Sequence[str], limit: float) -> list[str]:
    """Greedy walks from either end in turn, until one is safe or the effort is spent."""
    size = len(states.network.routers) * len(states.network.directions)
    budget = max(min(_EFFORT // size, _MOST_STATES), 8 * len(movers))
    shuffler = random.Random(0)
    waiting, best, lowest = list(movers), list(movers), float("inf")
    for attempt in range(budget // len(movers)):
        backwards = attempt % 2 == 1
        origin = start.union(movers) if backwards else start
        order, peak = _walk(states, origin, waiting, limit, budget)
        if peak < lowest:
            best, lowest = order[::-1] if backwards else order, peak
        if lowest <= limit or states.simulated >= budget:
            break
        shuffler.shuffle(waiting)
    return best


def _walk(
    states: States, moved: Moved, routers: Sequence[str], ceiling: float, budget: int
) -> tuple[list[str], float]:
    """Take the first router that keeps the ceiling, and raise that only when none does."""
    queue, order = deque(routers), []
    while queue:
        tried = {}
        for _ in range(len(queue) if states.simulated < budget else min(len(queue), 3)):
            tried[queue[0]] = states.peak(moved ^ {queue[0]})
            if tried[queue[0]] <= ceiling:
                break
            queue.rotate(-1)
        router = min(tried, key=tried.__getitem__)
        queue.remove(router)
        order.append(router)
        moved ^= {router}
        ceiling = max(ceiling, tried[router])
    return order, ceiling
