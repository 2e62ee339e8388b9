"""How time and memory grow on generated backbones, with three links for each router.

    python benchmarks/scale.py [ROUTERS ...] [--seconds 60] [--spread 50%]

Each size runs in a process of its own, so that its peak memory is its own. The networks have
inverse-capacity metrics and a full matrix; see backbones.py.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from backbones import backbone
from common import print_header, print_row

from igptune import Options, evaluate, optimize


def measure(routers: int, options: Options) -> list[object]:
    """One row of the table."""
    network = backbone(routers, 3 * routers, options.seed)
    evaluate(network, failures="none", spread=options.spread)  # loads the kernels
    start = time.perf_counter()
    evaluate(network, spread=options.spread)
    evaluated = time.perf_counter()
    result = optimize(network, options)
    whole = time.perf_counter() - evaluated
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    peaks = result.before.worst_utilization, result.after.worst_utilization
    times = f"{result.seconds:.0f} s", f"{whole:.0f} s", f"{memory:,.0f} MB"
    return [
        routers,
        f"{evaluated - start:.2f} s",
        *peaks,
        result.plan.result["lower_bound"],
        len(result.plan.changes),
        *times,
    ]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routers", nargs="*", type=int, default=[100, 200, 500, 1000])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--spread")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    options = Options(time_limit=given.seconds, spread=given.spread, seed=given.seed)
    print_header(
        "Routers",
        "All failures",
        "Today",
        "Optimized",
        "Bound",
        "Changes",
        "Search",
        "Whole run",
        "Memory",
    )
    for routers in given.routers:
        with ProcessPoolExecutor(1) as process:
            print_row(process.submit(measure, routers, options).result())


if __name__ == "__main__":
    main()
