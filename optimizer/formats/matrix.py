"""Demands as a square matrix: a row for each source and a column for each target."""

from collections.abc import Sequence

from ..model.mistakes import Mistakes, quote
from . import values
from .columns import Column, Heading, Vocabulary
from .sheets import Sheet
from .tables import NOTHING, TOTALS, Header, Table, parse_cells

_SOURCE, _TARGET = (Heading(Column(name, required=True)) for name in ("source", "target"))
_RATE = Column("rate", values.rate, required=True)


def find_matrix(sheets: Sequence[Sheet]) -> Header | None:
    """The row whose cells stand again at the start of the rows below it, if there is one."""
    best = None
    for sheet in sheets:
        labels = [next(filter(None, cells)) for _, cells in sheet.top]
        for index, (line, cells) in enumerate(sheet.top):
            below = labels[index + 1 :]
            names = set(cells).intersection(below)
            square = len(below) <= 2 * len(cells) and 2 * len(names) > min(len(cells), len(below))
            if square and len(names) > (len(best.names) if best else 1):
                best = Header(sheet, line, cells, names)
    return best


def matrix_in(header: Header, mistakes: Mistakes) -> Table:
    """The matrix as rows of source, target and rate."""
    sheet = header.sheet
    rows = [(n, [cell.strip() for cell in row]) for n, row in sheet.rows() if n > header.line]
    edge = min(next(at for at, cell in enumerate(row) if cell) for _, row in rows)
    # Some programs write no corner cell, so the header is one cell shorter than the rows.
    cornerless = all(len(row) == len(header.cells) + 1 for _, row in rows)
    corner, *targets = ([""] * cornerless + header.cells)[edge:] or [""]
    lines: list[int] = []
    found: list[tuple[str, str, str]] = []
    for line, row in rows:
        source, *rates = row[edge:]
        if source.startswith("#") or values.squeeze(source) in TOTALS:
            continue
        if any(rates[len(targets) :]):
            problem = f"the row of {quote(source)} has more cells than the header"
            mistakes.add(problem, "Put quotes around a number with a comma", sheet.file, line)
        for target, rate in zip(targets, rates, strict=False):
            blank = rate.lower() in NOTHING or (source == target and not rate[0].isdigit())
            if not blank and values.squeeze(target) not in TOTALS:
                lines.append(line)
                found.append((source, target, rate))
    headings = (_SOURCE, _TARGET, Heading(_RATE, _unit(header, corner)))
    texts = {heading: [row[at] for row in found] for at, heading in enumerate(headings)}
    return parse_cells(sheet, lines, texts, mistakes)


def _unit(header: Header, corner: str) -> str:
    """A unit at the end of the corner cell or of a title, as in `Traffic (Gbps)`."""
    titles = [" ".join(cells) for line, cells in header.sheet.top if line < header.line]
    for words in map(str.split, (corner, *titles)):
        unit = words[-1].strip("()[]") if words else ""
        if len(unit) > 2 and (heading := Vocabulary([_RATE]).heading(f"rate {unit}")):
            return heading.unit
    return ""
