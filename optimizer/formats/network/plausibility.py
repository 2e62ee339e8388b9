"""Warnings about input that is valid, but probably not what its author meant."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from ...errors import Mistake
from ...model import Link, Network
from ...model.mistakes import Mistakes, nearest, quote
from ...model.names import RouterNames
from ..tables.parts import Part
from ..tables.table import Table
from ..tables.values import squeeze
from .repeats import find_repeats, warn_of_repeats

log = logging.getLogger(__name__)

_UNITS = "Bare numbers are Mbit/s; give others a unit, as in 10G or 64 kbps"
_MOST_NAMED = 5
# How far from the rest a value must be to look a thousand times off.
_OUTLIER = 900
# A backbone's busiest router fills a tenth to a half of its links; these are far outside that.
_FULLEST, _EMPTIEST = 30.0, 0.001
_LARGEST_LIKELY_CAPACITY = 1e8  # Mbit/s: above 100 Tbit/s, the number was probably bit/s


def _warn(problem: str, fix: str, file: str, line: int) -> None:
    log.warning("%s", Mistake(problem, fix, file, line or None))


def check_capacities(network: Network, file: str, lines: Sequence[int]) -> None:
    """Warn of capacities in the wrong unit. `lines` has the line of each link."""
    usual = float(np.median([link.capacity for link in network.links]))
    odd = [
        (line, link.name, capacity)
        for line, link in zip(lines, network.links, strict=True)
        for capacity in {link.capacity, link.capacity_ba}
        if not usual / _OUTLIER < capacity < min(usual * _OUTLIER, _LARGEST_LIKELY_CAPACITY)
    ]
    for line, name, capacity in odd[:_MOST_NAMED]:
        problem = f"link {quote(name)}: capacity {capacity:g} looks a thousand times off or more"
        _warn(problem, _UNITS, file, line)


def check_rates(network: Network, demands: Part) -> None:
    """Warn of demands that are out of all proportion to the links, or to each other."""
    rates = network.traffic.rates.max(axis=0)
    if not rates.any() or len(rates) != len(network.routers) + len(network.exit_groups):
        return
    room = np.zeros(len(rates))
    for way in network.directions:
        if way.source in network.router_index:
            room[network.router_index[way.source]] += way.capacity
    for each in network.exits:
        room[network.end_index[each.name]] += room[network.router_index.get(each.router, 0)]
    filled = rates.sum(axis=1) / np.where(room > 1e-9, room, np.inf)
    sender = int(filled.argmax())
    receiver = int(rates[sender].argmax())
    rate = rates[sender, receiver]
    outlier = rate > 3 * room[sender] and rate > _OUTLIER / 3 * np.median(rates[rates > 0])
    if not outlier and _EMPTIEST < filled[sender] < _FULLEST:
        return
    source, target = (list(network.end_index)[end] for end in (sender, receiver))
    same = demands.numbers["rate"] == rate
    for end, name in (("source", source), ("target", target)):
        codes, names = demands.coded(end)
        same &= np.array([each == name for each in names], np.bool_)[codes]
    line = demands.line(same.argmax()) if same.any() else 0
    problem = (
        f"rates look a thousand times too {'high' if filled[sender] > 1 else 'low'}: "
        f"{quote(source)} sends {rate:g} Mbit/s to {quote(target)}, "
        f"and its links carry {room[sender]:g}"
    )
    _warn(problem, _UNITS, demands.file, line)


def check_directions(links: Table) -> None:
    """Warn if some rows seem to be one for each direction."""
    ends = set(zip(links["a"], links["b"], strict=True))
    if any((b, a) in ends for a, b in ends):
        rows = [row for _, row in links.rows()]
        repeats = find_repeats(rows)
        warn_of_repeats(rows, sorted(repeats.proven + repeats.likely), links.file, links.lines)


def check_metrics(links: Table) -> None:
    """Warn of a gap among the metrics, where the default is hardly what the routers run."""
    rows = zip(links.lines, links["metric"], links["status"], strict=True)
    gaps = [line for line, metric, status in rows if metric is None and status != "down"]
    if gaps and any(links["metric"]):
        problem = f"no metric for {len(gaps):,} of {len(links.lines):,} links; used {Link.metric}"
        _warn(problem, "Fill in what the routers run", links.file, gaps[0])


def check_names(
    links: Table, routers: Table, with_demands: set[str], mistakes: Mistakes | None = None
) -> None:
    """Find misspelt ends, which would otherwise become routers of their own.

    With `mistakes`, one that stands nowhere else is noted there if routers.csv lists every other.
    """
    lines = {
        end: line
        for line, *ends in zip(links.lines, links["a"], links["b"], strict=True)
        for end in ends
    }
    uses = Counter(links["a"] + links["b"])
    listed = set(routers["name"]) - {None}
    unlisted = uses.keys() - listed - {None}
    if not unlisted:
        return
    lone = {name for name in unlisted if uses[name] == 1} - with_demands
    others = [name for name in uses if name is not None and name not in lone]
    misspelt = {
        name: meant
        for name in sorted(lone, key=lambda name: lines[name])[:20]
        if (meant := nearest(name, others, cutoff=0.65))
    }
    twins = other_spellings(links, routers)
    forgotten = len(listed) > 2 and len(unlisted) <= max(1, len(listed) // 20)
    for name in sorted(unlisted, key=lambda name: (lines[name], name)):
        meant = twins.get(name) or misspelt.get(name, "")
        fix = f"Did you mean {quote(meant)}? If not, list" if meant else "If it is one, list"
        fix += " it in routers.csv"
        if mistakes is not None and name in misspelt and listed and unlisted == lone:
            mistakes.add(f"unknown router {quote(name)}", fix, links.file, lines[name])
        elif name in misspelt and (
            squeeze(name) == squeeze(meant) or _letters(name) != _letters(meant)
        ):
            _warn(f"router {quote(name)} stands nowhere else", fix, links.file, lines[name])
        elif name in twins or forgotten:
            problem = f"{quote(name)} counts as a router of its own"
            problem += ", though routers.csv lists the others" if forgotten else ""
            _warn(problem, fix, links.file, lines[name])


def other_spellings(links: Table, routers: Table) -> dict[str, str]:
    """The ends that look like another router's name or address, each with that router.

    They differ in letter case or width, or by a domain. Two that `routers` lists, or that a link
    joins, are two routers.
    """
    uses = Counter(filter(None, links["a"] + links["b"]))
    joined = set(zip(links["a"], links["b"], strict=True))
    listed = {
        name: [loopback, *(aliases or ())]
        for name, loopback, aliases in zip(
            routers["name"], routers["loopback"], routers["aliases"], strict=True
        )
        if name
    }
    known = RouterNames(listed)
    usual = {name: known.find(normalize("NFKC", name)) for name in uses}
    first: dict[str, str] = {}
    folded = {name: normalize("NFKC", name).casefold() for name in uses if not usual[name]}
    for name in sorted(folded, key=lambda name: (not name.isascii(), -uses[name], name.swapcase())):
        first.setdefault(folded[name], name)
    for name, plain in folded.items():
        host, _, domain = plain.partition(".")
        usual[name] = first[host if host in first and domain[-1:].isalpha() else plain]
    # cr1.ams and cr1.fra are not both cr1.
    domains = defaultdict(set)
    for name, meant in usual.items():
        if "." in name and name[-1].isalpha():
            domains[meant].add(name.casefold())
    return {
        name: meant
        for name, meant in usual.items()
        if meant and meant != name and not joined & {(name, meant), (meant, name)}
        if len(domains[meant]) < 2 or name.casefold() not in domains[meant]
    }


def _letters(name: str) -> str:
    """The name without its numbers: r11 is no misspelling of r1."""
    return re.sub("[0-9]", "", name)
