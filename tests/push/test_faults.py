"""Every fault at every step on every platform: routers end wholly old or wholly new.

The steps are the commands that a router gets in a push that goes well. Junos and IOS-XR are
simulated, and one router changes before the fault strikes. FRR is real. On all, another router is
still to come. Several steps run side by side, as they mostly wait.
"""

import queue
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count, groupby

import pytest

from igptune.errors import CannotRunError, CheckFailedError, IgptuneError
from igptune.lab.launch import launch
from igptune.model import MetricChange, Plan, Router
from tests.configs.samples import link, square
from tests.lab.support import needs_lab
from tests.networks import build
from tests.push.bench import Bench, simulated
from tests.push.forked import Forked
from tests.push.real_frr import QuickRouter
from tests.push.server import PASSWORD, Fault, new_key

pytestmark = pytest.mark.ssh

# The first command of a step, its commit and its confirmation.
LANDMARKS = {
    "junos": ("show system commit", "^commit confirmed", "^commit (?!confirmed)"),
    "iosxr": ("show configuration sessions", "^commit confirmed", "^commit$"),
    "frr": ("flock -ns", "configure terminal", "write memory"),
}
REFUSALS = [("password", "another", "refused the login"), ("key", new_key(), "has changed")]
BACK = "Every router that this push changed is back as it was"
UNTOUCHED = "No router was changed"
AT_ONCE = 6


@needs_lab
@pytest.mark.one_frr
def _on_real_routers():
    """Only here for its marks."""


PLATFORMS = ["junos", "iosxr", pytest.param("frr", marks=_on_real_routers.pytestmark)]


def pair(number):
    """Two FRR routers with two links. In the lab they are part of a larger network."""
    a, b = f"a{number}", f"b{number}"
    links = [link(f"L{number}-{i}", a, b, a_interface=f"p{i}", b_interface=f"p{i}") for i in (1, 2)]
    routers = [Router(name, "frr", f"192.0.2.{2 * number + i}") for i, name in enumerate((a, b), 1)]
    return build(links, {(a, b): 1}, routers)


@pytest.fixture(scope="module")
def lab():
    pairs = [pair(number) for number in range(AT_ONCE)]
    links = [x for network in pairs for x in network.links]
    links += [link(f"J{i}", f"b{i - 1}", f"b{i}") for i in range(1, AT_ONCE)]
    whole = build(links, {("a0", "b0"): 1}, [router for x in pairs for router in x.routers])
    with launch(whole, Plan(), "netns", None) as (lab, _):
        yield lab


def raising(network, *routers):
    leaving = ([d for d in network.directions if d.source == router] for router in routers)
    chosen = (d for own in leaving for d in own)
    return Plan(tuple(MetricChange(d.link.name, d.source, d.target, d.metric + 31) for d in chosen))


class Cases:
    """Opens a bench, with a plan and the router that a fault is to strike."""

    def __init__(self, platform, lab, folder):
        self.platform, self._lab, self._folder = platform, lab, folder
        self._numbers, self._free = count(), queue.Queue()
        for number in range(AT_ONCE):
            self._free.put(number)

    @contextmanager
    def open(self):
        folder, number = self._folder / str(next(self._numbers)), self._free.get()
        if self._lab:
            network = pair(number)
            names = victim, _ = list(network.router_index)
            bench = Bench(folder, network, {n: QuickRouter(self._lab.nodes[n]) for n in names})
        else:
            names = _, victim, _ = "bcd" if self.platform == "junos" else "adb"
            network = square()
            bench = simulated(folder, network)
        try:
            with bench:
                old = bench.configs()
                yield bench, raising(network, *names), victim
                if bench.journal_path.exists():
                    bench.rollback()
                assert bench.configs() == old
                assert not self._lab or all(r.is_saved() for r in bench.routers.values())
        finally:
            self._free.put(number)

    def steps(self, ours):
        """Each command that the victim gets, with the last landmark before it.

        Of each run of show commands, only the ends count on real routers, which are slow; and for a
        failure that is `ours`, to which it is all the same what is being read.
        """
        with self.open() as (bench, plan, victim):
            order = [change.router for change in bench.push(plan, accept_peak=9).changes]
            assert order[-2] == victim
            commands = list(bench.servers[victim].commands)
        first, *landmarks = LANDMARKS[self.platform]
        start = max(n for n, command in enumerate(commands) if re.search(first, command))
        found, after = {}, ""
        for command in commands[start:]:
            # Lines that differ only in their numbers are one step.
            words = re.sub(r"\d+", r"\\d+", re.escape(command))
            found[f"^{words}$", after] = None
            after = next((mark for mark in landmarks if re.search(mark, command)), after)
        assert {after for _, after in found} == {"", *landmarks}
        if not (self._lab or ours):
            return list(found)
        runs = groupby(found, key=lambda step: r"show\ " in step[0])
        kept = []
        for shows, run in ((shows, list(run)) for shows, run in runs):
            kept += [run[0], run[-1]] if shows or self._lab else run
        return list(dict.fromkeys(kept))

    def each_step(self, work, ours=False):
        with ThreadPoolExecutor(AT_ONCE) as pool:
            jobs = {step: pool.submit(work, *step) for step in self.steps(ours)}
        for step, job in jobs.items():
            if error := job.exception():
                raise AssertionError(f"at the step {step!r}: {error!r}") from error


