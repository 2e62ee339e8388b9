"""The one reader and writer of tables, as spreadsheets and people save them."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from pathlib import Path
from typing import Any, NamedTuple

from ...model.mistakes import Mistakes, quote
from ..atomic import write_file
from ..text import decode, read_bytes, refusal
from .cells import COMMENT_MARKS, Marks, Texts, parse_cells, show
from .columns import Column, Heading, Vocabulary
from .delimited import text_sheets
from .sheets import MAX_CELLS, MAX_COLUMNS, Sheet, too_large

log = logging.getLogger(__name__)

_SUMS = (
    "(grand|sub)[ -]?totals?|totals?|sum|total (général|general|geral)|sous-total|totale|totaal"
    "|gesamt(summe|ergebnis)?|(zwischen)?summe|итого|合计|总计|合計"
)
_TOTAL = re.compile(rf"({_SUMS})( ?\(.*\)|:? [0-9]+ [^\W\d]+)?:?", re.IGNORECASE)
_GROUP_TOTAL = re.compile(rf".+ ({_SUMS}|ergebnis):?|({_SUMS}):? .+", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The values of a table by column. An empty or mistaken cell is None; an unknown line is 0."""

    file: str
    lines: list[int]
    columns: dict[str, list[Any]]

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self.lines)

    def rows(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row's line, and the values that it has."""
        for line, *cells in zip(self.lines, *self.columns.values(), strict=True):
            yield line, {k: v for k, v in zip(self.columns, cells, strict=True) if v is not None}

    def only(self, keep: Sequence[bool]) -> "Table":
        """The table with only some of its rows."""
        columns = {name: list(compress(cells, keep)) for name, cells in self.columns.items()}
        return Table(self.file, list(compress(self.lines, keep)), columns)


class Header(NamedTuple):
    """The row that heads a table, and the names of the columns that it has."""

    sheet: Sheet
    line: int
    cells: list[str]
    names: set[str]


def read_table(path: Path, columns: Sequence[Column], mistakes: Mistakes) -> Table:
    """Read a CSV file or a workbook. Bad cells are noted in `mistakes`; a bad file raises."""
    return table_in(sheets_of(path), columns, mistakes)


def is_workbook(content: bytes) -> bool:
    """Whether this is an .xlsx file."""
    return content.startswith(b"PK") and b"xl/workbook" in content


def sheets_in(content: bytes, file: str) -> list[Sheet]:
    """Every way to see a file as rows."""
    if not is_workbook(content):
        return text_sheets(decode(content, file), file)
    from .workbooks import worksheets  # openpyxl is slow to load

    return worksheets(content, file)


def sheets_of(path: Path, content: bytes | None = None) -> list[Sheet]:
    """The ways to see a file as rows. In links.xlsx, a worksheet called links is the only one."""
    sheets = sheets_in(read_bytes(path) if content is None else content, str(path))
    if not sheets:
        raise refusal(path, "the workbook has no visible worksheet", "Unhide one")
    return [sheet for sheet in sheets if sheet.title.lower() == path.stem.lower()] or sheets


def find_header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> Header:
    """The first of the rows that head the most columns."""
    vocabulary = Vocabulary(columns)
    headers = [
        Header(sheet, line, cells, vocabulary.named_in(cells))
        for sheet in sheets
        for line, cells in sheet.top
    ]
    if not headers:
        next(sheets[0].rows(), None)  # Raises if the very first row is broken.
        raise refusal(sheets[0].file, "the file is empty", "Start with a row of column names")
    required = {column.name for column in columns if column.required}
    # Split at its spaces, a title such as "Link cost from A to B" would pass for a header.
    complete = [h for h in headers if h.names and h.names >= required and h.sheet.separator != " "]
    best = max(complete or headers, key=lambda header: len(header.names))
    rivals = {header.sheet.title for header in headers if header.names == best.names} - {""}
    if best.names and len(rivals) > 1:
        log.warning("%s: read only the worksheet %s", best.sheet.file, quote(best.sheet.title))
    return best


def table_in(sheets: Sequence[Sheet], columns: Sequence[Column], mistakes: Mistakes) -> Table:
    """The table with these columns."""
    header = find_header(sheets, columns)
    lines, texts = body_of(header, placed_in(header, columns, mistakes), mistakes)
    return parsed(header.sheet, lines, texts, mistakes)


def placed_in(header: Header, columns: Sequence[Column], mistakes: Mistakes) -> dict[int, Heading]:
    """The column at each position of a header that has all the required ones."""
    file = header.sheet.file
    if len(header.cells) > MAX_COLUMNS:
        raise too_large(file)
    placed = (
        Vocabulary(columns).place(header.cells, file, header.line, mistakes) if header.names else {}
    )
    present = {heading.column for heading in placed.values()}
    if missing := [c.name for c in columns if c.required and c not in present]:
        required = ",".join(column.name for column in columns if column.required)
        problem = (
            f"no column {', '.join(missing)} in {quote(header.sheet.separator.join(header.cells))}"
        )
        raise refusal(file, problem, f"The header needs at least {required}", header.line)
    return placed


def parsed(
    sheet: Sheet, lines: list[int], texts: Texts, mistakes: Mistakes, marks: Marks | None = None
) -> Table:
    """The table that these cells make."""
    return Table(sheet.file, lines, parse_cells(sheet, lines, texts, mistakes, marks))


def width_of(header: Header) -> int:
    """How many columns there are, up to the last that has a heading."""
    return 1 + max((at for at, text in enumerate(header.cells) if text), default=0)


def body_of(
    header: Header, placed: Mapping[int, Heading], mistakes: Mistakes
) -> tuple[list[int], Texts]:
    """The line of each row of data, and the cells of each column."""
    file = header.sheet.file
    width = width_of(header)
    needed = [position for position, heading in placed.items() if heading.column.required]
    lines: list[int] = []
    cells: list[str] = []
    for numbers, rows in header.sheet.blocks():
        if numbers[0] > header.line and _all_data(header, rows, width):
            lines += numbers
            cells += chain.from_iterable(rows)
            continue
        for line, written in zip(numbers, rows, strict=True):
            row = [cell.strip() for cell in written] + [""] * (width - len(written))
            if any(row) and _is_data(header, line, row, needed, mistakes):
                if any(row[width:]):
                    fix = (
                        f"Put quotes around a name or number that holds {header.sheet.separator!r}"
                    )
                    mistakes.add(f"more cells than the {width} columns", fix, file, line)
                lines.append(line)
                cells += row[:width]
            if len(cells) > MAX_CELLS:
                raise too_large(file)
    return lines, {heading: cells[position::width] for position, heading in placed.items()}


def _all_data(header: Header, rows: list[list[str]], width: int) -> bool:
    """Whether a glance at the first cells shows that no row needs a closer look."""
    return set(map(len, rows)) == {width} and not any(
        may_be_no_data(header, lead.strip()) for lead in {row[0] for row in rows}
    )


def may_be_no_data(header: Header, lead: str) -> bool:
    """Whether a row that begins with this cell could be blank, a comment, a total or the header."""
    return lead in ("", header.cells[0]) or lead.startswith(COMMENT_MARKS) or may_be_total(lead)


def is_total(text: str) -> bool:
    """Whether this is what a spreadsheet calls a row or a column of sums."""
    return bool(_TOTAL.fullmatch(text))


def may_be_total(text: str) -> bool:
    """Also `lis1 Total` and `Total north`, for a row that is known to be no router's."""
    return is_total(text) or bool(_GROUP_TOTAL.fullmatch(text))


def _is_data(
    header: Header, line: int, row: list[str], needed: list[int], mistakes: Mistakes
) -> bool:
    """Tells data from titles, comments, totals and repeats of the header."""
    if line == header.line or (row[: len(header.cells)] == header.cells and len(header.cells) > 1):
        return False
    complete = all(row[position] for position in needed)
    like_data = complete and len(needed) > 1 and any(row[at][0].isdigit() for at in needed)
    if row[0].startswith(COMMENT_MARKS):
        if like_data:
            log.warning("%s:%d: skipped a row that begins with #", header.sheet.file, line)
        return False
    if line < header.line:
        if like_data:
            fix = f"Move it below line {header.line}, or begin it with #"
            mistakes.add("a row of data stands above the header", fix, header.sheet.file, line)
        return False
    return (complete and bool(needed)) or not may_be_total(next(filter(None, row)))


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file that reads back exactly, and in which a spreadsheet runs nothing."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(show, row) for row in rows)
    write_file(path, text.getvalue())


def write_rows(path: Path, columns: Sequence[Column], rows: Sequence[dict[str, Any]]) -> None:
    """Write rows of values by column name, with the columns that any of them uses."""
    header = [c.name for c in columns if any(row.get(c.name) is not None for row in rows)]
    write_table(path, header, ([row.get(name) for name in header] for row in rows))
