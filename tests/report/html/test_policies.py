"""Segment routing policies on the page."""

import random
from dataclasses import replace

import numpy as np
import pytest

from igptune.model import Plan, Policy, Traffic, scenarios_for
from igptune.planner import evaluate
from igptune.planner.gains import relieved
from igptune.planner.policy_loads import loads_without_each
from igptune.report.html.changes import reliefs
from igptune.report.html.policy_routes import policy_routes
from igptune.routing import Routing
from igptune.search.jobs.clock import Budget, Clock
from tests.networks import random_network, with_random_exits
from tests.reference import Reference
from tests.report.html.pages import isp, rows, search
from tests.report.html.test_large_networks import plan_for, report_on

WEST = Policy("west", "ham-pe1", "muc-pe1", ("dus-cr1",), 0.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_route_has_the_links_of_the_reference_under_every_failure(seed):
    network = random_network(seed, size=7, extra=4, top_metric=2)
    plan = Plan(policies=(Policy("p", "r0", "r1", ("r4",), 1), Policy("q", "r5", "r2", ("r3",), 1)))
    scenarios = scenarios_for(network, "links,routers")
    for policy, route in zip(
        plan.policies, policy_routes(Routing(network, plan), scenarios), strict=True
    ):
        for row, scenario in enumerate(scenarios):
            found = route["under"].get(row, route)
            paths = Reference(network, plan, scenario).paths(policy.source, policy.target)
            assert found["path"] == sorted({at for _, path in paths for at in path})
            assert (found["state"] == "lost") == (not paths)
            if scenario.router in policy.via and paths:
                assert found["state"] == "fallback"


@pytest.mark.parametrize("seed", range(4))
def test_the_loads_without_a_policy_are_those_of_the_plan_without_it(seed):
    network, rng = random_network(seed, extra=4, top_metric=2, overload=0.2), random.Random(seed)
    network = with_random_exits(network, seed) if seed % 2 else network
    rates = network.traffic.rates[0]
    periods = np.array([rates, rates * np.random.default_rng(seed).uniform(0, 2, rates.shape)])
    network = replace(network, traffic=Traffic(periods, ("day", "night")))
    stops = (rng.sample(list(network.router_index), 3) for _ in range(8))
    plan = Plan(
        policies=tuple(Policy(f"p{n}", a, b, (c,), 0.25) for n, (a, b, c) in enumerate(stops))
    )
    after = evaluate(network, plan, "links,routers")
    found = dict(loads_without_each(after, Clock(Budget(1000.0))))
    for policy in plan.policies:
        expected = evaluate(network, plan.without(policy), "links,routers").load
        assert found[policy] == pytest.approx(expected)


def test_each_change_is_measured_beside_policies():
    plan = replace(plan_for(), policies=(WEST,))
    after = evaluate(isp(), plan)
    found = reliefs(after)
    for change in plan.changes:
        entry = relieved(after, evaluate(isp(), plan.without(change)))
        assert found[change].without == (entry and pytest.approx(entry["without"]))
    assert found[WEST].without


def test_a_policy_is_listed_found_and_followed_through_failures(visit):
    def fail(label):
        option = page.locator("#scenario option", has_text=f"{label}:")
        page.select_option("#scenario", option.get_attribute("value"))
        return page.inner_text("#followed"), page.get_attribute("#map-1 .tunnel", "d")

    network, plan = isp(), Plan(lsps=plan_for().lsps, policies=(WEST,))
    page = visit(report_on(network, plan, "links,routers").html())
    assert "2 LSPs and 1 policy" in page.inner_text("#verdict")
    ((name, via, share, _, delay, today, *_),) = rows(page, "#policies")
    assert (name, via, share) == ("west ham-pe1 > muc-pe1", "dus-cr1", "25.0%")
    assert (delay, today) == ("11.00 ms", "5.00 ms")

    page.click("#policies tr:has-text('west')")
    assert page.get_attribute("#map-1 .tunnel", "data-name") == "west"
    assert page.locator("#map-1 .value.of-tunnel").all_text_contents() == ["from", "via", "to"]
    text, usual = fail("no failure")
    assert "ham-pe1 > ham-cr1 > ess-cr1 > dus-cr1 > cgn-cr1" in text.replace("\xa0", " ")

    text, around = fail("link ess-cr1_ham-cr1")
    assert "follows the IGP around" in text
    assert "ess-cr2" in text
    assert not page.locator(".tunnel.broken").count()

    text, direct = fail("router dus-cr1")
    assert "falls back to the IGP" in text
    assert "ber-cr" in text
    assert direct != usual
    assert direct != around
    assert page.locator("#map-1 .tunnel.broken").count() == 1
    assert "1 policy falls back" in page.inner_text("#map-1 figcaption")
    assert "falls back" not in page.inner_text("#map-0 figcaption")
    assert "Its traffic is cut off" in fail("router muc-pe1")[0]

    search(page, "south")
    assert not page.locator("#policies tr:has-text('west')").is_visible()
    search(page, "west")
    assert page.get_attribute("#map-1 .tunnel", "data-name") == "west"


def test_a_policy_s_name_stays_text(visit):
    name = "<img src=x onerror=alert(1)>"
    plan = Plan(policies=(Policy(name, WEST.source, WEST.target, WEST.via, 1),))
    page = visit(report_on(isp(), plan, "none").html())
    page.select_option("#tunnel", index=1)
    assert page.inner_text("#followed").startswith(f"{name}, policy for 100.0% via dus-cr1.")
    assert rows(page, "#policies")[0][0].startswith(name)
