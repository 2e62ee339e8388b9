"""The HTML report."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...configs import render
from ...errors import InputError, Mistake
from ...formats.lab_result import LabResult
from ...model import NORMAL, Direction
from ...model.mistakes import listed
from ...planner import Evaluation
from ...planner.gains import each_left_out, relieved
from ...planner.side_effects import SideEffects
from ...planner.still_over import still_over
from ...rollout.order import rollout
from ...routing.delays import has_delays
from ...search.jobs.clock import Budget, Clock
from ...studies.headroom import lowest_peak
from ...traffic import WorstCase
from ..text.changes import relief
from ..text.consequences import Entry, capacity_needed, cuts, risen, what_gets_worse, when
from ..text.delays import delay_note
from ..text.evaluation import scope
from ..text.push import loops_text, order_verdict
from . import charts
from .headline import cautions, tiles, verdict
from .map_data import map_data
from .map_layout import unplaced
from .page import BANDS, page

# Lab results hold six decimals.
_LAB_ROUNDING = 2e-6
_GAIN_SECONDS = 10.0  # for what each change buys
_UNCERTAIN = ". Unless a figure is at the rates, each link is at its worst over uncertain traffic."
_UNDO = (".undo", ".undo.sh")


@dataclass(frozen=True)
class _Load:
    normal: float
    worst: float
    when: str


@dataclass(frozen=True)
class _Configs:
    files: dict[str, str] = field(default_factory=dict)
    refusal: str = ""


@dataclass(frozen=True, eq=False)
class Report:
    """A network, or a plan for it: the same scenarios evaluated without and with the plan.

    `what_if` says how the network differs from the real one.
    """

    before: Evaluation
    after: Evaluation | None = None
    lab: LabResult | None = None
    what_if: str = ""

    def __post_init__(self) -> None:
        if self.lab:
            _check_lab(self.lab, self._last)

    @property
    def _last(self) -> Evaluation:
        return self.after or self.before

    @property
    def _sides(self) -> dict[str, Evaluation]:
        return {"Before": self.before, "After": self.after} if self.after else {"Now": self.before}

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

    @property
    def verdict(self) -> str:
        """The sentences at the top."""
        peak = self._last.worst_utilization
        fixable = sum(
            not entry["unavoidable"]
            and not math.isclose(entry["worst_utilization"], peak, rel_tol=1e-3)
            for entry in self.still_over
        )
        return verdict(self.before, self.after, self.bound, self.target, fixable)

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
    def cautions(self) -> list[str]:
        """What stands right below the verdict, such as lost traffic."""
        harm = risen(self._last, self.worse, self.target) if self.worse else ()
        delay = delay_note(list(self._sides.values()))
        return [*cautions(self._last, self.lab), *harm, *filter(None, [delay])]

    def to_json(self) -> dict[str, Any]:
        """What `igptune report --json` prints."""
        sides = {"before": self.before.to_json(), "after": self.after and self.after.to_json()}
        return {
            "verdict": self.verdict,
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
        last, sides, drawn = self._last, list(self._sides.values()), self._charts()
        links = list(_links(sides))
        cutting = [row for row in np.argsort(-last.lost, kind="stable") if last.lost[row]]
        return page(
            "report.html.j2",
            ("loads.js", "map.js", "explorer.js"),
            {"map": map_data(self._sides), "charts": drawn},
            title=last.network.name,
            scope=scope(last) + (_UNCERTAIN if last.at_rates else ""),
            what_if=self.what_if,
            verdict=self.verdict,
            cautions=self.cautions,
            tiles=list(tiles(sides, self.bound, self.lab)),
            sides=list(self._sides),
            failures=len(last.scenarios) > 1,
            bands=BANDS,
            unplaced=listed(unplaced(last.network)),
            demands_note=_demands_note(last),
            charts=drawn,
            links=links,
            lost=[(last.scenarios[row].label, last.lost[row]) for row in cutting],
            level=self.target or 1.0,
            over=[(e, when(last, e["failure"]), capacity_needed(e)) for e in self.still_over],
            cuts=cuts(last, self.still_over),
            worse=what_gets_worse(last, self.worse, self.target) if self.worse else [],
            tunnel_delays=self.worse["tunnels"] if self.worse else [],
            no_delay="unknown" if has_delays(last.network) else "",
            plan=last.plan,
            planned=self.after is not None,
            **(_plan_parts(self.after, links) if self.after else {}),
        )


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
    worst = [side.utilization.max(axis=0) for side in sides]
    causes = [side.utilization.round(10).argmax(axis=0) for side in sides]
    for index in np.argsort(-worst[0].round(10), kind="stable"):
        loads = [
            _Load(side.utilization[0, index], peak[index], side.scenarios[cause[index]].label)
            for side, peak, cause in zip(sides, worst, causes, strict=True)
        ]
        yield sides[0].network.directions[index], loads


def _demands_note(evaluation: Evaluation) -> str:
    note = "Share is the part of a demand that takes this link."
    if evaluation.network.traffic.uncertain:
        return f"{note} The list is for typical traffic, so it adds up to less than the worst case."
    if len(evaluation.network.traffic.periods) > 1:
        return f"{note} The list is for the link's busiest period."
    return note


def _plan_parts(after: Evaluation, links: list[tuple[Direction, list[_Load]]]) -> dict[str, Any]:
    network, plan = after.network, after.plan
    metrics = plan.metrics_in(network)
    try:
        files = render(network, plan)
        configs = _Configs({name: t for name, t in files.items() if not name.endswith(_UNDO)})
    except InputError as error:
        configs = _Configs(refusal=str(error))
    order, buys = rollout(network, plan), dict.fromkeys(plan.changes, "not measured in time")
    for change, rest in each_left_out(after, Clock(Budget(_GAIN_SECONDS))):
        buys[change] = relief(network, relieved(after, rest))
    by_direction = {network.direction(c.link, c.source).index: buys[c] for c in plan.metrics}
    return {
        "changes": [
            (d, metrics[d.index], loads, by_direction[d.index])
            for d, loads in links
            if metrics[d.index] != d.metric
        ],
        "buys": buys,
        "configs": configs,
        "rollout": order,
        "rollout_verdict": order_verdict(order),
        "loops": loops_text,
    }
