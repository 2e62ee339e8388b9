"""Bring each changed metric near to today's, and make it and each share as round as can be."""

from collections.abc import Iterator

import numpy as np

from .kernels.nearness import MILLISECONDS, ROUND_DIGITS, distance
from .kernels.steered import PERCENTS, WHOLE
from .kernels.variables import OFF, TODAY
from .trials import Trials

_SHARE_STEPS = WHOLE, 50, 10, 5  # percent, the roundest first
_MOST_TO_PAIR = 30  # changes, among which two that tie with each other are looked for


def _round_neighbours(metric: int) -> Iterator[int]:
    """The values on both sides with fewer significant digits."""
    for zeros in range(1, len(str(metric)) - ROUND_DIGITS + 1):
        yield metric // 10**zeros * 10**zeros
        yield -(-metric // 10**zeros) * 10**zeros


def _distance(trials: Trials, move: dict[int, int]) -> float:
    """From today. A TE link has no metric there, so only its oddness counts."""
    metrics = np.repeat(list(move.values()), 2)
    today = trials.variables.replaces[list(move)].ravel()
    return distance(metrics, np.where(today == OFF, 2 * metrics, today))


def _nearest_that_passes(trials: Trials, variable: int) -> int:
    """By bisection between a variable's value and today's."""
    variables, passes = trials.variables, int(trials.values[variable])
    if variable >= variables.first_tunnel:
        return passes
    lowest, highest = variables.lowest[variable], variables.highest[variable]
    fails = int(np.clip(variables.replaces[variable, 0], lowest - 1, highest + 1))
    middle = passes + (1 if fails > passes else -1)  # most values are at their limit already
    while abs(fails - passes) > 1:
        if trials.passes({variable: middle}):
            passes = middle
        else:
            fails = middle
        middle = (passes + fails) // 2
    return passes


def _candidates(trials: Trials, variable: int, changed: list[int]) -> Iterator[dict[int, int]]:
    values, limit = trials.values, _nearest_that_passes(trials, variable)
    now = int(values[variable])
    for value in {limit, *_round_neighbours(limit), *_round_neighbours(now)}:
        yield {variable: value}
    # Two changes can make one tie, which holds if both move alike.
    for value in set(_round_neighbours(now)) - {now} if len(changed) <= _MOST_TO_PAIR else ():
        for other in changed:
            for sign in (1, -1) if other != variable else ():
                yield {variable: value, other: int(values[other]) + sign * (value - now)}


def _added_delay(trials: Trials) -> float:
    return float(trials.added_delay().max()) / MILLISECONDS


def round_shares(trials: Trials, slack: float) -> bool:
    """One pass over the LSPs or policies that split a demand. Returns whether any has a new share.

    Steering all of the demand instead may cost so much of the objective.
    """
    values, moved = trials.values, False
    for variable in range(trials.variables.first_steered, len(values)):
        way, percent = divmod(int(values[variable]), PERCENTS)
        if not 0 < percent < WHOLE or not trials.clock.running:
            continue
        most = percent + trials.unsteered(variable)
        for step in (step for step in _SHARE_STEPS if percent % step):
            around = {percent // step * step, -(-percent // step) * step}
            for share in sorted(share for share in around if 0 < share <= most):
                move = {variable: way * PERCENTS + share}
                passed = trials.attempt(move, slack * (share == WHOLE)) is not None
                trials.conclude(passed)
                if passed:
                    break
            if values[variable] % PERCENTS != percent:
                moved = True
                break
    return moved


def round_values(trials: Trials) -> bool:
    """One pass over the changed variables. Returns whether any has a new value."""
    variables, values, moved = trials.variables, trials.values, False
    changed = np.flatnonzero(values[: variables.first_steered] != TODAY).tolist()

    def saving(move: dict[int, int]) -> float:
        if not all(
            variables.lowest[k] <= value <= variables.highest[k] for k, value in move.items()
        ):
            return 0.0
        return _distance(trials, {k: int(values[k]) for k in move}) - _distance(trials, move)

    delay = _added_delay(trials)
    for variable in changed:
        if not trials.clock.running:
            break
        savings = [(saving(move), move) for move in _candidates(trials, variable, changed)]
        for saved, move in sorted(savings, key=lambda pair: (len(pair[1]), -pair[0])):
            if saved < 1e-9:
                continue
            better = (
                trials.attempt(move) is not None and (new := _added_delay(trials)) < delay + saved
            )
            trials.conclude(better)
            if better:
                moved, delay = True, new
                break
    return moved
