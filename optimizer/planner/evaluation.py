"""What a network does with its traffic under a plan, in every scenario."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Direction, Floats, Network, Plan, Scenario, scenarios_for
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
        return self.load / self.routing.capacities(self.scenarios)

    def loads_of(self, matrices: Floats) -> Iterator[Floats]:
        """The loads that each of the network's `compared_matrices` causes. Mostly there is one."""
        for matrix in matrices:
            yield (
                self.routing.loads(self.scenarios, matrix).load if len(matrices) > 1 else self.load
            )

    @cached_property
    def peaks(self) -> Floats:
        """The highest utilization in each scenario."""
        return np.asarray(self.utilization.max(axis=1))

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
        return self.network.all_directions[int(self.utilization[scenario].round(10).argmax())]

    def overloads(self, limit: float) -> dict[int, list[int]]:
        """By position in `scenarios`, the directions above the limit. Both come worst first.

        One that is above it with no failure counts again only where a failure adds a point or more.
        """
        used, over = self.utilization.round(10), is_over(self.utilization, limit)
        over[1:] &= ~over[0] | ((used[1:] - used[0]).round(9) >= _WORSE)
        order = np.where(over, -used, np.inf)
        return {
            row: np.argsort(order[row], kind="stable")[: over[row].sum()].tolist()
            for row in np.argsort(order.min(axis=1), kind="stable").tolist()
            if over[row].any()
        }

    @cached_property
    def objectives(self) -> dict[str, float]:
        """The value of each objective that `optimize` knows."""
        return objective_values(self.utilization, self.routing.capacities(self.scenarios))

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
        worst, directions = self.utilization.max(axis=0), self.network.all_directions
        return {
            "max_utilization": self.max_utilization,
            "worst_utilization": self.worst_utilization,
            "worst_failure": self.worst_scenario.name,
            "links": [
                direction_json(direction)
                | {
                    "load": float(self.load[0, direction.index]),
                    "utilization": float(self.utilization[0, direction.index]),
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
                        | {"utilization": float(self.utilization[row, index])}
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
    check_network(network)
    if lacks_traffic(network):
        log.warning("the network has no traffic, so every load is 0")
    if plan is not None:
        check_plan(network, plan)
    network = resolve(network, uncertainty, spread, from_history, periods)
    evaluation = evaluate_in(network, plan, scenarios_for(network, failures))
    _warn_of_ambiguities(evaluation)
    plan = evaluation.plan
    for problem, fix in (*lsps_to_exits(network, plan), *policies_to_exits(network, plan)):
        log.warning(f"real loads will differ: {problem}. {fix}")
    return evaluation
