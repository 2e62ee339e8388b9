"""What LSPs or policies gain on the current metrics, by the linear program alone.

    python benchmarks/steering.py NETWORKS [NAME ...] [--kind policies] [--failures links]

NETWORKS is a folder of network folders; without names, all with up to 100 routers are run.
Utilization is that of the rounded shares. Times are CPU times.
"""

import time

from common import folder_parser, networks, print_header, print_row

from igptune.model import NORMAL, Plan, scenarios_for
from igptune.planner.evaluation import evaluate_in
from igptune.steering import place

COLUMNS = ["Network", "Failures", "Without", "With", "Count", "Split", "Seconds"]
MOST_ROUTERS = 100


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--kind", choices=["lsps", "policies"], default="lsps")
    parser.add_argument("--failures", default="none")
    parser.add_argument("--most", type=int)
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    chosen = [n for n in networks(given) if given.names or len(n.routers) <= MOST_ROUTERS]
    place(chosen[0], Plan(), [NORMAL], given.kind)  # Compiles.
    print_header(*COLUMNS)
    for network in chosen:
        scenarios, start = scenarios_for(network, given.failures), time.process_time()
        plan = place(network, Plan(), scenarios, given.kind, most=given.most, seconds=given.seconds)
        seconds = f"{time.process_time() - start:.1f}"
        peaks = (evaluate_in(network, each, scenarios).worst_utilization for each in (None, plan))
        counts = len(plan.steered), sum(each.share < 1 for each in plan.steered)
        print_row([network.name, given.failures, *peaks, *counts, seconds])


if __name__ == "__main__":
    main()
