"""The top of the report: what is congested, what to change, and what that gains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...formats.lab_result import LabResult
from ...model import Plan
from ...model.costs import total_excess
from ...planner import Evaluation
from ..formatting import counted, percent, points, rate
from ..text.delays import compared_delays, delay_note
from ..text.evaluation import under
from .page import BANDS, band

# A plan this close to the bound, as a fraction of it, has reached it.
_REACHED = 1e-4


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


def _overloaded(utilization: float) -> bool:
    return band(utilization) == len(BANDS)


def _overloads(evaluation: Evaluation) -> int:
    """How many links are over capacity, either way, in any scenario."""
    return sum(map(_overloaded, evaluation.utilization.max(axis=0).reshape(-1, 2).max(axis=1)))


def _where(evaluation: Evaluation, row: int) -> str:
    busiest = evaluation.busiest(row)
    return f"{busiest.link.name} ({busiest.source} → {busiest.target})"


def _when(evaluation: Evaluation, row: int) -> str:
    """The failure, and for a link its ends: few people know links by name."""
    scenario = evaluation.scenarios[row]
    if not scenario.label.startswith("link "):
        return under(evaluation, row)
    link = evaluation.network.links[scenario.links[0]]
    return f"when {scenario.label} ({link.a} – {link.b}) fails"


def _changes(plan: Plan) -> list[str]:
    kinds = {"metric change": plan.metrics, "TE link": plan.te_links, "LSP": plan.lsps}
    return [counted(len(entries), noun) for noun, entries in kinds.items() if entries]


def _bound_sentence(peak: float, bound: float, fixable: int) -> str:
    if peak > bound * (1 + _REACHED):
        return f"No routing can bring the peak below {percent(bound)}." if bound else ""
    if fixable:
        overloads = counted(fixable, "other overloaded direction")
        return f"That is the lowest possible peak, but routing may still help {overloads}."
    return "That is the lowest possible peak. No routing can do better."


def _target_sentence(after: Evaluation | None, target: float | None) -> str:
    if after is None or target is None:
        return ""
    if excess := total_excess(after.utilization, target):
        return f"The target of {percent(target)} is NOT met, by {points(excess)} in all."
    return f"The target of {percent(target)} is met."


def _peak_sentences(before: Evaluation, after: Evaluation | None) -> str:
    row, peak = before.ranking[0], before.worst_utilization
    state = "is overloaded at" if _overloaded(peak) else "is the busiest link, at"
    today = f"{_where(before, row)} {state} {percent(peak)} {_when(before, row)}."
    if after is None:
        return today
    was, peak, row = percent(peak), after.worst_utilization, after.ranking[0]
    trend = "falls to" if peak < before.worst_utilization else "rises to"
    outcome = f"{'stays at' if percent(peak) == was else trend} {percent(peak)}"
    *first, last = _changes(after.plan) or ["no changes"]
    changes = " and ".join(filter(None, [", ".join(first), last]))
    where = f"{_where(after, row)} {_when(after, row)}"
    return f"{today} With {changes}, the peak {outcome}, on {where}."


def verdict(
    before: Evaluation, after: Evaluation | None, bound: float, target: float | None, fixable: int
) -> str:
    """Today's worst case, what the plan makes of it, the bound, and whether the target is met.

    `fixable` counts the overloads below the peak that no cut explains.
    """
    sentences, peak = [_peak_sentences(before, after)], (after or before).worst_utilization
    if before.at_rates:
        first = _peak_sentences(before.at_rates, after and after.at_rates)
        sentences.insert(0, f"At the rates, {first} At the worst of the uncertain traffic,")
    sentences += [_bound_sentence(peak, bound, fixable), _target_sentence(after, target)]
    return " ".join(filter(None, sentences))


def _changes_tile(plan: Plan) -> Tile:
    heads = [entry.source for part in (plan.metrics, plan.te_links, plan.lsps) for entry in part]
    routers = {*heads, *(te_link.target for te_link in plan.te_links)}
    return Tile("Changes", [Number(str(len(heads)))], f"on {counted(len(routers), 'router')}")


def _peak_tiles(sides: list[Evaluation], bound: float, traffic: str = "") -> Iterator[Tile]:
    def peaks(value: Callable[[Evaluation], float]) -> list[Number]:
        return [Number(percent(value(side)), _overloaded(value(side))) for side in sides]

    if len(sides[-1].scenarios) > 1:
        note = f"the lower bound is {percent(bound)}" if bound else ""
        yield Tile(f"Peak, worst case{traffic}", peaks(lambda side: side.worst_utilization), note)
    normal = peaks(lambda side: side.max_utilization)
    yield Tile(f"Peak, no failure{traffic}", normal, f"on {_where(sides[-1], 0)}")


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
    if len(sides) > 1:
        yield _changes_tile(last.plan)
    if lab:
        note = f"{counted(lab.scenarios, 'scenario')}, within {100 * lab.largest_error:.1f} points"
        yield Tile("Lab", [Number("passed" if lab.passed else "failed", not lab.passed)], note)


def cautions(evaluation: Evaluation, lab: LabResult | None) -> Iterator[str]:
    """What a reader must know beside the peaks."""
    if cutting := int(np.count_nonzero(evaluation.lost)):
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
