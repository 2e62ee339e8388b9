"""exits.csv: the routers at which traffic can leave for the outside, and enter from it."""

import logging
from collections import defaultdict
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import Mistake
from ...model import Exit, Network, Traffic
from ...model.exit_checks import exit_flaws
from ...model.mistakes import Mistakes, listed, quote
from ...model.names import RouterNames
from ..tables import values
from ..tables.columns import column
from ..tables.table import Table, write_rows
from .links import parse_status
from .routers import HOSE

log = logging.getLogger(__name__)

COLUMNS = (
    column("name", "exit exit_name group exit_group", required=True),
    column("router", "router_name node hostname host device", required=True),
    column("priority", "rank", values.whole),
    column("share", "", values.share),
    column("capacity", "bandwidth bw speed cap", values.rate),
    column("members", "lag_members member_count", values.whole),
    column("price", "member_price", values.price),
    column("status", "state", parse_status),
    column("max_sent", "max_send", values.rate),
    column("max_received", "max_receive max_recv", values.rate),
)


def with_exits(network: Network, table: Table, mistakes: Mistakes) -> Network:
    """The network with the exits in a table."""
    if not table.lines:
        return network
    find = RouterNames.of(network).find
    rows = [(line, row) for line, row in table.rows() if "name" in row and "router" in row]
    given = (Exit(**{key: row[key] for key in row if key not in HOSE}) for _, row in rows)
    exits = tuple(
        replace(e, router=find(e.router) or e.router, share=float(e.share)) for e in given
    )
    network = replace(network, exits=exits)
    for flaw in exit_flaws(network):
        mistakes.add(flaw.problem, flaw.fix, table.file, rows[flaw.item or 0][0])
    for name, members in network.exit_groups.items():
        _check_shares(name, [rows[at] for at in members], table.file, mistakes)
    # A name that is a router's has been reported, and could not be told from it in the demands.
    return replace(network, exits=tuple(e for e in exits if e.name not in network.router_index))


def _check_shares(
    name: str, rows: list[tuple[int, dict[str, Any]]], file: str, mistakes: Mistakes
) -> None:
    """Shares count in proportion to each other, so all must be written alike."""
    kinds = [type(row.get("share")) for _, row in rows]
    for (line, _), kind in zip(rows, kinds, strict=True):
        if kind is not kinds[0]:
            problem = f"the shares of {quote(name)} are not all written alike"
            fix = "Give each a number, or each a percentage, or leave all empty for equal shares"
            mistakes.add(problem, fix, file, line)
            return


def with_exit_hose(traffic: Traffic, table: Table, network: Network) -> Traffic:
    """The traffic, whose hose is that of the routers, with the sum over each name's rows."""
    limits: dict[str, Any] = {}
    for key in HOSE if network.exits else ():
        given: defaultdict[str, float] = defaultdict(float)
        for name, limit in zip(table["name"], table[key], strict=True):
            if limit is not None:
                given[name] += limit
        if (own := getattr(traffic, key)) is not None or given:
            own = np.full(len(network.routers), np.nan) if own is None else own
            limits[key] = np.append(own, [given.get(name, np.nan) for name in network.exit_groups])
    return replace(traffic, **limits)


def check_used(network: Network, file: str) -> None:
    """Warn of names that no demand has: their traffic is then probably held at one router."""
    pairs, index = network.traffic.pairs, network.end_index
    idle = [n for n in network.exit_groups if not (pairs[index[n]] | pairs[:, index[n]]).any()]
    if idle and pairs.any():
        problem = f"no demand has {listed(map(quote, idle))} as its source or target"
        fix = "Demands that name a router stay at that router. Name the exits in demands.csv"
        log.warning("%s", Mistake(problem, fix, file))


def exit_rows(network: Network) -> list[dict[str, Any]]:
    """The values that each exit has, by column. A name's hose stands in its first row."""
    rows = [{f.name: getattr(each, f.name) for f in fields(Exit)} for each in network.exits]
    for usual in fields(Exit)[2:]:
        if all(row[usual.name] == usual.default for row in rows):
            for row in rows:
                del row[usual.name]
    for key in HOSE:
        if (limits := getattr(network.traffic, key)) is not None:
            for name, members in network.exit_groups.items():
                limit = float(limits[network.end_index[name]])
                rows[members[0]][key] = limit if np.isfinite(limit) else None
    return [{key: value for key, value in row.items() if value is not None} for row in rows]


def write_exits(network: Network, path: Path) -> None:
    """Write the exits, leaving out the columns that only have defaults."""
    write_rows(path, COLUMNS, exit_rows(network))
