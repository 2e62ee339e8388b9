"""Every plan with a few changes on a tiny network, routed all at once with plain arrays."""

from itertools import combinations, product

import numpy as np


def every_setting(network, changes, factor=3):
    """Metrics by plan and direction, with exactly that many changes."""
    today = [d.metric for d in network.directions]
    others = [[m for m in range(-(-t // factor), t * factor + 1) if m != t] for t in today]
    rows = []
    for places in combinations(range(len(today)), changes):
        block = np.tile(today, (int(np.prod([len(others[p]) for p in places])), 1))
        block[:, list(places)] = list(product(*(others[p] for p in places)))
        rows.append(block)
    return np.concatenate(rows)


def _loads(network, metrics, alive):
    size, index = len(network.routers), network.router_index
    ways = [(d.index, index[d.source], index[d.target]) for d in network.directions if alive(d)]
    distance = np.tile(np.where(np.eye(size), 0, np.inf), (len(metrics), 1, 1))
    for _, (way, a, b) in product(range(size - 1), ways):
        distance[:, a] = np.minimum(distance[:, a], metrics[:, way, None] + distance[:, b])
    used, hops = {}, np.zeros_like(distance)
    for way, a, b in ways:
        used[way] = (metrics[:, way, None] + distance[:, b] == distance[:, a]) & (
            distance[:, a] < np.inf
        )
        hops[:, a] += used[way]
    waiting, load = np.tile(network.traffic.rates, (len(metrics), 1, 1)), np.zeros(metrics.shape)
    for _ in range(size - 1):
        shares, waiting = waiting / np.maximum(hops, 1), np.zeros_like(waiting)
        for way, a, b in ways:
            load[:, way] += (shares[:, a] * used[way]).sum(axis=1)
            waiting[:, b] += shares[:, a] * used[way]
    return load


def worst_utilization(network, metrics, scenarios):
    """By plan and direction."""
    loads = [
        _loads(network, metrics, lambda d, s=s: d.index // 2 not in s.links) for s in scenarios
    ]
    return np.max(loads, axis=0) / [d.capacity for d in network.directions]


def lowest_peaks(network, scenarios, most):
    """With 0, 1 and up to `most` changes at most."""
    tables = (
        worst_utilization(network, every_setting(network, k), scenarios) for k in range(most + 1)
    )
    return np.minimum.accumulate([table.max(axis=1).min() for table in tables])
