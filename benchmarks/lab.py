"""How far the loads on real FRR routers are from the prediction, and how long the lab takes.

    python benchmarks/lab.py NETWORKS [NAME ...] [--optimize='OPTIONS'] [OPTIONS OF lab verify]

With --optimize, it proves the plan that `igptune optimize OPTIONS` makes, and else today's metrics.
"""

import json
import shlex
import tempfile
from pathlib import Path

from common import folder_parser, igptune, network_names, print_header, print_row

from igptune import Plan, read_network, read_plan, write_plan


def main() -> None:
    """Print a row for each network."""
    parser = folder_parser(__doc__)
    parser.add_argument("--optimize", type=shlex.split, metavar="OPTIONS")
    given, options = parser.parse_known_args()
    print_header("Network", "Changes", "Passed", "Scenarios", "Largest error", "Time")
    for name in network_names(given):
        with tempfile.TemporaryDirectory() as folder:
            network, plan = given.networks / name, Path(folder) / "plan.json"
            if given.optimize is None:
                write_plan(Plan(), plan)
            else:
                igptune("optimize", network, *given.optimize, "-o", plan)
            changes = len(read_plan(plan, read_network(network)).changes)
            seconds, _, said = igptune("lab", "verify", network, "--plan", plan, *options, "--json")
        found = json.loads(said)
        scenarios = found["scenarios"]
        links = (link for scenario in scenarios for link in scenario["links"])
        error = max(abs(link["measured"] - link["predicted"]) for link in links)
        figures = len(scenarios), f"{100 * error:.1f} points", seconds
        print_row([name, changes, found["passed"], *figures])


if __name__ == "__main__":
    main()
