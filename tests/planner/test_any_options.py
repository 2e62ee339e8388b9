"""Random options on odd networks. Whatever plan comes out is judged by the reference model."""

import random
from dataclasses import replace

import numpy as np
import pytest

from igptune import (
    CheckFailedError,
    Drain,
    InputError,
    Lan,
    Link,
    MetricChange,
    Plan,
    TeLink,
    Traffic,
)
from igptune.model import NORMAL, scenarios_for
from igptune.model.drains import drained
from igptune.report.text.optimization import optimization_text
from igptune.search.methods import METHODS
from tests import reference
from tests.networks import random_network, with_random_exits
from tests.reference import Reference
from tests.search.running import run


def sometimes(rng, **choices):
    """Of `name=(probability, value)`, those that come up."""
    return {name: value for name, (odds, value) in choices.items() if rng.random() < odds}


def odd_network(rng):
    network = random_network(
        rng.random(), rng.randint(4, 7), rng.randint(3, 7), rng.choice([3, 12, 900])
    )
    routers = [
        replace(
            r,
            **sometimes(
                rng,
                overload=(0.08, True),
                role=(0.2, "edge"),
                platform=(0.2, rng.choice(["junos", "frr"])),
            ),
        )
        for r in network.routers
    ]
    links = [
        replace(
            link,
            **sometimes(
                rng,
                fixed=(0.1, True),
                status=(0.12, rng.choice(["drained", "down"])),
                srlgs=(0.3, (rng.choice("gh"),)),
                members=(0.3, rng.randint(2, 4)),
                min_metric=(0.1, max(min(link.metric, link.metric_ba) - 1, 1)),
                max_metric=(0.1, max(link.metric, link.metric_ba) + 1),
            ),
        )
        for link in network.links
    ]
    lans = (Lan("lan"),) * (rng.random() < 0.2)
    for router in rng.sample(routers, 3) if lans else ():
        links.append(Link(f"{router.name}-lan", router.name, "lan", 200, 200, 5, 0, 1))
    day = network.traffic.rates[0]
    traffic = (
        Traffic(np.array([day, day.T]), ("day", "night")) if rng.random() < 0.2 else network.traffic
    )
    return replace(network, routers=tuple(routers), links=tuple(links), lans=lans, traffic=traffic)


def any_start(rng, network):
    way = rng.choice([d for d in network.directions if d.metric and not d.drained])
    onward = [d for d in network.directions if d.source == way.target and d.target != way.source]
    tunnels = [
        TeLink("old", way.source, d.target, (way.link.name, d.link.name), way.metric + 1)
        for d in onward[: rng.randint(0, 1)]
        if d.target in network.router_index
    ]
    change = MetricChange(way.link.name, way.source, way.target, way.metric * rng.choice([2, 5]))
    return Plan((change,), tuple(tunnels))


def any_options(rng, network):
    failures = rng.choice(["none", "links", "links,routers", "links,srlgs,members"])
    failures += ",exits" * (bool(network.exits) and failures != "none")
    today = reference.peaks(network, None, scenarios_for(network, failures)).max()
    delays = np.array([*Reference(network).delays().values()])
    options = sometimes(
        rng,
        target=(0.5, today * rng.uniform(0.5, 1.0)),
        max_factor=(0.3, rng.choice([1.5, 2, 10])),
        max_added_delay=(0.3, rng.choice([0, 2, 6])),
        max_changes=(0.3, rng.randint(1, 4)),
        symmetric=(0.2, True),
        min_metric=(0.1, 2),
        max_metric=(0.1, 2 * max(link.metric for link in network.links)),
        max_delay=(0.15, delays[:, 1].max() * rng.uniform(0.9, 1.2)),
        mean_delay=(0.15, delays[:, 0].mean() * rng.uniform(0.95, 1.1)),
        method=(0.4, rng.choice(METHODS)),
        te_links=(0.25, rng.randint(1, 2)),
        max_lsps=(0.3, rng.randint(1, 5)),
        start=(0.2, any_start(rng, network)),
        then=(0.1, "fortz-max-out"),
    )
    if not options.keys() & {"te_links", "max_lsps"} and not options.get("start", Plan()).te_links:
        options |= sometimes(rng, max_policies=(0.3, rng.randint(1, 5)), sr=(0.3, True))
    if not options.keys() & {"max_lsps", "max_policies", "sr"}:
        options |= sometimes(rng, objective=(0.15, rng.choice(["fortz", "fortz-max-in"])))
    if options.keys() & {"te_links", "max_lsps", "max_policies", "sr"}:
        options |= sometimes(rng, keep_metrics=(0.3, True))
    if network.exits:
        options |= sometimes(rng, max_exit_shift=(0.5, rng.choice([0, 5, 20])))
    return options | {"failures": failures, "seed": rng.randrange(100), "iterations": 300}


