"""Seeded national ISPs with two core planes, of the kind of the example isp86.

    python benchmarks/isps.py FOLDER --sites 20 --seed 1

Each site has a core router in each plane, joined by a short link, and edge routers homed on both.
The planes are different meshes over the same sites, on fibre of different lengths, and some of
their links share a duct. Long-haul metrics follow delay. Most traffic runs from the peering routers
of the largest sites to customers. Links are LAGs sized for their worst failure, but a few of them
are overdue for an upgrade.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from meshes import planar
from scipy.spatial import distance_matrix

from igptune import Igp, Link, Network, Router, Traffic, evaluate, write_network

COUNTRY_KM = np.array([550.0, 700.0])
MS_PER_KM = 1.4 / 200
METRIC_PER_MS, CROSS_METRIC, UPLINK_METRIC = 10_000, 5, 10
MEMBER = 100_000.0  # Mbit/s
TRAFFIC_PER_SITE = 250_000.0
LINKS_PER_SITE = 1.35  # in each plane
SHARED_DUCTS, OVERDUE = 0.2, 0.12  # of the long-haul links
PLANNED_FILL, OVERDUE_FILL = (0.4, 0.7), (0.85, 1.1)
FAILURES = "links,srlgs"
ROUTERS_PER_SITE = 4.1


def _link(a: str, b: str, metric: int, delay: float = 0.01, srlgs: tuple[str, ...] = ()) -> Link:
    return Link(f"{a}_{b}", a, b, MEMBER, MEMBER, metric, metric, delay, srlgs)


def _long_haul(sites: int, rng: np.random.Generator) -> list[Link]:
    place = rng.uniform(0, COUNTRY_KM, (sites, 2))
    km = distance_matrix(place, place)
    meshes = [planar(place, LINKS_PER_SITE * sites, rng) for _ in range(2)]
    planes = [sorted(map(sorted, each.edges)) for each in meshes]
    common = [ends for ends in planes[0] if ends in planes[1]]
    ducts = common[:1] + [ends for ends in common[1:] if rng.random() < SHARED_DUCTS]
    links = []
    for plane, edges in enumerate(planes, 1):
        for a, b in edges:
            delay = round(0.1 + km[a, b] * MS_PER_KM * rng.uniform(1, 1.1 * plane), 2)
            duct = (f"duct-{a}-{b}",) if [a, b] in ducts else ()
            ends = f"s{a}-cr{plane}", f"s{b}-cr{plane}"
            links.append(_link(*ends, round(delay * METRIC_PER_MS), float(delay), duct))
    return links


def _sized(network: Network, rng: np.random.Generator) -> Network:
    loads = evaluate(network, None, FAILURES).load.max(axis=0).reshape(-1, 2).max(axis=1)
    links = []
    for link, load in zip(network.links, loads, strict=True):
        members = max(math.ceil(load / rng.uniform(*PLANNED_FILL) / MEMBER), 1)
        if link.metric > UPLINK_METRIC and rng.random() < OVERDUE:
            members = max(math.ceil(load / rng.uniform(*OVERDUE_FILL) / MEMBER - 0.2), 1)
        size = members * MEMBER
        links.append(replace(link, capacity=size, capacity_ba=size, members=members))
    return replace(network, links=tuple(links))


def isp(sites: int = 20, seed: int = 0) -> Network:
    """A network of about four routers a site. Its failures are `FAILURES`."""
    rng = np.random.default_rng(seed)
    size = np.sort(rng.lognormal(0, 0.7, sites))[::-1]
    routers, links, weights = [], _long_haul(sites, rng), []
    for site in range(sites):
        cores = [f"s{site}-cr{plane}" for plane in (1, 2)]
        routers += [Router(name, role="core", site=f"s{site}") for name in cores]
        links.append(_link(*cores, CROSS_METRIC))
        weights += [(0.0, 0.0)] * 2
        customers = 1 + (size[site] > np.median(size)) + (site < sites // 5)
        edges = {f"pe{n + 1}": (0.0, size[site] / customers) for n in range(customers)}
        edges |= {f"pr{n + 1}": (size[site], 0.0) for n in range(2 * (site < max(sites // 5, 2)))}
        for name, weight in edges.items():
            routers.append(Router(f"s{site}-{name}", role="edge", site=f"s{site}"))
            links += [_link(routers[-1].name, core, UPLINK_METRIC) for core in cores]
            weights.append(weight)
    peering, customers = (column / column.sum() for column in np.array(weights).T)
    down = np.outer(peering, customers)
    matrix = down + 0.13 * down.T + 0.1 * np.outer(customers, customers)
    matrix *= TRAFFIC_PER_SITE * sites * rng.lognormal(0, 0.3, matrix.shape)
    np.fill_diagonal(matrix, 0)
    traffic = Traffic(matrix.round()[np.newaxis])
    network = Network(f"isp-{sites}-{seed}", tuple(routers), tuple(links), traffic, Igp("isis"))
    return _sized(network, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a generated ISP as a network folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.folder.exists() or options.sites < 5:
        parser.error("give a new folder, and 5 sites or more")
    network = isp(options.sites, options.seed)
    write_network(network, options.folder)
    print(f"{options.folder}: {len(network.routers)} routers, {len(network.links)} links")


if __name__ == "__main__":
    main()
