"""The backend, with the real containerlab. The `engine` fixture checks that nothing is left."""

import json
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import MetricChange, Plan
from tests.lab.engine import ADMINS, DOCKER, IMAGE, NO_TUNNELS, SSH_IMAGE, USER, needs_engine
from tests.lab.support import KEYWORD_TUNNELS, eventually, keywords, needs_lab, triangle

BACKEND = "--backend", "containerlab", "--unprivileged", "--image"


@pytest.fixture
def lab(engine, tmp_path):
    """Runs `igptune lab` beside the engine, in a folder with the networks `net` and `keywords`."""
    tmp_path.chmod(0o777)
    write_network(triangle(), tmp_path / "net")
    write_network(keywords(), tmp_path / "keywords")
    write_plan(KEYWORD_TUNNELS, tmp_path / "tunnels.json")

    def run(*words, **options):
        done = engine.run("igptune", "lab", *words, cwd=tmp_path, **options)
        return done.stderr if done.returncode else done.stdout

    return run


@contextmanager
def the_users_own_lab(engine, lab, folder):
    """A lab with the name of every test's network. It must stay as it is."""
    lab("export", "net", "-o", "own", "--image", IMAGE, "--unprivileged")
    engine.run("containerlab", "deploy", cwd=folder / "own")
    try:
        before = engine.state(), sorted((folder / "own").rglob("*"))
        assert "clab-test-A running" in before[0]
        yield
        assert (engine.state(), sorted((folder / "own").rglob("*"))) == before
        assert engine.docker("clab-test-A", "vtysh", "-c", "show ip ospf nei").count("Full") == 2
    finally:
        engine.run("containerlab", "destroy", "--cleanup", cwd=folder / "own")


def check_tunnels_and_lan(output):
    result = json.loads(output)
    assert result["passed"]
    assert len(result["scenarios"]) == 2
    loads = {(row["link"], row["from"]): row["measured"] for row in result["scenarios"][0]["links"]}
    assert loads["L5", "Macvlan"] == pytest.approx(0.1, abs=0.02)
    assert loads["lan-E", "lan"] == pytest.approx(0.2, abs=0.02)


VERIFY = "verify", "keywords", "--plan", "tunnels.json", "--worst", "1", "--json"


@needs_engine
@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_a_lab_passes_beside_another_of_the_same_name(engine, lab, tmp_path, igp):
    with the_users_own_lab(engine, lab, tmp_path):
        # To containerlab, that variable means `destroy --all`.
        options = "--igp", igp, *BACKEND, IMAGE
        check_tunnels_and_lan(lab(*VERIFY, *options, env={"CLAB_DESTROY_ALL": "true"}))


@needs_lab
@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_the_same_lab_passes_in_namespaces(igptune, tmp_path, igp):
    write_network(keywords(), tmp_path / "keywords")
    write_plan(KEYWORD_TUNNELS, tmp_path / "tunnels.json")
    check_tunnels_and_lan(igptune("lab", *VERIFY, "--igp", igp, cwd=tmp_path).stdout)


