"""Threshold accepting, from Hartmann, Hock, Menth and Schwartz, "Objective Functions for
Optimization of Resilient and Non-Resilient IP Routing".

Its three speed-ups are those of `LocalSearch`: a losing evaluation stops early, the scenario that
stopped it goes first next time, and only what a change touches is rerouted. So is combined
optimization: `--then` decides between settings that tie.
"""

from dataclasses import dataclass

import numpy as np

from ..local_search import LocalSearch
from ..method import PublishedMethod


@dataclass(frozen=True)
class Threshold(PublishedMethod):
    """From random metrics of 1 to `k_max`, change a few at random, and go on from there if that is
    within `threshold` of the run's best. Restart after `i_max` moves without a new best."""

    threshold: float = 0.001
    k_max: int = 10
    i_max: int = 100_000

    def run_job(self, local: LocalSearch, rng: np.random.Generator, job: int, jobs: int) -> None:
        """Search until the budget is spent."""
        levels = local.levels(1, self.k_max)
        variables = len(local.space.first)
        while local.running:
            local.begin(local.random_values(rng, levels))
            best, idle = local.cost, 0
            while local.running and idle < self.i_max:
                count = rng.geometric(0.6)  # mostly one metric, now and then several
                chosen = rng.integers(variables, size=count).tolist()
                metrics = levels[rng.integers(len(levels), size=count)].tolist()
                move = dict(zip(chosen, metrics, strict=True))
                cost = local.cost_of(move, best + self.threshold, take=True)
                best, idle = (cost, 0) if cost < best * (1 - 1e-12) else (best, idle + 1)


METHOD = Threshold
