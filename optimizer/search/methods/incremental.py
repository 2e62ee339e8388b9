"""A_INCR and A_MS, from Ben Hamouda, Brun, Garcia and Rachdi, "Robust Link Weight Optimization
Under Demand Uncertainty"."""

import math
from dataclasses import dataclass

import numpy as np

from ...routing.layout import Longs
from ..local_search import Trials
from ..starts import inverse_capacity


@dataclass(frozen=True)
class Incremental:
    """Try raising each metric by the least step that moves a flow, and take the best of these, even
    if it is worse. Stop after `q1` steps, or after `q2` without a new best."""

    q1: int = 100
    q2: int = 5

    def starts(self, trials: Trials) -> list[Longs]:
        """The current metrics."""
        return [trials.start]

    def run(self, trials: Trials, random: np.random.Generator, job: int, jobs: int) -> None:
        """Descend from each start that falls to this job."""
        for values in self.starts(trials)[job::jobs]:
            if trials.running:
                trials.begin(values)
                self._descend(trials)

    def _descend(self, trials: Trials) -> None:
        best, idle = trials.cost, 0
        for _ in range(self.q1):
            routing, metrics = trials.routing(), trials.metrics
            chosen, lowest = None, math.inf
            for knob in range(len(metrics)):
                if not trials.running:
                    return
                raised = metrics[knob] + max(routing.least_detour(trials.space.edges_of(knob)), 1)
                if raised <= trials.space.ceiling:
                    cost = trials.cost_of({knob: int(raised)}, lowest)
                    if cost < math.inf:
                        chosen, lowest = {knob: int(raised)}, cost
            if chosen is None:
                return
            trials.cost_of(chosen, take=True)
            best, idle = (trials.cost, 0) if trials.cost < best * (1 - 1e-12) else (best, idle + 1)
            if idle > self.q2:
                return


@dataclass(frozen=True)
class Multistart(Incremental):
    """`Incremental` from the current, from unit and from inverse-capacity metrics."""

    def starts(self, trials: Trials) -> list[Longs]:
        """Those of the three that are allowed and differ."""
        limits, inverse = trials.problem.constraints, inverse_capacity(trials.problem.network)
        span = np.array([limits.min_metric, trials.space.ceiling])
        others = [
            trials.shaped(span[0] * shape, span) for shape in (np.ones_like(inverse), inverse)
        ]
        return list({values.tobytes(): values for values in (trials.start, *others)}.values())
