"""The methods side by side at equal time, and Hartmann's cross-table of objectives.

python benchmarks/methods.py NETWORKS [NAME ...] [--failures KINDS] [--cross]

Each figure is the median of several seeds, with the worst in brackets.
"""

from argparse import Namespace
from statistics import median

from common import median_and_worst, networks, optimize_parser, over_seeds, print_header, print_row

from igptune import Network
from igptune.model.costs import OBJECTIVES
from igptune.search.methods import METHODS


def _method(network: Network, given: Namespace, method: str) -> str:
    runs = over_seeds(network, given, method=method, bound=False)
    peaks = median_and_worst((run.after.worst_utilization for run in runs), ".3f")
    return f"{peaks}, {median(len(run.plan.changes) for run in runs):g}"


def _cross_table(network: Network, given: Namespace) -> None:
    print_header(f"{network.name}, optimized for", *OBJECTIVES, "Changes")
    for first, then in [*((each, None) for each in OBJECTIVES), ("max", "fortz")]:
        runs = over_seeds(network, given, objective=first, then=then, bound=False)
        scores = (
            median_and_worst((run.after.objectives[each] for run in runs), ".4g")
            for each in OBJECTIVES
        )
        changes = median_and_worst((len(run.plan.changes) for run in runs), "g")
        print_row([f"{first}, then {then}" if then else first, *scores, changes])


def main() -> None:
    """Print one of the two tables."""
    command = optimize_parser(__doc__, 10, ("polska", "nobel-eu", "cost266"))
    command.add_argument("--cross", action="store_true", help="optimize for each, score by all")
    given = command.parse_args()
    if not given.cross:
        print_header("Network", *METHODS)
    for network in networks(given):
        if given.cross:
            _cross_table(network, given)
        else:
            print_row([network.name, *(_method(network, given, method) for method in METHODS)])


if __name__ == "__main__":
    main()
