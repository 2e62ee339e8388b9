"""What stops a push before anything changes."""

import re
from dataclasses import replace

import pytest

from igptune.configs import render
from igptune.errors import CannotRunError, CheckFailedError
from igptune.model import MetricChange, Plan
from igptune.push.push import check_consent
from igptune.rollout.order import Rollout, Step, rollout
from igptune.traffic.uncertainty import parse_share
from tests.configs.samples import TUNNELS, square
from tests.networks import random_network
from tests.push.pushes import PLAN, loading, push, with_needs
from tests.rollout.test_order import random_plan

pytestmark = pytest.mark.ssh


def test_tunnels_of_a_plan_that_is_not_given_as_previous_are_refused(start):
    bench = start(edit=with_needs(square(), TUNNELS))
    push(bench, Plan(te_links=TUNNELS.te_links))
    before = bench.commits()
    with pytest.raises(CheckFailedError) as refusal:
        push(bench, Plan((*PLAN.metrics, MetricChange("ac", "c", "a", 11))))
    assert re.findall(r"(\w): it has tunnels of another plan", str(refusal.value)) == ["b", "c"]
    assert bench.commits() == before


def setting(name, **values):
    return lambda bench: vars(bench.routers[name]).update(values)


def on_trial(name):
    return lambda bench: bench.routers[name].commit(bench.routers[name].running, seconds=600)


XR_ISIS = "router isis 1\n {}\nroot"


OBSTACLES = [
    (loading("a", "set protocols isis interface et-0/0/0.0 level 2 metric 7"), "metric 7, not 10"),
    (loading("a", "set protocols isis interface et-0/0/2.0 level 2 metric 7"), r"\(ac to c\) has"),
    (loading("a", "set protocols isis interface et-0/0/0.0 disable"), "or not in IS-IS level 2"),
    (loading("a", "delete interfaces lo0"), "Is this the right router"),
    (loading("a", "delete interfaces et-0/0/0"), "does not have the address 10.0.0.0/31"),
    (loading("a", "set protocols isis overload"), "a: it is overloaded"),
    (loading("b", XR_ISIS.format("set-overload-bit")), "b: it is overloaded"),
    (
        loading("b", XR_ISIS.format("address-family ipv4 unicast\n  metric-style narrow")),
        "clip 100",
    ),
    (setting("a", owner="eve"), "a: another session has locked"),
    (setting("b", owner="eve"), "b: another session has locked"),
    (setting("a", foreign_edits="host-name x"), "a: the shared candidate holds uncommitted"),
    (on_trial("a"), "a: a confirmed commit is waiting"),
    (on_trial("b"), "b: a confirmed commit is waiting"),
    (setting("b", down={"HundredGigE0/0/0/1"}), "no IGP neighbour on HundredGigE0/0/0/1"),
]


@pytest.mark.parametrize(("arrange", "reason"), OBSTACLES, ids=[reason for _, reason in OBSTACLES])
def test_obstacles_stop_a_push_before_anything_changes(start, arrange, reason):
    bench = start(square("isis"))
    arrange(bench)
    before = bench.commits()
    with pytest.raises(CheckFailedError, match=reason):
        push(bench)
    assert (bench.commits(), bench.journal_path.exists()) == (before, False)


def test_junos_without_wide_metrics_is_refused(start):
    bench = start(square("isis", metric_style="narrow"))
    bench.network = square("isis")
    with pytest.raises(CheckFailedError, match=r"a: .* would clip 64 to 63"):
        push(bench, Plan((MetricChange("ab", "a", "b", 64),)))


def test_invented_interface_names_are_refused(start):
    bench = start()
    links = tuple(replace(link, a_interface=None) for link in bench.network.links)
    bench.network = replace(bench.network, links=links)
    with pytest.raises(CheckFailedError, match="a: the push uses invented interface names"):
        push(bench)


def test_what_tunnels_need_is_checked_and_a_number_in_use_is_refused(start):
    bench, plan = start(), Plan(te_links=TUNNELS.te_links[:1])
    with pytest.raises(CheckFailedError, match="d: its tunnels need: router ospf 1 / mpls"):
        push(bench, plan)
    taken = re.search(r"interface tunnel-te\d+", render(bench.network, plan)["b.conf"])[0]
    bench.routers["b"].running.load(f"{taken}\n destination 192.0.2.77\nroot")
    with pytest.raises(CheckFailedError, match=f"b: it already has another {taken}"):
        push(bench, plan, trust_needs=True)


def test_an_unreachable_router_stops_a_push(start):
    bench = start()
    bench.servers["b"].close()
    with pytest.raises(CannotRunError, match=r"b: cannot connect to 127\.0\.0\.1"):
        push(bench)
    assert bench.commits() == 0


def test_an_order_above_both_ends_needs_consent(start):
    def vendors(seed):
        network = random_network(seed, size=4, extra=3)
        return replace(
            network, routers=tuple(replace(r, platform="junos") for r in network.routers)
        )

    cases = ((vendors(seed), random_plan(vendors(seed), seed)) for seed in range(40))
    network, plan = next(case for case in cases if not rollout(*case).safe)
    bench = start(network)
    with pytest.raises(CheckFailedError, match=r"--accept-peak [\d.]+%") as refusal:
        bench.push(plan)
    assert bench.commits() == 0
    peak = float(str(refusal.value).split()[-1].rstrip("%")) / 100
    order = [change.router for change in bench.push(plan, accept_peak=peak).changes]
    assert order == [step.router for step in rollout(network, plan).steps]


def test_the_peak_that_a_refusal_suggests_is_accepted():
    for peak in (thousandths / 1000 for thousandths in range(1, 2000)):
        order = Rollout(0, 0, (Step("a", peak, None, ()),), proven=True)
        with pytest.raises(CheckFailedError) as refusal:
            check_consent(order, peak - 0.001)
        check_consent(order, parse_share(str(refusal.value).split()[-1], "--accept-peak"))
