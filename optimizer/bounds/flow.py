"""The multicommodity-flow optimum, approached from both sides.

Any prices on the directions give a lower bound: no routing pays less than shortest paths do. Any
mixture of trees gives an upper bound. A first-order method finds good ones of both; column
generation over trees then closes the gap. Lower bounds never rest on the solver's tolerances.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ..lp.solver import Deadline, Program, entries
from ..model import Floats, Ints
from ..model.costs import BREAKS, SLOPES, phi
from .flow_problem import FlowProblem
from .frank_wolfe import FrankWolfe

TOLERANCE = 1e-6  # the relative gap at which the optimum counts as found
_IDLE_ROUNDS = 4  # for which a tree that is out of use is kept, in case it comes back
_NEW_CAPS = 30  # at least, or as many as there are: so a few rounds find all that matter


@dataclass(frozen=True)
class Bracket:
    """The optimum lies from `lower`, which `prices` prove, to `upper`."""

    lower: float
    upper: float
    prices: Floats


class Cost(Protocol):
    """A convex cost of the directions' utilization."""

    @property
    def toll(self) -> Floats | float:
        """The part of the cost that is a plain price for utilization."""

    def levels(self, program: Program, count: int) -> Ints:
        """Put the rest into a program; return the column that caps each direction."""

    def guess(self, spread: FrankWolfe) -> Floats:
        """Prices to start from."""

    def of(self, used: Floats) -> float:
        """The cost of these utilizations."""

    def least(self, prices: Floats, paid: float) -> float:
        """The least cost of any utilizations that pay as much as `paid` at these prices."""


class PeakCost:
    """The highest utilization."""

    toll = 0.0

    def levels(self, program: Program, count: int) -> Ints:
        return np.repeat(program.add_columns([1.0]), count)

    def guess(self, spread: FrankWolfe) -> Floats:
        return spread.prices

    def of(self, used: Floats) -> float:
        return float(used.max())

    def least(self, prices: Floats, paid: float) -> float:
        return paid / float(prices.sum()) if paid else 0.0


@dataclass(frozen=True)
class FortzCost:
    """The sum of phi(utilization) times each direction's weight.

    Unless it is `shared` by several problems, phi's first slope is a toll, and directions that stay
    on that slope need no row.
    """

    weights: Floats
    shared: bool = False

    @property
    def toll(self) -> Floats:
        return self.weights * (0.0 if self.shared else float(SLOPES[0]))

    def levels(self, program: Program, count: int) -> Ints:
        levels = program.add_columns(np.zeros(count))
        widths = np.tile(np.diff(BREAKS, append=np.inf), count)
        costs = (np.outer(self.weights, SLOPES) - self.toll[:, None]).ravel()
        pieces = program.add_columns(costs, low=np.where(costs, 0, widths), high=widths)
        rows = np.arange(count)
        sums = (rows, levels, -1), (rows[:, None], pieces.reshape(count, -1), 1)
        program.add_rows(entries((count, program.shape[1]), *sums), 0, 0)
        return levels

    def guess(self, spread: FrankWolfe) -> Floats:
        return self.weights

    def of(self, used: Floats) -> float:
        return float(phi(used) @ self.weights)

    def least(self, prices: Floats, paid: float) -> float:
        # Above the steepest slope a price proves nothing, so all of them are scaled under it.
        scale = 1 / max(1.0, float((prices / self.weights).max()) / SLOPES[-1])
        gains = np.outer(scale * prices, BREAKS) - np.outer(self.weights, phi(BREAKS))
        return scale * paid - float(gains.max(axis=1).sum())


