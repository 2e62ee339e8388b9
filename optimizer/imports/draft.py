"""What a reader found in one file, in the terms of igptune's own tables but not yet complete."""

import logging
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from ..formats.network.links import OPPOSITES, swapped
from ..formats.tables.table import Table
from ..model import Igp
from ..model.mistakes import Mistakes, left_out, listed, quote
from ..model.names import RouterNames

log = logging.getLogger(__name__)

T = TypeVar("T")
Values = dict[str, Any]
# Among a row's values: the `Place` of each that is not from the topology, or None if made up.
PLACES = "places"


class Place(NamedTuple):
    """A file, and a line in it or 0."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Row(NamedTuple):
    """Values by column name, and the line that they came from, or 0."""

    line: int
    values: Values


@dataclass
class Draft:
    """Rows for links.csv and routers.csv, in which anything but the names may be missing.

    `igp` is None where the format does not say. `hint` helps to choose missing capacities.
    `spellings` has the names by which other files of the import know a router, and `igp_source`
    what set the IGP.
    """

    file: str
    name: str = ""
    routers: dict[str, Row] = field(default_factory=dict)
    links: list[Row] = field(default_factory=list)
    demands: Table | None = None
    igp: Igp | None = None
    hint: str = ""
    mistakes: Mistakes = field(default_factory=Mistakes)
    spellings: dict[str, list[str]] = field(default_factory=dict)
    igp_source: str = ""
    exits: Table | None = None

    def add_router(self, name: str, line: int = 0, **values: Any) -> None:
        """Add a router, or note that it is there already."""
        if name in self.routers:
            problem = f"the router name {quote(name)} is used twice"
            self.mistakes.add(problem, "Give each its own name", self.file, line)
        self.routers[name] = Row(line, known(values))

    def add_link(self, line: int = 0, **values: Any) -> None:
        """Add a link with the values that are not None."""
        self.links.append(Row(line, known(values)))

    def router_names(self) -> RouterNames:
        """What finds a router by any name or address that is known so far, or an exit's name."""
        others = {
            name: [router.get("loopback"), *router.get("aliases", ())]
            for name, (_, router) in self.routers.items()
        }
        for name in filter(None, self.exits["name"] if self.exits else ()):
            others.setdefault(name, [])
        for _, link in self.links:
            for end in "ab":
                others.setdefault(link[end], []).append(link.get(f"{end}_address"))
        return RouterNames({n: [*o, *self.spellings.get(n, ())] for n, o in others.items()})

    def rename(self, names: Mapping[str, str]) -> None:
        """Give routers new names. The old ones still find them."""
        for old, new in names.items():
            self.spellings[new] = [old, *self.spellings.pop(old, ())]
        self.routers = {names.get(name, name): row for name, row in self.routers.items()}
        for _, link in self.links:
            link.update({end: names.get(link[end], link[end]) for end in "ab"})

    def forget_zeros(self) -> None:
        """Drop the position 0,0 where routers share it, and the delays if all are 0."""
        routers = [router for _, router in self.routers.values()]
        unplaced = [router for router in routers if router.get("lon") == router.get("lat") == 0]
        for router in unplaced if len(unplaced) > 1 else ():
            del router["lon"], router["lat"]
        timed = [link for _, link in self.links if "delay_ms" in link]
        if timed and not any(link["delay_ms"] for link in timed):
            log.info("Took delays to be unknown, since %s gives 0 for all", self.file)
            for link in timed:
                del link["delay_ms"]

    def set_demands(
        self, demands: Iterable[tuple[int, str, str, float | None]], period: str | None = None
    ) -> None:
        """Take rows of line, source, target and rate, adding up those of one pair."""
        lines: dict[tuple[str, str], int] = {}
        rates: defaultdict[tuple[str, str], float] = defaultdict(float)
        for line, source, target, rate in demands:
            if rate is not None:  # Or `parse` has noted a mistake.
                lines.setdefault((source, target), line)
                rates[source, target] += rate
        columns: dict[str, list[Any]] = {
            "source": [source for source, _ in rates],
            "target": [target for _, target in rates],
            "rate": list(rates.values()),
            "period": [period] * len(rates),
        }
        self.demands = Table(self.file, list(lines.values()), columns) if rates else None

    def parse(self, what: str, text: str, parse: Callable[[str], T], line: int) -> T | None:
        """The value of `text`, or None with a mistake noted."""
        try:
            return parse(text)
        except ValueError as error:
            self.mistakes.add(f"{what} is {quote(text)}", str(error), self.file, line)
            return None

    def add_arcs(self, arcs: Iterable[tuple[Hashable, Row]]) -> None:
        """Add the links that one-way arcs make up. Only arcs with the same key can be one link."""
        rows = list(arcs)
        partners: dict[int, int] = {}
        # Among parallel arcs, first those that are alike, then the rest in order.
        for fields in (("capacity", "metric"), ("capacity",), ()):
            waiting: defaultdict[Hashable, deque[int]] = defaultdict(deque)
            for index, (key, (_, arc)) in enumerate(rows):
                if index not in partners:
                    alike = (key, *map(arc.get, fields))
                    if opposite := waiting[arc["b"], arc["a"], alike]:
                        other = opposite.popleft()
                        partners[index], partners[other] = other, index
                    else:
                        waiting[arc["a"], arc["b"], alike].append(index)
        one_way = [
            index
            for index, (_, (_, arc)) in enumerate(rows)
            if index not in partners and arc["a"] != arc["b"]
        ]
        left_out("one-way links", [link_name(rows[index][1].values) for index in one_way])
        pairs = [(one, other) for one, other in partners.items() if one < other]
        self.links += join_pairs([row for _, row in rows], pairs, self.file, skip=one_way)


