from dataclasses import replace

import numpy as np
import pytest

from igptune.errors import CheckFailedError, InputError
from igptune.model import Igp, Lan, Link, MetricChange, Plan, Router
from igptune.planner import evaluate
from igptune.search.methods import METHODS
from tests.networks import build, random_network, with_links
from tests.reference import Reference
from tests.search.running import run


def path_delays(network, plan):
    """For each pair with traffic, its paths' shares and delays in the reference model."""
    model, names = Reference(network, plan), list(network.router_index)
    delay = np.array([d.link.delay_ms for d in network.directions])
    return [
        [(share, delay[path].sum()) for share, path in model.paths(names[s], names[t])]
        for s, t in np.argwhere(network.traffic.pairs)
    ]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_all_constraints_at_once(method):
    network = with_links(
        random_network(4, size=9, extra=12, top_metric=30),
        L1={"fixed": True, "metric": 40},
        L10={"status": "drained"},
        L11={"status": "down"},
        L12={"metric_ba": 65535},
    )
    today = evaluate(network, failures="links,routers")
    cap = today.delay_ms["longest_path"]
    result = run(
        network,
        method=method,
        iterations=800,
        failures="links,routers",
        symmetric=True,
        min_metric=3,
        max_metric=35,
        max_changes=6,
        max_delay=cap,
    )
    plan, metrics = result.plan, result.plan.metrics_in(network)
    assert len(plan.metrics) <= 6
    assert not {change.link for change in plan.metrics} & {"L1", "L10", "L11", "L12"}
    for change in plan.metrics:
        assert 3 <= change.metric <= 35
        assert metrics[network.direction(change.link, change.target).index] == change.metric
    assert max(delay for paths in path_delays(network, plan) for _, delay in paths) <= cap
    assert result.after.worst_utilization <= today.worst_utilization + 1e-9


@pytest.mark.parametrize("method", METHODS)
def test_range_and_symmetry_bind_every_free_metric(method):
    network = random_network(1, top_metric=200)
    plan = run(
        network, method=method, iterations=300, symmetric=True, min_metric=2, max_metric=9
    ).plan
    metrics = plan.metrics_in(network)
    assert metrics[::2] == metrics[1::2]
    assert 2 <= min(metrics) <= max(metrics) <= 9


def test_narrow_isis_metrics_stay_below_64():
    network = replace(random_network(2, top_metric=63), igp=Igp("isis", metric_style="narrow"))
    assert max(run(network).plan.metrics_in(network)) <= 63


@pytest.mark.parametrize("seed", range(3))
def test_one_change_is_the_best_single_change_and_its_gain_is_exact(seed):
    network = random_network(seed, size=6, extra=6, top_metric=6)
    singles = [
        Plan((MetricChange(d.link.name, d.source, d.target, metric),))
        for d in network.directions
        for metric in range(1, 21)
    ]
    best = min(evaluate(network, plan, "none").max_utilization for plan in singles)
    result = run(network, failures="none", max_changes=1, max_metric=20)
    assert result.after.max_utilization == pytest.approx(best)
    (gain,) = result.plan.result["gains"]
    assert gain["gain"] == pytest.approx(result.before.max_utilization - best)


def test_few_changes_work_on_the_operators_own_scale():
    links = [("a", "b", 100, 1000), ("a", "c", 100, 1370), ("c", "b", 100, 2110)]
    result = run(build(links, {("a", "b"): 100}), failures="none", max_changes=1)
    assert [(c.link, c.metric) for c in result.plan.metrics] == [("L1", 3480)]


def test_mean_delay_is_met_when_todays_metrics_break_it():
    network = random_network(5, size=9, extra=10, top_metric=9)
    cap = 0.9 * evaluate(network).delay_ms["mean"]
    delays = path_delays(network, run(network, mean_delay=cap).plan)
    assert np.mean([sum(share * delay for share, delay in paths) for paths in delays]) <= cap + 1e-9


def triangle(**fields):
    links = [
        Link("ab", "a", "b", 100, 100, delay_ms=20, **fields),
        Link("ac", "a", "c", 100, 100, delay_ms=3, **fields),
        Link("cb", "c", "b", 100, 100, delay_ms=3, **fields),
    ]
    return build(links, {("a", "b"): 10, ("a", "c"): 10})


