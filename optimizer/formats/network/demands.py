"""demands.csv: the traffic matrices and the box."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...model import Flags, Floats, Ints, Network, Traffic
from ...model.mistakes import Mistakes, quote, suggest
from ..tables import values
from ..tables.columns import column
from ..tables.long_tables import long_table
from ..tables.matrix import find_matrix, matrix_in
from ..tables.parts import Part, part_of
from ..tables.sheets import Sheet
from ..tables.streams import streamed_sheets
from ..tables.table import Header, Table, find_header, sheets_of, table_in, write_table
from ..text import refusal
from .polls import polls

log = logging.getLogger(__name__)

MAX_MATRIX_CELLS = 100_000_000

COLUMNS = (
    column("source", "src from origin ingress a source_router source_node", required=True),
    column(
        "target", "dst dest destination to egress sink b target_router target_node", required=True
    ),
    column("rate", "demand traffic bandwidth bw volume load value", values.rate, required=True),
    column("min", "minimum low lower min_rate rate_min", values.rate),
    column("max", "maximum high upper max_rate rate_max", values.rate),
    column("period", "time timestamp date hour interval matrix"),
)


def read_demands(path: Path, mistakes: Mistakes) -> Part:
    """Read demands that are listed one to a row, or laid out as a square matrix."""
    sheets = streamed_sheets(path)
    if sheets[0].rest:
        if _is_list(header := find_header(sheets, COLUMNS)):
            return long_table(header, COLUMNS, mistakes, MAX_MATRIX_CELLS)
        sheets = sheets_of(path)
    return as_arrays(demands_in(sheets, mistakes))


def as_arrays(table: Table) -> Part:
    """A table of demands in the form that `read_demands` gives."""
    return part_of(table, COLUMNS)


def _is_list(header: Header) -> bool:
    return {"source", "target", "rate"} <= header.names


def demands_in(sheets: Sequence[Sheet], mistakes: Mistakes) -> Table:
    """Like `read_demands`, for a file that is already open."""
    if not _is_list(find_header(sheets, COLUMNS)) and (header := find_matrix(sheets)):
        return matrix_in(header, mistakes)
    return table_in(sheets, COLUMNS, mistakes)


def empty_rates(periods: int, routers: int, file: str) -> Floats:
    """Matrices of zeros, unless they would be over the limit."""
    if periods * routers**2 > MAX_MATRIX_CELLS:
        problem = f"{periods:,} periods of {routers:,} routers"
        problem += f" are over the limit of {MAX_MATRIX_CELLS:,} matrix cells"
        raise refusal(file, problem, "Keep only the busy periods")
    return np.zeros((periods, routers, routers))


def traffic_in(table: Part, names: Iterable[str], mistakes: Mistakes) -> Traffic:
    """The traffic in a table of demands, between the routers and exits of these names."""
    routers = {name: index for index, name in enumerate(names)}
    written, periods = table.coded("period")
    if None in periods and len(periods) > 1:
        line = table.line((written == periods.index(None)).argmax())
        mistakes.add("period is empty", "Give one in every row, or in none", table.file, line)
    source, target = (_positions(table, end, routers, mistakes) for end in ("source", "target"))
    labels, period = polls([name or "" for name in periods], written, source, target, table.file)
    rates = empty_rates(max(len(labels), 1), len(routers), table.file)
    rate, low, high = (
        table.numbers.get(key, np.broadcast_to(np.nan, len(source)))
        for key in ("rate", "min", "max")
    )
    for row in np.flatnonzero((low > rate) | (rate > high) | (low > high)):
        given = (("min", low[row]), ("rate", rate[row]), ("max", high[row]))
        problem = ", ".join(f"{key} {value:g}" for key, value in given if not np.isnan(value))
        fix = "Make min <= rate <= max"
        mistakes.add(f"{problem} are out of order", fix, table.file, table.line(row))
    known = (source >= 0) & (target >= 0) & ~np.isnan(rate)
    if local := np.count_nonzero(known & (source == target) & (rate > 0)):
        log.warning("%s: left out %d demands from a router to itself", table.file, local)
    known &= source != target
    pair = (source * len(routers) + target)[known]
    cell = period[known] * len(routers) ** 2 + pair
    given_cells = np.zeros(rates.size, np.bool_)
    given_cells[cell] = True
    if np.count_nonzero(given_cells) < len(cell):
        _note_repeats(table, np.flatnonzero(known), cell, mistakes)
    rates.reshape(-1)[cell] = rate[known]
    return Traffic(
        rates,
        tuple(labels) or ("",),
        low=_bound(np.fmin, low, known, pair, len(routers)),
        high=_bound(np.fmax, high, known, pair, len(routers)),
    )


def _positions(table: Part, end: str, routers: Mapping[str, int], mistakes: Mistakes) -> Ints:
    """Each row's router at one end, or -1. An unknown name is reported where it first stands."""
    codes, names = table.coded(end)
    for code, name in enumerate(names):
        if name is not None and name not in routers:
            fix = suggest(name, routers, "Use a router that has links, or a name in exits.csv")
            line = table.line((codes == code).argmax())
            mistakes.add(f"{end}: unknown router {quote(name)}", fix, table.file, line)
    return np.array([routers.get(name, -1) for name in names], np.int64)[codes]