def join_pairs(
    rows: Sequence[Row], pairs: Iterable[tuple[int, int]], file: str, skip: Iterable[int] = ()
) -> list[Row]:
    """The rows, with the second of each pair as the way back of the first."""
    backs = dict(pairs)
    dropped = {*skip, *backs.values()}
    links = []
    clashes = defaultdict(list)
    for index, (line, row) in enumerate(rows):
        if index in dropped:
            continue
        if index in backs:
            back_line, back = rows[backs[index]]
            link = joined(row, back)
            for key, value in swapped(known(back)).items():
                if value != link[key] and key not in ("name", "srlgs") and not _port(key):
                    lines = f" (lines {line} and {back_line})" if line else ""
                    clashes[key].append(f"{link_name(row)} {link[key]}, not {value}{lines}")
            row = link
        links.append(Row(line, known(row)))
    for key, cases in clashes.items():
        problem = f"the two directions of a link disagree on {key}; took the first"
        log.warning("%s: %s: %s", file, problem, listed(cases, 4))
    return links


def _port(key: str) -> bool:
    """Two directions were matched by these, so they differ only in spelling."""
    return key.endswith(("_interface", "_address"))


def link_name(link: Values) -> str:
    """A link as messages call it, before it has a name."""
    return f"{quote(link['a'])} to {quote(link['b'])}"


def known(values: Mapping[str, Any]) -> Values:
    """The values that are not None."""
    return {key: value for key, value in values.items() if value is not None}


def joined(forth: Values, back: Values) -> Values:
    """One link from its two directions, each written as if it went from a to b."""
    link = dict.fromkeys(OPPOSITES.values()) | swapped(known(back)) | known(forth)
    if forth.get("srlgs") and back.get("srlgs"):
        link["srlgs"] = tuple(dict.fromkeys((*forth["srlgs"], *back["srlgs"])))
    return link


def as_table(file: str, rows: Sequence[Row]) -> Table:
    """The rows as a table."""
    names = dict.fromkeys(name for row in rows for name in row.values if name != PLACES)
    columns = {name: [row.values.get(name) for row in rows] for name in names}
    return Table(file, [row.line for row in rows], columns)