def test_a_delay_that_no_path_can_meet_names_the_pairs():
    with pytest.raises(CheckFailedError, match=r"fastest paths.*\n  a > b: 6.00 ms$"):
        run(triangle(), max_delay=5)


def test_a_delay_that_fixed_links_break_names_the_pairs():
    with pytest.raises(CheckFailedError, match=r"was not met.*\n  a > b: 20.00 ms$"):
        run(triangle(fixed=True), max_delay=10)


def test_delay_limits_need_delays():
    with pytest.raises(InputError, match="delay_ms for L1"):
        run(build([("a", "b", 100, 10)], {("a", "b"): 1}), max_delay=10)


def test_ties_stay_within_the_ecmp_width_in_every_failure(caplog):
    network = build([("a", "b", 100, 10)] * 5, {("a", "b"): 120}, [Router("a", ecmp_width=2)])
    evaluate(network)
    assert "5 equal-cost next hops, but an ECMP width of 2" in caplog.text
    result = run(network)
    for scenario in result.after.scenarios:
        assert len(Reference(network, result.plan, scenario).paths("a", "b")) <= 2


def test_an_ecmp_width_that_cannot_be_kept_is_reported():
    links = [Link(f"L{i}", "a", "b", 100, 100, fixed=True) for i in range(17)]
    with pytest.raises(CheckFailedError, match="a > b: 17 equal-cost next hops"):
        run(build(links, {("a", "b"): 1}, [Router("a", "junos")]))


def test_a_lan_is_tuned_by_its_interfaces():
    links = [Link(f"{r}-lan", r, "lan", 100, 100, 10, 0) for r in "abc"]
    network = build([*links, ("a", "b", 100, 30)], {("a", "b"): 100}, lans=(Lan("lan"),))
    result = run(network, failures="none")
    assert result.after.max_utilization == pytest.approx(0.5)
    assert all(change.source != "lan" for change in result.plan.metrics)


def test_a_lost_lag_member_counts():
    links = [Link("lag", "a", "b", 200, 200, members=2), Link("one", "a", "b", 150, 150, 20, 20)]
    result = run(build(links, {("a", "b"): 100}), failures="members")
    assert result.before.worst_utilization == pytest.approx(1.0)
    assert result.after.worst_utilization == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "best"}, "Choose from max"),
        ({"method": "magic"}, "Choose from auto"),
        ({"failures": "link"}, "comma list"),
        ({"failures": "srlgs"}, "nothing to fail"),
        ({"objective": "fortz", "failure_weight": 0.5}, "needs --objective max"),
        ({"failure_weight": 1.5}, "Give 0 to 1"),
        ({"time_limit": float("nan")}, "out of range"),
        ({"min_metric": 9, "max_metric": 3}, "above --max-metric"),
        ({"max_metric": 70000}, "65535 or less"),
        ({"target": 80}, "in Python, 0.8"),
        ({"target": 0}, "out of range"),
        ({"max_factor": 0.5}, "Give 1 or more"),
        ({"max_added_delay": -1}, "Give 0 or more"),
        (
            {"target": 0.5, "min_metric": 40},
            "at least 40 and at most 30. Raise --max-factor from 3",
        ),
        ({"keep_metrics": True}, "nothing to optimize"),
        ({"te_paths": 2}, "Add --te-links"),
        ({"lsps": True, "objective": "fortz"}, "lowest peak only"),
        ({"method": "pso", "parameters": {"k_max": 3}}, "Choose from w_max"),
        ({"method": "pso", "parameters": {"w_max": 0}}, "1 or more"),
    ],
)
def test_refusals_say_why(options, message):
    with pytest.raises(InputError, match=message):
        run(triangle(), **options)


def test_an_overloaded_router_has_no_tie_towards_itself():
    links = [("a", "b", 100, 10), ("b", "c", 100, 10), ("c", "a", 100, 10)]
    network = build(links, {("b", "a"): 1}, [Router("a", overload=True, ecmp_width=1)])
    assert run(network, iterations=0).plan.metrics == ()
