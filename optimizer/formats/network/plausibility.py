"""Warnings about input that is valid, but probably not what its author meant."""

import logging
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import Mistake
from ...model import Network
from ...model.mistakes import Mistakes, nearest, quote
from ..tables.table import Table
from ..tables.values import squeeze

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


def check_rates(network: Network, demands: Table) -> None:
    """Warn of demands that are out of all proportion to the links, or to each other."""
    rates = network.traffic.rates.max(axis=0)
    if not rates.any() or len(rates) != len(network.routers):
        return
    room = np.zeros(len(network.routers))
    for way in network.directions:
        if way.source in network.router_index:
            room[network.router_index[way.source]] += way.capacity
    filled = rates.sum(axis=1) / np.where(room > 1e-9, room, np.inf)
    sender = int(filled.argmax())
    receiver = int(rates[sender].argmax())
    rate = rates[sender, receiver]
    outlier = rate > 3 * room[sender] and rate > _OUTLIER / 3 * np.median(rates[rates > 0])
    if not outlier and _EMPTIEST < filled[sender] < _FULLEST:
        return
    source, target = network.routers[sender].name, network.routers[receiver].name
    rows = zip(demands.lines, demands["source"], demands["target"], demands["rate"], strict=True)
    line = next((line for line, *row in rows if row == [source, target, rate]), 0)
    problem = (
        f"rates look a thousand times too {'high' if filled[sender] > 1 else 'low'}: "
        f"{quote(source)} sends {rate:g} Mbit/s to {quote(target)}, "
        f"and its links carry {room[sender]:g}"
    )
    _warn(problem, _UNITS, demands.file, line)


def check_directions(links: Table) -> None:
    """Warn if the rows seem to be one for each direction."""
    ends = Counter(zip(links["a"], links["b"], strict=True))
    if len(ends) > 2 and all(ends[b, a] == count for (a, b), count in ends.items()):
        problem = "every link stands twice, once each way, and counts as two parallel links"
        fix = "A row is both directions: keep one, with metric_ba if the metrics differ"
        _warn(problem, fix, links.file, links.lines[0])


def check_names(links: Table, routers: Table, demands: Table, mistakes: Mistakes) -> None:
    """Find misspelt ends, which would otherwise become routers of their own.

    One is a mistake if routers.csv lists every other router, and else a warning.
    """
    lines = {
        end: line
        for line, *ends in zip(links.lines, links["a"], links["b"], strict=True)
        for end in ends
    }
    uses = Counter(links["a"] + links["b"])
    listed = set(routers["name"]) - {None}
    unlisted = uses.keys() - listed - {None}
    lone = {name for name in unlisted if uses[name] == 1}
    if lone:
        lone -= {*demands["source"], *demands["target"]}
    others = [name for name in uses if name is not None and name not in lone]
    for name in sorted(lone, key=lambda name: lines[name])[:20]:
        meant = nearest(name, others, cutoff=0.65)
        if meant is None:
            continue
        fix = f"Did you mean {quote(meant)}? If not, list it in routers.csv"
        if listed and unlisted == lone:
            mistakes.add(f"unknown router {quote(name)}", fix, links.file, lines[name])
        elif squeeze(name) == squeeze(meant) or _letters(name) != _letters(meant):
            _warn(f"router {quote(name)} stands nowhere else", fix, links.file, lines[name])


def _letters(name: str) -> str:
    """The name without its numbers: r11 is no misspelling of r1."""
    return re.sub("[0-9]", "", name)
