"""Pushes to simulated Junos and IOS-XR routers, over SSH on loopback."""

import errno
import os
import re
import time
from dataclasses import replace
from unittest.mock import patch

import pytest

from igptune.errors import CheckFailedError
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import MetricChange, Plan
from igptune.push.pull import pull
from igptune.push.rollback import Rollback
from tests.configs.samples import LATER, TUNNELS, square
from tests.platforms.junos.router import JunosSession
from tests.push.pushes import PLAN, expected, loading, push, with_needs
from tests.push.server import PASSWORD, Fault

pytestmark = pytest.mark.ssh


each_protocol = pytest.mark.parametrize("protocol", ["ospf", "isis"])


@each_protocol
def test_push_twice_and_roll_back(start, protocol):
    bench = start(square(protocol))
    old, (metrics, _) = bench.configs(), bench.advertised()
    new = metrics | {("a", "et-0/0/0.0"): 9, ("b", "HundredGigE0/0/0/0"): 100}
    assert [change.router for change in bench.job(PLAN).propose().changes] in (
        ["a", "b"],
        ["b", "a"],
    )
    assert (bench.commits(), bench.journal_path.exists()) == (0, False)
    push(bench)
    assert (bench.advertised()[0], bench.states()) == (new, {"a": "new", "b": "new"})
    assert not any(router.trial or router.owner for router in bench.routers.values())
    before = bench.commits(), bench.journal_path.read_text()
    assert push(bench) is None
    assert (bench.commits(), bench.journal_path.read_text()) == before
    bench.rollback()
    assert (bench.configs(), bench.states()) == (old, {"a": "old", "b": "old"})
    assert PASSWORD not in bench.journal_path.read_text()


@each_protocol
def test_a_rollback_brings_back_default_metrics_and_area_spelling(start, protocol):
    def edit(name, text):
        return re.sub(r".* (metric|cost) 10\n", "", text).replace(" area 0.0.0.0\n", " area 0\n")

    bench = start(square(protocol), edit=edit, plain=True)
    bench.network, old = pull(bench.network, bench.hosts), bench.configs()
    push(bench, Plan(tuple(replace(change, was=None) for change in PLAN.metrics)))
    assert "area 0.0.0.0" not in bench.configs()["b"]
    bench.rollback()
    assert bench.configs() == old


@each_protocol
def test_tunnels_are_built_first_replaced_and_rolled_back(start, protocol):
    network = square(protocol)
    theirs = "set protocols rsvp load-balance bandwidth\n"
    bench = start(network, edit=with_needs(network, TUNNELS, LATER, more=theirs))
    old, first = bench.configs(), expected(bench, TUNNELS)
    stages = [change.stage for change in push(bench, TUNNELS).changes]
    assert stages == ["build"] * 5 + ["shift"] * 4
    assert bench.configs() == first
    second = expected(bench, LATER, TUNNELS)
    assert push(bench, LATER, previous=TUNNELS).changes[-1].stage == "clean"
    assert bench.configs() == second
    bench.rollback()
    bench.journal_path.with_name("igptune-journal.json.1.bak").replace(bench.journal_path)
    bench.rollback()
    assert bench.configs() == old


@pytest.mark.parametrize("head", ["a", "d"])
def test_nothing_is_steered_into_a_tunnel_that_stays_down(start, head):
    plan = Plan(lsps=TUNNELS.lsps)
    bench = start(edit=with_needs(square(), plan))
    old = bench.configs()
    bench.routers[head].down.add("tunnels")
    with pytest.raises(
        CheckFailedError, match=f"{head}: after .* s, the tunnel igptune-.* is down"
    ):
        push(bench, plan)
    assert bench.configs() == old
    sent = "\n".join(line for server in bench.servers.values() for line in server.commands)
    assert not re.search("delete .* no-install-to-address|autoroute", sent)


@pytest.mark.parametrize(("name", "port"), [("a", "et-0/0/2.0"), ("b", "HundredGigE0/0/0/1")])
def test_a_lost_neighbour_undoes_the_push(start, name, port):
    bench = start(square("isis"))
    old = bench.configs()
    bench.routers[name].on_commit = lambda: bench.routers[name].down.add(port)
    with pytest.raises(
        CheckFailedError, match=f"{port} is no longer up\nSince the push began, a link"
    ):
        push(bench)
    assert bench.configs() == old


