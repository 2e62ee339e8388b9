"""Demands as a square matrix: a row for each source and a column for each target."""

from collections.abc import Sequence
from itertools import compress

from ...model.mistakes import Mistakes, quote
from . import values
from .cells import COMMENT_MARKS, NOTHING, parse_cells
from .columns import Column, Heading, Vocabulary, is_note
from .sheets import Sheet
from .table import Header, Table, is_total

_SOURCE, _TARGET = (Heading(Column(name, required=True)) for name in ("source", "target"))
_RATE = Column("rate", values.rate, required=True)


def find_matrix(sheets: Sequence[Sheet]) -> Header | None:
    """The row whose cells stand again at the start of the rows below it, if there is one."""
    best = None
    for sheet in sheets:
        labels = [next(filter(None, cells)).casefold() for _, cells in sheet.top]
        for index, (line, cells) in enumerate(sheet.top):
            below = labels[index + 1 :]
            names = set(map(str.casefold, cells)).intersection(below)
            square = len(below) <= 2 * len(cells) and 2 * len(names) > min(len(cells), len(below))
            if square and len(names) > (len(best.names) if best else 1):
                best = Header(sheet, line, cells, names)
    return best


def matrix_in(header: Header, mistakes: Mistakes) -> Table:
    """The matrix as rows of source, target and rate."""
    sheet = header.sheet
    rows = [
        (line, row)
        for line, row in sheet.rows()
        if line > header.line and not row[0].startswith(COMMENT_MARKS)
    ]
    edge = min((next(at for at, cell in enumerate(row) if cell) for _, row in rows), default=0)
    # Some programs write no corner cell, so the header is one cell shorter than the rows.
    cornerless = all(len(row) == len(header.cells) + 1 for _, row in rows)
    corner, *targets = ([""] * cornerless + header.cells)[edge:] or [""]
    if rows and is_total(rows[-1][1][edge]):
        rows.pop()
    sources = {row[edge] for _, row in rows}
    wanted = [name in sources or not (is_total(name) or is_note(name)) for name in targets]
    spellings = {name.casefold(): name for name in sorted(sources)}
    targets = [
        name if name in sources else spellings.get(name.casefold(), name) for name in targets
    ]
    lines: list[int] = []
    texts: dict[Heading, list[str]] = {_SOURCE: [], _TARGET: []}
    rates = texts[Heading(_RATE, _unit(header, corner))] = []
    for line, row in rows:
        source, *cells = row[edge:]
        if any(cells[len(targets) :]):
            problem = f"the row of {quote(source)} has more cells than the header"
            mistakes.add(problem, "Put quotes around a number with a comma", sheet.file, line)
        for target, rate in compress(zip(targets, cells, strict=False), wanted):
            if rate.lower() not in NOTHING and (source != target or rate[0].isdigit()):
                lines.append(line)
                texts[_SOURCE].append(source)
                texts[_TARGET].append(target)
                rates.append(rate)
    return Table(sheet.file, lines, parse_cells(sheet, lines, texts, mistakes))


def _unit(header: Header, corner: str) -> str:
    """A unit at the end of the corner cell or of a title, as in `Traffic (Gbps)`."""
    titles = [" ".join(cells) for line, cells in header.sheet.top if line < header.line]
    for words in map(str.split, (corner, *titles)):
        unit = words[-1].strip("()[]") if words else ""
        if len(unit) > 2 and (heading := Vocabulary([_RATE]).heading(f"rate {unit}")):
            return heading.unit
    return ""
