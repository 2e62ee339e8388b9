"""Small networks for tests."""

import random
from dataclasses import replace

import numpy as np

from igptune.model import Exit, Igp, Link, Network, Router, Traffic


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
    ends = [*names, *dict.fromkeys(each.name for each in fields.get("exits", ()))]
    rates = np.zeros((1, len(ends), len(ends)))
    for (source, target), rate in demands.items():
        rates[0, ends.index(source), ends.index(target)] = rate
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


def with_random_exits(network, seed):
    """Two names, with priorities, shares, capacities and some exits drained or down."""
    rng = random.Random(f"exits {seed}")
    exits = [
        Exit(
            name,
            router.name,
            priority=rng.choice([1, 1, 1, 5]),
            share=rng.choice([0, 1, 1, 2.5]),
            capacity=(capacity := rng.choice([None, None, 150.0, 400.0])),
            members=rng.randint(1, 2) if capacity else 1,
            status=rng.choice(["up"] * 8 + ["drained", "down"]) if place else "up",
        )
        for name in ("transit", "peers")
        for place, router in enumerate(rng.sample(network.routers, rng.randint(2, 3)))
    ]
    rng.shuffle(exits)
    traffic, size = network.traffic.with_ends(len(network.routers), 2, np.nan), len(network.routers)
    for source, target in np.ndindex(traffic.rates.shape[1:]):
        if source != target and max(source, target) >= size and rng.random() < 0.7:
            traffic.rates[:, source, target] = [rng.uniform(5, 40) for _ in traffic.periods]
    return replace(network, exits=tuple(exits), traffic=traffic)


def line_with_exits(**west):
    """W - A - B - E with exits at both ends. A sends 60 out by W, and B 20 by E."""
    links = [Link(f"{a}{b}", a, b, 100, 100, delay_ms=1.0) for a, b in ("WA", "AB", "BE")]
    exits = Exit("transit", "W", **west), Exit("transit", "E")
    return build(links, {("A", "transit"): 60, ("B", "transit"): 20}, exits=exits)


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
