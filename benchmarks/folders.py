"""What benchmarks over a folder of networks share: reading it, and printing Markdown rows."""

import argparse
import csv
from collections.abc import Iterable
from pathlib import Path

from igptune.formats.network import read_network
from igptune.model import Network
from igptune.traffic import resolve


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("networks", type=Path)
    parser.add_argument("names", nargs="*")


def networks(arguments: argparse.Namespace) -> list[Network]:
    """The named networks, or all of the folder's; resolved, and smallest first."""
    names = arguments.names or [path.parent.name for path in arguments.networks.glob("*/links.csv")]
    found = [resolve(read_network(arguments.networks / name)) for name in names]
    return sorted(found, key=lambda network: (len(network.routers), network.name))


def references(folder: Path) -> dict[str, dict[str, str]]:
    """The rows of the folder's reference.csv by network, if it has one."""
    path = folder / "reference.csv"
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["network"]: row for row in csv.DictReader(lines)}


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
