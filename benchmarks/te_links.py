"""PSO-TE's experiment: the worst case over a grid of m pairs and k paths, and its three ratios.

    python benchmarks/te_links.py NETWORKS [NAME ...]

gamma is what the best cell gains over no TE links. With that cell's links, alpha is what planning
for failures (PSO-TE) gains in the worst case over ignoring them (SO-TE), and beta what it costs
with no failure. Each figure is a mean over the seeds; changes are in brackets.
Every cell is the paper's search as it is, with its TE links all kept, whether or not that beats
today's metrics.
"""

from statistics import mean

import numpy as np
from common import networks, print_header, print_row, search_parser

from igptune import Evaluation, Network, Options, Plan, evaluate, optimize
from igptune.model import scenarios_for
from igptune.search.evaluator import Evaluator
from igptune.search.jobs.clock import Budget, Clock
from igptune.search.local_search import LocalSearch
from igptune.search.methods.pso import Pso
from igptune.search.problem import Constraints, Problem, Setting
from igptune.search.te_links import with_busiest_pairs

_PAIRS, _PATHS, _SEEDS = (2, 4, 6, 8), (1, 2, 3), 5


def published(
    network: Network, failures: str, cell: tuple[int, int], seconds: float, seed: int
) -> Evaluation:
    """The result of PSO-TE or SO-TE, evaluated under all link failures."""
    today, limits = (
        Setting.of(network, Plan()),
        Constraints(1, 30, te_pairs=cell[0], te_paths=cell[1]),
    )
    problem = Problem(network, scenarios_for(network, failures), limits, today)
    start = with_busiest_pairs(problem, today)
    local = LocalSearch(
        problem, start, Evaluator(problem).evaluate(start), Clock(Budget(seconds)), 0.0
    )
    Pso().run_job(local, np.random.default_rng(seed), 0, 1)
    return evaluate(network, local.best.setting.plan(network))


def main() -> None:
    """Print the grid and the ratios for each network."""
    given = search_parser(__doc__, 2, ("polska", "nobel-eu")).parse_args()
    for network in networks(given):
        name = network.name
        optimize(network, Options(method="pso", iterations=1, bound=False))  # compiles

        def peaks(
            failures: str, cell: tuple[int, int], network: Network = network
        ) -> tuple[float, float, float]:
            seeds = range(given.seed, given.seed + _SEEDS)
            runs = [published(network, failures, cell, given.seconds, seed) for seed in seeds]
            rows = [(r.worst_utilization, r.max_utilization, len(r.plan.changes)) for r in runs]
            return tuple(map(mean, zip(*rows, strict=True)))

        plain = peaks("links", (0, 1))
        grid = {(m, k): peaks("links", (m, k)) for m in _PAIRS for k in _PATHS}
        print_header(name, "m = 0", *(f"m = {m}" for m in _PAIRS))
        for k in _PATHS:
            cells = plain, *(grid[m, k] for m in _PAIRS)
            print_row([f"k = {k}", *(f"{worst:.4f} ({count:.0f})" for worst, _, count in cells)])
        best = min(grid, key=lambda cell: grid[cell][0])
        (worst, normal, _), (so_worst, so_normal, _) = grid[best], peaks("none", best)
        print(
            f"\nBest cell {best}: gamma {1 - worst / plain[0]:.2f}, "
            f"alpha {1 - worst / so_worst:.2f}, beta {normal / so_normal - 1:.2f}"
        )


if __name__ == "__main__":
    main()
