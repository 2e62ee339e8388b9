"""The paths between two routers or exits, and what failures do to them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..model import Network, Plan, Scenario, scenarios_for
from ..model.checks import check_network, check_plan
from ..routing import Routing, State
from ..routing.delays import has_delays, without_delay
from ..routing.state import Path
from .additions import known


@dataclass(frozen=True)
class Route:
    """A pair's paths in one scenario, largest share first. Delays are None where not known."""

    scenario: Scenario
    paths: tuple[Path, ...]
    metric: int | None
    mean_delay: float | None
    longest_delay: float | None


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
                    "delay_ms": path.delay_ms,
                }
                for path in route.paths
            ],
        }


def _route(state: State, source: str, target: str) -> Route:
    network = state.network
    pair = network.end_index[source], network.end_index[target]
    distance, delays = state.distance[pair], (float(table[pair]) for table in state.delays())
    mean, longest = (None if math.isnan(delay) else delay for delay in delays)
    paths = tuple(state.paths(source, target))
    metric = int(distance) if math.isfinite(distance) else None
    return Route(state.scenario, paths, metric, mean, longest)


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
    for router in {path.routers[source in network.exit_groups] for path in normal.paths}:
        on_the_way.update((state.unit_flow(router, target).nonzero()[0] // 2).tolist())
    hits = [s for s in scenarios_for(network, failures) if on_the_way.intersection(s.links)]
    routes = [_route(routing.state(scenario), source, target) for scenario in hits]
    moved = [route for route in routes if route.paths != normal.paths]
    moved.sort(key=_slowest_first)
    return Trace(network, source, target, normal, tuple(moved))
