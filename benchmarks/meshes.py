"""Seeded flat meshes, on which the search's constants are chosen.

    python benchmarks/meshes.py FOLDER --routers 50 --links 140 --seed 1

Routers lie at random on a plane, and are joined by its Delaunay mesh less some long links. What a
router sends and what it receives are exponentially distributed, as in Roughan's "Simplifying the
Synthesis of Internet Traffic Matrices". Links that few shortest paths cross may be smaller.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from backbones import remove_if_spare
from scipy.spatial import Delaunay, distance_matrix

from igptune import Link, Network, Router, Traffic, write_network
from igptune.model import Floats
from igptune.traffic.generate import scaled

CAPACITY, SMALL_CAPACITY, METRIC = 10_000.0, 2_500.0, 10


def planar(place: Floats, links: float, rng: np.random.Generator) -> nx.Graph:
    """The Delaunay mesh less some long links, down to that many, but with no bridge."""
    graph, length = nx.Graph(), distance_matrix(place, place)
    for triangle in Delaunay(place).simplices.tolist():
        nx.add_cycle(graph, triangle)
    for a, b in sorted(graph.edges, key=lambda ends: -length[ends] * rng.lognormal(0, 0.4)):
        if len(graph.edges) > links:
            remove_if_spare(graph, a, b)
    return graph


def mesh(routers: int, links: int, seed: int = 0, small: float = 0) -> Network:
    """A mesh with a peak of 100%, and that share of `small` links."""
    if not 4 <= routers <= links:
        raise ValueError("give 4 routers or more, and at least as many links")
    rng = np.random.default_rng(seed)
    graph = planar(rng.random((routers, 2)), links, rng)
    crossed = nx.edge_betweenness_centrality(graph)
    ranked = sorted(crossed, key=lambda ends: crossed[ends] * rng.lognormal(0, 0.3))
    rows = []
    for rank, (a, b) in enumerate(ranked):
        size = SMALL_CAPACITY if rank < small * len(ranked) else CAPACITY
        rows.append(Link(f"r{a}_r{b}", f"r{a}", f"r{b}", size, size, METRIC, METRIC))
    matrix = np.outer(*rng.exponential(1, (2, routers)))
    np.fill_diagonal(matrix, 0)
    named = tuple(Router(f"r{number}") for number in range(routers))
    traffic = Traffic(matrix[np.newaxis])
    network = Network(f"mesh-{routers}-{links}-{seed}", named, tuple(rows), traffic)
    return replace(network, traffic=scaled(network, matrix, 1.0, "none"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a generated mesh as a network folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--routers", type=int, default=50)
    parser.add_argument("--links", type=int, default=140)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--small", type=float, default=0, help="the share of small links")
    given = parser.parse_args()
    if given.folder.exists():
        parser.error(f"{given.folder} exists already")
    try:
        network = mesh(given.routers, given.links, given.seed, given.small)
    except ValueError as error:
        parser.error(str(error))
    write_network(network, given.folder)
    print(f"{given.folder}: {len(network.routers)} routers, {len(network.links)} links")


if __name__ == "__main__":
    main()
