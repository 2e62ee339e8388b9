"""What the benchmarks of the search share."""

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path


def parser(
    description: str | None, seconds: float, names: Sequence[str]
) -> argparse.ArgumentParser:
    """A folder of networks, names in it, and the time and seed of each search."""
    found = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    found.add_argument("networks", type=Path, help="a folder of network folders")
    found.add_argument("names", nargs="*", default=names)
    found.add_argument("--seconds", type=float, default=seconds, help="of each search")
    found.add_argument("--seed", type=int, default=0)
    found.add_argument("--jobs", type=int, default=1)
    return found


def reference(folder: Path) -> dict[str, dict[str, str]]:
    """Other tools' figures by network, if the folder has a reference.csv."""
    if not (file := folder / "reference.csv").exists():
        return {}
    return {row["network"]: row for row in csv.DictReader(file.read_text().splitlines())}


def header(*titles: str) -> None:
    """Begin a Markdown table."""
    print(f"\n| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|")


def row(cells: Iterable[object]) -> None:
    """Print one row at once, since the next can be minutes away."""
    texts = (f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
