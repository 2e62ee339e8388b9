"""Find a plan: search for metrics and TE links, place LSPs, and bound what is possible."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..model import Network, Plan, scenarios_for
from ..model.checks import check_network, check_plan
from ..search.auto import warm_up
from ..search.clock import Budget
from ..search.crew import Crew, Progress, Search
from ..search.judge import Judge
from ..search.methods import method_named
from ..search.problem import Problem, Setting
from ..search.starts import incumbent
from .constraints import check_met, check_reachable, constraints_for
from .evaluation import Evaluation, evaluate_in
from .options import Options


@dataclass(frozen=True, eq=False)
class Optimization:
    """A plan, with the network's loads before and after it, and how the search went."""

    plan: Plan
    before: Evaluation
    after: Evaluation
    moves: int
    seconds: float
    interrupted: bool


def _problem(network: Network, options: Options) -> Problem:
    check_network(network)
    options.check(network)
    if not network.traffic.pairs.any():
        raise InputError("there is no traffic to optimize for. Add rows to demands.csv")
    if options.start:
        check_plan(network, options.start)
    start = Setting.of(network, options.start or Plan())
    return Problem(
        network,
        scenarios_for(network, options.failures),
        constraints_for(network, options, start),
        start,
        options.objective,
        1.0 if options.failure_weight is None else options.failure_weight,
        options.then,
    )


def optimize(
    network: Network,
    options: Options | None = None,
    progress: Callable[[Progress], None] = lambda _: None,
) -> Optimization:
    """Find a plan that is never worse than the current metrics, unless a constraint demands it.

    Ctrl-C ends the search early, and the best plan so far is returned.
    """
    options = options or Options()
    problem = _problem(network, options)
    network, scenarios = problem.network, problem.scenarios
    method = method_named(options.method, options.parameters)
    check_reachable(network, problem.constraints)
    warm_up(options.method)
    crew = Crew(problem, options.jobs)
    best = incumbent(problem, Judge(problem), 24)
    budget = Budget(options.seconds, math.inf if options.iterations is None else options.iterations)
    search = Search(crew, best, budget, options.seed, lambda *_: 0.0, progress)
    with contextlib.closing(crew):
        try:
            method(search)
        except KeyboardInterrupt:
            crew.stop.set()
    seconds = search.seconds
    plan = search.best.setting.plan(network)
    check_met(network, plan, scenarios, problem.constraints)
    before, after = (evaluate_in(network, p, scenarios) for p in (None, plan))
    result: dict[str, Any] = {
        "max_utilization": after.max_utilization,
        "worst_utilization": after.worst_utilization,
        "worst_failure": after.worst_scenario.name,
    }
    plan = replace(plan, result=result, options=options.record() | {"jobs": crew.jobs})
    return Optimization(plan, before, after, search.moves, seconds, search.stopped)
