"""Plans for traffic that leaves at the nearest exit."""

from dataclasses import replace

import pytest

from igptune import (
    Exit,
    InputError,
    Lsp,
    MetricChange,
    Plan,
    Router,
    TeLink,
    Traffic,
    evaluate,
    render,
)
from igptune.bounds import metl_bound, objective_bound
from igptune.model.costs import OBJECTIVES
from igptune.report.text.evaluation import evaluation_text
from igptune.report.text.optimization import optimization_text
from igptune.rollout.order import rollout
from igptune.search.methods import METHODS
from tests.networks import build, line_with_exits, random_network, with_random_exits
from tests.search.running import run


def leaving(evaluation, failure=None):
    row = [scenario.name for scenario in evaluation.scenarios].index(failure)
    return evaluation.load[row, evaluation.network.leaving].tolist()


def test_a_failed_exit_or_router_moves_traffic_and_loses_none():
    found = evaluate(line_with_exits(), failures="links,routers,exits")
    assert leaving(found) == [60, 20]
    assert leaving(found, "transit@W") == leaving(found, "W") == leaving(found, "WA") == [0, 80]
    assert {each["failure"] for each in found.to_json()["lost"]} == {"A", "B"}


def test_only_an_exit_with_a_capacity_counts_as_a_link():
    found = evaluate(line_with_exits(capacity=50), failures="exits").to_json()
    assert (found["worst_utilization"], found["worst_failure"]) == (1.6, "transit@E")
    assert [link["link"] for link in found["links"]][6:] == ["transit@W"] * 2
    free = evaluate(line_with_exits(), failures="none")
    fixed = evaluate(build(free.network.links, {("A", "W"): 60, ("B", "E"): 20}), failures="none")
    assert free.objectives == pytest.approx(fixed.objectives)
    assert free.delay_ms == fixed.delay_ms


def test_without_delays_an_exit_at_hand_gives_none():
    network = build(
        [("A", "B", 10, 1)], {("A", "out"): 1, ("B", "out"): 1}, exits=(Exit("out", "A"),)
    )
    assert "Delay" not in evaluation_text(evaluate(network))


def test_failing_exits_needs_some():
    with pytest.raises(InputError, match=r"exits\.csv has no live exit"):
        evaluate(random_network(0), failures="exits")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_relieves_an_outside_link_with_a_tie(method):
    result = run(line_with_exits(capacity=50), failures="none", method=method, iterations=2000)
    assert leaving(result.after) == [30, 50]
    assert result.plan.result["lower_bound"] == pytest.approx(80 / 150)


@pytest.mark.parametrize(
    ("limit", "moved"), [(None, 30), ("30", 30), ("40%", 30), ("35%", 0), (0, 0)]
)
def test_the_traffic_that_changes_exits_is_told_and_limited(limit, moved):
    result = run(line_with_exits(capacity=50), failures="none", max_exit_shift=limit)
    shift, text = result.plan.result["worse"]["exit_shift"], optimization_text(result, 9)
    assert (shift["rate"], shift["total"], shift["tied_after"]) == (moved, 80, 2 * moved)
    said = "30 Mbit/s moves to other exits, which is 37.5%", "BGP multipath: 60 Mbit/s, from 0"
    assert [words in text for words in said] == [bool(moved)] * 2


def test_the_limit_holds_in_every_period():
    network = line_with_exits(capacity=50)
    rates = network.traffic.rates.repeat(2, axis=0)
    rates[1] *= 2
    network = replace(network, traffic=Traffic(rates, ("day", "night")))
    assert not run(network, failures="none", max_exit_shift=59).plan.changes
    shift = run(network, failures="none", max_exit_shift=60).plan.result["worse"]["exit_shift"]
    assert (shift["rate"], shift["period"]) == (60, "night")


@pytest.mark.parametrize("limit", ["lots", "-1", "-5%", "0.05"])
def test_a_limit_that_is_not_understood_is_refused(limit):
    with pytest.raises(InputError, match="Give a rate as in 20G"):
        run(line_with_exits(), max_exit_shift=limit)


def test_a_limit_without_exits_is_refused():
    with pytest.raises(InputError, match=r"Add exits\.csv"):
        run(random_network(0), max_exit_shift="5%")


def test_no_routing_helps_a_full_way_in():
    exits = Exit("peers", "A", share=3, capacity=50), Exit("peers", "B")
    found = run(
        build([("A", "B", 1000, 1)], {("peers", "B"): 100}, exits=exits), failures="exits"
    ).plan.result
    (over,) = found["still_over"]
    assert (over["from"], over["to"], over["unavoidable"]) == ("peers", "A", True)
    assert (found["lower_bound"], found["bound_failure"]) == (2, "peers@B")


@pytest.mark.parametrize("seed", range(3))
def test_no_plan_beats_a_bound(seed):
    network = with_random_exits(random_network(seed, size=5, extra=3, overload=0.1), seed)
    failures = "links,routers,exits"
    for objective in OBJECTIVES:
        result = run(network, failures=failures, objective=objective, iterations=300)
        value = result.after.objectives[objective]
        assert (
            0
            < objective_bound(network, result.after.scenarios, objective, seconds=0.3)
            <= value * (1 + 1e-6)
        )
    peak = run(network, failures=failures, iterations=300).after
    assert 0 < metl_bound(network, peak.scenarios) <= peak.worst_utilization * (1 + 1e-6)


def test_a_te_link_takes_traffic_past_an_exit_and_an_lsp_takes_none():
    exits = Exit("transit", "A"), Exit("transit", "B")
    network = build(line_with_exits().links, {("W", "transit"): 10}, exits=exits)
    path = "W", "B", ("WA", "AB")
    assert leaving(evaluate(network, Plan(te_links=(TeLink("te", *path, 5),)))) == [0, 10]
    assert leaving(evaluate(network, Plan(lsps=(Lsp("lsp", *path, 1),)))) == [10, 0]


def test_no_rsvp_lsp_ends_where_its_head_ends_traffic_may_leave(caplog):
    links = [("A", "C", 100, 10), ("A", "B", 100, 10), ("B", "C", 100, 10)]
    demands, exits = {("A", "C"): 120, ("A", "out"): 5}, (Exit("out", "C"),)
    options = {"failures": "none", "keep_metrics": True, "lsps": True}
    plan = run(build(links, demands, exits=exits), **options).plan
    assert plan.lsps
    junos = build(links, demands, [Router(name, "junos") for name in "ABC"], exits=exits)
    assert not run(junos, **options).plan.lsps
    said = "an RSVP LSP from 'A' to 'C' would also take the traffic for the exit there"
    with pytest.raises(InputError, match=said):
        render(build(links, demands, exits=exits), plan, platform="junos")
    evaluate(junos, plan)
    assert said in caplog.text


def test_the_rollout_sees_outside_links_and_loops_towards_exits():
    changes = MetricChange("WA", "A", "W", 50), MetricChange("BE", "B", "E", 100)
    network = line_with_exits(capacity=70)
    order = rollout(network, Plan(changes))
    assert [(step.router, step.peak) for step in order.steps] == [
        ("A", 0.8),
        ("B", pytest.approx(80 / 70)),
    ]
    assert [loop.routers for loop in order.steps[1].loops if loop.target == "transit"] == [
        ("A", "B")
    ]
    assert order.steps[1].busiest.link.name == "transit@W"
