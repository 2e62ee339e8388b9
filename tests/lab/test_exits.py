"""Real packets leave at the exits that the model predicts: by the lab's addresses, and by BGP."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.lab import verify
from igptune.lab.launch import launch
from igptune.lab.measuring.probes import Prober, probing
from igptune.model import Drain, Exit, Igp, Link, Lsp, MetricChange, Plan, Router, Scenario, TeLink
from igptune.report.text.lab import verdict_text
from igptune.routing import Routing
from tests.lab.support import eventually, needs_lab
from tests.networks import build, line_with_exits

PREFIX, ADDRESS = "203.0.113.0/24", "203.0.113.1"
# X is behind one of S's next hops, and Y behind both. So X gets a quarter, hop by hop.
FORK = [(a, b, 100, 10) for a, b in ("SM", "SN", "MX", "MY", "NY")]
EXITS = Exit("up", "X", share=3, capacity=100), Exit("up", "Y"), Exit("up", "S", 2, share=0)


def arrivals(scenario):
    return {each["router"]: each["measured"] for each in scenario["exits"]}


@needs_lab
def test_packets_leave_and_enter_as_predicted_through_failures(igptune, tmp_path):
    demands = {("S", "up"): 60, ("X", "up"): 10, ("up", "N"): 40, ("up", "X"): 8, ("N", "M"): 5}
    network = build(FORK, demands, [Router("X", overload=True)], exits=EXITS)
    links = [replace(k, srlgs=("both",) * (k.b in "XY")) for k in network.links]
    write_network(replace(network, links=tuple(links)), tmp_path)

    def run(igp, *failures):
        done = igptune("lab", "verify", tmp_path, "--igp", igp, "--failures", *failures, "--json")
        return {each["failure"]: each for each in json.loads(done.stdout)["scenarios"]}

    with ThreadPoolExecutor() as pool:
        runs = [
            pool.submit(run, "ospf", "exits,srlgs"),
            pool.submit(run, "isis", "links,routers", "--worst", "4"),
        ]
    ospf, isis = (each.result() for each in runs)
    for normal in ospf[None], isis[None]:
        assert arrivals(normal) == pytest.approx({"X": 25, "Y": 45, "S": 0}, abs=2)
    assert arrivals(ospf["up@Y"]) == pytest.approx({"X": 70, "Y": 0, "S": 0}, abs=0.5)
    assert arrivals(ospf["both"]) == pytest.approx({"X": 10, "Y": 0, "S": 60}, abs=0.5)
    assert isis.keys() & set("SMNXY") and isis.keys() & {f"L{n}" for n in range(1, 6)}


@needs_lab
@pytest.mark.one_frr
def test_a_te_link_passes_an_exit_by_and_an_lsp_takes_what_enters():
    exits = Exit("up", "M"), Exit("up", "Y"), Exit("up", "N")
    network = build(FORK, {("S", "up"): 60, ("up", "X"): 40}, exits=exits)
    te_link, lsp = (
        TeLink("te", "S", "Y", ("L1", "L4"), 5),
        Lsp("lsp", "Y", "X", ("L5", "L2", "L1", "L3"), 0.5),
    )
    verdict = verify(
        network, Plan(te_links=(te_link,), lsps=(lsp,), drains=(Drain("router", "M"),)), "none"
    )
    assert verdict.passed, verdict_text(verdict)
    assert arrivals(verdict.to_json()["scenarios"][0]) == pytest.approx(
        {"M": 0, "Y": 60, "N": 0}, abs=0.5
    )


@needs_lab
def test_a_metric_that_moves_traffic_to_another_exit_is_caught(igptune, tmp_path):
    write_network(line_with_exits(), tmp_path / "net")
    write_plan(Plan((MetricChange("WA", "A", "W", 25),)), tmp_path / "plan.json")
    igptune("render", "net", "--plan", "plan.json", "--full", "-o", "own", cwd=tmp_path)
    lab = "lab", "verify", "net", "--configs", "own", "--failures", "none"
    text = igptune(*lab, expect=1, cwd=tmp_path).stdout
    assert "A reaches transit by AB to B, not WA to W" in text
    assert "E > transit carries 80 Mbit/s, not 20 Mbit/s" in text


@needs_lab
@pytest.mark.one_frr
def test_a_running_lab_remembers_which_exits_are_failed(igptune, tmp_path):
    write_network(replace(line_with_exits(), igp=Igp("isis")), tmp_path / "net")

    def leaving():
        found = json.loads(igptune("lab", "measure", "--json", cwd=tmp_path).stdout)
        return found["failed"], [round(each["leaving"]) for each in found["exits"]]

    igptune("lab", "up", "net", cwd=tmp_path)
    try:
        igptune("lab", "fail", "transit@W", cwd=tmp_path)
        assert leaving() == (["transit@W"], [0, 80])
        igptune("lab", "restore", cwd=tmp_path)
        assert leaving() == ([], [60, 20])
    finally:
        igptune("lab", "down", cwd=tmp_path)


def bgp_config(lab, network, name):
    """A full iBGP mesh with next-hop-self. Local preference follows the exits' priorities."""
    hosts, lines = lab.addressing.hosts, []
    for number, each in enumerate(network.exits, len(network.links)):
        inside, outside = (lab.addressing.ports[2 * number + end].address.ip for end in (0, 1))
        if name == each.link.name:
            return [
                "router bgp 64501",
                "no bgp ebgp-requires-policy",
                "no bgp network import-check",
                f"neighbor {inside} remote-as 64500",
                f"neighbor {inside} timers connect 1",
                f"network {PREFIX}",
            ]
        if name == each.router:
            lines = ["route-map outside permit 10", f"set local-preference {200 - each.priority}"]
            lines += ["router bgp 64500", f"neighbor {outside} remote-as 64501"]
            lines += [f"neighbor {outside} route-map outside in"]
    lines += ["router bgp 64500", f"bgp router-id {hosts[name].loopback}"]
    for peer in (hosts[other].loopback for other in network.router_index if other != name):
        settings = "remote-as 64500", "update-source lo", "next-hop-self", "timers connect 1"
        lines += [f"neighbor {peer} {setting}" for setting in settings]
    return lines


