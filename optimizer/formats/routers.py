"""routers.csv: routers and LANs, and the hose."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..model import Floats, Lan, Network, Router
from ..model.mistakes import Mistakes, quote
from . import values
from .tables import Column, Table, write_table

HOSE = ("max_sent", "max_received")


def _kind(text: str) -> str:
    if text.lower() not in ("router", "lan"):
        raise ValueError("Use router or lan")
    return text.lower()


def _loopback(text: str) -> str:
    return text.removesuffix("/32")


COLUMNS = (
    Column("name", required=True),
    Column("kind", _kind),
    Column("platform", str.lower),
    Column("loopback", _loopback),
    Column("lon", values.number),
    Column("lat", values.number),
    Column("overload", values.flag),
    Column("ecmp_width", values.whole),
    Column("max_sent", values.rate),
    Column("max_received", values.rate),
)


def nodes_in(table: Table, mistakes: Mistakes) -> Iterator[tuple[int, Router | Lan]]:
    """Each router and LAN with its line."""
    for line, row in table.rows():
        if "name" not in row:
            continue
        if row.pop("kind", None) != "lan":
            yield line, Router(**{key: row[key] for key in row if key not in HOSE})
            continue
        for key in row:
            if key not in ("name", "lon", "lat") and row[key]:
                problem = f"the LAN {quote(row['name'])} has a value for {key}"
                mistakes.add(problem, "Leave it empty: only routers have one", table.file, line)
        yield line, Lan(row["name"], row.get("lon"), row.get("lat"))


def hose_in(table: Table, routers: Sequence[Router]) -> dict[str, Floats | None]:
    """`max_sent` and `max_received`, as `Traffic` takes them."""
    hose: dict[str, Floats | None] = {}
    for key in HOSE:
        given = dict(zip(table["name"], table[key], strict=True))
        limits = np.array([given.get(router.name) for router in routers], dtype=float)
        hose[key] = None if np.isnan(limits).all() else limits
    return hose


def write_routers(network: Network, path: Path) -> None:
    """Write the routers and LANs, with the columns that any of them uses."""
    rows = [vars(router) | {"overload": router.overload or None} for router in network.routers]
    for key in HOSE:
        if (limits := getattr(network.traffic, key)) is not None:
            for row, limit in zip(rows, limits.tolist(), strict=True):
                row[key] = limit if np.isfinite(limit) else None
    rows += [vars(lan) | {"kind": "lan"} for lan in network.lans]
    header = [c.name for c in COLUMNS if any(row.get(c.name) is not None for row in rows)]
    write_table(path, header, ([row.get(name) for name in header] for row in rows))
