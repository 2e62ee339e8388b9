"""Pages with their limits set so low that a small network meets them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from igptune.model import MetricChange, Plan
from igptune.planner import evaluate
from igptune.report.formatting import percent, way
from igptune.report.html import changes, charts, map_demands, map_loads, page
from igptune.report.html.document import Report
from igptune.report.html.map_data import map_data
from tests import reference
from tests.networks import random_network, with_links, with_random_exits
from tests.report.html.pages import rows, search


def unpacked(side):
    """The loads by scenario and direction, as the page has them."""
    load = np.tile(side["load"], (len(side["moved"]), 1))
    for row, (steps, loads) in enumerate(side["moved"]):
        load[row, np.cumsum(steps, dtype=int)] = loads
    return load


@pytest.mark.parametrize("seed", range(4))
def test_fewer_loads_keep_peaks_worst_cases_and_overloads(seed, monkeypatch):
    network = with_random_exits(random_network(seed, size=14, extra=14), seed)
    now = evaluate(network, None, "links,exits,members")
    (whole,) = map_data({"Now": now}, [])["sides"]
    assert not whole["hidden"]
    assert unpacked(whole) == pytest.approx(now.load, rel=1e-10)
    most = 3 * sum(len(loads) for _, loads in whole["moved"]) // 4
    monkeypatch.setattr(map_loads, "_MOST_LOADS", most)
    (side,) = map_data({"Now": now}, [])["sides"]
    assert 0.9 * most < sum(len(loads) for _, loads in side["moved"]) <= most
    shown = unpacked(side) / now.routing.capacities(now.scenarios)
    assert np.abs(shown - now.utilization).max() == pytest.approx(side["hidden"], abs=1e-5)
    for axis in (0, 1):
        assert shown.max(axis) == pytest.approx(now.utilization.max(axis), abs=1e-9)
    assert ((shown > 1 + 1e-9) == (now.utilization > 1 + 1e-9)).all()


def some_plan(network):
    ways = network.directions[::3]
    return Plan(tuple(MetricChange(d.link.name, d.source, d.target, d.metric + 2) for d in ways))


def test_fewer_lists_are_those_of_the_fullest_directions_on_either_side(monkeypatch):
    network = random_network(2, size=12, extra=12)
    sides = {"Before": evaluate(network), "After": evaluate(network, some_plan(network))}
    whole = map_data(sides, [])["sides"]
    monkeypatch.setattr(map_demands, "_MOST_PAIRS", 900)
    monkeypatch.setattr(map_demands, "_PAIRS_AT_ONCE", 100)
    fullest = np.max([side.utilization for side in sides.values()], axis=(0, 1))
    for now, all_of_it, side in zip(
        sides.values(), whole, map_data(sides, [])["sides"], strict=True
    ):
        assert side["demands"].items() < all_of_it["demands"].items()
        sure = np.flatnonzero((fullest > side["unlisted"]) & (now.load[0] > 0))
        assert 5 < len(sure) < 40
        assert {f"{now.utilization[:, at].round(10).argmax()} {at}" for at in sure} <= side[
            "demands"
        ].keys()


def test_changes_that_cost_too_much_under_failures_are_measured_with_none(monkeypatch):
    network = random_network(2, size=12, extra=12)
    after = evaluate(network, plan := some_plan(network))
    assert not any(relief.partial for relief in changes.reliefs(after).values())
    monkeypatch.setattr(changes, "_MOST_EFFORT", 0)
    (with_all,), found = reference.utilization(network, plan, after.scenarios[:1]), 0
    for change, relief in changes.reliefs(after).items():
        (without,) = reference.utilization(network, plan.without(change), after.scenarios[:1])
        assert relief.partial
        assert relief.without == pytest.approx(
            max(without[without > with_all + 1e-9], default=None)
        )
        found += relief.without is not None
    assert found > 3


@pytest.mark.browser
def test_the_page_says_what_it_leaves_out_and_unpacks_long_tables(visit, monkeypatch):
    network = with_links(random_network(2, size=12, extra=12), L1={"name": "</tr><img src=x>"})
    sides = evaluate(network), evaluate(network, some_plan(network))
    whole = visit(Report(*sides).html())
    links, notes = rows(whole, "#links"), "#hidden, #unlisted"
    assert not whole.locator(notes).count()
    for module, name, limit in (
        (page, "_PLAIN_ROWS", 3),
        (map_loads, "_MOST_LOADS", 200),
        (map_demands, "_MOST_LISTS", 10),
        (charts, "_MOST_FAILURES", 4),
        (charts, "_MOST_DIRECTIONS", 6),
        (changes, "_MOST_EFFORT", 0),
    ):
        monkeypatch.setattr(module, name, limit)
    less = visit(html := Report(*sides).html())
    assert f"JavaScript is needed for {len(links) - 3} more rows" in html
    assert rows(less, "#links") == links
    assert not less.locator("main img").count()
    assert less.locator(notes).count() == 2
    assert "no time to try the failures" in less.inner_text("#plan")
    assert "4 worst failures are drawn" in less.inner_text("#charts")
    assert "Past 6, every tenth direction" in less.inner_text("#charts")
    failures = less.eval_on_selector("#chart-failures", "node => node.data")
    for side, curve in zip(sides, failures, strict=True):
        assert sorted(curve["y"])[-4:] == pytest.approx(sorted(side.peaks)[-4:])
        assert len(curve["y"]) <= 8
    less.click("#links + p button")
    less.click("#links tbody tr:last-child")
    assert "The report has no list for this case." in less.inner_text("#demands")


@pytest.mark.browser
def test_among_thousands_of_links_each_still_answers_the_pointer(visit):
    now = evaluate(random_network(1, size=300, extra=400), None, "none")
    shown = visit(Report(now).html())
    assert shown.locator(".half").count() < 300
    assert shown.is_visible("text=only the fullest have arrowheads")
    shown.locator(".pane").scroll_into_view_if_needed()
    # The outermost of each kind has nothing else on top of it.
    spot = """([selector, part]) => {
        const svg = document.querySelector(".map svg");
        const points = [...svg.querySelectorAll(selector)]
            .flatMap((path) => path.getAttribute("d").split("M").slice(1))
            .map((text) => text.match(/[\\d.]+/g).map(Number))
            .map(([x, y, u, v]) => part ? [x + part * (u - x), y + part * (v - y)] : [x, y]);
        const [x, y] = points.sort(([a], [b]) => a - b)[0];
        return new DOMPoint(x, y).matrixTransform(svg.getScreenCTM()).toJSON();
    }"""
    at = shown.evaluate(spot, [".dots", 0])
    shown.mouse.move(at["x"], at["y"])
    router = shown.inner_text("#tooltip")
    assert router in now.network.router_index
    at = shown.evaluate(spot, [".halves", 0.8])
    shown.mouse.move(at["x"], at["y"])
    name, used, *_ = shown.inner_text("#tooltip").splitlines()
    (direction,) = (d for d in now.network.directions if way(d) == name)
    assert used.startswith(percent(now.utilization[0, direction.index]))
    shown.mouse.click(at["x"], at["y"])
    assert f"when link {direction.link.name} fails" in shown.inner_text("#map-0 figcaption")

    shown.locator(".pane").hover(position={"x": 150, "y": 400})
    shown.keyboard.down("Control")
    shown.mouse.wheel(0, -900)
    shown.keyboard.up("Control")
    expect(shown.locator(".halves")).to_have_count(0, timeout=120_000)
    assert shown.eval_on_selector(".map svg", "svg => svg.style.transform") == ""
    search(shown, router)
    assert shown.inner_text("#opened strong") == router
