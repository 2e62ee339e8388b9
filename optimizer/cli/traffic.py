"""`igptune traffic estimate` and `igptune traffic generate`."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption
from .traffic_output import ForceOption, OutputOption, destination, save

log = logging.getLogger(__name__)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, help="Estimate or generate a traffic matrix.")
    group.command("estimate")(run_estimate)
    group.command("generate")(run_generate)
    app.add_typer(group, name="traffic")


def run_estimate(
    network: NetworkArgument,
    loads: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of from, to (or link) and load.")
    ],
    totals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of router, sent and received.")
    ] = None,
    plan: PlanOption = None,
    spread: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far min and max lie from each estimate.")
    ] = "50%",
    tolerance: Annotated[
        str, typer.Option(metavar="PERCENT", help="Warn of counters that are further off.")
    ] = "5%",
    output: OutputOption = None,
    force: ForceOption = False,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Residuals to show.")] = 10,
    as_json: JsonOption = False,
) -> None:
    """Estimate the demands from measured link loads and edge totals.

    \b
    Example:
      igptune traffic estimate backbone --loads loads.csv --totals totals.csv -o estimated
    """
    from ..formats.counters import read_counters
    from ..formats.network.folder import read_network
    from ..formats.plan import read_plan
    from ..report.text.traffic import estimate_text
    from ..traffic.estimation import estimate

    loaded = read_network(network, need_traffic=False)
    path = destination(network, output, force)
    counters = read_counters(loaded, loads, totals)
    found = estimate(loaded, counters, read_plan(plan, loaded) if plan else None, spread, tolerance)
    for warning in found.warnings:
        log.warning(warning)
    save(loaded, found.traffic, path)
    print(json.dumps(found.to_json(), indent=1) if as_json else estimate_text(found, top))


def run_generate(
    network: NetworkArgument,
    model: Annotated[
        str, typer.Option("--model", metavar="MODEL", help="gravity, exponential or uniform.")
    ] = "gravity",
    utilization: Annotated[
        str, typer.Option(metavar="PERCENT", help="The peak under the current metrics.")
    ] = "70%",
    failures: FailuresOption = "none",
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed, the same demands.")] = 0,
    output: OutputOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Make up demands, scaled to a chosen utilization.

    \b
    Example:
      igptune traffic generate backbone --utilization 100% --failures links -o synthetic
    """
    from ..formats.network.folder import read_network
    from ..report.text.traffic import generated_text
    from ..traffic.generate import generate
    from ..traffic.uncertainty import parse_share

    loaded = read_network(network, need_traffic=False)
    path = destination(network, output, force)
    peak = parse_share(utilization, "--utilization")
    traffic = generate(loaded, model, seed, peak, failures)
    save(loaded, traffic, path)
    facts = {"model": model, "seed": seed, "utilization": peak, "failures": failures}
    facts |= {"demands": int(traffic.pairs.sum()), "total": float(traffic.nominal.sum())}
    print(
        json.dumps(facts, indent=1) if as_json else generated_text(traffic, model, peak, failures)
    )
