"""What LSPs gain on the current metrics, or on those of a plan.

    python benchmarks/lsps.py NETWORKS [NAME ...] [--failures links] [--max-lsps 50] [--start PLAN]

NETWORKS is a folder of network folders; without names, all with up to 100 routers are run. If it
has a reference.csv with the columns network, bound and lsp_worst, those are shown too. Utilization
is that of the rounded shares. Times are CPU times.
"""

import time
from dataclasses import replace
from pathlib import Path

from common import folder_parser, networks, print_header, print_row, references

from igptune.formats.plan import read_plan
from igptune.model import NORMAL, Plan, scenarios_for
from igptune.planner.evaluation import evaluate_in
from igptune.steering import place_lsps

COLUMNS = ["Network", "Routers", "Failures", "Without", "With LSPs", "LSPs", "Seconds", "Reference"]
MOST_ROUTERS = 100


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--failures", default="none")
    parser.add_argument("--max-lsps", type=int)
    parser.add_argument("--start", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    known = references(arguments.networks)
    column = {"none": "bound", "links": "lsp_worst"}.get(arguments.failures, "")
    chosen = [n for n in networks(arguments) if arguments.names or len(n.routers) <= MOST_ROUTERS]
    place_lsps(chosen[0], Plan(), [NORMAL])  # Compiles.
    print_header(*COLUMNS)
    for network in chosen:
        scenarios = scenarios_for(network, arguments.failures)
        plan = read_plan(arguments.start, network) if arguments.start else Plan()
        start = time.process_time()
        lsps = place_lsps(
            network, plan, scenarios, max_lsps=arguments.max_lsps, seconds=arguments.seconds
        )
        seconds = time.process_time() - start
        plans = replace(plan, lsps=()), replace(plan, lsps=lsps)
        peaks = (f"{evaluate_in(network, each, scenarios).worst_utilization:.4f}" for each in plans)
        reference = "" if arguments.start else known.get(network.name, {}).get(column, "")
        about = network.name, len(network.routers), arguments.failures
        print_row([*about, *peaks, len(lsps), f"{seconds:.1f}", reference])


if __name__ == "__main__":
    main()
