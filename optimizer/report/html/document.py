"""The HTML report."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError, Mistake
from ...formats.lab_result import LabResult
from ...model import NORMAL, Direction, Exit
from ...model.mistakes import listed
from ...planner import Evaluation
from ...planner.side_effects import SideEffects
from ...planner.still_over import still_over
from ...rollout.order import rollout
from ...studies.headroom import lowest_peak
from ...studies.window import Window
from ...traffic import WorstCase
from ..text.consequences import Entry, capacity_needed, cuts, risen, what_gets_worse, when
from ..text.delays import delay_note
from ..text.evaluation import scope
from ..text.exits import exit_loads, ties_text
from ..text.push import loops_text, order_verdict
from ..text.window import period_name, safety, window_cautions
from . import charts
from .changes import metric_rows, policy_rows, reliefs, tunnel_rows
from .config_lines import config_lines
from .headline import cautions, harm_in_brief, tiles
from .map_data import map_data, with_exit_nodes
from .map_layout import unplaced
from .meanwhile import meanwhile
from .page import BANDS, overloaded, page
from .sites import sites_of
from .verdict import sentences

# Lab results hold six decimals.
_LAB_ROUNDING = 2e-6
_SCRIPTS = [
    f"{name}.js"
    for name in ("loads", "views", "labels", "bulk", "map", "panels", "explorer", "search")
]


@dataclass(frozen=True)
class _Load:
    normal: float
    worst: float
    when: str


@dataclass(frozen=True, eq=False)
class Report:
    """A network, or a plan for it: the same scenarios evaluated without and with the plan.

    `what_if` says how the network differs from the real one. With drains, `before` is still in
    service, and the `window` says whether the work is safe.
    """

    before: Evaluation
    after: Evaluation | None = None
    lab: LabResult | None = None
    what_if: str = ""
    window: Window | None = None

    def __post_init__(self) -> None:
        if self.lab:
            _check_lab(self.lab, self._last)

    @property
    def _last(self) -> Evaluation:
        return self.after or self.before

    @property
    def _sides(self) -> dict[str, Evaluation]:
        if self.after is None:
            return {"Now": self.before}
        return {"Before": self.before, "Drained" if self.after.plan.drains else "After": self.after}

    @cached_property
    def bound(self) -> float:
        """The plan's own bound if it still gives the results that it records, else a new one."""
        last = self._last
        peak = last.worst_utilization
        actual = {"worst_utilization": peak, "max_utilization": last.max_utilization}
        recorded = {key: value for key, value in last.plan.result.items() if type(value) is float}
        same = all(math.isclose(recorded.get(key, -1), value) for key, value in actual.items())
        if same and 0 < recorded.get("lower_bound", 0) <= peak * (1 + 1e-6):
            return recorded["lower_bound"]
        return min(lowest_peak(last).value, peak) if peak else 0.0

    @cached_property
    def _sentences(self) -> list[str]:
        peak = self._last.worst_utilization
        fixable = sum(
            not entry["unavoidable"]
            and not math.isclose(entry["worst_utilization"], peak, rel_tol=1e-3)
            for entry in self.still_over
        )
        return sentences(self.before, self.after, self.window, self.bound, self.target, fixable)

    @property
    def verdict(self) -> str:
        """The two sentences at the top."""
        return " ".join(self._sentences[:2])

    @property
    def details(self) -> str:
        """What follows them, such as where the new peak is and the bound."""
        return " ".join(self._sentences[2:])

    @property
    def target(self) -> float | None:
        """The target that the plan was made for."""
        target = self._last.plan.options.get("target")
        return float(target) if isinstance(target, int | float) and 0 < target < 1e6 else None

    @cached_property
    def still_over(self) -> list[Entry]:
        """The directions above the target, or else above their capacity."""
        last = self._last
        metrics = np.array(last.plan.metrics_in(last.network))
        highest = metrics[[not way.drained for way in last.network.directions]].max(initial=1)
        return [entry.to_json() for entry in still_over(last, self.target or 1.0, int(highest))]

    @cached_property
    def worse(self) -> Entry | None:
        """What the plan makes worse."""
        return SideEffects(self.before, self.after, self.target).to_json() if self.after else None

    @cached_property
    def _harm(self) -> list[str]:
        return list(risen(self._last, self.worse, self.target)) if self.worse else []

    @cached_property
    def cautions(self) -> list[str]:
        """What stands right below the verdict, such as lost traffic."""
        work = window_cautions(self.window) if self.window else ()
        delay = delay_note(list(self._sides.values()))
        told = bool(self.window and self.window.exposed and not self.before.lost.any())
        return [*work, *cautions(self._last, self.lab, told), *self._harm, *filter(None, [delay])]

    @property
    def _tone(self) -> str:
        """The colour of the verdict."""
        last, periods = self._last, self.window.periods if self.window else ()
        if periods:
            bad = not any(period.safe for period in periods)
        else:
            bad = overloaded(last.worst_utilization) or bool(last.lost[0])
        if bad or (self.lab and not self.lab.passed):
            return "bad"
        doubtful = any(not p.safe or p.safe_with_failure is False for p in periods)
        return "mixed" if doubtful or self.cautions or self.still_over else "good"

    def to_json(self) -> dict[str, Any]:
        """What `igptune report --json` prints."""
        sides = {"before": self.before.to_json(), "after": self.after and self.after.to_json()}
        return {
            "verdict": self.verdict,
            "details": self.details,
            "cautions": self.cautions,
            "lower_bound": self.bound,
            "still_over": self.still_over,
            "worse": self.worse,
        } | sides

    def _charts(self) -> dict[str, charts.Figure]:
        figures = {
            "failures": charts.failure_chart(self._sides),
            "utilization": charts.utilization_chart(self._sides),
            "delay": charts.delay_chart(self._sides),
            "lab": charts.lab_chart(self.lab) if self.lab else None,
        }
        return {name: figure for name, figure in figures.items() if figure}

    def html(self) -> str:
        """The whole page."""
        ends = self.before.network, self._last.plan
        order = meanwhile("ordering the routers", lambda: self.after and rollout(*ends))
        await_bound = meanwhile("bounding the peak", lambda: self.bound)
        last, sides, drawn = self._last, list(self._sides.values()), self._charts()
        cutting = [row for row in np.argsort(-last.lost, kind="stable") if last.lost[row]]
        on_map = with_exit_nodes(last.network)
        sites, level = sites_of(on_map), self.target or 1.0
        parts = self._plan_parts(self.after, self.worse) if self.after and self.worse else {}
        tunnels = [each for key in ("tunnels", "policies") for each, _ in parts.get(key, ())]
        hot, shown = min(level, BANDS[-2]), map_data(self._sides, sites)
        await_bound()
        return page(
            "report.html.j2",
            _SCRIPTS,
            {"map": shown | {"tunnels": tunnels, "hot": hot}, "charts": drawn},
            title=last.network.name,
            scope=scope(last),
            what_if=self.what_if,
            verdict=self._sentences[:2],
            details=self.details,
            tone=self._tone,
            cautions=[caution for caution in self.cautions if caution not in self._harm],
            uncertain=last.network.traffic.uncertain,
            tiles=list(tiles(sides, self.bound, self.lab)),
            sides=list(self._sides),
            failures=len(last.scenarios) > 1,
            bands=BANDS,
            hot=hot,
            has_sites=bool(sites),
            unplaced=listed(unplaced(on_map, sites)),
            demands_note=_demands_note(last),
            hidden=max(side["hidden"] for side in shown["sides"]),
            unlisted=max(side["unlisted"] for side in shown["sides"]),
            chart_notes=charts.left_out(last),
            charts=drawn,
            links=list(_links(sides)),
            lost=[(last.scenarios[row].label, last.lost[row]) for row in cutting],
            exits=list(_exits(self._sides)),
            exit_ties=ties_text(last),
            level=level,
            over=[
                (last.network.direction(e["link"], e["from"]), e, when(last, e["failure"]))
                for e in self.still_over
            ],
            capacity_needed=capacity_needed,
            cuts=cuts(last, self.still_over),
            window=self.window,
            period_name=period_name,
            safety=safety,
            plan=last.plan,
            planned=self.after is not None,
            order=order(),
            **parts,
        )

    def _plan_parts(self, after: Evaluation, worse: Entry) -> dict[str, Any]:
        network, plan, bought = self.before.network, after.plan, reliefs(after)
        return {
            "changes": metric_rows(after, bought),
            "tunnels": tunnel_rows(after, bought, worse["tunnels"]),
            "policies": policy_rows(after, bought, worse["policies"]),
            "worse": what_gets_worse(after, worse, self.target),
            "harm": self._harm,
            "harm_in_brief": harm_in_brief(after, worse, self.target),
            "partial": any(relief.partial for relief in bought.values()),
            "order_verdict": order_verdict,
            "loops": loops_text,
            "configs": config_lines(network, plan),
        }


