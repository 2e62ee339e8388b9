"""The tabu search of PSO-TE, a link-weight design model with traffic-engineering links based on
preventive start-time optimization. With no failures it is that paper's SO."""

import math
from dataclasses import dataclass

import numpy as np

from ..local_search import Trials


@dataclass(frozen=True)
class Pso:
    """From random metrics of 1 to `w_max`, raise the heaviest edge over the worst link in the worst
    failure until that link is relieved. Start again when that fails, repeats a setting, or brings
    no gain `j_max` times in a row; stop after `i_max` starts (0: when the budget is spent)."""

    w_max: int = 30
    j_max: int = 30
    i_max: int = 0

    def run(self, trials: Trials, random: np.random.Generator, job: int, jobs: int) -> None:
        """Search until the starts or the budget are spent."""
        levels = trials.levels(1, self.w_max)
        tabu: set[int] = set()
        start = job
        while trials.running and start < (self.i_max or math.inf):
            start += jobs
            trials.begin(trials.random_values(random, levels))
            best, idle = math.inf, 0
            while (
                trials.running
                and idle < self.j_max
                and (seen := hash(tuple(trials.values))) not in tabu
            ):
                tabu.add(seen)
                best, idle = (trials.cost, 0) if trials.cost < best else (best, idle + 1)
                if not _relieve(trials, int(levels[-1])):
                    break


def _relieve(trials: Trials, highest: int) -> bool:
    """Steps 3 and 4. False if no allowed metric takes traffic off the marked link."""
    case, direction, flow = trials.bottleneck()
    space = trials.space
    over = [n for n, edge in enumerate(space.topology.edges) if direction in edge.carries]
    knob = int(space.knobs.of_edge[max(over, key=lambda edge: flow[edge])]) if over else -1
    if knob < 0:
        return False
    before = trials.load_in(case, direction, {})
    for metric in range(trials.metrics[knob] + trials.step, highest + 1, trials.step):
        if trials.load_in(case, direction, {knob: metric}) < before * (1 - 1e-9):
            return trials.cost_of({knob: metric}, take=True) < math.inf
    return False
