"""Ctrl-C during a push, and the push that resumes it."""

import os
import signal

import pytest

from igptune.errors import CannotRunError, CheckFailedError
from igptune.model import Plan
from tests.configs.samples import LATER
from tests.push.pushes import PLAN, expected, push

pytestmark = pytest.mark.ssh


def interrupted(bench, plan=PLAN):
    """Press Ctrl-C during the first router's commit."""

    def press():
        for router in bench.routers.values():
            router.on_commit = None
        os.kill(os.getpid(), signal.SIGINT)

    for router in bench.routers.values():
        router.on_commit = press
    with pytest.raises(KeyboardInterrupt):
        push(bench, plan)


def test_ctrl_c_on_the_last_router_says_that_the_push_is_complete(start, caplog):
    bench = start()
    interrupted(bench, Plan(PLAN.metrics[:1]))
    assert bench.states() == {"a": "new"}
    assert "the push is complete" in caplog.text


def test_ctrl_c_finishes_the_router_at_hand_and_the_push_resumes(start):
    bench = start()
    old, new = bench.configs(), expected(bench, PLAN)
    interrupted(bench)
    assert sorted(bench.states().values()) == ["new", "old"]
    with pytest.raises(CheckFailedError, match="unfinished push of another plan"):
        push(bench, LATER, trust_needs=True)
    push(bench)
    assert bench.configs() == new
    bench.rollback()
    assert bench.configs() == old


def test_ctrl_c_does_not_keep_a_failed_step_from_being_undone(start):
    bench = start()
    old, router = bench.configs(), bench.routers["b"]

    def press():
        router.on_commit = None
        router.down.add("HundredGigE0/0/0/1")
        os.kill(os.getpid(), signal.SIGINT)

    router.on_commit = press
    with pytest.raises(CheckFailedError, match="is back as it was"):
        push(bench)
    assert bench.configs() == old


def test_a_resumed_push_that_is_refused_does_not_claim_that_nothing_changed(start):
    bench = start()
    interrupted(bench)
    bench.routers["b"].owner = "eve"
    with pytest.raises(CannotRunError, match=r"locked.*\nNot undone: a\."):
        push(bench)
