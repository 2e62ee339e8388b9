"""Rows of cells from a CSV file or a workbook, before any of them has a meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, chain, islice

from ..errors import InputError
from .text import decode, refusal, tidy

MAX_ROWS = 10_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000
HEADER_WITHIN = 50

Row = tuple[int, list[str]]
# Some rows as they were written, and the line on which each starts.
Block = tuple[Sequence[int], list[list[str]]]

_SEPARATORS = ",;\t| "
_EXCEL_HINT = re.compile(r'"?sep=[,;\t|]"?[,;\t]*(?=\n)')
_END = "\0"
_BLOCK_ROWS = 250


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a worksheet, or text split at one `separator`."""

    file: str
    blocks: Callable[[], Iterator[Block]]
    separator: str = ","
    title: str = ""

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, without spaces around their cells."""
        for lines, rows in self.blocks():
            for line, row in zip(lines, rows, strict=True):
                if any(cells := [cell.strip() for cell in row]):
                    yield line, cells

    @cached_property
    def top(self) -> list[Row]:
        """The first rows that are not blank, among which the header must be."""
        top: list[Row] = []
        with suppress(InputError):  # It comes again if this sheet is the one that is read.
            top += islice(self.rows(), HEADER_WITHIN)
        return top


def is_workbook(content: bytes) -> bool:
    """Whether this is an .xlsx file."""
    return content.startswith(b"PK") and b"xl/workbook" in content


def sheets_in(content: bytes, file: str) -> list[Sheet]:
    """Every way to see a file as rows."""
    if not is_workbook(content):
        return text_sheets(decode(content, file), file)
    from .workbooks import worksheets

    return worksheets(content, file)


def text_sheets(text: str, file: str) -> list[Sheet]:
    """Text split at each of the usual separators."""
    if _END in text:
        raise refusal(file, "this is not a text file", "Save it as CSV or .xlsx")
    if text.count("\n") > MAX_ROWS or max(map(text.count, ",;\t|")) > MAX_CELLS:
        raise too_large(file)
    hint = _EXCEL_HINT.match(text)
    text = tidy(text[hint.end() :] if hint else text)
    encoded = text.encode(errors="replace")
    return [Sheet(file, partial(_split, encoded, s, file), s) for s in _SEPARATORS]


def too_large(file: str) -> InputError:
    """The error for a table that is over the limits."""
    problem = f"the table is over the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns"
    problem += f" and {MAX_CELLS:,} cells"
    return refusal(file, problem, "Keep only the columns and periods that you need")


def _split(encoded: bytes, separator: str, file: str) -> Iterator[Block]:
    # A StringIO would copy the whole text, at four bytes a letter, for each look at the top.
    text = io.TextIOWrapper(io.BytesIO(encoded), encoding="utf-8")
    # A quote that is never closed swallows the rest of the file, and with it the end mark.
    reader = csv.reader(chain(text, [_END]), delimiter=separator, skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows += islice(reader, _BLOCK_ROWS)
        except csv.Error:
            rows.append(["a cell over the limit of the csv module", _END])
        lines: Sequence[int] = range(first, reader.line_num + 1)
        if len(lines) != len(rows):
            heights = ("".join(row).count("\n") + 1 for row in rows[:-1])
            lines = list(accumulate(heights, initial=first))
        if not "".join(rows[-1]).endswith(_END):
            yield lines, rows
            continue
        if len(rows) > 1:
            yield lines[:-1], rows[:-1]
        if rows[-1] != [_END]:
            problem = "a quote is not closed, or a cell is huge"
            raise refusal(file, problem, "Check the quotes", lines[-1])
        return
