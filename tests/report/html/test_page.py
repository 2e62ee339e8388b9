"""The pages in headless Chromium."""

import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from igptune.formats.network.folder import read_network
from igptune.formats.plan import write_plan
from igptune.model import Link, Lsp, MetricChange, Plan, Router, TeLink
from igptune.planner import Options, evaluate
from igptune.report.formatting import percent, rate, way
from igptune.report.html.document import Report
from igptune.report.html.sweep import sweep_html
from igptune.studies.sweep import sweep
from tests.networks import build, line_with_exits
from tests.reference import Reference
from tests.report.html.pages import click_link, rows, search

pytestmark = pytest.mark.browser

BACKBONE = "inventory/backbone"
PLAN = Plan(
    (MetricChange("fra-vie", "fra1", "vie1", 120), MetricChange("lon-par", "lon1", "par1", 30)),
    (TeLink("te1", "lon1", "zrh1", ("lon-par", "par-zrh"), 60),),
    (Lsp("lsp1", "fra1", "mil1", ("fra-vie", "vie-mil"), 0.25),),
)


def curves(page, chart):
    return page.eval_on_selector(f"#chart-{chart}", "node => node.data")


def test_the_numbers_are_those_of_evaluate(igptune, visit, tmp_path):
    plan, failures = tmp_path / "plan.json", "links,srlgs,members"
    write_plan(replace(PLAN, options={"failures": failures, "spread": "20%"}), plan)
    igptune("report", BACKBONE, "--plan", plan, "-o", tmp_path / "report.html")
    command = "evaluate", BACKBONE, "--failures", failures, "--spread", "20%", "--json"
    sides = [json.loads(igptune(*command, *more).stdout) for more in ((), ("--plan", plan))]
    page = visit((tmp_path / "report.html").read_text("utf-8"))
    shown = {row[0]: row for row in rows(page, "#links")}
    network = read_network(BACKBONE)
    for number, side in enumerate(sides):
        peak = percent(side["worst_utilization"])
        assert peak in page.inner_text("#verdict")
        assert side["worst_failure"] in page.inner_text("#details" if number else "#map-0")
        assert peak in page.inner_text(f"#map-{number} figcaption")
        assert percent(side["max_utilization"]) in page.inner_text(".tiles")
        for link in side["links"]:
            cells = shown[way(network.direction(link["link"], link["from"]))][2 + 3 * number :]
            assert cells[:2] == [percent(link["utilization"]), percent(link["worst_utilization"])]
        peaks = [failure["utilization"] for failure in side["failures"]]
        assert sorted(curves(page, "failures")[number]["y"]) == sorted(peaks)
        for row, used in enumerate(peaks):
            option = page.text_content(f"#scenario option[value='{row}']")
            assert option.split(": ")[1].split(" → ")[number] == percent(used)


def test_the_map_answers_clicks_with_exact_loads(visit):
    network = read_network(BACKBONE)
    page = visit(Report(evaluate(network, None, "none"), evaluate(network, PLAN, "none")).html())
    failed = network.direction("par-zrh", "par1")
    (scenario,) = (s for s in evaluate(network).scenarios if s.name == "par-zrh")
    models = [Reference(network, plan, scenario) for plan in (None, PLAN)]
    click_link(page, failed)
    assert "when link par-zrh fails" in page.inner_text("#map-1 figcaption")
    for tunnel, broken in (("te1", True), ("lsp1", False)):
        page.click(f"#tunnels tr:has-text('{tunnel}')")
        assert page.locator("#map-1 .tunnel.broken").count() == broken
        assert ("A link of its path is down" in page.inner_text("#followed")) == broken
    loads = [model.loads(network.traffic.nominal)[0] for model in models]
    for row in page.locator("#busiest tr[data-direction]").all():
        direction = network.directions[int(row.get_attribute("data-direction"))]
        used = [float(cell.get_attribute("data-value")) for cell in row.locator(".used").all()]
        assert used == pytest.approx([load[direction.index] / direction.capacity for load in loads])

    chosen, names = network.direction("fra-zrh", "fra1"), list(network.router_index)
    click_link(page, chosen, modifiers=["Shift"])
    carried = {
        f"{names[s]} > {names[t]}": demand
        * sum(part for part, path in models[1].paths(names[s], names[t]) if chosen.index in path)
        for (s, t), demand in np.ndenumerate(network.traffic.nominal)
    }
    listed = [row for row in rows(page, "#demands > div:last-child") if row[0] in carried]
    largest = sorted(filter(None, carried.values()), reverse=True)[:10]
    assert [carried[pair] for pair, *_ in listed] == largest
    assert [text for _, text, _ in listed] == list(map(rate, largest))

    click_link(page, failed)
    assert "with no failure" in page.inner_text("#map-1 figcaption")
    page.check("[name=view][value='1']")
    assert page.is_hidden("#map-0")

    node = page.locator("#map-1 [data-node='0']")
    place = node.get_attribute("cx")
    page.click("[aria-label='Zoom in']")
    expect(node).not_to_have_attribute("cx", place, timeout=120_000)

    page.click("#links th:has-text('after: no failure')")
    peaks = [float(row[3].rstrip("%")) for row in rows(page, "#links")]
    assert peaks == sorted(peaks, reverse=True)
    assert {row[0].split()[1] for row in rows(page, "#rollout")} == {"lon1", "fra1"}
    assert "metric 120" in page.text_content("details:has-text('fra1.conf')")
    assert page.pdf().count(b"/Type /Page\n") > 1


