"""Where the traffic of each policy goes, with no failure and under those that move it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...model import Direction, Floats, Network, Policy, Scenario
from ...routing import Routing, State
from ...routing.legs import Leg
from ...studies.paths import policy_state
from ..formatting import way


def policy_routes(routing: Routing, scenarios: Sequence[Scenario]) -> list[dict[str, Any]]:
    """In the plan's order, each one's route. `under` has its others, by the scenario's position."""
    normal, policies = routing.state(), routing.plan.policies
    routes: list[dict[str, Any]] = [_route(normal, policy) | {"under": {}} for policy in policies]
    over_link = defaultdict(set)
    for number, policy in enumerate(policies):
        for flow in map(normal.leg_flow, normal.legs_in_use(policy)):
            for direction in np.flatnonzero(flow).tolist():
                over_link[direction // 2].add(number)
    for row, scenario in enumerate(scenarios):
        if hit := {number for link in scenario.links for number in over_link[link]}:
            state = routing.state(scenario)
            for number in hit:
                routes[number]["under"][row] = _route(state, policies[number])
    return routes


def _route(state: State, policy: Policy) -> dict[str, Any]:
    """`path` has every direction that it takes, and `way` names one of its paths."""
    if (found := policy_state(state, policy)) == "lost":
        return {"state": found, "path": [], "way": ""}
    legs = state.legs_in_use(policy)
    flows = [state.leg_flow(leg) for leg in legs]
    used = np.flatnonzero(np.sum(flows, axis=0)).tolist()
    main = [d for each in zip(legs, flows, strict=True) for d in _fullest(state.network, *each)]
    others = ", and other paths of equal cost" * (len(used) > len({d.index for d in main}))
    return {"state": found, "path": used, "way": way(*main) + others}


def _fullest(network: Network, leg: Leg, flow: Floats) -> Iterator[Direction]:
    """A path along a leg, by the fullest direction at each hop."""
    leaving = defaultdict(list)
    for at in sorted(np.flatnonzero(flow).tolist(), key=lambda at: (flow[at], -at)):
        leaving[network.directions[at].source].append(network.directions[at])
    here, end = (network.routers[at].name for at in leg[:2])
    while here != end and leaving[here]:
        yield (step := leaving[here].pop())
        here = step.target
