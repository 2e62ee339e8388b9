"""Few LSPs, with shares that routers can be given."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import NORMAL, Ints, Lsp, Network, Plan, Scenario
from ..model.costs import detour_price
from .program import SteeringGoal, SteeringProgram
from .selection import fewest, rounded, within
from .underlay import ExplicitPath, Underlay

log = logging.getLogger(__name__)

# The part of the optimum that is given up to do with fewer LSPs.
_SLACK = 5e-4
# LSPs must gain more than this part of the objective to be worth having.
_LEAST_GAIN = 1e-5
_ROUNDING_TRIES = 4  # each with the limits that the last one ran into
# Shorter detours are tried while the longest would have to be worth this much. Each cap is a share
# of it, or so many ms if that is less.
_WORTH_SHORTENING, _SHORTER = 5e-4, ((0.5, 5.0), (0.75, 7.5))


class _Best:
    """The best LSPs that the evaluator has confirmed. At first, none."""

    def __init__(self, steering: SteeringProgram) -> None:
        self._steering, self.finished = steering, False
        self.shares: dict[ExplicitPath, float] = {}
        self.value = steering.objective(steering.used)
        self.breach = steering.delays.breach(steering.underlay.igp)

    def offer(self, shares: dict[ExplicitPath, float]) -> tuple[float, float]:
        """Keep these LSPs if they do better. Returns their objective and excess of mean delay."""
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

    def round(self, routes: Ints, deadline: Deadline) -> None:
        """Offer these routes in whole percent, again while rounding runs into new limits."""
        steering, margin = self._steering, 0.0
        for _ in range(_ROUNDING_TRIES):
            if not steering.solve_on(routes, deadline):
                break
            shares = rounded(steering, routes, deadline)
            value, excess = self.offer(shares)
            if excess > 0:
                margin = 2 * (margin + excess)
                steering.tighten_mean_delay(margin)
            elif value <= steering.value * (1 + _SLACK / 5) or not steering.check():
                break
        steering.tighten_mean_delay(0)


def place_lsps(
    network: Network,
    plan: Plan,
    scenarios: Sequence[Scenario],
    *,
    max_lsps: int | None = None,
    restoration: bool = True,
    failure_weight: float | None = None,
    max_delay: float | None = None,
    mean_delay: float | None = None,
    max_added_delay: float | None = None,
    target: float | None = None,
    seconds: float = 60.0,
) -> tuple[Lsp, ...]:
    """LSPs that lower the worst utilization of a resolved network, to replace those of the plan.

    With a `target` they are few that meet it, or else lower the total excess over it.

    The plan's metrics and TE links stay. Limits on delay come first: LSPs mend what they can of
    them. Otherwise the result is never worse than no LSPs. Without `restoration`, only the state
    with no failure counts. When the time is up or Ctrl-C is pressed, the best so far is returned.
    """
    if max_lsps is not None and max_lsps < 0:
        raise InputError(f"--max-lsps {max_lsps} is negative. Give 0 or more")
    if max_lsps == 0 or not network.traffic.pairs.any():
        return ()
    deadline, graph = Deadline(seconds), PhysicalGraph(network)
    caps = (np.inf if cap is None else cap for cap in (max_delay, mean_delay, max_added_delay))
    weight = 1.0 if failure_weight is None else failure_weight
    goal = SteeringGoal(weight, next(caps), next(caps), next(caps), target)
    try:
        usable, counted = graph.live & ~graph.drained, scenarios if restoration else [NORMAL]
        underlay = Underlay(graph, plan, counted, usable, scenarios)
        best = _placed(underlay, goal, max_lsps, deadline)
    except KeyboardInterrupt:
        return ()
    if not best.finished:
        log.warning("placing LSPs stopped early: with more time they may do better")
        return underlay.lsps(best.shares)
    with contextlib.suppress(KeyboardInterrupt):
        while detour_price(best.detour, len(best.shares)) > _WORTH_SHORTENING:
            capped = (replace(goal, max_added_delay=min(s * best.detour, ms)) for s, ms in _SHORTER)
            tries = (_placed(underlay, each, max_lsps, deadline) for each in capped)
            shorter = next(
                (one for one in tries if _is_better_shorter(one, best, goal, max_lsps)), None
            )
            if shorter is None:
                break
            best = shorter
    return underlay.lsps(best.shares)


def _is_better_shorter(
    shorter: _Best, longer: _Best, goal: SteeringGoal, max_lsps: int | None
) -> bool:
    """Whether the longer detours gain less than they must, and save no LSP that was not granted.

    A target is worth any detour that it needs.
    """
    granted = max_lsps if goal.target is None and max_lsps else len(longer.shares)
    if shorter.breach > longer.breach or len(shorter.shares) > granted:
        return False
    if goal.target is not None and longer.value <= goal.target:
        return shorter.value <= goal.target
    count = len(longer.shares)
    saved = detour_price(longer.detour, count) - detour_price(shorter.detour, count)
    return shorter.value - longer.value < saved


def _placed(
    underlay: Underlay, goal: SteeringGoal, max_lsps: int | None, deadline: Deadline
) -> _Best:
    steering = SteeringProgram(underlay, goal)
    best = _Best(steering)
    with contextlib.suppress(KeyboardInterrupt):
        best.finished = _place(steering, best, max_lsps, deadline, goal.target)
    if not best.finished:
        with contextlib.suppress(KeyboardInterrupt):
            best.offer(underlay.roughly(steering.best, max_lsps))
    return best


def _place(
    steering: SteeringProgram,
    best: _Best,
    max_lsps: int | None,
    deadline: Deadline,
    target: float | None,
) -> bool:
    """Find the optimum, then few routes that come near it. False if the time was too short."""
    without = best.value
    optimal = steering.solve(deadline.share(0.5))
    if not optimal and not steering.solve(deadline.share(0.5), new_routes=False):
        return False
    optimum = steering.value
    slack = 0.0 if target is not None and optimum <= target * (1 + _LEAST_GAIN) else _SLACK
    routes = fewest(steering, optimum * (1 + slack), deadline.share(0.4))
    if max_lsps is None or len(routes) <= max_lsps:
        best.round(routes, deadline)
        if max_lsps is None and best.value > optimum * (1 + 2 * slack):
            # Rounding lost too much: let further routes make up for it.
            steering.settle_for(optimum * (1 + slack))
            best.round(np.arange(len(steering.routes)), deadline)
    else:
        for choice in within(steering, max_lsps, optimum, without, deadline.share(0.8)):
            best.round(choice, deadline)
    finished, count = optimal and not deadline.passed, np.inf
    while target is not None and best.value <= target and 1 < len(best.shares) < count:
        count = len(best.shares)
        for choice in within(steering, count - 1, optimum, without, deadline.share(0.5)):
            best.round(choice, deadline)
    return finished
