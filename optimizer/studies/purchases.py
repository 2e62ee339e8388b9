"""What to buy: the bill on today's metrics, the bill with a few changes, and a lower bound."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..bounds.warm_up import warm_up_bounds
from ..errors import CheckFailedError, InputError
from ..interrupts import wrapping_up
from ..model import Floats, MetricChange, Network, Plan
from ..model.costs import WITHIN
from ..model.scenario import failure_kinds
from ..planner import Evaluation, Options
from ..planner.evaluation import evaluate_in
from ..planner.options import FACTOR_WITH_A_TARGET
from ..planner.side_effects import SideEffects
from ..progress import task
from ..search.method import method_named
from ..search.problem import Setting
from ..search.warm_up import warm_up
from ..traffic import resolve
from .bill_bound import LeastCost, least_cost
from .bill_search import cheaper_metrics
from .bills import Bill, Members
from .forecast import Forecast
from .study import Study
from .what_if import WhatIf

DEFAULT_CHANGES, DEFAULT_SECONDS = 10, 20.0


@dataclass(frozen=True, eq=False)
class Purchases:
    """The bill `today`, the `best` one, and the `bound` on any, for the `study` at the horizon.

    `savings` has each of the best one's metric changes, with how much higher it is without that
    one. `searched` is false if no changes were looked for.
    """

    study: Study
    options: Options
    forecast: Forecast | None
    today: Bill
    best: Bill
    savings: dict[MetricChange, float]
    bound: LeastCost | None
    searched: bool = False
    interrupted: bool = False

    @property
    def saving(self) -> float:
        """What the metric changes take off the bill."""
        return self.today.cost - self.best.cost

    @property
    def added_delay(self) -> float | None:
        """The most that the changes add to a demand's delay with no failure, if all are known."""
        was, now = self.today.before.delays, self.best.before.delays
        if was.unknown.any() or now.unknown.any():
            return None
        return float((now.tables - was.tables)[:, now.known].max(initial=0))

    @cached_property
    def exit_shift(self) -> dict[str, Any] | None:
        """The traffic that the changes move to other exits."""
        return SideEffects(self.today.before, self.best.before).exit_shift

    def what_if(self, bill: Bill) -> list[str]:
        """The changes to the network's files, with which `evaluate` confirms a bill."""
        return [*self.study.what_if.changes, *bill.members.flags(bill.added)]

    @cached_property
    def plan(self) -> Plan:
        """The best bill's routes, marked with its upgrades.

        It needs them all; with a forecast, those that are due by the first quarter.
        """
        best, baseline = self.best, self.study.baseline
        after, limit = best.after, best.members.limit
        peaks = {key: getattr(after, key) for key in ("max_utilization", "worst_utilization")}
        result = peaks | {"target": limit, "target_met": True}
        plan = replace(after.plan, result=result, options=self.options.record())
        needed = np.sum(list(best.due.values())[:2] or [best.added], axis=0)
        built = WhatIf.of(baseline, [*self.study.what_if.changes, *best.members.flags(needed)])
        built = replace(built, changes=WhatIf.of(baseline, self.what_if(best)).changes)
        return replace(self.study, what_if=built).marked(plan)

    def to_json(self) -> dict[str, Any]:
        """`bills` in `igptune headroom --json`."""
        forecast = self.forecast
        changes = [
            {"link": c.link, "from": c.source, "to": c.target, "was": c.was, "metric": c.metric}
            | {"saving": saving}
            for c, saving in self.savings.items()
        ]
        return {
            "weight": "price" if self.today.members.priced else "capacity",
            "saving": self.saving,
            "today": self.today.to_json(),
            "with_changes": self.best.to_json()
            | {"metrics": changes, "added_delay_ms": self.added_delay}
            | {"exit_shift": self.exit_shift},
            "any_routing": self.bound and vars(self.bound),
            "forecast": forecast
            and {"rate": forecast.rate, "growth": forecast.growth(forecast.quarters)},
        }


