"""All the ports of a network's routers with their rates, and a way to read tables of them."""

from importlib.resources import files

import numpy as np

from igptune import read_network
from igptune.imports.counters.assembly import counters_of
from igptune.imports.counters.exports import read_exports
from igptune.imports.counters.ports import Ports
from igptune.model import NORMAL
from igptune.routing import Routing


def example(name):
    return read_network(files("igptune.inventory") / name)


def read_counters(network, folder, loads, totals=None, unit=None, skip=()):
    """`loads` is a text, or {file name: text or bytes}."""
    tables = loads if isinstance(loads, dict) else {"loads.csv": loads}
    for name, text in (tables | {"totals.csv": totals or ""}).items():
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    ports = Ports(network, skip)
    paths = [folder / name for name in tables]
    samples = read_exports(ports, paths, totals and folder / "totals.csv", unit)
    return counters_of(ports, samples, "loads.csv")


def port_rates(network, matrix, seed=0):
    """{(router, port): (out, in)} in Mbit/s, as a poller finds them: each bundle with its units
    and its unevenly loaded members, customers on plain ports and bundles, and virtual ports."""
    rng, load = np.random.default_rng(seed), Routing(network).loads([NORMAL], matrix).load[0]
    ports = {}

    def add(router, name, rates, members=0):
        parent = name.partition(".")[0]
        ports[router, parent] = ports[router, name] = rates
        for share in rng.dirichlet([400] * members) if members else ():
            ports[router, f"et-5/0/{len(ports)}"] = share * rates

    for way in network.directions:
        bundle = way.interface.startswith(("ae", "Bundle", "bond"))
        add(way.source, way.interface, load[[way.index, way.index ^ 1]], bundle * way.link.members)
    for router, at in network.router_index.items():
        totals = np.array([matrix[:, at].sum(), matrix[at].sum()])
        add(router, "lo0.0", np.array([0.01, 0.01]))
        add(router, "MgmtEth0/RP0/CPU0/0", np.array([2.0, 1.0]))
        add(router, "tunnel-te7", totals / 2)
        if totals.any():
            first, second, third = rng.dirichlet([3, 3, 3], 2).T * totals
            add(router, "xe-9/0/0.100", first)
            add(router, "TenGigE0/9/0/1", second)
            add(router, "ae90.0", third, members=2)
    return ports
