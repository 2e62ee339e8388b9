"""The few metric changes that leave the least to buy.

The annealer lowers a weighted excess over the limit, which is not a bill. Near one bill it can
stand in for it: give some links a member fewer than that bill buys, and weigh each by its price.
Each short trial does so afresh, and the exact bill of its result decides where the next one starts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from ..model import Ints, MetricChange, Network, Plan, Scenario
from ..planner import Options
from ..planner.check import is_allowed
from ..planner.constraints import constraints_for
from ..planner.evaluation import evaluate_in
from ..progress import task
from ..routing.layout import Longs
from ..search.case_tables import CaseTables
from ..search.critical_cases import CriticalCases
from ..search.evaluator import Evaluator
from ..search.jobs.clock import Budget, Clock, Stop
from ..search.jobs.workers import Workers
from ..search.kernels.anneal import AnnealingStage, anneal
from ..search.kernels.objectives import EXCESS, Objective
from ..search.kernels.variables import TODAY
from ..search.problem import Problem, Setting
from ..search.prune import simplify
from ..search.solution import SAME, Solution
from ..search.space import Space
from .bills import Members

# These were chosen by trial, on meshed and two-plane networks and against brute force.
_CASES, _STAGES, _MOVES = 40, 2, 150  # critical cases; stages of a trial; moves of a stage
_MOST_WORK = 30_000_000  # of a stage: about a second, so that Ctrl-C is heard
_SPARED = 0.1, 0.5  # the range of the share of upgraded links that a trial takes a member from
_UNDO = 0.3  # the share of trials that begin by undoing a few changes
_STEP = 0.2  # of the limit: what being over it at all counts for, since members are whole
_PENALTY = 30.0  # for each unit of violation
# A typical member's part in the energy; and in such members, the temperature of a stage, the
# prices of a change and of its size, and the temperature at which a trial's result is taken.
_MEMBER, _HEAT, _CHANGE, _DISTANCE, _TAKEN = 0.05, 0.03, 0.1, 0.002, 0.1
# Trials that gain nothing get bolder: up to so many times hotter, with so much noise in the prices.
# After so many of them, a job starts again with up to this share of its best changes.
_HOTTEST, _NOISE, _STALE, _KEPT = 50.0, 1.5, 35, 0.7
_PATIENCE = 30  # trials for each variable without a better bill, after which a job ends
_FREE = 1e-6  # of the dearest member: what a free one counts for, so that none is bought in vain
_ROUNDING_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class _Found:
    """Values of the variables, and the members that their loads need."""

    values: Longs
    solution: Solution
    added: Ints
    cost: float

    @property
    def rank(self) -> tuple[float, float, int]:
        return self.solution.violation, self.cost, self.solution.changes


class _Buyer:
    """One job's search. `best` may be read while it runs."""

    def __init__(self, problem: Problem, members: Members, seed: tuple[int, int]) -> None:
        self.space, self._members = Space(problem, problem.start), members
        self._evaluator = Evaluator(problem)
        self._capacity = self._evaluator.capacity
        self._tables = CaseTables(self._evaluator, self.space, _CASES)
        self._critical, self._rng = CriticalCases(), np.random.default_rng(seed)
        self._kernel_rng = self._rng.integers(2**63, size=1).astype(np.uint64)
        self._cost = np.where(members.cost > 0, members.cost, _FREE * members.cost.max())
        self.best = self.evaluate(np.full(len(self.space.first), TODAY, np.int64))
        self._typical = self.best.cost / max(self.best.added.sum(), 1)
        self.spent = 0.0

    def evaluate(self, values: Longs) -> _Found:
        solution = self._evaluator.evaluate_values(self.space, values, self._tables.room)
        added = self._members.needed(self._evaluator.used * self._evaluator.capacity)
        return _Found(values, solution, added, float(f"{added @ self._cost:.12g}"))

    def _build(self, added: Ints) -> None:
        """Count on so many more members. The state with no failure stands for the loss of one."""
        members = self._members
        count = np.tile(members.today + added, (len(self._capacity), 1))
        count[0] -= members.may_fail & (count[0] > 1)
        self._evaluator.capacity = self._capacity * np.repeat(count / members.today, 2, axis=1)

    def _stage(self, start: _Found, boldness: float, moves: int) -> AnnealingStage:
        limit = self._members.limit
        excess = Objective(EXCESS, scale=limit, per_link=_STEP * limit, weighted=True)
        # Temperature and prices are fractions of the energy.
        member = _MEMBER / (1 + _MEMBER * int(start.added.sum()) / 2)
        return AnnealingStage(
            surrogate=excess,
            objective=excess,
            congestion=excess,
            temperature=member * _HEAT * _HOTTEST**boldness,
            optimism=0.0,
            aim_share=0.75,
            undo_share=0.1,
            tunnel_price=0.0,
            change_price=member * _CHANGE,
            distance_price=member * _DISTANCE,
            ties=True,
            penalty=_PENALTY,
            moves=moves,
            work=_MOST_WORK,
        )

    def _trial(self, start: _Found, boldness: float, clock: Clock) -> _Found:
        """Look for metrics that do without some of the members that `start` needs."""
        rng, values = self._rng, start.values.copy()
        if len(changed := np.flatnonzero(values != TODAY)) and rng.random() < _UNDO:
            values[rng.choice(changed, rng.integers(1, 4))] = TODAY
        draws = np.where(start.added > 0, rng.random(len(start.added)), np.inf)
        added = start.added - (draws <= max(rng.uniform(*_SPARED), min(draws.min(), 1)))
        self._build(added)
        weight = _MEMBER * self._cost / self._typical / (_STEP + 1 / (self._members.today + added))
        weight = weight * rng.lognormal(0, _NOISE * boldness, len(weight))
        tried = [self.evaluate(values)]
        # The first stage's result shows the failures that it has overlooked.
        for _ in range(_STAGES):
            last = tried[-1]
            cases = self._critical.update(last.solution.cases, self._tables.room)
            state, values = self._tables.load(last.values, cases, False), last.values.copy()
            state.cases.rows.weight[:] = np.repeat(weight, 2)
            stage = self._stage(start, boldness, min(_MOVES, clock.moves_left))
            clock.moves += anneal(
                state, stage, self._kernel_rng, values, np.zeros(len(state.cases.order))
            )[0]
            if (values == last.values).all():
                break
            tried.append(self.evaluate(values))
            if tried[-1].rank < start.rank or not clock.running:
                break
        return min(tried[1:] or tried, key=lambda found: found.rank)

    def run(self, clock: Clock, enough: float) -> None:
        """Search until the budget is spent, the bill is down to `enough`, or nothing is gained."""
        current, idle, stale, rng = self.best, 0, 0, self._rng
        while clock.running and idle < _PATIENCE * len(current.values):
            if stale == _STALE:
                kept = rng.random(len(current.values)) < _KEPT * rng.random()
                current, stale = self.evaluate(np.where(kept, self.best.values, TODAY)), 0
            found = self._trial(current, rng.random() * stale / _STALE, clock)
            stale = 0 if found.rank[:2] < current.rank[:2] else stale + 1
            leeway = -_TAKEN * self._typical * math.log(1 - self._rng.random())
            if found.rank[:2] <= (current.solution.violation, current.cost + leeway):
                current = found
            idle, self.spent = idle + 1, clock.spent
            if found.rank < self.best.rank:
                self.best, idle = found, 0
            if self.best.rank[:2] <= (0, enough * (1 + SAME)):
                return

    def pruned(self, found: _Found) -> tuple[_Found, list[_Found]]:
        """Without the changes that save nothing, and then without each of the others in turn."""
        places = np.arange(len(found.values))
        others = []
        for variable in places[found.values != TODAY]:
            others.append(self.evaluate(np.where(places == variable, TODAY, found.values)))
            if others[-1].rank[:2] <= found.rank[:2]:
                return self.pruned(others[-1])
        return found, others


