"""The headline figures, and the cautions that go with the verdict."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...formats.lab_result import LabResult
from ...model import Plan
from ...planner import Evaluation
from ...planner.side_effects import watched_level
from ..formatting import counted, percent, rate, way
from ..text.consequences import Entry
from ..text.delays import compared_delays, delay_note
from ..text.evaluation import under
from .page import overloaded


@dataclass(frozen=True)
class Number:
    """A number as a tile shows it. `bad` marks an overload or a failure."""

    text: str
    bad: bool = False


@dataclass(frozen=True)
class Tile:
    """One figure, or one before and one after."""

    title: str
    figures: list[Number]
    note: str


def _overloads(evaluation: Evaluation) -> int:
    """How many links are over capacity, either way, in any scenario."""
    return sum(map(overloaded, evaluation.worst_by_direction.reshape(-1, 2).max(axis=1)))


def _changes_tile(plan: Plan) -> Tile:
    heads = [change.source for change in plan.changes]
    routers = {*heads, *(te_link.target for te_link in plan.te_links)}
    return Tile("Changes", [Number(str(len(heads)))], f"on {counted(len(routers), 'router')}")


def _peak_tiles(sides: list[Evaluation], bound: float, traffic: str = "") -> Iterator[Tile]:
    def peaks(value: Callable[[Evaluation], float]) -> list[Number]:
        return [Number(percent(value(side)), overloaded(value(side))) for side in sides]

    if len(sides[-1].scenarios) > 1:
        note = f"the lower bound is {percent(bound)}" if bound else ""
        yield Tile(f"Peak, worst case{traffic}", peaks(lambda side: side.worst_utilization), note)
    normal = peaks(lambda side: side.max_utilization)
    yield Tile(f"Peak, no failure{traffic}", normal, f"on {way(sides[-1].busiest(0))}")


def tiles(sides: list[Evaluation], bound: float, lab: LabResult | None) -> Iterator[Tile]:
    """The headline figures. Their notes are about the last of the `sides`."""
    last, traffic = sides[-1], ""
    if at_rates := [side.at_rates for side in sides if side.at_rates]:
        yield from _peak_tiles(at_rates, 0.0, ", at the rates")
        traffic = ", uncertain"
    yield from _peak_tiles(sides, bound, traffic)
    failures = len(last.scenarios) - 1
    counts = [Number(str(count), count > 0) for count in map(_overloads, sides)]
    note = f"under any of {counted(failures, 'failure')}" if failures else "with no failure"
    yield Tile(f"Overloaded links{traffic}", counts, note)
    delays = compared_delays(sides)
    if delays[-1]["mean"] is not None:
        means = [Number(f"{each['mean']:.2f}") for each in delays]
        longest = " → ".join(f"{each['longest_path']:.2f}" for each in delays)
        partly = ", of some demands" if delay_note(sides) else ""
        yield Tile("Mean delay, ms", means, f"longest path {longest}{partly}")
    if last.plan.changes:
        yield _changes_tile(last.plan)
    if lab:
        note = f"{counted(lab.scenarios, 'scenario')}, within {100 * lab.largest_error:.1f} points"
        yield Tile("Lab", [Number("passed" if lab.passed else "failed", not lab.passed)], note)


def cautions(evaluation: Evaluation, lab: LabResult | None, loss_told: bool) -> Iterator[str]:
    """What a reader must know beside the peaks."""
    if (cutting := int(np.count_nonzero(evaluation.lost))) and not loss_told:
        row = int(evaluation.lost.argmax())
        yield (
            f"Traffic is cut off in {counted(cutting, 'scenario')}: up to "
            f"{rate(evaluation.lost[row])}, {under(evaluation, row)}. No metric can carry it."
        )
    if ambiguous := int(np.count_nonzero(evaluation.routing.ambiguous_ties(evaluation.scenarios))):
        yield (
            f"Real loads may differ in {counted(ambiguous, 'scenario')}, where a router may not "
            "split a tie evenly. igptune evaluate names one."
        )
    if lab and not lab.passed:
        yield "The lab run FAILED: its routers did not do what the model predicts."


def harm_in_brief(after: Evaluation, worse: Entry, target: float | None) -> str:
    """How many links rise and how many routers get new transit, for above the changes."""
    found = []
    if links := worse["links"]:
        level = percent(watched_level(target))
        found.append(f"more load on {counted(len(links), 'direction')} above {level}")
    if transit := worse["transit"]:
        kind = "edge router" if any(r.role for r in after.network.routers) else "router"
        found.append(f"more transit through {counted(len(transit), kind)}")
    return f"The plan puts {', and '.join(found)}." if found else ""
