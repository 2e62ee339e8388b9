"""How close `optimize` comes to the lower bound, beside other tools.

python benchmarks/quality.py NETWORKS [NAME ...] --failures none --seconds 10
python benchmarks/quality.py NETWORKS NAME --seconds 60 --set te_links=8 --set te_paths=3
"""

from statistics import geometric_mean, median, median_low

from common import networks, optimize_parser, over_seeds, print_header, print_row, references


def main() -> None:
    """Print a row for each network over the seeds, and the geometric means of result over bound."""
    given = optimize_parser(__doc__, 30).parse_args()
    known = references(given.networks)
    peers = ["annealer", "best_peer"] if given.failures == "none" else ["annealer_worst"]
    print_header(
        "Network", "Today", "Median", "Worst", "Bound", "Seconds", "Metrics", "Others", *peers
    )
    ratios = []
    for network in networks(given):
        runs = over_seeds(network, given)
        peaks = [run.after.worst_utilization for run in runs]
        bound = max(run.plan.result["lower_bound"] for run in runs)
        ratios.append((median(peaks) / bound, max(peaks) / bound))
        figures = [runs[0].before.worst_utilization, median(peaks), max(peaks), bound]
        counts = [
            f"{median(run.seconds for run in runs):.1f}",
            median_low(len(run.plan.metrics) for run in runs),
            median_low(len(run.plan.changes) - len(run.plan.metrics) for run in runs),
        ]
        others = (known.get(network.name, {}).get(peer, "") for peer in peers)
        print_row([network.name, *figures, *counts, *others])
    medians, worsts = (geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"\nResult over bound, as a geometric mean: median {medians:.4f}, worst {worsts:.4f}")


if __name__ == "__main__":
    main()
