"""The methods side by side at equal time, and Hartmann's cross-table of objectives.

python benchmarks/methods.py NETWORKS [NAME ...] [--failures KINDS] [--cross]
"""

from common import networks, print_header, print_row, search_parser

from igptune import Options, optimize
from igptune.model.costs import OBJECTIVES
from igptune.search.methods import METHODS


def main() -> None:
    """Print one of the two tables."""
    command = search_parser(__doc__, 10, ("polska", "nobel-eu", "cost266"))
    command.add_argument("--failures", default="links")
    command.add_argument("--cross", action="store_true", help="optimize for each, score by all")
    given = command.parse_args()
    common = {"time_limit": given.seconds, "seed": given.seed, "jobs": given.jobs}
    common |= {"failures": given.failures, "bound": False}
    if not given.cross:
        print_header("Network", *METHODS)
    for network in networks(given):
        name = network.name
        if given.cross:
            print_header(f"{name}, optimized for", *OBJECTIVES, "Changes")
            for first, then in [*((each, None) for each in OBJECTIVES), ("max", "fortz")]:
                after = optimize(network, Options(objective=first, then=then, **common)).after
                scores = (f"{after.objectives[each]:.6g}" for each in OBJECTIVES)
                print_row(
                    [f"{first}, then {then}" if then else first, *scores, len(after.plan.changes)]
                )
        else:
            results = (optimize(network, Options(method=method, **common)) for method in METHODS)
            cells = (f"{r.after.worst_utilization:.4f} ({len(r.plan.changes)})" for r in results)
            print_row([name, *cells])


if __name__ == "__main__":
    main()
