"""`optimize` with policies and LSPs."""

import random
from dataclasses import replace

import pytest

from igptune import Drain, InputError, Lsp, Options, Plan, Policy, Router, TeLink, optimize
from igptune.configs import render
from igptune.model import NORMAL, Exit, scenarios_for
from igptune.report.text.optimization import optimization_text
from tests.lp import plain
from tests.networks import build, meshed_network
from tests.search.running import run
from tests.steering.test_lsps import detour


def on_frr(network):
    return replace(network, routers=tuple(Router(r.name, "frr") for r in network.routers))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("whole", [False, True])
def test_a_few_policies_come_near_the_best_few(seed, whole):
    network = meshed_network(seed, size=6)
    network = on_frr(network) if whole else network
    result = run(network, keep_metrics=True, max_policies=3, iterations=20_000)
    assert not result.plan.metrics
    assert len(result.plan.policies) <= 3
    assert not whole or all(policy.share == 1 for policy in result.plan.policies)
    best = plain.best_policies(network, scenarios_for(network), most=3, whole=whole, single=True)
    assert best * (1 - 1e-4) <= result.after.worst_utilization <= best * 1.01


@pytest.mark.parametrize("seed", range(2, 5))
def test_a_target_takes_the_fewest_policies(seed):
    network = on_frr(meshed_network(seed, size=6))
    two, three = (plain.best_policies(network, [NORMAL], most=n, whole=True) for n in (2, 3))
    assert three < 0.999 * two
    options = {"keep_metrics": True, "sr": True, "failures": "none", "iterations": 30_000}
    result = run(network, target=three * 1.0005, **options)
    assert result.plan.result["target_met"]
    assert len(result.plan.changes) == len(result.plan.policies) == 3
    assert [len(step.changes) for step in result.way_down] == [1, 2, 3]
    assert result.way_down[1].result["worst_utilization"] == pytest.approx(two, rel=1e-3)


def test_a_policy_and_a_metric_that_gain_only_together_are_found():
    """The way around is no leg's shortest until b's metric falls, and then not yet the demand's."""
    links = [("a", "c", 100, 1), ("a", "b", 100, 2), ("b", "c", 100, 4)]
    network = build(links, {("a", "c"): 100})
    network = replace(network, links=tuple(replace(k, fixed=k.a == "a") for k in network.links))
    options = {"failures": "none", "target": 0.5}
    assert not run(network, **options).plan.result["target_met"]
    assert not run(network, sr=True, keep_metrics=True, **options).plan.result["target_met"]
    plan = run(network, sr=True, **options).plan
    assert plan.result["target_met"]
    assert [(change.source, change.target) for change in plan.metrics] == [("b", "c")]
    assert plan.policies == (Policy("p1", "a", "c", ("b",), 0.5),)


@pytest.mark.parametrize("limit", ["max_policies", "max_lsps"])
def test_a_few_gain_on_the_best_metrics(limit):
    network = meshed_network(5, size=7)
    alone = run(network, iterations=30_000).after.worst_utilization
    result = run(network, iterations=30_000, **{limit: 4})
    assert 0 < len(result.plan.steered) <= 4
    assert result.after.worst_utilization < 0.99 * alone


def test_no_policy_where_a_metric_does_as_well():
    network = detour()
    plan = run(network, sr=True, failures="none").plan
    assert plan.result["worst_utilization"] == pytest.approx(0.5)
    assert (len(plan.metrics), plan.policies) == (1, ())


@pytest.mark.parametrize("options", [{"max_policies": 4}, {"sr": True}])
def test_a_start_is_never_given_up_for_worse(options):
    network = meshed_network(1, size=7)
    start = run(network, keep_metrics=True, **options).plan
    plan = run(network, start=start, iterations=0, time_limit=0, **options).plan
    assert plan.result["worst_utilization"] <= start.result["worst_utilization"] + 1e-9


def test_a_start_with_more_policies_than_allowed_is_cut_down():
    network = meshed_network(1, size=7)
    start = run(network, keep_metrics=True, sr=True).plan
    assert len(start.policies) > 2
    assert len(run(network, start=start, keep_metrics=True, max_policies=2).plan.policies) == 2