def check_metrics(network, plan, options):
    factor, metrics = (
        options.get("max_factor", 3 if "target" in options else 1e9),
        plan.metrics_in(network),
    )
    assert len(plan.metrics) <= options.get("max_changes", len(metrics))
    binds_all = "max_changes" not in options and "keep_metrics" not in options
    for way, metric in zip(network.directions, metrics, strict=True):
        link = way.link
        ends = {link.a, link.b} if "symmetric" in options else {way.source}
        overloaded = any(router.overload and router.name in ends for router in network.routers)
        if link.fixed or link.status != "up" or way.source == "lan" or overloaded:
            assert metric == way.metric
        elif binds_all or metric != way.metric:
            assert (
                max(options.get("min_metric", 1), link.min_metric or 1, way.metric / factor)
                <= metric
            )
            assert metric <= min(
                options.get("max_metric", 65534), link.max_metric or 1e9, way.metric * factor
            )
            assert "symmetric" not in options or link.b == "lan" or metric == metrics[way.index ^ 1]


def check_tunnels(network, plan, options):
    assert len(plan.lsps) <= options.get("max_lsps", 0)
    allowed = max(options.get("te_links", 0), len(options.get("start", Plan()).te_links))
    assert len({(te.source, te.target) for te in plan.te_links}) <= allowed
    barred = {r.name for r in network.routers if r.overload or r.role == "edge"}
    assert len(plan.policies) <= options.get("max_policies", np.inf if "sr" in options else 0)
    assert len(plan.policies) == len({(policy.source, policy.target) for policy in plan.policies})
    assert all(len(policy.via) == 1 and policy.via[0] not in barred for policy in plan.policies)
    for tunnel in (*plan.te_links, *plan.lsps):
        path = network.walk(tunnel.source, tunnel.links)
        assert not any(way.drained for way in path)
        assert barred.isdisjoint(way.source for way in path[1:])


def check_traffic(network, plan, scenarios):
    edges = [router.role == "edge" for router in network.routers]
    avoided = [d.index for d in network.directions if d.drained and d.source != "lan"]
    for scenario in scenarios:
        was, now = (Reference(network, p, scenario) for p in (None, plan))
        assert ((now.transit() - was.transit())[:, edges] < 1e-6).all()
        before, after = (m.loads(network.traffic.pairs * 1.0)[0][avoided].sum() for m in (was, now))
        assert after <= before + 1e-6
        assert now.loads(network.traffic.nominal)[1] <= was.loads(network.traffic.nominal)[1] + 1e-6


def check_delays(network, plan, options):
    was, now = (np.array([*Reference(network, p, NORMAL).delays().values()]) for p in (None, plan))
    assert now[:, 1].max() <= options.get("max_delay", np.inf) + 1e-6
    assert now[:, 0].mean() <= options.get("mean_delay", np.inf) + 1e-6
    assert (now - was).max() <= options.get("max_added_delay", np.inf) + 1e-6
    slowest = [e["after_ms"] - e["before_ms"] for e in plan.result["worse"]["slower_pairs"]]
    assert max(slowest, default=0) == pytest.approx(max((now - was).max(), 0), abs=0.005)


def check_exits(network, plan, options):
    was, now = (
        np.array(
            [Reference(network, p).loads(m)[0][network.leaving] for m in network.traffic.rates]
        )
        for p in (None, plan)
    )
    moved = np.maximum(now - was, 0).sum(axis=1).max()
    assert moved <= options.get("max_exit_shift", np.inf) + 1e-6
    assert (plan.result["worse"]["exit_shift"] or {"rate": 0})["rate"] == pytest.approx(
        moved, abs=1e-6
    )


