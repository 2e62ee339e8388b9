"""Whether the gap to the bound is the search's or ECMP's, on meshes small enough to solve exactly.

    python benchmarks/exact.py [--routers 6] [--links 10] [--seeds 12] [--seconds 60]

The integer program chooses metrics, and each target's next hops and even shares with them. See
Pióro et al., "On Open Shortest Path First Related Network Optimisation Problems". Meshes on which
the search meets the bound need no proof, and are only counted.
"""

import argparse

import highspy
from common import print_header, print_row
from meshes import mesh

from igptune import Network, Options, optimize

HIGHEST_METRIC = 100
MET = 1.001  # of the bound


def ecmp_optimum(network: Network, at_most: float, seconds: float) -> tuple[float, bool]:
    """A peak that no metrics up to the highest beat, and whether the program was solved."""
    highs, matrix, index = highspy.Highs(), network.traffic.nominal, network.router_index
    highs.silent()
    highs.setOptionValue("time_limit", seconds)
    unit, far = max(way.capacity for way in network.directions), HIGHEST_METRIC * len(index)
    ways = [
        (index[way.source], index[way.target], way.capacity / unit) for way in network.directions
    ]
    peak = highs.addVariable(0, at_most * MET)
    metrics = [highs.addVariable(1, HIGHEST_METRIC) for _ in ways]
    loads = [highs.expr() for _ in ways]
    for target, rates in enumerate(matrix.T / unit):
        distance = [highs.addVariable(0, far * (router != target)) for router in index.values()]
        share, net = (
            [highs.addVariable(0, rates.sum()) for _ in index],
            [highs.expr() for _ in index],
        )
        for at, (tail, head, capacity) in enumerate(ways):
            if tail == target:
                continue
            used, flow = highs.addBinary(), highs.addVariable(0, rates.sum())
            slack = metrics[at] + distance[head] - distance[tail]
            highs.addConstr(slack >= 1 - used)
            highs.addConstr(slack <= 2 * HIGHEST_METRIC * (1 - used))
            highs.addConstr(flow <= min(rates.sum(), capacity * at_most * MET) * used)
            highs.addConstr(flow <= share[tail])
            highs.addConstr(share[tail] - flow <= rates.sum() * (1 - used))
            loads[at] += flow
            net[tail] += flow
            net[head] -= flow
        for router in set(index.values()) - {target}:
            highs.addConstr(net[router] == rates[router])
    for load, (*_, capacity) in zip(loads, ways, strict=True):
        highs.addConstr(load <= capacity * peak)
    highs.minimize(peak)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().mip_dual_bound, solved


def main() -> None:
    """Print a row for each mesh that has a gap."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--routers", type=int, default=6)
    parser.add_argument("--links", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=60, help="of each integer program")
    given = parser.parse_args()
    print_header("Mesh", "Bound", "ECMP's optimum", "igptune")
    met = 0
    for seed in range(given.seeds):
        network = mesh(given.routers, given.links, seed, small=0.4)
        result = optimize(network, Options(failures="none", iterations=100_000, jobs=1)).plan.result
        found, bound = result["worst_utilization"], result["lower_bound"]
        if found <= bound * MET:
            met += 1
            continue
        lowest, proved = ecmp_optimum(network, found, given.seconds)
        print_row([network.name, bound, lowest if proved else f"at least {lowest:.4f}", found])
    print(f"\nOn the other {met}, the search meets the bound.")


if __name__ == "__main__":
    main()
