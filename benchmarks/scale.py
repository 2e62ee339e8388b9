"""How time and memory grow on generated backbones, with three links for each router.

    python benchmarks/scale.py [ROUTERS ...] [--seconds 60] [--spread 50%]

Each size runs in a process of its own, so that its peak memory is its own. The networks have
inverse-capacity metrics and a full matrix; see backbones.py.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from backbones import backbone
from common import median_and_worst, print_header, print_row

from igptune import Options, evaluate, optimize


def measure(routers: int, options: Options, seeds: int) -> list[object]:
    """One row of the table."""
    network = backbone(routers, 3 * routers, options.seed)
    evaluate(network, failures="none", spread=options.spread)  # loads the kernels
    start = time.perf_counter()
    today = evaluate(network, spread=options.spread).worst_utilization
    evaluating, results, times = time.perf_counter() - start, [], []
    for seed in range(seeds):
        start = time.perf_counter()
        results.append(optimize(network, replace(options, seed=seed)).plan.result)
        times.append(time.perf_counter() - start)
    return [
        routers,
        f"{evaluating:.2f} s",
        today,
        median_and_worst(result["worst_utilization"] for result in results),
        max(result["lower_bound"] for result in results),
        median_and_worst((result["changes"] for result in results), ",g"),
        median_and_worst(times, ".0f"),
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB",
    ]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routers", nargs="*", type=int, default=[100, 200, 500, 1000])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--spread")
    parser.add_argument("--seed", type=int, default=0, help="of the network")
    parser.add_argument("--seeds", type=int, default=5, help="how many, of the search")
    given = parser.parse_args()
    options = Options(time_limit=given.seconds, spread=given.spread, seed=given.seed)
    titles = "All failures", "Today", "Optimized", "Bound", "Changes", "Whole run, s", "Memory"
    print_header("Routers", *titles)
    for routers in given.routers:
        with ProcessPoolExecutor(1) as process:
            print_row(process.submit(measure, routers, options, given.seeds).result())


if __name__ == "__main__":
    main()
