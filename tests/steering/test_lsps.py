"""LSP placement against the LP over every path that there is."""

import signal
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from igptune.configs.checks import check_tunnels
from igptune.configs.igp_shares import with_igp_shares
from igptune.interrupts import wrapping_up
from igptune.lp.graph import PhysicalGraph
from igptune.lp.solver import Deadline
from igptune.model import NORMAL, Link, Lsp, Plan, Router, TeLink, Traffic, scenarios_for
from igptune.model.checks import check_plan
from igptune.routing import Routing
from igptune.steering import SteeringGoal, place, placing
from igptune.steering.explicit_paths import ExplicitPaths
from igptune.steering.program import SteeringProgram
from igptune.traffic import WorstCase, resolve
from tests import reference
from tests.lp import plain
from tests.networks import build, random_network, with_random_exits


def optimum(network, scenarios, plan=None, **goal):
    """The program's own optimum, before routes are thinned and shares rounded."""
    graph = PhysicalGraph(network)
    usable = graph.live & ~graph.drained
    underlay = ExplicitPaths(graph, plan or Plan(), scenarios, usable, scenarios)
    steering = SteeringProgram(underlay, SteeringGoal(**goal))
    assert steering.solve(Deadline(plain.AMPLE))
    return steering.objective(steering.used)


def placed(network, scenarios, plan=None, most=None, restoration=True, seconds=plain.AMPLE, **goal):
    """The plan with its LSPs, once they have passed every check that needs no optimum."""
    options = {"most": most, "restoration": restoration, "seconds": seconds}
    plan = place(network, plan or Plan(), scenarios, "lsps", SteeringGoal(**goal), **options)
    check_plan(network, plan)
    total = Counter()
    for lsp in plan.lsps:
        assert lsp.share == round(lsp.share, 2)
        total[lsp.source, lsp.target] += round(100 * lsp.share)
        path = network.walk(lsp.source, lsp.links)
        assert len({lsp.source, *(d.target for d in path)}) == len(path) + 1
        assert not any(d.drained or d.link.status == "down" for d in path)
        assert not {d.source for d in path[1:]} & {r.name for r in network.routers if r.overload}
    assert max(total.values(), default=0) <= 100
    return plan


def detour(demand=100, routers=()):
    """A direct link of 1 ms that the IGP takes, and a way around of 10 ms."""
    rows = [("direct", "a", "c", 1), ("up", "a", "b", 5), ("down", "b", "c", 5)]
    links = [Link(name, a, b, 100, 100, delay_ms=delay) for name, a, b, delay in rows]
    return build(links, {("a", "c"): demand}, routers)


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("failures", ["none", "links", "routers,srlgs,members"])
def test_the_optimum_is_reached_and_kept_in_whole_percent(seed, failures):
    network = plain.hard_network(seed)
    scenarios = scenarios_for(network, failures)
    best = plain.best_lsps(network, scenarios)
    assert optimum(network, scenarios) == pytest.approx(best, rel=1e-4)
    worst = reference.peaks(network, placed(network, scenarios), scenarios).max()
    assert best * (1 - 1e-9) <= worst <= best * 1.004


@pytest.mark.parametrize("seed", [1, 2])
def test_with_a_te_link_a_failure_weight_and_periods(seed):
    network = random_network(seed, size=5, extra=5)
    rates = network.traffic.rates * np.random.default_rng(seed).random((2, 5, 5))
    network = replace(network, traffic=Traffic(rates, ("day", "night")))
    (s, t), ways = next(iter(plain.paths(network).items()))
    links = tuple(network.directions[d].link.name for d in ways[-1])
    plan = Plan(te_links=(TeLink("lsp1", f"r{s}", f"r{t}", links, 1),))
    scenarios = scenarios_for(network)
    best = plain.best_lsps(network, scenarios, plan, weight=0.7)
    peaks = reference.peaks(
        network, placed(network, scenarios, plan, failure_weight=0.7), scenarios
    )
    assert 0.3 * peaks[0] + 0.7 * peaks.max() == pytest.approx(best, rel=0.006)


