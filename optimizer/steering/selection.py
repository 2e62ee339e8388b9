"""From the optimum of the steering program to few routes with shares in whole percent."""

from collections.abc import Iterator

import numpy as np

from ..lp.solver import Deadline
from ..model import Floats, Ints
from .program import SteeringProgram
from .underlay import ExplicitPath, pairs_of

_REWEIGHTINGS = 3  # of the shares, in looking for few routes
# A route's next percent costs half as much at this share as its first.
_KNEE = 0.1
_BISECTIONS = 7  # on the objective's value, which leaves under 1% of its range
_BRANCHINGS = 3  # at most, each with the limits that the last ran into
_SPARE_ROUTES = 10  # that a bisection adds to the pool, beyond twice the count
_ROUNDING_STEPS = 40  # of one route each; later steps round a quarter of the rest


def _weights(steering: SteeringProgram) -> Floats:
    """How much each route matters: its pair's traffic, and above all, mending a late pair."""
    pairs, sizes = pairs_of(steering.routes), steering.underlay.sizes
    return np.asarray(sizes[pairs] + 100 * sizes.max(initial=0) * steering.delays.late[pairs])


def _in_use(steering: SteeringProgram) -> Ints:
    """The routes with a share, those that move the most first."""
    moved = steering.shares * _weights(steering)
    order = np.argsort(-moved, kind="stable")
    return order[steering.shares[order] > 1e-7]


def fewest(steering: SteeringProgram, value: float, deadline: Deadline) -> Ints:
    """Few routes that reach this value of the objective, those that move the most first.

    Counting routes is NP-hard. Their shares are minimized instead, a few times over, each time
    with a lower price on routes that were well used.
    """
    routes = _in_use(steering)
    steering.release()
    steering.settle_for(value)
    for _ in range(_REWEIGHTINGS):
        if not steering.solve(deadline):
            break
        routes = _in_use(steering)
        steering.charge(_KNEE / (_KNEE + steering.shares))
    steering.charge(1.0)
    steering.settle_for(0)
    return routes


def within(
    steering: SteeringProgram, count: int, low: float, high: float, deadline: Deadline
) -> Iterator[Ints]:
    """Ever better sets of `count` routes at most.

    Bisection on the objective's value finds some, and branch and bound then picks among all the
    routes that came up.
    """
    best, kept, pool = np.inf, np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    for attempt in range(_BISECTIONS + _BRANCHINGS):
        if attempt < _BISECTIONS:
            middle = (low + high) / 2
            routes = fewest(steering, middle, deadline)
            low, high = (middle, high) if len(routes) > count else (low, middle)
            pool = np.union1d(pool, routes[: 2 * count + _SPARE_ROUTES])
        else:
            routes = steering.branch(pool, count, kept, deadline.share(0.5))
        limits = steering.program.shape[0]
        if not steering.solve_on(routes[:count], deadline):
            return
        if steering.program.objective < best:
            best, kept = steering.program.objective, routes[:count]
            yield kept
        if attempt >= _BISECTIONS and steering.program.shape[0] == limits:
            return


def rounded(
    steering: SteeringProgram, routes: Ints, deadline: Deadline
) -> dict[ExplicitPath, float]:
    """Round the solved shares, large demands first, so that the smaller can make up for them."""
    pairs, weights = pairs_of(steering.routes), _weights(steering)
    waiting = routes[np.argsort(-weights[routes], kind="stable")]
    for step in range(4 * _ROUNDING_STEPS):
        percent = 100 * steering.shares[waiting]
        uneven = waiting[abs(percent - percent.round()) > 1e-4]
        if not len(uneven):
            break
        # One route of a pair at a time, so that the pair's shares never pass 100%.
        first = np.sort(np.unique(pairs[uneven], return_index=True)[1])
        batch = uneven[first[: 1 + (step >= _ROUNDING_STEPS) * (len(first) // 4)]]
        percent = 100 * steering.shares[batch]
        options = [percent.round()]
        if len(batch) == 1:
            options = [np.floor(percent), np.ceil(percent)]
        costs = []
        for option in options:
            steering.restrict(batch, option / 100, option / 100)
            costs.append(steering.program.objective if steering.program.solve(deadline) else np.inf)
        if np.argmin(costs) < len(options) - 1:
            steering.restrict(batch, options[0] / 100, options[0] / 100)
            steering.program.solve(deadline)
        if deadline.passed:
            break
    return steering.underlay.roughly(steering.chosen, None)
