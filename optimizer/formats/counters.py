"""Tables of measured rates: the load on each link, and each router's edge totals."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..model import Direction, Floats, Network
from ..model.counters import Counters
from ..model.mistakes import Mistakes, quote, suggest
from .tables import values
from .tables.columns import column
from .tables.table import Table, is_total, read_table
from .text import refusal

_PERIOD = column("period", "time timestamp date hour interval")
LOAD_COLUMNS = (
    column("from", "source src router device host", required=True),
    column("to", "target dst destination neighbor neighbour"),
    column("link"),
    column("interface", "port ifname"),
    column("load", "rate traffic out", values.rate),
    _PERIOD,
)
TOTAL_COLUMNS = (
    column("router", "name node device host", required=True),
    column("sent", "ingress", values.rate),
    column("received", "egress", values.rate),
    _PERIOD,
)


def read_counters(network: Network, loads: Path, totals: Path | None = None) -> Counters:
    """Read the counters of a network, or raise InputError with every mistake in them."""
    mistakes = Mistakes()
    links = read_table(loads, LOAD_COLUMNS, mistakes)
    edges = read_table(totals, TOTAL_COLUMNS, mistakes) if totals else Table("", [], {})
    periods = {name: index for index, name in enumerate(dict.fromkeys(links["period"]))}
    if None in periods and len(periods) > 1:
        line = links.lines[links["period"].index(None)]
        mistakes.add("period is empty", "Give one in every row, or in none", links.file, line)

    leaving: dict[str, list[Direction]] = defaultdict(list)
    for direction in network.directions:
        leaving[direction.source].append(direction)
    directions = [_direction(leaving, row, links, line, mistakes) for line, row in links.rows()]
    index = network.router_index
    routers = [
        index[name] if _is_known(name, index, edges, line, mistakes) else None
        for line, name in zip(edges.lines, edges["router"], strict=True)
    ]
    shape = len(periods), len(network.directions)
    (load,) = _spread_out(links, ["load"], directions, periods, shape, mistakes)
    shape = len(periods), len(network.routers)
    sent, received = _spread_out(edges, ["sent", "received"], routers, periods, shape, mistakes)
    mistakes.raise_any()
    if not (load > 0).any():
        raise refusal(loads, "no link has a load", "Add rows with from, to and load in Mbit/s")
    return Counters(load, sent, received, tuple(name or "" for name in periods))


def _direction(
    leaving: Mapping[str, list[Direction]],
    row: dict[str, Any],
    table: Table,
    line: int,
    mistakes: Mistakes,
) -> int | None:
    """The one direction that fits all that the row says of it."""
    source = row.get("from", "")
    if not _is_known(source, leaving, table, line, mistakes):
        return None
    found = leaving[source]
    for key in ("to", "link", "interface"):
        if key not in row:
            continue
        names = [
            {"to": d.target, "link": d.link.name, "interface": d.interface}[key] for d in found
        ]
        found = [d for d, name in zip(found, names, strict=True) if name == row[key]]
        if not found:
            problem = f"no link from {quote(source)} matches {key} {quote(row[key])}"
            fix = suggest(row[key], [name for name in names if name], "Check it against links.csv")
            mistakes.add(problem, fix, table.file, line)
            return None
    if len(found) > 1:
        problem = f"this row fits the links {', '.join(quote(d.link.name) for d in found)}"
        mistakes.add(problem, "Say which in a link or interface column", table.file, line)
        return None
    return found[0].index


def _is_known(
    name: str | None, routers: Collection[str], table: Table, line: int, mistakes: Mistakes
) -> bool:
    """Notes an unknown router, unless it only heads a spreadsheet's row of totals."""
    if name and name not in routers and not is_total(name):
        fix = suggest(name, routers, "Use a router that has links")
        mistakes.add(f"unknown router {quote(name)}", fix, table.file, line)
    return name in routers


def _spread_out(
    table: Table,
    keys: list[str],
    positions: list[int | None],
    periods: Mapping[str | None, int],
    shape: tuple[int, int],
    mistakes: Mistakes,
) -> Floats:
    """An array by period and position for each of the columns `keys`."""
    arrays = np.full((len(keys), *shape), np.nan)
    seen: dict[tuple[int, int], int] = {}
    for (line, row), position in zip(table.rows(), positions, strict=True):
        period = row.get("period")
        if periods and period not in periods:
            problem = f"the link loads have no period {quote(period or '')}"
            mistakes.add(problem, "Give both tables the same periods", table.file, line)
        elif periods and position is not None:
            first = seen.setdefault((periods[period], position), line)
            if first != line:
                fix = "Keep one row, or give each a period"
                mistakes.add(f"this counter is also on line {first}", fix, table.file, line)
            arrays[:, periods[period], position] = [row.get(key, np.nan) for key in keys]
    return arrays