def test_a_commit_that_does_nothing_is_noticed(start):
    bench = start()
    router, old = bench.routers["a"], bench.routers["a"].running
    router.on_commit = lambda: setattr(router, "running", old)
    with pytest.raises(CheckFailedError, match="after the commit it still lacks"):
        push(bench)


def test_a_timer_that_runs_out_before_the_confirmation_is_noticed(start):
    bench = start()
    router, old, answer = bench.routers["a"], bench.configs(), JunosSession.answer

    def late(session, command):
        if command.startswith("commit synchronize") and router.trial:
            router.roll_back()
            session.candidate = router.running.copy()
        return answer(session, command)

    with (
        patch.object(JunosSession, "answer", late),
        pytest.raises(CheckFailedError, match=r"(?s)a: .*--timer.*is back as it was"),
    ):
        push(bench)
    assert (bench.configs(), set(bench.states().values())) == (old, {"old"})


def test_a_rollback_does_not_overwrite_later_work(start):
    bench = start()
    push(bench)
    loading("a", "set protocols ospf area 0.0.0.0 interface et-0/0/0.0 metric 500")(bench)
    before = bench.commits()
    with pytest.raises(CheckFailedError, match="now has metric 500"):
        bench.rollback()
    assert bench.commits() == before


def test_the_commands(start, igptune):
    bench = start()
    bench.write_defaults()
    write_network(bench.network, bench.folder / "net")
    write_plan(Plan(PLAN.metrics[1:]), bench.folder / "plan.json")
    old, options = bench.configs(), {"cwd": bench.folder}
    command = ("push", "net", "--plan", "plan.json", "--hosts", "hosts.yaml", "--pause", "0")
    options["env"] = os.environ | {"IGPTUNE_PASSWORD": PASSWORD}
    dry = igptune(*command, **options).stdout
    assert "HundredGigE0/0/0/0: 10 -> 100" in dry
    assert "Add --commit to change 1 router" in dry
    assert bench.configs() == old
    same = igptune(*command, "--previous", "plan.json", **options).stdout
    assert "none was contacted" in same
    assert "Changed 1 router" in igptune(*command, "--commit", **options).stdout
    assert bench.configs() != old
    assert re.search("b +old", igptune("rollback", "--pause", "0", **options).stdout)
    assert bench.configs() == old


def test_a_push_that_undid_itself_leaves_nothing_to_undo_but_the_one_before(start, igptune):
    bench = start()
    old = bench.configs()
    push(bench)
    first = bench.configs()
    bench.servers["c"].fault = Fault("refuse", "^commit (?!confirmed)")
    with pytest.raises(CheckFailedError, match="is back as it was"):
        push(bench, Plan((*PLAN.metrics, MetricChange("ac", "c", "a", 11))))
    logins = [server.logins for server in bench.servers.values()]
    said = igptune("rollback", cwd=bench.folder).stdout
    assert said.startswith("Nothing to undo")
    assert ([server.logins for server in bench.servers.values()], bench.configs()) == (
        logins,
        first,
    )
    igptune(*said.rpartition(": igptune ")[2].split(), cwd=bench.folder)
    assert bench.configs() == old
    assert "To undo" not in igptune("rollback", cwd=bench.folder).stdout


def test_a_rollback_needs_no_room_on_the_disk(start, caplog):
    bench = start()
    old = bench.configs()
    push(bench)
    with patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        assert bench.rollback() == {"a": "old", "b": "old"}
    assert (bench.configs(), bench.states()) == (old, {"a": "new", "b": "new"})
    assert "igptune-journal.json is out of date" in caplog.text
    bench.rollback()
    assert bench.states() == {"a": "old", "b": "old"}


def test_a_rollback_pauses_outside_its_timer(start):
    bench = start()
    old, on_trial, sleep = bench.configs(), [], time.sleep
    push(bench)

    def pausing(seconds):
        if seconds == 600:
            return on_trial.append(any(router.trial for router in bench.routers.values()))
        return sleep(seconds)

    with patch("time.sleep", pausing):
        Rollback(replace(bench.settings(), pause=600), timer=300).run()
    assert (bench.configs(), on_trial) == (old, [False, False])
    assert "commit confirmed 300" in bench.servers["b"].commands
