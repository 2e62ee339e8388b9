"""The tabu search of PSO-TE, a link-weight design model with traffic-engineering links based on
preventive start-time optimization. With no failures it is that paper's SO."""

import math
from dataclasses import dataclass

import numpy as np

from ..jobs.clock import Budget, Clock
from ..local_search import LocalSearch
from ..method import PublishedMethod, zero_or_more
from ..problem import Problem
from ..solution import Solution


@dataclass(frozen=True)
class Pso(PublishedMethod):
    """From random metrics of 1 to `w_max`, raise the heaviest edge over the worst link in the worst
    failure until that link is relieved. Start again when that fails, repeats a setting, or brings
    no gain `j_max` times in a row; stop after `i_max` starts (0: when the budget is spent)."""

    w_max: int = 30
    j_max: int = 30
    i_max: int = zero_or_more(0)

    def run_job(self, local: LocalSearch, rng: np.random.Generator, job: int, jobs: int) -> None:
        """Search until the starts or the budget are spent."""
        levels = local.levels(1, self.w_max)
        tabu: set[int] = set()
        start = job
        while local.running and start < (self.i_max or math.inf):
            start += jobs
            local.begin(local.random_values(rng, levels))
            best, idle = math.inf, 0
            while (
                local.running
                and idle < self.j_max
                and (seen := hash(tuple(local.values))) not in tabu
            ):
                tabu.add(seen)
                best, idle = (local.cost, 0) if local.cost < best else (best, idle + 1)
                if not _relieve(local, int(levels[-1])):
                    break

    def warm_up(self, problem: Problem, best: Solution) -> None:
        """Measure one link after a move."""
        local = LocalSearch(problem, best.setting, best, Clock(Budget()), 0.0)
        local.begin(local.start)
        local.load_in(0, 0, {})


def _relieve(local: LocalSearch, highest: int) -> bool:
    """Steps 3 and 4. False if no allowed metric takes traffic off the marked link."""
    case, direction, flow = local.bottleneck()
    space = local.space
    network, edges = local.problem.network, list(enumerate(space.topology.edges))
    over = [n for n, edge in edges if direction in edge.carries]
    if direction >= len(network.directions):  # An exit has no metric, but the ways to it do.
        router = network.router_index.get(network.all_directions[direction].source)
        over = [n for n, edge in edges if edge.head == router and edge.reads >= 0]
    variable = int(space.variables.of_edge[max(over, key=lambda edge: flow[edge])]) if over else -1
    if variable < 0:
        return False
    before = local.load_in(case, direction, {})
    for metric in range(local.metrics[variable] + local.step, highest + 1, local.step):
        if local.load_in(case, direction, {variable: metric}) < before * (1 - 1e-9):
            return local.cost_of({variable: metric}, take=True) < math.inf
    return False


METHOD = Pso
