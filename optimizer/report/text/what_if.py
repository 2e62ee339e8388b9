"""What-if changes as text, and their result beside the baseline."""

from ...planner import Evaluation
from ...studies import Study
from ..formatting import percent, sections, table, way
from .evaluation import RATES_FIRST, busiest_links, comparison, heading, lost_traffic
from .exits import compared_exits
from .overloads import overloads_text

_Way = tuple[str, str]  # link, from
_ONLY_ADDED_RATES = (
    'The traffic is uncertain. A figure with "Up to" beside it is for the added demands alone.'
)


def changes_text(study: Study) -> str:
    """The changes in one sentence, or nothing if there are none."""
    if study.what_if.changes and study.plan and not study.baseline_plan:
        return f"{study.what_if.sentence} The baseline is without the plan."
    return study.what_if.sentence


def _worst(evaluation: Evaluation) -> dict[_Way, float]:
    peaks = evaluation.worst_by_direction.tolist()
    return {(d.link.name, d.source): peaks[d.index] for d in evaluation.network.limited_directions}


def _moved(sides: list[tuple[Evaluation, Evaluation]], top: int) -> str:
    """The directions whose worst case moves most, in the first of the `sides` and then the next."""
    network = sides[0][1].network
    worst = [(_worst(baseline), _worst(changed)) for baseline, changed in sides]
    shifts = {
        key: [round(now[key] - was.get(key, 0), 10) for was, now in worst] for key in worst[0][1]
    }

    def row(key: _Way) -> list[str]:
        cells = [percent(each[key]) if key in each else "new" for pair in worst for each in pair]
        return [
            way(network.direction(*key)),
            *cells[:2],
            f"{100 * shifts[key][0]:+.1f}",
            *cells[2:],
        ]

    order = sorted(shifts, key=lambda key: [-abs(shift) for shift in shifts[key]])
    rows = [row(key) for key in order[:top] if any(shifts[key])]
    if not rows:
        return "No link's worst case moves."
    figures = ["Baseline", "What-if", "Points", "Baseline up to", "What-if up to"]
    header = ["Link", *figures][: len(rows[0])]
    return f"The worst cases that move most:\n{table(header, rows, right=','.join(figures))}"


def what_if_text(baseline: Evaluation, changed: Evaluation, top: int, limit: float = 1.0) -> str:
    """The main figures side by side, what is above the limit, and the directions that move most."""
    sides = [(baseline, changed)]
    if baseline.at_rates and changed.at_rates:
        sides.insert(0, (baseline.at_rates, changed.at_rates))
    return sections(
        heading(changed, RATES_FIRST if len(sides) > 1 else _ONLY_ADDED_RATES),
        comparison({"Baseline": baseline, "What-if": changed}),
        lost_traffic(changed, top),
        overloads_text(changed, top, limit, baseline),
        _moved(sides, top),
        compared_exits({"Baseline": sides[0][0], "What-if": sides[0][1]}, top),
        f"The busiest links with the changes:\n{busiest_links(changed, top)}",
    )
