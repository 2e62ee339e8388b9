"""The group `igptune traffic`, and `igptune traffic generate`."""

import json
from typing import Annotated

import typer

from .options import FailuresOption, JsonOption, NetworkArgument
from .traffic_counters import run_estimate, run_prometheus
from .traffic_flows import run_flows
from .traffic_output import ForceOption, OutputOption, destination, save


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(
        no_args_is_help=True, help="Estimate, measure or generate a traffic matrix."
    )
    group.command("estimate")(run_estimate)
    group.command("prometheus")(run_prometheus)
    group.command("flows")(run_flows)
    group.command("generate")(run_generate)
    app.add_typer(group, name="traffic")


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
    from ..model.exits import without_exits
    from ..report.text.traffic import generated_text
    from ..traffic.generate import generate
    from ..traffic.uncertainty import parse_share

    loaded = read_network(network)
    path = destination(network, output, force)
    peak = parse_share(utilization, "--utilization")
    traffic = generate(without_exits(loaded), model, seed, peak, failures)
    save(loaded, traffic, path)
    facts = {"model": model, "seed": seed, "utilization": peak, "failures": failures}
    facts |= {"demands": int(traffic.pairs.sum()), "total": float(traffic.nominal.sum())}
    print(
        json.dumps(facts, indent=1) if as_json else generated_text(traffic, model, peak, failures)
    )