def _check_lab(lab: LabResult, evaluation: Evaluation) -> None:
    """With no failure, the lab must have predicted the loads of the nominal or the worst matrix."""
    routing = evaluation.routing
    for matrix in (
        routing.network.traffic.nominal,
        WorstCase(routing).peaks([NORMAL], 1)[0].matrix,
    ):
        expected = routing.utilization([NORMAL], matrix)[0]
        if all(abs(expected[index] - used) < _LAB_ROUNDING for index, used in lab.normal.items()):
            return
    problem = "this lab ran another plan, or other traffic, than the report is about"
    fix = "Give lab verify and report the same network, --plan and uncertainty options"
    raise InputError(Mistake(problem, fix, lab.file))


def _links(sides: list[Evaluation]) -> Iterator[tuple[Direction, list[_Load]]]:
    """Each direction with its loads on each side, the worst of the first side first."""
    worst = [side.worst_by_direction for side in sides]
    normal = [side.utilization_at(0) for side in sides]
    for index in np.argsort(-worst[0].round(10), kind="stable"):
        loads = [
            _Load(usual[index], peak[index], side.cause(index).label)
            for side, usual, peak in zip(sides, normal, worst, strict=True)
        ]
        if not (direction := sides[0].network.all_directions[index]).unlimited:
            yield direction, loads


def _exits(sides: dict[str, Evaluation]) -> Iterator[tuple[Direction, Exit, dict[str, float]]]:
    """Each exit with its way out, and its loads under the titles that have any."""
    columns = {
        f"{side}: {title.lower()}" if len(sides) > 1 else title: loads
        for side, evaluation in sides.items()
        for title, loads in exit_loads(evaluation).items()
        if loads.any()
    }
    network = list(sides.values())[-1].network
    for at, way in enumerate(network.all_directions[network.leaving]):
        yield way, network.exits[at], {title: float(loads[at]) for title, loads in columns.items()}


def _demands_note(evaluation: Evaluation) -> str:
    note = "Share is the part of a demand that takes this link."
    if evaluation.network.traffic.uncertain:
        return f"{note} The list is for typical traffic, so it adds up to less than the worst case."
    if len(evaluation.network.traffic.periods) > 1:
        return f"{note} The list is for the link's busiest period."
    return note