@needs_engine
def test_an_interrupted_lab_leaves_nothing_of_its_own(engine, lab, tmp_path):
    def interrupt(verb, stop, moment):
        script = 'echo $$; exec igptune lab "$@"'
        with subprocess.Popen(
            engine.words("sh", "-c", script, "sh", verb, "net", *BACKEND, IMAGE, cwd=tmp_path),
            env=engine.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as running:
            pid = running.stdout.readline().strip()
            assert any(line.startswith(moment) for line in running.stderr)
            eventually(lambda: engine.run("docker", "network", "ls").stdout.count("clab") == 2)
            engine.run("kill", f"-{stop}", pid)
            assert "Traceback" not in running.stderr.read()
        assert running.returncode

    with the_users_own_lab(engine, lab, tmp_path):
        before = engine.state()
        interrupt("up", "INT", "Deploying")
        assert engine.state() == before
        for verb, stop, moment in [("up", "KILL", "Deploying"), ("verify", "TERM", "[1/")]:
            interrupt(verb, stop, moment)
            eventually(lambda: engine.state() == before)
    assert not (tmp_path / "igptune-lab").exists()


@needs_engine
@pytest.mark.parametrize("lost", ["nothing", "files", "containers"])
def test_lab_down_removes_a_lab_whose_supervisor_was_killed(engine, lab, tmp_path, lost):
    lab("up", "net", *BACKEND, IMAGE)
    state = json.loads((tmp_path / "igptune-lab" / "lab.json").read_text())
    if lost == "nothing":
        engine.run("sh", "-c", "docker restart -t 0 $(docker ps --quiet --filter name=-B$)")
        assert "restarted or removed: B. Run `igptune lab down" in lab("restore", expect=3)
    if lost == "containers":
        engine.run("sh", "-c", "docker rm --force $(docker ps --quiet)")
        assert "restarted or removed: A, B" in lab("measure", expect=3)
    engine.run("kill", "-KILL", "--", f"-{state['keeper']}")
    if lost == "files":
        shutil.rmtree(state["containerlab"])
    assert "has stopped" in lab("fail", "L1", expect=3)
    unreachable = {"DOCKER_HOST": "unix:///run/none.sock"}
    assert "could not be removed" in lab("down", env=unreachable, expect=3)
    lab("down")


@needs_engine
def test_a_failed_deploy_is_explained_and_removed(engine, lab):
    engine.make_image("frr:ends", start="exit 1")
    said = lab("verify", "net", *BACKEND, "frr:ends", expect=3)
    assert "containerlab could not deploy" in said or "stopped at once" in said


@needs_engine
def test_a_tunnel_that_cannot_be_made_is_an_error(lab):
    said = lab(*VERIFY, *BACKEND, NO_TUNNELS, expect=3)
    assert "Macvlan could not be set up: `ip link add te1" in said
    assert "Unknown device type" in said


@needs_engine
def test_what_is_missing_is_said_before_a_deploy(engine, lab):
    def refusal(*words, **options):
        said = lab("up", "net", *words, expect=3, **options)
        assert "Deploying" not in said
        return said

    assert "is not on this machine, and cannot" in refusal(*BACKEND, "127.0.0.1:1/frr:10")
    assert "has no sshd. With --ssh, give one like" in refusal("--ssh", *BACKEND, IMAGE)
    unreachable = {"DOCKER_HOST": "unix:///run/none.sock"}
    assert "Docker does not answer" in refusal(*BACKEND, IMAGE, env=unreachable)
    assert "usermod -aG docker" in refusal(*BACKEND, IMAGE, groups=[ADMINS])
    assert "usermod -aG clab_admins" in refusal(*BACKEND, IMAGE, groups=[DOCKER])
    path = {"PATH": engine.environment["PATH"].partition(":")[2]}
    assert "containerlab is not installed" in refusal(*BACKEND, IMAGE, env=path)


@needs_engine
def test_containers_are_privileged_where_the_machine_allows_it(engine, lab):
    trial = "docker", "run", "--rm", "--network=none", "--privileged", IMAGE, "true"
    options = "verify", "net", "--failures", "none", "--backend", "containerlab", "--image", IMAGE
    if engine.run(*trial, expect=None).returncode:
        assert "Give --unprivileged" in lab(*options, expect=3)
    else:
        assert "Passed" in lab(*options)


@needs_engine
def test_only_measuring_needs_root(engine, lab, tmp_path):
    user = {"groups": [DOCKER, ADMINS]}
    write_plan(Plan((MetricChange("L3", "A", "C", 15, 20),)), tmp_path / "plan.json")

    def straight():
        return json.loads(lab("measure", "--json"))["links"][4]["measured"]

    assert "packets in containers needs root" in lab(
        "verify", "net", *BACKEND, IMAGE, expect=3, **user
    )
    lab("up", "net", "--ssh", *BACKEND, SSH_IMAGE, **user)
    try:
        assert "Failed links: L3." in lab("fail", "L3", **user)
        assert lab("shell", "A", "--", "vtysh", "-c", "show ip ospf nei", **user).count("Full") == 1
        assert "Failed links: none." in lab("restore", **user)
        assert "Run: sudo" in lab("measure", expect=3, **user)
        assert straight() == pytest.approx(0.3, abs=0.02)
        keys = (tmp_path / "igptune-lab" / "hosts.yaml").resolve().parent.glob("*/*/id_ed25519")
        assert [(key.stat().st_uid, key.stat().st_mode & 0o77) for key in keys] == [(USER, 0)] * 3
        push = "push", "net", "--plan", "plan.json", "--hosts", "igptune-lab/hosts.yaml", "--commit"
        engine.run("igptune", *push, "--pause", "0", cwd=tmp_path, **user)
        assert straight() == pytest.approx(0.6, abs=0.02)
        ssh = "ssh", "-F", "igptune-lab/ssh_config", "-o", "BatchMode=yes", "B", "hostname"
        assert engine.run(*ssh, cwd=tmp_path, **user).stdout == "B\n"
    finally:
        lab("down", **user)
    assert not (tmp_path / "igptune-lab").exists()


@needs_engine
def test_own_configs_stay_text_and_off_the_management_network(engine, lab, tmp_path):
    engine.run("igptune", "render", "net", "--full", "-o", "own", cwd=tmp_path)
    config = tmp_path / "own" / "A.conf"
    config.write_text(config.read_text().replace("description L1", "description $HOME {{.Kind}}"))
    up = "up", "net", "--ssh", "--configs", "own", *BACKEND, SSH_IMAGE
    lab(*up)
    try:
        assert "description $HOME {{.Kind}}" in lab("shell", "A", "--", "vtysh", "-c", "show run")
    finally:
        lab("down")
    config.write_text(config.read_text() + "interface eth0\n ip ospf area 0\nexit\n")
    assert "A.conf runs the IGP on eth0" in lab(*up, expect=2)
    assert not (tmp_path / "igptune-lab").exists()


@needs_engine
def test_a_router_gets_its_config_though_vtysh_is_gone_while_it_boots(engine, lab):
    """The kind `frr` moves vtysh away for a moment, and now and then FRR needs it just then."""
    hide = "sed -i 's,^VTYSH=.*,VTYSH=/gone,' /usr/lib/frr/frrcommon.sh"
    engine.make_image("frr:unlucky", hide, ssh=True)
    assert "3 routers are up" in lab("up", "net", "--ssh", *BACKEND, "frr:unlucky")
    lab("down")
