"""From the text of a table's cells to values, and back."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ...model.mistakes import Mistakes, quote
from . import notation, values
from .columns import Heading
from .prices import prices_in
from .sheets import Sheet

NOTHING = ("", "-", "–", "—", "n/a", "null", "none")
NO_NUMBER = (*NOTHING, "nan", "-nan", "undefined", "no data", "u", "unkn", "#n/a", "\\n")
COMMENT_MARKS = ("#", "```")

Texts = dict[Heading, list[str]]
Marks = dict[Heading, set[str]]

# Text that a spreadsheet would run as a formula, or that we would skip, is saved after a '.
_SPECIAL = re.compile(r"'*(?:[-=+@#`]|(?:n/a|null|none|–|—)$)", re.IGNORECASE)
_TO_SHAPE = str.maketrans("23456789", "11111111")
_TO_POINT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def parse_cells(
    sheet: Sheet, lines: list[int], texts: Texts, mistakes: Mistakes, marks: Marks | None = None
) -> dict[str, list[Any]]:
    """The values of each column. An empty or mistaken cell gives None."""
    shapes = _shapes(texts)
    marks = marks or _marks_of(shapes, sheet.separator, {})
    columns: dict[str, list[Any]] = {}
    for heading, cells in texts.items():
        name, parsed, faults = heading.column.name, {}, {}
        if heading.column.parse is values.price:
            given = ["" if text.lower() in NO_NUMBER else text for text in map(str.strip, cells)]
            in_file = notation.shown_marks(set().union(*shapes.values()))
            columns[name] = prices_in(sheet, lines, given, in_file)
            continue
        if heading in shapes and (
            bulk := _in_bulk(heading, cells, shapes[heading], marks[heading])
        ):
            columns[name] = bulk
            continue
        for text in set(cells):
            try:
                parsed[text] = cell_value(heading, text.strip(), marks.get(heading))
            except ValueError as error:
                faults[text] = f"{name} is {quote(text) if text.strip() else 'empty'}", str(error)
        for line, text in zip(lines, cells, strict=True) if faults else ():
            if text in faults:
                mistakes.add(*faults[text], sheet.file, line)
        columns[name] = list(map(parsed.get, cells))
    return columns


def _shapes(texts: Texts) -> dict[Heading, set[str]]:
    """The ways in which numbers are written: 1,500 and 2,700 both have the shape 1,100."""
    return {
        heading: set(map(str.strip, set("\0".join(cells).translate(_TO_SHAPE).split("\0"))))
        for heading, cells in texts.items()
        if heading.column.parse in values.NUMERIC
    }


def decimal_marks(texts: Texts, separator: str, earlier: Marks | None = None) -> Marks:
    """The decimal marks in use in each column, given those of the file's `earlier` rows."""
    return _marks_of(_shapes(texts), separator, earlier or {})


def _marks_of(shapes: dict[Heading, set[str]], separator: str, earlier: Marks) -> Marks:
    shown = {heading: notation.shown_marks(cells) for heading, cells in shapes.items()}
    in_file = set().union(*shown.values())
    return {
        heading: shown[heading]
        or earlier.get(heading)
        or in_file
        or notation.usual_marks(cells, separator)
        for heading, cells in shapes.items()
    }


def numbers_like(heading: Heading, cells: list[str], marks: set[str] | None) -> list[Any]:
    """The values of cells that keep to these decimal marks. Raises ValueError if any does not."""
    if marks is not None:
        (shapes,) = _shapes({heading: cells}).values()
        if notation.shown_marks(shapes) - marks:
            raise ValueError("another decimal mark")
        if bulk := _in_bulk(heading, cells, shapes, marks):
            return bulk
    return [cell_value(heading, text, marks) for text in cells]


def _in_bulk(
    heading: Heading, cells: list[str], shapes: set[str], marks: set[str]
) -> list[float] | None:
    """A column of numbers that are all written alike, without a Python call for each.

    The shortcut is taken only if it agrees with `cell_value` on every shape.
    """
    if heading.column.parse is values.whole or not cells:
        return None
    unit = re.sub(r"^[-+01.,' ]*([eE][-+01]+)?", "", min(shapes))
    table = _TO_POINT["," if marks == {","} else "."]

    def convert(texts: Iterable[str]) -> list[float]:
        text = ("\0".join(texts) + "\0").translate(table)
        if unit or power:
            text = text.replace(unit.translate(table) + "\0", f"e{power}\0" if power else "\0")
        return list(map(float, text.split("\0")[:-1]))

    try:
        power = round(math.log10(cell_value(heading, "1" + unit, marks)))
        if convert(shapes) != [cell_value(heading, shape, marks) for shape in shapes]:
            return None
        numbers = convert(cells)
        for extreme in (min(numbers), max(numbers)):
            heading.column.parse(repr(extreme))
    except ValueError:
        return None
    return numbers


def cell_value(heading: Heading, text: str, marks: set[str] | None) -> Any:
    """One cell's value. Raises ValueError with the fix."""
    column, unit = heading
    if not column.required and text.lower() in (NOTHING if marks is None else NO_NUMBER):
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


def show(value: object) -> str:
    """The text that reads back as this value."""
    if isinstance(value, str):
        return f"'{value}" if _SPECIAL.match(value) else value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
