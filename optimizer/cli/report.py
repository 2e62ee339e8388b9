"""`igptune report`."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, Mistake
from .groups import traffic_options, what_if_options, with_groups
from .options import NetworkArgument, PlanOption

log = logging.getLogger(__name__)

# The options that a plan records, which the report takes over, and what they may hold.
_RECORDED = {
    "failures": (str,),
    "uncertainty": (str,),
    "spread": (str, float, int),
    "from_history": (bool,),
}


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("report")(run)


def _recorded(options: dict[str, Any], file: str) -> dict[str, Any]:
    found = {key: options[key] for key in _RECORDED if options.get(key) is not None}
    for key, value in found.items():
        if not isinstance(value, _RECORDED[key]):
            raise InputError(Mistake(f'"{key}" in "options" is damaged', "Remove it", file))
    return found


@with_groups(traffic=traffic_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ],
    plan: PlanOption = None,
    failures: Annotated[
        str | None,
        typer.Option(metavar="KINDS", help="As for evaluate [default: the plan's, or links]."),
    ] = None,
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
    from ..formats.plan import read_plan_options
    from ..formats.what_if_note import noted_changes
    from ..planner import evaluate
    from ..report.formatting import percent, sections
    from ..report.html.document import Report
    from ..studies import read_study

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(Mistake("a report is an HTML file", "End its name in .html", str(output)))
    if changes and no_what_if:
        raise InputError("--no-what-if and what-if options contradict each other. Drop one")
    check_writable(output)
    options = read_plan_options(plan) if plan else {}
    settings = _recorded(options, str(plan))
    if any(traffic.values()):
        settings |= traffic
    if failures is not None:
        settings["failures"] = failures
    if not changes and not no_what_if:
        changes = noted_changes(options, str(plan))
    study = read_study(network, plan, changes)
    measured = read_lab_result(lab, study.network) if lab else None
    before = evaluate(study.network, None, **settings)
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
    report = Report(before, after, measured, what_if)
    write_file(output, report.html())
    text = sections(what_if, report.verdict, *report.cautions)
    print(json.dumps(report.to_json(), indent=1) if as_json else text)
    log.info(f"Wrote {output}")
