"""`igptune report`."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, Mistake
from ..progress import task
from .groups import recorded_settings, traffic_options, what_if_options, with_groups
from .options import NetworkArgument, PlanFailuresOption, PlanOption

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("report")(run)


@with_groups(traffic=traffic_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ],
    plan: PlanOption = None,
    failures: PlanFailuresOption = None,
    lab: Annotated[
        Path | None, typer.Option(metavar="RESULT.json", help="The output of lab verify --json.")
    ] = None,
    traffic: dict[str, Any],
    changes: list[str],
    no_what_if: Annotated[
        bool, typer.Option("--no-what-if", help="Leave out the what-if changes of the plan.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as JSON instead of the verdict.")
    ] = False,
) -> None:
    """Write one HTML file with the verdict, a map, charts, the changes and their configs.

    Failures, traffic and what-if changes are those that the plan was made with, unless you give
    others.

    \b
    Example:
      igptune report backbone --plan plan.json -o report.html
    """
    from ..formats.atomic import check_writable, write_file
    from ..formats.lab_result import read_lab_result
    from ..formats.plan import read_what_if
    from ..planner import evaluate
    from ..report.formatting import percent, sections
    from ..report.html.document import Report
    from ..studies import read_study

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(Mistake("a report is an HTML file", "End its name in .html", str(output)))
    if changes and no_what_if:
        raise InputError("--no-what-if and what-if options contradict each other. Drop one")
    check_writable(output)
    settings = recorded_settings(plan, failures, traffic)
    if plan and not changes and not no_what_if:
        changes = read_what_if(plan)
    study = read_study(network, plan, changes)
    measured = read_lab_result(lab, study.network) if lab else None
    before = evaluate(study.what_if.network, None, **settings)
    after = evaluate(study.network, study.plan, **settings) if study.plan else None
    what_if = ""
    if changes:
        baseline = evaluate(study.baseline, None, **settings)
        real = percent(baseline.worst_utilization)
        if baseline.at_rates:
            real = f"{percent(baseline.at_rates.worst_utilization)} at the rates, and up to {real}"
        what_if = (
            f"{study.what_if.sentence} Without that, and with today's metrics, the peak is {real}."
        )
    report = Report(before, after, measured, what_if, study.window(after or before))
    with task("making the page"):
        write_file(output, report.html())
    text = sections(what_if, report.verdict, report.details, *report.cautions)
    print(json.dumps(report.to_json(), indent=1) if as_json else text)
    log.info(f"Wrote {output}")
