"""The error of `traffic estimate` on networks whose true matrix is known.

    python benchmarks/estimation.py NETWORKS [NAME ...] [--noise 0.02] [--missing 0.1] [--no-totals]
                                            [--local 0.1]

The counters are the true matrix's loads and totals, each times a normal error. An error of demands
is the sum of absolute differences over the sum of true rates. The worst case is the highest
utilization over all link failures: the figure that an estimate is made for. A matrix that was
itself drawn from a gravity model, as REPETITA's were, flatters the estimate: judge it by the
networks where gravity alone is far off.
"""

import time
from dataclasses import replace

import numpy as np
from common import folder_parser, network_names, print_header

from igptune.formats.network.folder import read_network
from igptune.model import NORMAL, Floats, Network, Traffic, scenarios_for
from igptune.model.counters import Counters
from igptune.routing import Routing
from igptune.traffic import WorstCase, resolve
from igptune.traffic.estimation import estimate, gravity
from igptune.traffic.exits import exit_shares


def at_routers(network: Network) -> Network:
    """The network without its exits, and their traffic where it enters and leaves today."""
    state, size = Routing(network).state(), len(network.routers)
    entered, shares = state.entering.at_routers(network.traffic.nominal), exit_shares(state)
    matrix = entered[:size, :size].copy()
    for each, share in zip(network.exits, shares, strict=True):
        for_name = entered[:size, network.end_index[each.name]]
        matrix[:, network.router_index[each.router]] += share * for_name
    np.fill_diagonal(matrix, 0)
    return replace(network, exits=(), traffic=Traffic(matrix[np.newaxis]))


def counters_of(network: Network, noise: float = 0.0, missing: float = 0.0) -> Counters:
    """What the network's counters would show in each period."""
    rng, routing, rates = np.random.default_rng(0), Routing(network), network.traffic.rates
    loads = np.array([routing.loads([NORMAL], matrix).load[0] for matrix in rates])
    loads[rng.random(loads.shape) < missing] = np.nan
    exact = loads, rates.sum(axis=2), rates.sum(axis=1)
    noisy = (np.abs(values * rng.normal(1, noise, values.shape)) for values in exact)
    return Counters(*noisy, network.traffic.periods)


def row(network: Network, counters: Counters) -> list[str]:
    start = time.process_time()
    found = estimate(network, counters)
    seconds = time.process_time() - start
    true, traffic = network.traffic.nominal, found.traffic
    routing, scenarios = Routing(network), scenarios_for(network, "links")

    def error(matrix: Floats) -> str:
        return f"{np.abs(matrix - true).sum() / true.sum():.0%}"

    actual, predicted = (routing.utilization(scenarios, m) for m in (true, traffic.nominal))
    bounded = WorstCase(Routing(resolve(replace(network, traffic=traffic))))
    inside = (traffic.low <= true) & (true <= traffic.high)
    return [
        network.name,
        error(gravity(network, counters)),
        error(traffic.nominal),
        f"{true[inside].sum() / true.sum():.0%}",
        f"{actual.max():.3f}",
        f"{predicted.max():.3f}",
        f"{bounded.peaks(scenarios, 1)[0].utilization:.3f}",
        str(len(found.warnings)),
        f"{seconds:.2f} s",
    ]


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--noise", type=float, default=0.0, help="relative standard deviation")
    parser.add_argument("--missing", type=float, default=0.0, help="share of link counters")
    parser.add_argument("--no-totals", action="store_true")
    parser.add_argument("--local", type=float, help="share of a router's totals that stays in it")
    options = parser.parse_args()
    print_header(
        "Network",
        "Error: gravity alone",
        "Error: estimate",
        "Traffic inside the box",
        "Worst case: true",
        "Estimated",
        "Within the bounds",
        "Warnings",
        "CPU time",
    )
    for name in network_names(options):
        network = read_network(options.networks / name)
        if not options.names and (network.traffic.uncertain or len(network.traffic.periods) > 1):
            continue
        network = at_routers(network) if network.exits else network
        counters = counters_of(network, options.noise, options.missing)
        if options.local is not None:
            extra = options.local * np.minimum(counters.sent, counters.received)
            totals = {"sent": counters.sent + extra, "received": counters.received + extra}
            counters = replace(counters, **totals, local=np.ones(len(network.routers), bool))
        if options.no_totals:
            unknown = np.full_like(counters.sent, np.nan)
            counters = replace(counters, sent=unknown, received=unknown)
        print("|", " | ".join(row(network, counters)), "|", flush=True)


if __name__ == "__main__":
    main()