@pytest.mark.parametrize(
    "options",
    [{"drains": [Drain("router", "b")]}, {"max_added_delay": 8}, {"max_delay": 9}],
    ids=str,
)
def test_what_rules_a_waypoint_out(options):
    common = {"keep_metrics": True, "sr": True, "failures": "none", "target": 0.5}
    assert run(detour(), **common).plan.policies
    assert not run(detour(), **common, **options).plan.policies


def test_no_policy_would_also_take_the_traffic_for_an_exit():
    links = [("a", "c", 100, 1), ("a", "b", 100, 1), ("b", "c", 100, 1)]
    exits = (Exit("transit", "c"),)
    for to_exit, count in ((0, 1), (1, 0)):
        network = build(links, {("a", "c"): 90, ("a", "transit"): to_exit}, exits=exits)
        assert len(run(network, keep_metrics=True, sr=True, failures="none").plan.policies) == count


def with_routers(network, **by_name):
    routers = (replace(router, **by_name.get(router.name, {})) for router in network.routers)
    return replace(network, routers=tuple(routers))


@pytest.mark.parametrize(
    ("routers", "shares"),
    [
        ({}, [0.5]),
        ({"b": {"sid": None}}, []),
        ({"c": {"sid": None}}, []),
        ({"b": {"sid": 700}, "a": {"srgb_size": 500}}, []),
        ({"b": {"srgb_base": 20000}}, [0.5]),
        ({"a": {"ecmp_width": 1}}, []),
        ({"a": {"overload": True}}, []),
        ({"b": {"role": "edge"}}, []),
    ],
)
def test_routers_get_only_policies_that_they_can_hold(routers, shares):
    network = detour(routers=[Router(name, "junos", sid=sid) for sid, name in enumerate("abc", 1)])
    plan = run(with_routers(network, **routers), keep_metrics=True, sr=True, failures="none").plan
    assert [policy.share for policy in plan.policies] == shares


@pytest.mark.parametrize("seed", range(4))
def test_render_takes_whatever_optimize_gives(seed):
    network, rng = meshed_network(seed, size=8), random.Random(seed)
    network = with_routers(
        network,
        **{
            router.name: {
                "platform": rng.choice(["frr", "frr", "junos", "iosxr"]),
                "loopback": f"10.255.0.{number}",
                "sid": number if number != 2 else None,
                "srgb_base": 20000 if number == 5 else 16000,
            }
            for number, router in enumerate(network.routers, 1)
        },
    )
    plan = run(network, keep_metrics=True, sr=True, failures="none").plan
    assert plan.policies
    files = render(network, plan)
    assert all(f"{policy.source}.conf" in files for policy in plan.policies)


def test_missing_sids_and_platforms_are_named(caplog):
    run(detour(), keep_metrics=True, sr=True, failures="none")
    assert "routers.csv has no SIDs" in caplog.text
    assert "split demands at a, which FRR cannot" in caplog.text


def test_the_output_says_what_each_policy_buys_and_costs():
    result = run(detour(), keep_metrics=True, sr=True, failures="none")
    assert result.plan.result["worse"]["policies"] == [
        {"name": "p1", "from": "a", "to": "c", "delay_ms": 10, "today_ms": 1}
    ]
    lines = [" ".join(line.split()) for line in optimization_text(result, 9).splitlines()]
    assert "p1 a b c 50.0% 10.00 ms 1.00 ms 50.0% 100.0% on a > c (direct)" in lines


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sr": True, "max_lsps": 1}, "Use --sr or --lsps"),
        ({"sr": True, "te_links": 1}, "Use --sr or TE links"),
        (
            {"sr": True, "start": Plan(te_links=(TeLink("t", "a", "c", ("direct",), 1),))},
            "TE links",
        ),
        ({"sr": True, "restoration": False}, "always reconverge"),
        ({"sr": True, "objective": "fortz"}, "--objective max with --sr"),
        ({"sr": True, "ilp_bound": True}, "metrics alone"),
        ({"max_policies": -1}, "--max-policies -1 is out of range"),
        ({"start": Plan(policies=(Policy("p", "a", "c", ("b",), 1),))}, "has policies.*Add --sr"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        optimize(detour(), Options(**options))


def test_policies_take_the_place_of_a_start_s_lsps():
    start = Plan(lsps=(Lsp("old", "a", "c", ("up", "down"), 0.5),))
    plan = run(detour(), start=start, keep_metrics=True, sr=True, failures="none").plan
    assert (plan.lsps, len(plan.policies)) == ((), 1)
