"""`igptune evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..progress import task
from .groups import recorded_settings, traffic_options, what_if_options, with_groups
from .options import JsonOption, NetworkArgument, PlanFailuresOption, PlanOption
from .output import print_result


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("evaluate")(run)


@with_groups(traffic=traffic_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    plan: PlanOption = None,
    failures: PlanFailuresOption = None,
    limit: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT",
            help="The utilization that counts as full. By default the plan's target, or 100%.",
        ),
    ] = None,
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

    Failures and traffic are those that the plan was made with, unless you give others. If anything
    is drained, it first says in which periods the work is safe.

    \b
    Examples:
      igptune evaluate backbone --plan plan.json --failures links,srlgs
      igptune evaluate backbone --drain ams-par --grow 20%
    """
    from ..formats.network.demands import write_demands
    from ..formats.network.folder import check_not_input
    from ..model import Traffic
    from ..model.plan import limit_of
    from ..planner.evaluation import evaluate, evaluate_busiest
    from ..report.formatting import sections
    from ..report.text.evaluation import evaluation_text
    from ..report.text.what_if import what_if_text
    from ..report.text.window import window_text
    from ..studies import read_study
    from ..traffic.uncertainty import parse_share

    if save_worst:
        check_not_input(save_worst, network)
    study = read_study(network, plan, changes)
    level = limit_of(study.given) if limit is None else parse_share(limit, "--limit")
    if not level:
        raise InputError(f"--limit {limit} is out of range. Give a utilization such as 80%")
    settings = recorded_settings(plan, failures, traffic)
    if as_json or changes or study.drains:
        evaluation = evaluate(study.network, study.plan, **settings)
    else:
        evaluation = evaluate_busiest(study.network, study.plan, top, level, **settings)
    baseline = evaluate(study.baseline, study.baseline_plan, **settings) if changes else None
    if save_worst:
        write_demands(study.network, Traffic(evaluation.worst_matrix()[None]), save_worst)
    window, text = study.window(evaluation, level), None
    if not as_json:
        with task("summing up"):
            loads = (
                what_if_text(baseline, evaluation, top, level)
                if baseline
                else evaluation_text(evaluation, top, level)
            )
            text = sections(window_text(window), loads)
    print_result(study, evaluation, baseline, text, window, limit=level)
