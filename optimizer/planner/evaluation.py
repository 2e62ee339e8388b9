"""What a network does with its traffic under a plan, in every scenario."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Direction, Floats, Ints, Network, Plan, Scenario, scenarios_for
from ..model.checks import check_network, check_plan, lacks_traffic
from ..model.costs import is_over, objective_values
from ..model.exits import lsps_to_exits, policies_to_exits
from ..model.network import direction_json, exit_json
from ..routing import Routing
from ..routing.topology import Topology
from ..traffic import WorstCase, resolve
from ..traffic.exits import tied, usual_matrices
from .delays import DemandDelays

log = logging.getLogger(__name__)

_WORSE = 0.01  # what a failure must add to an overload that is there without it, to count
_Index = int | slice | Ints
_ALL = slice(None)
_AT_ONCE = 100_000  # utilizations


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Loads in Mbit/s by scenario and direction. The first scenario has no failure.

    With several matrices or uncertain traffic, each load is the highest that any of them causes.
    """

    routing: Routing
    scenarios: tuple[Scenario, ...]
    load: Floats
    lost: Floats

    @property
    def network(self) -> Network:
        """The network, with the traffic that was evaluated."""
        return self.routing.network

    @property
    def plan(self) -> Plan:
        """The plan that was in place."""
        return self.routing.plan

    @cached_property
    def utilization(self) -> Floats:
        """Load as a fraction of capacity, by scenario and direction."""
        return self.load / self._capacity

    @cached_property
    def _capacity(self) -> Floats:
        return self.routing.capacities(self.scenarios)

    def utilization_at(self, scenarios: _Index, directions: _Index = _ALL) -> Floats:
        """A part of `utilization`. On a large network the whole of it takes gigabytes."""
        return self.load[scenarios, directions] / self._capacity[scenarios, directions]

    @cached_property
    def _highest(self) -> tuple[Floats, Floats, Ints]:
        """The highest utilization by scenario, the same by direction, and the `causes`."""
        count, width = self.load.shape
        peaks, worst, causes = np.empty(count), np.zeros(width), np.zeros(width, np.int64)
        step = max(_AT_ONCE // max(width, 1), 1)
        for first in range(0, count, step):
            used = self.utilization_at(slice(first, first + step))
            peaks[first : first + step], highest = used.max(axis=1), used.max(axis=0)
            higher = np.flatnonzero(highest.round(10) > worst.round(10))
            causes[higher] = first + used[:, higher].round(10).argmax(axis=0)
            np.maximum(worst, highest, out=worst)
        return peaks, worst, causes

    def loads_of(self, matrices: Floats) -> Iterator[Floats]:
        """The loads that each of the network's `compared_matrices` causes. Mostly there is one."""
        for matrix in matrices:
            yield (
                self.routing.loads(self.scenarios, matrix).load if len(matrices) > 1 else self.load
            )

    @property
    def peaks(self) -> Floats:
        """The highest utilization in each scenario."""
        return self._highest[0]

    @property
    def worst_by_direction(self) -> Floats:
        """Each direction's highest utilization in any scenario."""
        return self._highest[1]

    @property
    def causes(self) -> Ints:
        """For each direction, the position of the first scenario in which it is at its worst."""
        return self._highest[2]

    def cause(self, direction: int) -> Scenario:
        """That scenario, for one direction."""
        return self.scenarios[int(self.causes[direction])]

    @property
    def max_utilization(self) -> float:
        """The highest utilization with no failure."""
        return float(self.peaks[0])

    @property
    def worst_utilization(self) -> float:
        """The highest utilization in any scenario."""
        return float(self.peaks.max())

    @cached_property
    def ranking(self) -> list[int]:
        """Positions in `scenarios`, worst first. Rounding does not decide between equals."""
        return list(np.argsort(-self.peaks.round(10), kind="stable").tolist())

    @property
    def worst_scenario(self) -> Scenario:
        """The first scenario that reaches `worst_utilization`."""
        return self.scenarios[self.ranking[0]]

    def busiest(self, scenario: int) -> Direction:
        """The direction with the highest utilization in the scenario at that position."""
        return self.network.all_directions[int(self.utilization_at(scenario).round(10).argmax())]

    def overloads(self, limit: float) -> dict[int, list[int]]:
        """By position in `scenarios`, the directions above the limit. Both come worst first.

        One that is above it with no failure counts again only where a failure adds a point or more.
        """
        normal, found = self.utilization_at(0), {}
        ways = np.flatnonzero(is_over(self.worst_by_direction, limit))
        anyway, usual = is_over(normal[ways], limit), normal[ways].round(10)
        for row in np.flatnonzero(is_over(self.peaks, limit)).tolist():
            used = self.load[row, ways] / self._capacity[row, ways]
            over, used = is_over(used, limit), used.round(10)
            if row:
                over &= ~anyway | ((used - usual).round(9) >= _WORSE)
            if over.any():
                order = np.argsort(-used[over], kind="stable")
                found[row] = used[over].max(), ways[over][order].tolist()
        return {row: found[row][1] for row in sorted(found, key=lambda row: -found[row][0])}

    @cached_property
    def objectives(self) -> dict[str, float]:
        """The value of each objective that `optimize` knows."""
        return objective_values(map(self.utilization_at, range(len(self.load))), self._capacity)

    @cached_property
    def delays(self) -> DemandDelays:
        """Each demand's delay with no failure, where it is known."""
        return DemandDelays(self.routing)

    @cached_property
    def delay_ms(self) -> dict[str, float | None]:
        """With no failure: the mean and the highest expected delay over pairs with traffic,
        and the delay of the longest path in use. None if traffic crosses a link with no delay."""
        return self.delays.figures(self.delays.known | self.delays.unknown)

    @cached_property
    def tied_exit_traffic(self) -> float:
        """With no failure, the Mbit/s that routers split between exits, which takes multipath."""
        if not self.network.exits:
            return 0.0
        return tied(self.routing.state(), usual_matrices(self.network))

    @cached_property
    def at_rates(self) -> "Evaluation | None":
        """For uncertain traffic that has rates: what those alone give, without box and hose."""
        if not self.network.traffic.uncertain or not self.network.traffic.rates.any():
            return None
        return evaluate_in(resolve(self.network, "none"), self.plan, self.scenarios)

    @property
    def views(self) -> list["Evaluation"]:
        """What is shown first, and then any uncertain worst case to go beside it."""
        return [self.at_rates, self] if self.at_rates else [self]

    def worst_matrix(self) -> Floats:
        """A traffic matrix, by source and target, that causes `worst_utilization`."""
        direction = self.busiest(self.ranking[0]).index
        return WorstCase(self.routing).matrix(self.worst_scenario, direction)

    def to_json(self, limit: float = 1.0) -> dict[str, Any]:
        """What `igptune evaluate --json` prints. Its `overloads` are those above the limit."""
        return self._loads_json(limit) | {
            "delay_ms": self.delay_ms,
            "delay_unknown": self.delays.gaps_json(),
            "tied_exit_traffic": self.tied_exit_traffic,
            "at_rates": self.at_rates and self.at_rates._loads_json(limit),
        }

    def _loads_json(self, limit: float) -> dict[str, Any]:
        normal, worst = self.utilization_at(0), self.worst_by_direction
        directions = self.network.all_directions
        return {
            "max_utilization": self.max_utilization,
            "worst_utilization": self.worst_utilization,
            "worst_failure": self.worst_scenario.name,
            "links": [
                direction_json(direction)
                | {
                    "load": float(self.load[0, direction.index]),
                    "utilization": float(normal[direction.index]),
                    "worst_utilization": float(worst[direction.index]),
                }
                for direction in self.network.limited_directions
            ],
            "failures": [
                {"failure": scenario.name, "utilization": float(self.peaks[row])}
                | direction_json(self.busiest(row))
                for row, scenario in enumerate(self.scenarios)
            ],
            "limit": limit,
            "overloads": [
                {
                    "failure": self.scenarios[row].name,
                    "links": [
                        direction_json(directions[index])
                        | {"utilization": float(self.utilization_at(row, index))}
                        for index in over
                    ],
                }
                for row, over in self.overloads(limit).items()
            ],
            "lost": [
                {"failure": scenario.name, "rate": float(rate)}
                for scenario, rate in zip(self.scenarios, self.lost, strict=True)
                if rate > 0
            ],
            "objectives": self.objectives,
            "exits": self._exits_json(),
        }

    def _exits_json(self) -> list[dict[str, Any]]:
        network, worst = self.network, self.load.max(axis=0)
        columns = {
            "leaving": self.load[0, network.leaving],
            "entering": self.load[0, network.entering],
            "worst_leaving": worst[network.leaving],
            "worst_entering": worst[network.entering],
        }
        return [
            exit_json(each) | {key: float(loads[at]) for key, loads in columns.items()}
            for at, each in enumerate(network.exits)
        ]


def evaluate_in(
    network: Network,
    plan: Plan | None,
    scenarios: Sequence[Scenario],
    topology: Topology | None = None,
) -> Evaluation:
    """Evaluate a resolved network and a plan that are already checked."""
    routing = Routing(network, plan, topology)
    worst = WorstCase(routing).loads(scenarios)
    return Evaluation(routing, tuple(scenarios), worst.load, worst.lost)


def _warn_of_ambiguities(evaluation: Evaluation) -> None:
    ambiguous = np.flatnonzero(evaluation.routing.ambiguous_ties(evaluation.scenarios))
    if len(ambiguous):
        scenario = evaluation.scenarios[ambiguous[0]]
        tie = evaluation.routing.state(scenario).ambiguities()[0]
        log.warning(
            f"real loads may differ in {len(ambiguous)} of {len(evaluation.scenarios)} scenarios. "
            f"For one ({scenario.label}), at {tie.router} towards {tie.target}: {tie.reason}"
        )


def evaluate(
    network: Network,
    plan: Plan | None = None,
    failures: str | Iterable[str] = "links",
    *,
    uncertainty: str | None = None,
    spread: str | float | None = None,
    from_history: bool = False,
    periods: Sequence[str] | None = None,
) -> Evaluation:
    """Compute exact per-hop ECMP loads with no failure and under each of `failures`.

    The other arguments choose the traffic, as the options of `igptune evaluate` do.
    """
    network = _resolved(network, plan, uncertainty, spread, from_history, periods)
    return _with_warnings(evaluate_in(network, plan, scenarios_for(network, failures)))


def evaluate_busiest(
    network: Network, plan: Plan | None, top: int, limit: float, failures: str, **traffic: Any
) -> Evaluation:
    """As `evaluate`, for a summary: under a hose, only `WorstCase.busiest` loads are exact."""
    network = _resolved(network, plan, **traffic)
    routing, scenarios = Routing(network, plan), tuple(scenarios_for(network, failures))
    worst = WorstCase(routing).busiest(scenarios, top, limit)
    return _with_warnings(Evaluation(routing, scenarios, worst.load, worst.lost))


def _resolved(network: Network, plan: Plan | None, *given: Any, **traffic: Any) -> Network:
    check_network(network)
    if lacks_traffic(network):
        log.warning("the network has no traffic, so every load is 0")
    if plan is not None:
        check_plan(network, plan)
    return resolve(network, *given, **traffic)


def _with_warnings(evaluation: Evaluation) -> Evaluation:
    _warn_of_ambiguities(evaluation)
    network, plan = evaluation.network, evaluation.plan
    for problem, fix in (*lsps_to_exits(network, plan), *policies_to_exits(network, plan)):
        log.warning(f"real loads will differ: {problem}. {fix}")
    return evaluation
