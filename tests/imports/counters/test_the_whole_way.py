"""From packets to a matrix, with nothing simulated.

Customers send a known matrix through FRR routers. Each router runs snmpd, which snmp_exporter
polls over a management network, which Prometheus scrapes, which igptune asks.
"""

import json
import math
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest

from igptune import Igp, Plan, Traffic, evaluate, write_network
from igptune.lab.backends.netns import _make
from igptune.lab.host import locate
from igptune.lab.launch import launch
from igptune.lab.node import RunningNode
from igptune.lab.topology import Node
from tests.commands import run_command
from tests.imports.counters.devices import example
from tests.imports.counters.servers import needs_programs, prometheus_command, running
from tests.lab.support import eventually, needs_lab

PACKETS, FRAME_BITS = 60_000, 8 * (1400 + 42)
SCRAPE, LEAST_WINDOW = 1, 40  # seconds
CACHED = 5  # seconds, for which snmpd may repeat a counter
SEND = """
import json, random, socket, sys
out, random = socket.socket(type=socket.SOCK_DGRAM), random.Random(0)
for address, count in json.loads(sys.argv[1]).items():
    for _ in range(count):
        out.sendto(bytes(1400), (address, random.randrange(1024, 65536)))
"""
IF_X_TABLE = "1.3.6.1.2.1.31.1.1.1"


def exporter_config():
    """The part of snmp_exporter's if_mib module that matters. 0.23 moved the community out."""
    name = {"labels": ["ifIndex"], "labelname": "ifName", "oid": f"{IF_X_TABLE}.1"}
    metrics = [
        {
            "name": metric,
            "oid": f"{IF_X_TABLE}.{column}",
            "type": "counter",
            "indexes": [{"labelname": "ifIndex", "type": "gauge"}],
            "lookups": [name | {"type": "DisplayString"}],
        }
        for metric, column in (("ifHCInOctets", 6), ("ifHCOutOctets", 10))
    ]
    modules = {"if_mib": {"walk": [f"{IF_X_TABLE}.{n}" for n in (1, 6, 10)], "metrics": metrics}}
    said = run_command(["prometheus-snmp-exporter", "--help"])
    if "snmp.module-concurrency" not in said.stdout + said.stderr:
        return modules
    return {"auths": {"public_v2": {"community": "public", "version": 2}}, "modules": modules}


def scrape_config(targets):
    """As in snmp_exporter's README."""
    job = {"job_name": "snmp", "scrape_interval": f"{SCRAPE}s", "metrics_path": "/snmp"}
    job["static_configs"] = [{"targets": targets}]
    job["relabel_configs"] = [
        {"source_labels": ["__address__"], "target_label": "__param_target"},
        {"source_labels": ["__param_target"], "target_label": "instance"},
        {"target_label": "__address__", "replacement": "127.0.0.1:9116"},
    ]
    return json.dumps({"scrape_configs": [job]})


def join(router, port, host, host_port, subnet):
    """Wire a host to a router, and give the router's address."""
    router.net(["ip", "link", "add", port, "type", "veth", "peer", "name", "far"])
    router.net(["ip", "link", "set", "far", "netns", f"/proc/{host.pid}/ns/net", "name", host_port])
    for node, name, number in ((router, port, 1), (host, host_port, 2)):
        node.net(
            ["ip", "-batch", "-"],
            f"address add {subnet}.{number}/24 dev {name}\nlink set {name} up\n",
        )
    return f"{subnet}.1"


