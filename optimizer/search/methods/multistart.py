"""A_MS, from Ben Hamouda, Brun, Garcia and Rachdi, "Robust Link Weight Optimization Under Demand
Uncertainty"."""

from dataclasses import dataclass

import numpy as np

from ...routing.layout import Longs
from ..local_search import LocalSearch
from ..starts import inverse_capacity
from .incremental import Incremental


@dataclass(frozen=True)
class Multistart(Incremental):
    """`Incremental` from the current, from unit and from inverse-capacity metrics."""

    def starts(self, local: LocalSearch) -> list[Longs]:
        """Those of the three that are allowed and differ."""
        limits, inverse = local.problem.constraints, inverse_capacity(local.problem.network)
        span = np.array([limits.min_metric, local.space.ceiling])
        others = [local.shaped(span[0] * shape, span) for shape in (np.ones_like(inverse), inverse)]
        return list({values.tobytes(): values for values in (local.start, *others)}.values())


METHOD = Multistart
