"""The capacity that `igptune headroom` would buy: on today's metrics, with changes, and at least.

python benchmarks/purchases.py NETWORKS [NAME ...] [--failures links] [--grow 40%] [--limit 80%]
"""

import json

from common import folder_parser, igptune, median_and_worst, network_names, print_header, print_row


def main() -> None:
    """Print a row for each network, in Gbit/s. Its links must have no prices."""
    parser = folder_parser(__doc__)
    parser.add_argument("--failures", default="links")
    parser.add_argument("--grow", default="40%")
    parser.add_argument("--limit", default="80%")
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    given = parser.parse_args()
    options = "--failures", given.failures, "--grow", given.grow, "--limit", given.limit
    print_header("Network", "On today's metrics", "With changes", "Bound")
    for name in network_names(given):
        line = "headroom", given.networks / name, *options, "--jobs", 1, "--json", "--seed"
        runs = [json.loads(igptune(*line, seed)[-1])["bills"] for seed in range(given.seeds)]
        if runs[0]["weight"] != "capacity":
            parser.error(f"{name} has prices. Empty the column price of its links.csv")
        today, bound = runs[0]["today"]["cost"], max(run["any_routing"]["cost"] for run in runs)
        found = median_and_worst((run["with_changes"]["cost"] / 1000 for run in runs), ",.0f")
        print_row([name, f"{today / 1000:,.0f}", found, f"{bound / 1000:,.0f}"])


if __name__ == "__main__":
    main()
