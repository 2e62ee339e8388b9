"""Find a plan: search for metrics, tunnels and policies, and bound what is possible."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from ..errors import InputError
from ..interrupts import wrapping_up
from ..model import Network, Plan, scenarios_for
from ..model.checks import check_network, check_plan
from ..model.drains import drained
from ..model.steerable import WORDS
from ..progress import Task, task
from ..search.jobs.clock import Budget, Clock
from ..search.jobs.cluster import Cluster
from ..search.jobs.search import MEETS, Progress, Search
from ..search.jobs.workers import Workers
from ..search.method import Method, method_named
from ..search.problem import Problem, Setting
from ..search.solution import Solution
from ..search.starts import incumbent
from ..search.warm_up import warm_up
from ..traffic import resolve
from ..traffic.ceilings import Ceiling
from .check import check_met
from .constraints import check_ranges, check_reachable, check_start, constraints_for
from .evaluation import Evaluation, evaluate_in
from .gains import gains, shortfall, without_needless
from .lower_bounds import LowerBounds, objective_value
from .options import Options
from .safe_work import with_safe_work
from .side_effects import SideEffects
from .steered_plans import warn_of_missing_facts, with_steering
from .still_over import still_over
from .way_down import peaks_json, way_down, way_down_json

log = logging.getLogger(__name__)

# Shares of the time limit, with LSPs or policies: for the search, for the linear program at least,
# and at the end for dropping needless changes and measuring the others. Each of those two steps
# gets at least so many seconds.
_BEFORE_PLACING, _PLACING, _AFTER_PLACING, _LEAST_AFTER_PLACING = 0.78, 0.14, 0.08, 0.2
# Seconds for the gains of all changes: where they are few by request, and otherwise at least, or
# this share of the search's. LSPs or policies leave them less. Those not reached are shown without.
_GAIN_SECONDS, _LEAST_GAIN_SECONDS, _GAIN_SHARE = 60.0, 2.0, 0.05


@dataclass(frozen=True, eq=False)
class Optimization:
    """A plan, with the network's loads before and after it, and how the search went.

    With a target, `way_down` has a plan for each number of changes up to this one's.
    """

    plan: Plan
    before: Evaluation
    after: Evaluation
    moves: int
    seconds: float
    interrupted: bool
    way_down: tuple[Plan, ...] = ()


@task("checking the network")
def problem_for(network: Network, options: Options) -> Problem:
    """What a search works on, once the network and the options are checked."""
    check_network(network)
    options.check(network)
    network = resolve(
        network, options.uncertainty, options.spread, options.from_history, options.periods
    )
    if not network.traffic.pairs.any():
        raise InputError("there is no traffic to optimize for. Add rows to demands.csv")
    first = options.start or Plan()
    ceilings: tuple[Ceiling, ...] = ()
    check_plan(network, replace(first, drains=options.all_drains))
    if (out := drained(network, options.all_drains)) is not network:
        network, ceilings = out, (Ceiling.before_drain(network, first, options.target),)
    start = Setting.of(network, first)
    problem = Problem(
        network,
        scenarios_for(network, options.failures),
        constraints_for(network, options, start),
        start,
        options.objective,
        1.0 if options.failure_weight is None else options.failure_weight,
        options.then,
        options.target,
        ceilings,
    )
    check_ranges(network, problem.constraints)
    if options.start:
        check_start(problem, options.start)
    return problem.starting_with(first.steered)


def _workers(problem: Problem, options: Options) -> Workers:
    if options.scheduler:
        return Cluster(problem, options.jobs, options.scheduler)
    return Workers(problem, options.jobs)


def _tell(progress: Callable[[Progress], None], shown: Task, stop: Event, now: Progress) -> None:
    """The caller's `progress` may raise KeyboardInterrupt, to the same effect as Ctrl-C."""
    now.show_in(shown)
    try:
        progress(now)
    except KeyboardInterrupt:
        stop.set()


def _budget(options: Options) -> Budget:
    seconds = options.seconds * (_BEFORE_PLACING if options.steering else 1)
    return Budget(seconds, math.inf if options.iterations is None else options.iterations)


def _search(
    workers: Workers,
    method: Method,
    options: Options,
    bounds: LowerBounds,
    progress: Callable[[Progress], None],
) -> Search:
    """Run the method. In a window that is not safe, shorter searches come before the main one."""
    budget, spent = _budget(options), 0.0
    searches: list[Search] = []

    def run(problem: Problem, best: Solution, share: float, file: Path | None = None) -> Solution:
        nonlocal spent

        def tell(now: Progress) -> None:
            progress(replace(now, spent=spent + share * now.spent))

        workers.turn_to(problem)
        search = Search(workers, best, budget * share, options.seed, bounds.so_far, tell, file)
        if not search.stopped:
            method.run(search)
        spent += share
        searches.append(search)
        return search.best

    problem, best = with_safe_work(workers.problem, incumbent(workers.problem), run)
    run(problem, best, 1 - spent, options.checkpoint)
    main = searches[-1]
    main.seconds = max(search.seconds for search in searches)  # since the first one began
    main.moves = sum(search.moves for search in searches)
    return main


