"""Segment routing policies on their way to simulated Junos and IOS-XR routers, and back."""

import json
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest

from igptune.configs import Renderer, render
from igptune.errors import CannotRunError, CheckFailedError, InputError
from igptune.model import Drain, Plan
from igptune.platforms.junos.device import Junos
from igptune.push.journal import read_journal
from tests.configs.samples import LATER_POLICIES, POLICIES, TUNNELS, ways_of, with_sids
from tests.configs.test_policies import ONE, changed
from tests.push.bench import running
from tests.push.pushes import PLAN, loading, push
from tests.push.served import SIMULATED

pytestmark = pytest.mark.ssh

FROM_D = Plan(policies=POLICIES.policies[2:3])


@pytest.fixture
def start(tmp_path):
    """Routers that run segment routing, with what the plans need, as operators write that."""

    def started(protocol="isis", plans=(POLICIES,), segment_routing=True):
        network = with_sids(protocol)
        renderer, configs = Renderer(network), {}
        for name, lines in renderer.full(Plan(), segment_routing).items():
            text = lines.config + "".join(renderer.needs(plan).get(name, "") for plan in plans)
            configs[name] = SIMULATED[network.router(name).platform].as_operators_write(text)
        return stack.enter_context(running(tmp_path, network, configs))

    with ExitStack() as stack:
        yield started


def steering(bench):
    return bench.routers["a"].fabric.steering()


def refused(bench, plan, reason, error=CheckFailedError, **options):
    before = bench.commits()
    with pytest.raises(error, match=reason):
        push(bench, plan, **options)
    assert bench.commits() == before


@pytest.mark.parametrize("protocol", ["ospf", "isis"])
def test_policies_are_pushed_replaced_and_rolled_back(start, protocol):
    bench = start(protocol)
    at_first = bench.configs()
    push(bench, POLICIES)
    assert steering(bench) == ways_of(POLICIES)
    assert push(bench, POLICIES) is None
    between = bench.configs()
    journal = push(bench, LATER_POLICIES, previous=POLICIES)
    assert steering(bench) == ways_of(LATER_POLICIES)
    assert [c.stage for c in journal.changes] == ["build"] * 2 + ["shift"] * 3 + ["clean"] * 2
    assert read_journal(bench.journal_path).changes == journal.changes
    bench.rollback()
    assert bench.configs() == between
    bench.journal_path.with_suffix(".json.1.bak").replace(bench.journal_path)
    bench.rollback()
    assert bench.configs() == at_first


def test_previous_alone_removes_them_though_they_are_down(start):
    bench = start()
    at_first, plan = bench.configs(), Plan(policies=(*ONE.policies, *FROM_D.policies))
    push(bench, plan)
    for router in bench.routers.values():
        router.down.add("policies")
    push(bench, Plan(), previous=plan)
    assert bench.configs() == at_first
    assert json.loads(bench.journal_path.read_text())["format"] == 4
    bench.rollback()
    assert steering(bench) == ways_of(plan)


def test_a_policy_takes_the_place_of_an_lsp_in_one_commit(start):
    lsp = Plan(lsps=(replace(TUNNELS.lsps[0], share=1),))
    bench = start(plans=(lsp, ONE))
    push(bench, lsp)
    (shift,) = (c for c in push(bench, ONE, previous=lsp).changes if c.stage == "shift")
    assert "no-install-to-address" in shift.do.config
    assert steering(bench) == ways_of(ONE)
    assert not bench.routers["a"].rpd.lsps


@pytest.mark.parametrize(
    ("router", "down", "fault"),
    [
        ("a", "policies", r"a: .* to 192.0.2.4 is down"),
        ("a", "16015", r"a: .* has its segment list igptune-e-\w+ down"),
        ("d", "policies", r"d: .* is down \(unresolved first label \(19015\)\)"),
        ("d", "19015", r"d: .* has its segment list igptune-e-\w+ down"),
    ],
)
def test_a_policy_that_is_not_up_on_all_its_lists_undoes_the_push(start, router, down, fault):
    bench = start()
    before = bench.configs()
    bench.routers[router].down.add(down)
    plan = Plan(policies=(POLICIES.policies[0], *FROM_D.policies))
    with pytest.raises(CheckFailedError, match=f"{fault}\n.*back as it was"):
        push(bench, plan)
    assert bench.configs() == before


def test_a_failed_replacement_brings_the_old_policies_back(start):
    bench = start()
    push(bench, POLICIES)
    before = bench.configs()
    bench.routers["d"].down.add("19013")
    with pytest.raises(CheckFailedError, match="back as it was"):
        push(bench, LATER_POLICIES, previous=POLICIES)
    assert bench.configs() == before


def test_an_undo_says_if_an_old_policy_does_not_come_up_again(start):
    bench = start()
    push(bench, ONE)
    push(bench, Plan(), previous=ONE)
    bench.routers["a"].down.add("policies")
    with pytest.raises(CannotRunError, match=r"its config is back, but .* policy .* is down"):
        bench.rollback()
    assert steering(bench) == ways_of(ONE)


