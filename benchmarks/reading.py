"""How long a large demands.csv takes to read, beside Python's csv module just splitting it."""

import argparse
import csv
import random
import tempfile
import time
from collections.abc import Callable
from itertools import islice, permutations
from math import isqrt
from pathlib import Path

from igptune.formats.network.folder import read_network

STYLES: dict[str, tuple[str, Callable[[float], str]]] = {
    "plain": (",", "{:.4f}".format),
    "decimal commas": (";", lambda rate: f"{rate:.4f}".replace(".", ",")),
    "units": (",", "{:.4f} Mbps".format),
}


def write_folder(folder: Path, rows: int, style: str) -> None:
    """A ring with that many demands."""
    separator, show = STYLES[style]
    size, rng = isqrt(rows) + 2, random.Random(0)
    links = "".join(f"r{i},r{(i + 1) % size},100G\n" for i in range(size))
    (folder / "links.csv").write_text("a,b,capacity\n" + links)
    with (folder / "demands.csv").open("w", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(("source", "target", "rate"))
        pairs = islice(permutations(range(size), 2), rows)
        writer.writerows((f"r{a}", f"r{b}", show(rng.uniform(0, 100))) for a, b in pairs)


def main() -> None:
    """Print CPU seconds for each style, at a tenth of the rows and at all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    most = parser.parse_args().rows
    print("| Style | Rows | Read | Split only | Ratio |\n|---|---|---|---|---|")
    for style, (separator, _) in STYLES.items():
        for rows in (most // 10, most):
            with tempfile.TemporaryDirectory() as name:
                write_folder(Path(name), rows, style)
                start = time.process_time()
                read_network(name)
                middle = time.process_time()
                with Path(name, "demands.csv").open() as file:
                    list(csv.reader(file, delimiter=separator))
                read, split = middle - start, time.process_time() - middle
            print(f"| {style} | {rows:,} | {read:.2f} s | {split:.2f} s | {read / split:.1f} |")


if __name__ == "__main__":
    main()