class _Horizon:
    """The study at the end of a forecast, and the bills of plans there."""

    def __init__(
        self, now: Study, evaluation: Evaluation, options: Options, forecast: Forecast | None
    ) -> None:
        self._now, self._options, self._forecast = now, options, forecast
        self._scenarios = evaluation.scenarios
        self.study, self.evaluation = now, evaluation
        if forecast:
            self.study = self._after(forecast, forecast.quarters)
            self.evaluation = self._evaluated(self.study, evaluation.plan)

    def _after(self, forecast: Forecast, quarters: int) -> Study:
        changes = [*self._now.what_if.changes, forecast.change(quarters)]
        return replace(self._now, what_if=WhatIf.of(self._now.baseline, changes))

    def _evaluated(self, study: Study, plan: Plan) -> Evaluation:
        given = self._options
        traffic = given.uncertainty, given.spread, given.from_history, given.periods
        return evaluate_in(resolve(study.network, *traffic), plan, self._scenarios)

    def _loads(self, forecast: Forecast, last: Evaluation) -> Iterator[Floats]:
        """Now and after each quarter. They are in proportion, but added demands do not grow."""
        steady = any(change.startswith("--add-demand ") for change in self._now.what_if.changes)
        whole = 1 + forecast.growth(forecast.quarters)
        for step in range(forecast.quarters):
            if steady:
                yield self._evaluated(self._after(forecast, step), last.plan).load
            else:
                yield last.load * ((1 + forecast.growth(step)) / whole)
        yield last.load

    @task("working out the bill")
    def bill(self, members: Members, before: Evaluation) -> Bill:
        """What an evaluation's loads need, verified on the upgraded network."""
        added, after = members.needed(before.load), before
        if added.any():
            network = members.upgraded(added)
            after = evaluate_in(network, before.plan, members.scenarios(network, before.scenarios))
        if after.worst_utilization > members.limit * WITHIN:
            raise CheckFailedError(f"the upgraded network peaks at {after.worst_utilization:.4%}")
        if not self._forecast:
            return Bill(members, added, before, after)
        needs = [members.needed(load) for load in self._loads(self._forecast, before)]
        due = zip(self._forecast.names, np.diff(needs, axis=0, prepend=0), strict=True)
        return Bill(members, added, before, after, dict(due))


def _in_place(network: Network, plan: Plan) -> Network:
    """The network with the plan's metrics as its own."""
    links = list(network.links)
    for change in plan.metrics:
        link = links[at := network.link_index[change.link]]
        there = change.source == link.a
        links[at] = (
            replace(link, metric=change.metric) if there else replace(link, metric_ba=change.metric)
        )
    return replace(network, links=tuple(links))


def _on_top(network: Network, plan: Plan, changes: list[MetricChange]) -> Plan:
    metrics = replace(plan, metrics=(*plan.metrics, *changes)).metrics_in(network)
    changed = Setting(np.array(metrics)).plan(network).metrics
    return replace(plan, metrics=changed)


def purchases(
    study: Study,
    evaluation: Evaluation,
    limit: float,
    options: Options,
    forecast: Forecast | None = None,
) -> Purchases:
    """The cheapest members that keep every link at or under `limit`.

    `evaluation` is the study's, with the failures and traffic of `options`. Their `max_changes`
    come on top of the study's plan, if that is of metrics alone. Ctrl-C keeps the best bill so far.
    """
    options = _completed(options, evaluation)
    horizon = _Horizon(study, evaluation, options, forecast)
    network, plan = horizon.evaluation.network, evaluation.plan
    # A whole number as the limit would have the kernels compiled once more.
    members = Members(network, float(limit), "members" in failure_kinds(options.failures))
    today = horizon.bill(members, horizon.evaluation)
    found = Purchases(horizon.study, options, forecast, today, today, {}, None)
    if not today.cost:
        return replace(found, bound=LeastCost(0.0, True))
    with task("preparing the search"):
        warm_up_bounds()
        if options.max_changes:
            warm_up(method_named("auto", {}), network.traffic.uncertain)
    with wrapping_up() as stop:
        if options.bound:
            found = replace(found, bound=least_cost(members, today.before, options.bound_time))
        enough = found.bound.cost if found.bound else 0.0
        if options.max_changes and today.cost > enough * WITHIN and not stop.is_set():
            savings = cheaper_metrics(
                replace(members, network=_in_place(network, plan)),
                evaluation.scenarios,
                options,
                enough,
                stop,
            )
            found = replace(found, searched=True)
            if savings:
                changed = _on_top(network, plan, list(savings))
                best = horizon.bill(members, evaluate_in(network, changed, evaluation.scenarios))
                if best.cost * WITHIN < today.cost:
                    found = replace(found, best=best, savings=savings)
    return replace(found, interrupted=stop.is_set())


def _completed(options: Options, evaluation: Evaluation) -> Options:
    """The options, checked, with the defaults of this search."""
    options.check(evaluation.network)
    steers = evaluation.plan.tunnels or evaluation.plan.policies
    if steers and options.max_changes:
        raise InputError(
            "the plan has tunnels or policies, which new metrics would outdate. "
            "Leave out --max-changes, or give a plan of metrics alone"
        )
    usual = 0 if steers else DEFAULT_CHANGES
    unlimited = options.time_limit is None and options.iterations is None
    return replace(
        options,
        max_changes=usual if options.max_changes is None else options.max_changes,
        max_factor=options.max_factor or FACTOR_WITH_A_TARGET,
        time_limit=DEFAULT_SECONDS if unlimited else options.time_limit,
    )
