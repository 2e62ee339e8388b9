"""What exports call their columns and series: `ifOutOctets_rate`, `lis1 ae1 in (bps)` and such."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...formats.tables import values
from ...model.names import find_interface
from .ports import Ports, Series, Way

# In the order in which they are tried.
ROUTER_LABELS = (
    "from router hostname sysname device host instance source target agent_host node src device_id"
)
PORT_LABELS = "interface ifname interface_name port name ifdescr intf device"

_OUT = "out output outbound outgoing tx transmit transmitted egress sent xmit upload"
_IN = "in input inbound incoming rx receive received ingress recv rcvd download"
_WAYS: dict[str, Way] = {w: "in" if w in _IN.split() else "out" for w in f"{_OUT} {_IN}".split()}
_PER_SECOND = {"rate", "irate", "s", "sec", "second", "ps", "bps"}
_HEADING_WORDS = {
    *("if", "hc", "interface", "interfaces", "port", "state", "counters", "statistics", "total"),
    *("octets", "bytes", "bits", "per", "traffic", "load", "bandwidth", "usage", "throughput"),
    *("avg", "average", "mean"),
}
_NO_TRAFFIC = re.compile(
    "pkt|packet|pps|err|discard|drop|cast|unknown|prev|delta|util|perc|%|speed|queue|qlen|crc"
    "|power|dbm|fcs|pause|frame",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"(?<![A-Za-z0-9])(?:[kKmMgGtT]?i?(?:[bB]ps|(?:[bB]|[Bb]its?|[Bb]ytes?)/s(?:ec)?)|[kKMGT]bits?)"
    r"(?![A-Za-z0-9])"
)
_PREFIX = re.compile(r"(?i)(?:(k)ilo|(m)ega|(g)iga|(t)era)(?=bit|byte)")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_RUN_TOGETHER = re.compile(r"(?:if)?(?:hc)?(in|out|rx|tx)(octets|bytes|bits)(rate)?")
_LABEL = re.compile(r'([\w.-]+)(?:="((?:[^"\\]|\\.)*)"|(?:=|: )([^,}]+))')
_BETWEEN = re.compile(r"\s*(?:<?-+>|→|=>|>|<-*|←|: | - |[\s,;|@()\[\]])\s*")
_FILLER = ("to", "from", "on", "of", "interface", "port", "")


class Gauge(NamedTuple):
    """What words say of a value: which way, in what unit, and whether that is surely per second.

    A unit is not `applied` yet if it was learnt only after the cells were read.
    """

    way: Way | None = None
    unit: str = ""
    per_second: bool = True
    applied: bool = True


def gauge_in(text: str) -> Gauge | None:
    """None for a counter of anything but traffic."""
    if _NO_TRAFFIC.search(text):
        return None
    words = _words(text := _shortened(text))
    way = next((_WAYS[word] for word in words if word in _WAYS), None)
    if stated := _UNIT.search(text):
        with suppress(ValueError):
            values.reading(f"1 {stated[0]}")
            return Gauge(way, stated[0])
    if "bits" in words or re.search(r"\* ?8\b|\b8 ?\*", text):
        return Gauge(way, "bps")
    if {"octets", "bytes"} & set(words):
        return Gauge(way, "B/s", bool(_PER_SECOND & set(words)))
    return Gauge(way)


def _shortened(text: str) -> str:
    """Kbytes/s, for kilobytes per second."""
    text = _PREFIX.sub(lambda found: found[0][0].upper(), text)
    return re.sub(r"(?i)(bits?|bytes?)[ _]per[ _]sec(?:ond)?", r"\1/s", text)


def _words(text: str) -> list[str]:
    words: list[str] = []
    for word in map(str.lower, _WORD.findall(text)):
        words += (
            filter(None, found.groups()) if (found := _RUN_TOGETHER.fullmatch(word)) else [word]
        )
    return words


def gauge_heading(text: str) -> Gauge | None:
    """The same for a heading that names a direction of traffic, and says nothing else."""
    gauge, others = (
        gauge_in(text),
        set(_words(_UNIT.sub("", _shortened(text)))) - _WAYS.keys() - _PER_SECOND,
    )
    return gauge if gauge and gauge.way and others <= _HEADING_WORDS else None


def series_in(text: str, ports: Ports) -> tuple[Series, Gauge] | None:
    """The series that a legend names, or None if that is not traffic.

    A device that is not in the network keeps the whole legend as its name.
    """
    labels = {values.squeeze(m[1]): m[2] or m[3] or "" for m in _LABEL.finditer(text)}
    if "{" in text and labels:
        routers = [labels[key] for key in _keys(ROUTER_LABELS) if key in labels]
        router = next(filter(ports.node, routers), next(iter(routers), text))
        named = (labels[key].strip() for key in _keys(PORT_LABELS) if key in labels)
        series = Series(router, interface=next((n for n in named if n != router), "?"))
        rest = " ".join([*re.split(r"\{.*\}", text), labels.get("direction", "")])
        rest += "".join(re.findall(r'__name__="(\w+)"', text))
    else:
        series, rest = _by_words(text, ports)
    gauge = gauge_in(rest)
    return (series._replace(way=gauge.way or "out"), gauge) if gauge else None


def _keys(labels: str) -> Iterator[str]:
    return map(values.squeeze, labels.split())


def _by_words(text: str, ports: Ports) -> tuple[Series, str]:
    """A router and one word that tells the port, in either order; and the words on the value."""
    readings, text = [], _shortened(text)
    for router, before, after in _routers_in(text, ports):
        words = [w for w in _BETWEEN.split(f"{after} {before}") if w.lower() not in _FILLER]
        words = [part for word in words for part in _without_way(word)]
        interfaces = [way.interface for way in ports.leaving[router] if way.interface]
        names = [word for word in words if not _is_gauge(word)]
        rest = " ".join(filter(_is_gauge, words))
        # The lowest rank wins. A description may follow the port, and name anything.
        for word in names:
            if find_interface(word, interfaces):
                readings.append((0, Series(router, interface=word), rest))
            elif word in [way.link.name for way in ports.leaving[router]]:
                readings.append((1, Series(router, link=word), rest))
            elif ports.node(word):
                back = re.search(rf"(?:<-*|←|\bfrom)\s*{re.escape(word)}", f"{after} {before}")
                readings.append((3, Series(router, to=word), "in " * bool(back) + rest))
                continue
            elif re.fullmatch(r".*[A-Za-z/].*[0-9]|lo", word):
                readings.append((2, Series(router, interface=word), rest))
            else:
                readings.append((4, Series(router, interface=word), rest))
                continue
            break
    stranger = 5, Series(text, interface="?"), text
    return min(readings, key=lambda reading: reading[0], default=stranger)[1:]


def _routers_in(text: str, ports: Ports) -> Iterator[tuple[str, str, str]]:
    """Each router that the text may name, with what stands before and after it."""
    starts = [0, *(found.end() for found in _BETWEEN.finditer(text))][:20]
    ends = [found.start() for found in re.finditer(r"[\W_]|$", text)][:100]
    for start in starts:
        names = [(end, ports.node(text[start:end])) for end in ends if end > start]
        # Of cr1-2 and cr1, the longer; but of cr1.ae1, in which ae1 might be a domain, not all.
        for end, name in sorted(names, key=lambda each: (-len(each[1] or ""), -each[0])):
            if name and not _BETWEEN.search(text[start:end].replace(name, "")):
                yield name, text[:start], re.sub(r"^(?:[-:/_.](?!>))", "", text[end:])


def _without_way(word: str) -> list[str]:
    """ae1 and out_bps, for ae1_out_bps."""
    found = re.fullmatch(rf"(?i)(.*?[0-9])[-_.:/]((?:if|(?:{'|'.join(_WAYS)})(?![a-z])).*)", word)
    return list(found.groups()) if found else [word]


def _is_gauge(word: str) -> bool:
    """Whether a word tells of the value, and so is no part of a name or a description."""
    plain = re.fullmatch(r"(?:[A-Za-z_./*%-]|(?<=\*)8|8(?=\*))+", word)
    return bool(plain) and (gauge_in(word) != Gauge() or word.lower() in _PER_SECOND)
