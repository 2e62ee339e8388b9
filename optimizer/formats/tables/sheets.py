"""Rows of cells from a CSV file or a workbook, before any of them has a meaning."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ...errors import InputError
from ..text import refusal

MAX_ROWS = 10_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000
HEADER_WITHIN = 50  # rows that are not blank

Row = tuple[int, list[str]]
# Some rows as they were written, and the line on which each starts.
Block = tuple[Sequence[int], list[list[str]]]


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a worksheet, or text split at one `separator`.

    Of a long file, `blocks` has only the top. `rest` has each later chunk, after the count of the
    lines above it.
    """

    file: str
    blocks: Callable[[], Iterator[Block]]
    separator: str = ","
    title: str = ""
    rest: Iterable[tuple[int, bytes]] = ()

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


def check_extent(rows: int, cells: int, file: str) -> None:
    """Refuse a table that is over the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise too_large(file)


def too_large(file: str) -> InputError:
    """The error for a table that is over the limits."""
    problem = f"the table is over the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns"
    problem += f" and {MAX_CELLS:,} cells"
    return refusal(file, problem, "Keep only the columns and periods that you need")
