"""`igptune evaluate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    FailuresOption,
    HistoryOption,
    JsonOption,
    NetworkArgument,
    PlanOption,
    SpreadOption,
    UncertaintyOption,
)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("evaluate")(run)


def run(
    network: NetworkArgument,
    plan: PlanOption = None,
    failures: FailuresOption = "links",
    uncertainty: UncertaintyOption = None,
    spread: SpreadOption = None,
    from_history: HistoryOption = False,
    save_worst: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the matrix behind the worst case as a demands file."
        ),
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Rows in each table.")] = 10,
    as_json: JsonOption = False,
) -> None:
    """Show link loads with no failure and under each failure.

    \b
    Example:
      igptune evaluate backbone --plan plan.json --failures links,srlgs
    """
    from ..formats.demands import write_demands
    from ..formats.network import read_network
    from ..formats.plan import read_plan
    from ..model import Traffic
    from ..planner import evaluate
    from ..report.evaluation_text import evaluation_text

    loaded = read_network(network)
    evaluation = evaluate(
        loaded,
        read_plan(plan, loaded) if plan else None,
        failures,
        uncertainty=uncertainty,
        spread=spread,
        from_history=from_history,
    )
    if save_worst:
        write_demands(loaded, Traffic(evaluation.worst_matrix()[None]), save_worst)
    print(
        json.dumps(evaluation.to_json(), indent=1) if as_json else evaluation_text(evaluation, top)
    )