@pytest.mark.parametrize("model", ["box", "box-hose"])
def test_uncertain_traffic(model):
    network = resolve(random_network(1, size=5, extra=4), model, spread=0.5)
    scenarios = scenarios_for(network)
    best = plain.best_lsps(network, scenarios)
    assert optimum(network, scenarios) == pytest.approx(best, rel=1e-4)
    routing = Routing(network, placed(network, scenarios))
    assert routing.plan.lsps
    assert WorstCase(routing).peaks(scenarios, 1)[0].utilization <= best * 1.005


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [1, 3])
def test_few_lsps_come_near_the_best_few(seed, count):
    network = random_network(seed, size=5, extra=4)
    plan = placed(network, [NORMAL], most=count)
    assert len(plan.lsps) <= count
    best = plain.best_lsps(network, [NORMAL], max_lsps=count)
    assert reference.peaks(network, plan, [NORMAL])[0] <= best * 1.03


def test_half_of_a_demand_takes_the_detour():
    stale = Plan(lsps=(Lsp("old", "a", "c", ("direct",), 1),))
    assert placed(detour(), [NORMAL], stale).lsps == (Lsp("lsp1", "a", "c", ("up", "down"), 0.5),)


def test_no_lsps_where_they_gain_nothing():
    network = detour()
    assert not placed(network, scenarios_for(network)).lsps
    assert not placed(network, [NORMAL], most=0).lsps
    assert not placed(detour(demand=0), [NORMAL]).lsps
    assert not placed(build([("a", "b", 10, 1)], {("a", "b"): 5}), [NORMAL]).lsps


def test_without_restoration_failures_do_not_count():
    network = detour()
    assert [x.share for x in placed(network, scenarios_for(network), restoration=False).lsps] == [
        0.5
    ]


def test_limits_on_delay_hold_lsps_back():
    assert not placed(detour(), [NORMAL], max_delay=9.9).lsps
    assert placed(detour(), [NORMAL], max_delay=10).lsps
    # 1 + 9 x share stays within 3.4 up to a share of 26.7%.
    assert [lsp.share for lsp in placed(detour(), [NORMAL], mean_delay=3.4).lsps] == [0.26]


@pytest.mark.parametrize("seed", range(4))
def test_lsps_mend_delays_that_the_metrics_break(seed):
    network = random_network(seed, size=6)
    ways, pairs = plain.paths(network).values(), network.traffic.pairs
    fastest = np.array([min(plain.delay(network, path) for path in options) for options in ways])
    limits = {"max_delay": fastest.max(), "mean_delay": 1.05 * fastest.mean()}
    assert Routing(network).state().delays()[0][pairs].mean() > limits["mean_delay"]
    plan = placed(network, scenarios_for(network), **limits)
    expected, longest = Routing(network, plan).state().delays()
    assert longest[pairs].max() <= limits["max_delay"]
    assert expected[pairs].mean() <= limits["mean_delay"] + 1e-9


@pytest.mark.parametrize("seed", [0, 3])
def test_lsps_keep_to_routers_that_can_signal_them(seed):
    network = random_network(seed, size=8, extra=14)
    platforms = ["junos", "iosxr", "junos", "frr"] * 2
    routers = (Router(r.name, p) for r, p in zip(network.routers, platforms, strict=True))
    network = replace(network, routers=tuple(routers))
    plan = placed(network, [NORMAL])
    assert plan.lsps
    check_tunnels(network, with_igp_shares(network, plan))


def test_ctrl_c_returns_the_best_so_far(monkeypatch, caplog):
    def interrupt(*arguments):
        signal.raise_signal(signal.SIGINT)
        return fewest(*arguments)

    fewest = placing.fewest
    monkeypatch.setattr(placing, "fewest", interrupt)
    with wrapping_up():
        assert [lsp.share for lsp in placed(detour(), [NORMAL]).lsps] == [0.5]
    assert "stopped early" in caplog.text


def test_no_time_gives_no_lsps():
    assert not placed(detour(), [NORMAL], seconds=0).lsps


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spread", [None, "40%"])
def test_lsps_share_out_what_enters_by_an_exit_too(seed, spread):
    network = with_random_exits(random_network(seed, size=5, extra=4), seed)
    exits = tuple(replace(each, capacity=None, members=1) for each in network.exits)
    network = resolve(replace(network, exits=exits), spread=spread)
    scenarios = scenarios_for(network, "exits")
    assert optimum(network, scenarios) == pytest.approx(
        plain.best_lsps(network, scenarios), rel=1e-4
    )