def configure(node, lines):
    node.run(["vtysh", "-c", "\n".join(["configure terminal", *lines])])


@needs_lab
@pytest.mark.one_frr
def test_real_bgp_agrees_with_the_model():
    """Each exit has a real eBGP neighbour, on a link that stands where its outside link does."""
    network = build(FORK, {("S", "up"): 1, ("N", "up"): 1, ("X", "up"): 1}, exits=EXITS)
    outside = [Link(e.link.name, e.router, e.link.name, 100, 100) for e in network.exits]
    peers = [Router(link.b, overload=True) for link in outside]
    with launch(build([*network.links, *outside], {}, peers), Plan()) as (lab, _):

        def start(name):
            node = lab.routers[name]
            node.run(["sh", "-c", "bgpd -d -P 0 >/run/said 2>&1"])
            if name not in network.router_index:
                node.net(["ip", "route", "add", "local", PREFIX, "dev", "lo"])
            configure(node, bgp_config(lab, network, name))

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(start, lab.routers))
        hosts = lab.addressing.hosts
        routers = [
            Prober(lab.routers[n], str(hosts[n].loopback), hosts[n].ports, {}) for n in lab.routers
        ]
        packets = np.array([[1000 * (name in "SNX")] for name in lab.routers])

        def check(plan, down, expected):
            predicted = (
                Routing(network, plan)
                .loads([Scenario(links=down)], network.traffic.nominal)
                .load[0]
            )
            assert predicted[network.leaving] == pytest.approx(expected)

            def agrees():
                with probing(routers, [ADDRESS], len(predicted)) as probes:
                    carried, lost = probes.send(packets)
                return not lost and np.abs(carried / 1000 - predicted).max() < 0.08

            eventually(agrees)

        check(Plan(), (), [1.25, 1.75, 0])
        port = lab.addressing.ports[network.direction("L3", "M").index]
        configure(lab.routers["M"], [f"interface {port.name}", "ip ospf cost 9"])
        nearer = Plan((MetricChange("L3", "M", "X", 9),))
        check(nearer, (), [2, 1, 0])
        for down, expected in (((5,), [0, 3, 0]), ((5, 6), [0, 0, 3])):
            lab.fail_only(down)
            check(nearer, down, expected)
