"""Few LSPs or policies, with shares that routers can be given."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..interrupts import asked_to_stop
from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import NORMAL, Ints, Network, Plan, Scenario
from ..model.costs import detour_price
from ..model.steerable import WORDS, Kind
from .explicit_paths import ExplicitPaths
from .program import SteeringGoal, SteeringProgram
from .selection import fewest, rounded, within
from .underlay import SteeredRoute, Underlay
from .waypoints import Waypoints

log = logging.getLogger(__name__)

# The part of the optimum that is given up to do with fewer routes, and to keep demands whole.
_SLACK, _WHOLE_SLACK = 5e-4, 1e-3
# Routes must gain more than this part of the objective to be worth having.
_LEAST_GAIN = 1e-5
# Of the time limit, so many are kept back: to confirm the last routes, and for the caller's checks.
_EVALUATIONS_AFTER = 6
_ROUNDING_TRIES = 4  # each with the limits that the last one ran into
# Shorter detours are tried while the longest would have to be worth this much. Each cap is a share
# of it, or so many ms if that is less.
_WORTH_SHORTENING, _SHORTER = 5e-4, ((0.5, 5.0), (0.75, 7.5))


class _Best:
    """The best routes that the evaluator has confirmed. At first, none."""

    def __init__(self, steering: SteeringProgram) -> None:
        self._steering, self.finished = steering, False
        self.shares: dict[SteeredRoute, float] = {}
        self.value = steering.objective(steering.used)
        self.breach = steering.delays.breach(steering.underlay.igp)

    def offer(self, shares: dict[SteeredRoute, float]) -> tuple[float, float]:
        """Keep these routes if they do better. Returns their objective and excess of mean delay."""
        steering = self._steering
        routing = steering.underlay.routing(shares)
        value = steering.objective(steering.underlay.utilization(routing))
        breach = steering.delays.breach(routing)
        leaner = breach <= self.breach and value <= self.value and len(shares) < len(self.shares)
        if leaner or (breach, value) < (self.breach, self.value * (1 - _LEAST_GAIN)):
            self.shares, self.value, self.breach = shares, value, breach
        return value, breach[1]

    @property
    def detour(self) -> float:
        """The most that one of them adds to its pair's delay."""
        return self._steering.delays.longest_detour(list(self.shares))

    def round(self, routes: Ints, slack: float, deadline: Deadline) -> None:
        """Offer these routes in whole percent, again while rounding runs into new limits."""
        steering, margin = self._steering, 0.0
        for _ in range(_ROUNDING_TRIES):
            if not steering.solve_on(routes, deadline):
                break
            shares = rounded(steering, routes, slack, deadline)
            value, excess = self.offer(shares)
            if excess > 0:
                margin = 2 * (margin + excess)
                steering.tighten_mean_delay(margin)
            elif value <= steering.value * (1 + _SLACK / 5) or not steering.check():
                break
        steering.tighten_mean_delay(0)


def place(
    network: Network,
    plan: Plan,
    scenarios: Sequence[Scenario],
    kind: Kind,
    goal: SteeringGoal | None = None,
    *,
    most: int | None = None,
    restoration: bool = True,
    seconds: float = 60.0,
) -> Plan:
    """The plan with at `most` so many LSPs or policies, instead of its own, for a resolved network.

    They lower the worst utilization. With a target they are few that meet it, or else lower the
    total excess over it.

    The plan's metrics and TE links stay. Limits on delay come first: routes mend what they can of
    them. Otherwise the result is never worse than none. Without `restoration`, LSPs are placed for
    no failure only. When the time is up, the best so far is returned.
    """
    bare, goal = plan.holding(()), goal or SteeringGoal()
    if most == 0 or not network.traffic.pairs.any():
        return bare
    deadline, graph = Deadline(seconds), PhysicalGraph(network)
    underlay: Underlay
    if kind == "policies":
        underlay = Waypoints(graph, plan, scenarios, deadline)
    else:
        usable, counted = graph.live & ~graph.drained, scenarios if restoration else [NORMAL]
        underlay = ExplicitPaths(graph, plan, counted, usable, scenarios)
    if asked_to_stop():
        return bare
    deadline = Deadline(deadline.left, lambda: _EVALUATIONS_AFTER * underlay.slowest)
    best = _placed(underlay, goal, most, deadline)
    if not best.finished:
        log.warning(f"placing {WORDS[kind]} stopped early: with more time they may do better")
        return underlay.plan_with(best.shares)
    while not deadline.passed and detour_price(best.detour, len(best.shares)) > _WORTH_SHORTENING:
        capped = (replace(goal, max_added_delay=min(s * best.detour, ms)) for s, ms in _SHORTER)
        tries = (_placed(underlay, each, most, deadline) for each in capped if deadline.left)
        shorter = next((one for one in tries if _is_better_shorter(one, best, goal, most)), None)
        if shorter is None:
            break
        best = shorter
    return underlay.plan_with(best.shares)


def _is_better_shorter(shorter: _Best, longer: _Best, goal: SteeringGoal, most: int | None) -> bool:
    """Whether the longer detours gain less than they must, and save no route that was not granted.

    A target is worth any detour that it needs.
    """
    granted = most if goal.target is None and most else len(longer.shares)
    if shorter.breach > longer.breach or len(shorter.shares) > granted:
        return False
    if goal.target is not None and longer.value <= goal.target:
        return shorter.value <= goal.target
    count = len(longer.shares)
    saved = detour_price(longer.detour, count) - detour_price(shorter.detour, count)
    return shorter.value - longer.value < saved


def _placed(underlay: Underlay, goal: SteeringGoal, most: int | None, deadline: Deadline) -> _Best:
    steering = SteeringProgram(underlay, goal)
    best = _Best(steering)
    best.finished = _place(steering, best, most, deadline, goal.target)
    if not best.finished:
        best.offer(underlay.roughly(steering.best, most))
    return best


def _place(
    steering: SteeringProgram,
    best: _Best,
    most: int | None,
    deadline: Deadline,
    target: float | None,
) -> bool:
    """Find the optimum, then few routes that come near it. False if the time was too short."""
    without = best.value
    optimal = steering.solve(deadline.share(0.6))
    if not optimal and not steering.solve(deadline.share(0.5), new_routes=False):
        return False
    optimum = steering.value
    slack = 0.0 if target is not None and optimum <= target * (1 + _LEAST_GAIN) else _SLACK
    whole = _WHOLE_SLACK if slack else 0.0
    routes = fewest(steering, optimum * (1 + slack), deadline.share(0.4))
    if most is None or len(routes) <= most:
        best.round(routes, whole, deadline)
        if most is None and best.value > optimum * (1 + 2 * slack + whole):
            # Rounding lost too much: let further routes make up for it.
            steering.settle_for(optimum * (1 + slack))
            best.round(np.arange(len(steering.routes)), whole, deadline)
    else:
        for choice in within(steering, most, optimum, without, deadline.share(0.8)):
            best.round(choice, whole, deadline)
    finished, count = optimal and not deadline.passed, np.inf
    while target is not None and best.value <= target and 1 < len(best.shares) < count:
        count = len(best.shares)
        for choice in within(steering, count - 1, optimum, without, deadline.share(0.5)):
            best.round(choice, whole, deadline)
    return finished
