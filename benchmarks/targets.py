"""How few changes meet a target: the median of several seeds, and the worst in brackets.

python benchmarks/targets.py NETWORKS cost266 --set target=0.7
python benchmarks/targets.py inventory isp86 --failures links,srlgs --set max_changes=10
"""

from common import median_and_worst, networks, optimize_parser, over_seeds, print_header, print_row

from igptune import Optimization


def _added_delay(run: Optimization) -> float:
    slower = run.plan.result["worse"]["slower_pairs"]
    return max((pair["after_ms"] - pair["before_ms"] for pair in slower), default=0)


def main() -> None:
    """Print a row for each network."""
    command = optimize_parser(__doc__, 30)
    command.set_defaults(jobs=2)
    given = command.parse_args()
    print_header("Network", "Today", "Peak", "Bound", "Excess", "Changes", "Added ms", "Seconds")
    for network in networks(given):
        runs = over_seeds(network, given)
        results = [run.plan.result for run in runs]
        print_row(
            [
                network.name,
                runs[0].before.worst_utilization,
                median_and_worst(result["worst_utilization"] for result in results),
                max(result["lower_bound"] for result in results),
                median_and_worst(result.get("total_excess", 0) for result in results),
                median_and_worst((result["changes"] for result in results), "g"),
                median_and_worst(map(_added_delay, runs), ".2f"),
                median_and_worst((run.seconds for run in runs), ".1f"),
            ]
        )


if __name__ == "__main__":
    main()
