"""A maintenance window: in which periods the work is safe, also with one more failure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model import NORMAL, Direction, Exit, Floats, Network, Plan, Scenario, Traffic
from ..model.drains import taken_down
from ..model.network import direction_json, exit_json
from ..model.plan import limit_of
from ..planner import Evaluation
from ..planner.evaluation import evaluate_in
from ..routing import Routing
from ..routing.last_resort import with_last_resort
from ..traffic import WorstCase
from ..traffic.worst_case import typical

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Busiest:
    """The highest utilization of a state, where it is, and when."""

    utilization: float
    direction: Direction
    scenario: Scenario

    def to_json(self) -> dict[str, Any]:
        """The keys of every peak in a window's JSON."""
        figures = {"utilization": self.utilization, "failure": self.scenario.name}
        return figures | direction_json(self.direction)


@dataclass(frozen=True)
class Period:
    """The window in one period, or with no `name` under all of the uncertain traffic.

    `prepared` has the temporary changes but no drain yet. `during` and `with_failure` are the worse
    of drained and down, since the work takes away what a drain leaves as a last resort; for a
    router with exits, also before BGP has moved their traffic. `lost` is what the work itself cuts
    off, apart from the drained routers' own traffic.
    """

    name: str | None
    today: Busiest
    prepared: Busiest
    during: Busiest
    with_failure: Busiest | None
    lost: float
    limit: float

    @property
    def safe(self) -> bool:
        """Whether, with no failure, no link is above the limit and no traffic is cut off."""
        peak = max(self.prepared.utilization, self.during.utilization)
        return peak <= self.limit + _ROUNDING and not self.lost

    @property
    def safe_with_failure(self) -> bool | None:
        """Whether one more failure also leaves every link within the limit, if any was tried."""
        if self.with_failure is None:
            return None
        return self.safe and self.with_failure.utilization <= self.limit + _ROUNDING

    def to_json(self) -> dict[str, Any]:
        """An entry of `periods`."""
        peaks = {name: getattr(self, name) for name in ("today", "prepared", "during")}
        return {
            "period": self.name,
            "safe": self.safe,
            "safe_with_failure": self.safe_with_failure,
            **{name: peak.to_json() for name, peak in peaks.items()},
            "with_failure": self.with_failure and self.with_failure.to_json(),
            "lost": self.lost,
        }


