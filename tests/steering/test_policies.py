"""The placement of policies against the LP over every waypoint that there is."""

from dataclasses import replace

import pytest

from igptune.lp.graph import PhysicalGraph
from igptune.lp.solver import Deadline
from igptune.model import NORMAL, Plan, Policy, Router, Traffic, scenarios_for
from igptune.model.checks import check_plan
from igptune.steering import SteeringGoal, place
from igptune.steering.program import SteeringProgram
from igptune.steering.waypoints import Waypoints
from igptune.traffic import resolve
from tests import reference
from tests.lp import plain
from tests.networks import build, meshed_network, random_network, with_links, with_random_exits
from tests.planner.test_any_options import check_traffic
from tests.steering.test_lsps import detour


def optimum(network, scenarios, **goal):
    """The program's own, in which a pair may have several waypoints."""
    underlay = Waypoints(PhysicalGraph(network), Plan(), scenarios, Deadline(plain.AMPLE))
    steering = SteeringProgram(underlay, SteeringGoal(**goal))
    assert steering.solve(Deadline(plain.AMPLE))
    return steering.objective(steering.used)


def placed(network, scenarios, most=None, **goal):
    aim = SteeringGoal(**goal)
    plan = place(network, Plan(), scenarios, "policies", aim, most=most, seconds=plain.AMPLE)
    check_plan(network, plan)
    assert len({(each.source, each.target) for each in plan.policies}) == len(plan.policies)
    assert all(each.share == round(each.share, 2) for each in plan.policies)
    return plan


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("failures", ["none", "links", "routers,srlgs,members"])
def test_the_optimum_is_reached_and_nearly_kept(seed, failures):
    network = plain.hard_network(seed)
    network = with_links(network, **{link.name: {"status": "up"} for link in network.links})
    scenarios = scenarios_for(network, failures)
    best = plain.best_policies(network, scenarios)
    assert optimum(network, scenarios) == pytest.approx(best, rel=1e-4)
    worst = reference.peaks(network, placed(network, scenarios), scenarios).max()
    assert best * (1 - 1e-9) <= worst <= 1.01 * plain.best_policies(network, scenarios, single=True)


@pytest.mark.parametrize("seed", [1, 13])
def test_a_pair_keeps_its_best_waypoint_and_not_that_with_the_largest_share(seed):
    network = meshed_network(seed, size=7)
    worst = reference.peaks(network, placed(network, [NORMAL]), [NORMAL])[0]
    assert worst <= 1.005 * plain.best_policies(network, [NORMAL], single=True)


def test_with_periods_and_a_failure_weight():
    network = meshed_network(2, size=6)
    day = network.traffic.rates[0]
    network = replace(network, traffic=Traffic(day[None].repeat(2, 0), ("day", "night")))
    network.traffic.rates[1] = day.T
    scenarios = scenarios_for(network)
    best = plain.best_policies(network, scenarios, weight=0.7)
    assert optimum(network, scenarios, failure_weight=0.7) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("model", ["box", "box-hose"])
def test_uncertain_traffic(model):
    network = resolve(random_network(1, size=5, extra=4), model, spread=0.5)
    scenarios = scenarios_for(network)
    best = plain.best_policies(network, scenarios)
    assert optimum(network, scenarios) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_policies_share_out_what_enters_by_an_exit_too(seed):
    network = with_random_exits(random_network(seed, size=5, extra=4), seed)
    network.traffic.rates[:, :, len(network.routers) :] = 0
    exits = tuple(replace(each, capacity=None, members=1) for each in network.exits)
    network = resolve(replace(network, exits=exits))
    scenarios = scenarios_for(network, "exits")
    best = plain.best_policies(network, scenarios)
    assert optimum(network, scenarios) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_frr_head_ends_steer_whole_demands(seed):
    network = meshed_network(seed, size=6)
    network = replace(network, routers=tuple(Router(r.name, "frr") for r in network.routers))
    plan = placed(network, [NORMAL])
    assert {policy.share for policy in plan.policies} == {1}
    best = plain.best_policies(network, [NORMAL], whole=True)
    assert reference.peaks(network, plan, [NORMAL])[0] <= 1.15 * best


def test_a_whole_demand_is_taken_before_a_split_that_gains_next_to_nothing():
    links = [("a", "c", 100, 1), ("a", "b", 100, 1), ("b", "c", 100, 1), ("d", "a", 900, 1)]
    close, apart = ({("a", "c"): 50, ("d", "c"): rate} for rate in (50.04, 62.5))
    assert [policy.share for policy in placed(build(links, close), [NORMAL]).policies] == [1]
    assert [policy.share for policy in placed(build(links, apart), [NORMAL]).policies] == [0.9]


def test_limits_on_delay_hold_policies_back():
    assert placed(detour(), [NORMAL]).policies == (Policy("p1", "a", "c", ("b",), 0.5),)
    assert not placed(detour(), [NORMAL], max_delay=9.9).policies
    assert not placed(detour(), [NORMAL], max_added_delay=8.9).policies
    assert [each.share for each in placed(detour(), [NORMAL], mean_delay=3.4).policies] == [0.26]


@pytest.mark.parametrize("seed", range(4))
def test_no_failure_sends_a_policy_through_an_edge_router_or_over_a_drained_link(seed):
    free = meshed_network(seed, size=8)
    routers = (Router(r.name, role="edge" if n < 2 else None) for n, r in enumerate(free.routers))
    network = with_links(replace(free, routers=tuple(routers)), L5={"status": "drained"})
    scenarios = scenarios_for(network, "links,routers")
    plan = placed(network, scenarios)
    assert plan.policies
    check_traffic(network, plan, scenarios)
