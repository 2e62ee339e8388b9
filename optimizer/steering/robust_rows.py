"""Limits that hold for a whole box and hose, not just for one matrix.

A limit starts with its worst matrix. When LSPs make another matrix worse, the pairs on which the
two differ are set free within their bounds. By the dual of the transportation problem, that is one
row for each such pair, and it covers every matrix that differs only there. Adding whole matrices
one at a time takes hundreds of rounds to get as far.
"""

import numpy as np

from ..lp.solver import Program, entries
from ..model import Floats, Ints
from ..traffic.polytope import polytope_of
from .underlay import Underlay


class RobustRows:
    """The most that the free pairs can add to one limit, which is row `row` of the program.

    `scale` turns Mbit/s into that row's units. `rows[k]` is the row of pair k, or -1.
    """

    def __init__(
        self, program: Program, underlay: Underlay, row: int, matrix: Floats, scale: float
    ) -> None:
        self._program, self._underlay, self._row, self._scale = program, underlay, row, scale
        self._matrix = matrix
        self._free = np.zeros(matrix.size, dtype=bool)
        self._routers: Ints | None = None
        self.rows = np.full(len(underlay.pairs), -1)

    def _add_columns(self, rates: Floats) -> Ints:
        shape, count = (self._program.shape[0], len(rates)), len(rates)
        block = entries(shape, (self._row, np.arange(count), rates.clip(0) * self._scale))
        return self._program.add_columns(np.zeros(count), block)

    def cover(self, matrix: Floats, on_igp: Floats, moved: Floats, routes: Ints, of: Ints) -> bool:
        """Make the limit hold for this matrix too; False if it did already.

        `on_igp` is each pair's part on the limit without LSPs. The route in column `routes[i]` is
        for pair `of[i]` of the underlay, and changes that part by `moved[i]`.
        """
        polytope, size = polytope_of(self._underlay.network.traffic), len(matrix)
        differs = ~np.isclose(matrix, self._matrix, rtol=1e-9, atol=0).ravel()
        new = np.flatnonzero(differs & ~self._free)
        if not len(new):
            return False
        self._free[new] = True
        extra = self._matrix - polytope.low.reshape(size, size)
        if self._routers is None:
            taken = np.r_[extra.sum(axis=1), extra.sum(axis=0)]
            self._routers = self._add_columns(polytope.spare - taken)
        up = self._add_columns(polytope.room[new] - extra.flat[new])
        down = self._add_columns(extra.flat[new])
        rows, place = np.arange(len(new)), np.full(matrix.size, -1)
        place[new] = rows
        place = place[self._underlay.pairs]
        mine = (place[of] >= 0) & (moved != 0)
        block = entries(
            (len(new), self._program.shape[1]),
            (place[of[mine]], routes[mine], moved[mine]),
            (rows, self._routers[new // size], -1),
            (rows, self._routers[size + new % size], -1),
            (rows, up, -1),
            (rows, down, 1),
        )
        added = self._program.add_rows(block, -on_igp.flat[new], -on_igp.flat[new])
        self.rows[place >= 0] = added[place[place >= 0]]
        return True

    def prices(self) -> Floats:
        """By pair, what its freedom adds to the price of landing on the limit."""
        return np.where(self.rows < 0, 0, self._program.prices[self.rows])

    def entries(self, pairs: Ints, moved: Floats) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values for new routes."""
        columns = np.flatnonzero((self.rows[pairs] >= 0) & (moved != 0))
        return self.rows[pairs[columns]], columns, moved[columns]
