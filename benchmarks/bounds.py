"""Lower bounds on the worst utilization: from cuts alone, and within a budget.

    python benchmarks/bounds.py NETWORKS [NAME ...] [--seconds 10] [--generated 1000]

NETWORKS is a folder of network folders. If it has a reference.csv with the columns network, bound
and bound_worst, those are shown too. Scenarios are ordered by the current metrics. Times are CPU
times.
"""

import time

from backbones import backbone
from common import folder_parser, networks, print_header, print_row, references

from igptune.bounds import Bounder
from igptune.model import Network, scenarios_for
from igptune.planner.evaluation import evaluate_in

COLUMNS = [
    *("Network", "Routers", "Failures", "Now", "Cuts", "Seconds"),
    *("Bound", "Seconds", "From", "Exact", "Reference"),
]


def row(network: Network, failures: str, seconds: float) -> list[object]:
    scenarios = scenarios_for(network, failures)
    peaks = evaluate_in(network, None, scenarios).peaks
    start = time.process_time()
    bounder = Bounder(network, scenarios)
    quick = bounder.quick(peaks).value
    middle = time.process_time()
    bound = bounder.tighten(peaks, seconds)
    end = time.process_time()
    return [
        *(network.name, len(network.routers), failures, f"{peaks.max():.4f}"),
        *(f"{quick:.4f}", f"{middle - start:.2f}", f"{bound.value:.4f}", f"{end - middle:.2f}"),
        *(bound.method, "yes" if bounder.exact else "no"),
    ]


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--generated", type=int, nargs="*", default=[], metavar="ROUTERS")
    arguments = parser.parse_args()
    known = references(arguments.networks)
    chosen = [*networks(arguments), *(backbone(size, 3 * size) for size in arguments.generated)]
    row(chosen[0], "links", 60)  # Compiles.
    print_header(*COLUMNS)
    for network in chosen:
        for failures, column in (("none", "bound"), ("links", "bound_worst")):
            reference = known.get(network.name, {}).get(column, "")
            print_row([*row(network, failures, arguments.seconds), reference])


if __name__ == "__main__":
    main()
