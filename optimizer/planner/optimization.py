"""Find a plan: search for metrics and TE links, place LSPs, and bound what is possible."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any

from ..errors import InputError
from ..model import Network, Plan, scenarios_for
from ..model.checks import check_network, check_plan
from ..model.network import direction_json
from ..search.evaluator import Evaluator, Solution
from ..search.jobs.clock import Budget, Clock
from ..search.jobs.cluster import Cluster
from ..search.jobs.search import Progress, Search
from ..search.jobs.workers import Workers
from ..search.method import method_named
from ..search.problem import Problem, Setting
from ..search.starts import incumbent
from ..search.warm_up import warm_up
from ..steering import place_lsps
from ..traffic import resolve
from .constraints import check_met, check_reachable, constraints_for
from .evaluation import Evaluation, evaluate_in
from .interrupts import Interrupts
from .lower_bounds import LowerBounds, objective_value
from .options import Options

log = logging.getLogger(__name__)

_BEFORE_LSPS = 0.7  # the share of the time that metrics get when LSPs follow
_GAIN_SECONDS = 60.0  # for the gains of all changes; those not reached by then are shown without


@dataclass(frozen=True, eq=False)
class Optimization:
    """A plan, with the network's loads before and after it, and how the search went."""

    plan: Plan
    before: Evaluation
    after: Evaluation
    moves: int
    seconds: float
    interrupted: bool


def problem_for(network: Network, options: Options) -> Problem:
    """What a search works on, once the network and the options are checked."""
    check_network(network)
    options.check(network)
    network = resolve(network, options.uncertainty, options.spread, options.from_history)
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


def _workers(problem: Problem, options: Options) -> Workers:
    if options.scheduler:
        return Cluster(problem, options.jobs, options.scheduler)
    return Workers(problem, options.jobs)


def _budget(options: Options) -> Budget:
    seconds = options.seconds * (_BEFORE_LSPS if options.wants_lsps else 1)
    return Budget(seconds, math.inf if options.iterations is None else options.iterations)


def _with_lsps(problem: Problem, options: Options, plan: Plan, seconds: float) -> Plan:
    lsps = place_lsps(
        problem.network,
        plan,
        problem.scenarios,
        max_lsps=options.max_lsps,
        restoration=options.restoration,
        failure_weight=options.failure_weight,
        max_delay=options.max_delay,
        mean_delay=options.mean_delay,
        seconds=max(seconds, options.seconds * (1 - _BEFORE_LSPS)),
    )
    return replace(plan, lsps=lsps)


def _gains(problem: Problem, best: Solution, stop: Event) -> list[dict[str, Any]]:
    """For each changed metric, how much higher the objective would be without that change alone."""
    evaluator, clock, gains = Evaluator(problem), Clock(Budget(_GAIN_SECONDS), stop), []
    for direction in problem.network.directions:
        if best.setting.metrics[direction.index] != direction.metric and clock.running:
            metrics = best.setting.metrics.copy()
            metrics[direction.index] = direction.metric
            gain = evaluator.evaluate(replace(best.setting, metrics=metrics)).value - best.value
            gains.append(direction_json(direction) | {"gain": round(gain, 12) + 0.0})
    return gains


def optimize(
    network: Network,
    options: Options | None = None,
    progress: Callable[[Progress], None] = lambda _: None,
) -> Optimization:
    """Find a plan that is never worse than the current metrics, unless a constraint demands it.

    Ctrl-C ends the search early, and the best plan so far is returned. CheckFailedError means that
    no plan was found that meets the constraints.
    """
    options = options or Options()
    problem = problem_for(network, options)
    network, scenarios = problem.network, problem.scenarios
    method = method_named(options.method, options.parameters)
    check_reachable(network, problem.constraints)
    bounds = LowerBounds(problem, options)
    with closing(_workers(problem, options)) as workers:
        if options.te_links or not options.keep_metrics:
            workers.prepare(partial(warm_up, method, network.traffic.uncertain))
        best = incumbent(problem)
        search = Search(
            workers,
            best,
            _budget(options),
            options.seed,
            bounds.so_far,
            progress,
            options.checkpoint,
        )
        with Interrupts(workers.stop) as interrupts:
            with interrupts.breakable():
                method.run(search)
            plan = search.best.setting.plan(network)
            if options.wants_lsps and not search.stopped:
                with interrupts.breakable():
                    progress(Progress("placing LSPs", search.spent, search.best.value))
                    plan = _with_lsps(problem, options, plan, options.seconds - search.seconds)
            seconds, interrupted = search.seconds, search.stopped
            check_met(problem, plan)
            before, after = (evaluate_in(network, p, scenarios) for p in (None, plan))
            if not options.restoration and after.worst_utilization > before.worst_utilization:
                log.warning("these LSPs ignore failures, and make the worst one worse")
            progress(Progress("finding the lower bound", 1.0, objective_value(problem, after)))
            result: dict[str, Any] = {
                "max_utilization": after.max_utilization,
                "worst_utilization": after.worst_utilization,
                "worst_failure": after.worst_scenario.name,
                **bounds.conclude(after, hurry=interrupted),
            }
            if options.max_changes is not None:
                result["gains"] = _gains(problem, search.best, workers.stop)
    if options.checkpoint and not interrupted:
        options.checkpoint.unlink(missing_ok=True)
    plan = replace(plan, result=result, options=options.record() | {"jobs": workers.jobs})
    return Optimization(plan, before, after, search.moves, seconds, interrupted)