def check_before_drain(network, plan, options):
    plans = Plan(), options.get("start", Plan()), replace(plan, drains=())
    *known, prepared = (reference.peaks(network, each, [NORMAL])[0] for each in plans)
    assert prepared <= max(*known, options.get("target", 0)) + 1e-8


def check_drained(network, plan, options):
    """With no failure, it is no fuller than the drain alone makes it, or than the limit."""
    alone, now = (reference.peaks(network, each, [NORMAL])[0] for each in (None, plan))
    guarded = options["failures"] != "none"
    assert not guarded or now <= max(alone, options.get("target", 1)) + 1e-8


def check_result(network, plan, options, scenarios):
    found, used = plan.result, reference.utilization(network, plan, scenarios)
    worst, level = used.max(axis=0), options.get("target", 1)
    assert found["worst_utilization"] == pytest.approx(used.max())
    assert found["lower_bound"] <= used.max() + 1e-6
    assert len(found["still_over"]) == (worst > level + 1e-9).sum()
    if "target" in options:
        assert found["target_met"] == (used.max() <= level + 1e-9)
        assert found["total_excess"] == pytest.approx(np.maximum(worst - level, 0).sum(), abs=1e-8)
    entries = found["gains"] + found["tunnel_gains"]
    for change, entry in [*zip(plan.changes, entries, strict=True)][-2:]:
        if "objective" not in options:
            without = reference.peaks(network, plan.without(change), scenarios).max()
            assert entry["gain"] == pytest.approx(without - used.max(), abs=1e-8)
    for entry in entries:
        gain = max(entry.get(key, 0) for key in ("gain", "excess_gain", "then_gain"))
        assert gain > 0 or entry["needed_for"] or entry.get("name") == "old", entry


def try_one(rng, exits=False):
    """Whether there was a plan."""
    network = with_random_exits(odd_network(rng), rng.random()) if exits else odd_network(rng)
    options = any_options(rng, network)
    can_stay = not options.keys() & {
        "symmetric",
        "min_metric",
        "max_metric",
        "max_delay",
        "mean_delay",
        "start",
    }
    if rng.random() < 0.3:
        router, link = rng.choice(network.routers), rng.choice(network.links)
        options["drains"] = [rng.choice([Drain("router", router.name), Drain("link", link.name)])]
    try:
        result = run(network, **options)
    except (InputError, CheckFailedError):
        assert not can_stay
        return False
    plan, scenarios = result.plan, result.after.scenarios
    if plan.drains:
        check_before_drain(network, plan, options)
        in_service, network = network, drained(network, plan.drains)
        if can_stay and network is not in_service:
            check_drained(network, plan, options)
            # To make the work safe, a plan may give up some of the worst case.
            can_stay = result.before.max_utilization <= options.get("target", 1)
    check_metrics(network, plan, options)
    check_tunnels(network, plan, options)
    check_traffic(network, plan, scenarios)
    check_delays(network, plan, options)
    check_exits(network, plan, options)
    check_result(network, plan, options, scenarios)
    for step in result.way_down:
        check_metrics(network, step, options)
    if can_stay and "target" in options:
        today = np.maximum(result.before.utilization.max(axis=0) - options["target"], 0).sum()
        assert plan.result["total_excess"] <= today + 1e-9
    elif can_stay:
        objective = options.get("objective", "max")
        assert result.after.objectives[objective] <= result.before.objectives[objective] * (
            1 + 1e-9
        )
    assert " 0.0%  " not in optimization_text(result, 99).partition("changed")[2]
    return True


@pytest.mark.parametrize("seed", range(16))
def test_a_plan_keeps_every_limit_and_tells_the_truth(seed):
    assert sum(try_one(random.Random(f"{seed} {number}")) for number in range(8)) >= 3


@pytest.mark.parametrize("seed", range(6))
def test_the_same_with_exits(seed):
    assert sum(try_one(random.Random(f"{seed} {number}"), exits=True) for number in range(8)) >= 3
