"""The verdict: two sentences on what is congested and what the plan gains, and the small print."""

import re

from ...model import Plan
from ...model.costs import total_excess
from ...model.mistakes import listed
from ...planner import Evaluation
from ...studies.window import Window
from ..formatting import counted, percent, points, way
from ..text.evaluation import under
from ..text.window import window_verdict
from .page import overloaded

# A plan this close to the bound, as a fraction of it, has reached it.
_REACHED = 1e-4
_UNCERTAIN = "At the worst of the uncertain traffic"


def _worst(evaluation: Evaluation) -> tuple[str, str]:
    """Where the peak is, and when. A failed link has its ends, unless its name says them."""
    row = evaluation.ranking[0]
    scenario, when = evaluation.scenarios[row], under(evaluation, row)
    if scenario.label.startswith("link "):
        failed = evaluation.network.directions[2 * scenario.links[0]]
        if failed.needs_name:
            when = f"when {scenario.label} ({failed.source} – {failed.target}) fails"
    return way(evaluation.busiest(row)), when


def _today(evaluation: Evaluation) -> str:
    (where, when), peak = _worst(evaluation), evaluation.worst_utilization
    if overloaded(peak):
        return f"{where} is overloaded at {percent(peak)} {when}"
    return f"the peak is {percent(peak)}, on {where} {when}"


def _changes(plan: Plan, sort: str = "") -> str:
    kinds = {
        "metric change": plan.metrics,
        "TE link": plan.te_links,
        "LSP": plan.lsps,
        "policy": plan.policies,
    }
    *first, last = [counted(len(some), sort + noun) for noun, some in kinds.items() if some] or [
        "no changes"
    ]
    return " and ".join(filter(None, [", ".join(first), last]))


def _trend(before: Evaluation, after: Evaluation) -> str:
    was, peak = before.worst_utilization, after.worst_utilization
    verb = "stays at" if percent(peak) == percent(was) else "falls to" if peak < was else "rises to"
    return f"{verb} {percent(peak)}"


def _outcome(after: Evaluation, target: float | None) -> str:
    """The end of the second sentence."""
    if target is None:
        return ", which is an overload" if overloaded(after.worst_utilization) else ""
    state = "NOT met" if total_excess(after.worst_by_direction, target) else "met"
    return f", so the target of {percent(target)} is {state}"


def _bound(peak: float, bound: float, fixable: int) -> str:
    if peak > bound * (1 + _REACHED):
        return f"No routing can bring the peak below {percent(bound)}." if bound else ""
    if fixable:
        overloads = counted(fixable, "other overloaded direction")
        return f"That is the lowest possible peak, but routing may still help {overloads}."
    return "No routing can do better."


def _of_network(now: Evaluation, bound: str) -> list[str]:
    if now.at_rates:
        return [f"At the rates, {_today(now.at_rates)}.", f"{_UNCERTAIN}, {_today(now)}.", bound]
    return [f"On today's metrics, {_today(now)}.", bound]


def _of_plan(before: Evaluation, after: Evaluation, target: float | None) -> list[str]:
    changes, end = _changes(after.plan), _trend(before, after) + _outcome(after, target)
    if after.plan.drains:
        changes += f", and {listed(drain.label for drain in after.plan.drains)} drained"
    if not (before.at_rates and after.at_rates):
        return [f"On today's metrics, {_today(before)}.", f"With {changes}, the peak {end}."]
    was, trend = percent(before.at_rates.worst_utilization), _trend(before.at_rates, after.at_rates)
    return [
        f"At the rates, the peak is at {was} and {trend} with {changes}.",
        f"{_UNCERTAIN}, it is at {percent(before.worst_utilization)} and {end}.",
    ]


def _of_window(window: Window, after: Evaluation) -> list[str]:
    peak, untuned = (percent(side.worst_utilization) for side in (after, window.untuned))
    case = "worst case" if len(after.scenarios) > 1 else "peak"
    if after.plan.changes:
        changes = _changes(after.plan, "temporary " if after.plan.drains else "")
        gain = f"is {untuned} on today's metrics and {peak} with {changes}"
    else:
        gain = f"is {peak} on today's metrics"
    safe, *more = re.split(r"(?<=\.) (?=With )", window_verdict(window))
    return [safe, *more, f"Drained, the {case} {gain}."]


def sentences(
    before: Evaluation,
    after: Evaluation | None,
    window: Window | None,
    bound: float,
    target: float | None,
    fixable: int,
) -> list[str]:
    """The first two are the verdict. `fixable` counts lesser overloads that no cut explains."""
    lowest = _bound((after or before).worst_utilization, bound, fixable)
    if after is None and window is None:
        return [*filter(None, _of_network(before, lowest))]
    after = after or before
    found = _of_window(window, after) if window else _of_plan(before, after, target)
    found += ["That peak is on {} {}.".format(*_worst(after)), lowest]
    if target is not None and (excess := total_excess(after.worst_by_direction, target)):
        found.append(f"The target of {percent(target)} is missed by {points(excess)} in all.")
    return [*filter(None, found)]
