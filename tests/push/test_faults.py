"""Every fault at every step on every platform: routers end wholly old or wholly new.

Junos and IOS-XR are simulated, and a second router has changed before the fault strikes. FRR is
real. The steps of one fault run side by side, as they mostly wait.
"""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from igptune.configs import render
from igptune.errors import CannotRunError, CheckFailedError, IgptuneError
from igptune.lab.launch import launch
from igptune.model import MetricChange, Plan, Router
from tests.configs.samples import link, square
from tests.lab.support import needs_lab
from tests.networks import build
from tests.push.bench import Bench, push_until_killed, simulated
from tests.push.real_frr import LabRouter
from tests.push.server import PASSWORD, Fault, new_key

pytestmark = pytest.mark.ssh

# Each step's command, and a command that comes before it in the session.
STEPS = {
    "junos": {
        "probe": ("show system commit", ""),
        "lock": ("configure exclusive", ""),
        "read": ("run show configuration", ""),
        "load": ("^set protocols", "^set protocols"),
        "commit": ("commit confirmed", ""),
        "read-back": ("run show configuration", "commit confirmed"),
        "neighbours": ("neighbor", "commit confirmed"),
        "confirm": ("commit comment", ""),
        "leave": ("exit", "commit comment"),
    },
    "iosxr": {
        "probe": ("show configuration sessions", ""),
        "lock": ("configure exclusive", ""),
        "read": ("do show running", ""),
        "load": ("^cost", "^cost"),
        "commit": ("commit confirmed", ""),
        "read-back": ("do show running", "commit confirmed"),
        "neighbours": ("neighbor", "commit confirmed"),
        "confirm": ("^commit$", ""),
        "leave": ("^end", ""),
    },
    "frr": {
        "probe": ("flock -ns", ""),
        "read": ("show running", ""),
        "commit": ("/dev/stdin", ""),
        "read-back": ("show running", "/dev/stdin"),
        "neighbours": ("neighbor", "/dev/stdin"),
        "save": ("write memory", ""),
    },
}
REFUSALS = [("password", "another", "refused the login"), ("key", new_key(), "has changed")]
RING = [f"r{number}" for number in range(len(STEPS["frr"]))]


@needs_lab
def _on_real_routers():
    """Only here for its marks."""


PLATFORMS = ["junos", "iosxr", pytest.param("frr", marks=_on_real_routers.pytestmark)]


def ring():
    links = [link(f"L{i}", RING[i - 1], name) for i, name in enumerate(RING)]
    return build(links, {("r0", "r1"): 1}, [Router(name, "frr") for name in RING])


@pytest.fixture(scope="module")
def lab():
    with launch(ring(), Plan(), "netns", None) as (lab, _):
        yield lab


def raising(network, router):
    own = [d for d in network.directions if d.source == router][:2]
    return tuple(MetricChange(d.link.name, router, d.target, 41, d.metric) for d in own)


@pytest.fixture
def cases(request, tmp_path):
    """Opens case number i: a bench, a plan, and the router that the plan changes last."""
    platform = request.getfixturevalue("platform")
    lab = request.getfixturevalue("lab") if platform == "frr" else None

    @contextmanager
    def case(number):
        if lab:
            victim, network = RING[number], ring()
            routers = {victim: LabRouter(lab.nodes[victim])}
            bench, plan = Bench(tmp_path / victim, network, routers), Plan(raising(network, victim))
        else:
            network, (first, victim) = square(), ("bc" if platform == "junos" else "ab")
            bench = simulated(tmp_path / str(number), network)
            plan = Plan(raising(network, first) + raising(network, victim))
        with bench:
            old = bench.configs()
            yield bench, plan, victim
            if bench.journal_path.exists():
                bench.rollback()
            assert bench.configs() == old
            assert not lab or routers[victim].is_saved()

    return case


def check_journal(bench, plan, old):
    """Each router is wholly old or wholly new, as the journal says. Returns the states."""
    states, now = bench.states(), bench.configs()
    files = render(bench.network, plan)
    for name, state in states.items():
        if isinstance(bench.routers[name], LabRouter):
            new = old[name].replace("cost 10", "cost 41")
        else:
            whole = render(bench.network, full=True)[f"{name}.conf"]
            new = bench.routers[name].store(whole + files[f"{name}.conf"]).text()
        assert now[name] == {"old": old[name], "new": new}[state]
    return set(states.values())


def each_step(platform, work):
    with ThreadPoolExecutor(len(STEPS[platform])) as pool:
        jobs = {
            step: pool.submit(work, number, *where)
            for number, (step, where) in enumerate(STEPS[platform].items())
        }
    for step, job in jobs.items():
        if error := job.exception():
            raise AssertionError(f"at the step {step!r}: {error!r}") from error


@pytest.mark.parametrize("kind", ["refuse", "drop", "drop-after", "hang"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_fault_undoes_the_whole_push(cases, platform, kind):
    def work(number, at, after):
        with cases(number) as (bench, plan, victim):
            old = bench.configs()
            fault = bench.servers[victim].fault = Fault(kind, at, after)
            with pytest.raises(CheckFailedError, match=f"(?s)^{victim}: .*Every router is back"):
                bench.push(plan, timeout=6 if kind == "hang" else 30, accept_peak=9)
            assert fault.struck
            assert bench.configs() == old
            assert set(bench.states().values()) == {"old"}
            assert all(bench.routers[name].commits for name in bench.states() if name != victim)

    each_step(platform, work)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_killed_push_is_resumed_or_undone(cases, platform):
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.push.bench"])

    def work(number, at, after):
        with cases(number) as (bench, plan, victim):
            old, arguments = bench.configs(), (bench.network, plan, bench.hosts, bench.settings())
            process = processes.Process(target=push_until_killed, args=arguments)
            bench.servers[victim].fault = Fault(process.kill, at, after)
            process.start()
            process.join()
            assert process.exitcode == -9
            assert bench.states()[victim] in ("old", "unknown")
            if number % 2:
                bench.rollback(dry_run=True)
                check_journal(bench, plan, old)
            bench.push(plan, accept_peak=9)
            assert check_journal(bench, plan, old) == {"new"}
            assert platform != "frr" or bench.routers[victim].is_saved()

    each_step(platform, work)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_login_that_fails_at_any_connection(cases, platform):
    """The connections are the first look, the change, and the reading after a lost commit."""

    def work(number):
        login, (key, value, reason) = 1 + number // 2, REFUSALS[number % 2]
        with cases(number) as (bench, plan, victim):
            old, server = bench.configs(), bench.servers[victim]
            usual = getattr(server, key)
            server.on_login = lambda count: count == login and setattr(server, key, value)
            server.fault = Fault("drop-after", *STEPS[platform]["commit"])
            with pytest.raises(IgptuneError, match=reason) as failure:
                bench.push(plan, accept_peak=9)
            assert PASSWORD not in str(failure.value)
            assert server.logins == login
            assert isinstance(failure.value, CannotRunError) == (login != 2)
            setattr(server, key, usual)
            if login == 3:
                assert bench.states()[victim] == "unknown"
                bench.rollback(dry_run=True)
            if login > 1:
                check_journal(bench, plan, old)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(6)))
