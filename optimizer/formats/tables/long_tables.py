"""A long table as one set of arrays, with the values that the reader of all tables would give."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.mistakes import Mistakes
from ..text import refusal
from .columns import Column
from .parts import Coded, Part, part_of, parts_under
from .table import Header, body_of, parsed, placed_in, sheets_of


def long_table(header: Header, columns: Sequence[Column], mistakes: Mistakes, most: int) -> Part:
    """The table of at most so many rows, under a header from `streamed_sheets`.

    What is in doubt in one chunk, the rest of the file may settle. So a file that gives trouble
    in parts is read again as a whole, unless it is too large for that.
    """
    sheet, placed, found = header.sheet, placed_in(header, columns, mistakes), Mistakes()
    with suppress(InputError), found.collecting():
        part = _joined(list(_at_most(most, parts_under(header, placed, found, alike=True))))
    if not found:
        return part
    try:
        sheets = sheets_of(Path(sheet.file))
    except InputError:
        found.raise_any()
    whole = next(each for each in sheets if each.separator == sheet.separator)
    lines, texts = body_of(header._replace(sheet=whole), placed, mistakes)
    return part_of(parsed(whole, lines, texts, mistakes), columns)


def _at_most(most: int, parts: Iterator[Part]) -> Iterator[Part]:
    rows = 0
    for part in parts:
        if (rows := rows + len(part.lines)) > most:
            problem = f"the table is over the limit of {most:,} rows"
            raise refusal(part.file, problem, "Keep only the periods that you need")
        yield part


def _joined(parts: Sequence[Part]) -> Part:
    first = parts[0]
    numbers = {key: np.concatenate([part.numbers[key] for part in parts]) for key in first.numbers}
    texts = {key: _recoded([part.texts[key] for part in parts]) for key in first.texts}
    return Part(first.file, np.concatenate([part.lines for part in parts]), numbers, texts)


def _recoded(pieces: Sequence[Coded]) -> Coded:
    known: dict[Any, int] = {}
    codes = [
        np.array([known.setdefault(value, len(known)) for value in values], np.int32)[own]
        for own, values in pieces
    ]
    return Coded(np.concatenate(codes), list(known))