def _job(_: Problem, buyer: _Buyer, budget: Budget, enough: float, stop: Stop) -> None:
    buyer.run(Clock(budget, stop), enough)


def _problem(
    network: Network, limit: float, scenarios: Sequence[Scenario], options: Options
) -> Problem:
    start = Setting.of(network, Plan())
    limits = replace(constraints_for(network, options, start), max_steered=0)
    return Problem(network, tuple(scenarios), limits, start, target=limit)


def _rounded(
    members: Members, found: _Found, scenarios: Sequence[Scenario], options: Options, stop: Stop
) -> Setting:
    """With metrics as round and as near to today's as the upgraded network allows."""
    network = members.upgraded(found.added)
    built = _problem(network, members.limit, members.scenarios(network, scenarios), options)
    clock = Clock(Budget(math.inf if options.time_limit is None else _ROUNDING_SECONDS), stop)
    solution = Evaluator(built).evaluate(found.solution.setting)
    return simplify(built, solution, clock, solution.value).setting


@task("lowering the bill")
def cheaper_metrics(
    members: Members,
    scenarios: Sequence[Scenario],
    options: Options,
    enough: float,
    stop: Event,
) -> dict[MetricChange, float]:
    """Changes within the limits of `options`, each with how much higher the bill is without it.

    One that saves nothing is needed for a limit.
    """
    whole = [scenario for scenario in scenarios if scenario.degraded is None]
    problem = _problem(members.network, members.limit, whole, options)
    workers = Workers(problem, options.jobs)
    workers.stop = stop
    buyers = [_Buyer(problem, members, (options.seed, job)) for job in range(workers.jobs)]

    def best() -> _Found:
        return min((buyer.best for buyer in buyers), key=lambda found: found.rank)

    budget = Budget(options.seconds, math.inf if options.iterations is None else options.iterations)
    with task("searching") as shown:
        today = float(best().added @ members.cost)

        def tell() -> None:
            shown.share = min(buyer.spent for buyer in buyers)
            if (cost := float(best().added @ members.cost)) < today:
                shown.result = f"{1 - cost / today:.1%} off the bill so far"

        workers.run(_job, [(buyer, budget, enough) for buyer in buyers], tell)
    buyer, network, found = buyers[0], problem.network, best()
    if not found.solution.changes:
        return {}
    if not stop.is_set():
        rounded = buyer.space.values(_rounded(members, found, scenarios, options, stop))
        found = min(buyer.evaluate(rounded), found, key=lambda f: f.rank)
    found, others = buyer.pruned(found)
    plan, savings = found.solution.setting.plan(network), {}
    for other in others:
        kept = other.solution.setting.plan(network).metrics
        saving = float((other.added - found.added) @ members.cost)
        savings.update({change: saving for change in plan.metrics if change not in kept})
    if not is_allowed(problem, evaluate_in(network, plan, whole)):
        return {}
    return dict(sorted(savings.items(), key=lambda item: -item[1]))
