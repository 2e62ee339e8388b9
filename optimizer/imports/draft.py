"""What a reader found in one file, in the terms of igptune's own tables but not yet complete."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from ..formats.network.links import OPPOSITES
from ..formats.tables.table import Table
from ..model import Igp
from ..model.mistakes import Mistakes, left_out, quote

T = TypeVar("T")
Values = dict[str, Any]


class Row(NamedTuple):
    """Values by column name, and the line that they came from, or 0."""

    line: int
    values: Values


@dataclass
class Draft:
    """Rows for links.csv and routers.csv, in which anything but the names may be missing.

    `igp` is None where the format does not say. `hint` helps to choose missing capacities.
    """

    file: str
    name: str = ""
    routers: dict[str, Row] = field(default_factory=dict)
    links: list[Row] = field(default_factory=list)
    demands: Table | None = None
    igp: Igp | None = None
    hint: str = ""
    mistakes: Mistakes = field(default_factory=Mistakes)

    def add_router(self, name: str, line: int = 0, **values: Any) -> None:
        """Add a router, or note that it is there already."""
        if name in self.routers:
            problem = f"the router name {quote(name)} is used twice"
            self.mistakes.add(problem, "Give each its own name", self.file, line)
        self.routers[name] = Row(line, known(values))

    def add_link(self, line: int = 0, **values: Any) -> None:
        """Add a link with the values that are not None."""
        self.links.append(Row(line, known(values)))

    def set_demands(
        self, demands: Iterable[tuple[int, str, str, float | None]], period: str | None = None
    ) -> None:
        """Take rows of line, source, target and rate, adding up those of one pair."""
        lines: dict[tuple[str, str], int] = {}
        rates: defaultdict[tuple[str, str], float] = defaultdict(float)
        for line, source, target, rate in demands:
            lines.setdefault((source, target), line)
            rates[source, target] += rate or 0.0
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
        one_way = []
        for index, (_, (line, arc)) in enumerate(rows):
            if index not in partners and arc["a"] != arc["b"]:
                one_way.append(f"{quote(arc['a'])} to {quote(arc['b'])}")
            elif index <= partners.get(index, index):
                self.add_link(line, **joined(arc, rows[partners.get(index, index)][1].values))
        left_out("one-way links", one_way)


def known(values: Mapping[str, Any]) -> Values:
    """The values that are not None."""
    return {key: value for key, value in values.items() if value is not None}


def joined(forth: Values, back: Values) -> Values:
    """One link from its two directions, each written as if it went from a to b."""
    shared = {key: value for key, value in known(back).items() if key not in OPPOSITES}
    return shared | known(forth) | {OPPOSITES[key]: back.get(key) for key in OPPOSITES}


def as_table(file: str, rows: Sequence[Row]) -> Table:
    """The rows as a table."""
    names = dict.fromkeys(name for row in rows for name in row.values)
    columns = {name: [row.values.get(name) for row in rows] for name in names}
    return Table(file, [row.line for row in rows], columns)
