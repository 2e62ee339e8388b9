"""`igptune optimize`."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from .options import FailuresOption, JsonOption, NetworkArgument

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("optimize")(run)


def run(
    network: NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")
    ],
    failures: FailuresOption = "links",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long to search [default: 30].")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Moves for each job to try.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Searches side by side [default: all cores].")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="With --iterations, repeats a run exactly.")
    ] = 0,
    as_json: JsonOption = False,
) -> None:
    """Find metrics that keep the worst link utilization low.

    \b
    Example:
      igptune optimize backbone -o plan.json --time-limit 60
    """
    from ..formats.network import read_network
    from ..formats.plan import plan_to_json, write_plan
    from ..planner import Options, optimize
    from ..report.optimization_text import optimization_text
    from .progress import progress_bar

    options = Options(
        failures=failures, time_limit=time_limit, iterations=iterations, jobs=jobs, seed=seed
    )
    with progress_bar() as progress:
        result = optimize(read_network(network), options, progress)
    write_plan(result.plan, output)
    print(
        json.dumps(plan_to_json(result.plan), indent=1)
        if as_json
        else optimization_text(result, 40)
    )
    log.info(f"Tried {result.moves:,} moves in {result.seconds:.1f} s. Wrote {output}.")
