"""The one reader and writer of tables."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..model.mistakes import Mistakes, quote, suggest
from .atomic import write_file
from .text import read_text, refusal


@dataclass(frozen=True)
class Column:
    """A column that a table may have: how to read a cell, and its other usual headings."""

    name: str
    parse: Callable[[str], Any] = str
    required: bool = False
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """The values of a table by column. An empty or mistaken cell is None."""

    file: str
    lines: list[int]
    columns: dict[str, list[Any]]

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self.lines)

    def rows(self) -> Iterable[tuple[int, dict[str, Any]]]:
        """Each row's line, and the values that it has."""
        for line, *values in zip(self.lines, *self.columns.values(), strict=True):
            yield line, {k: v for k, v in zip(self.columns, values, strict=True) if v is not None}


def read_table(path: Path, columns: Sequence[Column], mistakes: Mistakes) -> Table:
    """Read a table. Bad cells are noted in `mistakes`; a file with no usable header raises."""
    file = str(path)
    reader = csv.reader(io.StringIO(read_text(path)))
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
    except csv.Error as error:
        raise refusal(file, f"this is not CSV: {error}", "Check it", reader.line_num) from error
    if not rows:
        raise refusal(file, "the file is empty", "Start with a row of column names")
    (first, header), *body = rows
    known = {word: column for column in columns for word in (column.name, *column.synonyms)}
    for line, row in body:
        if len(row) > len(header):
            mistakes.add("more cells than columns", "Quote text that holds a comma", file, line)
    values = {}
    for position, heading in enumerate(header):
        if heading not in known:
            mistakes.add(f"unknown column {quote(heading)}", suggest(heading, known), file, first)
            continue
        column = known[heading]
        values[column.name] = [
            _cell(column, "".join(row[position : position + 1]), mistakes, file, line)
            for line, row in body
        ]
    if missing := [c.name for c in columns if c.required and c.name not in values]:
        raise refusal(file, f"no column {', '.join(missing)}", "Add it to the header", first)
    return Table(file, [line for line, _ in body], values)


def _cell(column: Column, text: str, mistakes: Mistakes, file: str, line: int) -> Any:
    try:
        if text:
            return column.parse(text)
        if column.required:
            mistakes.add(f"{column.name} is empty", "Fill it in", file, line)
    except ValueError as error:
        mistakes.add(f"{column.name} is {quote(text)}", str(error), file, line)
    return None


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file that reads back exactly."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_show(value) for value in row] for row in rows)
    write_file(path, text.getvalue())


def _show(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
