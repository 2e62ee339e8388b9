"""Interface counters from Prometheus."""

import logging
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...formats.tables import values
from ...formats.tables.times import duration, moment, time_label
from ...formats.text import refusal
from ...model.mistakes import Mistakes, listed, quote
from ...model.names import find_interface
from ...progress import task
from .headings import PORT_LABELS, ROUTER_LABELS
from .ports import Meter, Ports, Series, Way
from .prometheus_api import Prometheus, TooMuchError, any_of
from .samples import Run, Samples

log = logging.getLogger(__name__)

Labels = dict[str, str]

# IF-MIB's names, as from snmp_exporter, and OpenConfig's or SR Linux's paths, as from gnmic.
_METRICS: dict[Way, str] = {
    "out": "(.*_)?(ifHCOutOctets|interface_(state_counters|statistics)_out_octets)",
    "in": "(.*_)?(ifHCInOctets|interface_(state_counters|statistics)_in_octets)",
}
_LABEL = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_FIRST_STEPS, _MOST_STEPS = 100, 10_000  # in one query; the server refuses over 11,000
_MOST_POINTS = 500_000  # in one reply
_LONGEST_HISTORY = 600_000  # steps
_SCRAPES = 2.5  # in the window of a rate, so that it always has two


@dataclass(frozen=True)
class Span:
    """Seconds since 1970, and between two moments."""

    start: int
    end: int
    step: int

    @classmethod
    def of(cls, start: str, end: str, step: str) -> "Span":
        """From the options. Each end is a time, `now`, or how long ago."""
        now, seconds = int(time.time()), int(length := duration(step) or 0)
        if not seconds or seconds != length:
            raise InputError(f"--step is {quote(step)}. Write it as in 5m or 30s")
        span = cls(
            _time("--start", start, now, seconds), _time("--end", end, now, seconds), seconds
        )
        if span.start > span.end:
            raise InputError(f"--start is after --end: {span}. Swap them")
        if (span.end - span.start) // seconds > _LONGEST_HISTORY:
            raise InputError(f"that is over {_LONGEST_HISTORY:,} moments. Raise --step")
        return span

    def __str__(self) -> str:
        return f"from {time_label(self.start)} to {time_label(self.end)} UTC"


