"""Seeded, believable backbones of any size.

    python benchmarks/backbones.py FOLDER --routers 1000 --links 3000 --seed 1

Routers cluster around cities on a continent, in three tiers by the traffic that they serve. The
core is a planar mesh, every other router is homed on the two nearest routers of the tier above,
and the remaining links join neighbours, with some express links across the core.

Capacities come from a planner's rules of thumb, which know where a link sits in the hierarchy and
nothing of any routing. Metrics are inverse to capacity. Traffic is a gravity matrix with noise,
scaled so that the worst single link failure fills a link.
"""

import argparse
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay, distance_matrix

from igptune.formats.network.folder import write_network
from igptune.model import Floats, Ints, Link, Network, Router, Traffic
from igptune.traffic.generate import scaled

CORE, REGIONAL, EDGE = range(3)
TIER_NAMES = ("core", "reg", "edge")
TIER_SHARES = (0.1, 0.3, 0.6)
CAPACITIES = 1000 * np.array([10.0, 40, 100, 400])
# Links are bought so that the traffic expected on them fills at most this share.
PLANNED_FILL = 0.5
MEDIAN_SENT = 3000.0
CONTINENT_KM = np.array([4000.0, 2200.0])
SOUTH_WEST = np.array([-122.0, 29.0])
KM_PER_DEGREE = np.array([87.0, 111.0])
# Fibre runs 1.4 times as far as the crow flies, at 200 km a millisecond.
MS_PER_KM = 1.4 / 200
EXPRESS_ODDS = 0.25
FEWEST_ROUTERS = 50


def backbone(routers: int, links: int, seed: int = 0) -> Network:
    """A 2-edge-connected backbone with a full traffic matrix and a worst case of 100%."""
    if routers < FEWEST_ROUTERS or not 2 * routers <= links <= 5 * routers:
        raise ValueError(f"give {FEWEST_ROUTERS} routers or more, and 2 to 5 times as many links")
    rng = np.random.default_rng(seed)
    sent = np.sort(MEDIAN_SENT * rng.lognormal(0, 0.9, routers))[::-1]
    tier = np.searchsorted(np.cumsum(TIER_SHARES) * routers, np.arange(routers) + 0.5)
    place = _places(tier, sent, rng)
    km = distance_matrix(place, place)
    graph = _core_mesh(place[tier == CORE], km)
    served = _home(graph, tier, km, sent)
    _add_neighbours(graph, tier, km, links, rng)

    names = [f"{TIER_NAMES[level]}{index + 1}" for index, level in enumerate(tier)]
    port = _port_sizes(graph, tier, place, served)
    rows = []
    for number, (a, b) in enumerate(sorted(map(sorted, graph.edges)), 1):
        capacity = float(min(port[a], port[b]))
        metric = round(CAPACITIES[-1] / capacity)
        delay = round(0.05 + float(km[a, b]) * MS_PER_KM, 3)
        rows.append(
            Link(f"L{number}", names[a], names[b], capacity, capacity, metric, metric, delay)
        )
    degrees = (SOUTH_WEST + place / KM_PER_DEGREE).round(3).tolist()
    sites = [
        Router(name, lon=lon, lat=lat) for name, (lon, lat) in zip(names, degrees, strict=True)
    ]
    matrix = np.outer(sent, sent) * rng.lognormal(0, 0.5, km.shape)
    np.fill_diagonal(matrix, 0)
    name = f"backbone-{routers}-{links}-{seed}"
    network = Network(name, tuple(sites), tuple(rows), Traffic(matrix[np.newaxis]))
    return replace(network, traffic=scaled(network, matrix, 1.0, "links"))


