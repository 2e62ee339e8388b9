import csv
import json
import os
import random
import shlex
import signal
import threading
import time
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from igptune.errors import InputError
from igptune.model import Drain, Lan, Link, Lsp, MetricChange, Plan, Traffic, scenarios_for
from igptune.planner import Options, evaluate
from igptune.progress import watched
from igptune.report.text.bills import bills_text, headline
from igptune.studies import Study, WhatIf
from igptune.studies.forecast import Forecast
from igptune.studies.purchases import purchases
from tests import reference
from tests.networks import build, meshed_network, random_network, two_planes, with_links
from tests.planner.brute_force import every_setting, worst_utilization

SPLIT = build([("a", "b", 100, 10), ("a", "b", 100, 20)], {("a", "b"): 150})


def buy(network, limit, failures="none", plan=None, changes=(), forecast=None, **options):
    study = Study(network, WhatIf.of(network, changes), plan)
    traffic = {"spread": options.get("spread")}
    evaluation = evaluate(study.network, study.plan, failures, **traffic)
    options = Options(failures=failures, **{"iterations": 1500, "jobs": 1} | options)
    return purchases(study, evaluation, limit, options, forecast)


def peak(network, changes, failures, plan=None):
    changed = WhatIf.of(network, changes).network
    return reference.peaks(changed, plan, scenarios_for(changed, failures)).max()


def with_lags(network, seed):
    rng = random.Random(seed)
    links = {
        link.name: {"members": rng.choice([1, 2, 3]), "price": rng.randint(1, 9)}
        for link in network.links
    }
    return with_links(network, **links)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("failures", ["links", "members", "routers,members"])
def test_a_bill_meets_the_limit_and_no_member_is_spare(seed, failures):
    network = with_lags(random_network(seed, size=5, extra=3), seed)
    found = buy(network, 0.15, failures, iterations=300)
    assert found.bound.cost <= found.best.cost <= found.today.cost
    for bill, plan in ((found.today, None), (found.best, found.plan)):
        flags = bill.members.flags
        met = peak(network, flags(bill.added), failures, plan)
        assert met == pytest.approx(bill.after.worst_utilization) and met <= 0.15
        assert bill.added.any()
        for one in np.eye(len(bill.added), dtype=int)[bill.added > 0]:
            assert peak(network, flags(bill.added - one), failures, plan) > 0.15


