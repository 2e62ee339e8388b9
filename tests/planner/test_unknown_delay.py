"""A path over a link with no delay has an unknown delay, wherever it is shown or limited."""

import numpy as np
import pytest

from igptune.errors import InputError
from igptune.model import Link, Lsp, MetricChange, Plan, TeLink
from igptune.planner import Options, evaluate, optimize
from igptune.planner.side_effects import SideEffects
from igptune.report.html.document import Report
from igptune.report.text.evaluation import evaluation_text
from igptune.report.text.optimization import optimization_text
from igptune.report.text.paths import paths_text
from igptune.report.text.sweep import sweep_text
from igptune.report.text.what_if import what_if_text
from igptune.studies.paths import trace
from igptune.studies.sweep import sweep
from igptune.studies.what_if import WhatIf
from tests.networks import build, random_network, with_links
from tests.reference import Reference

UNKNOWN = {"mean": None, "max": None, "longest_path": None}
QUICK = {"iterations": 400, "jobs": 1, "bound": False, "failures": "none"}


def link(name, metric, delay, capacity=100):
    return Link(name, name[0], name[1], capacity, capacity, metric, metric, delay)


# a > b goes straight until the plan sends it by c, over the link that has no delay.
TRIANGLE = build(
    [link("ab", 10, 6), link("ac", 10, 1), link("cb", 10, None)], {("a", "b"): 120, ("a", "c"): 5}
)
BY_C = Plan((MetricChange("ab", "a", "b", 30),))


@pytest.mark.parametrize("seed", range(6))
def test_figures_are_for_the_demands_whose_delay_is_known(seed):
    network = random_network(seed)
    busiest = evaluate(network).busiest(0).link.name
    network = with_links(network, **{busiest: {"delay_ms": None}})
    plain = np.array([*Reference(network).delays().values()])
    known = plain[~np.isnan(plain[:, 0])]
    evaluation = evaluate(network)
    found = evaluation.to_json()
    assert found["delay_ms"] == evaluation.delay_ms == UNKNOWN
    others = {"mean": known[:, 0].mean(), "max": known[:, 0].max(), "longest_path": known.max()}
    left_out = len(plain) - len(known)
    assert found["delay_unknown"] == {
        "links": [busiest],
        "demands": left_out,
        "others": pytest.approx(others),
    }
    assert (
        f"{others['mean']:.2f} ms on average, {known.max():.2f} ms on the longest path\n"
        f"Delay leaves out {left_out} of {len(plain)} demands: "
        f"links.csv has no delay_ms for {busiest}."
    ) in evaluation_text(evaluation)


def test_a_gap_on_the_only_path():
    network = build([link("lm", 10, 6), link("mn", 10, None)], {("l", "n"): 20})
    text = evaluation_text(evaluate(network))
    assert "Delay is unknown: links.csv has no delay_ms for mn." in text
    assert " ms" not in text


def test_a_gap_that_no_demand_crosses_and_no_delays_at_all_go_unsaid():
    assert evaluate(TRIANGLE).delay_ms == {"mean": 3.5, "max": 6, "longest_path": 6}
    down = with_links(TRIANGLE, cb={"status": "down"})
    none = with_links(TRIANGLE, ab={"delay_ms": None}, ac={"delay_ms": None})
    for network in (TRIANGLE, down, none):
        assert evaluate(network).to_json()["delay_unknown"] is None
        assert "delay_ms" not in evaluation_text(evaluate(network))
    assert "Delay" not in evaluation_text(evaluate(none)) + paths_text(
        trace(none, "a", "b"), None, 9
    )
    assert optimize(down, Options(max_delay=10, **QUICK)).after.delay_ms["max"] == 6


def test_a_what_if_compares_the_same_demands():
    drained = WhatIf.of(TRIANGLE, ["--drain ab"]).network
    text = what_if_text(evaluate(TRIANGLE), evaluate(drained), 5)
    assert ["Delay,", "mean", "1.00", "ms", "1.00", "ms"] in map(str.split, text.splitlines())
    assert "Delay leaves out 1 of 2 demands: links.csv has no delay_ms for cb." in text


