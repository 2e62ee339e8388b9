import json
from dataclasses import replace

import pytest
from scipy.spatial.distance import pdist

from igptune.errors import InputError
from igptune.formats.lab_result import read_lab_result
from igptune.formats.plan import write_plan
from igptune.model import Lan, Link, MetricChange, Plan, Router, Traffic
from igptune.planner import evaluate
from igptune.report.html.document import Report
from igptune.report.html.map_data import map_data
from igptune.report.html.map_layout import positions
from tests.networks import build, random_network

TWINS = build([("a", "b", 10, 1), ("a", "b", 10, 2)], {("a", "b"): 12})
EVEN = Plan((MetricChange("L2", "a", "b", 1),))


def report(plan, failures="none", **more):
    return Report(evaluate(TWINS, None, failures), evaluate(TWINS, plan, failures), **more)


def test_no_routing_can_do_better_is_not_said_while_a_fixable_overload_remains():
    network = build([("x", "a", 8, 1), ("a", "b", 10, 1), ("a", "b", 10, 2)], {("x", "b"): 12})
    before = evaluate(network, None, "none")
    assert Report(before).verdict.endswith("routing may still help 1 other overloaded direction.")
    after = evaluate(network, Plan((MetricChange("L3", "a", "b", 1),)), "none")
    assert Report(before, after).verdict.endswith("No routing can do better.")


def test_a_report_tells_of_a_missed_target_and_of_what_gets_worse():
    swapped = report(Plan((MetricChange("L1", "a", "b", 3),), options={"target": 0.5}))
    assert "The target of 50.0% is NOT met, by 70.0 points in all." in swapped.verdict
    (caution,) = swapped.cautions
    assert "above 50.0%: L2 a > b from 0.0% to 120.0% with no failure" in caution
    assert swapped.to_json()["still_over"][0]["capacity_needed"] == 24
    page = swapped.html()
    assert "The largest metric ratio is 3.00" in page
    assert "<td>120.0% on L1 a &gt; b</td>" in page


def test_the_verdict():
    assert report(EVEN).verdict == (
        "L1 (a → b) is overloaded at 120.0% with no failure. With 1 metric change, the peak falls "
        "to 60.0%, on L1 (a → b) with no failure. That is the lowest possible peak. "
        "No routing can do better."
    )
    assert "With no changes, the peak stays at 120.0%" in report(Plan()).verdict
    assert report(Plan()).verdict.endswith("No routing can bring the peak below 60.0%.")


def test_lost_traffic_does_not_pass_as_relief():
    assert report(EVEN, "links").cautions == []
    assert report(EVEN, "routers").cautions == [
        "Traffic is cut off in 2 scenarios: up to 12 Mbit/s, when router a fails. "
        "No metric can carry it."
    ]


def test_a_recorded_bound_is_used_only_while_the_plan_gives_its_recorded_results():
    result = {"max_utilization": 0.6, "worst_utilization": 0.6, "lower_bound": 0.55}
    plan = replace(EVEN, result=result)
    assert report(plan).bound == 0.55
    assert report(plan, "links").bound == pytest.approx(1.2)


def lab_file(tmp_path, **entry):
    link = {"link": "L1", "from": "a", "to": "b", "predicted": 0.6, "measured": 0.61} | entry
    result = {"passed": True, "scenarios": [{"failure": None, "links": [link]}]}
    (tmp_path / "lab.json").write_text(json.dumps(result))
    return tmp_path / "lab.json"


def test_a_lab_result_must_be_that_of_the_plan(tmp_path):
    lab = read_lab_result(lab_file(tmp_path), TWINS)
    assert "1 scenario, within 1.0 points" in report(EVEN, lab=lab).html()
    with pytest.raises(InputError, match="ran another plan"):
        report(Plan(), lab=lab)


