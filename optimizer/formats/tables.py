"""The one reader and writer of tables, as spreadsheets and people save them."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..model.mistakes import Mistakes, quote
from . import notation, values
from .atomic import write_file
from .columns import Column as Column
from .columns import Heading, Vocabulary
from .sheets import MAX_CELLS, Sheet, sheets_in, too_large
from .text import read_bytes, refusal

log = logging.getLogger(__name__)

TOTALS = ("total", "totals", "sum", "grandtotal")
NOTHING = ("", "-", "–", "—", "n/a", "null", "none")
# Text that a spreadsheet would run as a formula, or that we would skip, is saved after a '.
_SPECIAL = re.compile(r"'*(?:[-=+@#]|(?:n/a|null|none|–|—)$)", re.IGNORECASE)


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


class Header(NamedTuple):
    """The row that heads a table, and the names of the columns that it has."""

    sheet: Sheet
    line: int
    cells: list[str]
    names: set[str]


def read_table(path: Path, columns: Sequence[Column], mistakes: Mistakes) -> Table:
    """Read a CSV file or a workbook. Bad cells are noted in `mistakes`; a bad file raises."""
    return table_in(sheets_of(path), columns, mistakes)


def sheets_of(path: Path) -> list[Sheet]:
    """The ways to see a file as rows. In links.xlsx, a worksheet called links is the only one."""
    sheets = sheets_in(read_bytes(path), str(path))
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
    best = max(headers, key=lambda header: len(header.names))
    rivals = {header.sheet.title for header in headers if header.names == best.names} - {""}
    if best.names and len(rivals) > 1:
        log.warning("%s: read only the worksheet %s", best.sheet.file, quote(best.sheet.title))
    return best


def table_in(sheets: Sequence[Sheet], columns: Sequence[Column], mistakes: Mistakes) -> Table:
    """The table with these columns."""
    header = find_header(sheets, columns)
    file = header.sheet.file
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
    width = 1 + max((at for at, text in enumerate(header.cells) if text), default=0)
    needed = [position for position, heading in placed.items() if heading.column.required]
    lines, cells = _body(header, width, needed, mistakes)
    texts = {heading: list(map(str.strip, cells[at::width])) for at, heading in placed.items()}
    return parse_cells(header.sheet, lines, texts, mistakes)


def _body(
    header: Header, width: int, needed: list[int], mistakes: Mistakes
) -> tuple[list[int], list[str]]:
    """The line of each row of data, and all of their cells in one list, `width` to a row."""
    file, start, first = header.sheet.file, header.line, header.cells[0]
    lines: list[int] = []
    cells: list[str] = []
    for line, row in header.sheet.rows():
        lead = row[0]
        if line <= start or len(row) != width or lead == first or lead[:1] == "#" or "" in row:
            row = [cell.strip() for cell in row] + [""] * (width - len(row))
            if not _is_data(header, line, row, needed, mistakes):
                continue
            if any(row[width:]):
                fix = f"Put quotes around a name or number that holds {header.sheet.separator!r}"
                mistakes.add(f"more cells than the {width} columns", fix, file, line)
            if len(cells) > MAX_CELLS:
                raise too_large(file)
            del row[width:]
        lines.append(line)
        cells += row
    return lines, cells


def _is_data(
    header: Header, line: int, row: list[str], needed: list[int], mistakes: Mistakes
) -> bool:
    """Tells data from titles, comments, totals and repeats of the header."""
    if row[: len(header.cells)] == header.cells:
        return False
    complete = all(row[position] for position in needed)
    like_data = complete and len(needed) > 1 and any(row[at][0].isdigit() for at in needed)
    if row[0].startswith("#"):
        if like_data:
            log.warning("%s:%d: skipped a row that begins with #", header.sheet.file, line)
        return False
    if line < header.line:
        if like_data:
            fix = f"Move it below line {header.line}, or begin it with #"
            mistakes.add("a row of data stands above the header", fix, header.sheet.file, line)
        return False
    return complete or values.squeeze(next(filter(None, row))) not in TOTALS


def parse_cells(
    sheet: Sheet, lines: list[int], texts: dict[Heading, list[str]], mistakes: Mistakes
) -> Table:
    """Give each cell its value. A text that stands in many cells is parsed once."""
    distinct = {heading: set(cells) for heading, cells in texts.items()}
    marks = _decimal_marks(sheet, {h: d for h, d in distinct.items() if _is_numeric(h)})
    columns = {}
    for heading, cells in texts.items():
        name, parsed, faults = heading.column.name, {}, {}
        for text in distinct[heading]:
            try:
                parsed[text] = _value(heading, text, marks.get(heading))
            except ValueError as error:
                faults[text] = f"{name} is {quote(text) if text else 'empty'}", str(error)
        for line, text in zip(lines, cells, strict=True) if faults else ():
            if text in faults:
                mistakes.add(*faults[text], sheet.file, line)
        columns[name] = list(map(parsed.get, cells))
    return Table(sheet.file, lines, columns)


def _is_numeric(heading: Heading) -> bool:
    return heading.column.parse in values.NUMERIC


def _decimal_marks(sheet: Sheet, numbers: dict[Heading, set[str]]) -> dict[Heading, set[str]]:
    """The decimal marks in use in each column, unless all numbers are plain."""
    if all(notation.is_plain(cells, sheet.separator) for cells in numbers.values()):
        return {}
    shown = {heading: notation.shown_marks(cells) for heading, cells in numbers.items()}
    in_file = set().union(*shown.values())
    return {
        heading: shown[heading] or in_file or notation.usual_marks(cells, sheet.separator)
        for heading, cells in numbers.items()
    }


def _value(heading: Heading, text: str, marks: set[str] | None) -> Any:
    column, unit = heading
    if not column.required and text.lower() in NOTHING:
        return None
    if not text:
        raise ValueError("Fill it in")
    if text[0] == "'" and _SPECIAL.match(text):
        text = text[1:]
    elif text.startswith('="') and text.endswith('"') and len(text) > 3:
        text = text[2:-1]  # How exporters keep Excel from turning 007 into 7.
    if marks is not None:
        text = notation.plain(text, marks)
    return column.parse(f"{text} {unit}" if unit and text[-1].isdigit() else text)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file that reads back exactly, and in which a spreadsheet runs nothing."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_show, row) for row in rows)
    write_file(path, text.getvalue())


def write_rows(path: Path, columns: Sequence[Column], rows: Sequence[dict[str, Any]]) -> None:
    """Write rows of values by column name, with the columns that any of them uses."""
    header = [c.name for c in columns if any(row.get(c.name) is not None for row in rows)]
    write_table(path, header, ([row.get(name) for name in header] for row in rows))


def _show(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _SPECIAL.match(value) else value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