def test_losing_a_far_demand_does_not_lower_the_mean():
    chain = build([link("ab", 1, 1), link("bc", 1, 50)], {("a", "b"): 1, ("a", "c"): 1})
    changes = ["--fail bc", "--add-router x", "--add-link a,x,1G"]
    text = what_if_text(evaluate(chain), evaluate(WhatIf.of(chain, changes).network), 5)
    assert ["Delay,", "mean", "1.00", "ms", "1.00", "ms"] in map(str.split, text.splitlines())
    assert "Delay leaves out 1 of 2 demands: traffic is cut off." in text


@pytest.mark.parametrize(
    "plan",
    [
        BY_C,
        Plan(lsps=(Lsp("t", "a", "b", ("ac", "cb"), 0.5),)),
        Plan(te_links=(TeLink("t", "a", "b", ("ac", "cb"), 5),)),
    ],
)
def test_a_pair_that_moves_to_a_gap_may_get_slower(plan):
    before, after = evaluate(TRIANGLE), evaluate(TRIANGLE, plan)
    worse = SideEffects(before, after).to_json()
    assert (worse["slower_pairs"], worse["delay_unknown"]) == ([], {"links": ["cb"], "pairs": 1})
    assert [(t["delay_ms"], t["today_ms"]) for t in worse["tunnels"]] == [(None, 6)] * len(
        plan.tunnels
    )
    page = Report(before, after).html()
    assert "1 pair may get slower, by an unknown amount" in page
    assert "Delay leaves out 1 of 2 demands" in page
    assert "No pair gets slower" not in page


def test_a_pair_that_stays_on_a_gap_gets_no_slower():
    network = build([link("ab", 10, 6), link("bc", 10, None)], {("a", "c"): 1})
    plan = Plan((MetricChange("ab", "a", "b", 20),))
    assert "No pair gets slower" in Report(evaluate(network), evaluate(network, plan)).html()


def test_optimize_and_sweep_say_what_they_do_not_know():
    result = optimize(TRIANGLE, Options(keep_metrics=True, lsps=True, **QUICK))
    text = optimization_text(result, 5)
    assert "unknown  6.00 ms" in text
    assert "1 pair may get slower" in text
    swept = sweep(TRIANGLE, "max-changes", [0, 1], Options(**QUICK))
    assert [point.to_json()["mean_delay_ms"] for point in swept.points] == [3.5, None]
    assert "no delay_ms for cb" in sweep_text(swept)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_search_takes_no_gap_for_a_short_cut(seed):
    """Either way round halves the load. By d, one link alone is nearly as slow as all by c."""
    links = [link("ab", 15, 10), link("ac", 10, 6), link("cb", 10, 6)]
    network = build([*links, link("ad", 10, 11), link("db", 10, None)], {("a", "b"): 120})
    network = with_links(network, ab={"fixed": True})
    after = optimize(network, Options(target=0.6, seed=seed, **QUICK)).after
    assert after.delay_ms["longest_path"] == 12


@pytest.mark.parametrize("limit", ["max_delay", "mean_delay", "max_added_delay"])
def test_limits_that_cannot_be_checked_are_refused(limit):
    with pytest.raises(InputError, match=r"Fill in delay_ms for cb in links\.csv"):
        optimize(TRIANGLE, Options(**{limit: 50}, **QUICK))


def test_a_sweep_offers_no_lowest_delay_over_a_gap():
    with pytest.raises(InputError, match="Fill in delay_ms for cb"):
        sweep(TRIANGLE, "max-delay", ["none"], Options(**QUICK))


def test_each_path_has_its_own_delay_or_none():
    found = trace(TRIANGLE, "a", "b", Plan((MetricChange("ab", "a", "b", 20),)))
    document = found.to_json()
    assert document["delay_ms"] == {"mean": None, "longest_path": None}
    assert {tuple(p["links"]): p["delay_ms"] for p in document["paths"]} == {
        ("ab",): 6,
        ("ac", "cb"): None,
    }
    assert [f["delay_ms"]["mean"] for f in document["failures"]] == [None, 6, 6]
    assert "no delay_ms for cb" in paths_text(found, None, 9)


def test_an_added_link_says_what_is_not_known_of_it():
    ducts = with_links(TRIANGLE, ab={"srlgs": ("duct",)})
    (words,) = WhatIf.of(ducts, ["--add-link c,b,1G"]).summary
    assert words.endswith("metric 10 assumed, delay unknown, in no SRLG)")
    twins = WhatIf.of(TRIANGLE, ["--add-link c,b,1G,10,4", "--add-link c,b,1G"])
    assert twins.network.links[-1].delay_ms == 4
