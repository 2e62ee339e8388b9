"""Tables given beside a topology, with what it lacks: capacities, platforms, names."""

import logging
import re
from collections import defaultdict
from dataclasses import replace

from ..formats.network import links
from ..formats.network.repeats import find_repeats, same_address
from ..formats.tables.table import Table
from ..model.mistakes import left_out, listed, quote, suggest
from ..model.names import same_interface
from .disagreements import Referee
from .draft import Draft, Place, Row, Values, join_pairs, link_name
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
_PORTS = {"a_interface", "b_interface", "a_address", "b_address"}


def add_routers(draft: Draft, table: Table, referee: Referee) -> list[str]:
    """Add columns to routers, and return the names that match none.

    A row that matches by its loopback or an alias renames the router.
    """
    names, renamed, strangers = draft.router_names(), {}, []
    exact = {name for name in table["name"] if name and names.find(name) == name}
    seen: set[str] = set()
    for line, row in table.rows():
        name = row.pop("name", None)
        named = names.find(name) if name else None
        others = filter(None, (row.get("loopback"), *row.get("aliases", ())))
        by_other = next(filter(None, map(names.find, others)), None)
        old = name if name in exact else by_other or named
        if old is None or (old != name and not by_other and old in exact):
            strangers.append(name or "")
        elif {old, name} & seen:
            problem = f"the router {quote(name)} is listed twice"
            draft.mistakes.add(problem, "Keep one row", table.file, line)
        else:
            seen |= {old, name} - {None}
            router = draft.routers.setdefault(old, Row(0, {}))
            referee.update(quote(name or old), router, row, Place(table.file, line))
            if name and name != old and by_other and not (named and is_address(name)):
                renamed[old] = name
    left_out(f"rows of {table.file} that match no router", [*map(quote, strangers)])
    draft.rename(renamed)
    return strangers


def is_address(name: str) -> bool:
    """Whether a router goes by an address, as in OSPF."""
    return re.fullmatch(r"[0-9]+(\.[0-9]+){3}(/32)?", name) is not None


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
    strangers = [f"line {row.line}" for row in LinkMatcher(draft, table.file, referee).apply(rows)]
    left_out(f"rows of {table.file} that match no link", strangers)


class LinkMatcher:
    """Finds the links that the rows of one file are for."""

    def __init__(self, draft: Draft, file: str, referee: Referee, in_order: bool = True) -> None:
        """`in_order` says that as many rows as there are parallel links belong to them in turn."""
        self._draft, self._file, self._referee, self._in_order = draft, file, referee, in_order
        self._found: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
        self._unsure: list[str] = []
        for link in draft.links:
            values = link.values
            keys = {*_addresses(values), ("name", values.get("name", "")), _ends(values)}
            for key in keys | {("router", values[end]) for end in "ab"}:
                self._found[key].append(link)

    def apply(self, rows: list[Row]) -> list[Row]:
        """Update the links, and return the rows that are for none."""
        exact, by_ends = [], defaultdict(list)
        for row in rows:
            if link := self._picked_by(row.values):
                exact.append((link, row))
            else:
                by_ends[_ends(row.values)].append(row)
        taken = {id(link) for link, _ in exact}
        strangers = []
        for ends, wanted in by_ends.items():
            matches = self._found[ends]
            given = {key for row in wanted for key in row.values}
            for_all = len(wanted) == 1 and "name" not in given
            if given & _PORTS or not (for_all or len(wanted) == len(matches)):
                matches = [link for link in matches if id(link) not in taken]
            if matches:
                self._share_out(wanted, matches)
            else:
                strangers += wanted
        for link, row in exact:  # These have the last word.
            self._update(link, row)
        if self._unsure:
            log.warning(
                "%s: cannot tell which is which of the links %s, so took only what holds for all "
                "of them. Addresses would tell",
                *(self._file, listed(self._unsure)),
            )
        return sorted(strangers, key=lambda row: row.line)

    def _picked_by(self, row: Values) -> Row | None:
        """The link that a row picks by an address, an interface or its name."""
        ends = {row[end] for end in "ab" if end in row}
        fitting = [link for key in _addresses(row) for link in self._found[key]]
        for end in "ab":
            if end in row and (port := row.get(f"{end}_interface")):
                fitting += [
                    link
                    for link in self._found["router", row[end]]
                    if _has_port(link.values, row[end], port)
                ]
        fitting += self._found["name", row["name"]] if "name" in row else []
        return next((x for x in fitting if ends <= {x.values["a"], x.values["b"]}), None)

    def _share_out(self, rows: list[Row], matches: list[Row]) -> None:
        """Rows for the links between two routers: one for all, one for each, or one each way."""
        if self._in_order and len(rows) == 2 * len(matches):
            pairs = find_repeats([row.values for row in rows]).likely
            rows = join_pairs(rows, pairs, self._file) if len(pairs) == len(matches) else rows
        if len(rows) == len(matches) and (self._in_order or len(rows) == 1):
            for link, row in zip(matches, rows, strict=True):
                self._update(link, row)
        elif len(rows) == 1 or not self._in_order:
            first, *others = (facing(row.values, matches[0].values) for row in rows)
            if others or _PORTS & first.keys():
                self._unsure.append(link_name(matches[0].values))
            shared = {
                key: value
                for key, value in first.items()
                if key not in {*_PORTS, "name"} and all(o.get(key) == value for o in others)
            }
            for link in matches:
                self._update(link, Row(rows[0].line, shared))
        else:
            problem = f"{len(rows)} rows are for the same {len(matches)} links"
            fix = "Give one row for them all, or one for each"
            self._draft.mistakes.add(problem, fix, self._file, rows[1].line)

    def _update(self, link: Row, row: Row) -> None:
        turned = facing(row.values, link.values)
        values = {key: value for key, value in turned.items() if key not in ("a", "b")}
        self._referee.update(link_name(link.values), link, values, Place(self._file, row.line))


def _addresses(row: Values) -> list[tuple[str, ...]]:
    keys = ("a_address", "b_address")
    return [("address", row[key].partition("/")[0]) for key in keys if key in row]


def _ends(row: Values) -> tuple[str, ...]:
    return ("ends", *sorted(row[end] for end in "ab" if end in row))


def _has_port(link: Values, router: str, port: str) -> bool:
    own = link.get("a_interface" if link["a"] == router else "b_interface")
    return own is not None and same_interface(own, port)


def facing(row: Values, link: Values) -> Values:
    """The row, written from the same end as the link."""
    if "a" in row or "b" in row:
        backwards = row.get("a") == link["b"] or row.get("b") == link["a"]
    else:
        backwards = any(
            ours in row and theirs in link and same_address(row[ours], link[theirs])
            for ours, theirs in (("a_address", "b_address"), ("b_address", "a_address"))
        )
    return links.turned(row) if backwards else row
