"""Tables of interface counters, as people write them and as monitoring systems export them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...formats.documents.json_files import parse_json
from ...formats.tables.parts import Part, parts_under
from ...formats.tables.sheets import Sheet
from ...formats.tables.streams import streamed_sheets
from ...formats.tables.table import is_total
from ...formats.tables.times import moment
from ...formats.text import read_text, refusal
from ...model import Flags, Ints
from ...model.mistakes import Mistakes, quote
from .headings import Gauge, gauge_in, series_in
from .layouts import Layout, loads_layout, totals_layout
from .ports import Meter, Ports, Series
from .samples import Run, Samples
from .units import Units

_KEYS = "from", "router", "series", "interface", "to", "link", "direction"
_SPELT = 5000  # rows, up to which the periods keep the spelling of their time stamps


def read_exports(
    ports: Ports,
    loads: Sequence[Path],
    totals: Path | None = None,
    unit: str | None = None,
) -> Samples:
    """The samples in all the tables. Raises InputError with every mistake in them."""
    reader = _Reader(ports)
    for path in loads:
        sheets = _sheets(path)
        reader.read(loads_layout(sheets, ports, unit, reader.mistakes))
    if totals:
        reader.read(totals_layout(_sheets(totals), reader.mistakes), totals=True)
    reader.units.settle_bare()
    reader.samples.gather(reader.mistakes)
    reader.mistakes.raise_any()
    reader.units.settle_counts(reader.samples)
    reader.units.report_ways()
    return reader.samples


def _sheets(path: Path) -> list[Sheet]:
    """A reply of LibreNMS's API is a table too: each port is a row."""
    if path.suffix.lower() != ".json":
        return streamed_sheets(path)
    reply = parse_json(read_text(path), str(path))
    ports = reply.get("ports") if isinstance(reply, dict) else None
    if not ports or not isinstance(ports, list) or not all(isinstance(p, dict) for p in ports):
        fix = "Save LibreNMS's reply to /api/v0/ports, or give a CSV file"
        raise refusal(path, "this JSON has no list of ports", fix)
    keys = list(ports[0])
    rows = [keys, *(["" if p.get(k) is None else str(p[k]) for k in keys] for p in ports)]
    # The header is no line of the file, and must stand above them all.
    lines = [0, *(port.line for port in ports)]
    return [Sheet(str(path), lambda: iter([(lines, rows)]))]