def _time(option: str, text: str, now: int, step: int) -> int:
    """A time that is relative to now falls on a whole step, so that a second run finds the same."""
    relative = text.removeprefix("now").removeprefix("-")
    ago = 0 if text == "now" else duration(relative) if relative[-1:].isalpha() else None
    if (seconds := moment(text) if ago is None else max(now - ago, 0) // step * step) is None:
        fix = "Write it as in 2026-03-04T20:00Z, or as how long ago: 7d"
        raise InputError(f"{option} is {quote(text)}. {fix}")
    return int(seconds)


@dataclass(frozen=True)
class Queries:
    """What the user asks for in place of the defaults. `unit` is that of the queries."""

    out: str | None = None
    in_: str | None = None
    unit: str | None = None
    match: str | None = None
    router_label: str | None = None
    port_label: str | None = None

    def __post_init__(self) -> None:
        for label in filter(None, (self.router_label, self.port_label)):
            if not _LABEL.fullmatch(label):
                raise InputError(f"{quote(label)} cannot be a label. Give one such as ifName")
        own = self.out or self.in_
        if own and self.match:
            raise InputError("--match narrows the default queries. Put it in your own instead")
        for query, other, fix in ((self.out, "in", "--query-in"), (self.in_, "out", "--query")):
            ways = re.findall(r"(?i)(?:ifHC|_)(in|out)_?octets", query or "")
            if set(map(str.lower, ways)) == {other}:
                raise InputError(f"{quote(query)} counts what goes {other}. Give it as {fix}")
        if self.unit and not own:
            raise InputError("--unit is for --query and --query-in. The defaults know theirs")


def read_prometheus(ports: Ports, server: Prometheus, span: Span, queries: Queries) -> Samples:
    """The rate of every port of the network's routers, at each step."""
    own: dict[Way, str | None] = {"out": queries.out, "in": queries.in_}
    labels = None
    if asked := [(way, query) for way, query in own.items() if query]:
        units = [queries.unit or _unit_of(query) for _, query in asked]
    else:
        labels, asked = _defaults(ports, server, span, queries)
        units = ["bps"] * len(asked)
    samples, mistakes = Samples(), Mistakes()
    meters: dict[Series, Meter | None] = {}
    with task("asking Prometheus") as asking:
        for number, (way, query) in enumerate(asked):
            empty, factor = True, values.reading(f"1 {units[number]}")
            for share, reply in _replies(server, query, span):
                asking.share = (number + share) / len(asked)
                if reply and not labels:
                    labels = _labels(ports, [each for each, _ in reply], queries, server.url)
                for found, points in reply if labels else ():
                    empty = False
                    router, port = (found.get(label, "?") for label in labels or ())
                    if (series := Series(router, way, port)) not in meters:
                        meters[series] = ports.meter(series)
                    if meter := meters[series]:
                        samples.add(meter, server.url, _run(points, factor, server.url))
            if empty:
                fix = "Check the times, and that a rate's window holds two scrapes or more"
                raise refusal(server.url, f"nothing {span} for {query[:300]}", fix)
    samples.gather(mistakes)
    mistakes.raise_any()
    _warn_of_short_history(samples, span)
    return samples


def _unit_of(query: str) -> str:
    """Bit/s, unless the query takes a metric of octets as it is."""
    outside = re.sub(r'"(?:[^"\\]|\\.)*"', "", query)
    if re.search("(?i)octets|bytes", outside) and not re.search(
        r"[*/]\s*\(?[0-9.]|[0-9]\s*\*", outside
    ):
        log.warning(f"took {quote(query)} for octets a second. If it is not, give --unit")
        return "octets"
    return "bps"


def _run(points: Sequence[Any], factor: float, url: str) -> Run:
    try:
        stamps = np.array([point[0] for point in points], np.uint32)
        rates = np.array([float(point[1]) for point in points]) * factor
    except (LookupError, OverflowError, TypeError, ValueError):
        raise refusal(url, "a reply has values that are not numbers", "Check the query") from None
    if (rates < 0).any():
        raise refusal(url, "the query gives rates below 0", "Take away its minus sign")
    rates[np.isinf(rates)] = np.nan
    return Run(stamps, rates.astype(np.float32), np.zeros(len(stamps), np.uint8))


def _replies(server: Prometheus, query: str, span: Span) -> Iterator[tuple[float, list[Any]]]:
    """The range in pieces that the server will answer, each with the share that is then done."""
    start, steps, most = span.start, _FIRST_STEPS, _MOST_STEPS
    while start <= span.end:
        end = min(start + (steps - 1) * span.step, span.end)
        try:
            reply = server.query(query, start, end, span.step)
        except TooMuchError:
            steps = most = ((end - start) // span.step + 1) // 2
            if not steps:
                raise
            continue
        start += steps * span.step
        yield min((start - span.start) / (span.end - span.start + 1), 1), reply
        steps = max(1, min(most, _MOST_POINTS // len(reply) if reply else 2 * steps))


def _defaults(
    ports: Ports, server: Prometheus, span: Span, queries: Queries
) -> tuple[tuple[str, str], list[tuple[Way, str]]]:
    """The labels, and a query for each metric of octets that the network's routers have."""
    match = "," + queries.match.strip().removeprefix("{").removesuffix("}") if queries.match else ""
    found = {
        way: server.series(f'{{__name__=~"{names}"{match}}}', span.start - span.step, span.end)
        for way, names in _METRICS.items()
    }
    if not any(found.values()):
        problem = f"no ifHCOutOctets, and no out_octets of an interface, {span}"
        fix = "Check the times and --match, or give your own --query"
        raise refusal(server.url, problem, fix)
    router, port = _labels(ports, [*found["out"], *found["in"]], queries, server.url)
    asked, names = [], []
    for way, series in found.items():
        ours = [each for each in series if ports.node(each.get(router, ""))]
        others = {each.get(router, "?") for each in series} - {each[router] for each in ours}
        ports.strangers |= dict.fromkeys(sorted(others))
        for name in sorted({each["__name__"] for each in ours}):
            routers = any_of(router, {each[router] for each in ours})
            selector = f"{{{any_of('__name__', [name])},{routers}{match}}}"
            window = _window(server, selector, span)
            asked.append((way, f"8 * max by ({router}, {port}) (rate({selector}[{window}s]))"))
            names.append(name + f" over {window} s" * (window != span.step))
    log.info("Reading the rates of %s, by %s and %s", listed(names), router, port)
    return (router, port), asked


def _window(server: Prometheus, selector: str, span: Span) -> int:
    """A step, or longer if scrapes are rare. An increase over its rate is the time between two."""
    query = f"quantile(0.9, idelta({selector}[1h]) / (irate({selector}[1h]) > 0))"
    step = max((span.end - span.start) // 8, 1)
    with suppress(TooMuchError):
        for _, points in server.query(query, span.end - 8 * step, span.end, step):
            between = np.median([float(value) for _, value in points])
            return max(span.step, math.ceil(_SCRAPES * between))
    return span.step


def _labels(ports: Ports, series: list[Labels], queries: Queries, url: str) -> tuple[str, str]:
    """The label that names the most routers, and the one that names the most of their ports."""
    present = sorted({label for each in series for label in each} - {"__name__"})
    nodes = cache(ports.node)

    def routers(label: str) -> int:
        return len({nodes(each.get(label, "")) for each in series} - {None})

    def interfaces(label: str) -> int:
        found = set()
        for node, name in {(nodes(each.get(router, "")), each.get(label)) for each in series}:
            own = (way.interface for way in ports.leaving.get(node or "", ()) if way.interface)
            found.add((node, find_interface(name or "", own)))
        return sum(1 for _, interface in found if interface)

    def best(
        given: str | None, usual: str, count: Callable[[str], int], what: str, fix: str
    ) -> str:
        words = [values.squeeze(word) for word in usual.split()]
        rivals = [label for word in words for label in present if values.squeeze(label) == word]
        label = given or max([*rivals, *present], key=count, default="")
        if not count(label):
            example = ", ".join(f"{key}={quote(value)}" for key, value in series[0].items())
            which = f"the label {given} names no" if given else "no label names any"
            raise refusal(url, f"{which} {what} of the network. One series has {example}", fix)
        return label

    fix = "Give the routers such names or addresses under aliases in routers.csv"
    router = best(queries.router_label, ROUTER_LABELS, routers, "router", fix)
    fix = (
        "Fill in a_interface and b_interface in links.csv, as `igptune pull` does, "
        "and have the exporter look up ifName"
    )
    return router, best(queries.port_label, PORT_LABELS, interfaces, "interface", fix)


def _warn_of_short_history(samples: Samples, span: Span) -> None:
    """A server keeps 15 days by default, and answers for a longer range without a word."""
    runs = [run.stamps for run in samples.runs.values() if len(run.stamps)]
    if runs:
        held = Span(min(int(s[0]) for s in runs), max(int(s[-1]) for s in runs), span.step)
        if held.end - held.start < 0.9 * (span.end - span.start) - 2 * span.step:
            log.warning(f"the server has counters only {held}")
