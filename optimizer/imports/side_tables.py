"""Tables given beside a topology, with what it lacks: capacities, platforms, names."""

import logging
import re
from dataclasses import replace
from itertools import count

from ..formats.network import links
from ..formats.network.sids import with_sound_sids
from ..formats.tables.table import Table, may_be_total
from ..lsdb.isis import SYSTEM_ID
from ..model.mistakes import left_out, quote, suggest
from .disagreements import Referee
from .draft import Draft, Place, Row
from .link_matching import LinkMatcher, has_made_up_name
from .repeated_links import without_repeats

log = logging.getLogger(__name__)


def _headings(sides: str, nouns: str) -> list[str]:
    return [side + noun for side in sides.split(" ") for noun in nouns.split()]


# The headings of a table of neighbours, as made from LLDP.
_FAR = "remote neighbor neighbour peer"
_NEIGHBOURS = {
    "a": _headings("local ", "device router hostname") + _headings("local", "node host system"),
    "b": _headings(_FAR, "device router hostname node host system name") + _FAR.split(),
    "a_interface": _headings("local ", "interface port intf"),
    "b_interface": _headings(_FAR, "interface port intf"),
    "a_address": _headings("local", "address ip"),
    "b_address": _headings(_FAR, "address ip"),
}
# A link that is there already can be picked by its name or an address, instead of by its ends.
LINK_COLUMNS = tuple(
    replace(c, required=False, synonyms=(*c.synonyms, *_NEIGHBOURS.get(c.name, ())))
    for c in links.COLUMNS
)


def add_routers(draft: Draft, table: Table, referee: Referee) -> list[str]:
    """Add columns to routers, and return the names that match none.

    A row that matches by its loopback or an alias renames the router.
    """
    names, renamed, strangers = draft.router_names(), {}, []
    exact = {name for name in table["name"] if name and names.find(name) == name}
    seen: set[str] = set()
    for line, row in with_sound_sids(table).rows():
        name = row.pop("name", None)
        named = names.find(name) if name else None
        others = filter(None, (row.get("loopback"), *row.get("aliases", ())))
        by_other = next(filter(None, map(names.find, others)), None)
        old = name if name in exact else by_other or named
        if old is None or (old != name and not by_other and old in exact):
            strangers += [] if may_be_total(name or "") else [name or ""]
        elif {old, name} & seen:
            problem = f"the router {quote(name)} is listed twice"
            draft.mistakes.add(problem, "Keep one row", table.file, line)
        else:
            seen |= {old, name} - {None}
            router = draft.routers.setdefault(old, Row(0, {}))
            referee.update(quote(name or old), router, row, Place(table.file, line))
            if name and name != old and by_other and not (named and is_address(name)):
                renamed[old] = name
                if named != old and _is_host_name(old) and old not in row.get("aliases", ()):
                    log.warning(
                        "%s: renamed %s of %s to %s, which has its address or alias here. "
                        "If that is meant, add the old name to its aliases",
                        *(Place(table.file, line), quote(old), draft.file, quote(name)),
                    )
    left_out(f"rows of {table.file} that match no router", [*map(quote, strangers)])
    draft.rename(renamed)
    return strangers


def is_address(name: str) -> bool:
    """Whether a router goes by an address, as in OSPF."""
    return re.fullmatch(r"[0-9]+(\.[0-9]+){3}(/32)?", name) is not None


def _is_host_name(name: str) -> bool:
    return not is_address(name) and not re.fullmatch(SYSTEM_ID, name)


def add_links(draft: Draft, table: Table, referee: Referee, gone: set[str]) -> None:
    """Add columns to links. The routers that are `gone` were in a table, not in the topology."""
    names, rows = draft.router_names(), []
    for line, row in table.rows():
        for end in row.keys() & {"a", "b"}:
            found = names.find(row[end])
            if found is None and row[end] not in gone:
                known = {link[side] for _, link in draft.links for side in "ab"}
                fix = suggest(row[end], sorted(known), "Use a name or address from the topology")
                draft.mistakes.add(f"unknown router {quote(row[end])}", fix, table.file, line)
            row[end] = found or row[end]
        rows.append(Row(line, row))
    if table.columns.keys() <= {"a", "b"}:
        log.warning("%s has only the ends of links, so it adds nothing", table.file)
    rows = without_repeats(rows, table.file, beside=True)
    strangers = [
        f"line {line}" + (f" (at {address})" if address else "")
        for line, row in LinkMatcher(draft, table.file, referee).apply(rows)
        for address in [row.get("a_address") or row.get("b_address")]
    ]
    left_out(f"rows of {table.file} that match no link", strangers)
    _free_names(draft)


def _free_names(draft: Draft) -> None:
    """Give another name to a link whose made-up one a table has given to its neighbour."""
    given = {link.get("name") for _, link in draft.links if not has_made_up_name(link)}
    taken = {link.get("name") for _, link in draft.links}
    for _, link in draft.links:
        if has_made_up_name(link) and link["name"] in given:
            stem = re.sub("--[0-9]+$", "", link["name"])
            link["name"] = next(name for n in count(2) if (name := f"{stem}--{n}") not in taken)
            taken.add(link["name"])
