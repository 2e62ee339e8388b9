"""Rows that may be one link, listed from each of its ends."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from ipaddress import ip_interface
from typing import Any, NamedTuple

from ...errors import Mistake
from ...model.mistakes import listed, quote
from ...model.names import same_interface
from .links import swapped

log = logging.getLogger(__name__)

Link = Mapping[str, Any]
Pairs = list[tuple[int, int]]

_MOST_COMPARED = 200  # parallel rows, for each row


class Repeats(NamedTuple):
    """Positions of rows that run opposite ways between the same routers.

    Interfaces, addresses or a name show that the `proven` pairs are one link each. Nothing shows
    that the `likely` ones are two. `directed` says that these leave no row over.
    """

    proven: Pairs
    likely: Pairs
    directed: bool


def find_repeats(rows: Sequence[Link]) -> Repeats:
    """Pair the rows. Parallel links that are written in the same order are never paired."""
    ways = defaultdict(list)
    for index, row in enumerate(rows):
        if "a" in row and "b" in row and row["a"] != row["b"]:
            ways[row["a"], row["b"]].append(index)
    count = sum(map(len, ways.values()))

    def take(fits: Callable[[Link, Link], bool | None]) -> Pairs:
        pairs = []
        for (a, b), forth in ways.items():
            back = ways.get((b, a), [])
            for one in forth[:] if back else ():
                fitting = (i for i in back[:_MOST_COMPARED] if fits(rows[one], swapped(rows[i])))
                if (other := next(fitting, None)) is not None:
                    forth.remove(one)
                    back.remove(other)
                    pairs.append((min(one, other), max(one, other)))
        return sorted(pairs)

    proven = take(_same)
    # Where both ends of a link go by one name, another name is another link.
    named = any("name" in rows[i] and rows[i]["name"] == rows[j].get("name") for i, j in proven)

    def open_question(one: Link, other: Link) -> bool:
        return _same(one, other) is None and not (named and "name" in one and "name" in other)

    alike = take(lambda one, other: open_question(one, other) and _alike(one, other))
    unlike = take(open_question)
    # A 10G link beside a 100G one is no repeat, unless that is how the whole table is written.
    paired = len(proven) + len(alike) + len(unlike)
    likely = sorted(alike + unlike) if 4 * paired > count else alike
    return Repeats(proven, likely, 2 * paired == count > 2 and 2 * len(unlike) <= paired)


def _same(one: Link, other: Link) -> bool | None:
    """Whether two rows in the same direction are one link, if they say."""
    clues = [
        same(one[key], other[key])
        for column, same in (("interface", same_interface), ("address", same_address))
        for key in (f"a_{column}", f"b_{column}")
        if key in one and key in other
    ]
    if (ours := _subnet(one)) and (theirs := _subnet(other)):
        clues.append(ours == theirs)
    if clues:
        return all(clues)
    return True if "name" in one and one["name"] == other.get("name") else None


def same_address(one: str, other: str) -> bool:
    """Whether two addresses are the same, whatever their prefix lengths."""
    return one.partition("/")[0] == other.partition("/")[0]


def _subnet(row: Link) -> object:
    address = row.get("a_address") or row.get("b_address") or ""
    with suppress(ValueError):
        subnet = ip_interface(address).network
        return subnet if subnet.num_addresses > 1 else None
    return None


def _alike(one: Link, other: Link) -> bool:
    shared = one.keys() & other.keys() & {"srlgs", "members", "status", "metric", "metric_ba"}
    return one.get("capacity") == other.get("capacity_ba") and all(
        one[key] == other[key] for key in shared
    )


def warn_of_repeats(rows: Sequence[Link], pairs: Pairs, file: str, lines: Sequence[int]) -> None:
    """Say that these pairs count as two links each."""
    if not pairs:
        return
    names = [
        f"{quote(rows[one]['a'])} to {quote(rows[one]['b'])}"
        + (f" (lines {lines[one]} and {lines[other]})" if lines[one] else "")
        for one, other in pairs
    ]
    ends = [frozenset((row.get("a"), row.get("b"))) for row in rows]
    share = f"{len({ends[one] for one, _ in pairs}):,} of {len(set(ends)):,} pairs of routers"
    which = "every link" if 2 * len(pairs) == len(rows) else f"for {share}, a link"
    problem = f"{which} stands twice, once each way, and counts as two parallel links"
    fix = (
        "A row is both directions: keep one, with metric_ba if the metrics differ. "
        "Write links that are parallel with their ends in the same order"
    )
    first = lines[pairs[0][1]] or None
    log.warning("%s", Mistake(f"{problem}: {listed(names, 4)}", fix, file, first))
