"""The worst that a network's traffic can do to a routing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..model import NORMAL, Flags, Floats, Ints, Network, Scenario, Traffic
from ..routing import Loads, Routing, State
from ..routing.threads import in_parts
from .polytope import Polytope, filled, polytope_of
from .shares import ShareFinder
from .transportation import solve, solve_each

_NO_PAIRS = np.empty(0, np.int32)
# Loads of a random matrix that are this close come from the same routes.
_SAME = 1e-9
# Up to this many loads, solving them all is quicker than finding those that are the same.
_FEW = 16
_BATCH_GROWTH = 8  # from one batch of exact solutions to the next
# Directions whose pairs are held in memory at once, and the same times the routers.
_CHUNK, _CHUNK_BY_ROUTERS = 512, 200_000
_BLOCK = 64  # values that `_highest` stands in for by their maximum


@dataclass(frozen=True, eq=False)
class Peak:
    """A direction's worst utilization in a scenario (by position), and a matrix that causes it."""

    scenario: int
    direction: int
    utilization: float
    matrix: Floats


def typical(network: Network) -> Floats:
    """The nominal matrix of a resolved network, or one near it if that breaks the bounds."""
    if not network.traffic.uncertain:
        return network.traffic.nominal
    return filled(polytope_of(network.traffic), _NO_PAIRS, np.empty(0))


def heaviest(traffic: Traffic, weights: Floats) -> Floats:
    """The matrix of resolved traffic with the highest sum of rate times weight (none negative)."""
    if not traffic.uncertain:
        return np.asarray(traffic.rates[np.tensordot(traffic.rates, weights).argmax()])
    pairs = np.flatnonzero(weights > 0).astype(np.int32)
    shares = np.asarray(weights, np.float64).ravel()[pairs]
    return _worst_matrix(polytope_of(traffic), pairs, shares / shares.max(initial=0))


def _worst_matrix(polytope: Polytope, pairs: Ints, shares: Floats) -> Floats:
    return filled(polytope, pairs, solve(polytope, pairs, shares, 0.0)[1])


def _highest(values: Floats, count: int) -> Ints:
    """The positions of the `count` highest values, highest first, and earliest among equals."""
    # Each block's maximum narrows the field. np.partition is slow among so many equal values.
    tops = np.sort(np.maximum.reduceat(values, np.arange(0, len(values), _BLOCK)))
    cells = np.flatnonzero(values >= (tops[-count] if count <= len(tops) else -np.inf))
    return cells[np.argsort(-values[cells], kind="stable")[:count]]


