"""`igptune traffic flows`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import JsonOption, NetworkArgument
from .traffic_output import MOMENTS, ForceOption, MomentsOption, OutputOption, destination, save


def run_flows(
    network: NetworkArgument,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="pmacct's or Akvorado's files, or their folder."),
    ],
    interfaces: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH",
            help="A table of router, ifIndex and ifName, or a folder with each router's snmpwalk.",
        ),
    ] = None,
    edge_only: Annotated[
        bool, typer.Option("--edge-only", help="Only edge interfaces export: there is no transit.")
    ] = False,
    sampling: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N", help="1 packet in N, for records with no rate. Repeat it as ROUTER=N."
        ),
    ] = None,
    length: Annotated[
        str | None,
        typer.Option(
            "--bin", metavar="TIME", help="A bin's length, as in 5m, if the times do not show it."
        ),
    ] = None,
    dimensions: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            help="Those of an Akvorado line graph, as in ExporterName,NextHop.",
            show_default=False,
        ),
    ] = "",
    nearest_only: Annotated[
        bool,
        typer.Option(
            "--nearest-only",
            help="With exits.csv: what did not leave at its nearest exit stays at its router.",
        ),
    ] = False,
    entries: Annotated[
        bool,
        typer.Option(
            "--entries", help="With exits.csv: what enters at an exit's router comes from its name."
        ),
    ] = False,
    moments: MomentsOption = MOMENTS,
    output: OutputOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure the demands from pmacct's or Akvorado's flow records.

    \b
    Example:
      igptune traffic flows backbone /var/spool/pmacct --interfaces ports.csv -o measured
    """
    from ..formats.network.folder import read_network
    from ..imports.flows.measuring import FlowOptions, measure
    from ..report.text.flows import flows_text

    loaded = read_network(network)
    path = destination(network, output, force)
    options = FlowOptions(
        moments,
        interfaces or (),
        edge_only,
        sampling or (),
        length,
        dimensions,
        nearest_only,
        entries,
    )
    found = measure(loaded, files, options)
    save(loaded, found.traffic, path)
    print(json.dumps(found.to_json(), indent=1) if as_json else flows_text(found))
