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

from ..lp.graph import Case
from ..lp.shortest_paths import Senders, balance, distances
from ..lp.solver import Deadline, Program, entries
from ..model import Floats, Ints, Scenario
from ..model.costs import BREAKS, SLOPES, phi

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Estimate:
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

    def guess(self, spread: "Spread") -> Floats:
        """Prices to start from."""

    def of(self, used: Floats) -> float:
        """The cost of these utilizations."""

    def least(self, prices: Floats, paid: float) -> float:
        """The least cost of any utilizations that pay as much as `paid` at these prices."""


class Peak:
    """The highest utilization."""

    toll = 0.0

    def levels(self, program: Program, count: int) -> Ints:
        return np.repeat(program.add_columns([1.0]), count)

    def guess(self, spread: "Spread") -> Floats:
        return spread.prices

    def of(self, used: Floats) -> float:
        return float(used.max())

    def least(self, prices: Floats, paid: float) -> float:
        return paid / float(prices.sum()) if paid else 0.0


@dataclass(frozen=True)
class Fortz:
    """The sum of phi(utilization) times each direction's weight.

    Unless it is `shared` by several cases, phi's first slope is a toll, and directions that stay on
    that slope need no row.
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

    def guess(self, spread: "Spread") -> Floats:
        return self.weights

    def of(self, used: Floats) -> float:
        return float(phi(used) @ self.weights)

    def least(self, prices: Floats, paid: float) -> float:
        # Above the steepest slope a price proves nothing, so all of them are scaled under it.
        scale = 1 / max(1.0, float((prices / self.weights).max()) / SLOPES[-1])
        gains = np.outer(scale * prices, BREAKS) - np.outer(self.weights, phi(BREAKS))
        return scale * paid - float(gains.max(axis=1).sum())


class Spread:
    """Traffic spread out by a first-order method, a pass over the senders at a time."""

    def __init__(self, case: Case, background: Floats | float = 0.0) -> None:
        self.case = case
        self.prices: Floats = case.alive / max(case.alive.sum(), 1)
        self._loads = case.cheapest(self.prices) * case.capacity
        self.used: Floats = (background + self._loads.sum(axis=0)) / case.capacity
        self._sharpness = 6.0

    @property
    def by_sender(self) -> Floats:
        """Utilization by sender and direction."""
        return self._loads / self.case.capacity

    def settle(self, passes: int, deadline: Deadline, enough: float = 0.0) -> None:
        """Make some passes, unless the peak falls to `enough`."""
        for _ in range(passes):
            if self.used.max() <= enough or deadline.passed:
                return
            self._improve()

    def detoured_peak(self, scenario: Scenario, enough: float, deadline: Deadline) -> float:
        """A peak that a scenario allows, by sending each failed direction's load around it.

        It routes only the ends of the failed links, so it costs far less than a new spread.
        """
        graph = self.case.graph
        load, alive = self.used * self.case.capacity, graph.alive(scenario)
        failed = np.flatnonzero(~alive & (load > 0))
        usable, ends = alive & graph.preferred, (np.arange(len(failed)), graph.arcs.head[failed])
        sources = graph.arcs.tail[failed]
        if np.isinf(distances(graph.arcs, sources, self.case.capacity, usable)[ends]).any():
            return np.inf
        demand = np.zeros((len(failed), len(graph.arcs.transit)))
        demand[ends] = load[failed]
        senders = Senders(sources, np.zeros_like(sources), demand, usable[None])
        detours = Spread(Case(graph, graph.capacities(scenario), [], senders), load * alive)
        detours.settle(12 * bool(len(failed)), deadline, enough)
        return float(detours.used.max())

    def _improve(self) -> None:
        """Move each sender once. Every pass looks more narrowly at the fullest directions."""
        case = self.case
        sharpness = self._sharpness / self.used.max()
        self.prices = case.alive * balance(
            case.graph.arcs, case.senders, case.capacity, self._loads, self.used, sharpness
        )
        self._sharpness = min(self._sharpness * 1.35, 400.0)


class _Mixture:
    """The program over known trees. It holds only the directions that have been overrun."""

    def __init__(self, cases: Sequence[Case], cost: Cost, roughly: float) -> None:
        self._width = len(cases[0].capacity)
        self._program = program = Program(scale=1000 / roughly)
        self._level = np.tile(cost.levels(program, self._width), len(cases))
        self._toll = np.resize(cost.toll, len(self._level))
        self._first = program.shape[1]
        senders = sum(len(case.senders.source) for case in cases)
        self._sender_rows = program.add_rows(sparse.csr_array((senders, self._first)), 1, 1)
        self._trees = sparse.csr_array((0, len(self._level)))
        self._idle = np.zeros(0)
        self._watched: Ints = np.zeros(0, dtype=int)
        self.used = self.prices = np.zeros((len(cases), self._width))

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
        program.add_columns(new @ self._toll, sparse.vstack([owners, new[:, self._watched].T]))
        self._trees = sparse.vstack([self._trees, new], format="csr")
        self._idle = np.append(self._idle, np.zeros(count))
        return count

    def watch(self, places: Ints) -> None:
        """Cap these directions, numbered through all cases."""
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
                worst = np.argsort(-excess)[: max(30, len(self._watched))]
                self.watch(worst[excess[worst] > 0])
                continue
            prices = self._toll.copy()
            prices[self._watched] += program.prices[self._sender_rows[-1] + 1 :].clip(0)
            self.used, self.prices = used.reshape(-1, self._width), prices.reshape(-1, self._width)
            self._idle = np.where(shares > 0, 0, self._idle + 1)
            return True
        return False

    def forget(self) -> None:
        """Drop trees that have long been out of use."""
        stale = self._idle > 4
        self._program.remove_columns(self._first + np.flatnonzero(stale))
        self._trees, self._idle = self._trees[~stale], self._idle[~stale]


def _stack(tables: Sequence[Floats]) -> sparse.csr_array:
    return sparse.block_diag([sparse.csr_array(table) for table in tables], format="csr")


def narrow(spreads: Sequence[Spread], cost: Cost, deadline: Deadline) -> Iterator[Estimate]:
    """Ever closer estimates of the least cost of each direction's highest utilization.

    Each case is routed on its own. Ends at the optimum or the deadline.
    """
    cases = [spread.case for spread in spreads]

    def prove(prices: Floats) -> tuple[float, list[Floats]]:
        tables = [case.cheapest(row) for case, row in zip(cases, prices, strict=True)]
        paid = sum(table.sum(axis=0) @ row for table, row in zip(tables, prices, strict=True))
        return cost.least(prices.sum(axis=0), float(paid)), tables

    best = np.array([cost.guess(spread) for spread in spreads]) / len(spreads)
    lower, tables = prove(best)
    upper = cost.of(np.max([spread.used for spread in spreads], axis=0))
    yield Estimate(lower, upper, best.sum(axis=0))
    if deadline.passed or upper == 0:
        return
    mixture = _Mixture(cases, cost, upper)
    mixture.add(_stack([spread.by_sender for spread in spreads]), everyone=True)
    mixture.add(_stack(tables), everyone=True)
    previous = np.inf
    while mixture.solve(deadline):
        upper = cost.of(mixture.used.max(axis=0))
        if upper < previous * (1 - TOLERANCE):
            mixture.forget()
        previous = upper
        # Most prices are 0. A trace of a price that grows with the load steers around full links.
        crowding = np.exp(8 * mixture.used / mixture.used.max())
        crowding *= mixture.prices.sum() / crowding.sum()
        # Prices swing from round to round, so it pays to stay near the best ones so far.
        for memory, trace in ((0.7, 0.1 * (1 - lower / upper)), (0.0, 1e-8)):
            prices = memory * best + (1 - memory) * mixture.prices + trace * crowding
            value, tables = prove(prices)
            if value > lower:
                lower, best = value, prices
            yield Estimate(lower, upper, best.sum(axis=0))
            if lower >= upper * (1 - TOLERANCE) or deadline.passed:
                return
            if mixture.add(_stack(tables)):
                break
        else:
            return
