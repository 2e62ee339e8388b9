"""Tables that are too long to hold as cells, a part at a time and as arrays.

The top of a file goes through the reader of all tables. So does any later chunk in which something
is out of the ordinary. Arrow takes the others, ten times as fast.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model import Floats, Ints
from ...model.mistakes import Mistakes
from ..text import decode, refusal
from . import values
from .cells import decimal_marks
from .columns import Column, Heading
from .delimited import sheet_after
from .sheets import Sheet
from .table import Header, Table, body_of, find_header, parsed, placed_in
from .times import time_stamp


class Coded(NamedTuple):
    """A column of text: its distinct values, and each row's position among them."""

    codes: Ints
    values: list[Any]


@dataclass(frozen=True)
class Part:
    """Some rows. Columns of numbers and time stamps have NaN where the others have None."""

    file: str
    lines: Ints
    numbers: dict[str, Floats]
    texts: dict[str, Coded]

    def __getitem__(self, name: str) -> list[Any]:
        """A column as a `Table` has it."""
        if name in self.numbers:
            return [None if value != value else value for value in self.numbers[name].tolist()]
        codes, found = self.coded(name)
        return [found[code] for code in codes.tolist()]

    def line(self, row: int | np.integer) -> int:
        """Where a row stands in the file."""
        return int(self.lines[row])

    def coded(self, *names: str) -> Coded:
        """A column of text, or several as one of tuples. A column that is absent holds None."""
        absent = Coded(np.zeros(len(self.lines), np.int64), [None])
        columns = [self.texts.get(name, absent) for name in names]
        if len(columns) == 1:
            return columns[0]
        codes, rows = absent.codes, [()] * bool(len(self.lines))
        for column in columns:
            size = len(column.values)
            used, codes = _renumbered(codes * size + column.codes, len(rows) * size)
            rows = [(*rows[at // size], column.values[at % size]) for at in used.tolist()]
        return Coded(codes, rows)


def _renumbered(codes: Ints, limit: int) -> tuple[Ints, Ints]:
    """The codes in use, which are below `limit`, and each one's position among them."""
    if limit > 4 * len(codes):
        return np.unique(codes, return_inverse=True)
    used = np.bincount(codes, minlength=limit) > 0
    return np.flatnonzero(used), (used.cumsum() - 1)[codes]


def is_number(column: Column) -> bool:
    """Whether a part has this column among its `numbers`."""
    return column.parse in (*values.NUMERIC, time_stamp)


def table_parts(
    sheets: Sequence[Sheet], columns: Sequence[Column], mistakes: Mistakes
) -> Iterator[Part]:
    """The table with these columns, from `streamed_sheets` or any others."""
    header = find_header(sheets, columns)
    return parts_under(header, placed_in(header, columns, mistakes), mistakes)


def parts_under(
    header: Header, placed: Mapping[int, Heading], mistakes: Mistakes, alike: bool = False
) -> Iterator[Part]:
    """The same for a header whose columns have been placed.

    With `alike`, a chunk whose decimal marks are not those of the top is refused.
    """
    sheet, columns = header.sheet, [heading.column for heading in placed.values()]
    lines, texts = body_of(header, placed, mistakes)
    marks = decimal_marks(texts, sheet.separator)
    yield part_of(parsed(sheet, lines, texts, mistakes, marks), columns)
    for above, chunk in sheet.rest:
        from .arrow import plain_part  # pyarrow is slow to load

        if found := plain_part(header, placed, marks, chunk):
            count, numbers, coded = found
            yield Part(sheet.file, np.arange(count) + above + 1, numbers, coded)
            continue
        try:
            chunk.decode()
        except UnicodeDecodeError as error:
            line = above + chunk.count(b"\n", 0, error.start) + 1
            raise refusal(sheet.file, "this is not UTF-8", "Save it as that", line) from None
        later = sheet_after(above, decode(chunk, sheet.file), sheet)
        lines, texts = body_of(header._replace(sheet=later), placed, mistakes)
        shown = decimal_marks(texts, sheet.separator, marks)
        if alike and shown != marks:
            problem = "some numbers from here on have another decimal mark than those above"
            raise refusal(sheet.file, problem, "Write all of them alike", above + 1)
        yield part_of(parsed(later, lines, texts, mistakes, shown), columns)


def part_of(table: Table, columns: Iterable[Column]) -> Part:
    """Those of the columns that the table has, as arrays."""
    numbers, texts = {}, {}
    for column in columns:
        if (cells := table.columns.get(column.name)) is None:
            continue
        if is_number(column):
            numbers[column.name] = np.array(cells, dtype=float)
        else:
            codes = {value: code for code, value in enumerate(dict.fromkeys(cells))}
            texts[column.name] = Coded(np.fromiter(map(codes.get, cells), np.int64), list(codes))
    return Part(table.file, np.array(table.lines, np.int64), numbers, texts)
