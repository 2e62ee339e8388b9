"""What the map shows. Every load is computed here; the page only looks them up."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...model import Flags, Floats, Ints, Lan, Network, Scenario, scenarios_for
from ...planner import Evaluation
from ...planner.evaluation import evaluate_in
from ...traffic import typical
from ...traffic.shares import ShareFinder
from ..formatting import way
from .map_layout import node_index, positions, site_positions
from .page import BANDS
from .sites import Site

_DEMANDS_LISTED = 10
# Lists of demands under failures, besides that of each direction's worst. The fullest come first.
_MOST_LISTS = 6000
# The scenarios that they may come from, times routers squared. LSPs and policies make each costly.
_EFFORT_IF_STEERED = 5_000_000
_AT_ONCE = 1000  # directions whose pairs are held in memory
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
    whole = {title: _extended(evaluation, extra) for title, evaluation in sides.items()}
    return _topology(with_exit_nodes(network), sites) | {
        "ends": list(network.end_index),
        "exits": len(network.exits),
        "bands": BANDS,
        "ways": [way(direction) for direction in network.all_directions],
        "capacity": [None if d.unlimited else d.capacity for d in network.all_directions],
        "scenarios": [_scenario(last, scenario) for scenario in (*last.scenarios, *extra)],
        "asked": len(last.scenarios),
        "sides": [{"title": title} | _side(evaluation) for title, evaluation in whole.items()],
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


def _side(evaluation: Evaluation) -> dict[str, Any]:
    """Loads with no failure, and for each scenario those that differ."""
    network, plan, load = evaluation.network, evaluation.plan, evaluation.load
    moved = _moved(evaluation)
    return {
        "metrics": plan.metrics_in(network),
        "changed": [network.direction(c.link, c.source).index for c in plan.metrics],
        "status": [link.status for link in network.all_links],
        "overload": [at for at, router in enumerate(network.routers) if router.overload],
        "load": load[0].tolist(),
        "moved": [
            [np.flatnonzero(where).tolist(), row[where].tolist()]
            for row, where in zip(load, moved, strict=True)
        ],
        "lost": evaluation.lost.tolist(),
        "demands": _demands(evaluation, moved),
    }


def _moved(evaluation: Evaluation) -> Flags:
    """By scenario and direction, whether it carries anything else than with no failure.

    Equal demands can swap places unseen, which the loads of a random matrix give away.
    """
    pairs = evaluation.network.traffic.pairs
    probe = np.random.default_rng(0).uniform(1, 2, pairs.shape) * pairs
    moved = np.zeros(evaluation.load.shape, np.bool_)
    for load in (evaluation.load, evaluation.routing.loads(evaluation.scenarios, probe).load):
        moved |= ~np.isclose(load, load[0], rtol=1e-11, atol=0)
    return moved


def _listed(evaluation: Evaluation, moved: Flags) -> Flags:
    """The scenarios and directions whose demands go into the page."""
    used = np.where(moved, evaluation.utilization, 0)
    if evaluation.plan.steered:
        affordable = _EFFORT_IF_STEERED // len(evaluation.network.routers) ** 2
        used[evaluation.ranking[max(affordable, 5) :]] = 0
    listed = used == used.max(axis=0)
    cells = np.flatnonzero(used)
    listed.flat[cells[np.argsort(-used.flat[cells], kind="stable")[:_MOST_LISTS]]] = True
    listed &= used > 0
    listed[0] = evaluation.load[0] > 0
    return np.asarray(listed)


def _demands(evaluation: Evaluation, moved: Flags) -> dict[str, Any]:
    """By 'scenario direction', the demands in the busiest period or in a typical matrix."""
    traffic = evaluation.network.traffic
    matrices = typical(evaluation.network) if traffic.uncertain else traffic.rates
    by_pair = matrices.reshape(-1, traffic.pairs.size)
    finder, cells = ShareFinder(evaluation.routing), np.argwhere(_listed(evaluation, moved))
    lists = {}
    for first in range(0, len(cells), _AT_ONCE):
        rows, directions = cells[first : first + _AT_ONCE].T.copy()
        start, pairs, shares = finder.find(evaluation.scenarios, rows, directions)
        for row, direction, span in zip(rows, directions, pairwise(start), strict=True):
            own = slice(*span)
            lists[f"{row} {direction}"] = _largest(by_pair, pairs[own], shares[own])
    return lists


def _largest(by_pair: Floats, pairs: Ints, shares: Floats) -> dict[str, Any]:
    """The count and sum of a direction's demands, and the largest as [pair, Mbit/s, share]."""
    periods = by_pair[:, pairs] * shares
    rates = periods[periods.sum(axis=1).argmax()]
    top = np.flatnonzero(rates)
    count = len(top)
    if count > _DEMANDS_LISTED:
        top = np.argpartition(rates, -_DEMANDS_LISTED)[-_DEMANDS_LISTED:]
    top = top[np.lexsort((pairs[top], -rates[top]))]
    columns = pairs[top].tolist(), rates[top].tolist(), shares[top].round(3).tolist()
    listed = [
        [pair, float(f"{rate:.6g}"), share] for pair, rate, share in zip(*columns, strict=True)
    ]
    return {"count": count, "total": float(rates.sum()), "top": listed}
