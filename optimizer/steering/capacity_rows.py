"""The rows of the steering program that keep directions under the peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..lp.solver import Program, entries
from ..model import Floats, Ints
from ..traffic import heaviest
from .robust_rows import RobustRows
from .underlay import Limit, SteeredRoute, Underlay, pairs_of


@dataclass(frozen=True)
class Duals:
    """The limits that have a price, dearest first, and what all of each pair would pay on each.

    `total` is the sum of the prices of a utilization of 1.
    """

    limits: list[Limit]
    by_pair: Floats
    total: float


class CapacityRows:
    """The limits in a program, which counts utilization in multiples of `unit`."""

    def __init__(self, program: Program, underlay: Underlay, unit: float) -> None:
        self._program, self._underlay, self._unit = program, underlay, unit
        self._traffic = underlay.network.traffic
        self._capacity: list[Limit] = []
        self._rows: list[int] = []
        self._rates: list[Floats] = []
        self._robust: list[RobustRows] = []
        self._known: dict[tuple[int, int, int], int] = {}

    def impose(
        self, scenario: int, direction: int, peak: int, routes: list[SteeredRoute], columns: Ints
    ) -> bool:
        """Keep a direction under column `peak`, for the matrix that is now the worst for it.

        `columns` are those of `routes`. Returns whether that was new.
        """
        program, underlay, traffic = self._program, self._underlay, self._traffic
        pairs, on_igp = pairs_of(routes), underlay.weights(scenario, direction)
        limit = underlay.limit(scenario, direction)
        moved = underlay.moved([limit], routes)[0]
        takes = underlay.takes(underlay.scenarios[scenario])
        steered = np.bincount(pairs, moved * program.values[columns], len(underlay.pairs))
        weights = (on_igp + (takes.T @ steered).reshape(on_igp.shape)).round(9).clip(0)
        period = 0
        if traffic.low is not None:
            matrix = np.where(weights > 0, heaviest(traffic, weights), traffic.low)
        else:
            period = int(np.tensordot(traffic.rates, weights).argmax())
            matrix = traffic.rates[period]
        known = self._known.get((scenario, direction, period))
        if known is not None:
            return traffic.uncertain and self._robust[known].cover(
                matrix, on_igp, moved, columns, pairs
            )
        self._known[scenario, direction, period] = len(self._capacity)
        capacity = underlay.graph.capacities(underlay.scenarios[scenario])[direction]
        scale = 1 / (capacity * self._unit)
        rates = takes @ matrix.ravel() * scale
        block = entries((1, program.shape[1]), (0, peak, -1), (0, columns, moved * rates[pairs]))
        row = int(program.add_rows(block, -np.inf, -scale * np.vdot(matrix, on_igp))[0])
        self._capacity.append(limit)
        self._rows.append(row)
        self._rates.append(rates)
        if traffic.uncertain:
            self._robust.append(RobustRows(program, traffic, takes, row, matrix, scale))
        return True

    def entries(self, routes: list[SteeredRoute]) -> list[tuple[ArrayLike, ArrayLike, ArrayLike]]:
        """Rows, columns and values for new routes."""
        pairs, moved = pairs_of(routes), self._underlay.moved(self._capacity, routes)
        effects = moved * np.reshape([rates[pairs] for rates in self._rates], moved.shape)
        limits, columns = np.nonzero(effects)
        free = (
            robust.entries(pairs, row) for robust, row in zip(self._robust, moved, strict=False)
        )
        return [(np.array(self._rows)[limits], columns, effects[limits, columns]), *free]

    def duals(self) -> Duals:
        """The prices of the last solution."""
        prices = self._program.prices[self._rows]
        order = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > 1e-12)]
        by_pair = np.zeros((len(self._underlay.pairs), len(order)))
        for column, number in enumerate(order):
            by_pair[:, column] = prices[number] * self._rates[number]
            if self._robust:
                by_pair[:, column] += self._robust[number].prices()
        limits = [self._capacity[number] for number in order]
        return Duals(limits, by_pair.clip(0), float(prices[order].sum()) / self._unit)
