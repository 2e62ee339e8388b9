"""The time and memory of whole commands on large networks, from reading the files to the output.

    python benchmarks/large_networks.py FOLDER [CASE ...]

The networks come from isps.py and backbones.py, and stay in FOLDER for the next run. `limit` takes
a minute to generate and 1 GB of disk. Run it twice after an edit to a kernel, as the first run
compiles.
"""

import argparse
import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

from backbones import backbone
from common import igptune, print_header, print_row
from isps import FAILURES, ROUTERS_PER_SITE, isp

from igptune import evaluate, read_network, write_network

Row = tuple[str, str, str, str, str]


def _generate(path: Path, kind: str, routers: int, seed: int) -> None:
    if kind == "backbone":
        write_network(backbone(routers, 3 * routers, seed), path)
        return
    network = isp(round(routers / ROUTERS_PER_SITE), seed)
    plain = tuple(replace(router, role=None) for router in network.routers)
    write_network(network if kind == "isp" else replace(network, routers=plain), path)


def generated(folder: Path, kind: str, routers: int, seed: int = 0) -> Path:
    """A network's folder. Another process makes it, since a child starts with its parent's size."""
    if not (path := folder / f"{kind}-{routers}-{seed}").exists():
        with ProcessPoolExecutor(1) as process:
            process.submit(_generate, path, kind, routers, seed).result()
    return path


def _evaluated(network: Path, *options: str) -> Row:
    seconds, memory, said = igptune("evaluate", network, *options)
    worst = [line for line in said.splitlines() if line.startswith(("Worst case", "  uncertain"))]
    peak = next(word for word in worst[-1].split() if word.endswith("%"))
    return network.name, " ".join(["evaluate", *options]), seconds, memory, f"worst case {peak}"


def limit(folder: Path) -> Iterator[Row]:
    """All link failures of the largest network that may be read, with a full matrix."""
    yield _evaluated(generated(folder, "backbone", 5000))


def hose(folder: Path) -> Iterator[Row]:
    """The exact worst case under a box and a hose."""
    for kind in ("isp", "backbone"):
        yield _evaluated(generated(folder, kind, 1000), "--spread", "50%")


def target(folder: Path) -> Iterator[Row]:
    """A target ten points under today's peak, in 60 s, with edge routers guarded and not."""
    for kind, seed in [*product(["isp-without-roles"], range(5)), *product(["isp"], range(2))]:
        network = generated(folder, kind, 1000, seed)
        today = evaluate(read_network(network), None, FAILURES).worst_by_direction
        percent = round(100 * today.max()) - 10
        level, over = f"{percent}%", (100 * today > percent).sum()
        options = "--failures", FAILURES, "--time-limit", 60, "-o", folder / "plan.json", "--json"
        seconds, memory, said = igptune("optimize", network, "--target", level, *options)
        found = json.loads(said)["result"]
        left = len(found["still_over"])
        result = f"directions over: {over}, then {left}; changes: {found['changes']}"
        yield network.name, f"optimize --target {level}", seconds, memory, result


CASES = {case.__name__: case for case in (limit, hose, target)}


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    given = parser.parse_args()
    if unknown := set(given.cases) - CASES.keys():
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print_header("Network", "Command", "Time", "Memory", "Result")
    for name in given.cases or CASES:
        for row in CASES[name](given.folder):
            print_row(row)


if __name__ == "__main__":
    main()
