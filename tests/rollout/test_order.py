import random
import subprocess
import sys
from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

from igptune import configs
from igptune.cli.render import render
from igptune.configs import with_platform
from igptune.configs.folder import MANIFEST
from igptune.errors import InputError
from igptune.formats.network.folder import write_network
from igptune.formats.plan import write_plan
from igptune.model import NORMAL, Drain, MetricChange, Plan, Policy, TeLink, Traffic
from igptune.report.text.push import order_verdict
from igptune.rollout.loops import Loop
from igptune.rollout.order import rollout
from igptune.routing import Routing
from igptune.traffic import WorstCase, resolve
from tests import reference
from tests.configs.samples import LATER, TUNNELS, square
from tests.networks import build, random_network, with_random_exits


def random_plan(network, seed):
    rng = random.Random(seed)
    return Plan(
        tuple(
            MetricChange(d.link.name, d.source, d.target, rng.randint(1, 6))
            for d in network.directions
        )
    )


def after(network, plan, routers):
    return Routing(network, Plan(tuple(c for c in plan.metrics if c.source in routers)))


def peak(routing):
    return routing.utilization([NORMAL], routing.network.traffic.nominal).max()


def test_the_order_is_as_good_as_the_best_of_all_orders():
    unsafe = 0
    for seed in range(40):
        network = random_network(seed, size=4, extra=3)
        plan = random_plan(network, seed)
        found = rollout(network, plan)
        order = [step.router for step in found.steps]
        peaks = {
            frozenset(some): peak(after(network, plan, some))
            for count in range(5)
            for some in permutations(order, count)
            if list(some) == sorted(some)
        }
        lowest = min(
            max(peaks[frozenset(other[:count])] for count in range(5))
            for other in permutations(order)
        )
        assert found.proven
        assert found.peak == pytest.approx(lowest)
        assert [step.peak for step in found.steps] == pytest.approx(
            [peaks[frozenset(order[: count + 1])] for count in range(len(order))]
        )
        unsafe += not found.safe
    assert 0 < unsafe < 20


@pytest.mark.parametrize("seed", range(4))
def test_a_head_ends_policies_are_replaced_with_its_metrics(seed):
    network, rng = random_network(seed, size=4, extra=3), random.Random(seed)

    def policies():
        ends = (rng.sample(list(network.router_index), 3) for _ in range(6))
        ways = {(a, b): via for a, b, via in ends}
        return tuple(Policy(a + b, a, b, (via,), 0.7) for (a, b), via in ways.items())

    old, new = Plan(policies=policies()), replace(random_plan(network, seed), policies=policies())

    def peak_after(moved):
        held = [each for each in new.policies if each.source in moved]
        held += [each for each in old.policies if each.source not in moved]
        plan = Plan(tuple(c for c in new.metrics if c.source in moved), policies=tuple(held))
        return peak(Routing(network, plan))

    found = rollout(network, new, old)
    order = [step.router for step in found.steps]
    counts = range(len(order) + 1)
    peaks = [found.before, *(step.peak for step in found.steps)]
    assert peaks == pytest.approx([peak_after(order[:count]) for count in counts])
    assert found.after == pytest.approx(peak(Routing(network, new)))
    assert found.peak == pytest.approx(
        min(max(peak_after(other[:count]) for count in counts) for other in permutations(order))
    )


@pytest.mark.parametrize("seed", range(3))
def test_many_routers_get_a_safe_order(seed):
    network = random_network(seed, size=30, extra=30)
    plan = random_plan(network, seed)
    found = rollout(network, plan)
    order = [step.router for step in found.steps]
    assert len(set(order)) == len(order) > 25
    assert found.safe
    assert max(peak(after(network, plan, order[:n])) for n in range(31)) <= found.limit + 1e-9


@pytest.mark.parametrize("seed", [191, 253, 259])
def test_mending_finds_safe_orders_that_greedy_walks_miss(seed, monkeypatch):
    network = random_network(seed, size=13, extra=13)
    plan = random_plan(network, seed)
    found = rollout(network, plan)
    order = [step.router for step in found.steps]
    assert sorted(order) == list(network.router_index)
    assert max(peak(after(network, plan, order[:n])) for n in range(14)) <= found.limit + 1e-9
    monkeypatch.setattr("igptune.rollout.order._TRIES_PER_STATE", 0)
    assert not rollout(network, plan).safe


