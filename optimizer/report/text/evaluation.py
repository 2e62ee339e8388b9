"""An evaluation as text."""

from collections.abc import Sequence

import numpy as np

from ...planner.evaluation import Evaluation
from ..formatting import counted, percent, rate, sections, table, way


def heading(evaluation: Evaluation) -> str:
    """One line on what was evaluated."""
    return f"{evaluation.network.name}: {scope(evaluation)}"


def scope(evaluation: Evaluation) -> str:
    """How many routers, links, demands and failures, and which traffic."""
    network = evaluation.network
    parts = [
        counted(len(network.routers), "router"),
        counted(len(network.links), "link"),
        counted(int(network.traffic.pairs.sum()), "demand"),
        counted(len(evaluation.scenarios) - 1, "failure"),
    ]
    if network.traffic.uncertain:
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
    column |= {name: f"{evaluation.objectives[name]:.6g}" for name in objectives}
    delay = evaluation.delay_ms
    if delay["mean"] is not None:
        column["Delay, mean"] = f"{delay['mean']:.2f} ms"
        column["Delay, longest path"] = f"{delay['longest_path']:.2f} ms"
    return column


def comparison(evaluations: dict[str, Evaluation], objectives: Sequence[str] = ()) -> str:
    """The main figures of each evaluation, in a column under its title."""
    columns = [_column(evaluation, objectives) for evaluation in evaluations.values()]
    rows = [(key, *(column.get(key, "") for column in columns)) for key in columns[-1]]
    return table(["", *evaluations], rows)


def _verdict(evaluation: Evaluation) -> str:
    lines = [f"No failure:  {percent(evaluation.max_utilization)} on {way(evaluation.busiest(0))}"]
    if len(evaluation.scenarios) > 1:
        busiest = evaluation.busiest(evaluation.ranking[0])
        lines.append(
            f"Worst case:  {percent(evaluation.worst_utilization)} on {way(busiest)}, "
            f"{under(evaluation, evaluation.ranking[0])}"
        )
    delay = evaluation.delay_ms
    if delay["mean"] is not None:
        mean, longest = delay["mean"], delay["longest_path"]
        lines.append(f"Delay:       {mean:.2f} ms on average, {longest:.2f} ms on the longest path")
    return "\n".join(lines)


def under(evaluation: Evaluation, row: int) -> str:
    """'when link L1 fails', or 'with no failure'."""
    return f"when {evaluation.scenarios[row].label} fails" if row else "with no failure"


def busiest_links(evaluation: Evaluation, top: int) -> str:
    """The `top` directions, by their worst case."""
    used = evaluation.utilization.round(10)
    worst, cause = used.max(axis=0), used.argmax(axis=0)
    header = ["Link", "From", "To", "Load", "No failure", "Worst", "When"]
    columns = len(header) if len(evaluation.scenarios) > 1 else -2
    rows = []
    for index in np.argsort(-worst, kind="stable")[:top]:
        direction = evaluation.network.directions[index]
        row = [direction.link.name, direction.source, direction.target]
        row += [rate(evaluation.load[0, index]), percent(used[0, index]), percent(worst[index])]
        rows.append([*row, evaluation.scenarios[cause[index]].label][:columns])
    return table(header[:columns], rows, right="Load,No failure,Worst")


def lost_traffic(evaluation: Evaluation, top: int) -> str:
    """The failures that cut traffic off, or nothing if there are none."""
    cutting = [row for row in np.argsort(-evaluation.lost, kind="stable") if evaluation.lost[row]]
    if not cutting:
        return ""
    rows = [(evaluation.scenarios[row].label, rate(evaluation.lost[row])) for row in cutting[:top]]
    more = f"\nand {len(cutting) - top} more" if len(cutting) > top else ""
    return (
        f"Traffic is cut off in {counted(len(cutting), 'scenario')}; no metric can carry it.\n"
        + table(["Failure", "Lost"], rows, right="Lost")
        + more
    )


def evaluation_text(evaluation: Evaluation, top: int = 10) -> str:
    """The verdict, the `top` busiest directions, and lost traffic."""
    return sections(
        heading(evaluation),
        _verdict(evaluation),
        busiest_links(evaluation, top),
        lost_traffic(evaluation, top),
    )
