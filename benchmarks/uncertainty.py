"""Exact worst loads under a box and a hose, against one SciPy LP for each link and scenario.

    python benchmarks/uncertainty.py NETWORKS [NAME ...]

NETWORKS is a folder of network folders. Without names, all that have a box and a hose are run; a
named one without them gets `--spread 50%`. Times are CPU times.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np
from common import folder_parser, network_names, print_header
from scipy import sparse
from scipy.optimize import linprog

from igptune.formats.network.folder import read_network
from igptune.model import NORMAL, Floats, Network, Scenario, scenarios_for
from igptune.routing import Routing
from igptune.traffic import WorstCase, resolve


def by_linprog(network: Network, scenarios: Sequence[Scenario]) -> Floats:
    """Each LP has only the pairs that use its link, as the compiled solver does."""
    traffic, size, routing = network.traffic, len(network.routers), Routing(network)
    low, high = traffic.low.ravel(), traffic.high.ravel()
    each, ones = sparse.eye_array(size), np.ones((1, size))
    sums = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)], format="csc")
    spare = np.r_[traffic.max_sent, traffic.max_received] - sums @ low
    sums, spare = sums[np.isfinite(spare)], spare[np.isfinite(spare)]
    loads = np.zeros((len(scenarios), len(network.directions)))
    for row, scenario in enumerate(scenarios):
        table = routing.state(scenario).fractions()
        for direction in np.flatnonzero(np.diff(table.indptr)):
            span = slice(*table.indptr[direction : direction + 2])
            pairs, shares = table.indices[span], table.data[span]
            room = np.c_[np.zeros(len(pairs)), high[pairs] - low[pairs]]
            best = linprog(-shares, sums[:, pairs], spare, bounds=room)
            loads[row, direction] = shares @ low[pairs] - best.fun
    return loads


def seconds(job: Callable[[], object]) -> float:
    """The median of five runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return float(np.median(times))


def row(network: Network) -> list[str]:
    scenarios = scenarios_for(network, "links")

    def peak(model: str, among: Sequence[Scenario]) -> str:
        worst = WorstCase(Routing(resolve(network, model)))
        return f"{worst.peaks(among, 1)[0].utilization:.4f}"

    both = resolve(network, "box-hose")
    ours = seconds(lambda: WorstCase(Routing(both)).loads(scenarios))
    peaks = seconds(lambda: WorstCase(Routing(both)).peaks(scenarios, 10))
    start = time.process_time()
    expected = by_linprog(both, scenarios)
    theirs = time.process_time() - start
    np.testing.assert_allclose(WorstCase(Routing(both)).loads(scenarios).load, expected, rtol=1e-6)
    return [
        network.name,
        *(peak(model, [NORMAL]) for model in ("box-hose", "hose")),
        peak("box-hose", scenarios),
        f"{theirs:.2f} s",
        f"{1000 * ours:.1f} ms",
        f"{theirs / ours:.0f}×",
        f"{1000 * peaks:.1f} ms",
    ]


def main() -> None:
    parser = folder_parser(__doc__)
    options = parser.parse_args()
    print_header(
        "Network",
        "Box-hose",
        "Hose",
        "Box-hose, link failures",
        "All loads: linprog",
        "All loads: igptune",
        "Ratio",
        "10 highest only",
    )
    for name in network_names(options):
        network = read_network(options.networks / name)
        if network.traffic.high is None or network.traffic.max_sent is None:
            if not options.names:
                continue
            network = resolve(network, spread=0.5)
        print("|", " | ".join(row(network)), "|", flush=True)


if __name__ == "__main__":
    main()