def _places(tier: Ints, sent: Floats, rng: np.random.Generator) -> Floats:
    """Core routers are the cities. The others lie around one, the more so the larger it is."""
    cities = rng.uniform(0, CONTINENT_KM, (np.count_nonzero(tier == CORE), 2))
    size = sent[: len(cities)]
    near = rng.choice(len(cities), len(tier) - len(cities), p=size / size.sum())
    reach = np.sqrt(CONTINENT_KM.prod() / len(cities)) / 3
    return np.vstack([cities, rng.normal(cities[near], reach)])


def _core_mesh(cities: Floats, km: Floats) -> nx.Graph:
    """The Delaunay mesh less its longest links, down to a mean degree of 4."""
    graph = nx.Graph()
    for triangle in Delaunay(cities).simplices.tolist():
        nx.add_cycle(graph, triangle)
    for a, b in sorted(graph.edges, key=lambda ends: -km[ends]):
        if len(graph.edges) > 2 * len(cities) and min(graph.degree[a], graph.degree[b]) > 3:
            remove_if_spare(graph, a, b)
    return graph


def remove_if_spare(graph: nx.Graph, a: int, b: int) -> None:
    """Remove an edge unless that leaves a bridge, which would lie on every path from a to b."""
    graph.remove_edge(a, b)
    for hop in pairwise(nx.shortest_path(graph, a, b)):
        if not nx.has_path(nx.restricted_view(graph, [], [hop]), a, b):
            graph.add_edge(a, b)
            return


def _home(graph: nx.Graph, tier: Ints, km: Floats, sent: Floats) -> Floats:
    """Give each router two uplinks. Returns the traffic of each with that of those homed on it."""
    served = sent.copy()
    for router in np.flatnonzero(tier != CORE)[::-1].tolist():
        above = np.flatnonzero(tier == tier[router] - 1)
        for parent in above[np.argsort(km[router, above])[:2]].tolist():
            graph.add_edge(router, parent)
            served[parent] += served[router] / 2
    return served


def _add_neighbours(
    graph: nx.Graph, tier: Ints, km: Floats, links: int, rng: np.random.Generator
) -> None:
    """Join routers, the higher tiers more often, to the nearest in their tier or the one above."""
    odds = 0.5**tier
    for _ in range(links - len(graph.edges)):
        others = np.empty(0, int)
        while not len(others):
            router = int(rng.choice(len(tier), p=odds / odds.sum()))
            peers = np.flatnonzero((tier == tier[router]) | (tier == tier[router] - 1))
            others = np.setdiff1d(peers, [router, *graph[router]])
        express = tier[router] == CORE and rng.random() < EXPRESS_ODDS
        other = rng.choice(others) if express else others[km[router, others].argmin()]
        graph.add_edge(router, int(other))


def _port_sizes(graph: nx.Graph, tier: Ints, place: Floats, served: Floats) -> Floats:
    """The capacity class of each router. A link gets the smaller class of its two ends.

    Outside the core, one uplink must carry all that the router serves. The core has one class,
    above all others: a quarter of all traffic crosses the middle of the continent each way, on
    the links there.
    """
    core = np.flatnonzero(tier == CORE)
    west = core[place[core, 0] < np.median(place[core, 0])]
    crossing = nx.cut_size(graph, west.tolist(), np.setdiff1d(core, west).tolist())
    expected = served.copy()
    expected[core] = served[core].sum() / 4 / crossing
    classes = np.searchsorted(CAPACITIES, expected / PLANNED_FILL)
    classes[core] = np.maximum(classes[core], classes[tier != CORE].max() + 1)
    return CAPACITIES[np.minimum(classes, len(CAPACITIES) - 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a generated backbone as a network folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--routers", type=int, default=100)
    parser.add_argument("--links", type=int, help="default: three for each router")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.folder.exists():
        parser.error(f"{options.folder} exists already")
    try:
        network = backbone(options.routers, options.links or 3 * options.routers, options.seed)
    except ValueError as error:
        parser.error(str(error))
    write_network(network, options.folder)
    print(f"{options.folder}: {len(network.routers)} routers, {len(network.links)} links")


if __name__ == "__main__":
    main()