@needs_lab
@pytest.mark.one_frr
@needs_programs("prometheus", "prometheus-snmp-exporter", "snmpd")
def test_the_estimate_from_a_labs_counters_has_the_true_worst_case(tmp_path):
    network = example("backbone")
    routers = tuple(replace(router, platform=None) for router in network.routers)
    links = tuple(
        replace(link, a_interface=f"et{2 * at}", b_interface=f"et{2 * at + 1}", members=1)
        for at, link in enumerate(network.links)
    )
    network = replace(network, routers=routers, links=links, igp=Igp())
    matrix = network.traffic.nominal
    packets = (matrix * PACKETS / matrix.sum()).round().astype(int)
    with launch(network, Plan()) as (lab, supervisor), ExitStack() as servers:
        outside = RunningNode("outside", supervisor.pid)
        noc = _make(Node("noc"), outside)

        def serve(node, name, *command):
            log, environment = tmp_path / f"{name}.log", {"SNMP_PERSISTENT_DIR": tmp_path / name}
            words = [locate("nsenter"), *node.enter("net")[1:], locate(command[0]), *command[1:]]
            servers.enter_context(running(words, log, env=environment))

        customers, addresses = [], []
        (tmp_path / "snmpd.conf").write_text("rocommunity public\n")
        for at, router in enumerate(lab.routers.values()):
            customers.append(customer := _make(Node(f"customer{at}"), outside))
            gateway = join(router, "cust0", customer, "up0", f"198.18.{at}")
            customer.net(["ip", "route", "add", "default", "via", gateway])
            lines = "configure", "interface cust0", "ip ospf passive", "ip ospf area 0.0.0.0"
            router.run(["vtysh", "-c", "\n".join(lines)])
            addresses.append(join(router, "mgmt0", noc, f"to{at}", f"198.19.{at}"))
            options = "-f", "-Lo", "-C", "-c", tmp_path / "snmpd.conf", "-m", ""
            serve(router, f"snmpd{at}", "snmpd", *options, f"udp:{addresses[-1]}:161")
        (tmp_path / "snmp.yml").write_text(json.dumps(exporter_config()))
        options = f"--config.file={tmp_path}/snmp.yml", "--web.listen-address=127.0.0.1:9116"
        serve(noc, "exporter", "prometheus-snmp-exporter", *options)
        command = prometheus_command(tmp_path, "127.0.0.1:9090", scrape_config(addresses))
        serve(noc, "prometheus", *command)

        def scraped():
            query = "count(up == 1)"
            ask = [
                *noc.enter("net"),
                "promtool",
                "query",
                "instant",
                "http://127.0.0.1:9090",
                query,
            ]
            return f"=> {len(routers)} " in run_command(ask, expect=None).stdout

        for router in lab.routers.values():
            eventually(lambda r=router: r.net(["ip", "route"]).count("\n198.18.") == len(routers))
        eventually(scraped)
        time.sleep(3)
        start = math.floor(time.time()) - 3
        for customer, counts in zip(customers, packets.tolist(), strict=True):
            targets = {f"198.18.{at}.2": count for at, count in enumerate(counts)}
            customer.net([sys.executable, "-c", SEND, json.dumps(targets)])
        end = max(math.ceil(time.time()) + CACHED, start + LEAST_WINDOW)
        time.sleep(end + 1 - time.time())

        # The links get the sizes at which these packets in this time are the example's traffic.
        rates = packets * FRAME_BITS / 1e6 / (end - start - SCRAPE / 2)
        scale = rates.sum() / matrix.sum()
        true = replace(
            network,
            routers=tuple(
                replace(r, aliases=(a,)) for r, a in zip(routers, addresses, strict=True)
            ),
            links=tuple(
                replace(link, capacity=link.capacity * scale, capacity_ba=link.capacity_ba * scale)
                for link in links
            ),
            traffic=Traffic(rates[None]),
        )
        write_network(replace(true, traffic=Traffic(0 * rates[None])), tmp_path / "net")
        igptune = [*noc.enter("net"), sys.executable, "-m", "igptune"]
        times = f"--start={end}", f"--end={end}", f"--step={end - start}s"
        command = "traffic", "prometheus", "net", "http://127.0.0.1:9090", *times, "-o", "out"
        found = json.loads(run_command([*igptune, *command, "--json"], cwd=tmp_path).stdout)
        result = json.loads(
            run_command([*igptune, "evaluate", "out", "--json"], cwd=tmp_path).stdout
        )

    assert found["ports"]["edge"] == {router.name: ["cust0"] for router in routers}
    np.testing.assert_allclose([e["measured"] for e in found["sent"]], rates.sum(axis=1), rtol=0.05)
    truth = evaluate(true)
    assert truth.worst_utilization > truth.max_utilization + 0.2
    assert result["at_rates"]["worst_utilization"] == pytest.approx(
        truth.worst_utilization, abs=0.05
    )
    assert result["worst_utilization"] > truth.worst_utilization
