"""`igptune optimize`."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import CheckFailedError, InputError
from ..interrupts import wrapping_up
from ..progress import task
from .groups import traffic_options, what_if_options, with_groups
from .options import FailuresOption, JsonOption, NetworkArgument
from .search_options import StartOption, search_options

if TYPE_CHECKING:
    from ..model import Plan

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("optimize")(run)


def _write_steps(steps: list["Plan"], folder: Path) -> None:
    from ..formats.plan import write_plan

    files = {folder / f"changes-{len(step.changes)}.json": step for step in steps if step.changes}
    for file, step in files.items():
        write_plan(step, file)
    if stale := sorted(file.name for file in folder.glob("changes-*.json") if file not in files):
        log.warning(f"in {folder}, these are left from another run: {', '.join(stale)}")


@with_groups(traffic=traffic_options, search=search_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")
    ],
    failures: FailuresOption = "links",
    traffic: dict[str, Any],
    start: StartOption = None,
    search: dict[str, Any],
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the search here, and resume from it.")
    ] = None,
    way_down: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="With --target, write a plan for each step into DIR."),
    ] = None,
    changes: list[str],
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Changes to list.")] = 40,
    as_json: JsonOption = False,
) -> None:
    """Find metrics, tunnels and segment routing policies that keep links uncongested.

    The plan is never worse than today's metrics, unless a constraint demands it. Ctrl-C keeps the
    best plan so far. If --target is missed, the best plan is still written, and the exit code is 1.

    \b
    Examples:
      igptune optimize backbone -o plan.json --target 80% --failures links,srlgs
      igptune optimize backbone -o plan.json --time-limit 60
      igptune optimize backbone -o plan.json --max-changes 4 --symmetric
      igptune optimize backbone -o plan.json --keep-metrics --max-lsps 20
      igptune optimize backbone -o plan.json --keep-metrics --sr --target 80%
      igptune optimize backbone -o plan.json --add-link ams1,ber1,100G
      igptune optimize backbone -o window.json --drain fra1 --target 90%
    """
    from ..formats.atomic import check_writable
    from ..formats.network.folder import check_not_input
    from ..formats.plan import plan_to_json, write_plan
    from ..planner import Options, evaluate, optimize
    from ..report.formatting import percent, sections
    from ..report.text.optimization import optimization_text
    from ..report.text.window import window_text
    from ..studies import read_study

    if way_down and search["target"] is None:
        raise InputError("--way-down writes the steps towards a target. Add --target, such as 80%")
    for path in filter(None, (output, way_down and way_down / "plan.json")):
        check_writable(path)
    check_not_input(output, network)
    study = read_study(network, start, changes)
    baseline = evaluate(study.baseline, None, failures, **traffic) if changes else None
    options = Options(
        failures=failures,
        start=study.plan,
        drains=study.drains,
        checkpoint=checkpoint,
        **traffic,
        **search,
    )
    result = optimize(study.in_service, options)
    with wrapping_up(), task("writing the plan"):  # A second press must not lose it.
        plan = study.marked(result.plan)
        if baseline:
            keys = "max_utilization", "worst_utilization"
            peaks = {key: getattr(baseline, key) for key in keys}
            plan = replace(plan, result={**plan.result, "baseline": peaks})
        if window := study.window(result.after, options.target or 1.0):
            plan = replace(plan, result={**plan.result, "window": window.to_json()})
        write_plan(plan, output)
        if way_down:
            _write_steps([study.marked(step) for step in result.way_down], way_down)
        stopped = "Stopped early, with the best plan so far. " if result.interrupted else ""
        tried = f"Tried {result.moves:,} moves in {result.seconds:.1f} s"
        try:
            if as_json:
                print(json.dumps(plan_to_json(plan), indent=1))
            else:
                text = optimization_text(result, top, baseline)
                print(sections(study.what_if.sentence, window_text(window), text))
        finally:  # Ctrl-C also ends a program that reads the results.
            log.info(f"{stopped}{tried}. Wrote {output}.")
    if plan.result.get("target_met") is False:
        peak = percent(plan.result["worst_utilization"])
        raise CheckFailedError(f"the target is not met: the plan that was written peaks at {peak}")
