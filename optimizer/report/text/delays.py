"""Delay for people: the figures that are known, and what they leave out."""

from collections.abc import Sequence

from ...model.mistakes import listed
from ...planner.delays import Figures, comparable
from ...planner.evaluation import Evaluation
from ...routing.delays import has_delays

_NAMED = 5  # links; the JSON has all


def lacking(links: Sequence[str]) -> str:
    """'links.csv has no delay_ms for ab, bc'."""
    return f"links.csv has no delay_ms for {listed(links, _NAMED)}"


def compared_delays(sides: Sequence[Evaluation]) -> list[Figures]:
    """Each side's figures, without the demands that are unknown or cut off on any side."""
    delays = [side.delays for side in sides]
    return [each.figures(pairs) for each, pairs in zip(delays, comparable(delays), strict=True)]


def delay_note(sides: Sequence[Evaluation]) -> str:
    """Which demands the `compared_delays` leave out, and why. Mostly nothing."""
    last = sides[-1].network
    total = int(last.traffic.pairs.sum())
    left_out = total - int(comparable([side.delays for side in sides])[-1].sum())
    if not left_out or not has_delays(last):
        return ""
    links = [link for side in sides for link in side.delays.gaps]
    reasons = [lacking(links)] if links else []
    if any(side.lost[0] for side in sides):
        reasons.append("traffic is cut off")
    if not reasons:
        return ""
    what = f"leaves out {left_out:,} of {total:,} demands" if left_out < total else "is unknown"
    return f"Delay {what}: {', and '.join(reasons)}."