@pytest.fixture
def cases(request, platform, tmp_path):
    return Cases(platform, request.getfixturevalue("lab") if platform == "frr" else None, tmp_path)


def journal_is_true(bench, old):
    """Whether routers have changed as the journal says, and wholly."""
    now = bench.configs()
    changed = {name: len(re.findall(r"(cost|metric) 4[16]\n", now[name])) for name in now}
    for name, state in bench.states().items():
        ports = sum(d.source == name for d in bench.network.directions)
        assert (
            now[name] == old[name] if state == "old" else (state, changed[name]) == ("new", ports)
        )
    return set(bench.states().values())


@pytest.mark.parametrize("kind", ["refuse", "drop", "drop-after", "hang"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_fault_on_a_router_undoes_the_whole_push(cases, platform, kind):
    def work(at, after):
        with cases.open() as (bench, plan, victim):
            old = bench.configs()
            fault = bench.servers[victim].fault = Fault(kind, at, after)
            with pytest.raises(CheckFailedError, match=f"(?s)^{victim}: .*\n({BACK}|{UNTOUCHED})$"):
                bench.push(plan, timeout=6 if kind == "hang" else 30, accept_peak=9)
            assert fault.struck
            assert bench.configs() == old
            assert journal_is_true(bench, old) == {"old"}

    cases.each_step(work)


@pytest.mark.parametrize("mishap", ["sigterm", "hang_up", "closed_output", "full_disk", "bug"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_failure_on_our_side_undoes_the_whole_push(cases, platform, mishap):
    def work(at, after):
        with cases.open() as (bench, plan, victim):
            old, process = bench.configs(), Forked(bench, plan)
            fault = bench.servers[victim].fault = Fault(getattr(process, mishap), at, after)
            code, output = process.run()
            assert (fault.struck, code) == (True, 1), output
            assert bench.configs() == old
            assert not any(getattr(router, "trial", None) for router in bench.routers.values())
            if mishap != "closed_output":
                assert output.splitlines()[-1] in (BACK, UNTOUCHED)
            if mishap != "full_disk":
                assert journal_is_true(bench, old) == {"old"}

    cases.each_step(work, ours=True)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_killed_push_is_resumed_or_undone(cases, platform):
    def work(at, after):
        with cases.open() as (bench, plan, victim):
            old, process = bench.configs(), Forked(bench, plan)
            bench.servers[victim].fault = Fault(process.kill, at, after)
            assert process.run()[0] == -9
            assert bench.states()[victim] in ("old", "unknown")
            if len(at) % 2:
                bench.rollback(dry_run=True)
                journal_is_true(bench, old)
            bench.push(plan, accept_peak=9)
            assert journal_is_true(bench, old) == {"new"}
            assert platform != "frr" or bench.routers[victim].is_saved()

    cases.each_step(work, ours=True)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_login_that_fails_at_any_connection(cases, platform):
    """The connections are the first look, the change, and the reading after a lost commit."""

    def work(number):
        login, (key, value, reason) = 1 + number // 2, REFUSALS[number % 2]
        with cases.open() as (bench, plan, victim):
            old, server = bench.configs(), bench.servers[victim]
            usual = getattr(server, key)
            server.on_login = lambda count: count == login and setattr(server, key, value)
            server.fault = Fault("drop-after", LANDMARKS[platform][1])
            with pytest.raises(IgptuneError, match=reason) as failure:
                bench.push(plan, accept_peak=9)
            assert PASSWORD not in str(failure.value)
            assert server.logins == login
            assert isinstance(failure.value, CannotRunError) == (login != 2)
            setattr(server, key, usual)
            if login == 3:
                assert f"\nNot undone: {victim}. " in str(failure.value)
                assert bench.states()[victim] == "unknown"
                bench.rollback(dry_run=True)
            if login > 1:
                journal_is_true(bench, old)

    with ThreadPoolExecutor(AT_ONCE) as pool:
        list(pool.map(work, range(6)))