@dataclass(frozen=True, eq=False)
class Window:
    """A plan with drains on a resolved `network` that is still in service.

    `rates` are the matrices to judge, by period. Traffic figures are the most of any period.
    """

    network: Network
    plan: Plan
    scenarios: tuple[Scenario, ...]
    limit: float
    rates: dict[str, Floats]

    @cached_property
    def untuned(self) -> Evaluation:
        """The drains with today's metrics."""
        return evaluate_in(self.network, Plan(drains=self.plan.drains), self.scenarios)

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """Each period in the order of the files, and last any uncertain traffic."""
        today = self._peaks(self._today, [NORMAL])
        prepared = self._peaks(Routing(self.network, replace(self.plan, drains=())), [NORMAL])
        routings = [self._drained, self._down]
        if self.exit_traffic:
            in_use = replace(self._drained.network, exits=self.network.exits)
            routings.append(Routing(in_use, replace(self.plan, drains=())))
        work = zip(*(self._peaks(routing, self.scenarios) for routing in routings), strict=True)
        names, matrices = [*self.rates], [*self.rates.values()]
        uncertain = self.network.traffic.uncertain
        periods = []
        for name, matrix, (before, _), (ready, _), states in zip(
            names + [None] * uncertain,
            matrices + [self._most] * uncertain,
            today,
            prepared,
            work,
            strict=True,
        ):
            during = _highest([normal for normal, _ in states])
            failed = [peak for _, peak in states if peak]
            lost = float(self._cut_off(matrix, [NORMAL])[0])
            worst = _highest(failed) if failed else None
            periods.append(Period(name, before, ready, during, worst, lost, self.limit))
        return tuple(periods)

    @cached_property
    def own_traffic(self) -> dict[str, float]:
        """What starts or ends at each drained router that has any. No drain moves that."""
        index = self.network.router_index
        matrices = np.array([*self.rates.values()] or [self._most])
        totals = (matrices.sum(axis=1) + matrices.sum(axis=2)).max(axis=0)
        return {name: float(totals[index[name]]) for name in self._routers if totals[index[name]]}

    @cached_property
    def exit_traffic(self) -> dict[Exit, float]:
        """What leaves and enters today at each exit of a drained router. Only BGP moves that."""
        network = self.network
        exits = [each for each in network.exits if each.router in self._routers]
        load = self._today.loads([NORMAL], self._most).load[0] if exits else np.zeros(0)
        both = dict(
            zip(network.exits, load[network.leaving] + load[network.entering], strict=False)
        )
        return {each: float(both[each]) for each in exits if both[each]}

    @cached_property
    def staying(self) -> list[tuple[Direction, float]]:
        """What the drains leave in place with no failure, by direction.

        That is all traffic on a drained link, and transit out of a router under max-metric.
        """
        links = [drain for drain in self.plan.drains if drain.kind != "router"]
        routing = with_last_resort(self._drained)
        load, transit = (
            routing.loads([NORMAL], m).load[0] for m in (self._most, self._others(self._most))
        )
        found = []
        for way in self.network.directions:
            if any(drain.covers(way.link) for drain in links):
                found.append((way, float(load[way.index])))
            elif way.source in self._routers:
                found.append((way, float(transit[way.index])))
        return [each for each in found if each[1]]

    @cached_property
    def exposed(self) -> list[tuple[Scenario, float]]:
        """The failures that cut off more during the work than today, and how much; most first."""
        lost = self._cut_off(self._most, self.scenarios)
        more = [(s, float(rate - lost[0])) for s, rate in zip(self.scenarios, lost, strict=True)]
        noise = _ROUNDING * self._most.sum()
        return sorted((each for each in more if each[1] > noise), key=lambda each: -each[1])

    def to_json(self) -> dict[str, Any]:
        """The key `window` of `evaluate --json`, and of a plan's `result`."""
        return {
            "drains": [vars(drain) for drain in self.plan.drains],
            "limit": self.limit,
            "periods": [period.to_json() for period in self.periods],
            "own_traffic": [{"router": n, "rate": rate} for n, rate in self.own_traffic.items()],
            "exit_traffic": [exit_json(e) | {"rate": r} for e, r in self.exit_traffic.items()],
            "staying": [direction_json(way) | {"rate": rate} for way, rate in self.staying],
            "exposed": [{"failure": s.name, "rate": rate} for s, rate in self.exposed],
        }

    @cached_property
    def _routers(self) -> list[str]:
        return [drain.name for drain in self.plan.drains if drain.kind == "router"]

    @cached_property
    def _today(self) -> Routing:
        return Routing(self.network)

    @cached_property
    def _drained(self) -> Routing:
        return Routing(self.network, self.plan)

    @cached_property
    def _down(self) -> Routing:
        return Routing(taken_down(self.network, self.plan.drains), self.plan)

    @cached_property
    def _most(self) -> Floats:
        """Each demand at its highest rate."""
        return np.asarray(np.max([*self.rates.values()] or [typical(self.network)], axis=0))

    def _peaks(
        self, routing: Routing, scenarios: Sequence[Scenario]
    ) -> Iterator[tuple[Busiest, Busiest | None]]:
        """For each of the `periods`: the peak with no failure, and under any that there are."""
        capacities = routing.capacities(scenarios)

        def peaks(load: Floats) -> tuple[Busiest, Busiest | None]:
            used = load / capacities

            def peak(first: int, rows: Floats) -> Busiest:
                row, way = divmod(int(rows.round(10).argmax()), rows.shape[1])
                direction = self.network.all_directions[way]
                return Busiest(float(rows[row, way]), direction, scenarios[first + row])

            return peak(0, used[:1]), peak(1, used[1:]) if len(used) > 1 else None

        for matrix in self.rates.values():
            yield peaks(routing.loads(scenarios, matrix).load)
        if self.network.traffic.uncertain:
            yield peaks(WorstCase(routing).loads(scenarios).load)

    def _others(self, matrix: Floats) -> Floats:
        """The matrix without the drained routers' own traffic."""
        others = np.array([name not in self._routers for name in self.network.end_index])
        return np.asarray(matrix * np.outer(others, others))

    def _cut_off(self, matrix: Floats, scenarios: Sequence[Scenario]) -> Floats:
        """How much more of the other routers' traffic is lost during the work than today."""
        matrix = self._others(matrix)
        during, today = (r.loads(scenarios, matrix).lost for r in (self._down, self._today))
        return np.where(during - today > _ROUNDING * matrix.sum(), during - today, 0)


def _highest(peaks: Sequence[Busiest]) -> Busiest:
    return max(peaks, key=lambda peak: round(peak.utilization, 10))


def by_period(traffic: Traffic) -> dict[str, Floats]:
    """The matrices that there are to judge: none for a hose without rates."""
    return dict(zip(traffic.periods, traffic.rates, strict=True)) if traffic.rates.any() else {}


def window_without_failures(network: Network, plan: Plan) -> Window | None:
    """The window of a plan that is about to be applied to a resolved network, if it has one."""
    if not plan.drains or not network.traffic.pairs.any():
        return None
    return Window(network, plan, (NORMAL,), limit_of(plan), by_period(network.traffic))
