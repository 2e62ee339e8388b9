"""Tables given beside a topology, with what it lacks: capacities, platforms, names."""

import logging
from collections import defaultdict
from dataclasses import replace

from ..formats.network import links
from ..formats.tables.table import Table
from ..model.mistakes import left_out, listed, quote, suggest
from .draft import Draft, Row, Values

log = logging.getLogger(__name__)

# A link that is there already can be picked by its name or an address, instead of by its ends.
LINK_COLUMNS = tuple(replace(column, required=False) for column in links.COLUMNS)
_LIVE = ("loopback", "overload")


def _aliases(draft: Draft) -> dict[str, str]:
    """Each router's name, by that name and by its loopback."""
    loopbacks = {row.values.get("loopback", name): name for name, row in draft.routers.items()}
    ends = {row.values[end]: row.values[end] for row in draft.links for end in "ab"}
    return loopbacks | ends | {name: name for name in draft.routers}


def add_routers(draft: Draft, table: Table) -> None:
    """Add columns to routers. A row that matches only by its loopback renames the router."""
    aliases, renamed, strangers, stale = _aliases(draft), {}, [], []
    seen: set[str] = set()
    for line, row in table.rows():
        name = row.pop("name", None)
        old = aliases.get(name) or aliases.get(row.get("loopback", ""))
        if old is None:
            strangers.append(quote(name))
        elif {old, name} & seen:
            problem = f"the router {quote(name)} is listed twice"
            draft.mistakes.add(problem, "Keep one row", table.file, line)
        else:
            seen |= {old, name}
            router = draft.routers.setdefault(old, Row(0, {})).values
            live = {key: router[key] for key in _LIVE if key in router}
            if any(row.get(key, value) != value for key, value in live.items()):
                stale.append(f"line {line}")
            router.update(row | live)
            renamed[old] = old if name is None or name in aliases else name
    left_out(f"rows of {table.file} that match no router", strangers)
    _warn_of_stale("loopbacks and overload bits", table, stale)
    draft.routers = {renamed.get(name, name): row for name, row in draft.routers.items()}
    for _, link in draft.links:
        link.update({end: renamed.get(link[end], link[end]) for end in "ab"})
    if demands := draft.demands:
        for end in ("source", "target"):
            demands.columns[end] = [renamed.get(name, name) for name in demands[end]]


def _keys(row: Values) -> list[tuple[str, ...]]:
    """What can pick a link, the most telling first."""
    addresses = [row[key].partition("/")[0] for key in ("a_address", "b_address") if key in row]
    ends = tuple(sorted(row[end] for end in "ab" if end in row))
    return [
        *(("address", address) for address in addresses),
        *([("name", row["name"], *ends)] if "name" in row else []),
        ("ends", *ends),
    ]


def add_links(draft: Draft, table: Table) -> None:
    """Add columns to links. One row for two routers goes for all links between them."""
    aliases = _aliases(draft)
    found: defaultdict[tuple[str, ...], list[Values]] = defaultdict(list)
    for _, link in draft.links:
        for key in {*_keys(link), ("name", link.get("name", ""))}:
            found[key].append(link)
    wanted: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
    for line, row in table.rows():
        for end in row.keys() & {"a", "b"}:
            if row[end] not in aliases:
                fix = suggest(row[end], aliases, "Use a name or a router ID from the topology")
                draft.mistakes.add(f"unknown router {quote(row[end])}", fix, table.file, line)
            row[end] = aliases.get(row[end], row[end])
        wanted[next((key for key in _keys(row) if key in found), ())].append(Row(line, row))
    lines = [f"line {row.line}" for row in wanted.pop((), ())]
    left_out(f"rows of {table.file} that match no link", lines)
    stale = []
    # Rows that pick by the ends come first, so that a more exact row has the last word.
    for key, rows in sorted(wanted.items(), key=lambda item: item[0][0] != "ends"):
        matches = found[key]
        if len(rows) not in (1, len(matches)):
            problem = f"{len(rows)} rows are for the same {len(matches)} links"
            fix = "Give one row for them all, or one for each"
            draft.mistakes.add(problem, fix, table.file, rows[1].line)
            continue
        for link, (line, row) in zip(matches, rows * len(matches), strict=False):
            if not _update(link, row, named=len(rows) == len(matches)):
                stale.append(f"line {line}")
    _warn_of_stale("metrics", table, stale)


def _warn_of_stale(what: str, table: Table, lines: list[str]) -> None:
    if lines:
        log.warning("kept the topology's %s, not those of %s: %s", what, table.file, listed(lines))


def _update(link: Values, row: Values, named: bool) -> bool:
    """Copy a row's values. False if it disagrees with metrics that the link has."""
    address = row.get("a_address", "").partition("/")[0]
    if row.get("a") == link["b"] or link.get("b_address", "").startswith(f"{address}/"):
        row = links.turned(row)
    if "capacity" in row:
        link.pop("capacity_ba", None)
    metrics = {key: row[key] for key in ("metric", "metric_ba") if key in row}
    kept = {"a", "b", *link.keys() & {"a_address", "b_address"}}
    kept |= {*(metrics if "metric" in link else ()), *(() if named else ("name",))}
    link.update({key: value for key, value in row.items() if key not in kept})
    return all(link.get(key, link.get("metric")) == metrics[key] for key in metrics)
