"""`igptune paths`."""

from typing import Annotated

import typer

from .groups import what_if_options, with_groups
from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption
from .output import print_result


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("paths")(run)


@with_groups(changes=what_if_options)
def run(
    network: NetworkArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="Where the traffic enters.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help="Where it leaves.")],
    *,
    plan: PlanOption = None,
    failures: FailuresOption = "links",
    changes: list[str],
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Rows in each table.")] = 20,
    as_json: JsonOption = False,
) -> None:
    """Show the paths, shares and delay between two routers or exits, and what failures do.

    \b
    Examples:
      igptune paths backbone lon1 waw1 --plan plan.json
      igptune paths backbone lon1 waw1 --fail ham-ber --fail fra1
    """
    from ..report.text.paths import paths_text
    from ..studies import read_study
    from ..studies.paths import trace

    study = read_study(network, plan, changes, need_traffic=False)
    found, baseline = trace(study.network, source, target, study.plan, failures), None
    if changes and {source, target} <= study.baseline.end_index.keys():
        baseline = trace(study.baseline, source, target, study.baseline_plan, failures)
    print_result(study, found, baseline, None if as_json else paths_text(found, baseline, top))
