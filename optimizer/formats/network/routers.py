"""routers.csv: routers and LANs, and the hose."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model import Floats, Lan, Network, Router, Traffic
from ...model.mistakes import Mistakes, nearest, quote
from ...model.network_checks import ROLES
from ...model.platform import platform_called
from ..tables import values
from ..tables.columns import column
from ..tables.table import Table, write_rows
from .sids import SID_COLUMNS, number_or_text, with_sound_sids

log = logging.getLogger(__name__)

HOSE = ("max_sent", "max_received")


def _platform(text: str) -> str:
    return platform_called(values.squeeze(text))


def _loopback(text: str) -> str:
    return text.removesuffix("/32")


def _aliases(text: str) -> tuple[str, ...]:
    return values.several(text if "|" in text else re.sub("[,;]", "|", text))


def _alias_cell(aliases: Sequence[str]) -> str | None:
    text = "|".join(aliases)
    return (text if _aliases(text) == tuple(aliases) else f"{text}|") or None


COLUMNS = (
    column("name", "router router_name node hostname host device", required=True),
    column("kind", "", values.choice({"router": "router", "lan": "lan"})),
    column("platform", "os nos", _platform),
    column("loopback", "router_id loopback_ip loopback_address lo0", _loopback),
    column("lon", "longitude long lng x", values.number),
    column("lat", "latitude y", values.number),
    column("overload", "overloaded overload_bit", values.flag),
    column("ecmp_width", "ecmp max_paths maximum_paths", values.whole),
    column("role", "", str.lower, late=True),
    column("site", late=True),
    column("aliases", "alias", _aliases, late=True),
    *(column(name, "", number_or_text, late=True) for name in SID_COLUMNS),
    column("max_sent", "max_send", values.rate),
    column("max_received", "max_receive max_recv", values.rate),
)


def _has_other_roles(table: Table) -> bool:
    """Whether the role column is an inventory's own, with words such as PE and P."""
    roles = set(table["role"]) - {None}
    if not roles or any(nearest(role, ROLES, cutoff=0.75) for role in roles):
        return False
    found = ", ".join(map(quote, sorted(roles)[:5]))
    log.warning(
        f"{table.file}: ignored the column 'role', which holds {found}. "
        "Write core or edge, to keep transit off the edge routers"
    )
    return True


def nodes_in(table: Table, mistakes: Mistakes) -> Iterator[tuple[int, Router | Lan]]:
    """Each router and LAN with its line."""
    other_roles = _has_other_roles(table)
    for line, row in with_sound_sids(table).rows():
        if "name" not in row:
            continue
        if other_roles:
            row.pop("role", None)
        if row.pop("kind", None) != "lan":
            yield line, Router(**{key: row[key] for key in row if key not in HOSE})
            continue
        for key in row:
            if key not in ("name", "lon", "lat", "role", "site", "aliases") and row[key]:
                problem = f"the LAN {quote(row['name'])} has a value for {key}"
                mistakes.add(problem, "Leave it empty: only routers have one", table.file, line)
        yield line, Lan(row["name"], row.get("lon"), row.get("lat"))


def with_hose(traffic: Traffic, table: Table, routers: Sequence[Router]) -> Traffic:
    """The traffic with the limits that the table puts on these routers."""

    def limits(key: str) -> Floats | None:
        given = dict(zip(table["name"], table[key], strict=True))
        found = np.array([given.get(router.name) for router in routers], dtype=float)
        return None if np.isnan(found).all() else found

    return replace(traffic, max_sent=limits("max_sent"), max_received=limits("max_received"))


def router_rows(network: Network) -> list[dict[str, Any]]:
    """The values that each router and LAN has, by column."""
    rows = [
        vars(router) | {"overload": router.overload or None, "aliases": _alias_cell(router.aliases)}
        for router in network.routers
    ]
    for key in HOSE:
        if (limits := getattr(network.traffic, key)) is not None:
            for row, limit in zip(rows, limits[: len(rows)].tolist(), strict=True):
                row[key] = limit if np.isfinite(limit) else None
    rows += [vars(lan) | {"kind": "lan"} for lan in network.lans]
    return [{key: value for key, value in row.items() if value is not None} for row in rows]


def write_routers(network: Network, path: Path) -> None:
    """Write the routers and LANs."""
    write_rows(path, COLUMNS, router_rows(network))
