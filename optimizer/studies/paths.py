"""The paths between two routers or exits, and what failures do to them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import InputError
from ..model import Network, Plan, Policy, Scenario, scenarios_for
from ..model.checks import check_network, check_plan
from ..routing import Path, Routing, State
from ..routing.delays import has_delays, without_delay
from .additions import known

PolicyState = Literal["up", "fallback", "lost"]


def policy_state(state: State, policy: Policy) -> PolicyState:
    """Whether its traffic passes its waypoints, falls back to the IGP, or does not arrive."""
    if not state.delivers(policy):
        return "lost"
    return "up" if state.legs(policy) else "fallback"


@dataclass(frozen=True)
class Route:
    """A pair's paths in one scenario, largest share first. Delays are None where not known.

    `policies` are those that its traffic meets.
    """

    scenario: Scenario
    paths: tuple[Path, ...]
    metric: int | None
    mean_delay: float | None
    longest_delay: float | None
    policies: dict[Policy, PolicyState]


@dataclass(frozen=True)
class Trace:
    """A pair's route with no failure, then under each failure on its way, slowest first."""

    network: Network
    source: str
    target: str
    normal: Route
    failures: tuple[Route, ...]

    @property
    def rate(self) -> float:
        """The pair's nominal demand in Mbit/s."""
        index = self.network.end_index
        return float(self.network.traffic.nominal[index[self.source], index[self.target]])

    def links(self, path: Path) -> list[str]:
        """The physical links that a path takes."""
        return [self.network.all_directions[index].link.name for index in path.directions]

    @property
    def gaps(self) -> list[str]:
        """The links on any of the routes that lack a delay, unless all links do."""
        routes = (self.normal, *self.failures) if has_delays(self.network) else ()
        crossed = {link for route in routes for path in route.paths for link in self.links(path)}
        return [link for link in without_delay(self.network) if link in crossed]

    def to_json(self) -> dict[str, Any]:
        """What `igptune paths --json` prints."""
        failures = [{"failure": r.scenario.name} | self._route_json(r) for r in self.failures]
        pair = {"from": self.source, "to": self.target, "rate": self.rate}
        return pair | self._route_json(self.normal) | {"failures": failures}

    def _route_json(self, route: Route) -> dict[str, Any]:
        return {
            "metric": route.metric,
            "delay_ms": {"mean": route.mean_delay, "longest_path": route.longest_delay},
            "paths": [
                {
                    "share": path.share,
                    "routers": list(path.routers),
                    "via": list(path.via),
                    "links": self.links(path),
                    "lsp": path.lsp,
                    "policy": path.policy,
                    "delay_ms": path.delay_ms,
                }
                for path in route.paths
            ],
            "policies": [
                {"name": policy.name, "from": policy.source, "via": list(policy.via)}
                | {"share": policy.share, "state": state}
                for policy, state in route.policies.items()
            ],
        }


def _route(state: State, source: str, target: str) -> Route:
    network = state.network
    pair = network.end_index[source], network.end_index[target]
    distance, delays = state.distance[pair], (float(table[pair]) for table in state.delays())
    mean, longest = (None if math.isnan(delay) else delay for delay in delays)
    paths = tuple(state.paths(source, target))
    metric = int(distance) if math.isfinite(distance) else None
    heads = {source, *_heads(network, source, paths)}
    policies = {
        each: policy_state(state, each)
        for each in state.steered
        if isinstance(each, Policy) and each.source in heads and each.target == target
    }
    return Route(state.scenario, paths, metric, mean, longest, policies)


def _heads(network: Network, source: str, paths: Iterable[Path]) -> set[str]:
    """The routers at which these paths enter."""
    return {path.routers[source in network.exit_groups] for path in paths}


def _slowest_first(route: Route) -> tuple[bool, float]:
    """A route that is cut off leads, and then one of unknown delay, which may be the slowest."""
    return bool(route.paths), -math.inf if route.longest_delay is None else -route.longest_delay


def trace(
    network: Network,
    source: str,
    target: str,
    plan: Plan | None = None,
    failures: str | Iterable[str] = "links",
) -> Trace:
    """Follow the traffic from `source` to `target`. Up to 1,000 paths are listed for a route."""
    check_network(network)
    check_plan(network, plan or Plan())
    try:
        ends = {known(end, "router", network.end_index) for end in (source, target)}
    except ValueError as error:
        raise InputError(str(error)) from None
    if len(ends) == 1:
        raise InputError("the source and the target are the same router. Give two")
    routing = Routing(network, plan)
    state = routing.state()
    normal = _route(state, source, target)
    on_the_way = {index // 2 for path in normal.paths for index in path.directions}
    flows = [state.unit_flow(head, target) for head in _heads(network, source, normal.paths)]
    flows += [state.leg_flow(leg) for each in normal.policies for leg in state.legs(each) or ()]
    on_the_way.update(at // 2 for flow in flows for at in flow.nonzero()[0].tolist())
    hits = [s for s in scenarios_for(network, failures) if on_the_way.intersection(s.links)]
    routes = [_route(routing.state(scenario), source, target) for scenario in hits]
    usual = normal.paths, normal.policies
    moved = [route for route in routes if (route.paths, route.policies) != usual]
    moved.sort(key=_slowest_first)
    return Trace(network, source, target, normal, tuple(moved))
