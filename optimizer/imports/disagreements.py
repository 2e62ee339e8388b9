"""Which of two sources wins where they disagree, and saying so."""

import logging
import math
from collections import defaultdict
from typing import Any

from ..formats.network.links import OPPOSITES
from ..formats.network.repeats import same_address
from ..formats.network.sids import SID_COLUMNS
from ..formats.tables.cells import show
from ..model.mistakes import quote
from ..model.names import same_interface
from .draft import PLACES, Draft, Place, Row, Values

log = logging.getLogger(__name__)

# What the routers run, which an old spreadsheet must not hide. For all else, a table corrects.
_LIVE = ("metric", "a_address", "b_address", "loopback", "overload", *SID_COLUMNS)
_ADDED_UP = ("srlgs", "aliases")
_BOTH_WAYS = ("capacity", "metric")
_ROUNDING = 0.01  # TE bandwidth is a short float, and people write 10G for 9953M
_MOST_NAMED = 10

Claim = tuple[Any, Place]


class Referee:
    """Copies the rows of tables onto a draft's links and routers."""

    def __init__(self, draft: Draft, prefer_topology: bool) -> None:
        self._draft, self._prefer_topology = draft, prefer_topology
        self._found: defaultdict[tuple[str, str], list[str]] = defaultdict(list)

    def update(self, who: str, item: Row, row: Values, place: Place) -> None:
        """Give `item`, which messages call `who`, the values of a row that stands at `place`."""
        places = item.values.setdefault(PLACES, {})
        for column in dict.fromkeys(key.removesuffix("_ba") for key in row):
            old, new = _value(item.values, column), _value(row, column)
            held = places.get(column, Place(self._draft.file, item.line))
            if column in _BOTH_WAYS and column not in row:
                new = (old[0] if old else None, new[1])
            if old is not None and held is not None:
                kept = column in _LIVE or (self._prefer_topology and held.file == self._draft.file)
                if not _agree(column, old, new):
                    self._note(who, column, (old, held), (new, place), kept)
                elif column.endswith("_interface"):
                    kept = len(old) >= len(new)  # ae1.0 says more than ae1.
                if column in _ADDED_UP:
                    new = tuple(dict.fromkeys(old + new))
                    kept = new == old
                if kept:
                    continue
            _set(item.values, column, new)
            places[column] = place

    def _note(self, who: str, column: str, old: Claim, new: Claim, kept: bool) -> None:
        winner, loser = (old, new) if kept else (new, old)
        outcome, word = f"took that of {winner[1].file}", "not"
        if column in _ADDED_UP:
            outcome, word = "kept those of both", "and"
        elif not kept and old[1].file == self._draft.file != new[1].file:
            outcome += ". For the topology's, give --prefer-topology"
        files = f"{old[1].file} and {new[1].file}"
        files = f"rows of {old[1].file}" if old[1].file == new[1].file else files
        heading = f"{files} disagree on {column.removeprefix('a_').removeprefix('b_')}"
        first, second = (f"{_shown(column, value)} ({place})" for value, place in (winner, loser))
        self._found[heading, outcome].append(f"{who}: {first}, {word} {second}")

    def report(self) -> None:
        """One warning for each column and pair of files."""
        for (heading, outcome), cases in self._found.items():
            more = [f"and {len(cases) - _MOST_NAMED:,} more"] if len(cases) > _MOST_NAMED else []
            log.warning("%s", "\n  ".join([f"{heading}; {outcome}", *cases[:_MOST_NAMED], *more]))


def _value(row: Values, column: str) -> Any:
    """A column's value, or the pair of them for one that each direction has."""
    if column not in _BOTH_WAYS:
        return row.get(column)
    forth, back = row.get(column), row.get(OPPOSITES[column])
    if forth is None and back is None:
        return None
    return (back if forth is None else forth, forth if back is None else back)


def agree_on(column: str, one: Values, other: Values) -> bool:
    """Whether both rows have a value in this column, and the same."""
    ours, theirs = _value(one, column), _value(other, column)
    return ours is not None and theirs is not None and _agree(column, theirs, ours)


def _set(row: Values, column: str, value: Any) -> None:
    if column not in _BOTH_WAYS:
        row[column] = value
        return
    row.pop(OPPOSITES[column], None)
    if value[0] is not None:
        row[column] = value[0]
    if value[1] != value[0]:
        row[OPPOSITES[column]] = value[1]


def _agree(column: str, one: Any, other: Any) -> bool:
    """Whether `other` says the same as `one`, or adds to it."""
    if column == "capacity":
        return all(math.isclose(*pair, rel_tol=_ROUNDING) for pair in zip(one, other, strict=True))
    if column == "delay_ms":
        return math.isclose(one, other, rel_tol=_ROUNDING)
    if column.endswith("_interface"):
        return same_interface(one, other)
    if column.endswith("_address"):
        return same_address(one, other)
    return bool(set(one) <= set(other) if column in _ADDED_UP else one == other)


def short_rate(mbps: float) -> str:
    """A rate as one would write it in a table."""
    return f"{mbps / 1000:g}G" if mbps >= 1000 else f"{mbps:g}M"


def _shown(column: str, value: Any) -> str:
    if column in _BOTH_WAYS:
        each = map(short_rate if column == "capacity" else str, dict.fromkeys(value))
        return "/".join(each)
    if column in _ADDED_UP:
        return quote("|".join(value))
    return quote(value) if isinstance(value, str) else show(value)