def test_a_push_that_was_cut_short_between_stages_is_resumed(start, monkeypatch):
    bench = start()
    push(bench, POLICIES)
    with monkeypatch.context() as patch:
        patch.setattr("igptune.push.steps.Steps.pause", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            push(bench, LATER_POLICIES, previous=POLICIES)
    assert read_journal(bench.journal_path).open
    push(bench, LATER_POLICIES, previous=POLICIES)
    assert steering(bench) == ways_of(LATER_POLICIES)
    bench.rollback()
    assert steering(bench) == ways_of(POLICIES)


def test_only_a_journal_with_policies_has_the_newest_format(start):
    bench = start()
    push(bench, PLAN)
    assert "polic" not in bench.journal_path.read_text().replace(str(bench.folder), "")
    assert "head_ends" not in json.loads(bench.journal_path.read_text())
    push(bench, ONE, previous=PLAN)
    assert json.loads(bench.journal_path.read_text())["format"] == 4


def test_other_plans_policies_and_a_wrong_previous_plan_are_refused(start, caplog):
    bench = start()
    refused(bench, POLICIES, "b: it lacks a part of the previous", previous=LATER_POLICIES)
    refused(bench, ONE, "a: it lacks a part of the previous plan's policies", previous=ONE)
    push(bench, POLICIES)
    refused(bench, LATER_POLICIES, "(?s)a: it has segment lists of another plan.*d: it has")
    bench.routers["b"].down.add("policies")
    assert push(bench, POLICIES) is None
    assert "b: the policy igptune-c-" in caplog.text


ISIS = "protocols isis source-packet-routing"
WRONG_LABELS = [
    (loading("e", f"set {ISIS} node-segment ipv4-index 99"), "e: its node SID is 99 .* not 15"),
    (loading("e", f"set {ISIS} srgb start-label 30000"), "e: its SRGB starts at 30000 .* 20000"),
    (loading("a", f"set {ISIS} srgb start-label 30000"), "a: its SRGB starts at 30000"),
    (loading("e", f"delete {ISIS} node-segment"), "e: .* does not give it the node SID 15"),
    (loading("c", f"set {ISIS} node-segment ipv4-index 15"), "index 15 is given to"),
]


@pytest.mark.parametrize(("spoil", "reason"), WRONG_LABELS)
def test_labels_that_the_database_contradicts_are_refused_in_spite_of_trust(start, spoil, reason):
    bench = start()
    spoil(bench)
    refused(bench, ONE, reason, trust_needs=True)


def test_ospf_sids_are_compared_on_both_platforms(start):
    bench = start("ospf")
    loading("e", "set protocols ospf source-packet-routing node-segment ipv4-index 99")(bench)
    for plan in (ONE, FROM_D):
        refused(bench, plan, "e: its node SID is 99")


def test_routers_on_the_way_must_read_the_labels(start, caplog):
    bench = start()
    crossing_c = Plan(policies=(replace(ONE.policies[0], target="b", via=("d",)),))
    loading("c", f"set {ISIS} srgb index-range 14")(bench)
    refused(bench, crossing_c, "c: a policy crosses it with SID 14, but its SRGB has only 14")
    loading("c", f"delete {ISIS}")(bench)
    refused(bench, crossing_c, "c: a policy crosses it, but it announces no SRGB")
    assert push(bench, ONE)
    assert "no SRGB is announced by c." in caplog.text


def test_a_window_removes_the_policies_through_what_it_drains_first(start):
    bench = start()
    push(bench, ONE)
    before = bench.configs()
    window = Plan(drains=(Drain("router", "e"),), policies=LATER_POLICIES.policies[:1])
    journal = push(bench, window, previous=ONE)
    assert [change.stage for change in journal.changes] == ["build", "shift", "clean", "drain"]
    assert steering(bench) == ways_of(window)
    bench.rollback()
    assert bench.configs() == before


def test_a_drain_tells_of_policies_that_it_cannot_see(start, caplog):
    caplog.set_level("INFO")
    bench, window = start(), Plan(drains=(Drain("router", "e"),))
    bench.job(window).propose()
    assert "e has a node SID" in caplog.text
    assert "as its waypoint" in render(bench.network, window)["e.conf"]


def test_a_network_without_segment_routing_or_sids_is_refused(start):
    bench = start(plans=(), segment_routing=False)
    refused(bench, POLICIES, "(?s)a: its policies need: .*family mpls.*d: its policies need")
    with pytest.raises(CheckFailedError, match="is down"):
        push(bench, ONE, trust_needs=True)
    bench.network = changed(bench.network, "e", sid=None)
    refused(bench, ONE, "none is ever invented", InputError, trust_needs=True)


def test_policies_that_keep_their_first_hops_are_renewed_last(start, monkeypatch, caplog):
    bench, seen = start(), []
    monkeypatch.setattr(Junos, "renews_policies", True)
    monkeypatch.setattr(Junos, "renew_policies", lambda _: seen.append(bench.configs()) or [])
    push(bench, ONE)
    before, later = bench.configs(), replace(ONE, metrics=PLAN.metrics[1:])
    push(bench, later, previous=ONE)
    after = bench.configs()
    push(bench, later)
    bench.rollback()
    assert seen == [before, after, after, before]
    monkeypatch.setattr(Junos, "renew_policies", lambda _: 1 / 0)
    assert push(bench, later, previous=ONE)
    assert "a: its policies may still take their old first hops" in caplog.text
