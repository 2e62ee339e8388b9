"""Where the `igptune traffic` commands write their demands."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..interrupts import uninterrupted
from ..progress import task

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
MomentsOption = Annotated[
    int,
    typer.Option(
        "--moments",
        min=1,
        metavar="N",
        help="Of a longer history, keep at most this many moments: those that can be the worst.",
    ),
]
MOMENTS = 24
ForceOption = Annotated[bool, typer.Option("--force", help="Replace what is there.")]


def _is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def destination(network: Path, output: Path | None, force: bool) -> Path:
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


def save(network: "Network", traffic: "Traffic", path: Path) -> None:
    from ..formats.network.demands import write_demands
    from ..formats.network.folder import write_network
    from ..model.exits import between_routers

    if traffic.rates.shape[1] < len(network.end_index):
        log.warning(
            "these demands name routers alone, so they do not move between the exits in "
            "exits.csv. Flow records can tell which do: see `igptune traffic flows`"
        )
        traffic = between_routers(network, traffic)
    if not _is_table(path):
        with task("writing the network"), uninterrupted():
            write_network(replace(network, traffic=traffic), path)
        log.info("Wrote the network %s", path)
        return
    write_demands(network, traffic, path)
    log.info("Wrote %s", path)
    if network.traffic.max_sent is not None or network.traffic.max_received is not None:
        log.warning("routers.csv keeps its max_sent and max_received, which may not fit")
    if traffic.max_sent is not None:
        log.info("A demands file holds the box alone. With -o FOLDER you get the hose too")
