"""From the optimum of the steering program to few routes, with whole demands or whole percents."""

from collections.abc import Iterator

import numpy as np

from ..lp.solver import Deadline
from ..model import Flags, Floats, Ints
from .program import SteeringProgram
from .underlay import SteeredRoute

_REWEIGHTINGS = 3  # of the shares, in looking for few routes
# A route's next percent costs half as much at this share as its first.
_KNEE = 0.1
_BISECTIONS = 7  # on the objective's value, which leaves under 1% of its range
_BRANCHINGS = 3  # at most, each with the limits that the last ran into
_SPARE_ROUTES = 10  # that a bisection adds to the pool, beyond twice the count
_ROUNDING_STEPS = 40  # of one route each; later steps round a quarter of the rest
_THINNING_SLACK = 1e-4  # of the objective: a loss for which no other waypoint is tried


def _weights(steering: SteeringProgram) -> Floats:
    """How much each route matters: its pair's traffic, and above all, mending a late pair."""
    pairs, sizes = steering.pairs, steering.underlay.sizes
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


def _options(steering: SteeringProgram, batch: Ints, may_split: Flags) -> list[Floats]:
    """Shares to try for these routes: all or nothing first, and then the nearest percents."""
    shares = steering.shares[batch]
    if len(batch) > 1:
        return [np.where(may_split, shares.round(2), shares.round())]
    whole = [shares.round(), 1 - shares.round()]
    return whole + [side(100 * shares) / 100 for side in (np.floor, np.ceil) if may_split.all()]


def _fix(
    steering: SteeringProgram, batch: Ints, options: list[Floats], enough: float, deadline: Deadline
) -> None:
    """Give routes the first shares that keep the objective under `enough`, or else the best."""
    costs = []
    for option in options:
        steering.restrict(batch, option, option)
        costs.append(steering.program.objective if steering.program.solve(deadline) else np.inf)
        if costs[-1] < np.inf and steering.cost() <= enough and not (option % 1).any():
            return
    if (best := int(np.argmin(costs))) < len(options) - 1:
        steering.restrict(batch, options[best], options[best])
        steering.program.solve(deadline)


def _keep_only(steering: SteeringProgram, kept: Ints, enough: float, deadline: Deadline) -> float:
    """The cost without their pairs' other routes, which come back if it is more than `enough`."""
    others = np.setdiff1d(np.flatnonzero(np.isin(steering.pairs, steering.pairs[kept])), kept)
    before = steering.limits(others)
    steering.restrict(others, 0, 0)
    cost = steering.cost() if steering.program.solve(deadline) else np.inf
    if cost > enough:
        steering.restrict(others, *before)
        steering.program.solve(deadline)
    return cost


def _thin(steering: SteeringProgram, deadline: Deadline) -> None:
    """Leave each pair one route, where it may have no more. The largest demands choose first.

    Many at a time keep their largest share. Where that costs, fewer do, until one tries each route.
    """
    most = len(steering.routes)
    while steering.underlay.one_for_each_pair and not deadline.passed:
        in_use = _in_use(steering)
        _, first, count = np.unique(steering.pairs[in_use], return_index=True, return_counts=True)
        kept = in_use[np.sort(first[count > 1])]
        if not len(kept):
            return
        kept, enough = kept[: min(most, 1 + len(kept) // 2)], steering.cost(_THINNING_SLACK)
        if _keep_only(steering, kept, enough, deadline) <= enough:
            most = 2 * len(kept)
        elif len(kept) > 1:
            most = len(kept) // 2
        else:
            rivals = in_use[steering.pairs[in_use] == steering.pairs[kept], None]
            best = min(rivals, key=lambda one: _keep_only(steering, one, -np.inf, deadline))
            if _keep_only(steering, best, np.inf, deadline) == np.inf:
                return


def rounded(
    steering: SteeringProgram, routes: Ints, slack: float, deadline: Deadline
) -> dict[SteeredRoute, float]:
    """Round the solved shares, large demands first, so that the smaller can make up for them.

    Demands stay whole for as long as all that costs no more than `slack`, a part of the objective.
    """
    pairs, weights = steering.pairs, _weights(steering)
    waiting = routes[np.argsort(-weights[routes], kind="stable")]
    may_split, enough = steering.underlay.splits[pairs], steering.cost(slack) + 1e-12
    for step in range(4 * _ROUNDING_STEPS):
        _thin(steering, deadline)
        shares = steering.shares[waiting]
        uneven = waiting[abs(shares - shares.round()) > 1e-6]
        if not len(uneven) or deadline.passed:
            break
        # One route of a pair at a time, so that the pair's shares never pass 100%.
        first = np.sort(np.unique(pairs[uneven], return_index=True)[1])
        batch = uneven[first[: 1 + (step >= _ROUNDING_STEPS) * (len(first) // 4)]]
        _fix(steering, batch, _options(steering, batch, may_split[batch]), enough, deadline)
        waiting = waiting[~np.isin(waiting, batch)]
    return steering.underlay.roughly(steering.chosen, None)
