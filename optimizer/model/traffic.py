"""Traffic matrices and the bounds on them."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from .arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Traffic:
    """Demands in Mbit/s, indexed by `Network.end_index`, with a zero diagonal.

    `rates[period, source, target]` holds one matrix for each name in `periods`. `low` and `high`
    are the box, `max_sent` and `max_received` the hose. A bound is None when the files give it
    nowhere, and NaN for a pair or router that they leave out.

    `igptune.traffic.resolve` picks the bounds that a run uses. After it, either all four are None
    and the traffic is the matrices in `rates`, or all four are arrays without NaN (`inf` is "no
    limit") and the traffic is any matrix within them.
    """

    rates: Floats
    periods: tuple[str, ...] = ("",)
    low: Floats | None = None
    high: Floats | None = None
    max_sent: Floats | None = None
    max_received: Floats | None = None

    @property
    def uncertain(self) -> bool:
        """Whether there is a box or a hose."""
        return any(b is not None for b in (self.low, self.high, self.max_sent, self.max_received))

    @property
    def nominal(self) -> Floats:
        """One typical matrix: the mean of the periods."""
        return np.asarray(self.rates.mean(axis=0))

    @cached_property
    def pairs(self) -> Flags:
        """Which (source, target) pairs can have traffic."""
        pairs = np.asarray((self.rates > 0).any(axis=0))
        if self.high is not None:
            pairs |= self.high > 0
        np.fill_diagonal(pairs, False)
        return pairs

    def with_ends(self, at: int, count: int, bound: float) -> "Traffic":
        """With so many more ends before position `at`, which have no demands and that `bound`."""
        places = [at] * count

        def wider(table: Floats | None, *axes: int) -> Floats | None:
            for axis in axes:
                table = table if table is None else np.insert(table, places, bound, axis)
            return table

        rates = np.insert(np.insert(self.rates, places, 0, 1), places, 0, 2)
        box = (wider(side, 0, 1) for side in (self.low, self.high))
        totals = (wider(side, 0) for side in (self.max_sent, self.max_received))
        return Traffic(rates, self.periods, *box, *totals)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traffic) and all(
            _same(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)
        )


def _same(left: object, right: object) -> bool:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return type(left) is type(right) and left == right