class WorstCase:
    """Exact worst cases of a routing over all the traffic that its resolved network allows.

    Each direction has a worst matrix of its own: the loads of one scenario need not occur at once.
    """

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        self._traffic = traffic = routing.network.traffic
        # No traffic loads a direction more than the worst of these matrices does.
        self._corners = traffic.rates
        self._hose_matters = False
        if traffic.uncertain:
            low, room, spare, _ = self._polytope
            room = room.reshape(traffic.rates.shape[1:])
            self._corners = (low.reshape(room.shape) + room)[np.newaxis]
            self._hose_matters = bool((spare < np.r_[room.sum(axis=1), room.sum(axis=0)]).any())

    @cached_property
    def _polytope(self) -> Polytope:
        return polytope_of(self._traffic)

    @cached_property
    def _finder(self) -> ShareFinder:
        return ShareFinder(self.routing)

    def loads(self, scenarios: Sequence[Scenario], floor: float = 0.0) -> Loads:
        """Each direction's worst load in each scenario, and the most traffic that each cuts off.

        A load below the utilization `floor` may be only a bound, which is quicker to find.
        """
        worst = self._highest_loads(scenarios, self._corners)
        return self._exact_above(scenarios, worst, floor) if self._hose_matters else worst

    def busiest(self, scenarios: Sequence[Scenario], count: int, level: float) -> Loads:
        """`loads` that are exact in the first scenario, above the utilization `level`, and at the
        worst case of all and of the `count` busiest directions. The others may be only bounds.

        If the traffic has rates, those decide which directions are the busiest, and a load that
        they take above the level is exact too. If it has none, so are those of the exits.
        """
        worst, rates = self._highest_loads(scenarios, self._corners), self._traffic.rates
        if not self._hose_matters:
            return worst
        capacity = self.routing.capacities(scenarios)
        bounds = worst.load / capacity
        usual = self._highest_loads(scenarios, rates).load / capacity if rates.any() else bounds
        highest = usual.max(axis=0)
        ways = np.flatnonzero(highest >= np.sort(highest)[-count:][0] - _SAME)
        rows = bounds[:, ways].argmax(axis=0)
        reached = self._solve(scenarios, rows, ways, 0.0) / capacity[rows, ways] - _SAME
        floors = np.full(len(highest), min(level, reached.max() if rates.any() else reached.min()))
        floors[ways] = np.minimum(floors[ways], reached)
        floors[2 * len(self.routing.network.links) :] *= rates.any()
        bounded = np.outer(np.arange(len(bounds)) > 0, floors) * (usual <= level)
        return self._exact_above(scenarios, worst, bounded)

    def _exact_above(
        self, scenarios: Sequence[Scenario], worst: Loads, floor: float | Floats
    ) -> Loads:
        """Lower the box's loads to what the hose allows, where they are over that utilization."""
        floors = floor * self.routing.capacities(scenarios)
        rows, directions = np.nonzero(worst.load > floors)
        exact = self._solve(scenarios, rows, directions, floors[rows, directions])
        worst.load[rows, directions] = exact
        for row in np.flatnonzero(worst.lost).tolist():
            cut_off = self._cut_off(self.routing.state(scenarios[row]))
            worst.lost[row] = solve(self._polytope, *cut_off, 0.0)[0]
        return worst

    def matrix(self, scenario: Scenario, direction: int) -> Floats:
        """A feasible matrix that causes a direction's worst load. Other pairs stay near nominal."""
        return self.matrices([scenario], np.array([0]), np.array([direction]))[0]

    def peaks(self, scenarios: Sequence[Scenario], count: int) -> list[Peak]:
        """The `count` highest worst-case utilizations, highest first.

        The box alone bounds them all. Only those whose bound beats the `count` highest exact
        values so far are solved, highest bound first, and only until they fall behind.
        """
        if count < 1:
            return []
        capacity = self.routing.capacities(scenarios)
        found = (self._highest_loads(scenarios, self._corners).load / capacity).ravel()
        cells = _highest(found, count)
        if self._hose_matters:
            cells = self._highest_exact(scenarios, found, cells)
        rows, directions = np.divmod(cells, capacity.shape[1])
        matrices = self.matrices(scenarios, rows, directions)
        return list(map(Peak, rows.tolist(), directions.tolist(), found[cells].tolist(), matrices))

    def _highest_exact(self, scenarios: Sequence[Scenario], bounds: Floats, best: Ints) -> Ints:
        """Lower `bounds`, from the `best` down, until as many at the top are exact."""
        capacity, count = self.routing.capacities(scenarios), len(best)
        cells, batch, floor = best, count, 0.0
        unsolved, best = np.ones(len(bounds), np.bool_), best[:0]
        may_screen = not self.routing.plan.steered and not self.routing.plan.te_links
        while True:
            cells = np.sort(cells)
            where = np.divmod(cells, capacity.shape[1])
            bounds[cells] = (
                self._solve(scenarios, *where, floor * capacity[where]) / capacity[where]
            )
            unsolved[cells] = False
            best = np.concatenate([best, cells])
            best = best[_highest(bounds[best], count)]
            floor, batch = bounds[best[-1]], batch * _BATCH_GROWTH
            cells = np.flatnonzero(unsolved & (bounds > floor))
            if may_screen and len(cells) > _CHUNK:
                ceilings = (self._ceilings(scenarios) / capacity).ravel()
                bounds[cells] = np.minimum(bounds[cells], ceilings[cells])
                cells, may_screen = cells[bounds[cells] > floor], False
            if not len(cells):
                return best
            cells = cells[_highest(bounds[cells], batch)]

    def _ceilings(self, scenarios: Sequence[Scenario]) -> Floats:
        """Without tunnels, a failure adds to a direction at most what the failed links carried."""
        directions = np.arange(len(self.routing.network.all_directions))
        normal = self._solve([NORMAL], np.zeros_like(directions), directions, 0.0)
        both_ways = normal[::2] + normal[1::2]
        return np.add.outer([both_ways[list(s.links)].sum() for s in scenarios], normal)

    def matrices(self, scenarios: Sequence[Scenario], rows: Ints, directions: Ints) -> list[Floats]:
        """The same as `matrix`, for several scenarios by position, each with a direction."""
        traffic = self._traffic
        if not traffic.uncertain and len(traffic.rates) == 1:
            return [traffic.rates[0]] * len(rows)
        start, pairs, shares = self._finder.find(scenarios, rows, directions)
        users = [(pairs[first:last], shares[first:last]) for first, last in pairwise(start)]
        if traffic.uncertain:
            return [_worst_matrix(self._polytope, *on_link) for on_link in users]
        by_pair = traffic.rates.reshape(len(traffic.rates), -1)
        return [traffic.rates[(by_pair[:, pairs] @ shares).argmax()] for pairs, shares in users]

    def _highest_loads(self, scenarios: Sequence[Scenario], matrices: Floats) -> Loads:
        worst = self.routing.loads(scenarios, matrices[0])
        for matrix in matrices[1:]:
            other = self.routing.loads(scenarios, matrix)
            np.maximum(worst.load, other.load, out=worst.load)
            np.maximum(worst.lost, other.lost, out=worst.lost)
        return worst

    def _solve(
        self, scenarios: Sequence[Scenario], rows: Ints, directions: Ints, floor: float | Floats
    ) -> Floats:
        """Worst loads, or else bounds on them that are below the load `floor`."""
        floors = np.zeros(len(rows)) + floor
        scenarios, rows, where = [NORMAL, *scenarios], rows + 1, np.arange(len(rows))
        if len(rows) > _FEW and rows[0] != rows[-1]:
            rows[self._unchanged(scenarios, rows, directions)] = 0
            width = len(self.routing.network.all_directions)
            cells, where = np.unique(rows * width + directions, return_inverse=True)
            rows, directions = np.divmod(cells, width)
            each, floors = floors, np.full(len(cells), np.inf)
            np.minimum.at(floors, where, each)
        polytope, finder = self._polytope, self._finder

        def solve_some(part: slice) -> Floats:
            users = finder.find(scenarios, rows[part], directions[part])
            return solve_each(polytope, users, floors[part])

        step = min(_CHUNK, _CHUNK_BY_ROUTERS // len(self._traffic.nominal))
        loads = in_parts("finding the worst traffic", len(rows), step, solve_some)
        return np.concatenate([np.empty(0), *loads])[where]

    def _unchanged(self, scenarios: Sequence[Scenario], rows: Ints, directions: Ints) -> Flags:
        """Whether each direction carries the same shares in its scenario as in the first.

        The load of a random matrix is a fingerprint of the shares, and far cheaper to get.
        """
        probe = np.random.default_rng(0).uniform(1, 2, self._corners[0].shape)
        used = np.union1d(0, rows)
        among = [scenarios[row] for row in used.tolist()]
        prints = self.routing.loads(among, probe * (self._corners[0] > 0)).load
        change = prints[np.searchsorted(used, rows), directions] - prints[0, directions]
        return np.asarray(np.abs(change) < _SAME)

    def _cut_off(self, state: State) -> tuple[Ints, Floats]:
        """The pairs that lose traffic, and the share that each loses."""
        index = self.routing.network.router_index
        cut_off = np.isinf(state.distance)
        lost = cut_off.astype(np.float64)
        for each in state.steered:
            pair = index[each.source], index[each.target]
            lost[pair] += each.share * ((not state.delivers(each)) - int(cut_off[pair]))
        pairs = np.flatnonzero(lost > 0).astype(np.int32)
        return pairs, lost.ravel()[pairs]
