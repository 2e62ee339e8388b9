"""The columns that a table may have, and the headings that people give them."""

import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...model.mistakes import Mistakes, nearest, quote
from . import values
from .values import squeeze

log = logging.getLogger(__name__)

_NOTES = ("note", "comment", "descr", "remark", "unnamed")
_WITH_UNIT = re.compile(r"(.*?)(?:[ _-]+in)?(?:[ _-]*[(\[]|[ _-]+)([^ _(\[\])]+)[)\]]?")
# A second one of these was no mistake before they were read.
_ONCE_UNKNOWN = ("price", "sid", "srgb_base", "srgb_size")
_LONGEST_HEADING = 80  # characters: a longer cell is a title or a note


@dataclass(frozen=True)
class Column:
    """A column that a table may have: how to read a cell, and its other usual headings.

    A `late` one is newer than the format. Files that were good before it stay good, so a heading
    that only resembles it gets a warning, not an error.
    """

    name: str
    parse: Callable[[str], Any] = str
    required: bool = False
    synonyms: tuple[str, ...] = ()
    late: bool = False


class Heading(NamedTuple):
    """A column as a file heads it, with the unit of its bare numbers if the heading has one."""

    column: Column
    unit: str = ""


def column(
    name: str,
    synonyms: str = "",
    parse: Callable[[str], Any] = str,
    required: bool = False,
    late: bool = False,
) -> Column:
    """A column whose synonyms are separated by spaces."""
    return Column(name, parse, required, tuple(synonyms.split()), late)


def is_note(heading: str) -> bool:
    """Whether a heading says that its column is for people only."""
    return squeeze(heading).startswith(_NOTES)


class Vocabulary:
    """Recognizes the headings of a set of columns, in any letter case or spacing."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._words = {squeeze(word): c for c in columns for word in c.synonyms}
        self._words |= {squeeze(c.name): c for c in columns}

    def heading(self, text: str) -> Heading | None:
        """The column that `text` heads, such as capacity for `Bandwidth (Gbps)`."""
        if not text or len(text) > _LONGEST_HEADING:
            return None
        if known := self._words.get(squeeze(text)):
            return Heading(known)
        found = _WITH_UNIT.fullmatch(text)
        known = self._words.get(squeeze(found[1])) if found else None
        # One bare letter, as in capacity_b, is not a unit.
        if found and known and known.parse in (values.rate, values.reading, values.delay):
            with suppress(ValueError):
                known.parse(f"0 {found[2]}")
                if len(found[2]) > 1 or text[-1] in ")]":
                    return Heading(known, found[2])
        return None

    def named_in(self, cells: Sequence[str]) -> set[str]:
        """The names of the columns that these cells head."""
        headings = map(self.heading, cells[:1000])
        return {heading.column.name for heading in headings if heading}

    def place(
        self, cells: Sequence[str], file: str, line: int, mistakes: Mistakes
    ) -> dict[int, Heading]:
        """The column at each position of a header. Notes misspelt ones and warns of the rest."""
        placed: dict[int, Heading] = {}
        positions: dict[Column, int] = {}
        strangers = []
        # A column's own name goes before a synonym: `id` beside `name` is just another column.
        names = {squeeze(column.name) for column in self.columns}
        for position, text in sorted(enumerate(cells), key=lambda c: squeeze(c[1]) not in names):
            heading = self.heading(text)
            if heading and heading.column not in positions:
                placed[position], positions[heading.column] = heading, position
            elif heading and heading.column.name in _ONCE_UNKNOWN:
                strangers.append(position)
            elif heading and not _outranks(cells[positions[heading.column]], text, heading):
                both = f"{quote(cells[positions[heading.column]])} and {quote(text)}"
                mistakes.add(f"{both} both head {heading.column.name}", "Keep one", file, line)
            elif squeeze(text) and not is_note(text):
                strangers.append(position)
        ignored = []
        for position in strangers:
            text = cells[position]
            meant = self._misspelt(text, positions)
            if meant and meant.late:
                ignored.append(f"{quote(text)} (did you mean {quote(meant.name)}?)")
            elif meant:
                fix = f"Did you mean {quote(meant.name)}? If not, begin its heading with 'note'"
                mistakes.add(f"unknown column {quote(text)}", fix, file, line)
                placed[position], positions[meant] = Heading(meant), position
            else:
                ignored.append(quote(text))
        if ignored:
            known = ", ".join(column.name for column in self.columns)
            listed = ", ".join(ignored[:10])
            log.warning("%s:%d: ignored the column %s. Known are %s", file, line, listed, known)
        return placed

    def _misspelt(self, text: str, present: dict[Column, int]) -> Column | None:
        absent = {word: c for word, c in self._words.items() if c not in present}
        stem = squeeze(re.split(r"[(\[]", text)[0])
        names = {squeeze(column.name): column.required for column in absent.values()}
        word = (
            nearest(stem, names, cutoff=0.75)
            or nearest(stem, absent, cutoff=0.85)
            or nearest(stem, filter(names.get, names))
        )
        return absent[word] if word else None


def _outranks(first: str, second: str, heading: Heading) -> bool:
    return squeeze(first) == squeeze(heading.column.name) != squeeze(second) and not heading.unit
