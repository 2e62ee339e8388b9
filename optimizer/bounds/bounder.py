"""The lowest worst-case utilization that any routing could reach."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..lp.graph import PhysicalGraph
from ..lp.solver import Deadline
from ..model import NORMAL, Flags, Floats, Network, Scenario
from ..progress import task
from ..routing import Routing
from ..traffic import WorstCase, heaviest, typical
from .cuts import Cut, KnownCuts, find_cuts, measure
from .flow import TOLERANCE, PeakCost, narrow
from .flow_problem import FlowProblem
from .frank_wolfe import FrankWolfe
from .robust import fits, robust_range

# Routers times directions times scenarios that `quick` may spread traffic over.
_QUICK_WORK = 1_000_000
_QUICK_SCENARIOS = 8  # at most, however small the network
_QUICK_PASSES = 3  # of Frank-Wolfe: enough to show where the cuts are
_PASSES = 12  # to clear a scenario as harmless; twice as many give an LP its start
_MATRIX_ROUNDS = 4  # of finding the heaviest matrix at the last prices; they soon repeat
_TIE = 1 + TOLERANCE / 2  # bounds this close are equal, and the simpler one is shown
_MARGIN = 1 + 2 * TOLERANCE  # a scenario that cannot beat the bound by this is left alone


@dataclass(frozen=True)
class Bound:
    """No routing keeps every utilization in `scenario` below `value`.

    `method` is "cut", "flow" (the multicommodity-flow LP), "robust" (one routing for all matrices)
    or "none". With "cut", `cut` holds the directions of which one at least must be that full,
    and `drained` those beside them that were left out.
    """

    value: float
    method: str
    scenario: Scenario
    cut: tuple[int, ...] = ()
    drained: tuple[int, ...] = ()


class Bounder:
    """A bound for a resolved network that is valid at all times, and rises as work is put in.

    `peaks` is always each scenario's highest utilization under some plan. No scenario's bound can
    be above it, so the highest are tried first and the low ones never. For `highest_metric`, see
    `PhysicalGraph`.
    """

    def __init__(
        self, network: Network, scenarios: Sequence[Scenario], highest_metric: int | None = None
    ) -> None:
        self.bound = Bound(0.0, "none", NORMAL)
        self._graph = PhysicalGraph(network, highest_metric)
        self._scenarios = scenarios
        self._traffic = traffic = network.traffic
        self._one_matrix = not traffic.uncertain and len(traffic.rates) == 1
        # The guide only shows where to look. Each bound is then taken on a matrix that can occur.
        self._guide = traffic.rates.max(axis=0)
        if traffic.uncertain:
            self._guide = np.add(
                typical(network), heaviest(traffic, traffic.pairs.astype(float)) / 100
            )
        self._ceiling = np.full(len(scenarios), np.inf)
        self._promise = np.full(len(scenarios), np.inf)
        self._screened, self._solved, self._finished = np.zeros((3, len(scenarios)), dtype=bool)
        self._normal: FrankWolfe | None = None
        self._cuts = KnownCuts(self._graph, scenarios, self._guide)
        self._measured: set[tuple[int, bytes]] = set()
        self._offer_ways_in()

    @property
    def exact(self) -> bool:
        """Whether the bound is the optimum of its LP, so that more time cannot raise it."""
        return not self._open().any()

    @task("looking for cuts")
    def quick(self, peaks: Floats) -> Bound:
        """Look for cuts in the worst scenarios. The same calls always give the same bound."""
        np.minimum(self._ceiling, peaks, out=self._ceiling)
        count = int(np.clip(_QUICK_WORK // max(self._graph.size, 1), 1, _QUICK_SCENARIOS))
        forever = Deadline(np.inf)
        for _, index in zip(range(count), self._queue(self._screened), strict=False):
            self._screen(index, _QUICK_PASSES, forever)
        self._try_known_cuts(8 * count, forever)
        return self.bound

    def tighten(self, peaks: Floats, seconds: float) -> Bound:
        """Raise the bound until it is exact, or the time is up."""
        np.minimum(self._ceiling, peaks, out=self._ceiling)
        deadline = Deadline(seconds)
        with task("bounding", seconds):
            self._try_known_cuts(16, deadline)
            while not deadline.passed and (self._open() & ~self._solved).any():
                self._screen_many(deadline.share(0.5), deadline)
                for index in self._queue(self._solved, only=self._screened):
                    if deadline.passed:
                        break
                    self._solve(index, deadline)
            if not self._one_matrix and fits(self._graph):
                for index in self._queue(self._finished):
                    if deadline.passed:
                        break
                    self._solve_robust(index, deadline)
        return self.bound

    def _open(self) -> Flags:
        return self._ceiling > self.bound.value * _MARGIN

    def _queue(self, done: Flags, only: Flags | bool = True) -> Iterator[int]:
        """Scenarios that may still raise the bound, the likeliest first."""
        while (waiting := self._open() & ~done & only).any():
            yield int(np.where(waiting, np.minimum(self._ceiling, self._promise), -1).argmax())

    def _offer(self, index: int, value: float, method: str, cut: Cut | None = None) -> None:
        """Keep a bound that is higher, or as high and simpler: a cut, then one with no failure."""
        sides = (tuple(cut.directions.tolist()), cut.drained) if cut else ()
        new = Bound(value, method, self._scenarios[index], *sides)
        tie = value <= self.bound.value * _TIE and self.bound.value <= value * _TIE
        self.bound = max(
            self.bound,
            new,
            key=lambda b: (bool(b.cut), b.scenario == NORMAL, b.value) if tie else (b.value,),
        )

    def _offer_ways_in(self) -> None:
        """Each exit's way in, in the scenario that fills it most."""
        network = self._graph.network
        ways = [way.index for way in network.all_directions[network.entering] if not way.unlimited]
        if not ways:
            return
        routing = Routing(network)
        used = routing.utilization(self._scenarios, self._guide)[:, ways]
        for index, way in zip(used.argmax(axis=0).tolist(), ways, strict=True):
            scenario = self._scenarios[index]
            matrix = WorstCase(routing).matrix(scenario, way)
            if value := float(routing.utilization([scenario], matrix)[0, way]):
                self._offer(index, value, "cut", Cut.of_way_in(way, value))

    def _problem(self, index: int, matrix: Floats) -> FlowProblem:
        return FlowProblem.of(self._graph, self._scenarios[index], matrix)

    def _offer_cut(self, index: int, problem: FlowProblem, inside: Flags) -> None:
        self._measured.add((index, inside.tobytes()))
        if not self._one_matrix:
            ends = inside[self._graph.ends]
            crossing = (np.outer(ends, ~ends) & problem.connected).astype(float)
            crossing = self._graph.entering(problem.scenario).mean(crossing)
            problem = self._problem(index, heaviest(self._traffic, crossing))
        cut = measure(problem, inside)
        if cut.value > 0:
            self._offer(index, cut.value, "cut", cut)
            if index and cut.value == self.bound.value:
                self._offer_cut(0, self._problem(0, self._guide), inside)

    def _offer_cuts(self, index: int, problem: FlowProblem, prices: Floats) -> None:
        for cut in find_cuts(problem, prices)[:3]:
            self._offer_cut(index, problem, cut.inside)
            self._cuts.add(cut.inside)

    def _try_known_cuts(self, count: int, deadline: Deadline) -> None:
        """A cut that is tight in one scenario is often tighter in another."""
        # An estimate above the ceiling counts traffic that the scenario cuts off.
        hopes = np.minimum(self._cuts.estimate, self._ceiling)
        for index in np.argsort(-hopes, kind="stable")[: 4 * count].tolist():
            # Uncertain traffic can load a cut more than the guide does.
            hopeless = hopes[index] <= self.bound.value * _MARGIN and not self._traffic.uncertain
            if hopeless or count == 0 or deadline.passed:
                return
            if (index, self._cuts.best[index].tobytes()) not in self._measured:
                self._offer_cut(index, self._problem(index, self._guide), self._cuts.best[index])
                count -= 1

    def _screen_many(self, enough: Deadline, deadline: Deadline) -> None:
        for index in self._queue(self._screened):
            if not self._absorbed(index, deadline):
                self._screen(index, _PASSES, deadline)
                self._try_known_cuts(4, deadline)
            if enough.passed:
                return

    def _absorbed(self, index: int, deadline: Deadline) -> bool:
        """Whether detours from a good routing with no failure show a scenario to be harmless."""
        if self._traffic.uncertain:
            return False
        if self._normal is None:
            self._normal = FrankWolfe(FlowProblem.of(self._graph, NORMAL, self._guide))
            self._normal.settle(5, deadline.share(0.3))
        peak = self._normal.detoured_peak(self._scenarios[index], self.bound.value, deadline)
        self._ceiling[index] = min(self._ceiling[index], peak)
        return not self._open()[index]

    def _screen(self, index: int, passes: int, deadline: Deadline) -> None:
        """Spread the traffic roughly. That shows the cuts, or that the scenario is harmless."""
        problem = self._problem(index, self._guide)
        spread = FrankWolfe(problem)
        spread.settle(passes, deadline, self.bound.value * self._one_matrix)
        self._promise[index] = spread.used.max()
        # With periods the guide is above every matrix, so its routing serves them all.
        if not self._traffic.uncertain:
            self._ceiling[index] = min(self._ceiling[index], self._promise[index])
        if self._open()[index] and spread.used.any():
            self._offer_cuts(index, problem, spread.prices)
        self._screened[index] = True

    def _solve(self, index: int, deadline: Deadline) -> None:
        """Solve the flow LP for the matrix, for each period, or for a few heavy matrices."""
        guide = self._problem(index, self._guide)
        prices = self._solve_matrix(index, guide, deadline, real=self._one_matrix)
        if not self._one_matrix and prices.any():
            tried = set()
            for _ in range(_MATRIX_ROUNDS):
                matrix = heaviest(self._traffic, guide.pair_costs(prices))
                if matrix.tobytes() in tried or deadline.passed:
                    break
                tried.add(matrix.tobytes())
                prices = self._solve_matrix(index, self._problem(index, matrix), deadline)
        self._solved[index] = not deadline.passed

    def _solve_robust(self, index: int, deadline: Deadline) -> None:
        for lower, upper in robust_range(
            self._graph, self._scenarios[index], self.bound.value, deadline
        ):
            self._offer(index, lower, "robust")
            self._ceiling[index] = min(self._ceiling[index], upper)
            if not self._open()[index]:
                break
        self._finished[index] = not deadline.passed

    def _solve_matrix(
        self, index: int, problem: FlowProblem, deadline: Deadline, real: bool = True
    ) -> Floats:
        """Returns the best prices. A matrix that is not `real` proves nothing by itself."""
        spread = FrankWolfe(problem)
        spread.settle(2 * _PASSES, deadline.share(0.5), self.bound.value * real)
        prices, upper = spread.prices, float(spread.used.max())
        if real and upper > self.bound.value * _MARGIN and not deadline.passed:
            for estimate in narrow([spread], PeakCost(), deadline):
                self._offer(index, estimate.lower, "flow")
                prices, upper = estimate.prices, estimate.upper
                if upper <= self.bound.value * _MARGIN:
                    break
            if upper * _MARGIN >= self.bound.value and not deadline.passed:
                self._offer_cuts(index, problem, prices)
        if self._one_matrix:
            self._ceiling[index] = min(self._ceiling[index], upper)
        return prices
