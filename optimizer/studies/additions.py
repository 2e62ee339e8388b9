"""What-if changes that add routers, links, capacity or traffic. Bad values raise ValueError."""

import csv
import logging
import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import count
from statistics import median, median_low, mode

import numpy as np

from ..errors import InputError
from ..formats.tables import values
from ..model import Floats, Link, Network, Router, Traffic
from ..model.mistakes import quote, suggest
from ..model.names import link_between
from ..model.network import UNLIMITED, with_links
from ..routing.delays import has_delays
from ..traffic.uncertainty import parse_share

log = logging.getLogger(__name__)

_IN_MEMBERS = re.compile(r"([1-9][0-9]{0,5}) *x *([0-9].*)", re.IGNORECASE)
_BOUNDS = ("low", "high", "max_sent", "max_received")


def known(name: str, kind: str, names: Collection[str]) -> str:
    """The name, if it is among `names`."""
    if name not in names:
        fix = suggest(name, names, "Use a name from links.csv")
        raise ValueError(f"the network has no {kind} {quote(name)}. {fix}")
    return name


def with_link(network: Network, link: Link) -> Network:
    """The network with this link in place of the one of its name."""
    return with_links(network, [link if k.name == link.name else k for k in network.all_links])


def _fields(text: str, form: str, counts: Collection[int]) -> list[str]:
    """The parts of a comma list, padded to the longest form. Quotes protect a comma in a name."""
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    if len(parts) not in counts:
        raise ValueError(f"write it as {form}")
    return [part.strip() for part in parts] + [""] * (max(counts) - len(parts))


def _mapped(traffic: Traffic, rates: Floats, change: Callable[[str, Floats], Floats]) -> Traffic:
    """The traffic with new rates, and each bound that it has changed."""
    given = {name: bound for name in _BOUNDS if (bound := getattr(traffic, name)) is not None}
    return Traffic(rates, traffic.periods, **{name: change(name, b) for name, b in given.items()})


def add_router(network: Network, text: str) -> tuple[Network, str]:
    """NAME[,LON,LAT]: a router of the most common platform, with no links and no traffic."""
    name, lon, lat = _fields(text, "NAME or NAME,LON,LAT", (1, 3))
    if name in network.end_index:
        kind = "router" if name in network.router_index else "exit"
        raise ValueError(f"the network has this {kind} already. Give another name")
    router = Router(name, mode(router.platform for router in network.routers))
    if lon or lat:
        router = replace(router, lon=values.number(lon), lat=values.number(lat))
    traffic = network.traffic.with_ends(len(network.routers), 1, 0.0)
    network = replace(network, routers=(*network.routers, router), traffic=traffic)
    return network, f"router {name} is added"


def check_attached(network: Network) -> None:
    """Refuse a new router that no link leads to."""
    ends = {direction.source for direction in network.directions}
    for name in network.router_index.keys() - ends:
        raise InputError(f"the new router {quote(name)} has no link. Join it with --add-link")


def add_link(network: Network, text: str) -> tuple[Network, str]:
    """A,B,CAPACITY[,METRIC[,DELAY]]: a link called A-B. What is left out is guessed."""
    form = "A,B,CAPACITY[,METRIC[,DELAY_MS]], such as lon1,fra1,100G"
    a, b, capacity, metric, delay = _fields(text, form, (3, 4, 5))
    ends = {known(end, "router", network.router_index) for end in (a, b)}
    names = (f"{a}-{b}" + (f"-{number}" if number > 1 else "") for number in count(1))
    name = next(name for name in names if name not in network.link_index)
    size = values.rate(capacity)
    link = Link(name, a, b, size, size)
    twins = (k for k in network.links if {k.a, k.b} == ends)
    if twin := min(twins, key=lambda k: k.delay_ms is None, default=None):
        there, back = (twin.metric, twin.metric_ba)[:: 1 if twin.a == a else -1]
        link = replace(link, metric=there, metric_ba=back, delay_ms=twin.delay_ms)
    else:
        usual = median_low(k.metric for k in network.links)
        link = replace(link, metric=usual, metric_ba=usual, delay_ms=_likely_delay(network, link))
    if metric:
        link = replace(link, metric=values.whole(metric), metric_ba=values.whole(metric))
    if delay:
        link = replace(link, delay_ms=values.delay(delay))
    facts = [f"{size / 1000:g} Gbit/s", f"metric {link.metric}" + ("" if metric else " assumed")]
    if link.delay_ms is not None:
        facts.append(f"{link.delay_ms:.3g} ms" + ("" if delay else " assumed"))
    elif has_delays(network):
        facts.append("delay unknown")
    if any(k.srlgs for k in network.links):
        facts.append("in no SRLG")
    network = replace(network, links=(*network.links, link))
    return network, f"link {name} is added ({', '.join(facts)})"


