"""`igptune evaluate`."""

import json
from typing import Annotated

import typer

from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("evaluate")(run)


def run(
    network: NetworkArgument,
    plan: PlanOption = None,
    failures: FailuresOption = "links",
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Rows in each table.")] = 10,
    as_json: JsonOption = False,
) -> None:
    """Show link loads with no failure and under each failure.

    \b
    Example:
      igptune evaluate backbone --plan plan.json --failures links,srlgs
    """
    from ..formats.network import read_network
    from ..formats.plan import read_plan
    from ..planner import evaluate
    from ..report.evaluation_text import evaluation_text

    loaded = read_network(network)
    evaluation = evaluate(loaded, read_plan(plan, loaded) if plan else None, failures)
    print(
        json.dumps(evaluation.to_json(), indent=1) if as_json else evaluation_text(evaluation, top)
    )
