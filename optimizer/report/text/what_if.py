"""What-if changes as text, and their result beside the baseline."""

from ...planner import Evaluation
from ...studies import Study
from ..formatting import percent, sections, table
from .evaluation import busiest_links, comparison, heading, lost_traffic


def changes_text(study: Study) -> str:
    """The changes in one sentence, or nothing if there are none."""
    if study.what_if.changes and study.plan and not study.baseline_plan:
        return f"{study.what_if.sentence} The baseline is without the plan."
    return study.what_if.sentence


def _worst(evaluation: Evaluation) -> dict[tuple[str, str, str], float]:
    peaks = evaluation.utilization.max(axis=0).tolist()
    return {
        (d.link.name, d.source, d.target): peaks[d.index] for d in evaluation.network.directions
    }


def what_if_text(baseline: Evaluation, changed: Evaluation, top: int) -> str:
    """The main figures side by side, and the `top` directions whose worst case moves most."""
    was, now = _worst(baseline), _worst(changed)
    shifts = {key: round(used - was.get(key, 0), 10) for key, used in now.items()}
    rows = [
        (*key, percent(was[key]) if key in was else "new", percent(now[key]), f"{100 * shift:+.1f}")
        for key, shift in sorted(shifts.items(), key=lambda item: -abs(item[1]))[:top]
        if shift
    ]
    header = ["Link", "From", "To", "Baseline", "What-if", "Points"]
    moved = table(header, rows, right="Baseline,What-if,Points")
    return sections(
        heading(changed),
        comparison({"Baseline": baseline, "What-if": changed}),
        lost_traffic(changed, top),
        f"The worst cases that move most:\n{moved}" if rows else "No link's worst case moves.",
        f"The busiest links with the changes:\n{busiest_links(changed, top)}",
    )
