"""Exported labs, deployed by the real containerlab as their README says."""

import json
import re
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import Igp, Link, Plan
from tests.lab.engine import IMAGE, NO_TUNNELS, SSH_IMAGE, needs_engine
from tests.lab.support import KEYWORD_TUNNELS, awkward, eventually, keywords, triangle
from tests.networks import build
from tests.release.test_docs import commands

ROOT = Path(__file__).parents[2]
# A deployed export as a lab, given its network and its plan, if any.
ATTACH = """
import json, sys
from pathlib import Path
import igptune
from igptune.lab.containers.deployment import Deployment
from igptune.lab.running import Lab
from igptune.lab.topology import node_names
network = igptune.read_network(sys.argv[1])
plan = igptune.read_plan(sys.argv[2], network) if sys.argv[2:] else igptune.Plan()
lab = Lab(network, plan, Deployment(Path(network.name)).nodes(node_names(network).values()))
"""
# Both change nothing in it. A route to every router comes well before the last adjacency does.
CONVERGE = ATTACH + "assert not lab.failed()\nlab.fail_only(())"
MEASURE = f"""{ATTACH}
loads = zip(network.directions, lab.observe(network.traffic.nominal).measurement.utilization)
print(json.dumps({{d.link.name + " " + d.source: load for d, load in loads}}))
"""


@pytest.mark.parametrize("example", ["small", "backbone"])
def test_the_ready_labs_are_current(igptune, tmp_path, example):
    igptune("lab", "export", ROOT / "inventory" / example, "-o", tmp_path)
    kept = {p.name: p.read_text() for p in (ROOT / "labs" / example).iterdir() if p.is_file()}
    fresh = {p.name: p.read_text() for p in tmp_path.iterdir()}
    assert kept == fresh, f"run: igptune lab export inventory/{example} -o labs/{example}"


