"""The columns of routers.csv about segment routing.

An inventory may have a column SID of its own, and opened before igptune read that. So a bad value
is no error. Its whole column is left out, since the rest may then be no SIDs either.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...errors import Mistake
from ...model.mistakes import quote
from ...model.network_checks import Problems, sid_problems, srgb_problems
from ..tables.cells import NO_NUMBER
from ..tables.table import Table

log = logging.getLogger(__name__)

SID_COLUMNS = ("sid", "srgb_base", "srgb_size")
_PLAIN = re.compile(r"(-?[0-9]{1,9})(?:[.,]00?)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,'’\s][0-9]{3}){1,2}")


def number_or_text(text: str) -> int | str | None:
    """A whole number, or else the cell as it is."""
    if plain := _PLAIN.fullmatch(text):
        return int(plain[1])
    return None if text.lower() in NO_NUMBER else text


def with_sound_sids(table: Table) -> Table:
    """The table without those of these columns that have a bad value, with a warning for each."""
    block = [name for name in SID_COLUMNS[1:] if name in table.columns]
    # No block is as small as 16.000 would make it, but an index may be.
    table = replace(
        table, columns=table.columns | {name: [*map(_ungrouped, table[name])] for name in block}
    )
    for names in (block, ["sid"]):
        if first := next(_mistakes(table, names), None):
            log.warning("%s", first)
            kept = {name: cells for name, cells in table.columns.items() if name not in names}
            table = replace(table, columns=kept)
    return table


def _ungrouped(cell: int | str | None) -> int | str | None:
    if isinstance(cell, str) and _GROUPED.fullmatch(cell):
        return int(re.sub("[^0-9]", "", cell))
    return cell


def _mistakes(table: Table, names: Sequence[str]) -> Iterator[Mistake]:
    what = f"ignored the column{'s' * (len(names) > 1)} {' and '.join(map(quote, names))}"
    owners: dict[int, str] = {}
    for line, row in table.rows():
        if "name" in row and (given := [name for name in names if name in row]):
            for problem, fix in _problems(row, given, owners):
                yield Mistake(f"{what}: for {quote(row['name'])}, {problem}", fix, table.file, line)


def _problems(row: dict[str, Any], given: list[str], owners: dict[int, str]) -> Problems:
    for name in given:
        if isinstance(row[name], str):
            fix = "Give a whole number, or begin the heading with 'note' if the column is your own"
            yield f"{name} is {quote(row[name])}", fix
            return
    block = row.get("srgb_base"), row.get("srgb_size")
    if row.get("kind") == "lan":
        yield f"{given[0]} is given, but it is a LAN", "Leave it empty: only routers have one"
    elif given != ["sid"]:
        yield from srgb_problems(*block)
    elif (other := owners.setdefault(row["sid"], row["name"])) != row["name"]:
        yield f"sid is {row['sid']}, as for {quote(other)}", "Give each router its own index"
    else:
        yield from sid_problems(row["sid"], *block)
