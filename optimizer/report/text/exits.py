"""Where traffic leaves and enters the network, and how a plan moves it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...model import Floats, Network
from ...planner.evaluation import Evaluation
from ..formatting import rate, small_percent, table

_MULTIPATH = "which takes BGP multipath"
_NAMED = 8  # exits in one sentence; the JSON has all


def _table(title: str, network: Network, columns: dict[str, Floats], top: int) -> str:
    """The busiest exits in the file's order. Rows and columns without traffic are left out."""
    columns = {name: loads for name, loads in columns.items() if loads.any()}
    if not columns:
        return ""
    most = np.max([*columns.values()], axis=0)
    shown = np.sort(np.argsort(-most, kind="stable")[: min(top, np.count_nonzero(most))])
    rows = [
        [
            network.exits[at].link.name,
            *(rate(loads[at]) if loads[at] else "" for loads in columns.values()),
        ]
        for at in shown
    ]
    more = np.count_nonzero(most) - len(rows)
    text = table(["Exit", *columns], rows, right=",".join(columns))
    return f"{title}\n{text}" + f"\nand {more} more; --top shows them" * bool(more)


def exit_loads(evaluation: Evaluation) -> dict[str, Floats]:
    """By exit, what leaves and enters with no failure and at the worst, under their titles."""
    network, load, columns = evaluation.network, evaluation.views[0].load, {}
    for title, ways in (("Leaves", network.leaving), ("Enters", network.entering)):
        columns[title] = load[0, ways]
        if len(load) > 1:
            columns[f"{title} at worst"] = load[:, ways].max(axis=0)
    return columns


def ties_text(evaluation: Evaluation) -> str:
    """How much traffic relies on ties between exits, if any does."""
    tied = evaluation.tied_exit_traffic
    return f"{rate(tied)} is split between exits that tie, {_MULTIPATH}." if tied else ""


def exits_text(evaluation: Evaluation, top: int) -> str:
    """The traffic at each exit, or nothing if there is none."""
    text = _table("Traffic at the exits:", evaluation.network, exit_loads(evaluation), 2 * top)
    return f"{text}\n{ties_text(evaluation)}".strip()


def compared_exits(sides: Mapping[str, Evaluation], top: int) -> str:
    """The same with no failure for two sides, where they differ."""
    network = list(sides.values())[-1].network
    columns: dict[str, Floats] = {}
    for way in ("leaving", "entering"):
        loads = {title: side.load[0, getattr(side.network, way)] for title, side in sides.items()}
        moved = ~np.isclose(*loads.values())
        columns |= {f"{title} {way}": load * moved for title, load in loads.items()}
    return _table("The exits whose traffic changes, with no failure:", network, columns, 2 * top)


def shift_sentences(shift: Mapping[str, Any] | None) -> Iterator[str]:
    """What a plan moves to other exits, from its `exit_shift` in JSON."""
    if not shift:
        return
    if not shift["rate"]:
        yield "No exit gets more traffic, with no failure."
    else:
        moved = [each for each in shift["exits"] if each["after"] != each["before"]]
        moved.sort(key=lambda each: -abs(each["after"] - each["before"]))
        exits = "; ".join(
            f"{e['name']}@{e['router']} from {rate(e['before'])} to {rate(e['after'])}"
            for e in moved[:_NAMED]
        ) + f"; and {len(moved) - _NAMED} more" * (len(moved) > _NAMED)
        when = f" in the period {shift['period']}" if shift["period"] else ""
        share = small_percent(shift["rate"] / shift["total"])
        yield (
            f"{rate(shift['rate'])} moves to other exits{when}, which is {share} of the traffic "
            f"for exits (--max-exit-shift limits it): {exits}."
        )
    if shift["tied_after"] > shift["tied_before"] * (1 + 1e-9):
        yield (
            f"More traffic is split between exits that tie, {_MULTIPATH}: "
            f"{rate(shift['tied_after'])}, from {rate(shift['tied_before'])}."
        )
