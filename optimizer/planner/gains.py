"""What each change of a finished plan buys: the plan as written, against itself without it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import MetricChange, TeLink
from ..model.costs import detour_price, total_excess
from ..model.network import direction_json
from ..model.plan import Change
from ..progress import task
from ..routing.changing import ChangingRouting
from ..search.jobs.clock import Clock
from ..search.problem import Problem
from .check import breaches, is_allowed
from .evaluation import Evaluation, evaluate_in
from .lower_bounds import objective_value
from .policy_loads import loads_without_each

_NOTHING = 1e-9  # of a utilization


def excess_of(problem: Problem, evaluation: Evaluation) -> float:
    """The total excess over the problem's target; 0 without one."""
    target = problem.target
    return 0.0 if target is None else total_excess(evaluation.worst_by_direction, target)


def shortfall(problem: Problem, evaluation: Evaluation) -> float:
    """What the search lowers first: the total excess, or without a target the objective."""
    if problem.target is None:
        return objective_value(problem, evaluation)
    return excess_of(problem, evaluation)


def relieved(whole: Evaluation, rest: Evaluation) -> dict[str, Any] | None:
    """Of the directions that a change cools, the one that is the busiest with only the `rest`."""
    cooled, hot = (side.worst_by_direction for side in (whole, rest))
    candidates = np.flatnonzero(hot > cooled + _NOTHING)
    if not len(candidates):
        return None
    at = candidates[hot[candidates].round(10).argmax()]
    figures = {"with": float(cooled[at]), "without": float(hot[at])}
    return direction_json(whole.network.all_directions[at]) | figures


def _without(whole: Evaluation, change: Change) -> Evaluation:
    topology = None if isinstance(change, TeLink) else whole.routing.topology
    return evaluate_in(whole.network, whole.plan.without(change), whole.scenarios, topology)


def each_left_out(after: Evaluation, clock: Clock) -> Iterator[tuple[Change, Evaluation]]:
    """Each change with the loads of the plan without it, for as long as the clock runs.

    Policies come first. For them only the loads are new, and not the plan or its routes.
    """
    changes, quick = after.plan.changes, after.plan.policies * (not after.network.traffic.uncertain)
    for policy, load in loads_without_each(after, clock) if quick else ():
        yield policy, replace(after, load=load)
    for change in changes[: len(changes) - len(quick)]:
        if clock.running:
            yield change, _without(after, change)


def without_failures(evaluation: Evaluation) -> Evaluation:
    """Its first scenario alone."""
    scenarios, load, lost = evaluation.scenarios, evaluation.load, evaluation.lost
    return replace(evaluation, scenarios=scenarios[:1], load=load[:1], lost=lost[:1])


def each_left_out_quickly(
    after: Evaluation, changes: Sequence[Change], clock: Clock
) -> Iterator[tuple[Change, Evaluation]]:
    """As `each_left_out`, but `without_failures`. The traffic must not be uncertain."""
    network, plan, whole = after.network, after.plan, without_failures(after)
    routing = ChangingRouting(network, plan, plan.te_links, network.traffic.rates)
    for change in changes:
        if clock.running:
            routing.follow(plan.without(change))
            yield change, replace(whole, load=routing.loads().max(axis=0, keepdims=True))


def _gain(problem: Problem, change: Change, whole: Evaluation, rest: Evaluation) -> dict[str, Any]:
    found = {"gain": objective_value(problem, rest) - objective_value(problem, whole)}
    if problem.target is not None:
        found["excess_gain"] = excess_of(problem, rest) - excess_of(problem, whole)
    if problem.then:
        found["then_gain"] = rest.objectives[problem.then] - whole.objectives[problem.then]
    entry: dict[str, Any] = {key: round(gain, 12) + 0.0 for key, gain in found.items()}
    needed = None
    if entry.get("excess_gain", entry["gain"]) <= _NOTHING:
        needed = next((breach.limit for breach in breaches(problem, _without(whole, change))), None)
    return entry | {"relieves": relieved(whole, rest), "needed_for": needed}


def _named(change: Change) -> dict[str, str]:
    name = {"link": change.link} if isinstance(change, MetricChange) else {"name": change.name}
    return name | {"from": change.source, "to": change.target}


def gains(problem: Problem, after: Evaluation, clock: Clock) -> dict[str, list[dict[str, Any]]]:
    """The keys about gains in a plan's `result`. Changes that the clock leaves out have none."""
    found: dict[str, list[dict[str, Any]]] = {"gains": [], "tunnel_gains": []}
    with task("measuring each change's gain") as shown:
        for done, (change, rest) in enumerate(each_left_out(after, clock), 1):
            key = "gains" if isinstance(change, MetricChange) else "tunnel_gains"
            found[key].append(_named(change) | _gain(problem, change, after, rest))
            shown.share = max(done / len(after.plan.changes), clock.spent)
    return found


def without_needless(
    problem: Problem, after: Evaluation, highest: float, clock: Clock
) -> Evaluation:
    """Drop what LSPs or policies have made needless, and those that are not worth their detour.

    Some of the `shortfall` may go for a shorter way, up to `highest`. The start's TE links stay.
    """
    given = {(te.source, te.links) for te in problem.start.tunnels}
    for change in after.plan.changes[::-1]:
        if isinstance(change, TeLink) and (change.source, change.links) in given:
            continue
        if not clock.running:
            break
        rest, value = _without(after, change), shortfall(problem, after)
        loss = shortfall(problem, rest) - value
        if loss > _NOTHING and 0 < value <= highest - loss and problem.today.has_delays:
            with_it, without = (problem.today.added_delay(e.routing) for e in (after, rest))
            loss -= detour_price(float((with_it - without).max()), len(after.plan.changes))
        serves_then = problem.then and isinstance(change, MetricChange) and problem.target is None
        if loss <= _NOTHING and not serves_then and is_allowed(problem, rest):
            after = rest
    return after