def test_an_export_has_the_plan_and_the_igp(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    plan = {"metrics": [{"link": "L3", "from": "C", "to": "A", "metric": 77}]}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    igptune("lab", "export", "net", "--plan", "plan.json", "--igp", "isis", "-o", "x", cwd=tmp_path)
    configs = (tmp_path / "x").glob("*.conf")
    assert [path.name for path in configs if "isis metric 77" in path.read_text()] == ["C.conf"]
    assert "isisd=yes" in (tmp_path / "x" / "daemons").read_text()


def test_an_export_keeps_an_edited_file(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    igptune("lab", "export", "net", "-o", "x", cwd=tmp_path)
    (tmp_path / "x" / "A.conf").write_text("mine")
    assert "A.conf" in igptune("lab", "export", "net", "-o", "x", cwd=tmp_path, expect=2).stderr
    assert (tmp_path / "x" / "A.conf").read_text() == "mine"
    done = igptune("lab", "export", "net", "-o", "x/A.conf", cwd=tmp_path, expect=2)
    assert "x/A.conf: this is a file, not a folder" in done.stderr
    assert (
        "too long"
        in igptune("lab", "export", "net", "-o", "x" * 300, cwd=tmp_path, expect=2).stderr
    )


def test_an_export_leaves_the_users_readme_alone(igptune, tmp_path):
    write_network(triangle(), tmp_path / "net")
    (tmp_path / "README.md").write_text("mine")
    assert "README.lab.md says" in igptune("lab", "export", "net", "-o", ".", cwd=tmp_path).stdout
    assert "containerlab deploy" in (tmp_path / "README.lab.md").read_text()
    assert (tmp_path / "README.md").read_text() == "mine"


def test_ssh_is_refused_with_a_link_on_the_management_interface(igptune, tmp_path):
    write_network(awkward(), tmp_path / "net")
    said = igptune("lab", "export", "net", "--ssh", "-o", "x", cwd=tmp_path, expect=2).stderr
    assert "'A' has a link on eth0" in said
    assert not (tmp_path / "x").exists()


def readme_commands(folder):
    block = re.search(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)[1]
    return [line.removeprefix("sudo ") for line in block.splitlines()]


@contextmanager
def deployed(engine, folder, network, *options):
    """The export of a network folder runs. Gives the commands that its README has for that time."""
    engine.run(
        "igptune", "lab", "export", network, "-o", "x", "--unprivileged", *options, cwd=folder
    )
    deploy, *others, destroy = readme_commands(folder / "x")
    try:
        engine.run("sh", "-c", deploy, cwd=folder / "x")
        yield others
    finally:
        engine.run("sh", "-c", destroy, cwd=folder / "x")


def measure(engine, folder):
    eventually(lambda: engine.run("pgrep", "-f", "^sh /igptune/start", expect=None).returncode)
    return json.loads(engine.run("python", "-c", MEASURE, "net", "plan.json", cwd=folder).stdout)


def write(folder, network, plan):
    write_network(network, folder / "net")
    write_plan(plan, folder / "plan.json")


@needs_engine
def test_an_export_converges_by_itself_and_its_readme_is_true(engine, tmp_path):
    write(tmp_path, keywords(), KEYWORD_TUNNELS)
    with deployed(engine, tmp_path, "net", "--plan", "plan.json", "--image", IMAGE) as commands:
        look, fail, restore = (("sh", "-c", command) for command in commands)
        assert not engine.run("ip", "link", "show", "type", "veth").stdout
        assert measure(engine, tmp_path)["L5 Macvlan"] == pytest.approx(0.1, abs=0.02)
        neighbours = engine.docker("clab-test-no", "vtysh", "-c", "show ip ospf neighbor")
        assert re.search(r"Full.* te\d+", neighbours)

        def uses_the_link():
            return bool(re.search(r"\* .*via [\d.]+, eth1, weight", engine.run(*look).stdout))

        assert uses_the_link()
        engine.run(*fail)
        eventually(lambda: not uses_the_link())
        engine.run(*restore)
        eventually(uses_the_link)
        before = {path: path.stat()[:6] for path in (tmp_path / "x").glob("*")}
        saved = engine.docker("clab-test-no", "vtysh", "-c", "write memory")
        assert "[OK]" in saved
        assert "Error" not in saved
        assert {path: path.stat()[:6] for path in (tmp_path / "x").glob("*")} == before


@needs_engine
def test_parallel_links_get_their_own_metrics_in_isis(engine, tmp_path):
    links = [("A", "B", 100, metric) for metric in (30, 40, 50, 10, 20)]
    links.append(Link("unlit", "A", "B", 100, 100, 1, 1, status="down"))
    write(
        tmp_path, replace(build(links, {("A", "B"): 50, ("B", "A"): 50}), igp=Igp("isis")), Plan()
    )

    def used():
        return {name for name, load in measure(engine, tmp_path).items() if load}

    with deployed(engine, tmp_path, "net", "--image", IMAGE):
        assert used() == {"L4 A", "L4 B"}
        assert "state DOWN" in engine.docker("clab-test-A", "ip", "link", "show", "eth6")
        # A deploy mostly brings them up in order anyway. Here the first comes up last.
        engine.docker(
            "clab-test-A", "sh", "-c", "ip link set eth1 down; sleep 4; ip link set eth1 up"
        )
        assert used() != {"L4 A", "L4 B"}
        engine.docker("clab-test-A", "sh", "/igptune/start")
        assert used() == {"L4 A", "L4 B"}


@needs_engine
def test_a_router_whose_tunnel_fails_is_cut_off_and_says_why(engine, tmp_path):
    write(tmp_path, keywords(), replace(KEYWORD_TUNNELS, lsps=()))
    with deployed(engine, tmp_path, "net", "--plan", "plan.json", "--image", NO_TUNNELS):
        assert "Unknown device type" in engine.docker("clab-test-no", "cat", "/run/igptune-start")
        eventually(lambda: "10.255.0." in engine.docker("clab-test-Sao-Paulo", "ip", "route"))
        links = engine.docker("clab-test-no", "ip", "-brief", "link", "show", "type", "veth")
        assert len(re.findall(r"(?m)^cut-off\S+ +DOWN", links)) == len(links.splitlines()) == 3


@needs_engine
def test_first_contacts_push_and_rollback_work_on_an_export(engine, tmp_path):
    steps = [command for command, _ in commands("first-contact.md")]
    steps = steps[steps.index("igptune lab up production --ssh") + 1 :]
    changes = {
        "igptune-lab/hosts.yaml": "x/clab-small/nornir-simple-inventory.yml",
        "ssh -F igptune-lab/ssh_config sea": "docker exec clab-small-sea sh -c",
    }

    def costs():
        return re.findall(r"cost (\d+)", engine.docker("clab-small-dal", "vtysh", "-c", "show run"))

    engine.run("igptune", "init", "production", "--example", "small", cwd=tmp_path)
    with deployed(engine, tmp_path, "production", "--ssh", "--image", SSH_IMAGE):
        engine.run("python", "-c", CONVERGE, "production", cwd=tmp_path)
        history = [costs()]
        for step in steps:
            for old, new in changes.items():
                step = step.replace(old, new)
            if not re.match("igptune (lab|report|render)", step):
                engine.run("sh", "-c", step, cwd=tmp_path)
                history += [costs()] * (costs() != history[-1])
    assert history[0] == history[2] != history[1]


@needs_engine
def test_an_export_with_ssh_takes_tunnels_checks_host_keys_and_leaks_nothing(engine, tmp_path):
    write(tmp_path, keywords(), KEYWORD_TUNNELS)
    lab = tmp_path / "x" / "clab-test"
    hosts = "--hosts", lab / "nornir-simple-inventory.yml", "--accept-peak", "100%", "--pause", "0"
    push = "igptune", "push", "net", "--plan", "plan.json", *hosts
    # containerlab then writes authorized_keys too.
    (tmp_path / ".ssh").mkdir()
    engine.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / ".ssh/id_ed25519")
    with deployed(engine.with_home(tmp_path), tmp_path, "net", "--ssh", "--image", SSH_IMAGE):
        engine.run("python", "-c", CONVERGE, "net", cwd=tmp_path)
        engine.run(*push, "--commit", cwd=tmp_path)
        assert measure(engine, tmp_path)["L5 Macvlan"] == pytest.approx(0.1, abs=0.02)

        def route(*words):
            get = "docker", "exec", "clab-test-no", "ip", "route", "get"
            return engine.run(*get, *words, expect=None).returncode == 0

        peer = yaml.safe_load((lab / "nornir-simple-inventory.yml").read_text())["host-1"]
        assert route(peer["hostname"])
        assert route("10.255.0.1")
        assert not route("192.0.2.1")
        assert not route("10.255.0.1", "from", peer["hostname"], "iif", "eth0")

        address = (lab / "no/config/known_hosts").read_text().split()[0]
        other = (lab / "host-1/config/known_hosts").read_text().partition(" ")[2]
        (lab / "no/config/known_hosts").write_text(f"{address} {other}")
        assert "host key" in engine.run(*push, cwd=tmp_path, expect=3).stderr
