"""Plain text for the terminal: tables and numbers. No markup, so users' names stay as they are."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from ..model.network import way as way

_WIDTH, _LEAST_ROOM = 100, 25  # of a table, and of a path that is folded to fit


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], right: str = "") -> str:
    """Columns under a header. Those whose titles are in the comma list `right` align right.

    A long path in the last column goes on over more lines.
    """
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    to_right = [bool(title) and title in right.split(",") for title in header]

    def pad(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if to_right[column] else cell + space

    def line(row: list[str]) -> str:
        lead = "".join(f"{pad(cell, column)}  " for column, cell in enumerate(row[:-1]))
        return (lead + _folded(pad(row[-1], -1).rstrip(), cell_len(lead))).rstrip()

    return "\n".join(map(line, cells))


def _folded(cell: str, indent: int) -> str:
    first, *hops = cell.split(" > ")
    if len(hops) < 2 or indent > _WIDTH - _LEAST_ROOM:
        return cell
    lines = [first]
    for hop in hops:
        if indent + cell_len(f"{lines[-1]} > {hop}") > _WIDTH:
            lines.append(" ")
        lines[-1] += f" > {hop}"
    return ("\n" + " " * indent).join(lines)


def sections(*parts: str) -> str:
    """The parts that are not empty, with blank lines between them."""
    return printable("\n\n".join(part for part in parts if part))


def percent(fraction: float) -> str:
    """0.705 as 70.5%."""
    return f"{100 * fraction:.1f}%"


def percent_above(fraction: float, level: float) -> str:
    """The same, with enough digits to show that it is above the level."""
    same = round(fraction, 9) > level and percent(fraction) == percent(level)
    return f"{100 * fraction:.3f}%" if same else percent(fraction)


def small_percent(fraction: float) -> str:
    """A `percent` for what is above 0, with the digits that it takes to show that."""
    if fraction >= 0.001:
        return percent(fraction)
    return f"{100 * fraction:.1g}%" if fraction >= 1e-5 else "<0.001%"


def points(fraction: float) -> str:
    """A difference of 0.057 between two utilizations as '5.7 points'."""
    return f"{small_percent(fraction).removesuffix('%')} points"


def rate(mbps: float) -> str:
    """Mbit/s in the unit that suits them."""
    for size, unit in ((1e6, "Tbit/s"), (1e3, "Gbit/s")):
        if abs(mbps) >= size:
            return f"{mbps / size:.4g} {unit}"
    return f"{mbps:.4g} Mbit/s"


def milliseconds(delay: float | None) -> str:
    """'1.50 ms', or 'unknown'."""
    return "unknown" if delay is None else f"{delay:.2f} ms"


def counted(count: int, noun: str) -> str:
    """'1 link', '2 links', '2 policies'."""
    plural = f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2] not in "aeou" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
