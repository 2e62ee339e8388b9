"""How far traffic can grow, and which links fill first."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..bounds import Bound, Bounder
from ..errors import InputError
from ..lp.solver import Deadline
from ..model import Direction, Scenario
from ..model.network import direction_json
from ..planner import Evaluation
from ..progress import task

if TYPE_CHECKING:
    from .purchases import Purchases

_BOUND_SECONDS = 5.0  # that someone will wait for one line of a table


@dataclass(frozen=True)
class Bottleneck:
    """The fullest direction, and the `growth` of all traffic that brings it to the limit.

    Growth is a fraction, below 0 if the direction is over the limit already.
    """

    direction: Direction
    scenario: Scenario
    utilization: float
    growth: float

    def to_json(self) -> dict[str, Any]:
        """The keys of every bottleneck in `igptune headroom --json`."""
        figures = {"growth": self.growth, "utilization": self.utilization}
        return figures | {"failure": self.scenario.name} | direction_json(self.direction)


def _fullest_in(evaluation: Evaluation, row: int, limit: float) -> Bottleneck:
    used = float(evaluation.peaks[row])
    return Bottleneck(evaluation.busiest(row), evaluation.scenarios[row], used, limit / used - 1)


@dataclass(frozen=True)
class Upgrade:
    """A link's new capacity where it was `fullest`, and what is `left` after it."""

    fullest: Bottleneck
    capacity: float
    left: Bottleneck


@dataclass(frozen=True, eq=False)
class Headroom:
    """The first bottleneck with no failure and in any scenario."""

    evaluation: Evaluation
    limit: float
    normal: Bottleneck
    worst: Bottleneck
    upgrades: tuple[Upgrade, ...]
    bills: "Purchases | None" = None

    @cached_property
    def bound(self) -> Bound:
        """The peak that no routing beats."""
        return lowest_peak(self.evaluation)

    @property
    def best_growth(self) -> float | None:
        """The growth that no routing can exceed, if a bound was found."""
        return self.limit / self.bound.value - 1 if self.bound.value else None

    @property
    def cut(self) -> list[str]:
        """Links of which one at least must be upgraded to pass `best_growth`."""
        directions = self.evaluation.network.all_directions
        return list(dict.fromkeys(directions[index].link.name for index in self.bound.cut))

    @property
    def at_rates(self) -> tuple[Bottleneck, Bottleneck] | None:
        """For uncertain traffic: `normal` and `worst` as its rates alone give them."""
        rates = self.evaluation.at_rates
        if rates is None or not rates.max_utilization:
            return None
        return _fullest_in(rates, 0, self.limit), _fullest_in(rates, rates.ranking[0], self.limit)

    def to_json(self) -> dict[str, Any]:
        """What `igptune headroom --json` prints."""
        rates = self.at_rates
        return {
            "limit": self.limit,
            "no_failure": self.normal.to_json(),
            "worst_case": self.worst.to_json(),
            "at_rates": rates
            and {"no_failure": rates[0].to_json(), "worst_case": rates[1].to_json()},
            "any_routing": {
                "growth": self.best_growth,
                "utilization": self.bound.value,
                "failure": self.bound.scenario.name,
                "cut": self.cut,
            },
            "upgrades": [
                {
                    "link": upgrade.fullest.direction.link.name,
                    "capacity": upgrade.capacity,
                    "relieves": upgrade.fullest.to_json(),
                    "then": upgrade.left.to_json(),
                }
                for upgrade in self.upgrades
            ],
        } | ({"bills": self.bills.to_json()} if self.bills else {})


@task("bounding the peak")
def lowest_peak(evaluation: Evaluation) -> Bound:
    """A bound on the worst utilization of any routing, from a few seconds of work."""
    deadline, bounder = Deadline(_BOUND_SECONDS), Bounder(evaluation.network, evaluation.scenarios)
    bounder.quick(evaluation.peaks)
    return bounder.tighten(evaluation.peaks, deadline.left)


def headroom(
    evaluation: Evaluation, limit: float = 1.0, upgrades: int = 5, factor: float = 2.0
) -> Headroom:
    """The growth at which a link reaches `limit`, and the best `upgrades`, each by `factor`.

    Routes do not depend on capacity or traffic. So loads grow in proportion, and upgrading the
    fullest link each time gives the lowest peak for that many upgrades.
    """
    if not 0 < limit < math.inf:
        raise InputError(f"--limit {limit:.0%} is out of range. Give a utilization such as 80%")
    if not 1 < factor <= 1000:
        raise InputError(f"--factor {factor:g} is out of range. Give more than 1, up to 1000")
    if not evaluation.max_utilization:
        raise InputError("no link carries traffic, so nothing can grow. Add rows to demands.csv")
    directions = evaluation.network.all_directions
    peaks = evaluation.worst_by_direction
    factors = np.ones(len(directions))

    def fullest() -> Bottleneck:
        used = peaks / factors
        direction = int((used / used.max()).round(10).argmax())
        peak, scenario = float(used[direction]), evaluation.cause(direction)
        return Bottleneck(directions[direction], scenario, peak, limit / peak - 1)

    worst, steps = fullest(), []
    for _ in range(upgrades):
        before = fullest()
        index = before.direction.index
        factors[[index, index ^ 1]] *= factor
        steps.append(Upgrade(before, before.direction.capacity * float(factors[index]), fullest()))
    normal = _fullest_in(evaluation, 0, limit)
    return Headroom(evaluation, limit, normal, worst, tuple(steps))
