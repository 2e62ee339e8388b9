"""What-if changes that add routers, links, capacity or traffic. Bad values raise ValueError."""

import csv
import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import count
from statistics import median, median_low, mode

import numpy as np

from ..errors import InputError
from ..formats.tables import values
from ..model import Floats, Link, Network, Router, Traffic
from ..model.mistakes import quote, suggest
from ..routing.delays import has_delays
from ..traffic.uncertainty import parse_share

_BOUNDS = ("low", "high", "max_sent", "max_received")


def known(name: str, kind: str, names: Collection[str]) -> str:
    """The name, if it is among `names`."""
    if name not in names:
        fix = suggest(name, names, "Use a name from links.csv")
        raise ValueError(f"the network has no {kind} {quote(name)}. {fix}")
    return name


def with_link(network: Network, link: Link) -> Network:
    """The network with this link in place of the one of its name."""
    return replace(network, links=tuple(link if k.name == link.name else k for k in network.links))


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
    if name in network.router_index:
        raise ValueError("the network has this router already. Give another name")
    router = Router(name, mode(router.platform for router in network.routers))
    if lon or lat:
        router = replace(router, lon=values.number(lon), lat=values.number(lat))
    rates = np.pad(network.traffic.rates, ((0, 0), (0, 1), (0, 1)))
    traffic = _mapped(network.traffic, rates, lambda _, bound: np.pad(bound, (0, 1)))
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


def upgrade(network: Network, text: str) -> tuple[Network, str]:
    """LINK=CAPACITY, or LINK=2x for a multiple of today's. A LAG grows by members if it can."""
    name, _, size = (part.strip() for part in text.rpartition("="))
    if not name:
        raise ValueError("write it as LINK=CAPACITY or LINK=2x, such as lon-ams=400G")
    link = network.links[network.link_index[known(name, "link", network.link_index)]]
    if size.lower().endswith("x"):
        new = scaled(link, values.number(size[:-1]))
    else:
        new = replace(link, capacity=values.rate(size), capacity_ba=values.rate(size))
    words = f"link {name} goes from {link.capacity / 1000:g} to {new.capacity / 1000:g} Gbit/s"
    if link.members > 1:
        members = link.members * new.capacity / link.capacity
        if members >= 0.5 and math.isclose(members, round(members)):
            new = replace(new, members=round(members))
        words += f", as {new.members} x {new.capacity / new.members / 1000:g}"
    return with_link(network, new), words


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
    index, size = network.router_index, values.rate(rate)
    if known(source, "router", index) == known(target, "router", index):
        raise ValueError("a demand needs two different routers")
    extra = np.zeros(network.traffic.rates.shape[1:])
    extra[index[source], index[target]] = size
    totals = {"max_sent": extra.sum(axis=1), "max_received": extra.sum(axis=0)}
    rates = network.traffic.rates + extra
    traffic = _mapped(network.traffic, rates, lambda name, bound: bound + totals.get(name, extra))
    words = f"{source} sends {size / 1000:g} Gbit/s more to {target}"
    return replace(network, traffic=traffic), words