def test_hostile_names_stay_text(visit):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        "<a href='x'>&amp;\"{{7*7}}%{x}",
        "__proto__",
        "<!--東京 $x$",
    ]
    links = [
        Link(f"<b>{number}</b>", a, b, 10, 10, delay_ms=1, srlgs=(names[1],))
        for number, (a, b) in enumerate(zip(names, names[1:] + names[:1], strict=True))
    ]
    routers = [Router(name, site=names[0]) for name in names[1:3]]
    network = build(links, {(a, b): 1 for a in names for b in names if a != b}, routers)
    network = replace(network, name="</title><script>alert(3)</script>")
    plan = Plan(
        (MetricChange(links[0].name, names[0], names[1], 25),),
        (TeLink(names[1], names[0], names[2], (links[0].name, links[1].name), 5),),
    )
    page = visit(Report(evaluate(network), evaluate(network, plan), what_if=names[1]).html())
    assert page.inner_text("h1") == network.name
    assert {row[0] for row in rows(page, "#links")} == set(map(way, network.directions))
    for node, name in enumerate(network.router_index):
        page.hover(f"#map-0 [data-node='{node}']")
        assert page.text_content("#tooltip") == name
    assert links[0].name in page.locator("#chart-failures .xtick").all_text_contents()
    for mark, name in (("alert(1)", names[0]), ("7*7", names[2])):
        hover = "(node, at) => Plotly.Fx.hover(node, [{curveNumber: 0, pointNumber: at}])"
        texts = curves(page, "utilization")[0]["text"]
        at = next(i for i, text in enumerate(texts) if mark in text)
        page.eval_on_selector("#chart-utilization", hover, at)
        page.locator("#chart-utilization .hovertext", has_text=name).wait_for(state="attached")
    markup = page.locator(":is(main, #search) :is(script, img, a:not([href='#worse']), b)")
    page.select_option("#tunnel", index=1)
    assert page.inner_text("#followed strong") == names[1]
    search(page, names[0])
    assert page.inner_text("#opened strong") == f"Site {names[0]}"
    page.fill("#search input", "<")
    assert names[1] in page.locator("#found span").all_text_contents()
    assert markup.count() == 0


def test_a_network_alone_with_a_lab_result(igptune, visit, tmp_path):
    today = evaluate(read_network("inventory/small"), failures="none").to_json()
    links = [k | {"predicted": k["utilization"], "measured": 0.5} for k in today["links"]]
    result = {"passed": False, "scenarios": [{"failure": None, "links": links}]}
    (tmp_path / "lab.json").write_text(json.dumps(result))
    igptune("report", "inventory/small", "--lab", tmp_path / "lab.json", "-o", tmp_path / "r.html")
    page = visit((tmp_path / "r.html").read_text("utf-8"))
    assert "The lab run FAILED" in page.inner_text(".banner:visible")
    (points,) = curves(page, "lab")
    assert set(points["y"]) == {0.5}
    assert set(points["x"]) <= {link["predicted"] for link in links}
    assert page.locator(".map").count() == 1


def test_a_sweep_is_drawn(visit):
    options = Options(iterations=200, jobs=1)
    found = sweep(read_network("inventory/small"), "max-delay", [1, "lowest", None], options)
    page = visit(sweep_html(found))
    peaks = [point["worst_utilization"] for point in found.to_json()["points"]]
    assert curves(page, "peaks")[0]["y"] == peaks
    assert rows(page, "#points")[1][:2] == ["1", "not met"]


def test_exits_are_on_the_map_and_in_their_table(visit):
    network, plan = line_with_exits(capacity=50), Plan((MetricChange("WA", "A", "W", 20),))
    page = visit(Report(evaluate(network), evaluate(network, plan)).html())
    assert [row[:3] + row[4:5] for row in rows(page, "#exits")] == [
        ["transit@W", "1", "60 Mbit/s", "30 Mbit/s"],
        ["transit@E", "1", "20 Mbit/s", "50 Mbit/s"],
    ]
    assert "30 Mbit/s moves to other exits" in page.inner_text("#worse")
    assert len(rows(page, "#links")) == 8
    click_link(page, network.direction("transit@W", "W"))
    assert "when exit transit@W fails" in page.inner_text("#map-0 figcaption")
    page.click("#exits tbody tr:nth-child(2)")
    assert "Demands on E > transit" in page.inner_text("#demands-title")
    assert "A > transit\t60 Mbit/s" in page.inner_text("#demands")
