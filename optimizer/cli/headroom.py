"""`igptune headroom`."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..interrupts import wrapping_up
from .groups import recorded_settings, traffic_options, what_if_options, with_groups
from .options import (
    ExitShiftOption,
    JsonOption,
    NetworkArgument,
    PlanFailuresOption,
    PlanOption,
    takes,
)
from .output import print_result

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("headroom")(run)


def _search_options(
    max_changes: Annotated[
        int | None, takes("N", "Change at most N directions to lower the bill [default: 10].")
    ] = None,
    symmetric: Annotated[
        bool, typer.Option("--symmetric", help="A changed link gets one metric both ways.")
    ] = False,
    min_metric: Annotated[int, takes("N", "The lowest new metric.")] = 1,
    max_metric: Annotated[int | None, takes("N", "The highest new metric.")] = None,
    max_factor: Annotated[
        float | None, takes("F", "Change no metric by more than F times [default: 3].")
    ] = None,
    max_added_delay: Annotated[
        float | None, takes("MS", "Cap what the changes add to any pair's delay.")
    ] = None,
    max_exit_shift: ExitShiftOption = None,
    time_limit: Annotated[
        float | None, takes("SECONDS", "How long to search for them [default: 20].")
    ] = None,
    iterations: Annotated[int | None, takes("N", "Or how many moves each job tries.")] = None,
    seed: Annotated[int, takes("N", "With --iterations, repeats a search exactly.")] = 0,
    jobs: Annotated[int | None, takes("N", "Searches at once [default: all cores].")] = None,
    no_bound: Annotated[
        bool, typer.Option("--no-bound", help="Skip the bound on the bill.")
    ] = False,
    bound_time: Annotated[float, takes("SECONDS", "The most time for that bound.")] = 10.0,
) -> dict[str, Any]:
    """Arguments for `planner.Options`."""
    given = dict(locals())
    return {"bound": not given.pop("no_bound"), **given}


def _evaluate_command(
    network: Path, plan: Path | None, settings: dict[str, Any], limit: str
) -> list[str]:
    """`igptune evaluate` for the same failures and traffic."""
    words = ["igptune", "evaluate", str(network), *(["--plan", str(plan)] if plan else [])]
    for key in ("failures", "uncertainty", "spread"):
        words += [] if settings.get(key) is None else [f"--{key}", str(settings[key])]
    words += ["--from-history"] if settings.get("from_history") else []
    for period in settings.get("periods") or ():
        words += ["--period", period]
    return [*words, "--limit", limit]


@with_groups(traffic=traffic_options, search=_search_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    plan: PlanOption = None,
    failures: PlanFailuresOption = None,
    limit: Annotated[
        str | None, takes("PERCENT", "The utilization that counts as full [default: 100%].")
    ] = None,
    growth_rate: Annotated[
        str | None, takes("PERCENT", "Traffic grows this much a year: say when upgrades fall due.")
    ] = None,
    horizon: Annotated[
        str | None, takes("TIME", "How far to look ahead, as in 6q or 2y [default: 1y].")
    ] = None,
    as_of: Annotated[
        str | None, takes("QUARTER", "When growth begins, as in 2027Q1 [default: the nearest].")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PLAN", help="Write the metric changes as a plan."),
    ] = None,
    csv: Annotated[Path | None, takes("FILE", "Write the bills for a spreadsheet.")] = None,
    search: dict[str, Any],
    upgrades: Annotated[
        int | None,
        typer.Option(min=0, max=200, metavar="N", help="Also rank N upgrades by --factor."),
    ] = None,
    factor: Annotated[
        float | None, takes("X", "What that ranking multiplies capacity by [default: 2].")
    ] = None,
    traffic: dict[str, Any],
    changes: list[str],
    as_json: JsonOption = False,
) -> None:
    """Show the cheapest upgrades that meet a limit, and how much traffic can grow without any.

    The bill is shown on today's metrics, with a few metric changes, and as a lower bound for any
    routing. Ctrl-C keeps the cheapest so far.

    \b
    Examples:
      igptune headroom backbone --grow 40% --limit 80% --failures links,srlgs
      igptune headroom backbone --growth-rate 30% --horizon 2y --limit 80% -o plan.json
    """
    from ..formats.atomic import check_writable
    from ..formats.network.folder import check_not_input
    from ..formats.plan import write_plan
    from ..model.plan import limit_of
    from ..planner import Options, evaluate
    from ..report.formatting import sections
    from ..report.text.bills import bills_text, headline, write_bills_csv
    from ..report.text.headroom import headroom_text
    from ..report.text.what_if import changes_text
    from ..studies import read_study
    from ..studies.forecast import Forecast
    from ..studies.headroom import headroom
    from ..studies.purchases import purchases
    from ..traffic.uncertainty import parse_share

    level = parse_share(1.0 if limit is None else limit, "--limit")
    forecast = Forecast.of(growth_rate, horizon, as_of)
    rules = level, 5 if upgrades is None else upgrades, 2.0 if factor is None else factor
    for path in filter(None, (output, csv)):
        check_writable(path)
        check_not_input(path, network)
    if csv and csv.resolve() in (path.resolve() for path in (plan, output) if path):
        raise InputError(f"--csv {csv} would overwrite the plan. Give another file")
    study, baseline = read_study(network, plan, changes), None
    if limit is None and (target := limit_of(study.given)) != level:
        log.info(f"The limit is 100%. For the plan's target, give --limit {100 * target:g}%")
    settings = recorded_settings(plan, failures, traffic)
    room = headroom(evaluate(study.network, study.plan, **settings), *rules)
    if changes:
        baseline = headroom(evaluate(study.baseline, study.baseline_plan, **settings), *rules)
    found = purchases(study, room.evaluation, level, Options(**settings, **search), forecast)
    with wrapping_up() as stop:
        if found.interrupted:
            stop.set()  # The bound on growth is still to come.
        if output:
            write_plan(found.plan, output)
        if csv:
            write_bills_csv(found, csv)
        if as_json:
            print_result(study, replace(room, bills=found), baseline, None)
        else:
            check = _evaluate_command(network, output or plan, settings, limit or "100%")
            bills = bills_text(found, check, with_changes=output is not None)
            text = headroom_text(room, baseline, bills, ranking=(upgrades, factor) != (None, None))
            print(sections(headline(found), changes_text(study), text))
        if stop.is_set():
            log.info("Stopped early, with the cheapest bill so far.")
        if written := [str(path) for path in (output, csv) if path]:
            log.info(f"Wrote {' and '.join(written)}.")
