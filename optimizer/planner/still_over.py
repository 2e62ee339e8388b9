"""The directions that a plan leaves over a level: which no routing can help, and what would."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bounds.bottlenecks import tightest_through
from ..bounds.cuts import Cut
from ..bounds.flow_problem import FlowProblem
from ..lp.graph import PhysicalGraph
from ..model import Direction, Scenario
from ..model.costs import WITHIN, is_over
from ..model.network import direction_json
from ..traffic import WorstCase
from .evaluation import Evaluation

# Cuts are sought in so many of a direction's worst scenarios, and so often in all, over the number
# of routers.
_SCENARIOS, _SEARCHES = 3, 20_000


@dataclass(frozen=True)
class Overload:
    """A direction over the level, at its worst. With `capacity`, in `members`, it would not be.

    In `cut_scenario`, no routing keeps all directions of the `cut` below `least`, which is over the
    level too. `cut` is empty if none such was found.
    """

    direction: Direction
    utilization: float
    scenario: Scenario
    capacity: float
    members: int
    cut: tuple[Direction, ...] = ()
    drained: tuple[Direction, ...] = ()
    least: float | None = None
    cut_scenario: Scenario | None = None

    def to_json(self) -> dict[str, Any]:
        """One entry of `still_over` in a plan's result."""
        return direction_json(self.direction) | {
            "worst_utilization": self.utilization,
            "failure": self.scenario.name,
            "capacity_needed": self.capacity,
            "members_needed": self.members,
            "unavoidable": bool(self.cut),
            "cut": [*map(direction_json, self.cut)],
            "cut_drained": [*map(direction_json, self.drained)],
            "cut_utilization": self.least,
            "cut_failure": self.cut_scenario and self.cut_scenario.name,
        }


def _needs(evaluation: Evaluation, direction: Direction, level: float) -> tuple[float, int]:
    """The capacity that would do, in whole members of the link's own size."""
    members, loads = direction.link.members, evaluation.load[:, direction.index] / level / WITHIN
    each = np.ceil(loads / direction.capacity * members)
    members_fail = any(scenario.degraded is not None for scenario in evaluation.scenarios)
    needed = int(max(each.max(), each[0] + members_fail))
    return direction.capacity / members * needed, needed


def still_over(
    evaluation: Evaluation, level: float, highest_metric: int | None = None
) -> list[Overload]:
    """The busiest first. For `highest_metric`, see `PhysicalGraph`."""
    network, scenarios = evaluation.network, evaluation.scenarios
    worst = evaluation.worst_by_direction
    busiest = np.argsort(-worst.round(10), kind="stable")
    over = busiest[is_over(worst[busiest], level)].tolist()
    if not over:
        return []
    graph, traffic = PhysicalGraph(network, highest_metric), WorstCase(evaluation.routing)
    searches, found = _SEARCHES // len(network.routers), []
    cuts: dict[int, tuple[Cut, Scenario]] = {}
    for index in over:
        used = evaluation.utilization_at(slice(None), index)
        rows = np.argsort(-used.round(10), kind="stable")[:_SCENARIOS]
        for row in rows[is_over(used[rows], level)].tolist():
            if network.all_directions[index].source in network.exit_groups:
                way_in = Cut.of_way_in(index, float(used[row]))
                cuts.setdefault(index, (way_in, scenarios[row]))
            elif searches > 0 and (index not in cuts or row == rows[0]):
                searches -= 1
                problem = FlowProblem.of(
                    graph, scenarios[row], traffic.matrix(scenarios[row], index)
                )
                cut = tightest_through(problem, index, evaluation.utilization_at(row))
                if cut and cut.value > level * WITHIN:
                    cuts = dict.fromkeys(cut.directions.tolist(), (cut, scenarios[row])) | cuts
                    cuts[index] = cut, scenarios[row]
        found.append((network.all_directions[index], scenarios[rows[0]]))

    def overload(direction: Direction, scenario: Scenario) -> Overload:
        known = (
            direction,
            float(worst[direction.index]),
            scenario,
            *_needs(evaluation, direction, level),
        )
        if direction.index not in cuts:
            return Overload(*known)
        cut, when = cuts[direction.index]
        ways, drained = (
            tuple(network.all_directions[d] for d in ds) for ds in (cut.directions, cut.drained)
        )
        return Overload(*known, ways, drained, cut.value, when)

    return [overload(*pair) for pair in found]
