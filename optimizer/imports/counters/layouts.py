"""The layouts of counter tables: a row for each sample, or a column for each series."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from ...formats.tables import values
from ...formats.tables.columns import Column, Heading, Vocabulary, column, is_note
from ...formats.tables.sheets import Sheet
from ...formats.tables.table import Header, find_header, is_total, placed_in
from ...formats.tables.times import moment, time_stamp
from ...formats.text import refusal
from ...model.mistakes import Mistakes, quote
from .headings import Gauge, gauge_heading, gauge_in, series_in
from .ports import Ports, Series

log = logging.getLogger(__name__)

_PERIOD = column("period", "time timestamp date hour interval datetime poll_time ts clock")
_FROM = column(
    "from",
    "source src router hostname sysname device host instance agent_host node device_id",
    required=True,
)
_INTERFACE = column("interface", "ifname interface_name port_name port ifdescr")
_LOAD = column("load", "rate traffic out value", values.reading)
_SERIES = column("series", "metric legend", required=True)
_ITEM_HEADINGS = ("field", "metric", "item", "itemname", "name", "key", "series", "sensor")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,e+-]*")
_OTHERS = (
    column("to", "target dst destination neighbor neighbour"),
    column("link"),
    column("direction", late=True),
    _PERIOD,
)
_TOTALS = (
    column("router", "name node device host hostname", required=True),
    column("sent", "ingress", values.reading),
    column("received", "egress", values.reading),
    _PERIOD,
)


@dataclass
class Layout:
    """What each column of a table holds. `gauges` has the columns of rates, by name.

    `series` has the series of each of those, unless the rows name it.
    """

    header: Header
    placed: dict[int, Heading]
    gauges: dict[str, Gauge] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)

    def put(self, position: int, name: str, gauge: Gauge) -> None:
        """Add a column of rates."""
        self.placed[position] = Heading(Column(name, values.reading), gauge.unit)
        self.gauges[name] = gauge

    def top(self, position: int) -> list[str]:
        """The first cells of a column."""
        rows = (row for line, row in self.header.sheet.top if line > self.header.line)
        return [row[position] for row in rows if position < len(row) and not is_total(row[0])]

    def find_times(self) -> None:
        """Periods are times if the first ones are."""
        for position, heading in self.placed.items():
            cells = self.top(position) if heading.column is _PERIOD else []
            if 2 * sum(moment(cell) is not None for cell in cells) > len(cells):
                self.placed[position] = Heading(replace(_PERIOD, parse=time_stamp))


def totals_layout(sheets: Sequence[Sheet], mistakes: Mistakes) -> Layout:
    """A table of routers with what they send and receive."""
    header = find_header(sheets, _TOTALS)
    layout = Layout(header, placed_in(header, _TOTALS, mistakes))
    for found, unit in layout.placed.values():
        if found.name in ("sent", "received"):
            layout.gauges[found.name] = Gauge("sent" if found.name == "sent" else "received", unit)
    layout.find_times()
    return layout


def loads_layout(
    sheets: Sequence[Sheet], ports: Ports, unit: str | None, mistakes: Mistakes
) -> Layout:
    """`unit` is that of bare numbers, whatever the headings say."""
    header = find_header(sheets, (_FROM, _INTERFACE, _LOAD, *_OTHERS))
    legends = find_header(sheets, (_SERIES, _LOAD, _PERIOD))
    if "from" not in header.names and {"series", "load"} <= legends.names:
        layout = Layout(legends, placed_in(legends, (_SERIES, _LOAD, _PERIOD), mistakes))
        layout.gauges["load"] = Gauge(None, _unit_of(layout, "load"))
    elif not _has_rows(header) and (wide := _by_columns(sheets, ports, mistakes)):
        layout = wide
    else:
        layout = _by_rows(header, ports, mistakes)
    for position, heading in layout.placed.items() if unit else ():
        if gauge := layout.gauges.get(heading.column.name):
            layout.put(position, heading.column.name, Gauge(gauge.way, str(unit)))
    layout.find_times()
    return layout


def _has_rows(header: Header) -> bool:
    """Split at its spaces, a legend such as `lis1 ae1 (from mad1)` would pass for its header."""
    return "from" in header.names and header.sheet.separator != " "


def _unit_of(layout: Layout, name: str) -> str:
    return next(unit for found, unit in layout.placed.values() if found.name == name)


def _by_rows(header: Header, ports: Ports, mistakes: Mistakes) -> Layout:
    """An export has several names for a router or a port, and columns of every other kind."""
    layout, cells = Layout(header, {}), list(header.cells)
    gauges = {at: gauge for at, text in enumerate(cells) if (gauge := gauge_heading(text))}
    if not gauges and {"Port", "Down", "Up"} <= set(cells):  # LibreNMS's older report
        gauges = {cells.index("Down"): Gauge("in"), cells.index("Up"): Gauge("out")}
    if not any(gauge.way == "out" for gauge in gauges.values()):
        # Then `Traffic in Mbps` only gives a unit.
        gauges = {at: g for at, g in gauges.items() if not Vocabulary([_LOAD]).heading(cells[at])}
    for found in (_FROM, _INTERFACE):
        words = [values.squeeze(word) for word in (found.name, *found.synonyms)]
        rivals = [at for word in words for at, c in enumerate(cells) if values.squeeze(c) == word]
        if found is _FROM:
            rivals.sort(key=lambda at: -sum(map(bool, map(ports.node, layout.top(at)))))
        for at in rivals[1:]:
            cells[at] = ""
    columns = (_FROM, _INTERFACE, _LOAD, *_OTHERS)
    exported = bool(gauges) and "interface" in header.names
    _refuse_doubtful(header, [text for text in cells if Vocabulary(columns).heading(text)])
    # Beside one column of values, another may tell which counter each is, as in InfluxDB.
    items = [
        at
        for at, text in enumerate(cells)
        if not gauges
        and values.squeeze(text) in _ITEM_HEADINGS
        and any(gauge and gauge.way for gauge in map(gauge_in, layout.top(at)))
    ]
    for at, text in enumerate(cells):
        if at in gauges or at in items or (exported and not Vocabulary(columns).heading(text)):
            cells[at] = ""
    if "from" not in header.names:
        fix = (
            "Head the routers' column from or hostname, or name a router and a port in each heading"
        )
        problem = f"no column from in {quote(header.sheet.separator.join(header.cells))}"
        raise refusal(header.sheet.file, problem, fix, header.line)
    layout.placed = placed_in(header._replace(cells=cells), columns, mistakes)
    layout.placed |= dict.fromkeys(items[:1], Heading(_SERIES))
    if any(heading.column is _LOAD for heading in layout.placed.values()):
        layout.gauges["load"] = Gauge(None, _unit_of(layout, "load"))
    for way in ("out", "in"):
        rivals = [at for at, gauge in gauges.items() if gauge.way == way]
        rivals = [at for at in rivals if gauges[at].per_second] or rivals
        taken = way == "out" and "load" in layout.gauges
        if rivals and not taken:
            layout.put(rivals[0], header.cells[rivals[0]], gauges[rivals[0]])
        for at in rivals[not taken :]:
            place = f"{header.sheet.file}:{header.line}"
            log.warning(f"{place}: ignored {quote(header.cells[at])}, a second column for {way}")
    if not layout.gauges:
        fix = "Head it load, or as in out_bps and ifOutOctets_rate"
        raise refusal(header.sheet.file, "no column has a load", fix, header.line)
    return layout


def _refuse_doubtful(header: Header, known: list[str]) -> None:
    """Headings that would be taken for others, or ignored at a cost."""
    words = set(map(values.squeeze, header.cells))
    problem, fix = "", ""
    if percent := [text for text in known if "%" in text]:
        problem, fix = f"{quote(percent[0])} is a share", "Give a rate, as in out_bps"
    elif words & {"unit", "units"}:
        problem, fix = "units stand in a column of their own", "Remove it, and give --unit"
    elif {"date", "time"} <= words:
        problem, fix = "the date and the time stand apart", "Join them in one column"
    if problem:
        raise refusal(header.sheet.file, problem, fix, header.line)


def _by_columns(sheets: Sequence[Sheet], ports: Ports, mistakes: Mistakes) -> Layout | None:
    """None unless some row names series of the network."""

    def fitting(cells: list[str]) -> int:
        legends = islice(
            (cell for cell in cells if re.search(r"[^\W\d_]{2}|\D[\d.]+\D", cell)), 300
        )
        found = (series_in(legend[:300], ports) for legend in legends)
        return sum(1 for each in found if each and ports.node(each[0].router))

    # Legends hold spaces, and maybe other separators. The right one splits the next row alike.
    rows = [
        (fitting(cells), sheet, line, cells)
        for sheet in sheets
        for (line, cells), (_, below) in pairwise(sheet.top[:6])
        if sheet.separator != " " and len(cells) >= len(below) > 1
        if not any(map(_NUMBER.fullmatch, cells)) and any(map(_NUMBER.match, below))
    ]
    if not any(row[0] for row in rows):
        return None
    _, sheet, line, cells = max(rows, key=lambda row: row[0])
    layout = Layout(Header(sheet, line, cells, set()), {})
    periods = [at for at, text in enumerate(cells) if Vocabulary([_PERIOD]).heading(text)]
    periods = periods or [0] * (not fitting(cells[:1]))
    layout.placed = dict.fromkeys(periods[:1], Heading(_PERIOD))
    seen: dict[Series, str] = {}
    for at, text in enumerate(cells):
        ignored = at in periods or not text or is_note(text) or is_total(text)
        if ignored or not (found := series_in(text, ports)):
            continue
        series, gauge = found
        if series in seen:
            problem = f"the columns {quote(seen[series])} and {quote(text)} are the same counter"
            mistakes.add(
                problem, "Put the port and `in` or `out` in each heading", sheet.file, line
            )
        elif ports.node(series.router):
            seen[series], layout.series[text] = text, series
            layout.put(at, text, gauge)
        else:
            ports.strangers[series.router] = None
    return layout
