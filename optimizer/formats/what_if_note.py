"""The note in a plan that it was made for a network other than the one in the files."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ..model import Network, Plan
from ..model.mistakes import listed, quote
from .text import refusal

log = logging.getLogger(__name__)

_ROUNDING = 1 + 1e-9


def _capacities(network: Network) -> defaultdict[tuple[str, str], float]:
    """What joins each router to each neighbour, whatever the links are called."""
    total: defaultdict[tuple[str, str], float] = defaultdict(float)
    for direction in network.all_directions:
        total[direction.source, direction.target] += direction.capacity
    return total


def what_if_note(changes: Sequence[str], real: Network, changed: Network) -> dict[str, Any]:
    """For a plan's options: the changes as flags, and the capacity that they add."""
    today = _capacities(real)
    needs = [
        {"from": source, "to": target, "capacity": capacity}
        for (source, target), capacity in _capacities(changed).items()
        if capacity > today[source, target]
    ]
    return {"what_if": {"changes": list(changes), "needs": needs}} if changes else {}


def noted_changes(options: Mapping[str, Any], file: str, has_drains: bool) -> list[str]:
    """The what-if flags that a plan was made with, but for the drains that it makes itself."""
    changes = _note(options, file)[0]
    return [change for change in changes if not (has_drains and change.startswith("--drain "))]


def _note(options: Mapping[str, Any], file: str) -> tuple[list[str], dict[tuple[str, str], float]]:
    note = options.get("what_if", {"changes": []})
    try:
        needs = {(n["from"], n["to"]): float(n["capacity"]) for n in note.get("needs", ())}
        return [str.strip(change) for change in list.copy(note["changes"])], needs
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise refusal(file, '"what_if" is damaged', "Make the plan again") from None


def check_what_if(plan: Plan, file: str, network: Network, studied: Sequence[str] | None) -> None:
    """Warn of a plan that was made with other what-if changes than those `studied`.

    With None, the plan is for real routers: it is refused if capacity that it needs is missing.
    """
    noted, needs = _note(plan.options, file)
    changes = noted_changes(plan.options, file, bool(plan.drains))
    if not changes or sorted(studied or ()) in (sorted(changes), sorted(noted)):
        return
    made = f"was made for a what-if network ({listed(map(quote, changes), 3)})"
    there = _capacities(network)
    lacking = {
        frozenset(ends): f"{capacity:g} Mbit/s from {quote(ends[0])} to {quote(ends[1])}, "
        f"where the network has {there[ends]:g}"
        for ends, capacity in reversed(needs.items())
        if there[ends] * _ROUNDING < capacity
    }
    if studied is None and lacking:
        problem = f"this plan {made}. It needs " + ";\n  and ".join(reversed(lacking.values()))
        fix = "Update links.csv once that is built, or make a plan for the network as it is"
        raise refusal(file, problem, fix)
    log.warning("%s %s. Its results hold only there", file, made)
