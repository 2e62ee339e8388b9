"""Keeping traffic off drained links. Their metric is only high, so a long detour can cost more."""

from functools import cached_property

import numpy as np

from ..model import Floats, Plan
from ..routing import Routing
from ..routing.routing import capacities
from .problem import Problem, Setting

_ROUNDING = 1e-9  # of a demand
_TRICKLE = 1e-3  # of its capacity, for a drained link that must stay empty


class Drains:
    """Compares the use of drained links with today's, or with the start's where that is higher."""

    def __init__(self, problem: Problem) -> None:
        self._problem, network = problem, problem.network
        self._drained = np.array(
            [d.drained and d.source in network.router_index for d in network.directions]
        )

    def capacities(self) -> Floats:
        """By scenario and direction. Where drained links must stay empty they get next to nothing,
        which steers moves away from them."""
        table = capacities(self._problem.network, self._problem.scenarios)
        if not self._drained.any():
            return table
        return np.where(np.outer(self._allowed == 0, self._drained), table * _TRICKLE, table)

    def excess(self, setting: Setting, routing: Routing) -> Floats:
        """By scenario: how many more demands cross a drained link. `routing` is the setting's."""
        metrics, drained = setting.metrics, self._drained
        longest = np.sort(metrics[~drained])[-len(self._problem.network.routers) :].sum()
        if not drained.any() or longest < metrics[drained].min():
            return np.zeros(len(self._problem.scenarios))
        excess = self._crossings(routing) - self._allowed
        return np.where(excess > _ROUNDING, excess, 0.0)

    @cached_property
    def _allowed(self) -> Floats:
        network = self._problem.network
        start = self._problem.start.plan(network)
        plans = [Plan(), start] if start.metrics or start.te_links else [Plan()]
        return np.asarray(np.max([self._crossings(Routing(network, p)) for p in plans], axis=0))

    def _crossings(self, routing: Routing) -> Floats:
        ones = self._problem.network.traffic.pairs.astype(float)
        load = routing.loads(self._problem.scenarios, ones).load
        return np.asarray(load[:, self._drained].sum(axis=1))
