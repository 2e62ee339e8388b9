"""The trade-off over one parameter: an optimization for each of its values."""

import logging
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from ..errors import CannotRunError, CheckFailedError, InputError
from ..interrupts import stopping_at, wrapping_up
from ..model import Network, Plan
from ..planner import Evaluation, Options, optimize
from ..planner.check import check_met
from ..planner.evaluation import evaluate_in
from ..planner.gains import excess_of
from ..planner.lower_bounds import objective_value
from ..planner.optimization import problem_for
from ..planner.options import ADD_STEERING
from ..planner.safe_work import limit_during_work
from ..progress import task, tracked
from ..search.jobs.cluster import Cluster
from ..search.problem import Problem
from .sweep_parameters import Parameter, Value, lowest_delay, parameter_named

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Point:
    """The best plan for one value with its loads, or else the `reason` why none was found."""

    value: Value
    plan: Plan | None = None
    after: Evaluation | None = None
    objective: float | None = None
    reason: str | None = None

    def to_json(self) -> dict[str, Any]:
        """One entry of `points` in `igptune sweep --json`."""
        entry = {"value": self.value, "met": self.after is not None, "reason": self.reason}
        return entry | {"objective_value": self.objective} | figures(self.after)


def figures(evaluation: Evaluation | None) -> dict[str, Any]:
    """What a sweep reports of a plan; all None if there is no plan."""
    e = evaluation
    return {
        "max_utilization": e and e.max_utilization,
        "worst_utilization": e and e.worst_utilization,
        "worst_failure": e and e.worst_scenario.name,
        "mean_delay_ms": e and e.delay_ms["mean"],
        "longest_path_ms": e and e.delay_ms["longest_path"],
        "changes": e and len(e.plan.metrics),
        "te_links": e and len(e.plan.te_links),
        "lsps": e and len(e.plan.lsps),
        "policies": e and len(e.plan.policies),
    }


@dataclass(frozen=True, eq=False)
class Sweep:
    """The points in rising order. A delay sweep has the fastest paths' `lowest_delay`."""

    parameter: Parameter
    objective: str
    before: Evaluation
    points: tuple[Point, ...]
    lowest_delay: float | None
    interrupted: bool

    def to_json(self) -> dict[str, Any]:
        """What `igptune sweep --json` prints."""
        return {
            "parameter": self.parameter.name,
            "before": figures(self.before),
            "lowest_delay_ms": self.lowest_delay,
            "interrupted": self.interrupted,
            "points": [point.to_json() for point in self.points],
        }


def sweep(
    network: Network,
    over: str,
    values: Iterable[str | float | None] | None = None,
    options: Options | None = None,
) -> Sweep:
    """Optimize once for each value of the parameter `over`, on a cluster several at a time.

    A point takes another's plan if that suits it and is better, so a looser limit is never worse.
    Ctrl-C ends the sweep with the points so far.
    """
    parameter, options = parameter_named(over), options or Options()
    settings = parameter.settings(network, options, values)
    problems = {
        value: problem_for(network, replace(each, te_links=1) if _idle(each) else each)
        for value, each in settings.items()
    }
    if all(map(_idle, settings.values())):
        raise InputError(f"--keep-metrics leaves nothing to sweep. {ADD_STEERING}")
    first = next(iter(problems.values()))
    run = _Run(network, parameter, problems)
    before = evaluate_in(first.network, None, first.scenarios)
    floor = lowest_delay(first.network, parameter.delay) if parameter.delay else None
    if options.scheduler:
        # While this stays open, the points share its connection, and the news of its loss.
        with closing(Cluster(first, None, options.scheduler)) as cluster:
            run.side_by_side(settings, cluster.jobs)
    else:
        run.in_turn(settings)
    found = [run.points[value] for value in settings if value in run.points]
    points = tuple(_best(parameter, problems[point.value], point, found) for point in found)
    return Sweep(parameter, options.objective, before, points, floor, run.stop.is_set())


def _idle(options: Options) -> bool:
    """Whether nothing may change, as at the start of a sweep over TE links with fixed metrics."""
    return options.keep_metrics and not options.te_links and not options.steering


def _best(parameter: Parameter, problem: Problem, point: Point, found: Sequence[Point]) -> Point:
    others = found[: found.index(point)] if parameter.is_limit else found
    offers = [
        Point(point.value, other.plan, other.after, objective_value(problem, other.after))
        for other in (point, *others)
        if other.after
    ]

    def rank(offer: Point) -> tuple[float, ...]:
        assert offer.after
        limit = limit_during_work(problem) or math.inf
        unsafe = round(max(offer.after.max_utilization - limit, 0), 10)
        if problem.target is None:
            return unsafe, round(offer.objective or 0, 10)
        return unsafe, round(excess_of(problem, offer.after), 10), len(offer.after.plan.changes)

    return min(offers, key=rank, default=point)


class _Run:
    """The points that are finished. One that Ctrl-C cuts short would mislead, so it is dropped."""

    def __init__(self, network: Network, parameter: Parameter, problems: dict[Value, Problem]):
        self._network, self._parameter, self._problems = network, parameter, problems
        self.points: dict[Value, Point] = {}
        self.stop = Event()

    def in_turn(self, settings: dict[Value, Options]) -> None:
        """Until a point is finished there is nothing to keep, so Ctrl-C need not wait for that."""
        for number, (value, options) in enumerate(settings.items(), 1):
            name = f"{self._name(value)} ({number} of {len(settings)})"
            with (
                task(name),
                stopping_at(self.stop),
                wrapping_up() if self.points else nullcontext(),
            ):
                self._solve(value, options)

    def side_by_side(self, settings: dict[Value, Options], threads: int) -> None:
        """Share the cluster's threads, so that no point waits while its clock runs."""
        jobs = next(iter(settings.values())).jobs or max(threads // len(settings), 1)
        at_once = max(threads // jobs, 1)

        def solve(value: Value) -> None:
            with stopping_at(self.stop):
                self._solve(value, replace(settings[value], jobs=jobs))

        with stopping_at(self.stop), wrapping_up(), ThreadPoolExecutor(at_once) as pool:
            for point in tracked("sweeping", [pool.submit(solve, value) for value in settings]):
                point.result()

    def _name(self, value: Value) -> str:
        return f"{self._parameter.name} {self._parameter.show(value)}"

    def _listen(self, _: object = None) -> None:
        """After Ctrl-C, spare the optimization that calls this its final steps."""
        if self.stop.is_set():
            raise KeyboardInterrupt

    def _solve(self, value: Value, options: Options) -> None:
        try:
            self._listen()
            point = self._point(value, options)
        except KeyboardInterrupt:
            self.stop.set()
        except CannotRunError:
            if not self.stop.is_set():
                raise
        if self.stop.is_set():
            return
        self.points[value] = point
        outcome = f"peak {point.after.worst_utilization:.1%}" if point.after else "not met"
        done = f"[{len(self.points)}/{len(self._problems)}]"
        log.info(f"{done} {self._name(value)}: {outcome}")

    def _point(self, value: Value, options: Options) -> Point:
        problem = self._problems[value]
        try:
            if _idle(options):
                plan = replace(options.start or Plan(), result={}, options={})
                after = evaluate_in(problem.network, plan, problem.scenarios)
                check_met(problem, after)
                return Point(value, plan, after)
            result = optimize(self._network, options, self._listen)
        except CheckFailedError as error:
            return Point(value, reason=str(error))
        return Point(value, result.plan, result.after)
