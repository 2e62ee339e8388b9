"""Which of the topology's links each row of a table is for."""

import logging
from collections import defaultdict
from contextlib import suppress
from ipaddress import ip_interface

import numpy as np

from ..formats.network import links
from ..formats.network.repeats import find_repeats, same_address
from ..model import Floats
from ..model.mistakes import listed
from ..model.names import same_interface
from .disagreements import Referee, agree_on
from .draft import PLACES, Draft, Place, Row, Values, join_pairs, link_name

log = logging.getLogger(__name__)

_PORTS = {"a_interface", "b_interface", "a_address", "b_address"}
# What tells parallel links apart. Each counts for more than all after it.
_CLUES = {"metric": 16, "capacity": 8, "delay_ms": 4, "srlgs": 2}
_MOST_COMPARED = 200  # parallel links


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
        exact, strangers, by_ends = [], [], defaultdict(list)
        for row in rows:
            between = self._found[_ends(row.values)]
            if link := self._picked_by(row.values):
                exact.append((link, row))
            elif between and all(_is_elsewhere(row.values, link.values) for link in between):
                strangers.append(row)
            else:
                by_ends[_ends(row.values)].append(row)
        taken = {id(link) for link, _ in exact}
        for ends, wanted in by_ends.items():
            matches = self._found[ends]
            given = {key for row in wanted for key in row.values}
            for_all = len(wanted) == 1 and "name" not in given
            if given & {*_PORTS, "name"} or not (for_all or len(wanted) == len(matches)):
                matches = [link for link in matches if id(link) not in taken]
            strangers += self._share_out(wanted, matches) if matches else wanted
        for link, row in exact:  # These have the last word.
            self._update(link, row)
        if self._unsure:
            log.warning(
                "%s: cannot tell which is which of the links %s, so gave them all what the rows "
                "share, and no interfaces. Addresses or metrics would tell",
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
        # A name that was made up from the ends shifts when a parallel link comes or goes.
        named = self._found["name", row["name"]] if "name" in row else []
        fitting += [link for link in named if len(ends) < 2 or not has_made_up_name(link.values)]
        fitting = [link for link in fitting if not _is_elsewhere(row, link.values)]
        return next((x for x in fitting if ends <= {x.values["a"], x.values["b"]}), None)

    def _share_out(self, rows: list[Row], matches: list[Row]) -> list[Row]:
        """Rows for the links between two routers: one for all, one for each, or one each way.

        Returns the rows that are for none.
        """
        given = len(rows)
        rows = self._joined(rows, matches) if self._in_order else rows
        keys = {key for row in rows for key in row.values}
        if given == 1 and not keys & {*_PORTS, "name"}:
            self._update_all(rows, matches)
            return []
        scores = _scores(rows, matches)
        pairs = _best_pairs(scores, rows, matches)
        in_turn = len(rows) == len(matches) and (self._in_order or len(rows) == 1)
        by_name = len(rows) < len(matches) and all(
            _same_name(rows[at].values, matches[to].values) for at, to in pairs
        )
        if in_turn or by_name or _is_clear(scores, pairs):
            for at, to in pairs:
                self._update(matches[to], rows[at])
            used = {at for at, _ in pairs}
            return [row for at, row in enumerate(rows) if at not in used]
        if len(rows) == 1 or not self._in_order or "name" in keys or len(rows) < given:
            if len(rows) > 1 or keys & {*_PORTS, "name", "srlgs"}:
                self._unsure.append(link_name(matches[0].values))
            self._update_all(rows, matches)
        else:
            problem = f"{len(rows)} rows are for the same {len(matches)} links"
            fix = "Give one row for them all, or one for each"
            self._draft.mistakes.add(problem, fix, self._file, rows[1].line)
        return []

    def _joined(self, rows: list[Row], matches: list[Row]) -> list[Row]:
        """One row for two that run opposite ways, unless they are likelier two links."""
        pairs = find_repeats([row.values for row in rows]).likely
        if len(rows) == 2 * len(matches) == 2 * len(pairs):
            names = {row.values.get("name") for row in rows}
            if not names & {link.values.get("name", "") for link in matches}:
                return join_pairs(rows, pairs, self._file)
        alike = [
            (one, other)
            for one, other in pairs
            if all(
                rows[one].values.get(key) == rows[other].values.get(key)
                for key in ("name", *_CLUES)
            )
        ]
        return join_pairs(rows, alike, self._file)

    def _update_all(self, rows: list[Row], matches: list[Row]) -> None:
        """Give each link what all the rows say, but for what only one link can have."""
        first, *others = (facing(row.values, matches[0].values) for row in rows)
        shared = {
            key: value
            for key, value in first.items()
            if key not in {*_PORTS, "name"} and all(o.get(key) == value for o in others)
        }
        for link in matches:
            self._update(link, Row(rows[0].line, shared))

    def _update(self, link: Row, row: Row) -> None:
        turned = facing(row.values, link.values)
        values = {key: value for key, value in turned.items() if key not in ("a", "b")}
        self._referee.update(link_name(link.values), link, values, Place(self._file, row.line))


def has_made_up_name(link: Values) -> bool:
    """Whether the import named the link after its ends."""
    return link.get(PLACES, {}).get("name", "") is None


def _same_name(row: Values, link: Values) -> bool:
    return "name" in row and row["name"] == link.get("name")


def _is_elsewhere(row: Values, link: Values) -> bool:
    """Whether the row's addresses show that it is for another link."""
    with suppress(ValueError):
        ours, theirs = (
            [ip_interface(each[key]) for key in ("a_address", "b_address") if key in each]
            for each in (row, link)
        )
        pairs = [(one, other) for one in ours for other in theirs]
        # One bare address says nothing about the other end's.
        telling = len(pairs) > 1 or any(a.network.num_addresses > 1 for a in ours + theirs)
        near = any(one.ip in other.network or other.ip in one.network for one, other in pairs)
        return bool(pairs) and telling and not near
    return False


def _scores(rows: list[Row], matches: list[Row]) -> Floats:
    """How much speaks for each row being each link. Below 0, it cannot be."""

    def score(row: Values, link: Values) -> int:
        # A row may have only the metric that is set on its first end.
        ours = link if row.get("a") == link["a"] else links.turned(link)
        agreed = _CLUES["metric"] * ("metric" in row and row["metric"] == ours.get("metric"))
        row = facing(row, link)
        agreed += sum(weight for key, weight in _CLUES.items() if agree_on(key, row, link))
        return -1000 if _is_elsewhere(row, link) else agreed

    if max(len(rows), len(matches)) > _MOST_COMPARED:
        return np.zeros((0, 0))
    return np.array([[score(row.values, x.values) for x in matches] for row in rows], dtype=float)


def _best_pairs(scores: Floats, rows: list[Row], matches: list[Row]) -> list[tuple[int, int]]:
    """Positions of a row and its link: by their values, then by name, then in order."""
    if scores.size < 2:
        return [(at, at) for at in range(min(len(rows), len(matches))) if not (scores < 0).any()]
    from scipy.optimize import linear_sum_assignment  # slow to load

    named = np.array([[_same_name(row.values, x.values) for x in matches] for row in rows])
    apart = np.subtract.outer(np.arange(len(rows)), np.arange(len(matches))) ** 2
    best = linear_sum_assignment(scores + named / 1e3 - apart / 1e11, maximize=True)
    return [(at, to) for at, to in zip(*best, strict=True) if scores[at, to] >= 0]


def _is_clear(scores: Floats, pairs: list[tuple[int, int]]) -> bool:
    """Whether each pair fits better than any other that its row or its link could be in."""
    return scores.size > 0 and all(
        np.count_nonzero(rivals >= scores[at, to]) == 1
        for at, to in pairs
        for rivals in (scores[at], scores[:, to])
    )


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
