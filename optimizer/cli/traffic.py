"""`igptune traffic estimate` and `igptune traffic generate`."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import FailuresOption, JsonOption, NetworkArgument, PlanOption

if TYPE_CHECKING:
    from ..model import Network, Traffic

log = logging.getLogger(__name__)

OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="PATH",
        help="A .csv file for the demands, or a folder for a copy of the network with them. "
        "By default, the network's own demands.csv.",
    ),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace what is there.")]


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
    path = _destination(network, output, force)
    counters = read_counters(loaded, loads, totals)
    found = estimate(loaded, counters, read_plan(plan, loaded) if plan else None, spread, tolerance)
    for warning in found.warnings:
        log.warning(warning)
    _save(loaded, found.traffic, path)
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
    path = _destination(network, output, force)
    peak = parse_share(utilization, "--utilization")
    traffic = generate(loaded, model, seed, peak, failures)
    _save(loaded, traffic, path)
    facts = {"model": model, "seed": seed, "utilization": peak, "failures": failures}
    facts |= {"demands": int(traffic.pairs.sum()), "total": float(traffic.nominal.sum())}
    print(
        json.dumps(facts, indent=1) if as_json else generated_text(traffic, model, peak, failures)
    )


def _is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _destination(network: Path, output: Path | None, force: bool) -> Path:
    """Where the traffic goes. The network's own folder only ever gets a new demands.csv."""
    from ..formats.network.folder import network_files
    from ..formats.text import refusal

    path = output or network
    if path.resolve() == network.resolve():
        path /= "demands.csv"
    if not _is_table(path) and (path.is_file() or path.suffix.lower() in (".xlsx", ".tsv")):
        raise refusal(path, "cannot write this", "Give -o a folder, or a name that ends in .csv")
    folder = path.parent if path.name == "demands.csv" else path
    for stem, file in (network_files(folder) if folder.is_dir() else {}).items():
        rewritten = folder == path or stem == "demands"
        if rewritten and file.name not in (f"{stem}.csv", "network.yaml"):
            raise refusal(
                file, "this would clash with the new files", "Move it, or give another -o"
            )
    if not force and (any(path.iterdir()) if path.is_dir() else path.exists()):
        fix = "Write somewhere else with -o, or replace it with --force"
        raise refusal(path, "this exists already", fix)
    return path


def _save(network: "Network", traffic: "Traffic", path: Path) -> None:
    from ..formats.network.demands import write_demands
    from ..formats.network.folder import write_network

    if not _is_table(path):
        write_network(replace(network, traffic=traffic), path)
        log.info("Wrote the network %s", path)
        return
    write_demands(network, traffic, path)
    log.info("Wrote %s", path)
    if network.traffic.max_sent is not None or network.traffic.max_received is not None:
        log.warning("routers.csv keeps its max_sent and max_received, which may not fit")
    if traffic.max_sent is not None:
        log.info("A demands file holds the box alone. With -o FOLDER you get the hose too")
