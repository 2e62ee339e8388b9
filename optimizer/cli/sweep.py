"""`igptune sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import CheckFailedError
from ..interrupts import wrapping_up
from .groups import traffic_options, what_if_options, with_groups
from .options import FailuresOption, JsonOption, NetworkArgument
from .output import print_result
from .search_options import StartOption, search_options


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("sweep")(run)


@with_groups(traffic=traffic_options, search=search_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    over: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="max-delay, mean-delay, failure-weight, max-metric, max-changes, te-links, "
            "max-lsps or max-policies.",
        ),
    ],
    values: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="A comma list. It may hold none, and for delay lowest."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.csv", help="Write the table.")
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with the chart.")
    ] = None,
    plans: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each value's plan into this folder.")
    ] = None,
    failures: FailuresOption = "links",
    traffic: dict[str, Any],
    start: StartOption = None,
    search: dict[str, Any],
    changes: list[str],
    as_json: JsonOption = False,
) -> None:
    """Show the trade-off over one parameter, by optimizing once for each of its values.

    The options of optimize apply to every value, --time-limit too.

    \b
    Examples:
      igptune sweep backbone --over max-changes --values 1,2,4,8 --time-limit 5
      igptune sweep backbone --over max-delay -o sla.csv --chart sla.html
    """
    from ..formats.atomic import check_writable, write_file
    from ..formats.network.folder import check_not_input
    from ..formats.plan import write_plan
    from ..planner import Options
    from ..report.html.sweep import sweep_html
    from ..report.text.sweep import sweep_text, write_sweep_csv
    from ..studies import read_study
    from ..studies.sweep import sweep

    for path in filter(None, (output, chart, plans and plans / "plan.json")):
        check_writable(path)
        check_not_input(path, network)
    study = read_study(network, start, changes)
    options = Options(failures=failures, start=study.plan, drains=study.drains, **traffic, **search)
    result = sweep(study.in_service, over, None if values is None else values.split(","), options)
    if not result.points:
        raise KeyboardInterrupt
    with wrapping_up():  # so that a second press does not lose the points
        if output:
            write_sweep_csv(result, output)
        if chart:
            write_file(chart, sweep_html(result, study.what_if.sentence))
        for point in result.points:
            if plans and point.plan:
                name = f"{result.parameter.name}-{result.parameter.show(point.value)}.json"
                write_plan(study.marked(point.plan), plans / name)
        # Last, since Ctrl-C also ends a program that reads this.
        print_result(study, result, None, None if as_json else sweep_text(result))
    if not any(point.plan for point in result.points):
        raise CheckFailedError("no plan was found for any value. Try looser --values")