def _arc(network: Network, link: Link) -> float:
    """The angle between a link's ends on the globe; NaN without their coordinates."""
    if link.b not in network.router_index:
        return np.nan
    ends = network.router(link.a), network.router(link.b)
    lon, lat = np.radians(np.array([(end.lon, end.lat) for end in ends], np.float64).T)
    across = np.cos(lat).prod() * np.sin((lon[1] - lon[0]) / 2) ** 2
    return float(2 * np.arcsin(np.sqrt(np.clip(np.sin((lat[1] - lat[0]) / 2) ** 2 + across, 0, 1))))


def _likely_delay(network: Network, link: Link) -> float | None:
    """The network's usual delay for that distance, or else its median delay."""
    measured = [(k.delay_ms, _arc(network, k)) for k in network.links if k.delay_ms is not None]
    paces = [delay / arc for delay, arc in measured if arc > 0]
    if paces and not np.isnan(arc := _arc(network, link)):
        return round(median(paces) * arc, 3)
    return median(delay for delay, _ in measured) if measured else None


def _resized(link: Link, size: str) -> Link:
    if size.lower().endswith("x"):
        return scaled(link, values.number(size[:-1]))
    if found := _IN_MEMBERS.fullmatch(size):
        count, each = int(found[1]), values.rate(found[2])
        return replace(scaled(link, count * each / link.capacity), members=count)
    if size.startswith("+") and not size[-1].isalpha():
        return with_members(link, link.members + values.whole(size))
    if size.startswith("+"):
        more = values.rate(size)
        return replace(link, capacity=link.capacity + more, capacity_ba=link.capacity_ba + more)
    return replace(link, capacity=values.rate(size), capacity_ba=values.rate(size))


def upgrade(network: Network, text: str) -> tuple[Network, str]:
    """LINK=+2 for more members, LINK=3x100G for so many in all, a capacity, +CAPACITY, or 2x.

    A capacity is made of members of today's size if it can be, and else of faster or slower ones.
    """
    name, _, size = (part.strip() for part in text.rpartition("="))
    if not name:
        raise ValueError("write it as LINK=+MEMBERS, LINK=CAPACITY or LINK=2x, as in lon-ams=400G")
    index = network.all_link_index
    if name not in index:
        name = link_between(network, name) or name.removeprefix("link ").removeprefix("exit ")
    link = network.all_links[index[known(name, "link", index)]]
    if link.capacity >= UNLIMITED:
        raise ValueError("this exit has no capacity to upgrade. Give it one in exits.csv")
    try:
        new = _resized(link, size)
    except ValueError as error:
        raise ValueError(f"{error}. Or give members, as in +2 or 3x100G, or a multiple") from None
    if 0 < new.capacity < link.capacity:
        log.warning(
            f"--upgrade {quote(text)} makes the link smaller. A bare number is Mbit/s: "
            "write 400G for a capacity, or +3 for more members"
        )
    members = link.members * new.capacity / link.capacity
    whole = 0.5 <= members < math.inf and math.isclose(members, round(members))
    if whole and not _IN_MEMBERS.fullmatch(size):
        new = replace(new, members=round(members))
    words = f"link {name} goes from {link.capacity / 1000:g} to {new.capacity / 1000:g} Gbit/s"
    if new.members > 1:
        words += f", as {new.members} x {new.capacity / new.members / 1000:g}"
        words += (
            "" if whole else f" in place of its members of {link.capacity / link.members / 1000:g}"
        )
    return with_link(network, new), words


def with_members(link: Link, members: int) -> Link:
    """The link with that many members of its own size."""
    there, back = (size * members / link.members for size in (link.capacity, link.capacity_ba))
    return replace(link, capacity=there, capacity_ba=back, members=members)


def scaled(link: Link, factor: float) -> Link:
    """The link with its capacity multiplied, both ways."""
    return replace(link, capacity=link.capacity * factor, capacity_ba=link.capacity_ba * factor)


def grow(network: Network, text: str) -> tuple[Network, str]:
    """PERCENT: more of every demand, and of its box and hose."""
    share = parse_share(text, "--grow")
    rates = network.traffic.rates * (1 + share)
    traffic = _mapped(network.traffic, rates, lambda _, bound: bound * (1 + share))
    return replace(network, traffic=traffic), f"all traffic grows by {100 * share:g}%"


def add_demand(network: Network, text: str) -> tuple[Network, str]:
    """SOURCE,TARGET,RATE: steady traffic on top of what the pair has."""
    source, target, rate = _fields(text, "SOURCE,TARGET,RATE, such as lon1,fra1,20G", (3,))
    index, size = network.end_index, values.rate(rate)
    if known(source, "router", index) == known(target, "router", index):
        raise ValueError("a demand needs two different routers")
    extra = np.zeros(network.traffic.rates.shape[1:])
    extra[index[source], index[target]] = size
    totals = {"max_sent": extra.sum(axis=1), "max_received": extra.sum(axis=0)}
    rates = network.traffic.rates + extra
    traffic = _mapped(network.traffic, rates, lambda name, bound: bound + totals.get(name, extra))
    words = f"{source} sends {size / 1000:g} Gbit/s more to {target}"
    return replace(network, traffic=traffic), words
