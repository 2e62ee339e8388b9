"""Ways to log in. Every server is the test's own, on loopback."""

import io
import subprocess

import paramiko
import pytest

from igptune.errors import CannotRunError
from igptune.model import MetricChange, Plan
from tests.configs.samples import square
from tests.push.bench import simulated
from tests.push.server import PASSWORD, new_key_text

pytestmark = pytest.mark.ssh

PLAN = Plan((MetricChange("ab", "a", "b", 9),))


@pytest.fixture
def bench(tmp_path):
    """Routers that take the key in the file `key`. The inventory has no password."""
    text = new_key_text()
    with simulated(tmp_path, square()) as bench:
        (tmp_path / "key").touch(0o600)
        (tmp_path / "key").write_text(text)
        for server in bench.servers.values():
            server.user_key = paramiko.Ed25519Key.from_private_key(io.StringIO(text))
        yield bench


def logs_in(bench):
    return len(bench.job(PLAN).propose().changes) == 1


def test_a_key_file(bench):
    bench.write_defaults({"key_file": str(bench.folder / "key")})
    assert logs_in(bench)


def test_the_agent(bench, monkeypatch):
    place = bench.folder / "agent"
    monkeypatch.setenv("SSH_AUTH_SOCK", str(place))
    with subprocess.Popen(["ssh-agent", "-D", "-a", place], stdout=subprocess.PIPE) as agent:
        try:
            agent.stdout.readline()
            subprocess.run(["ssh-add", "-q", bench.folder / "key"], check=True)
            bench.write_defaults({"allow_agent": True})
            assert logs_in(bench)
        finally:
            agent.terminate()


@pytest.mark.parametrize(
    "way", ["ProxyJump bastion.example", "ProxyCommand ssh -F {config} -W %h:%p bastion.example"]
)
def test_an_ssh_config_with_a_jump_host(bench, way):
    config = bench.folder / "ssh_config"
    config.write_text(
        f"Host a.example\n {way.format(config=config)}\n"
        f"Host bastion.example\n Port {bench.servers['e'].port}\n"
        f"Host *\n HostName 127.0.0.1\n User noc\n IdentityFile {bench.folder}/key\n"
        f" BatchMode yes\n UserKnownHostsFile {bench.folder}/known_hosts\n"
    )
    bench.write_defaults({"alt_key_file": None}, hostname="a.example", username=None)
    assert logs_in(bench)
    assert bench.servers["e"].commands == [f"jump to {bench.servers['a'].port}"]


@pytest.mark.parametrize("key", ["hostname", "username"])
def test_shell_syntax_does_not_reach_a_proxy_command(bench, key):
    (bench.folder / "ssh_config").write_text("ProxyCommand true %r %h\n")
    bench.write_defaults(**{key: f"$(touch {bench.folder}/ran)"})
    with pytest.raises(CannotRunError, match="cannot go in a ProxyCommand"):
        logs_in(bench)
    assert not (bench.folder / "ran").exists()


def test_an_unknown_host_key_is_refused_unless_that_is_turned_off(bench, caplog):
    (bench.folder / "known_hosts").write_text("")
    with pytest.raises(CannotRunError, match=r"a: the host key of 127\.0\.0\.1 is not known"):
        logs_in(bench)
    bench.write_defaults({"ssh_strict": False}, password=PASSWORD)
    assert logs_in(bench)
    assert "unknown host keys are accepted" in caplog.text


def test_a_wrong_password_is_tried_on_one_router_only(bench):
    bench.write_defaults(password="wrong")
    everywhere = [
        MetricChange(d.link.name, d.source, d.target, 5) for d in bench.network.directions
    ]
    with pytest.raises(CannotRunError, match="refused the login"):
        bench.job(Plan(tuple(everywhere))).propose()
    assert sum(server.logins for server in bench.servers.values()) == 1
