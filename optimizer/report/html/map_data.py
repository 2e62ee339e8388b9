"""What the map shows. Every load is computed here; the page only looks them up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model import Floats, Lan, Network, Scenario, scenarios_for
from ...planner import Evaluation
from ...planner.evaluation import evaluate_in
from ..formatting import way
from .map_demands import demand_lists
from .map_layout import node_index, positions, site_positions
from .map_loads import MapLoads
from .page import BANDS
from .sites import Site

_SMALL = 24  # routers, up to which the map opens on all of them, even if there are sites


def with_exit_nodes(network: Network) -> Network:
    """The network to draw: each exit's outside link ends at a node of its own, as on a LAN."""
    outside = [replace(each.link, b=each.link.name) for each in network.exits]
    lans = (*network.lans, *(Lan(link.name) for link in outside))
    return replace(network, links=(*network.links, *outside), lans=lans, exits=())


def map_scenarios(evaluation: Evaluation) -> list[Scenario]:
    """Its own, and then the others that fail a link or an exit, as any click on the map can."""
    network, asked = evaluation.network, list(evaluation.scenarios)
    if all(link.status == "down" for link in network.links):
        return asked
    labels = {scenario.label for scenario in asked}
    kinds = ["links"] + ["exits"] * any(each.status != "down" for each in network.exits)
    return asked + [s for s in scenarios_for(network, kinds) if s.label not in labels]


def map_data(sides: dict[str, Evaluation], sites: list[Site]) -> dict[str, Any]:
    """The topology, and the loads of each evaluation in `sides` under its title."""
    last = list(sides.values())[-1]
    network, extra = last.network, map_scenarios(last)[len(last.scenarios) :]
    fullest = np.max([side.worst_by_direction for side in sides.values()], axis=0)
    return _topology(with_exit_nodes(network), sites) | {
        "ends": list(network.end_index),
        "exits": len(network.exits),
        "bands": BANDS,
        "ways": [way(direction) for direction in network.all_directions],
        "capacity": [None if d.unlimited else d.capacity for d in network.all_directions],
        "scenarios": [_scenario(last, scenario) for scenario in (*last.scenarios, *extra)],
        "asked": len(last.scenarios),
        "sides": [{"title": title} | _side(side, extra, fullest) for title, side in sides.items()],
    }


def _topology(network: Network, sites: list[Site]) -> dict[str, Any]:
    index, by_site = node_index(network), bool(sites) and len(network.routers) > _SMALL
    middles, points = site_positions(network, sites) if sites else (np.empty(0), None)
    if points is None or not by_site:
        points = positions(network)
    return {
        "routers": len(network.routers),
        "bySite": by_site,
        "nodes": [
            {"name": name, "x": x, "y": y}
            for name, (x, y) in zip(index, points.round(4).tolist(), strict=True)
        ],
        "sites": [
            {"name": site.name, "x": x, "y": y, "members": [index[name] for name in site.nodes]}
            | {"named": site.nodes != (site.name,)}
            for site, (x, y) in zip(sites, middles.round(4).tolist(), strict=True)
        ],
        "links": [
            {"name": link.name, "ends": [index[link.a], index[link.b]], "srlgs": link.srlgs}
            for link in network.links
        ],
    }


def _extended(evaluation: Evaluation, extra: Sequence[Scenario]) -> Evaluation:
    if not extra:
        return evaluation
    more = evaluate_in(evaluation.network, evaluation.plan, extra)
    return replace(
        evaluation,
        scenarios=(*evaluation.scenarios, *extra),
        load=np.concatenate([evaluation.load, more.load]),
        lost=np.concatenate([evaluation.lost, more.lost]),
    )


def _scenario(evaluation: Evaluation, scenario: Scenario) -> dict[str, Any]:
    network = evaluation.network
    entry: dict[str, Any] = {"label": scenario.label, "links": scenario.links, "capacity": {}}
    if scenario.router is not None:
        entry["router"] = network.router_index[scenario.router]
    elif len(scenario.links) == 1 and scenario.label.startswith(("link ", "exit ")):
        entry["link"] = scenario.links[0]
    elif scenario.degraded is not None:
        left = evaluation.routing.capacities([scenario])[0]
        entry["capacity"] = {d: left[d] for d in (2 * scenario.degraded, 2 * scenario.degraded + 1)}
    return entry


def _side(evaluation: Evaluation, extra: Sequence[Scenario], fullest: Floats) -> dict[str, Any]:
    """`hidden` and `unlisted` are the utilizations up to which changes and lists are left out."""
    network, plan = evaluation.network, evaluation.plan
    loads = MapLoads(_extended(evaluation, extra), evaluation.causes)
    demands, unlisted = demand_lists(loads, fullest)
    return loads.to_json() | {
        "metrics": plan.metrics_in(network),
        "changed": [network.direction(c.link, c.source).index for c in plan.metrics],
        "status": [link.status for link in network.all_links],
        "overload": [at for at, router in enumerate(network.routers) if router.overload],
        "demands": demands,
        "hidden": loads.hidden,
        "unlisted": unlisted,
    }
