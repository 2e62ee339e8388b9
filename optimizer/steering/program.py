"""The linear program that steers shares of demands off the IGP and onto routes.

Cherubini et al., "A Linear Programming Model for Traffic Engineering in 100% Survivable Networks
under combined IS-IS/OSPF and MPLS-TE Protocols", (11)-(16), over paths instead of arcs. It starts
empty. A route joins when the prices say that it gains, and a limit when the evaluator finds it
overrun, with the matrix that does the most harm to it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..lp.solver import Deadline, Program, entries
from ..model import NORMAL, Floats, Ints
from ..model.costs import total_excess
from .capacity_rows import CapacityRows
from .delays import Delays
from .pricing import Pricing
from .underlay import SteeredRoute, Underlay, pairs_of

# Costs are in units of the worst utilization on the IGP alone.
_BREACH = 10.0  # of a limit on delay: more than any route can gain
_ALL_PENALTIES = 1e-3  # at most, if every pair were steered
_TOLERANCE = 1e-5  # by which a limit may be overrun
_FULL_CHECK_EVERY = 4  # steps; in between, only scenarios that have had limits are checked
_LEAST_GAIN = 1e-9  # for which a route is added
_NEW_ROUTES = 200  # pairs that are priced at a time
_GROWTH = 0.3  # of the routes: a step adds so many, or else half of those that are priced at a time
_NODES = 200  # of branch and bound, which only has to improve on a good start
_NEW_LIMITS = 40  # in one step, so that the program stays small
_PER_DIRECTION = 3  # of those, since many failures load a direction alike
# The first columns: the peak with no failure, the worst peak, the objective, and the mean delay's
# excess and safety margin. The rows that tie them together come first too.
_NORMAL_PEAK, _WORST_PEAK, _OBJECTIVE, _EXCESS, _MARGIN = range(5)
_MEAN_ROW = 2


@dataclass(frozen=True)
class SteeringGoal:
    """Minimize (1 - W) x the peak with no failure + W x the worst, within limits on delay (ms).

    With a `target`, minimize it plus the total excess over it instead.
    """

    failure_weight: float = 1.0
    max_delay: float = np.inf
    mean_delay: float = np.inf
    max_added_delay: float = np.inf
    target: float | None = None


class SteeringProgram:
    """The program, with the routes and limits that it has met so far.

    A route's full share costs `penalty` times the worst utilization on the IGP alone: the paper's
    delta. `used` is the last utilization seen by scenario and direction, and `best` the best
    shares that were checked in all scenarios.
    """

    def __init__(self, underlay: Underlay, goal: SteeringGoal, penalty: float = 1e-6) -> None:
        self.underlay, self._weight, self._target = underlay, goal.failure_weight, goal.target
        self.delays = Delays(underlay, goal.max_delay, goal.mean_delay, goal.max_added_delay)
        self.used = underlay.utilization(underlay.igp)
        self.routes: list[SteeredRoute] = []
        self.best: dict[SteeredRoute, float] = {}
        self._normal = np.array([scenario == NORMAL for scenario in underlay.scenarios])
        self._watched = np.zeros(len(self._normal), dtype=bool)
        self._unit = float(self.used.max()) or 1.0
        self._penalty = min(penalty, _ALL_PENALTIES / max(len(underlay.pairs), 1))
        self._best_value, self._steps = self.objective(self.used), 0
        self.pairs: Ints = np.zeros(0, dtype=int)  # by route
        self._columns: Ints = np.zeros(0, dtype=int)
        self._pair_rows = np.full(len(underlay.pairs), -1)
        self.program = program = Program(scale=1000)
        program.add_columns([0, 0, 1, _BREACH, 0], high=[np.inf] * 4 + [0])
        ties = [
            [1, -1, 0, 0, 0],
            [1 - self._weight, self._weight, -1, 0, 0],
            [0, 0, 0, -1, self.delays.count],
        ]
        program.add_rows(sparse.csr_array(ties, dtype=float), -np.inf, [0, 0, self.delays.spare])
        self._levels = self._add_levels()
        self._capacity = CapacityRows(program, underlay, self._unit)
        self._add_limits(np.arange(len(self._normal)))

    def _add_levels(self) -> Ints:
        """A column for each direction: its worst utilization, or the target if that is higher."""
        if self._target is None:
            return np.zeros(0, dtype=int)
        program, count, least = self.program, self.used.shape[1], self._target / self._unit
        levels = program.add_columns(np.zeros(count), low=least)
        program.values[levels] = least
        total = entries((1, program.shape[1]), (0, levels, 1), (0, _OBJECTIVE, -1))
        program.add_rows(total, -np.inf, (count - 1) * least)
        return levels

    @property
    def shares(self) -> Floats:
        """Each route's share of its pair in the last solution."""
        return self.program.values[self._columns]

    @property
    def chosen(self) -> dict[SteeredRoute, float]:
        """The routes in use, with their shares."""
        pairs = zip(self.routes, self.shares.tolist(), strict=True)
        return {route: share for route, share in pairs if share > 1e-7}

    @property
    def value(self) -> float:
        """The objective of the last solution, on the limits met so far."""
        return float(self.program.values[_OBJECTIVE]) * self._unit

    def cost(self, slack: float = 0.0) -> float:
        """Of the last solution's breaches, and of its objective if that were higher by `slack`."""
        values, mended = self.program.values, self.delays.late[self.pairs] @ self.shares
        return float(values[_OBJECTIVE] * (1 + slack) + _BREACH * (values[_EXCESS] - mended))

    def objective(self, used: Floats) -> float:
        """The objective of utilizations in all scenarios."""
        if self._target is not None:
            return self._target + total_excess(used.max(axis=0), self._target)
        normal = used[self._normal].max(initial=0)
        return float((1 - self._weight) * normal + self._weight * used.max())

    def settle_for(self, value: float) -> None:
        """Give no credit for an objective below this value."""
        self.program.set_limits(np.array([_OBJECTIVE]), value / self._unit, np.inf)

    def tighten_mean_delay(self, margin: float) -> None:
        """Stay this far below the limit on the mean delay."""
        self.program.set_limits(np.array([_MARGIN]), margin, margin)

    def limits(self, routes: Ints) -> tuple[Floats, Floats]:
        """The least and the greatest share that some routes, in rising order, may have now."""
        return self.program.limits(self._columns[routes])

    def restrict(self, routes: Ints, low: Floats | float, high: Floats | float) -> None:
        """Confine the shares of some routes."""
        self.program.set_limits(self._columns[routes], low, high)

    def release(self) -> None:
        """Let every route have any share again."""
        self.program.set_limits(self._columns, 0, 1)

    def charge(self, factors: Floats | float) -> None:
        """Make each route's full share cost this many times the penalty."""
        self.program.set_costs(self._columns, self._costs(self.routes, factors))

    def solve(self, deadline: Deadline, new_routes: bool = True) -> bool:
        """Reach the optimum over all limits. False if the time ran out first."""
        while self.program.solve(deadline):
            if not self.step(deadline, new_routes):
                return not deadline.passed
        return False

    def solve_on(self, routes: Ints, deadline: Deadline) -> bool:
        """Solve with only these routes."""
        self.program.set_limits(self._columns, 0, 0)
        self.restrict(routes, 0, 1)
        return self.solve(deadline, new_routes=False)

    def branch(self, pool: Ints, count: int, start: Ints, deadline: Deadline) -> Ints:
        """A good choice of `count` routes of the pool, on the limits met so far."""
        self.program.set_limits(self._columns, 0, 0)
        self.restrict(pool, 0, 1)
        program = self.program.copy()
        switches = program.limit_in_use(self._columns[pool], np.zeros_like(pool), count)
        program.values[switches] = np.isin(pool, start)
        program.highs.setSolution(len(pool), switches, program.values[switches])
        program.branch(deadline, mip_max_nodes=_NODES)
        return pool[program.values[switches] > 0.5]

    def step(self, deadline: Deadline, new_routes: bool = True) -> bool:
        """Grow the program, which must be solved. False if nothing is missing from it."""
        self._steps += 1
        full = bool(self._watched.all()) or self._steps % _FULL_CHECK_EVERY == 0
        grown = self.check(full)
        if new_routes and (not grown or self.program.solve(deadline)):
            grown |= self._add_routes(self._price(deadline))
        return grown or (not full and self.check())

    def check(self, full: bool = True) -> bool:
        """Add limits that the solution overruns, in all scenarios or in those that had some."""
        scenarios, chosen = np.flatnonzero(self._watched | full), self.chosen
        self.used[scenarios] = self.underlay.utilization(self.underlay.routing(chosen), scenarios)
        if full and (value := self.objective(self.used)) < self._best_value:
            self.best, self._best_value = chosen, value
        return self._add_limits(scenarios)

    def _add_limits(self, scenarios: Ints) -> bool:
        """Add the most overrun limits. Many failures load a direction alike: a few will do."""
        values, used = self.program.values, self.used[scenarios]
        level = np.where(self._normal[scenarios], values[_NORMAL_PEAK], values[_WORST_PEAK])
        if self._weight == 1:
            level[:] = values[_OBJECTIVE]
        excess = used / self._unit - (
            level[:, None] if self._target is None else values[self._levels]
        )
        rows = np.argsort(-excess, axis=0, kind="stable")[:_PER_DIRECTION]
        top = np.take_along_axis(excess, rows, axis=0)
        order = np.argsort(-top, axis=None, kind="stable")[:_NEW_LIMITS]
        order = order[top.flat[order] > _TOLERANCE]
        places = sorted(zip(scenarios[rows.flat[order]], order % used.shape[1], strict=True))
        grown = False
        for scenario, direction in places:
            peak = _NORMAL_PEAK if self._normal[scenario] else _WORST_PEAK
            peak = peak if self._target is None else int(self._levels[direction])
            grown |= self._capacity.impose(scenario, direction, peak, self.routes, self._columns)
            self._watched[scenario] = True
        return grown

    def _costs(self, routes: list[SteeredRoute], factors: Floats | float = 1.0) -> Floats:
        """A little for each share and each hop; a late pair earns a lot by leaving the IGP."""
        hops = np.array([len(route.hops) for route in routes])
        late = self.delays.late[pairs_of(routes)]
        return np.asarray(self._penalty * factors * (1 + hops / 100) - _BREACH * late)

    def _price(self, deadline: Deadline) -> list[SteeredRoute]:
        """New routes that would lower the objective, for the pairs that pay the most."""
        underlay, prices = self.underlay, self.program.prices
        delay_price = max(float(prices[_MEAN_ROW]), 0.0)
        pricing = self.pricing(delay_price)
        # What a pair gains now, and would give up for a new route.
        entry = np.where(self._pair_rows < 0, 0, prices[self._pair_rows])
        np.add.at(entry, self.pairs, np.maximum(-self.program.reduced_costs[self._columns], 0))
        most = pricing.on_igp + delay_price * self.delays.on_igp + _BREACH * self.delays.late
        most -= entry + self._penalty
        hopeful = np.argsort(-most, kind="stable")[: np.count_nonzero(most > _LEAST_GAIN)]
        known, found = set(self.routes), []
        for first in range(0, len(hopeful), _NEW_ROUTES):
            routes = pricing.cheapest(hopeful[first : first + _NEW_ROUTES])
            routes = [route for route in routes if route not in known and underlay.is_sound(route)]
            cost = self._costs(routes) + pricing.extra(routes)
            cost += delay_price * self.delays.added(routes) + entry[pairs_of(routes)]
            found += [routes[k] for k in np.flatnonzero(cost < -_LEAST_GAIN - self._penalty / 20)]
            if len(found) >= max(_NEW_ROUTES // 2, _GROWTH * len(self.routes)) or deadline.passed:
                break
        return found

    def pricing(self, delay_price: float = 0.0) -> Pricing:
        """What paths cost at the prices of the last solution."""
        used = self.used.max(axis=0)
        return Pricing(self.underlay, self._capacity.duals(), used, delay_price, self.delays.caps)

    def _add_routes(self, routes: list[SteeredRoute]) -> bool:
        if not routes:
            return False
        program, pairs, columns = self.program, pairs_of(routes), np.arange(len(routes))
        # A pair with one route needs no row, and the simplex method then needs no pivot for it.
        crowded = np.unique(pairs[(self._pair_rows[pairs] < 0) & np.isin(pairs, self.pairs)])
        earlier = np.flatnonzero(np.isin(self.pairs, crowded))
        places = np.searchsorted(crowded, self.pairs[earlier])
        block = entries((len(crowded), program.shape[1]), (places, self._columns[earlier], 1))
        self._pair_rows[crowded] = program.add_rows(block, -np.inf, 1)
        shared = np.flatnonzero(self._pair_rows[pairs] >= 0)
        block = entries(
            (program.shape[0], len(routes)),
            (self._pair_rows[pairs[shared]], shared, 1),
            (_MEAN_ROW, columns, self.delays.added(routes)),
            *self._capacity.entries(routes),
        )
        added = program.add_columns(self._costs(routes), block, high=1)
        self._columns, self.pairs = np.append(self._columns, added), np.append(self.pairs, pairs)
        self.routes += routes
        return True
