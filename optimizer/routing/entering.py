"""Between demands from an exit's name, and demands from the routers where they enter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Floats, Network


@dataclass(frozen=True, eq=False)
class Entering:
    """`parts` is by exit and target: how much of the traffic from its name enters there.

    Tables are by source and target. Without exits, each method gives back what it gets.
    """

    network: Network
    parts: Floats

    def _exits(self) -> Iterator[tuple[int, int, Floats]]:
        """Each exit's name and router, by position, and its parts."""
        index = self.network.end_index
        for each, part in zip(self.network.exits, self.parts, strict=True):
            yield index[each.name], index[each.router], part

    def _with_names_at(self, table: Floats, value: float) -> Floats:
        table = np.array(table, np.float64)
        table[len(self.network.routers) :] = value
        return table

    def at_routers(self, matrix: Floats) -> Floats:
        """The matrix with the traffic from the names at the routers where it enters."""
        if not self.network.exits:
            return matrix
        moved = self._with_names_at(matrix, 0)
        for name, router, part in self._exits():
            moved[router] += part * matrix[name]
        np.fill_diagonal(moved, 0)
        return moved

    def mean(self, by_pair: Floats) -> Floats:
        """The table in which a name's row is the mean of its routers' rows, by their parts."""
        if not self.network.exits:
            return by_pair
        table = self._with_names_at(by_pair, 0)
        for name, router, part in self._exits():
            table[name] += part * np.where(part, by_pair[router], 0)
        return table

    def extreme(self, by_pair: Floats, choose: np.ufunc, none: float) -> Floats:
        """The same with the least or the most of those rows, and `none` where nothing enters."""
        if not self.network.exits:
            return by_pair
        table = self._with_names_at(by_pair, none)
        for name, router, part in self._exits():
            table[name] = choose(table[name], np.where(part, by_pair[router], none))
        np.fill_diagonal(table, 0)
        return table

    def as_table(self) -> Any:
        """`at_routers` as a SciPy CSR array, to multiply a flat matrix by."""
        from scipy.sparse import coo_array

        size = len(self.network.end_index)
        own, ends = np.arange(len(self.network.routers) * size), np.arange(size)
        items = [(np.ones(len(own)), own, own)]
        items += [(part, at * size + ends, name * size + ends) for name, at, part in self._exits()]
        parts, rows, columns = map(np.concatenate, zip(*items, strict=True))
        table = coo_array((parts, (rows, columns)), shape=(size * size,) * 2).tocsr()
        table.eliminate_zeros()
        return table

    def fractions(self, of_routers: Any) -> Any:
        """`State.fractions`, from those of the pairs that start at a router."""
        from scipy.sparse import coo_array

        network = self.network
        if not network.exits:
            return of_routers
        numbers, targets = np.nonzero(self.parts)
        names = np.array([name for name, _, _ in self._exits()])
        ways_in = np.arange(len(network.all_directions))[network.entering]
        places = ways_in[numbers], names[numbers] * len(network.end_index) + targets
        coming_in = coo_array((self.parts[numbers, targets], places), shape=of_routers.shape)
        return (of_routers @ self.as_table() + coming_in).tocsr()
