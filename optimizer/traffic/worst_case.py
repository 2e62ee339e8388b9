"""The worst that a network's traffic can do to a routing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import NORMAL, Flags, Floats, Ints, Network, Scenario, Traffic
from ..routing import Loads, Routing, State
from .limits import Limits, filled, limits_of
from .shares import ShareFinder
from .transportation import solve, solve_each

_NO_PAIRS = np.empty(0, np.int32)
# Loads of a random matrix that are this close come from the same routes.
_SAME = 1e-9
# Up to this many loads, solving them all is quicker than finding those that are the same.
_FEW = 8
_BATCH_GROWTH = 6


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
    return filled(limits_of(network.traffic), _NO_PAIRS, np.empty(0))


def heaviest(traffic: Traffic, weights: Floats) -> Floats:
    """The matrix of resolved traffic with the highest sum of rate times weight (none negative)."""
    if not traffic.uncertain:
        return np.asarray(traffic.rates[np.tensordot(traffic.rates, weights).argmax()])
    pairs = np.flatnonzero(weights > 0).astype(np.int32)
    shares = np.asarray(weights, np.float64).ravel()[pairs]
    return _worst_matrix(limits_of(traffic), pairs, shares / shares.max(initial=0))


def _worst_matrix(limits: Limits, pairs: Ints, shares: Floats) -> Floats:
    return filled(limits, pairs, solve(limits, pairs, shares, 0.0)[1])


def _highest(values: Floats, count: int) -> Ints:
    """The positions of the `count` highest values, highest first, and earliest among equals."""
    cut = np.partition(values, -count)[-count] if count < len(values) else -np.inf
    cells = np.flatnonzero(values >= cut)
    return cells[np.argsort(-values[cells], kind="stable")[:count]]


class WorstCase:
    """Exact worst cases of a routing over all the traffic that its resolved network allows.

    Each direction has a worst matrix of its own: the loads of one scenario need not occur at once.
    """

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        traffic = routing.network.traffic
        # No traffic loads a direction more than the worst of these matrices does.
        self._corners = traffic.rates
        self._hose_matters = False
        if traffic.uncertain:
            low, room, spare, _ = self._limits
            room = room.reshape(traffic.rates.shape[1:])
            self._corners = (low.reshape(room.shape) + room)[np.newaxis]
            self._hose_matters = bool((spare < np.r_[room.sum(axis=1), room.sum(axis=0)]).any())

    @cached_property
    def _limits(self) -> Limits:
        return limits_of(self.routing.network.traffic)

    @cached_property
    def _finder(self) -> ShareFinder:
        return ShareFinder(self.routing)

    def loads(self, scenarios: Sequence[Scenario]) -> Loads:
        """Each direction's worst load in each scenario, and the most traffic that each cuts off."""
        worst = self._corner_loads(scenarios)
        if self._hose_matters:
            self._tighten(scenarios, worst.load, worst.load > 0, 0.0)
            for row in np.flatnonzero(worst.lost).tolist():
                cut_off = self._cut_off(self.routing.state(scenarios[row]))
                worst.lost[row] = solve(self._limits, *cut_off, 0.0)[0]
        return worst

    def matrix(self, scenario: Scenario, direction: int) -> Floats:
        """A feasible matrix that causes a direction's worst load. Other pairs stay near nominal."""
        if not self.routing.network.traffic.uncertain and len(self._corners) == 1:
            return np.asarray(self._corners[0])
        start, pairs, shares = self._finder.find(self.routing.state(scenario), [direction])
        pairs, shares = pairs[: start[1]], shares[: start[1]]
        if self.routing.network.traffic.uncertain:
            return _worst_matrix(self._limits, pairs, shares)
        by_period = self._corners.reshape(len(self._corners), -1)[:, pairs] @ shares
        return np.asarray(self._corners[by_period.argmax()])

    def peaks(self, scenarios: Sequence[Scenario], count: int) -> list[Peak]:
        """The `count` highest worst-case utilizations, highest first.

        The box alone bounds them all. Only those whose bound beats the `count` highest exact
        values so far are solved, highest bound first, and only until they fall behind.
        """
        if count < 1:
            return []
        load, capacity = self._corner_loads(scenarios).load, self.routing.capacities(scenarios)
        found = (load / capacity).ravel()
        if self._hose_matters:
            bounds, found = found, np.full(load.size, -np.inf)
            floor, batch = -np.inf, count
            while len(cells := np.flatnonzero(bounds > floor)):
                cells = cells[_highest(bounds[cells], batch)]
                wanted = np.zeros(load.shape, np.bool_)
                wanted.flat[cells] = True
                self._tighten(scenarios, load, wanted, floor)
                bounds[cells], found[cells] = -np.inf, load.flat[cells] / capacity.flat[cells]
                solved = found[found > -np.inf]
                floor, batch = solved[_highest(solved, count)[-1]], batch * _BATCH_GROWTH
        peaks = []
        for cell in _highest(found, count).tolist():
            row, direction = divmod(cell, load.shape[1])
            matrix = self.matrix(scenarios[row], direction)
            peaks.append(Peak(row, direction, float(found[cell]), matrix))
        return peaks

    def _corner_loads(self, scenarios: Sequence[Scenario]) -> Loads:
        worst = self.routing.loads(scenarios, self._corners[0])
        for matrix in self._corners[1:]:
            other = self.routing.loads(scenarios, matrix)
            np.maximum(worst.load, other.load, out=worst.load)
            np.maximum(worst.lost, other.lost, out=worst.lost)
        return worst

    def _tighten(
        self, scenarios: Sequence[Scenario], load: Floats, wanted: Flags, floor: float
    ) -> None:
        """Make the `wanted` loads exact, or else a bound below the utilization `floor`."""
        rows = np.flatnonzero(wanted.any(axis=1))
        scenarios, wanted = [scenarios[row] for row in rows.tolist()], wanted[rows]
        capacity = self.routing.capacities(scenarios)
        if len(rows) > _FEW:
            same = wanted & self._unchanged(scenarios)
            wanted &= ~same
            directions = np.flatnonzero(same.any(axis=0))
            normal = np.zeros(load.shape[1])
            normal[directions] = self._solve(NORMAL, directions, floor * capacity.min(axis=0))
            load[rows] = np.where(same, normal, load[rows])
        for at in np.flatnonzero(wanted.any(axis=1)).tolist():
            directions = np.flatnonzero(wanted[at])
            floors = floor * capacity[at]
            load[rows[at], directions] = self._solve(scenarios[at], directions, floors)

    def _solve(self, scenario: Scenario, directions: Ints, floors: Floats) -> Floats:
        users = self._finder.find(self.routing.state(scenario), directions)
        return solve_each(self._limits, users, floors[directions])

    def _unchanged(self, scenarios: Sequence[Scenario]) -> Flags:
        """Where a direction carries the same shares as with no failure.

        The load of a random matrix is a fingerprint of the shares, and far cheaper to get.
        """
        probe = np.random.default_rng(0).uniform(1, 2, self._corners[0].shape)
        prints = self.routing.loads([NORMAL, *scenarios], probe * (self._corners[0] > 0)).load
        return np.asarray(np.abs(prints[1:] - prints[0]) < _SAME)

    def _cut_off(self, state: State) -> tuple[Ints, Floats]:
        """The pairs that lose traffic, and the share that each loses."""
        index = self.routing.network.router_index
        lost = np.isinf(state.distance).astype(np.float64)
        for lsp in self.routing.plan.lsps:
            pair = index[lsp.source], index[lsp.target]
            if lost[pair] and state.lsp_flow(lsp.source, lsp.links) is not None:
                lost[pair] -= lsp.share
        pairs = np.flatnonzero(lost > 0).astype(np.int32)
        return pairs, lost.ravel()[pairs]
