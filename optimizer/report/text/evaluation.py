"""An evaluation as text."""

from collections.abc import Sequence

import numpy as np

from ...planner.evaluation import Evaluation
from ..formatting import counted, milliseconds, percent, rate, sections, table, way
from .delays import compared_delays, delay_note
from .exits import exits_text
from .overloads import overloads_text

RATES_FIRST = (
    'Loads are at the rates in demands.csv. "Up to" is each link\'s worst over uncertain traffic.'
)


def heading(evaluation: Evaluation, note: str = "") -> str:
    """One line on what was evaluated. The `note` follows if there are figures at the rates too."""
    line = f"{evaluation.network.name}: {scope(evaluation)}"
    return f"{line}\n{note}" if note and evaluation.at_rates else line


def scope(evaluation: Evaluation) -> str:
    """How many routers, links, demands and failures, and which traffic."""
    network = evaluation.network
    parts = [
        counted(len(network.routers), "router"),
        counted(len(network.links), "link"),
        *([counted(len(network.exits), "exit")] if network.exits else []),
        counted(int(network.traffic.pairs.sum()), "demand"),
        counted(len(evaluation.scenarios) - 1, "failure"),
    ]
    if network.traffic.uncertain and not evaluation.at_rates:
        parts.append("each link at its worst over uncertain traffic")
    elif len(network.traffic.periods) > 1:
        parts.append(f"each link at its worst of {len(network.traffic.periods)} periods")
    return ", ".join(parts)


def _column(evaluation: Evaluation, objectives: Sequence[str]) -> dict[str, str]:
    column = {"Peak, no failure": percent(evaluation.max_utilization)}
    if len(evaluation.scenarios) > 1:
        column["Peak, worst case"] = percent(evaluation.worst_utilization)
        column["Worst failure"] = evaluation.worst_scenario.label
    column["Busiest link"] = way(evaluation.busiest(evaluation.ranking[0]))
    return column | {name: f"{evaluation.objectives[name]:.6g}" for name in objectives}


def _rows(sides: Sequence[Evaluation], objectives: Sequence[str], indent: str) -> list[list[str]]:
    columns = [_column(side, objectives) for side in sides]
    return [[indent + key, *(column.get(key, "") for column in columns)] for key in columns[-1]]


def comparison(evaluations: dict[str, Evaluation], objectives: Sequence[str] = ()) -> str:
    """The main figures of each evaluation, in a column under its title."""
    sides = list(evaluations.values())
    at_rates, blank = [side.at_rates for side in sides if side.at_rates], [""] * len(sides)
    if len(at_rates) == len(sides):
        rows = [["At the rates", *blank], *_rows(at_rates, objectives, "  ")]
        rows += [["Uncertain, up to", *blank], *_rows(sides, objectives, "  ")]
    else:
        rows = _rows(sides, objectives, "")
    delays = compared_delays(sides)
    if delays[-1]["mean"] is not None:
        for title, key in (("Delay, mean", "mean"), ("Delay, longest path", "longest_path")):
            rows.append([title, *(milliseconds(each[key]) for each in delays)])
    return f"{table(['', *evaluations], rows)}\n{delay_note(sides)}".rstrip()


def _peak(evaluation: Evaluation, row: int) -> str:
    return f"{percent(evaluation.peaks[row])} on {way(evaluation.busiest(row))}"


def _verdict(evaluation: Evaluation) -> str:
    peaks = {"No failure:": [_peak(view, 0) for view in evaluation.views]}
    if len(evaluation.scenarios) > 1:
        worst = ((view, view.ranking[0]) for view in evaluation.views)
        peaks["Worst case:"] = [f"{_peak(*each)}, {under(*each)}" for each in worst]
    lines = []
    for title, (first, *uncertain) in peaks.items():
        lines += [f"{title}  {first}", *(f"  uncertain: up to {peak}" for peak in uncertain)]
    (delay,) = compared_delays([evaluation])
    if delay["mean"] is not None:
        mean, longest = milliseconds(delay["mean"]), milliseconds(delay["longest_path"])
        lines.append(f"Delay:       {mean} on average, {longest} on the longest path")
    return "\n".join([*lines, delay_note([evaluation])]).rstrip()


def under(evaluation: Evaluation, row: int) -> str:
    """'when link L1 fails', or 'with no failure'."""
    return f"when {evaluation.scenarios[row].label} fails" if row else "with no failure"


def busiest_links(evaluation: Evaluation, top: int) -> str:
    """The `top` directions, by their worst case: at the rates, if there are two."""
    shown, directions = evaluation.views, evaluation.network.all_directions
    normal = np.array([view.utilization_at(0) for view in shown]).round(10)
    worst = np.array([view.worst_by_direction for view in shown]).round(10)
    beside, failures = ["Up to"] * (len(shown) - 1), len(evaluation.scenarios) > 1
    header = ["Link", "Load", "No failure", *beside]
    header += ["Worst", *beside, "When"] if failures else []
    rows = []
    for index in [at for at in np.lexsort(-worst[::-1]) if not directions[at].unlimited][:top]:
        row = [
            way(directions[index]),
            rate(shown[0].load[0, index]),
            *map(percent, normal[:, index]),
        ]
        row += [*map(percent, worst[:, index]), shown[0].cause(index).label]
        rows.append(row[: len(header)])
    return table(header, rows, right="Load,No failure,Worst,Up to")


def lost_traffic(evaluation: Evaluation, top: int) -> str:
    """The failures that cut traffic off, or nothing if there are none."""
    cutting = [row for row in np.argsort(-evaluation.lost, kind="stable") if evaluation.lost[row]]
    if not cutting:
        return ""
    shown = evaluation.views
    rows = [
        (evaluation.scenarios[row].label, *(rate(view.lost[row]) for view in shown))
        for row in cutting[:top]
    ]
    more = f"\nand {len(cutting) - top} more" if len(cutting) > top else ""
    return (
        f"Traffic is cut off in {counted(len(cutting), 'scenario')}; no metric can carry it.\n"
        + table(["Failure", "Lost", "Up to"][: 1 + len(shown)], rows, right="Lost,Up to")
        + more
    )


def evaluation_text(evaluation: Evaluation, top: int = 10, limit: float = 1.0) -> str:
    """The verdict, what is above the limit, the `top` busiest directions, and lost traffic."""
    return sections(
        heading(evaluation, RATES_FIRST),
        _verdict(evaluation),
        overloads_text(evaluation, top, limit),
        f"The busiest links:\n{busiest_links(evaluation, top)}",
        exits_text(evaluation, top),
        lost_traffic(evaluation, top),
    )