class _Master:
    """The restricted master program, over known trees.

    It holds only the directions that have been overrun.
    """

    def __init__(self, problems: Sequence[FlowProblem], cost: Cost, roughly: float) -> None:
        self._width = len(problems[0].capacity)
        self._program = program = Program(scale=1000 / roughly)
        self._level = np.tile(cost.levels(program, self._width), len(problems))
        self._hop_cost = np.resize(cost.toll, len(self._level))
        self._first = program.shape[1]
        senders = sum(len(problem.senders.source) for problem in problems)
        self._sender_rows = program.add_rows(sparse.csr_array((senders, self._first)), 1, 1)
        self._trees = sparse.csr_array((0, len(self._level)))
        self._idle = np.zeros(0)
        self._watched: Ints = np.zeros(0, dtype=int)
        self.used = self.prices = np.zeros((len(problems), self._width))

    def add(self, trees: sparse.csr_array, everyone: bool = False) -> int:
        """Take those of the trees, one for each sender, that can lower the cost; count them."""
        program = self._program
        senders = np.arange(trees.shape[0])
        if not everyone:
            paying = -program.prices[self._sender_rows]
            gain = paying - trees @ self.prices.ravel()
            senders = np.flatnonzero(gain > 0.1 * TOLERANCE * paying.mean())
        count, new = len(senders), trees[senders]
        shape = (self._sender_rows[-1] + 1, count)
        owners = entries(shape, (self._sender_rows[senders], np.arange(count), 1))
        program.add_columns(new @ self._hop_cost, sparse.vstack([owners, new[:, self._watched].T]))
        self._trees = sparse.vstack([self._trees, new], format="csr")
        self._idle = np.append(self._idle, np.zeros(count))
        return count

    def watch(self, places: Ints) -> None:
        """Cap these directions, numbered through all problems."""
        count = len(places)
        caps = entries((count, self._first), (np.arange(count), self._level[places], -1))
        self._program.add_rows(sparse.hstack([caps, self._trees[:, places].T]), -np.inf, 0)
        self._watched = np.append(self._watched, places)

    def solve(self, deadline: Deadline) -> bool:
        """Find the best mixture, capping more directions until none is overrun."""
        program = self._program
        while program.solve(deadline):
            shares = program.values[self._first :]
            used = shares @ self._trees
            excess = used - program.values[self._level] * (1 + 0.1 * TOLERANCE)
            excess[self._watched] = 0
            if excess.max() > 0:
                worst = np.argsort(-excess)[: max(_NEW_CAPS, len(self._watched))]
                self.watch(worst[excess[worst] > 0])
                continue
            prices = self._hop_cost.copy()
            prices[self._watched] += program.prices[self._sender_rows[-1] + 1 :].clip(0)
            self.used, self.prices = used.reshape(-1, self._width), prices.reshape(-1, self._width)
            self._idle = np.where(shares > 0, 0, self._idle + 1)
            return True
        return False

    def forget(self) -> None:
        """Drop trees that have long been out of use."""
        stale = self._idle > _IDLE_ROUNDS
        self._program.remove_columns(self._first + np.flatnonzero(stale))
        self._trees, self._idle = self._trees[~stale], self._idle[~stale]


def _stack(tables: Sequence[Floats]) -> sparse.csr_array:
    return sparse.block_diag([sparse.csr_array(table) for table in tables], format="csr")


def narrow(spreads: Sequence[FrankWolfe], cost: Cost, deadline: Deadline) -> Iterator[Bracket]:
    """Ever closer estimates of the least cost of each direction's highest utilization.

    Each problem is routed on its own. Ends at the optimum or the deadline.
    """
    problems = [spread.problem for spread in spreads]

    def prove(prices: Floats) -> tuple[float, list[Floats]]:
        tables = [problem.cheapest(row) for problem, row in zip(problems, prices, strict=True)]
        paid = sum(table.sum(axis=0) @ row for table, row in zip(tables, prices, strict=True))
        return cost.least(prices.sum(axis=0), float(paid)), tables

    best = np.array([cost.guess(spread) for spread in spreads]) / len(spreads)
    lower, tables = prove(best)
    upper = cost.of(np.max([spread.used for spread in spreads], axis=0))
    yield Bracket(lower, upper, best.sum(axis=0))
    if deadline.passed or upper == 0:
        return
    master = _Master(problems, cost, upper)
    master.add(_stack([spread.by_sender for spread in spreads]), everyone=True)
    master.add(_stack(tables), everyone=True)
    previous = np.inf
    while master.solve(deadline):
        upper = cost.of(master.used.max(axis=0))
        if upper < previous * (1 - TOLERANCE):
            master.forget()
        previous = upper
        # Most prices are 0. A trace of a price that grows with the load steers around full links.
        crowding = np.exp(8 * master.used / master.used.max())
        crowding *= master.prices.sum() / crowding.sum()
        # Prices swing from round to round, so it pays to stay near the best ones so far.
        for memory, trace in ((0.7, 0.1 * (1 - lower / upper)), (0.0, 1e-8)):
            prices = memory * best + (1 - memory) * master.prices + trace * crowding
            value, tables = prove(prices)
            if value > lower:
                lower, best = value, prices
            yield Bracket(lower, upper, best.sum(axis=0))
            if lower >= upper * (1 - TOLERANCE) or deadline.passed:
                return
            if master.add(_stack(tables)):
                break
        else:
            return
