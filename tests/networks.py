"""Small networks for tests."""

import random
from dataclasses import replace

import numpy as np

from igptune.model import Igp, Link, Network, Router, Traffic


def build(links, demands, routers=(), **fields):
    """A network from (a, b, capacity, metric[, metric_ba]) rows or Links, and {(a, b): rate}."""
    links = tuple(
        row
        if isinstance(row, Link)
        else Link(f"L{i}", row[0], row[1], row[2], row[2], row[3], row[-1])
        for i, row in enumerate(links, 1)
    )
    given = {router.name: router for router in routers}
    lans = {lan.name for lan in fields.get("lans", ())}
    names = sorted({end for link in links for end in (link.a, link.b)} - lans)
    rates = np.zeros((1, len(names), len(names)))
    for (source, target), rate in demands.items():
        rates[0, names.index(source), names.index(target)] = rate
    routers = tuple(given.get(name, Router(name)) for name in names)
    return Network("test", routers, links, Traffic(rates), **fields)


def random_network(seed, size=7, extra=6, top_metric=4, overload=0.0):
    """Connected, with parallel links, bridges, many ties and different values each way."""
    rng = random.Random(seed)
    names = [f"r{i}" for i in range(size)]
    ends = [(names[i], rng.choice(names[:i])) for i in range(1, size)]
    ends += [rng.sample(names, 2) for _ in range(extra)]
    links = [
        Link(
            f"L{i}",
            a,
            b,
            *(rng.choice([100.0, 200.0, 400.0]) for _ in "ab"),
            *(rng.randint(1, top_metric) for _ in "ab"),
            delay_ms=rng.randint(1, 9),
        )
        for i, (a, b) in enumerate(ends, 1)
    ]
    demands = {
        (a, b): rng.uniform(1, 20) for a in names for b in names if a != b and rng.random() < 0.8
    }
    return build(links, demands, [Router(n, overload=rng.random() < overload) for n in names])


def two_planes(roles=True):
    """Router `in` sends 440G to `out`, all over plane A: metrics follow delay, and plane B's
    fibre is longer. The planes must tie exactly to share it."""
    long_haul = {"north": (13100, 15300), "south": (9700, 10600)}
    sites = ["n", "m", "s"]
    links = [Link(f"{s}-cross", f"{s}A", f"{s}B", 8e5, 8e5, 5, 5, 0.01) for s in sites]
    for (name, metrics), near, far in zip(long_haul.items(), sites, sites[1:], strict=False):
        for plane, metric in zip("AB", metrics, strict=True):
            ends = near + plane, far + plane
            links.append(Link(f"{name}-{plane}", *ends, 4e5, 4e5, metric, metric, metric / 1e4))
    for edge, site in (("in", "n"), ("out", "s")):
        links += [Link(f"{edge}-{p}", edge, site + p, 8e5, 8e5, 10, 10, 0.01) for p in "AB"]
    edges = [Router(name, role="edge") for name in ("in", "out") if roles]
    return build(links, {("in", "out"): 44e4, ("out", "in"): 6e4}, edges, igp=Igp("isis"))


def with_links(network, **by_name):
    links = tuple(replace(link, **by_name.get(link.name, {})) for link in network.links)
    return replace(network, links=links)


def meshed_network(seed, size=10):
    """Two rings through all routers, so that no cut decides and metrics have much to gain."""
    rng = random.Random(seed)
    names = [f"r{i}" for i in range(size)]
    rings = (names, rng.sample(names, size))
    ends = [(ring[i - 1], ring[i]) for ring in rings for i in range(size)]
    demands = {(a, b): rng.uniform(1, 20) for a in names for b in names if a != b}
    return build([(a, b, 200, rng.randint(1, 9)) for a, b in ends], demands)
