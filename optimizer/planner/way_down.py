"""The way down to a target, on plans as they would be written."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..model import Plan
from ..search.problem import Problem
from .check import is_allowed
from .evaluation import Evaluation, evaluate_in
from .gains import excess_of


def peaks_json(problem: Problem, evaluation: Evaluation) -> dict[str, Any]:
    """The main keys of a plan's `result`."""
    result: dict[str, Any] = {
        "max_utilization": evaluation.max_utilization,
        "worst_utilization": evaluation.worst_utilization,
        "worst_failure": evaluation.worst_scenario.name,
        "changes": len(evaluation.plan.changes),
    }
    if problem.target is not None:
        excess = excess_of(problem, evaluation)
        result |= {"target": problem.target, "target_met": not excess, "total_excess": excess}
    return result


def way_down(problem: Problem, plans: Sequence[Plan], final: Evaluation) -> list[Plan]:
    """For 1, 2, 3 and more changes at most, the plan with the lowest peak; last the final one.

    Each has passed the check, and has its `result`. One that no plan improves on repeats.
    """
    count, steps = len(final.plan.changes), []
    smaller = {plan.changes: plan for plan in (Plan(), *plans) if len(plan.changes) < count}
    for plan in smaller.values():
        evaluation = evaluate_in(problem.network, plan, problem.scenarios)
        if is_allowed(problem, evaluation):
            steps.append(replace(plan, result=peaks_json(problem, evaluation)))
    steps.sort(
        key=lambda plan: [
            round(plan.result[key], 9) for key in ("worst_utilization", "total_excess", "changes")
        ]
    )
    last = replace(final.plan, result=peaks_json(problem, final))
    best = [next((s for s in steps if len(s.changes) <= most), None) for most in range(1, count)]
    return [*filter(None, best), last] if count else []


def way_down_json(steps: Sequence[Plan]) -> list[dict[str, Any]]:
    """For a plan's `result`. An entry's `changes` is the most that it may make."""
    first = len(steps[-1].changes) - len(steps) + 1 if steps else 0
    keys = "max_utilization", "worst_utilization", "total_excess"
    return [
        {"changes": most} | {key: step.result[key] for key in keys}
        for most, step in enumerate(steps, first)
    ]
