"""HiGHS on one thread, grown a few rows and columns at a time, within a time budget."""

import time
from collections.abc import Callable, Sequence

import highspy
import numpy as np
from numba.core import event
from numpy.typing import ArrayLike
from scipy import sparse

from ..interrupts import asked_to_stop
from ..model import Floats, Ints

# HiGHS does not see Ctrl-C, so it runs for this long at a time and resumes from its basis.
SLICE_SECONDS = 1.0
_LOOK_SECONDS = 0.1  # between looks at the deadline, while HiGHS runs in another thread
_DUAL, _PRIMAL = 1, 4

_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def now() -> float:
    """A clock that stands still while kernels compile, so that a first run gets its full budget."""
    return time.monotonic() - (float(_compiling.duration) if _compiling.done else 0.0)


class Deadline:
    """The moment at which a computation must hand over what it has. Ctrl-C may bring it on.

    So may a `reserve`: the seconds that handing over is going to take, as far as is known by now.
    """

    def __init__(self, seconds: float, reserve: Callable[[], float] = float) -> None:
        self._end, self._reserve = now() + seconds, reserve

    @property
    def left(self) -> float:
        """Seconds to go."""
        return 0.0 if asked_to_stop() else max(self._end - self._reserve() - now(), 0.0)

    @property
    def passed(self) -> bool:
        """Whether the time is up."""
        return self.left == 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline of a step that may take this fraction of what is left."""
        return Deadline(self.left * fraction)


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=float)


class Program:
    """A linear program that minimizes. `values` and `prices` are from the last solution.

    A row's price is what the objective would gain if its upper limit rose by one. HiGHS's
    tolerances are absolute, so it is given the costs times `scale`.
    """

    def __init__(self, scale: float = 1.0) -> None:
        self._scale = scale
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.values: Floats = np.zeros(0)
        self.prices: Floats = np.zeros(0)
        self.objective = np.inf
        self._strategy = _DUAL

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.highs.getNumRow(), self.highs.getNumCol()

    def add_columns(
        self,
        costs: ArrayLike,
        entries: sparse.sparray | None = None,
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
    ) -> Ints:
        """Add a column for each cost, with `entries[row, new column]`; return their numbers."""
        count, (rows, first) = np.size(costs), self.shape
        block = sparse.csc_array((rows, count) if entries is None else entries)
        limits = (_filled(values, count) for values in (np.multiply(costs, self._scale), low, high))
        self.highs.addCols(count, *limits, block.nnz, block.indptr, block.indices, block.data)
        self.values = np.append(self.values, np.zeros(count))
        # The dual method can put columns at an upper limit without a pivot for each.
        self._strategy = _DUAL if np.isfinite(high).all() else _PRIMAL
        return np.arange(first, first + count)

    def add_rows(self, entries: sparse.sparray, low: ArrayLike, high: ArrayLike) -> Ints:
        """Add rows with `entries[new row, column]`; return their numbers."""
        block, first = sparse.csr_array(entries), self.shape[0]
        count = block.shape[0]
        limits = (_filled(values, count) for values in (low, high))
        self.highs.addRows(count, *limits, block.nnz, block.indptr, block.indices, block.data)
        self._strategy = _DUAL
        return np.arange(first, first + count)

    def remove_columns(self, columns: Ints) -> None:
        """Delete columns, given in rising order. The later ones move up."""
        self.highs.deleteCols(len(columns), columns)
        self.values = np.delete(self.values, columns)

    def limits(self, columns: Ints) -> tuple[Floats, Floats]:
        """The range of columns, given in rising order."""
        *_, low, high, _ = self.highs.getCols(len(columns), columns)
        return low, high

    def set_limits(self, columns: Ints, low: ArrayLike, high: ArrayLike) -> None:
        """Change the range of columns."""
        count = len(columns)
        self.highs.changeColsBounds(count, columns, _filled(low, count), _filled(high, count))
        self._strategy = _DUAL

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        """Change the cost of columns."""
        self.highs.changeColsCost(len(columns), columns, _filled(costs, len(columns)) * self._scale)
        self._strategy = _PRIMAL

    @property
    def reduced_costs(self) -> Floats:
        """By column, right after `solve`: what the objective would lose if it rose by one."""
        return np.asarray(np.array(self.highs.getSolution().col_dual) / self._scale)

    def solve(self, deadline: Deadline) -> bool:
        """Optimize from the last basis. False if time ran out or HiGHS found no optimum."""
        highs = self.highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.setOptionValue("presolve", "off")
        restarted = False
        while not deadline.passed:
            seconds = min(deadline.left, SLICE_SECONDS)
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            highs.run()
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                self.values = np.array(solution.col_value)
                self.prices = -np.array(solution.row_dual) / self._scale
                self.objective = highs.getObjectiveValue() / self._scale
                return True
            if status != highspy.HighsModelStatus.kTimeLimit:
                if restarted:
                    break
                # A long chain of warm starts can leave a basis too ill-conditioned to go on from.
                highs.clearSolver()
                highs.setOptionValue("simplex_strategy", _DUAL)
                restarted = True
        return False

    def copy(self) -> "Program":
        """The same program, to be changed and solved on its own."""
        twin = Program(self._scale)
        twin.highs.passModel(self.highs.getLp())
        twin.values = self.values.copy()
        return twin

    def limit_in_use(self, columns: Ints, groups: Ints, count: int) -> Ints:
        """Let only `count` columns of each group be above 0. They must be 1 at most.

        Returns the columns of the switches, which make this a program for `branch`.
        """
        size, rows = len(columns), np.arange(len(columns))
        switches = self.add_columns(np.zeros(size), high=1)
        self.highs.changeColsIntegrality(size, switches, np.ones(size, np.uint8))
        width = self.shape[1]
        self.add_rows(entries((size, width), (rows, columns, 1), (rows, switches, -1)), -np.inf, 0)
        self.add_rows(entries((groups.max() + 1, width), (groups, switches, 1)), -np.inf, count)
        return switches

    def solve_afresh(self, deadline: Deadline, vertex: bool) -> bool:
        """Optimize by the interior-point method, for programs too degenerate for the simplex."""
        if deadline.passed:
            return False
        self._run(deadline, solver="ipm", run_crossover="on" if vertex else "off")
        self.objective = self.highs.getObjectiveValue() / self._scale
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def branch(self, deadline: Deadline, **options: object) -> float:
        """Branch and bound. Returns the bound proved; `values` is the best solution, if any."""
        self._run(deadline, solver="choose", **options)
        return float(self.highs.getInfo().mip_dual_bound) / self._scale

    def _run(self, deadline: Deadline, **options: object) -> None:
        """Run a method that cannot resume, in a thread that the deadline or Ctrl-C calls off."""
        highs = self.highs
        for name, value in {"presolve": "choose", "time_limit": np.inf, **options}.items():
            highs.setOptionValue(name, value)
        highs.HandleUserInterrupt = True
        thread = highs.startSolve()
        try:
            while thread.is_alive() and not deadline.passed:
                thread.join(min(deadline.left, _LOOK_SECONDS))
        finally:
            highs.cancelSolve()
            highs.wait()
        if (solution := highs.getSolution()).value_valid:
            self.values = np.array(solution.col_value)


def entries(shape: tuple[int, int], *parts: Sequence[ArrayLike]) -> sparse.coo_array:
    """A sparse block from (rows, columns, values) parts, whose three items are broadcast."""
    flat = [[side.ravel() for side in np.broadcast_arrays(*part)] for part in parts]
    rows, columns, values = (np.concatenate(side) for side in zip(*flat, strict=True))
    keep = values != 0
    places = rows[keep].astype(int), columns[keep].astype(int)
    return sparse.coo_array((values[keep].astype(float), places), shape)
