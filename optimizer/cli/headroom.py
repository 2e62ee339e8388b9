"""`igptune headroom`."""

from typing import Annotated, Any

import typer

from .groups import traffic_options, what_if_options, with_groups
from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption
from .output import print_result


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("headroom")(run)


@with_groups(traffic=traffic_options, changes=what_if_options)
def run(
    network: NetworkArgument,
    *,
    plan: PlanOption = None,
    failures: FailuresOption = "links",
    limit: Annotated[
        str, typer.Option(metavar="PERCENT", help="The utilization that counts as full.")
    ] = "100%",
    upgrades: Annotated[
        int, typer.Option(min=0, max=200, metavar="N", help="How many upgrades to rank.")
    ] = 5,
    factor: Annotated[
        float, typer.Option(metavar="X", help="What an upgrade multiplies capacity by.")
    ] = 2.0,
    traffic: dict[str, Any],
    changes: list[str],
    as_json: JsonOption = False,
) -> None:
    """Show how much traffic can grow before the first overload, and which links to upgrade.

    \b
    Example:
      igptune headroom backbone --plan plan.json --limit 80%
    """
    from ..planner import evaluate
    from ..report.text.headroom import headroom_text
    from ..studies import read_study
    from ..studies.headroom import headroom
    from ..traffic.uncertainty import parse_share

    rules = parse_share(limit, "--limit"), upgrades, factor
    study, baseline = read_study(network, plan, changes), None
    room = headroom(evaluate(study.network, study.plan, failures, **traffic), *rules)
    if changes:
        baseline = headroom(
            evaluate(study.baseline, study.baseline_plan, failures, **traffic), *rules
        )
    print_result(study, room, baseline, None if as_json else headroom_text(room, baseline))
