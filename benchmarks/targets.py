"""How few changes meet a target, over several seeds.

python benchmarks/targets.py NETWORKS cost266 --set target=0.7 --seeds 5
python benchmarks/targets.py inventory isp86 --failures links,srlgs --set max_changes=10
"""

import json

from common import networks, print_header, print_row, search_parser

from igptune import Options, optimize


def main() -> None:
    """Print a row for each network and seed."""
    command = search_parser(__doc__, 30)
    command.set_defaults(jobs=2)
    command.add_argument("--seeds", type=int, default=1, help="how many, from --seed on")
    command.add_argument("--failures", default="links")
    command.add_argument("--set", action="append", default=[], metavar="OPTION=JSON")
    given = command.parse_args()
    extra = {name: json.loads(value) for name, value in (pair.split("=") for pair in given.set)}
    common = {"failures": given.failures, "time_limit": given.seconds, "jobs": given.jobs}
    print_header(
        "Network",
        "Seed",
        "Today",
        "Peak",
        "Bound",
        "Excess",
        "Changes",
        "Ratio",
        "Added ms",
        "Seconds",
    )
    for network in networks(given):
        for seed in range(given.seed, given.seed + given.seeds):
            result = optimize(network, Options(seed=seed, **common, **extra))
            found, worse = result.plan.result, result.plan.result["worse"]
            peaks = (
                result.before.worst_utilization,
                found["worst_utilization"],
                found["lower_bound"],
            )
            ratio = (worse["largest_ratio"] or {"ratio": 1})["ratio"]
            added = max((e["after_ms"] - e["before_ms"] for e in worse["slower_pairs"]), default=0)
            rest = found["changes"], f"{ratio:.2f}", f"{added:.2f}", f"{result.seconds:.1f}"
            print_row([network.name, seed, *peaks, found.get("total_excess", ""), *rest])


if __name__ == "__main__":
    main()
