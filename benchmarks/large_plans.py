"""How long render and report take for a large plan, and how the page behaves in Chromium.

    python benchmarks/large_plans.py FOLDER [--routers 2000] [--changes 400] [--mesh]

The network comes from isps.py, or with --mesh from backbones.py. The plan raises or lowers metrics
by up to half, the fuller a direction the likelier. No search made it, so a safe order is hard to
find. Both stay in FOLDER with the outputs, and a second run uses them again. Run it twice after an
edit to a kernel, as the first run compiles.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from backbones import backbone
from common import print_header, print_row
from isps import ROUTERS_PER_SITE, isp
from playwright.sync_api import sync_playwright

from igptune import MetricChange, Network, Plan, evaluate, write_network, write_plan

REPEATS = 9

# Each action's median time in ms, until the browser has laid out and painted the next frame.
TIMED = """async ([action, repeats]) => {
    const svg = document.querySelector(".map:not([hidden]) svg");
    const { left, top, width, height } = svg.getBoundingClientRect();
    const at = (turn) => ({ clientX: left + width / 2 + 9 * turn, clientY: top + height / 2 });
    const point = (node, type, more) => node.dispatchEvent(
        new (type === "wheel" ? WheelEvent : PointerEvent)(type, { bubbles: true, ...more }));
    const choose = (select, index) => {
        select.selectedIndex = index;
        select.dispatchEvent(new Event("change"));
    };
    const act = {
        hover: (turn) => {
            const { clientX, clientY } = at(turn);
            point(document.elementFromPoint(clientX, clientY), "pointermove", at(turn));
        },
        failure: (turn) => choose(document.querySelector("#scenario"), 2 + turn),
        sides: (turn) => document.querySelectorAll("[name=view]")[turn % 3].click(),
        zoom: () => point(svg, "wheel", { ctrlKey: true, deltaY: -30, ...at(0) }),
        pan: (turn) => {
            if (!turn) point(svg, "pointerdown", at(0));
            point(svg, "pointermove", { buttons: 1, ...at(turn + 1) });
        },
        search: (turn) => {
            const field = document.querySelector("#search input");
            field.value = String(10 + turn);
            field.dispatchEvent(new Event("input"));
        },
    }[action];
    const times = [];
    for (let turn = 0; turn < repeats; turn++) {
        const start = performance.now();
        act(turn);
        await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
        times.push(performance.now() - start);
    }
    return times.sort((a, b) => a - b)[repeats >> 1];
}"""
ACTIONS = {
    "hover": "Hover",
    "failure": "Choose a failure",
    "sides": "Before, after or both",
    "zoom": "Zoom, a frame",
    "pan": "Pan, a frame",
    "search": "Search, a key",
}


def random_plan(network: Network, changes: int, seed: int) -> Plan:
    """New metrics for that many directions."""
    rng = np.random.default_rng(seed)
    used = evaluate(network, None, "none").utilization[0] + 1e-9
    metrics = []
    for index in sorted(rng.choice(len(used), changes, replace=False, p=used / used.sum())):
        way = network.directions[index]
        step = max(round(way.metric * rng.uniform(0, 0.5)), 1)
        metric = way.metric + (step if way.metric <= step or rng.random() < 0.5 else -step)
        metrics.append(MetricChange(way.link.name, way.source, way.target, metric, way.metric))
    return Plan(tuple(metrics))


def run(folder: Path, command: str, output: str, first: str) -> tuple[float, float, float, str]:
    """Seconds until the `first` file is there, until the end, and of CPU; and what it prints."""
    line = [sys.executable, "-m", "igptune", command, "network", "--plan", "plan.json", "-o"]
    used, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    with (folder / f"{command}.txt").open("w+") as said:
        process = subprocess.Popen([*line, output], cwd=folder, stdout=said, stderr=said)
        while process.poll() is None and not any(folder.glob(first)):
            time.sleep(0.05)
        written = time.perf_counter() - start
        process.wait()
        said.seek(0)
        if process.returncode:
            sys.exit(said.read())
        used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
        return written, time.perf_counter() - start, used, said.read()


def commands(folder: Path) -> Iterator[tuple[str, str]]:
    """The rows for render and report."""
    shutil.rmtree(folder / "configs", ignore_errors=True)
    written, whole, used, said = run(folder, "render", "configs", "configs/*.conf")
    yield "render: configs", f"{written:.1f} s"
    yield "render: with the order", f"{whole:.1f} s, CPU {used:.1f} s"
    yield "The order", next(line for line in said.splitlines() if line.startswith("Peak"))
    _, whole, used, _ = run(folder, "report", "report.html", "report.html")
    yield "report", f"{whole:.1f} s, CPU {used:.1f} s"
    yield "The page", f"{(folder / 'report.html').stat().st_size / 1e6:.1f} MB"


def in_browser(report: Path) -> Iterator[tuple[str, str]]:
    """The rows for the page, whose map is timed on sites, if it has any, and on all routers."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        page.set_default_timeout(600_000)
        start = time.perf_counter()
        page.goto(report.resolve().as_uri(), wait_until="commit")
        for title, selector in (("the map", ".map svg g"), ("the charts", "body[data-ready]")):
            page.wait_for_selector(selector, state="attached")
            yield f"Loading, up to {title}", f"{time.perf_counter() - start:.1f} s"
        page.locator("#map-card").scroll_into_view_if_needed()
        for place in ("sites", "routers") if page.locator("#place").count() else ("routers",):
            if page.locator("#place").count():
                page.select_option("#place", place)
            for action, title in ACTIONS.items():
                yield f"{title} ({place})", f"{page.evaluate(TIMED, [action, REPEATS]):.0f} ms"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--routers", type=int, default=2000)
    parser.add_argument("--changes", type=int, default=400)
    parser.add_argument("--mesh", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if not (given.folder / "plan.json").exists():
        if given.mesh:
            network = backbone(given.routers, 3 * given.routers, given.seed)
        else:
            network = isp(round(given.routers / ROUTERS_PER_SITE), given.seed)
        write_network(network, given.folder / "network")
        write_plan(random_plan(network, given.changes, given.seed), given.folder / "plan.json")
    print_header("What", "Measured")
    for rows in (commands(given.folder), in_browser(given.folder / "report.html")):
        for row in rows:
            print_row(row)


if __name__ == "__main__":
    main()
