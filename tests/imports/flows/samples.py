"""The flow records that a known matrix causes, routed by networkx, and files that hold them."""

import csv
import json
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import networkx as nx
import numpy as np

from igptune.model import Link, Router
from tests.networks import build

START = 1772474400  # 2026-03-02 18:00 UTC
EDGE_IN, EDGE_OUT = 900, 901
DEMANDS = {
    ("ams", "par"): 3200,
    ("ams", "mil"): 1600,
    ("ams", "fra"): 800,
    ("fra", "mil"): 2400,
    ("fra", "ams"): 400,
    ("par", "ams"): 1200,
    ("par", "mil"): 640,
    ("mil", "ams"): 2000,
    ("mil", "fra"): 160,
}


def backbone(demands=DEMANDS):
    """A square with a tail, mil. lux is a core router. Routers export from 127.0.1.N."""
    ends = [("ams", "fra"), ("ams", "lux"), ("fra", "par"), ("lux", "par"), ("par", "mil")]
    links = [
        Link(
            f"{a}-{b}",
            *(a, b, 10_000, 10_000),
            a_interface=f"HundredGigE0/0/0/{n}",
            b_interface=f"ae{n}.0",
            a_address=f"10.1.{n}.0/31",
            b_address=f"10.1.{n}.1/31",
        )
        for n, (a, b) in enumerate(ends)
    ]
    routers = [
        Router(name, loopback=f"10.0.0.{n}", aliases=(f"127.0.1.{n}", f"2001:db8::{n}"))
        for n, name in enumerate(["ams", "fra", "lux", "mil", "par"], 1)
    ]
    return build(links, demands, routers)


def without_interfaces(network):
    links = (replace(link, a_interface=None, b_interface=None) for link in network.links)
    return replace(network, links=tuple(links))


class Seen(NamedTuple):
    """What one router sees of the traffic to one target. An ifIndex is 1 + its direction."""

    router: str
    target: str
    way_in: int
    way_out: int
    mbps: float


def seen_by_routers(network):
    graph = nx.MultiDiGraph()
    for d in network.directions:
        graph.add_edge(d.source, d.target, d.index, weight=d.metric)
    seen = []
    for target, column in network.router_index.items():
        far = nx.shortest_path_length(graph, target=target, weight="weight")
        coming = {name: Counter() for name in far}
        for router in sorted(far, key=far.get, reverse=True):
            coming[router][EDGE_IN] = network.traffic.rates[0, network.router_index[router], column]
            ways = [
                (after, index)
                for _, after, index, metric in graph.out_edges(router, keys=True, data="weight")
                if far[after] + metric == far[router]
            ]
            for way_in, mbps in (+coming[router]).items():
                for after, index in ways:
                    coming[after][1 + (index ^ 1)] += mbps / len(ways)
                    seen.append(Seen(router, target, way_in, 1 + index, float(mbps / len(ways))))
                if router == target:
                    seen.append(Seen(router, target, way_in, EDGE_OUT, float(mbps)))
    return seen


def at_the_edge(seen):
    return [each for each in seen if each.way_in == EDGE_IN]


def port_name(network, index):
    """As SNMP might shorten it."""
    if index >= EDGE_IN:
        return f"Te0/1/0/{index}"
    return network.directions[index - 1].interface.replace("HundredGigE", "Hu").removesuffix(".0")


def port_rows(network):
    ports = [(d.source, 1 + d.index) for d in network.directions]
    ports += [(router.name, index) for router in network.routers for index in (EDGE_IN, EDGE_OUT)]
    return [
        {"hostname": f"{router}.net.example", "ifIndex": index, "ifName": port_name(network, index)}
        for router, index in ports
    ]


def stamp(seconds, form="%Y-%m-%d %H:%M:%S"):
    return datetime.fromtimestamp(seconds, UTC).strftime(form)


def pmacct_rows(network, seen, start=START, scale=1, **changes):
    """With the keys that nfacctd writes. A change to None takes a key out."""
    rows = (
        {
            "event_type": "purge",
            "peer_ip_src": network.router(each.router).loopback,
            "peer_ip_dst": network.router(each.target).loopback,
            "iface_in": each.way_in,
            "iface_out": each.way_out,
            "stamp_inserted": stamp(start),
            "stamp_updated": stamp(start + 301),
            "packets": round(each.mbps * scale * 37_500),
            "bytes": round(each.mbps * scale * 37_500_000),
        }
        | {key: value(each) if callable(value) else value for key, value in changes.items()}
        for each in seen
    )
    return [{key: value for key, value in row.items() if value is not None} for row in rows]


def akvorado_rows(network, seen, start=START, scale=1):
    """As the manual's query gives them."""
    return [
        {
            "time": start,
            "ExporterName": f"{each.router}.net.example",
            "ExporterAddress": f"::ffff:{network.router(each.router).loopback}",
            "NextHop": f"::ffff:{network.router(each.target).loopback}",
            "InIfName": port_name(network, each.way_in),
            "InIfBoundary": "external" if each.way_in == EDGE_IN else "internal",
            "OutIfBoundary": "external" if each.way_out == EDGE_OUT else "internal",
            "FlowDirection": "ingress",
            "bps": each.mbps * scale * 1e6,
        }
        for each in seen
    ]


def write_json(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def write_csv(path, rows, separator=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        names = list(dict.fromkeys(name for row in rows for name in row))
        writer = csv.DictWriter(file, names, delimiter=separator, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return path


def assert_matrices(traffic, network, scales=(1,)):
    expected = np.multiply.outer(scales, network.traffic.rates[0])
    assert traffic.rates.shape == expected.shape
    np.testing.assert_allclose(traffic.rates, expected, rtol=1e-5)
    assert not traffic.uncertain


NET = backbone()
SEEN = seen_by_routers(NET)
EDGE = at_the_edge(SEEN)
TOTAL = sum(DEMANDS.values())
UNDATED = {"stamp_inserted": None, "stamp_updated": None}


def history(scales, step=300, start=START, **changes):
    return [
        row
        for at, scale in enumerate(scales)
        if scale
        for row in pmacct_rows(NET, EDGE, start + step * at, scale, **changes)
    ]
