"""links.csv: one row for each link, with both of its directions."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ...model import Link, Network
from ...model.mistakes import Mistakes
from ..tables import values
from ..tables.columns import Column, Vocabulary, column
from ..tables.sheets import Sheet
from ..tables.table import Table, sheets_of, table_in, write_rows
from . import srlgs

# The columns that belong to one end or direction, and their counterparts.
OPPOSITES = {
    "a": "b",
    "capacity": "capacity_ba",
    "metric": "metric_ba",
    "a_interface": "b_interface",
    "a_address": "b_address",
}
_SWAPS = OPPOSITES | {back: forth for forth, back in OPPOSITES.items()}
parse_status = values.choice(
    {"up": "up active", "drained": "drained drain maintenance", "down": "down shutdown"}
)


def _ends(first: str, second: str, nouns: str) -> str:
    """Headings such as `router A` and `A end`."""
    return " ".join(f"{n}{end} {end}{n}" for n in nouns.split() for end in (first, second))


_NODE, _PORT, _ADDRESS = "router node end site device", "interface port if intf", "address ip addr"

COLUMNS = (
    column("name", "link link_name link_id id circuit circuit_id"),
    column("a", f"from src source {_ends('a', '1', _NODE)}", required=True),
    column("b", f"to dst dest destination target z z_end {_ends('b', '2', _NODE)}", required=True),
    column("capacity", "bandwidth bw speed cap capacity_ab", values.rate, required=True),
    column("capacity_ba", "bandwidth_ba bw_ba reverse_capacity reverse_bandwidth", values.rate),
    column(
        "metric",
        "cost weight igp_metric igp_cost igp_weight ospf_cost ospf_metric isis_metric "
        "metric_ab cost_ab weight_ab",
        values.whole,
    ),
    column("metric_ba", "cost_ba weight_ba reverse_metric reverse_cost", values.whole),
    column("min_metric", "metric_min min_cost", values.whole, late=True),
    column("max_metric", "metric_max max_cost", values.whole, late=True),
    column("delay_ms", "delay latency", values.delay),
    column("srlgs", "srlg risk_groups shared_risk", srlgs.parse),
    column("members", "lag_members member_count", values.whole),
    column("price", "member_price", values.price, late=True),
    column("fixed", "pinned locked", values.flag),
    column("status", "state", parse_status),
    column("a_interface", _ends("a", "src", _PORT)),
    column("b_interface", _ends("b", "dst", _PORT)),
    column("a_address", _ends("a", "src", _ADDRESS)),
    column("b_address", _ends("b", "dst", _ADDRESS)),
)


def _spare_ends(sides: str, words: str) -> str:
    return " ".join([words, *(_ends(side, side, f"{_NODE} host pop") for side in sides.split())])


# Headings that count only where a table has no others for these columns: they may be remarks.
_SPARE = (
    {
        "a": _spare_ends("a src source from head", "origin head"),
        "b": _spare_ends("b z dst dest destination target to tail", "tail"),
    },
    {"capacity": "ifHighSpeed"},
)


def columns_for(sheets: Sequence[Sheet], columns: Sequence[Column] = COLUMNS) -> Sequence[Column]:
    """The columns, with the spare headings that this table needs."""

    # Split at its spaces, `Site A,Site Z` would pass for other headings.
    sheets = [
        s for s in sheets if s.separator != " " and any(row[1:] for _, row in s.top)
    ] or sheets

    def heads(wanted: Collection[str], columns: Sequence[Column]) -> bool:
        named_in = Vocabulary(columns).named_in
        return any(named_in(cells).issuperset(wanted) for s in sheets for _, cells in s.top)

    for spare in _SPARE:
        wider = [
            replace(c, synonyms=(*c.synonyms, *spare.get(c.name, "").split())) for c in columns
        ]
        if not heads(spare, columns) and heads(spare, wider):
            columns = wider
    return columns


def read_links(path: Path, mistakes: Mistakes) -> Table:
    """Read a table of links."""
    sheets = sheets_of(path)
    return srlgs.with_srlgs(table_in(sheets, columns_for(sheets), mistakes))


def swapped(row: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, seen from the other end: `metric` becomes `metric_ba`."""
    return {_SWAPS.get(key, key): value for key, value in row.items()}


def turned(row: dict[str, Any]) -> dict[str, Any]:
    """The row of the same link, written from its other end."""
    both_ways = {OPPOSITES[key]: row[key] for key in ("capacity", "metric") if key in row} | row
    return swapped(both_ways)


def links_in(table: Table, lans: Collection[str]) -> Iterator[tuple[int, Link]]:
    """Each link with its line. One without a name is called L and the number of its row."""
    taken = set(table["name"])
    for number, (line, row) in enumerate(table.rows(), 1):
        if "a" not in row or "b" not in row:
            continue
        if row["a"] in lans and row["b"] not in lans:
            row = turned(row) | {"metric_ba": 0}
        if "name" not in row:
            names = (f"L{number}" + (f"-{n}" if n > 1 else "") for n in count(1))
            row["name"] = next(name for name in names if name not in taken)
        # A bad capacity is already reported; a stand-in lets the row's other mistakes show too.
        row.setdefault("capacity_ba", row.setdefault("capacity", 1.0))
        row.setdefault("metric_ba", 0 if row["b"] in lans else row.get("metric", Link.metric))
        yield line, Link(**row)


def write_links(network: Network, path: Path) -> None:
    """Write the links, leaving out what the defaults say."""
    rows = []
    groups = srlgs.written([link.srlgs for link in network.links])
    for link, cell in zip(network.links, groups, strict=True):
        row = vars(link) | {"srlgs": cell}
        defaults = {
            "capacity_ba": link.capacity,
            "metric_ba": link.metric if link.b in network.router_index else 0,
            "members": 1,
            "fixed": False,
            "status": "up",
        }
        rows.append({key: value for key, value in row.items() if value != defaults.get(key)})
    write_rows(path, COLUMNS, rows)
