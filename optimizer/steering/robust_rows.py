"""Limits that hold for a whole box and hose, not just for one matrix.

A limit starts with its worst matrix. When routes make another matrix worse, the pairs on which the
two differ are set free within their bounds. By the dual of the transportation problem, that is one
row for each such pair, and it covers every matrix that differs only there. Adding whole matrices
one at a time takes hundreds of rounds to get as far.
"""

import numpy as np
from scipy import sparse

from ..lp.solver import Program, entries
from ..model import Floats, Ints, Traffic
from ..traffic.polytope import polytope_of


class RobustRows:
    """The most that the free pairs can add to one limit, which is row `row` of the program.

    `scale` turns Mbit/s into that row's units. `takes` is the underlay's, in the limit's scenario.
    """

    def __init__(
        self,
        program: Program,
        traffic: Traffic,
        takes: sparse.csr_array,
        row: int,
        matrix: Floats,
        scale: float,
    ) -> None:
        self._program, self._traffic, self._row, self._scale = program, traffic, row, scale
        self._takes, self._matrix = takes, matrix
        self._free = np.zeros(matrix.size, dtype=bool)
        self._routers: Ints | None = None
        # The rows of the free demands, and by pair of the underlay its part of each.
        self._rows, self._parts = np.zeros(0, dtype=int), takes[:, :0]

    def _add_columns(self, rates: Floats) -> Ints:
        shape, count = (self._program.shape[0], len(rates)), len(rates)
        block = entries(shape, (self._row, np.arange(count), rates.clip(0) * self._scale))
        return self._program.add_columns(np.zeros(count), block)

    def cover(self, matrix: Floats, on_igp: Floats, moved: Floats, routes: Ints, of: Ints) -> bool:
        """Make the limit hold for this matrix too; False if it did already.

        `on_igp` is each pair's part on the limit without routes. The route in column `routes[i]` is
        for pair `of[i]` of the underlay, and changes that part by `moved[i]`.
        """
        polytope, size = polytope_of(self._traffic), len(matrix)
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
        rows, parts = np.arange(len(new)), self._takes[:, new]
        places, mine, values = _effects(parts, of, moved)
        block = entries(
            (len(new), self._program.shape[1]),
            (places, routes[mine], values),
            (rows, self._routers[new // size], -1),
            (rows, self._routers[size + new % size], -1),
            (rows, up, -1),
            (rows, down, 1),
        )
        added = self._program.add_rows(block, -on_igp.flat[new], -on_igp.flat[new])
        self._rows = np.append(self._rows, added)
        self._parts = sparse.hstack([self._parts, parts], format="csr")
        return True

    def prices(self) -> Floats:
        """By pair, what its freedom adds to the price of landing on the limit."""
        return np.asarray(self._parts @ self._program.prices[self._rows])

    def entries(self, pairs: Ints, moved: Floats) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values for new routes."""
        places, columns, values = _effects(self._parts, pairs, moved)
        return self._rows[places], columns, values


def _effects(parts: sparse.csr_array, pairs: Ints, moved: Floats) -> tuple[Ints, Ints, Floats]:
    """For routes of these pairs: the columns of `parts` that each touches, itself, and how much."""
    moving = np.flatnonzero(moved)
    table = parts[pairs[moving]].tocoo()
    return table.col, moving[table.row], table.data * moved[moving[table.row]]
