"""links.csv: one row for each link, with both of its directions."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from ..model import Link, Network
from . import values
from .tables import Column, Table, write_table


def _groups(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, text.split("|")))))


COLUMNS = (
    Column("name"),
    Column("a", required=True),
    Column("b", required=True),
    Column("capacity", values.rate, required=True),
    Column("capacity_ba", values.rate),
    Column("metric", values.whole),
    Column("metric_ba", values.whole),
    Column("delay_ms", values.number),
    Column("srlgs", _groups),
    Column("members", values.whole),
    Column("fixed", values.flag),
    Column("status", str.lower),
    Column("a_interface"),
    Column("b_interface"),
    Column("a_address"),
    Column("b_address"),
)


def links_in(table: Table, lans: Collection[str]) -> Iterator[tuple[int, Link]]:
    """Each link with its line. One without a name is called L and the number of its row."""
    taken = set(table["name"])
    for number, (line, row) in enumerate(table.rows(), 1):
        if "a" not in row or "b" not in row:
            continue
        if "name" not in row:
            names = (f"L{number}" + (f"-{n}" if n > 1 else "") for n in count(1))
            row["name"] = next(name for name in names if name not in taken)
        # A bad capacity is already reported; a stand-in lets the row's other mistakes show too.
        row.setdefault("capacity_ba", row.setdefault("capacity", 1.0))
        metric = row.setdefault("metric", Link.metric)
        if row["a"] in lans and row["b"] not in lans:
            row.setdefault("metric_ba", metric)
            yield line, _turned(Link(**row))
        else:
            row.setdefault("metric_ba", 0 if row["b"] in lans else metric)
            yield line, Link(**row)


def _turned(link: Link) -> Link:
    """A link that was written from a LAN to a router, the other way round."""
    return replace(
        link,
        a=link.b,
        b=link.a,
        capacity=link.capacity_ba,
        capacity_ba=link.capacity,
        metric=link.metric_ba,
        metric_ba=0,
        a_interface=link.b_interface,
        b_interface=link.a_interface,
        a_address=link.b_address,
        b_address=link.a_address,
    )


def write_links(network: Network, path: Path) -> None:
    """Write the links, leaving out what the defaults say."""
    rows = []
    for link in network.links:
        row = vars(link) | {"srlgs": "|".join(link.srlgs) or None}
        defaults = {
            "capacity_ba": link.capacity,
            "metric_ba": link.metric if link.b in network.router_index else 0,
            "members": 1,
            "fixed": False,
            "status": "up",
        }
        rows.append({key: value for key, value in row.items() if value != defaults.get(key)})
    header = [c.name for c in COLUMNS if any(row.get(c.name) is not None for row in rows)]
    write_table(path, header, ([row.get(name) for name in header] for row in rows))
