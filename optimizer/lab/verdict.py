"""What a lab found, and when that counts as a pass."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Direction, Floats, Network, Scenario
from ..model.network import direction_json, exit_json
from .measuring.sampling import Measurement, tolerance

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
    """One scenario: the `predicted` utilization of each direction, beside what the lab did.

    With `last_resort`, the prediction has transit through a router under OSPF's max-metric.
    Utilization is `magnified` for judging, where an exit has no `capacity` to judge it by.
    """

    scenario: Scenario
    predicted: Floats
    predicted_lost: float
    offered: float
    measurement: Measurement
    wrong_routes: tuple[WrongRoute, ...]
    last_resort: bool
    capacity: Floats
    magnified: Floats

    @property
    def busiest(self) -> int:
        """The direction with the highest predicted utilization."""
        return int(self.predicted.argmax())

    @property
    def errors(self) -> Floats:
        """How far each direction's measured utilization is from its prediction."""
        return np.abs(self.measurement.utilization - self.predicted) * self.magnified

    @property
    def wrong_loads(self) -> list[int]:
        """The directions that are further off than noise explains."""
        allowed = tolerance(self.predicted * self.magnified)
        return [int(i) for i in np.flatnonzero(self.errors > allowed)]

    @property
    def loads(self) -> Floats:
        """The predicted and the measured Mbit/s, by direction."""
        return np.array([self.predicted, self.measurement.utilization]) * self.capacity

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

    @property
    def worst(self) -> Trial:
        """The trial with the highest predicted utilization."""
        return max(self.trials, key=lambda trial: trial.predicted.max())

    def to_json(self) -> dict[str, Any]:
        """The output of `lab verify --json`."""
        return {
            "passed": self.passed,
            "peak": {
                "failure": self.worst.scenario.name,
                **_direction_json(
                    self.network.all_directions[self.worst.busiest],
                    predicted=self.worst.predicted[self.worst.busiest],
                    measured=self.worst.measurement.utilization[self.worst.busiest],
                ),
            },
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
        "links": [_direction_json(d, measured=used[d.index]) for d in network.limited_directions],
        "exits": [
            exit_json(each) | {"leaving": round(float(used[way.index] * way.capacity), 3)}
            for each, way in zip(
                network.exits, network.all_directions[network.leaving], strict=True
            )
        ],
    }


def _direction_json(direction: Direction, **values: float) -> dict[str, Any]:
    """One entry of a `links` list."""
    return direction_json(direction) | {key: round(float(x), 6) for key, x in values.items()}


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
            for d in network.limited_directions
        ],
        "exits": [
            exit_json(each) | {"predicted": predicted, "measured": arrived}
            for each, (predicted, arrived) in zip(
                network.exits, trial.loads[:, network.leaving].T.round(3).tolist(), strict=True
            )
        ],
    }