def _note_repeats(table: Part, rows: Ints, cell: Ints, mistakes: Mistakes) -> None:
    order, ends = np.argsort(cell, kind="stable"), [table.coded("source"), table.coded("target")]
    for at in np.flatnonzero(np.diff(cell[order]) == 0):
        first, again = rows[order[at]], rows[order[at + 1]]
        source, target = (quote(names[codes[again]]) for codes, names in ends)
        mistakes.add(
            f"the demand from {source} to {target} is also on line {table.line(first)}",
            "Add them up in one row, or give each a period",
            table.file,
            table.line(again),
        )


def _bound(widest: np.ufunc, given: Floats, known: Flags, pair: Ints, size: int) -> Floats | None:
    """One side of the box: the widest that any period gives, in the rows that are `known`."""
    if not (known & ~np.isnan(given)).any():
        return None
    bound = np.full(size * size, np.nan)
    widest.at(bound, pair, given[known])
    return bound.reshape(size, size)


def write_demands(network: Network, traffic: Traffic, path: Path | str) -> None:
    """Write the matrices and the box of `traffic`. Its hose belongs in routers.csv."""
    write_table(Path(path), *demand_rows(network, traffic))


def demand_rows(network: Network, traffic: Traffic) -> tuple[list[str], Iterator[Sequence[object]]]:
    """The columns that the traffic needs, and its rows."""
    box = {key: b for key, b in (("min", traffic.low), ("max", traffic.high)) if b is not None}
    named = ["period"] if traffic.periods != ("",) else []
    return ["source", "target", "rate", *box, *named], _rows(network, traffic, list(box.values()))


def _rows(network: Network, traffic: Traffic, box: list[Floats]) -> Iterator[Sequence[object]]:
    names = list(network.end_index)
    box = [np.where(np.isinf(bound), np.nan, bound) for bound in box]
    bounded = np.any([~np.isnan(bound) for bound in box], axis=0)
    for period, matrix in zip(traffic.periods, traffic.rates, strict=True):
        listed = (matrix > 0) | bounded
        np.fill_diagonal(listed, False)
        if period and not listed.any():
            listed[0, -1] = True  # Or the period would vanish from the file.
        for name, wanted, *numbers in zip(names, listed, matrix, *box, strict=True):
            columns = [[names[end] for end in np.flatnonzero(wanted).tolist()]]
            columns += [each[wanted].tolist() for each in numbers]
            for row in zip(*columns, strict=True):
                yield (name, *row, period) if period else (name, *row)