class _Reader:
    def __init__(self, ports: Ports) -> None:
        self.ports, self.samples, self.mistakes = ports, Samples(), Mistakes()
        self.units = Units(ports.network)
        self._meters: dict[tuple[object, ...], tuple[Meter, Gauge] | None] = {}
        self._timed: bool | None = None

    def read(self, layout: Layout, totals: bool = False) -> None:
        """Add a table of loads, or of totals."""
        self._meters.clear()
        for number, part in enumerate(parts_under(layout.header, layout.placed, self.mistakes)):
            if not len(part.lines):
                continue
            stamps, lines = self._stamps(part, totals), part.lines.astype(np.uint32)
            for key, rows in _by_series(part, stamps >= 0):
                own = stamps[rows].astype(np.uint32), lines[rows]
                for name in layout.gauges:
                    if found := self._meter(layout, name, key, int(own[1][0])):
                        (meter, gauge), rates = found, part.numbers[name][rows]
                        if number and gauge.per_second:
                            rates = rates.astype(np.float32)  # Or a year would not fit.
                        self.units.take(meter, gauge, part.file, rates)
                        self.samples.add(meter, part.file, Run(own[0], rates, own[1]))
            if not number and not totals and "period" in part.numbers and len(lines) <= _SPELT:
                self._keep_spelling(layout)

    def _keep_spelling(self, layout: Layout) -> None:
        at = next(at for at, (found, _) in layout.placed.items() if found.name == "period")
        for _, row in layout.header.sheet.rows():
            if at < len(row) and not row[at].isdecimal() and (seconds := moment(row[at])):
                self.samples.spelt.setdefault(seconds, row[at])

    def _stamps(self, part: Part, totals: bool) -> Ints:
        """Each row's stamp, or -1 with a mistake noted."""
        timed, named = "period" in part.numbers, self.samples.named
        self._timed = timed if self._timed is None else self._timed
        if timed:
            stamps = np.nan_to_num(part.numbers["period"], nan=-1).astype(np.int64)
            if timed != self._timed:
                problem = "this table has time stamps, and the first has none"
                raise refusal(part.file, problem, "Give both tables the same periods")
            if (stamps < 0).any() and not self.mistakes:
                self._no_period(part, int(stamps.argmin()))
            return stamps
        codes, names = part.coded("period")
        found = []
        for code, name in enumerate(names):
            found.append(-1)
            if self._timed or (totals and (name or "") not in named):
                problem = f"the link loads have no period {quote(name or '')}"
                line = int(part.lines[(codes == code).argmax()])
                self.mistakes.add(problem, "Give both tables the same periods", part.file, line)
            elif name is None and (len(names) > 1 or named.keys() - {""}):
                self._no_period(part, int((codes == code).argmax()))
            else:
                found[-1] = self.samples.calendar.stamp(name or "")
        return np.array(found)[codes]

    def _no_period(self, part: Part, row: int) -> None:
        fix = "Give one in every row, or in none"
        self.mistakes.add("period is empty", fix, part.file, int(part.lines[row]))

    def _meter(
        self, layout: Layout, name: str, key: tuple[str, ...], line: int
    ) -> tuple[Meter, Gauge] | None:
        """The meter of one column, in the rows with these `_KEYS`, and its unit there."""
        if (name, key) not in self._meters:
            found, file = None, layout.header.sheet.file
            try:
                series, gauge = self._series(layout, name, dict(zip(_KEYS, key, strict=True)))
                if meter := series and self.ports.meter(series):
                    self.units.declare(meter, gauge, file)
                    found = meter, gauge
            except ValueError as error:
                line = layout.header.line if layout.series else line
                self.mistakes.add(error.args[0], error.args[1], file, line)
            self._meters[name, key] = found
        return self._meters[name, key]

    def _series(
        self, layout: Layout, name: str, row: dict[str, str]
    ) -> tuple[Series | None, Gauge]:
        gauge = layout.gauges[name]
        if name in layout.series:
            return layout.series[name], gauge
        if row["series"]:
            series, own = self._named_in(row) or (None, gauge)
            if own.unit and not gauge.unit:
                return series, own._replace(applied=False)
            return series, gauge._replace(way=own.way)
        router = row["from"] or row["router"]
        if not router or (is_total(router) and not self.ports.node(router)):
            return None, gauge
        way = gauge.way or "out"
        if row["direction"] and not gauge.way:
            said = gauge_in(row["direction"])
            if not said or not said.way:
                raise ValueError(f"direction is {quote(row['direction'])}", "Use in or out")
            way = said.way
        series = Series(router, way, row["interface"], row["to"], row["link"])
        return series, gauge._replace(way=way)

    def _named_in(self, row: dict[str, str]) -> tuple[Series, Gauge] | None:
        """The column `series` names the counter, and whatever the other columns leave open."""
        port = row["interface"], row["to"], row["link"]
        if not any(port):
            return series_in(f"{row['from'] or ''} {row['series']}".strip(), self.ports)
        gauge = gauge_in(row["series"])
        return (Series(row["from"], gauge.way, *port), gauge) if gauge and gauge.way else None


def _by_series(part: Part, good: Flags) -> Iterator[tuple[tuple[str, ...], Ints]]:
    """Each set of `_KEYS` with its good rows, in the order of the file."""
    codes, keys = part.coded(*_KEYS)
    rows = np.flatnonzero(good)
    codes = codes[rows].astype(np.min_scalar_type(len(keys)))  # Small ones are sorted by radix.
    groups = np.split(rows[np.argsort(codes, kind="stable")], np.bincount(codes).cumsum()[:-1])
    found = ((key, own) for key, own in zip(keys, groups, strict=False) if len(own))
    yield from sorted(found, key=lambda each: each[1][0])
