"""How close `optimize` comes to the lower bound, beside other tools.

python benchmarks/quality.py NETWORKS [NAME ...] --failures none --seconds 10
python benchmarks/quality.py NETWORKS NAME --seconds 60 --set te_links=8 --set te_paths=3
"""

import json
from statistics import geometric_mean

from common import networks, print_header, print_row, references, search_parser

from igptune import Options, optimize


def main() -> None:
    """Print a row for each network, and the geometric mean of result over bound."""
    command = search_parser(__doc__, 30)
    command.add_argument("--failures", default="links")
    command.add_argument("--set", action="append", default=[], metavar="OPTION=JSON")
    given = command.parse_args()
    extra = {name: json.loads(value) for name, value in (pair.split("=") for pair in given.set)}
    common = {"time_limit": given.seconds, "seed": given.seed, "jobs": given.jobs}
    options = Options(failures=given.failures, **common, **extra)
    known, ratios = references(given.networks), []
    peers = ["annealer", "best_peer"] if given.failures == "none" else ["annealer_worst"]
    print_header(
        "Network", "Today", "igptune", "Bound", "Ratio", "Seconds", "Metrics", "Others", *peers
    )
    for network in networks(given):
        name, result = network.name, optimize(network, options)
        plan, found = result.plan, result.after.worst_utilization
        ratios.append(found / plan.result["lower_bound"])
        figures = [result.before.worst_utilization, found, plan.result["lower_bound"], ratios[-1]]
        counts = [f"{result.seconds:.1f}", len(plan.metrics), len(plan.changes) - len(plan.metrics)]
        print_row([name, *figures, *counts, *(known.get(name, {}).get(peer, "") for peer in peers)])
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.4f}")


if __name__ == "__main__":
    main()
