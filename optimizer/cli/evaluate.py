"""`igptune evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .groups import traffic_options, what_if_options, with_groups
from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption
from .output import print_result


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("evaluate")(run)


@with_groups(traffic=traffic_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    plan: PlanOption = None,
    failures: FailuresOption = "links",
    traffic: dict[str, Any],
    save_worst: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the matrix behind the worst case as a demands file."
        ),
    ] = None,
    changes: list[str],
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Rows in each table.")] = 10,
    as_json: JsonOption = False,
) -> None:
    """Show link loads with no failure and under each failure.

    \b
    Examples:
      igptune evaluate backbone --plan plan.json --failures links,srlgs
      igptune evaluate backbone --drain ams-par --grow 20%
    """
    from ..formats.network.demands import write_demands
    from ..formats.network.folder import check_not_input
    from ..model import Traffic
    from ..planner import evaluate
    from ..report.text.evaluation import evaluation_text
    from ..report.text.what_if import what_if_text
    from ..studies import read_study

    if save_worst:
        check_not_input(save_worst, network)
    study = read_study(network, plan, changes)
    evaluation = evaluate(study.network, study.plan, failures, **traffic)
    baseline = (
        evaluate(study.baseline, study.baseline_plan, failures, **traffic) if changes else None
    )
    if save_worst:
        write_demands(study.network, Traffic(evaluation.worst_matrix()[None]), save_worst)
    text = None
    if not as_json:
        text = (
            what_if_text(baseline, evaluation, top)
            if baseline
            else evaluation_text(evaluation, top)
        )
    print_result(study, evaluation, baseline, text)
