"""An optimization as text."""

from ...planner.evaluation import Evaluation
from ...planner.optimization import Optimization
from ..formatting import counted, percent, percent_above, points, sections, table
from .changes import changes_text
from .consequences import capacity_needed, cuts, left_out, named_way, what_gets_worse, when
from .evaluation import comparison, heading, lost_traffic
from .overloads import overloads_text

_NO_GAP = 5e-4  # it would print as 0.0%
_CUT_IS_THE_LIMIT = 1.02  # times the bound: a plan this near it is held back by the cut
_LIMITS = "max_factor", "max_changes", "max_added_delay", "max_delay", "mean_delay"
_LIMITS_ON_STEERING = "max_lsps", "max_policies"
_MANY = 50  # policies, from which an operator is told how to get fewer
_LISTED, _CUTS, _FAILURES = 15, 5, 5  # directions that stay over, their cuts, and their failures
_FOR_UNCERTAIN = (
    "The plan is made for uncertain traffic, and so are all figures but those at the rates."
)


def _comparison(result: Optimization, baseline: Evaluation | None) -> str:
    chosen = (result.plan.options.get(key) for key in ("objective", "then"))
    objectives = [name for name in chosen if name not in (None, "max")]
    if baseline is None:
        return comparison({"Before": result.before, "After": result.after}, objectives)
    columns = {"Baseline": baseline, "What-if": result.before, "Optimized": result.after}
    return comparison(columns, objectives)


def _limits(result: Optimization) -> str:
    """What may have stood between the search and a target that no bound rules out."""
    options = result.plan.options
    given = [name for name in (*_LIMITS, *_LIMITS_ON_STEERING) if name in options]
    flags = [f"--{name.replace('_', '-')} {options[name]:g}" for name in given]
    if options.get("keep_metrics"):
        flags = ["--keep-metrics", *(flag for flag in flags if "--max-factor" not in flag)]
    if "max_exit_shift" in options:
        flags.append(f"--max-exit-shift {options['max_exit_shift']}")
    if any(router.role == "edge" for router in result.after.network.routers):
        flags.append("no added transit at edge routers")
    steers = options.keys() & {"lsps", "sr", *_LIMITS_ON_STEERING}
    other = "" if steers or result.plan.tunnels else ", or --sr or --lsps"
    return f"These limits held: {', '.join(flags)}. Looser ones may help{other}."


def _outcome(result: Optimization) -> str:
    """Whether the target is met, and whether more time would help."""
    found, lines = result.plan.result, []
    changes = counted(found["changes"], "change")
    if found.get("target_met"):
        how = f"with {changes}" if found["changes"] else "today, with no change"
        lines.append(f"The target of {percent(found['target'])} is met {how}.")
    elif "target" in found:
        lines.append(
            f"The target of {percent(found['target'])} is NOT met. With {changes}, "
            f"the total excess over it is {points(found['total_excess'])}."
        )
        if (found["lower_bound"] or 0) <= found["target"]:
            lines.append(_limits(result))
    elif len(result.plan.policies) > _MANY and "max_policies" not in result.plan.options:
        lines.append(
            f"The lowest peak takes {len(result.plan.policies)} policies. For fewer, give a "
            "--target or --max-policies."
        )
    if found["still_gaining"]:
        option = "--iterations" if "iterations" in result.plan.options else "--time-limit"
        lines.append(f"The search ended while still gaining. Try a higher {option}.")
    return "\n".join(lines)


def _bound(result: Optimization) -> str:
    found, after = result.plan.result, result.after
    if not found["lower_bound"]:
        return ""
    gap = after.worst_utilization - found["lower_bound"]
    lines = [f"No routing can bring the peak below {percent(found['lower_bound'])}."]
    lines[0] += " This plan meets that." if gap < _NO_GAP else f" The gap is {points(gap)}."
    if found["objective_bound"] != found["lower_bound"]:
        value, floor = found["objective_value"], found["objective_bound"]
        lines.append(f"The objective is {value:.6g}, and cannot go below {floor:.6g}.")
    if found["cut"] and after.worst_utilization <= found["lower_bound"] * _CUT_IS_THE_LIMIT:
        ways = ", ".join(named_way(after.network, entry) for entry in found["cut"])
        lines.append(
            f"The limit is a cut: {when(after, found['bound_failure'])}, that traffic has no way "
            f"but over {ways}.{left_out(after.network, found['cut_drained'])} "
            "No metric can help the peak; more capacity there can."
        )
    return "\n".join(lines)


def _still_over(result: Optimization) -> str:
    found, after = result.plan.result, result.after
    if not (over := found["still_over"]):
        return ""
    level = found.get("target", 1.0)
    rows = [
        [
            named_way(after.network, entry),
            percent_above(entry["worst_utilization"], level),
            when(after, entry["failure"]).removeprefix("when ").removesuffix(" fails"),
            "no" if entry["unavoidable"] else "maybe",
            capacity_needed(entry),
        ]
        for entry in over[:_LISTED]
    ]
    header = ["Link", "Worst", "When", "Routing can help", "Capacity that would"]
    stay = f"{counted(len(over), 'direction')} {'stays' if len(over) == 1 else 'stay'}"
    lines = [
        f"{stay} above {percent(level)}:",
        table(header, rows, right="Worst"),
    ]
    if len(over) > _LISTED:
        lines.append(f"and {len(over) - _LISTED} more in the plan file")
    if reasons := cuts(after, over):
        lines += ["No routing can help these:", *(f"  {reason}" for reason in reasons[:_CUTS])]
        lines += [f"  and {counted(len(reasons) - _CUTS, 'more cut')}"] * (len(reasons) > _CUTS)
    if "target" not in found and not all(entry["unavoidable"] for entry in over):
        lines.append("To work on every overload, and not just on the highest, use --target 100%.")
    return "\n".join(lines)


def _failures(result: Optimization) -> str:
    """Nothing if each direction is over in one scenario alone, since `_still_over` names that."""
    found, after = result.plan.result, result.after
    level = found.get("target", 1.0)
    if sum(map(len, after.overloads(level).values())) <= len(found["still_over"]):
        return ""
    return overloads_text(after, _FAILURES, level)


def _way_down(result: Optimization) -> str:
    """The steps that gain on the one before, and the plan itself."""
    steps = {len(step.changes): step.result for step in result.way_down if step.changes}
    if len(steps) < 2:
        return ""
    rows = [
        (
            count,
            percent(step["worst_utilization"]),
            "met" if step["target_met"] else points(step["total_excess"]),
        )
        for count, step in steps.items()
    ]
    header = ["Changes", "Peak", "Total excess"]
    title = "The way down (the best found for each number; --way-down DIR writes these plans):"
    return f"{title}\n{table(header, rows, right=','.join(header))}"


def _worse(result: Optimization) -> str:
    found = result.plan.result
    if not found["changes"]:
        return ""
    lines = what_gets_worse(result.after, found["worse"], found.get("target"))
    return "\n  ".join(
        [f"What gets worse{' than with the drain alone' * bool(result.plan.drains)}:", *lines]
    )


def optimization_text(result: Optimization, top: int, baseline: Evaluation | None = None) -> str:
    """Before and after, beside any what-if's `baseline`; the first `top` changes; their cost."""
    return sections(
        heading(result.after, _FOR_UNCERTAIN),
        _outcome(result),
        _comparison(result, baseline),
        _bound(result),
        _still_over(result),
        _failures(result),
        changes_text(result.after.network, result.plan, top),
        _way_down(result),
        _worse(result),
        lost_traffic(result.after, 5),
    )
