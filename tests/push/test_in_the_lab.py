"""The commands as an operator rehearses them: a lab, its own sshd, and measured packets."""

import json
import os
import re
import signal
import subprocess
import time
from dataclasses import replace

import pytest

from igptune.formats.network.folder import read_network, write_network
from igptune.formats.plan import write_plan
from igptune.lab.folder import attach
from igptune.model import Drain, Igp, Lsp, MetricChange, Plan, TeLink
from tests.lab.support import eventually, needs_lab_with_ssh, triangle
from tests.preloaded import REAL
from tests.push.real_frr import LabRouter

# A sends 60 to C over links of 100: half straight there, and half by B.
STRAIGHT = Plan((MetricChange("L3", "A", "C", 15, 20), MetricChange("L2", "B", "C", 12, 10)))
LSP = Lsp("lsp", "A", "C", ("L1", "L2"), 0.5)
SHARES = Plan(lsps=(LSP,))
LATER = Plan(te_links=(TeLink("te", "A", "C", ("L3",), 5),), lsps=(replace(LSP, share=0.1),))
ROUTER = Plan((MetricChange("L3", "A", "C", 25, 20),), drains=(Drain("router", "B"),))
LINK = Plan(drains=(Drain("link", "L3"),))


@pytest.fixture
def run(igptune, tmp_path, request):
    def run(*arguments):
        return igptune(*arguments, cwd=tmp_path).stdout

    write_network(replace(triangle(), igp=Igp(getattr(request, "param", "ospf"))), tmp_path / "net")
    plans = {"straight": STRAIGHT, "shares": SHARES, "later": LATER, "router": ROUTER, "link": LINK}
    for name, plan in plans.items():
        write_plan(plan, tmp_path / name)
    run("lab", "up", "net", "--ssh")
    yield run
    run("lab", "down")


def measured(run):
    """The utilization from A straight to C, and from A to B."""
    links = json.loads(run("lab", "measure", "--json"))["links"]
    found = {(link["from"], link["to"]): link["measured"] for link in links}
    return pytest.approx((found["A", "C"], found["A", "B"]), abs=0.02)


def push(run, plan, *more):
    hosts = ("--hosts", "igptune-lab/hosts.yaml")
    return run("push", "net", "--plan", plan, *hosts, "--pause", "0", "--commit", *more)


@needs_lab_with_ssh
def test_a_push_gives_the_plans_loads_and_a_rollback_the_first_ones(run):
    assert measured(run) == (0.3, 0.3)
    assert "Changed 2 routers" in push(run, "straight")
    assert measured(run) == (0.6, 0)
    assert "Nothing to change" in push(run, "straight")
    run("rollback", "--pause", "0")
    assert measured(run) == (0.3, 0.3)


@needs_lab_with_ssh
@pytest.mark.long
def test_tunnels_are_pushed_replaced_and_rolled_back(run):
    push(run, "shares", "--accept-peak", "100%")
    assert measured(run) == (0.15, 0.45)
    assert "Nothing to change" in push(run, "shares")
    push(run, "later", "--previous", "shares")
    assert measured(run) == (0.54, 0.06)
    run("rollback", "--pause", "0")
    assert measured(run) == (0.15, 0.45)
    run("rollback", "--pause", "0", "--journal", "igptune-journal.json.1.bak")
    assert measured(run) == (0.3, 0.3)


@needs_lab_with_ssh
@pytest.mark.one_frr
@pytest.mark.parametrize("run", ["ospf", "isis"], indirect=True)
def test_a_drained_router_or_link_loses_its_traffic_and_gets_it_back(run, tmp_path):
    nodes = attach(tmp_path / "igptune-lab").nodes

    def configs():
        return {name: LabRouter(node).text() for name, node in nodes.items()}

    def next_hops():
        """A's ports towards C, in its kernel."""
        return set(re.findall(r"dev (\S+)", nodes["A"].run(["ip", "route", "show", "10.255.0.3"])))

    old, to_b, to_c = configs(), "eth1", "eth2"
    assert "igptune rollback" in push(run, "router")
    eventually(lambda: next_hops() == {to_c})
    saved = nodes["B"].path("/etc/frr/frr.conf").read_text()
    assert re.search("set-overload-bit|max-metric router-lsa administrative", saved)
    push(run, "link", "--previous", "router")
    eventually(lambda: next_hops() == {to_b})
    run("rollback")
    eventually(lambda: next_hops() == {to_c})
    run("rollback", "--journal", "igptune-journal.json.1.bak")
    eventually(lambda: next_hops() == {to_b, to_c})
    assert configs() == old


def started(folder, plan, *more):
    """A push in a process group of its own, as in a terminal."""
    hosts = "--hosts", "igptune-lab/hosts.yaml", "--accept-peak", "100%", "--commit"
    words = [REAL / "igptune", "push", "net", "--plan", plan, *hosts, *more]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(words, cwd=folder, start_new_session=True, **options)


def in_its_first_step(process, journal):
    """Wait until the first router is being changed."""
    assert any(line.startswith("1/") for line in process.stderr)
    while "unknown" not in json.loads(journal.read_text())["routers"].values():
        time.sleep(0.02)


@needs_lab_with_ssh
@pytest.mark.parametrize(
    ("sent", "code", "states"),
    [(signal.SIGINT, 130, ["new", "old"]), (signal.SIGHUP, 1, ["old", "old"])],
    ids=["Ctrl-C", "hang-up"],
)
def test_a_signal_from_the_terminal_spares_the_proxy_command(run, tmp_path, sent, code, states):
    journal = tmp_path / "igptune-journal.json"
    with started(tmp_path, "straight") as process:
        in_its_first_step(process, journal)
        os.killpg(process.pid, sent)
        assert "connection" not in process.stderr.read()
    assert process.returncode == code
    assert sorted(json.loads(journal.read_text())["routers"].values()) == states
    run("rollback")
    assert measured(run) == (0.3, 0.3)


@needs_lab_with_ssh
def test_of_two_pushes_at_once_at_most_one_stays(run, tmp_path):
    for name, change in zip("ab", STRAIGHT.metrics, strict=True):
        write_plan(Plan((change,)), tmp_path / name)
    pushes = [started(tmp_path, name, "--journal", f"{name}.json", "--pause", "3") for name in "ab"]
    said = [process.communicate()[1] for process in pushes]
    codes = [process.returncode for process in pushes]
    assert sorted(codes) in ([0, 1], [1, 1]), said
    run("pull", "net", "--hosts", "igptune-lab/hosts.yaml")
    network = read_network(tmp_path / "net")
    for change, code in zip(STRAIGHT.metrics, codes, strict=True):
        metric = network.direction(change.link, change.source).metric
        assert metric == (change.was if code else change.metric)
