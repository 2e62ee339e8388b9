"""What the benchmarks share: a folder of networks, and Markdown tables."""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from igptune import Network, Optimization, Options, optimize, read_network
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


def optimize_parser(
    description: str | None, seconds: float, names: Sequence[str] = ()
) -> argparse.ArgumentParser:
    """As `search_parser`, with all that `over_seeds` needs."""
    found = search_parser(description, seconds, names)
    found.add_argument("--seeds", type=int, default=5, help="how many, from --seed on")
    found.add_argument("--failures", default="links")
    found.add_argument("--set", action="append", default=[], metavar="OPTION=JSON")
    return found


def over_seeds(network: Network, given: argparse.Namespace, **more: Any) -> list[Optimization]:
    """One optimization for each seed."""
    more |= {name: json.loads(value) for name, value in (pair.split("=") for pair in given.set)}
    more |= {"failures": given.failures, "time_limit": given.seconds, "jobs": given.jobs}
    seeds = range(given.seed, given.seed + given.seeds)
    return [optimize(network, Options(seed=seed, **more)) for seed in seeds]


def igptune(*arguments: object) -> tuple[str, str, str]:
    """A command's time, its peak memory and its output. It may miss a target or fail a check."""
    start, line = time.perf_counter(), [sys.executable, "-m", "igptune", *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        said = process.stdout.read()
        _, status, used = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1) or not said:
        sys.exit(f"{' '.join(line)} failed")
    return f"{time.perf_counter() - start:.0f} s", f"{used.ru_maxrss / 2**20:.1f} GB", said


def median_and_worst(values: Iterable[float], form: str = ".4f") -> str:
    """The median, and the highest in brackets."""
    ranked = sorted(values)
    return f"{median(ranked):{form}} ({ranked[-1]:{form}})"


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
