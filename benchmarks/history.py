"""`traffic estimate` on a long history of counters, beside Python's csv module just splitting it.

The network is generated. Each router has its own busy hour, each demand its own noise, and now and
then one demand bursts. Every port has a rate in and out, polled some seconds after its router's
turn. The true worst case is the highest utilization under any link failure at any moment.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from backbones import backbone
from common import print_header, print_row
from pyarrow import csv as arrow_csv
from scipy import sparse

from igptune import Network, write_network
from igptune.model import Floats, scenarios_for
from igptune.routing import Routing

START, STEP, A_DAY = 1_767_225_600, 300, 288


def matrices(network: Network, days: int) -> Iterator[Floats]:
    """Each day's flat matrices."""
    rng, size = np.random.default_rng(0), len(network.routers)
    busy_hour = rng.normal(20, 2, size)
    hours = np.arange(A_DAY)[:, None] * 24 / A_DAY
    cycle = 0.6 + 0.4 * np.cos((hours - busy_hour) * np.pi / 12)
    for day in range(days):
        level = (0.5 + 0.2 * day / days) * rng.lognormal(0, 0.1, size) * cycle
        rates = network.traffic.nominal * np.sqrt(level[:, :, None] * level[:, None, :])
        rates = rates.reshape(A_DAY, -1) * rng.uniform(0.8, 1.2, (A_DAY, size * size))
        pair = rng.choice(size * size, p=rates[0] / rates[0].sum())
        rates[rng.integers(A_DAY), pair] *= rng.uniform(1, 6)
        yield rates


def write_history(network: Network, days: int, path: Path, layout: str) -> float:
    """Returns the true worst case."""
    size, routing, scenarios = len(network.routers), Routing(network), scenarios_for(network)
    hot = routing.utilization(scenarios, network.traffic.nominal) > 0.5
    per_capacity = sparse.diags_array(1 / routing.capacities(scenarios)[0])
    cases = sparse.vstack([
        (per_capacity @ routing.state(scenario).fractions())[np.flatnonzero(own)]
        for scenario, own in zip(scenarios, hot, strict=True)
    ])  # fmt: skip
    ports = [(way.source, way.interface) for way in network.directions]
    ports += [(name, "xe-9/0/0") for name in network.router_index]
    turn = np.array([network.router_index[name] * 60 // size for name, _ in ports])
    back, fractions = np.arange(len(network.directions)) ^ 1, routing.state().fractions()
    rng, worst = np.random.default_rng(1), 0.0
    with path.open("wb") as file:
        for day, rates in enumerate(matrices(network, days)):
            worst = max(worst, (cases @ rates.T).max())
            loads, square = (fractions @ rates.T).T, rates.reshape(-1, size, size)
            out = np.hstack([loads, square.sum(axis=1)])
            in_ = np.hstack([loads[:, back], square.sum(axis=2)])
            stamps = START + STEP * (day * A_DAY + np.arange(A_DAY))
            if layout == "rows":
                polled = stamps[:, None] + turn + rng.integers(0, 3, out.shape)
                columns = {
                    "time": polled.ravel().astype("datetime64[s]"),
                    "hostname": [name for name, _ in ports] * A_DAY,
                    "ifName": [port for _, port in ports] * A_DAY,
                    "ifInOctets_rate": (in_ * 125_000).ravel().astype(int),
                    "ifOutOctets_rate": (out * 125_000).ravel().astype(int),
                }
            else:
                columns = {"Time": stamps * 1000} | {
                    f"{name} {port} {way} (bps)": (values[:, at] * 1e6).astype(int)
                    for way, values in (("in", in_), ("out", out))
                    for at, (name, port) in enumerate(ports)
                }
            options = arrow_csv.WriteOptions(include_header=not day, quoting_style="none")
            arrow_csv.write_csv(pa.table(columns), file, options)
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--routers", type=int, default=50)
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    network = backbone(options.routers, options.routers * 11 // 5)
    links = tuple(
        replace(link, a_interface=f"et-0/0/{2 * at}", b_interface=f"et-0/0/{2 * at + 1}")
        for at, link in enumerate(network.links)
    )
    network, igptune = replace(network, links=links), [sys.executable, "-m", "igptune"]
    titles = "Layout,File,Time,csv module alone,Memory,Moments kept,Worst case: true,Estimated"
    print_header(*titles.split(","))
    for layout in ("rows", "columns"):
        with tempfile.TemporaryDirectory() as folder:
            net, file, out = (Path(folder) / name for name in ("net", "counters.csv", "out"))
            write_network(network, net)
            true = write_history(network, options.days, file, layout)
            start = time.perf_counter()
            command = [*igptune, "traffic", "estimate", net, "--loads", file, "-o", out, "--json"]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
                periods = {entry["period"] for entry in json.load(run.stdout)["sent"]}
                memory = os.wait4(run.pid, 0)[2].ru_maxrss
            ours = time.perf_counter() - start
            with file.open(newline="") as text:
                sum(map(len, csv.reader(text)))
            plain = time.perf_counter() - start - ours
            command = [*igptune, "evaluate", out, "--uncertainty", "none", "--json"]
            found = json.loads(subprocess.check_output(command))["worst_utilization"]
            size, times = f"{file.stat().st_size / 1e9:.2f} GB", (f"{ours:.0f} s", f"{plain:.0f} s")
            print_row([layout, size, *times, f"{memory / 1e6:.2f} GB", len(periods), true, found])


if __name__ == "__main__":
    main()
