"""Setting what real routers do beside what the model predicts."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ..model import NORMAL, Direction, Floats, Network, Plan, Scenario, scenarios_for
from ..routing import Routing
from .launch import launch
from .running import Lab, Observation
from .sampling import Measurement, tolerance

log = logging.getLogger(__name__)

# The part of all traffic by which the traffic that is cut off may differ from its prediction.
_LOST_TOLERANCE = 0.01


@dataclass(frozen=True)
class WrongMetric:
    """A router that runs a link at another metric than the plan's."""

    link: str
    router: str
    planned: int
    running: int


@dataclass(frozen=True)
class WrongRoute:
    """A router whose next hops to a target, each a neighbour and a link, are not the model's."""

    router: str
    target: str
    predicted: tuple[tuple[str, str], ...]
    installed: tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Trial:
    """One scenario: the `predicted` utilization of each direction, beside what the lab did."""

    scenario: Scenario
    predicted: Floats
    predicted_lost: float
    offered: float
    measurement: Measurement
    wrong_routes: tuple[WrongRoute, ...]

    @property
    def errors(self) -> Floats:
        """How far each direction's measured utilization is from its prediction."""
        return np.abs(self.measurement.utilization - self.predicted)

    @property
    def wrong_loads(self) -> list[int]:
        """The directions that are further off than noise explains."""
        return [int(i) for i in np.flatnonzero(self.errors > tolerance(self.predicted))]

    @property
    def wrong_loss(self) -> bool:
        """Whether more traffic went missing than predicted, or less."""
        return abs(self.measurement.lost - self.predicted_lost) > _LOST_TOLERANCE * self.offered

    @property
    def passed(self) -> bool:
        """Whether routes, loads and lost traffic are all as predicted."""
        return not (self.wrong_routes or self.wrong_loads or self.wrong_loss)


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. `restored` is the state with no failure once more, at the end."""

    network: Network
    wrong_metrics: tuple[WrongMetric, ...]
    trials: tuple[Trial, ...]
    restored: Trial | None

    @property
    def passed(self) -> bool:
        """Whether the routers did everything that the model predicts."""
        trials = [*self.trials, *filter(None, [self.restored])]
        return not self.wrong_metrics and all(trial.passed for trial in trials)

    def to_json(self) -> dict[str, Any]:
        """The output of `lab verify --json`."""
        return {
            "passed": self.passed,
            "wrong_metrics": [
                {"link": m.link, "from": m.router, "planned": m.planned, "running": m.running}
                for m in self.wrong_metrics
            ],
            "scenarios": [_trial_json(self.network, trial) for trial in self.trials],
            "restored": self.restored and _trial_json(self.network, self.restored),
        }


def measurement_json(
    network: Network, failed: list[str], measurement: Measurement
) -> dict[str, Any]:
    """The output of `lab measure --json`."""
    used = measurement.utilization
    return {
        "max_utilization": round(float(used.max()), 6),
        "failed": failed,
        "packets": measurement.packets,
        "lost": round(measurement.lost, 3),
        "links": [_direction_json(d, measured=used[d.index]) for d in network.directions],
    }


def _direction_json(direction: Direction, **values: float) -> dict[str, Any]:
    """One entry of a `links` list."""
    ends = {"link": direction.link.name, "from": direction.source, "to": direction.target}
    return ends | {key: round(float(value), 6) for key, value in values.items()}


def _trial_json(network: Network, trial: Trial) -> dict[str, Any]:
    def hops(pairs: Iterable[tuple[str, str]]) -> list[dict[str, str]]:
        return [{"to": router, "link": link} for router, link in pairs]

    measured = trial.measurement
    return {
        "failure": trial.scenario.name,
        "passed": trial.passed,
        "routes_match": not trial.wrong_routes,
        "wrong_routes": [
            {
                "router": route.router,
                "target": route.target,
                "predicted": hops(route.predicted),
                "installed": hops(route.installed),
            }
            for route in trial.wrong_routes
        ],
        "packets": measured.packets,
        "lost": {"predicted": round(trial.predicted_lost, 3), "measured": round(measured.lost, 3)},
        "links": [
            _direction_json(
                d, predicted=trial.predicted[d.index], measured=measured.utilization[d.index]
            )
            for d in network.directions
        ],
    }


def verify(
    network: Network,
    plan: Plan | None = None,
    failures: str | Iterable[str] = "links",
    *,
    backend: str = "netns",
    configs: Path | None = None,
) -> Verdict:
    """Run the plan on FRR routers through each failure, and compare them with the model."""
    plan = plan or Plan()
    scenarios = scenarios_for(network, failures)
    matrix = network.traffic.nominal
    trials = []
    with launch(network, plan, backend, configs) as (lab, _):
        routing = Routing(network, plan)
        for number, scenario in enumerate(scenarios, 1):
            trial, seen = _try(lab, routing, scenario, matrix)
            if scenario is NORMAL:
                wrong_metrics = _wrong_metrics(lab, seen)
            trials.append(trial)
            outcome = "as predicted" if trial.passed else "NOT as predicted"
            log.info("[%d/%d] %s: %s", number, len(scenarios), scenario.label, outcome)
        restored = _try(lab, routing, NORMAL, matrix)[0] if len(scenarios) > 1 else None
    return Verdict(network, wrong_metrics, tuple(trials), restored)


def _try(
    lab: Lab, routing: Routing, scenario: Scenario, matrix: Floats
) -> tuple[Trial, Observation]:
    capacity = routing.capacities([scenario])[0]
    lab.fail_only(scenario.links)
    seen = lab.observe(matrix, scenario)
    loads, state = routing.loads([scenario], matrix), routing.state(scenario)
    wrong = []
    for pair in permutations(lab.routers, 2):
        predicted = sorted((hop.router, hop.via) for hop in state.next_hops(*pair))
        installed = sorted(seen.routes.get(pair, ()))
        if predicted != installed:
            wrong.append(WrongRoute(*pair, tuple(predicted), tuple(installed)))
    lost, offered = float(loads.lost[0]), float(matrix.sum())
    trial = Trial(scenario, loads.load[0] / capacity, lost, offered, seen.measurement, tuple(wrong))
    return trial, seen


def _wrong_metrics(lab: Lab, seen: Observation) -> tuple[WrongMetric, ...]:
    """Metrics are compared too: a wrong one may move no route until something else fails."""
    return tuple(
        WrongMetric(circuit.name, router, port.metric, running.metric)
        for circuit in lab.circuits
        for router, port in circuit.ports.items()
        if (running := seen.views[router].interfaces.get(port.name))
        and running.neighbours
        and running.metric != port.metric
    )