def test_a_lab_that_ran_the_busiest_period_is_accepted(tmp_path):
    periods = Traffic(TWINS.traffic.rates * [[[0.5]], [[0.1]]], ("day", "night"))
    network = replace(TWINS, traffic=periods)
    lab = read_lab_result(lab_file(tmp_path), network)
    assert "chart-lab" in Report(evaluate(network, None, "none"), lab=lab).html()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"link": "L9"}, "no link 'L9'"),
        ({"measured": None}, "not a lab result"),
        ({"measured": float("nan")}, "measurements are missing"),
    ],
)
def test_bad_lab_results_are_refused(tmp_path, entry, message):
    with pytest.raises(InputError, match=message):
        read_lab_result(lab_file(tmp_path, **entry), TWINS)


def test_a_plan_that_was_made_for_a_what_if_is_reported_there(igptune, tmp_path):
    write_plan(Plan(options={"what_if": {"changes": ["--grow 50%"]}}), tmp_path / "plan.json")
    command = "report", "inventory/small", "--plan", tmp_path / "plan.json", "--json", "-o"
    grown = igptune(*command, tmp_path / "grown.html")
    real = igptune(*command, tmp_path / "real.html", "--no-what-if")
    high, low = (json.loads(done.stdout)["after"]["worst_utilization"] for done in (grown, real))
    assert high == pytest.approx(1.5 * low)
    assert "What if all traffic grows by 50%?" in (tmp_path / "grown.html").read_text("utf-8")
    assert "made for a what-if network" in real.stderr


def test_demands_that_swap_places_unseen_get_their_own_list():
    """With L1 down, a's traffic takes L2 and L3; c's leaves L3, which now carries the same load."""
    links = [("a", "d", 9, 1), ("a", "b", 9, 1), ("b", "d", 9, 1), ("c", "b", 9, 1)]
    network = build([*links, ("c", "d", 9, 5)], {("a", "d"): 2, ("c", "d"): 2})
    shared = tuple(replace(k, srlgs=("duct",) * (k.name in ("L1", "L4"))) for k in network.links)
    (side,) = map_data({"Now": evaluate(replace(network, links=shared), None, "srlgs")})["sides"]
    a_to_d, c_to_d = 0 * 4 + 3, 2 * 4 + 3
    assert side["demands"]["0 4"]["top"] == [[c_to_d, 2, 1]]
    assert side["demands"]["1 4"]["top"] == [[a_to_d, 2, 1]]


def placed(places):
    names = list(places)
    links = [(a, b, 10, 1) for a, b in zip(names, names[1:] + names[:1], strict=True)]
    routers = [Router(name, None, None, *place) for name, place in places.items()]
    return dict(zip(sorted(names), positions(build(links, {}, routers)), strict=True))


def test_coordinates_put_north_up_and_join_across_the_date_line():
    at = placed({"tokyo": (140, 36), "hawaii": (-158, 21), "seattle": (-122, 48), "ship": ()})
    assert at["tokyo"][0] < at["ship"][0] < at["seattle"][0]
    assert at["tokyo"][0] < at["hawaii"][0] < at["seattle"][0]
    assert at["seattle"][1] < at["tokyo"][1] < at["hawaii"][1]


@pytest.mark.parametrize(
    "network",
    [
        TWINS,
        random_network(0, size=60, extra=20),
        build([Link(r, r, "lan", 9, 9, 1, 0) for r in "abcd"], {}, lans=(Lan("lan"),)),
        build(
            [("a", other, 9, 1) for other in "bcd"],
            {},
            [Router(name, lon=5.0 * (name == "d"), lat=0.0) for name in "abcd"],
        ),
    ],
)
def test_no_node_hides_another(network):
    points = positions(network)
    assert points.min() == 0
    assert points.max() == 1
    assert pdist(points).min() > 0.03


def test_the_map_names_the_routers_whose_place_it_made_up():
    links, demands = [("a", "b", 10, 1), ("b", "c", 10, 1)], {("a", "c"): 1}
    placed = [Router("a", lon=1, lat=50), Router("b", lon=9, lat=52)]
    assert "for want of lon and lat: c." in Report(evaluate(build(links, demands, placed))).html()
    assert "for want of lon and lat" not in Report(evaluate(build(links, demands))).html()