@pytest.mark.parametrize("seed", range(6))
def test_the_three_figures_against_every_plan_of_two_changes(seed):
    network = with_lags(random_network(seed, size=4, extra=3, top_metric=3), seed)
    members, prices = np.array([(link.members, link.price) for link in network.links]).T
    costs = []
    for count in range(3):
        used = worst_utilization(network, every_setting(network, count), scenarios_for(network))
        worst = used.reshape(len(used), -1, 2).max(axis=2)
        costs.append((np.maximum(np.ceil(worst * members / 0.12) - members, 0) @ prices).min())
    found = buy(network, 0.12, "links", max_changes=2, iterations=30_000)
    assert found.today.cost == costs[0]
    assert found.bound.cost <= min(costs) == found.best.cost
    assert len(found.savings) <= 2 and all(saving > 0 for saving in found.savings.values())


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_cheapest_choice_that_some_flow_fits(seed):
    """Between two routers, a flow fits if the links that are left add up to it."""
    rng = random.Random(seed)
    sizes, prices = np.array([(rng.choice([10, 40, 100]), rng.randint(2, 9)) for _ in "abc"]).T
    links = [
        Link(f"L{n}", "a", "b", s, s, price=p)
        for n, (s, p) in enumerate(zip(sizes, prices, strict=False))
    ]
    capacities = (np.array(list(product(range(30), repeat=3))) + 1) * sizes
    fits = 0.8 * (capacities.sum(axis=1) - capacities.max(axis=1)) >= 215
    found = buy(build(links, {("a", "b"): 215}), 0.8, "links", max_changes=0)
    assert found.bound.finished
    assert found.bound.cost == ((capacities[fits] // sizes - 1) @ prices).min()


def test_a_bound_that_is_cut_short_is_lower_and_says_so():
    found = buy(meshed_network(0), 0.2, "links", max_changes=0, bound_time=0)
    assert (found.bound.cost, found.bound.finished) == (0, False)
    assert "--bound-time" in bills_text(found, ["igptune"], False)


def test_a_single_link_that_becomes_a_lag_must_survive_a_member():
    links = [Link("ab", "a", "b", 100, 100), Link("bc", "b", "c", 900, 900, members=3)]
    for rate, failures, added in ((100, "members", 0), (101, "none", 1), (101, "members", 2)):
        assert buy(build(links, {("a", "c"): rate}), 1, failures).today.added.tolist() == [added, 0]


def test_prices_decide_which_link_grows():
    links = [Link("near", "a", "b", 100, 100, 10, 10), Link("far", "a", "b", 100, 100, 20, 20)]
    network = with_links(build(links, {("a", "b"): 390}), near={"price": 50}, far={"price": 7})
    found = buy(network, 1)
    assert (found.today.cost, found.best.cost, found.bound.cost) == (150, 21, 14)
    assert headline(found).startswith("1 metric change saves 129, 86.0% of the bill.")


def test_missing_and_free_prices(caplog):
    chain = build(
        [(a, b, size, 1) for a, b, size in zip("abc", "bcd", (100, 400, 100), strict=False)],
        {("a", "d"): 450},
    )
    found = buy(with_links(chain, L1={"price": 30}, L3={"price": 0}), 1)
    assert found.today.added.tolist() == [4, 1, 4]
    assert found.today.cost == found.bound.cost == 4 * 30 + 120
    assert "~120" in bills_text(found, ["igptune"], False)
    assert not caplog.text
    assert buy(with_links(chain, L3={"price": 0}), 1).today.cost == 1200
    assert "weighed by capacity" in caplog.text


def test_the_guard_rails_hold():
    assert buy(SPLIT, 0.8).best.cost == 0
    fixed = with_links(SPLIT, L1={"fixed": True}, L2={"min_metric": 11})
    drained = with_links(SPLIT, L2={"status": "drained"})
    slow = with_links(SPLIT, L1={"delay_ms": 1}, L2={"delay_ms": 9})
    for found in (
        *(buy(network, 0.8) for network in (fixed, drained)),
        buy(SPLIT, 0.8, max_factor=1.2),
        buy(slow, 0.8, max_added_delay=2),
    ):
        assert found.searched and found.best.cost == 100 and not found.plan.metrics
    links = [("a", "b", 100, 2), ("a", "e", 100, 1), ("e", "b", 100, 2)]
    network = build(links, {("a", "b"): 150})
    edge = replace(network.routers[2], role="edge")
    assert buy(network, 0.8).best.cost == 0
    assert buy(replace(network, routers=(*network.routers[:2], edge)), 0.8).best.cost == 100


def test_two_planes_are_made_to_tie():
    found = buy(two_planes(), 0.8, symmetric=True, iterations=30_000)
    assert (found.today.cost, found.best.cost) == (8e5, 0)
    metrics = found.plan.metrics_in(two_planes())
    assert metrics[::2] == metrics[1::2]


def test_changes_come_on_top_of_a_plan_and_keep_its_drains():
    network = build([("a", "b", 100, metric) for metric in (10, 90, 5)], {("a", "b"): 150})
    plan = Plan((MetricChange("L2", "a", "b", 20, 90),), drains=(Drain("link", "L3"),))
    found = buy(network, 0.8, plan=plan, max_changes=1)
    assert (found.today.cost, found.best.cost) == (100, 0)
    assert found.plan.drains == plan.drains
    assert evaluate(network, found.plan, "none").worst_utilization == 0.75
    assert {c.link: c.was for c in found.plan.metrics}["L2"] == 90


def test_a_plan_with_tunnels_is_priced_as_it_is():
    plan = Plan(lsps=(Lsp("t", "a", "b", ("L2",), 0.9),))
    found = buy(SPLIT, 0.8, plan=plan)
    assert found.best.added.tolist() == [0, 1] and "tunnels" in headline(found)
    with pytest.raises(InputError, match="--max-changes"):
        buy(SPLIT, 0.8, plan=plan, max_changes=2)


def test_periods_uncertain_traffic_and_a_lan():
    network = meshed_network(1, size=6)
    rates = network.traffic.rates
    periods = replace(
        network, traffic=Traffic(np.vstack([rates, 1.2 * rates.swapaxes(1, 2)]), ("x", "y"))
    )
    ports = [Link(f"to-{r}", r, "lan", 50, 20, 1, 0) for r in ("r0", "r2", "r4")]
    lan = replace(network, links=(*network.links, *ports), lans=(Lan("lan"),))
    for each, spread in ((periods, None), (network, "50%"), (lan, None)):
        found = buy(each, 0.15, "links", spread=spread, iterations=3000)
        assert 0 < found.bound.cost <= found.best.cost < found.today.cost
        built = WhatIf.of(each, found.what_if(found.best)).network
        assert evaluate(built, found.plan, spread=spread).worst_utilization <= 0.15


@pytest.mark.parametrize("changes", [["--grow 10%"], ["--add-demand r0,r3,40"]])
def test_each_member_is_in_service_just_in_time(changes):
    network, forecast = with_lags(random_network(1, size=5), 1), Forecast.of("90%", "6q", "2027Q3")
    found = buy(network, 0.2, "links", changes=changes, forecast=forecast, max_changes=0)
    bill, built = found.today, 0
    assert list(bill.due)[:4] == ["now", "2027Q3", "2027Q4", "2028Q1"]
    assert sum(added.any() for added in bill.due.values()) > 3
    for quarters, added in enumerate(bill.due.values()):
        built, grown = built + added, [*changes, f"--grow {100 * (1.9 ** (quarters / 4) - 1)}%"]
        assert peak(network, grown + bill.members.flags(built), "links") <= 0.2
        for one in np.eye(len(added), dtype=int)[added > 0]:
            assert peak(network, grown + bill.members.flags(built - one), "links") > 0.2
    assert (built == bill.added).all()
    soon = bill.due["now"] + bill.due["2027Q3"]
    needs = found.plan.options["what_if"]["needs"]
    grown = [link for link, count in zip(network.links, soon, strict=True) if count]
    assert {frozenset((n["from"], n["to"])) for n in needs} == {
        frozenset((k.a, k.b)) for k in grown
    }


@pytest.mark.parametrize(
    "values",
    [
        (None, "2y", None),
        ("30", None, None),
        ("30%", "2", None),
        ("30%", "0.1y", None),
        ("30%", "1y", "2027Q5"),
    ],
)
def test_a_doubtful_forecast_is_refused(values):
    with pytest.raises(InputError, match="--"):
        Forecast.of(*values)


def test_ctrl_c_keeps_a_verified_bill():
    def press():
        while not any(task.name == "searching" and task.result for task in tasks[:]):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    with watched() as tasks:
        threading.Thread(target=press, daemon=True).start()
        found = buy(meshed_network(0, size=20), 0.3, "links", iterations=10**9, bound=False)
    assert found.interrupted and found.best.cost < found.today.cost
    assert found.best.after.worst_utilization <= 0.3


def test_a_network_within_the_limit_gets_no_search_but_hears_of_lost_traffic():
    found = buy(build([("a", "b", 100, 1)], {("a", "b"): 80}), 0.8, "links")
    assert headline(found) == (
        "Nothing to buy: every link stays at or under 80%. "
        "But some traffic is cut off, as shown below."
    )
    assert not found.searched and "No upgrade buys back" in bills_text(found, [], False)


def test_the_command_writes_what_evaluate_confirms(igptune, folder, tmp_path):
    links = "name,a,b,capacity,metric,price\nnear $x,a,b,100,10,50\n=far,a,b,100,20,7\n"
    network, plan = folder(links, "source,target,rate\na,b,300\n"), tmp_path / "plan.json"
    options = "--failures none --growth-rate 30% --as-of 2027-02-01 --iterations 9000 --jobs 1"
    text = igptune(
        "headroom", network, *options.split(), "-o", plan, "--csv", tmp_path / "b.csv"
    ).stdout
    assert text.startswith("1 metric change saves 129,") and "Rank" not in text
    command = text.partition("with the changes:\n")[2].partition("\n\n")[0].replace("\\\n", "")
    confirmed = igptune(*shlex.split(command)[1:], "--json")
    assert json.loads(confirmed.stdout)["worst_utilization"] == pytest.approx(0.975)
    assert not confirmed.stderr
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))
    assert [(row["link"], row["cost"], row["due"]) for row in rows] == [
        ("near $x", "100", "now"),
        ("near $x", "50", "2027Q1"),
        ("'=far", "14", "now"),
        ("'=far", "7", "2027Q1"),
    ]
    refused = igptune("render", network, "--plan", plan, "-o", tmp_path / "configs", expect=2)
    assert "It needs 500 Mbit/s" in refused.stderr