@pytest.mark.parametrize("seed", range(6))
def test_micro_loops_are_the_cycles_in_old_and_new_next_hops(seed):
    network = random_network(seed, 7 + seed, 70 if seed == 5 else 6, top_metric=9, overload=0.15)
    network = with_random_exits(network, seed) if seed % 2 else network
    drains = Drain("router", "r0"), Drain("router", "r1")
    plan = replace(random_plan(network, seed), drains=drains)
    steps = rollout(network, plan).steps

    def state(count):
        made = {(step.router, step.stage) for step in steps[:count]}
        metrics = tuple(change for change in plan.metrics if (change.source, "shift") in made)
        begun = tuple(drain for drain in drains if (drain.name, "drain") in made)
        return Routing(network, Plan(metrics, drains=begun)).state()

    for count, step in enumerate(steps):
        states, expected = [state(count), state(count + 1)], set()
        for target in network.end_index:
            graph = nx.DiGraph(
                (router, hop.router)
                for state in states
                for router in network.router_index
                for hop in state.next_hops(router, target)
            )
            parts = nx.strongly_connected_components(graph)
            expected |= {Loop(target, tuple(sorted(part))) for part in parts if len(part) > 1}
        assert set(step.loops) == expected


def triangle():
    return build([("a", "b", 10, 1), ("b", "c", 10, 1), ("a", "c", 10, 5)], {("a", "c"): 5})


def test_turning_a_router_back_on_its_neighbour_can_loop():
    (step,) = rollout(triangle(), Plan((MetricChange("L2", "b", "c", 20),))).steps
    assert step.loops == (Loop("c", ("a", "b")),)


@pytest.mark.parametrize(("platform", "movers"), [("frr", "ac"), ("junos", "a")])
def test_a_te_link_works_once_the_right_ends_have_moved(platform, movers):
    network = with_platform(triangle(), platform)
    network = replace(network, links=(*network.links[:2], replace(network.links[2], capacity=50)))
    steps = rollout(network, Plan(te_links=(TeLink("t", "a", "c", ("L3",), 1),))).steps
    assert "".join(step.router for step in steps) == movers
    assert [step.peak for step in steps] == pytest.approx([0.5, 0.1][-len(movers) :])


def test_the_ends_are_those_of_the_two_plans():
    network = square()
    found = rollout(network, LATER, previous=TUNNELS)
    assert found.before == pytest.approx(peak(Routing(network, TUNNELS)))
    assert found.after == found.steps[-1].peak == pytest.approx(peak(Routing(network, LATER)))
    rest = rollout(network, LATER, previous=TUNNELS, done=[(found.steps[0].router, "shift")])
    assert (rest.before, len(rest.steps)) == (found.steps[0].peak, len(found.steps) - 1)


def test_uncertain_traffic_counts_at_its_worst():
    network = random_network(3)
    plan = random_plan(network, 3)
    assert rollout(resolve(network, spread="50%"), plan).after > rollout(network, plan).after


def test_the_order_needs_no_netmiko():
    code = "import sys, igptune.rollout.order; assert 'netmiko' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_render_writes_the_order(igptune, tmp_path):
    write_network(square(), tmp_path / "net")
    write_plan(LATER, tmp_path / "new.json")
    write_plan(TUNNELS, tmp_path / "old.json")
    options = ("--plan", "new.json", "--previous", "old.json", "-o", "out")
    done = igptune("render", "net", *options, cwd=tmp_path)
    order = (tmp_path / "out/order.txt").read_text()
    assert order in done.stdout
    assert order.startswith("First build the tunnels on a")


