"""A_INCR, from Ben Hamouda, Brun, Garcia and Rachdi, "Robust Link Weight Optimization Under Demand
Uncertainty"."""

import math
from dataclasses import dataclass

import numpy as np

from ...routing.layout import Longs
from ..local_search import LocalSearch
from ..method import PublishedMethod, zero_or_more


@dataclass(frozen=True)
class Incremental(PublishedMethod):
    """Try raising each metric by the least step that moves a flow, and take the best of these, even
    if it is worse. Stop after `q1` steps, or after `q2` without a new best."""

    q1: int = 100
    q2: int = zero_or_more(5)

    def starts(self, local: LocalSearch) -> list[Longs]:
        """The current metrics."""
        return [local.start]

    def run_job(self, local: LocalSearch, rng: np.random.Generator, job: int, jobs: int) -> None:
        """Descend from each start that falls to this job."""
        for values in self.starts(local)[job::jobs]:
            if local.running:
                local.begin(values)
                self._descend(local)

    def _descend(self, local: LocalSearch) -> None:
        best, idle = local.cost, 0
        for _ in range(self.q1):
            routing, metrics = local.routing(), local.metrics
            chosen, lowest = None, math.inf
            for variable in range(len(metrics)):
                if not local.running:
                    return
                raised = metrics[variable] + max(
                    routing.least_detour(local.space.edges_of(variable)), 1
                )
                if raised <= local.space.ceiling:
                    cost = local.cost_of({variable: int(raised)}, lowest)
                    if cost < math.inf:
                        chosen, lowest = {variable: int(raised)}, cost
            if chosen is None:
                return
            local.cost_of(chosen, take=True)
            best, idle = (local.cost, 0) if local.cost < best * (1 - 1e-12) else (best, idle + 1)
            if idle > self.q2:
                return


METHOD = Incremental
