"""The failures that take links above a limit, each with those links."""

from ...planner.evaluation import Evaluation
from ..formatting import counted, percent, percent_above, sections, table, way


def _overloads(evaluation: Evaluation, limit: float) -> dict[int, list[int]]:
    """Those at the rates come before those that only uncertain traffic causes."""
    merged: dict[int, list[int]] = {}
    for view in evaluation.views:
        for row, over in view.overloads(limit).items():
            merged[row] = list(dict.fromkeys(merged.get(row, []) + over))
    return merged


def _failures(evaluation: Evaluation, limit: float) -> int:
    return len(_overloads(evaluation, limit).keys() - {0})


def _table(evaluation: Evaluation, limit: float, overloads: dict[int, list[int]]) -> str:
    rows = [
        [
            "" if place else evaluation.scenarios[row].label,
            way(evaluation.network.all_directions[index]),
            *(
                percent_above(float(view.utilization_at(row, index)), limit)
                for view in evaluation.views
            ),
        ]
        for row, over in overloads.items()
        for place, index in enumerate(over)
    ]
    header = ["Failure", "Link", "Utilization", "Up to"][: len(rows[0])]
    first = int(0 in overloads)
    return table(header[first:], (row[first:] for row in rows), right="Utilization,Up to")


def _more(count: int, noun: str) -> str:
    return f"\nand {counted(count, f'more {noun}')}; --top shows them" if count > 0 else ""


def _without_failure(evaluation: Evaluation, limit: float, over: list[int], top: int) -> str:
    verb = "can be" if evaluation.at_rates else "is" if len(over) == 1 else "are"
    return (
        f"With no failure, {counted(len(over), 'direction')} {verb} above {percent(limit)}:\n"
        f"{_table(evaluation, limit, {0: over[:top]})}{_more(len(over) - top, 'direction')}"
    )


def _with_failures(
    evaluation: Evaluation, limit: float, top: int, baseline: Evaluation | None
) -> str:
    """How many failures overload something, and the `top` worst of them with all their links."""
    overloads = _overloads(evaluation, limit)
    already = overloads.pop(0, None)
    count, total = len(overloads), len(evaluation.scenarios) - 1
    if not total:
        return "" if already else f"No link is above {percent(limit)}."
    verb, what = ("make", "that worse") if already else ("take", f"a link above {percent(limit)}")
    verb = f"can {verb}" if evaluation.at_rates else verb if count > 1 else f"{verb}s"
    notes = []
    if count and evaluation.at_rates:
        notes.append(f"{_failures(evaluation.at_rates, limit):,} at the rates")
    if baseline:
        notes.append(f"{_failures(baseline, limit):,} in the baseline")
    note = f" ({', '.join(notes)})" if notes else ""
    if not count:
        what += " by a point or more" if already else ""
        none = f"None of {total:,} failures" if total > 1 else "No failure"
        return f"{none} {verb} {what}{note}."
    shown = _table(evaluation, limit, dict(list(overloads.items())[:top]))
    title = f"{count:,} of {counted(total, 'failure')} {verb} {what}{note}"
    return f"{title}:\n{shown}{_more(count - top, 'failure')}"


def overloads_text(
    evaluation: Evaluation, top: int, limit: float, baseline: Evaluation | None = None
) -> str:
    """What is above the limit with no failure, and then what each failure adds to that."""
    over = _overloads(evaluation, limit).get(0)
    return sections(
        _without_failure(evaluation, limit, over, top) if over else "",
        _with_failures(evaluation, limit, top, baseline),
    )