def _plans(search: Search) -> list[Plan]:
    """The best setting's plan, and then those of its way down."""
    return [
        setting.plan(search.problem.network) for setting in (search.best.setting, *search.steps)
    ]


def _placing_seconds(search: Search, options: Options) -> float:
    return max(options.seconds * (1 - _AFTER_PLACING) - search.seconds, options.seconds * _PLACING)


def _after_placing(search: Search, options: Options, share: float) -> float:
    """That share of what is left of the time limit."""
    left = share * (options.seconds - search.seconds)
    return min(max(left, _LEAST_AFTER_PLACING), _gain_seconds(options))


def _gain_seconds(options: Options) -> float:
    usual = max(_LEAST_GAIN_SECONDS, _GAIN_SHARE * options.seconds)
    few = options.max_changes is not None or options.target is not None
    return _GAIN_SECONDS if few else min(usual, _GAIN_SECONDS)


def _clock(search: Search, seconds: float) -> Clock:
    """Ctrl-C ends it. If that has been pressed already, it runs for a moment."""
    if search.stopped:
        return Clock(Budget(_LEAST_GAIN_SECONDS / 2))
    return Clock(Budget(seconds), search.workers.stop)


def _result(
    search: Search, options: Options, bounds: LowerBounds, before: Evaluation, after: Evaluation
) -> dict[str, Any]:
    seconds = _after_placing(search, options, 1.0) if options.steering else _gain_seconds(options)
    problem = search.problem
    over = still_over(after, problem.target or 1.0, bounds.highest_metric)
    found = peaks_json(problem, after) | bounds.conclude(after)
    at_the_bound = problem.target is None and found["gap"] is not None and found["gap"] < MEETS - 1
    return {
        **found,
        "still_gaining": search.still_gaining and not at_the_bound,
        "still_over": [overload.to_json() for overload in over],
        "worse": SideEffects(before, after, problem.target).to_json(),
        **gains(problem, after, _clock(search, seconds)),
    }


def optimize(
    network: Network,
    options: Options | None = None,
    progress: Callable[[Progress], None] = lambda _: None,
) -> Optimization:
    """Find a plan that is never worse than the current metrics, unless a constraint demands it.

    Ctrl-C ends the search early, and the best plan so far is returned. CheckFailedError means that
    no plan was found that meets the constraints. A missed target is not that: the plan with the
    least excess is returned, and `target_met` in its result is false.
    """
    options = options or Options()
    problem = problem_for(network, options)
    network, scenarios = problem.network, problem.scenarios
    method = method_named(options.method, options.parameters)
    check_reachable(network, problem.constraints)
    bounds = LowerBounds(problem, options)
    with closing(_workers(problem, options)) as workers:
        if options.te_links or problem.constraints.max_steered or not options.keep_metrics:
            workers.prepare(partial(warm_up, method, network.traffic.uncertain))
        with task("evaluating today's metrics"):
            before = evaluate_in(network, None, scenarios)
        with wrapping_up() as workers.stop, task("searching") as shown:
            tell = partial(_tell, progress, shown, workers.stop)
            search = _search(workers, method, options, bounds, tell)
            problem, plans = search.problem, _plans(search)
            if (kind := options.steering) and not search.stopped:
                tell(Progress(f"placing {WORDS[kind]}", search.spent, search.best.value))
                shown.turn_to(shown.name, left := _placing_seconds(search, options))
                plans = with_steering(problem, options, plans, left)
            seconds, interrupted = search.seconds, search.stopped
            shown.turn_to("checking the plan")
            after = evaluate_in(network, plans[0], scenarios)
            if after.plan.steered and options.restoration:
                clock = _clock(search, _after_placing(search, options, 0.5))
                after = without_needless(problem, after, shortfall(problem, before), clock)
            check_met(problem, after)
            if after.plan.policies:
                warn_of_missing_facts(network, after.plan)
            if not options.restoration and after.worst_utilization > before.worst_utilization:
                log.warning("these LSPs ignore failures, and make the worst one worse")
            progress(Progress("checking the plan", 1.0, objective_value(problem, after)))
            result = _result(search, options, bounds, before, after)
            steps = [] if options.target is None else way_down(problem, plans[1:], after)
    if options.checkpoint and not interrupted:
        options.checkpoint.unlink(missing_ok=True)
    record = options.record() | {"jobs": workers.jobs}
    result |= {} if options.target is None else {"way_down": way_down_json(steps)}
    drains = options.all_drains
    plan = replace(after.plan, result=result, options=record, drains=drains)
    steps = [replace(step, options=record, drains=drains) for step in steps]
    return Optimization(plan, before, after, search.moves, seconds, interrupted, tuple(steps))
