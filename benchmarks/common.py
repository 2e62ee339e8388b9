"""What the benchmarks share: a folder of networks, and Markdown tables."""

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from igptune import Network, read_network
from igptune.traffic import resolve


def folder_parser(description: str | None, names: Sequence[str] = ()) -> argparse.ArgumentParser:
    """A folder of networks, and names in it."""
    found = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    found.add_argument("networks", type=Path, help="a folder of network folders")
    found.add_argument("names", nargs="*", default=names)
    return found


def search_parser(
    description: str | None, seconds: float, names: Sequence[str] = ()
) -> argparse.ArgumentParser:
    """As `folder_parser`, with the time, seed and jobs of each search."""
    found = folder_parser(description, names)
    found.add_argument("--seconds", type=float, default=seconds, help="of each search")
    found.add_argument("--seed", type=int, default=0)
    found.add_argument("--jobs", type=int, default=1)
    return found


def network_names(arguments: argparse.Namespace) -> list[str]:
    """The names that were given, or else all of the folder's."""
    found = sorted(path.parent.name for path in arguments.networks.glob("*/links.csv"))
    return arguments.names or found


def networks(arguments: argparse.Namespace) -> list[Network]:
    """The named networks, or all of the folder's; resolved, and smallest first."""
    found = [resolve(read_network(arguments.networks / name)) for name in network_names(arguments)]
    return sorted(found, key=lambda network: (len(network.routers), network.name))


def references(folder: Path) -> dict[str, dict[str, str]]:
    """Other tools' figures by network, if the folder has a reference.csv."""
    path = folder / "reference.csv"
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["network"]: row for row in csv.DictReader(lines)}


def print_header(*titles: str) -> None:
    """Begin a Markdown table."""
    print(f"\n| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|")


def print_row(cells: Iterable[object]) -> None:
    """Print one row at once, since the next can be minutes away."""
    texts = (f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