@pytest.mark.parametrize("seed", range(4))
def test_old_drains_end_first_and_new_ones_come_last(seed):
    network = random_network(seed, size=5, extra=5)
    link, highest = network.links[0], network.igp.max_metric
    metrics = tuple(c for c in random_plan(network, seed).metrics if c.link != link.name)
    plan = Plan(metrics, drains=(Drain("link", link.name), Drain("router", "r2")))
    found = rollout(network, plan, Plan(drains=(Drain("router", "r3"),)))
    moves = [(step.router, step.stage) for step in found.steps]
    assert moves[0] == ("r3", "undrain")
    assert set(moves[-3:]) == {(name, "drain") for name in (link.a, link.b, "r2")}
    for count, step in enumerate(found.steps, 1):
        made = [change for change in metrics if (change.source, "shift") in moves[:count]]
        ends = [(a, b) for a, b in permutations([link.a, link.b]) if (a, "drain") in moves[:count]]
        made += [MetricChange(link.name, a, b, highest) for a, b in ends]
        drains = (Drain("router", "r2"),) * (("r2", "drain") in moves[:count])
        state = Plan(tuple(made), drains=drains)
        assert step.peak == pytest.approx(reference.peaks(network, state, [NORMAL])[0])
    assert found.after == pytest.approx(reference.peaks(network, plan, [NORMAL])[0])


def test_a_high_peak_after_the_drain_excuses_no_poor_order_before_it():
    for seed in range(30):
        network = random_network(seed, size=5, extra=5)
        plan = random_plan(network, seed)
        window = rollout(network, replace(plan, drains=(Drain("router", "r0"),)))
        assert window.steps[:-1] == rollout(network, plan).steps


@pytest.mark.parametrize(("target", "safe"), [(0.9, True), (0.7, False)])
def test_a_window_is_held_to_its_own_limit_and_its_way_back_too(target, safe):
    network = build([("A", "B", 100, 1), ("A", "B", 50, 2)], {("A", "B"): 40})
    window = Plan(drains=(Drain("link", "L1"),), result={"target": target})
    assert (rollout(network, window).peak, rollout(network, window).safe) == (0.8, safe)
    assert rollout(network, Plan(), window).safe


@pytest.mark.parametrize("seed", range(3))
def test_peaks_are_those_of_the_worst_period_or_of_uncertain_traffic(seed):
    network = random_network(seed)
    plan, rates = random_plan(network, seed), network.traffic.nominal
    periods = replace(network, traffic=Traffic(np.array([rates, rates.T]), ("day", "night")))
    for each in (periods, *(resolve(network, kind, "50%") for kind in ("box", "box-hose"))):
        steps = rollout(each, plan).steps
        for count, step in enumerate(steps, 1):
            routing = after(each, plan, [step.router for step in steps[:count]])
            used = WorstCase(routing).loads([NORMAL]).load[0] / routing.capacities([NORMAL])[0]
            assert [step.peak] * 2 == pytest.approx([used.max(), used[step.busiest.index]])


@pytest.mark.parametrize(("size", "seed"), [(13, 191), (8, 11)])
def test_a_search_that_uses_up_its_budget_gives_a_whole_order_and_says_so(size, seed, monkeypatch):
    network = random_network(seed, size=size, extra=size)
    plan = random_plan(network, seed)
    best = rollout(network, plan)
    monkeypatch.setattr("igptune.rollout.order._EFFORT", 1)
    found = rollout(network, plan)
    order = [step.router for step in found.steps]
    assert sorted(order) == list(network.router_index)
    peaks = [peak(after(network, plan, order[:count])) for count in range(size + 1)]
    assert found.peak == pytest.approx(max(peaks))
    assert found.peak > best.peak
    assert order_verdict(found).endswith("used up its budget, so a lower order may exist.")


def test_the_configs_come_before_the_order_and_outlast_ctrl_c(tmp_path, monkeypatch, caplog):
    write_network(square(), tmp_path / "net")
    for name, plan in (("old", TUNNELS), ("new", LATER)):
        write_plan(plan, tmp_path / name)
    out = tmp_path / "out"

    def files():
        return {path.name: path.read_text() for path in out.iterdir() if path.name != MANIFEST}

    def interrupted(*_):
        assert files() == configs.render(square(), LATER)
        raise KeyboardInterrupt

    render(tmp_path / "net", out, tmp_path / "old")
    assert "order.txt" in files()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("igptune.rollout.order.rollout", interrupted)
        render(tmp_path / "net", out, tmp_path / "new")
    assert files() == configs.render(square(), LATER)
    assert "the configs are complete, but have no order.txt" in caplog.text
    (out / "order.txt").write_text("mine")
    with pytest.raises(InputError, match=r"order\.txt: is not from a render"):
        render(tmp_path / "net", out, tmp_path / "old")
    assert files() == configs.render(square(), LATER) | {"order.txt": "mine"}
