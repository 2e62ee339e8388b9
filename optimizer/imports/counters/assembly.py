"""From the samples of ports to the load of each link direction and each router's edge totals."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...formats.text import refusal
from ...model import Floats
from ...model.counters import Counters
from ...model.mistakes import left_out, listed, quote
from .edges import edge_ports
from .ports import Meter, Ports, Way
from .samples import Samples

log = logging.getLogger(__name__)

_APART = 0.1  # of a load, between the counters at its two ends
_NOISE = 0.002  # of a link's capacity
_BALANCED = 0.02  # of what a pure transit router carries
_SMALL = 0.02  # of a router's traffic, on all the ports that may be taken at their usual rate
_LONG = 12  # periods
_WAYS: tuple[Way, Way] = "out", "in"


@dataclass
class PortUses:
    """The ports outside the backbone, by router, and the routers that only carry transit."""

    edge: dict[str, list[str]] = field(default_factory=dict)
    members: dict[str, list[str]] = field(default_factory=dict)
    skipped: dict[str, list[str]] = field(default_factory=dict)
    transit: list[str] = field(default_factory=list)


def counters_of(ports: Ports, samples: Samples, source: str) -> tuple[Counters, PortUses]:
    """The counters of every period. `source` is the file or server, for messages."""
    network = ports.network
    samples.line_up()
    loads = _loads(ports, samples)
    if not (loads > 0).any():
        raise refusal(source, "no link has a load", _why_no_load(ports, samples))
    shape = len(samples.periods), len(network.routers)
    sent, received = np.empty(shape, order="F"), np.empty(shape, order="F")
    for name, at in network.router_index.items():
        sent[:, at] = samples.rates(Meter(name, "sent"))
        received[:, at] = samples.rates(Meter(name, "received"))
    given = {meter.router for meter in samples.runs if meter.way in ("sent", "received")}
    uses, blind = _port_uses(ports, samples, given)
    local = np.array([name in uses.edge for name in network.router_index])
    for name, edge in uses.edge.items():
        sent[:, network.router_index[name]] = _total(samples, name, edge, "in")
        received[:, network.router_index[name]] = _total(samples, name, edge, "out")
    for name, at in network.router_index.items() if uses.edge else ():
        # An export that has the router's loopback would have its edge ports too.
        role = network.routers[at].role
        whole = role == "core" or (role is None and name in {*uses.skipped, *uses.members})
        if whole and name not in {*given, *blind, *uses.edge} and _is_balanced(ports, name, loads):
            sent[:, at] = received[:, at] = 0
            uses.transit.append(name)
    _report(ports, uses, blind)
    counters = Counters(loads, sent, received, samples.periods, local if local.any() else None)
    if (empty := np.isnan(loads).all(axis=1)).any():
        names = [samples.periods[at] for at in np.flatnonzero(empty).tolist()]
        left_out("periods in which no link has a load", names)
        counters = counters.at(np.flatnonzero(~empty))
    return counters, uses


def _loads(ports: Ports, samples: Samples) -> Floats:
    """What the sender counted, or else the receiver. A port by its exact name comes first."""
    directions = ports.network.directions
    meters = defaultdict(list)
    for meter in samples.runs:
        if meter.direction is not None:
            exact = meter.port == directions[meter.direction].interface
            meters[meter.direction ^ (meter.way == "in")].append((meter.way == "in", -exact, meter))
    loads = np.full((len(samples.periods), len(directions)), np.nan, order="F")
    apart = []
    for index, found in meters.items():
        found.sort(key=lambda each: each[:2])
        loads[:, index] = samples.first_known([meter for *_, meter in found])
        if found[0][0] == found[-1][0]:
            continue
        way, far = directions[index], next(meter for inbound, _, meter in found if inbound)
        both = np.array([samples.rates(found[0][2]), samples.rates(far)])
        both = both[:, ~np.isnan(both).any(axis=0)]
        out, in_ = np.median(both, axis=1) if both.size else (0, 0)
        if abs(out - in_) > max(_APART * max(out, in_), _NOISE * way.capacity):
            apart.append(
                f"{way.link.name} ({way.source} sends {out:,.0f} Mbit/s, "
                f"{way.target} receives {in_:,.0f})"
            )
    if apart:
        log.warning(
            f"the two ends of a link disagree, and the sender was believed: {listed(apart, 3)}. "
            "Check the interfaces in links.csv"
        )
    return loads


def _why_no_load(ports: Ports, samples: Samples) -> str:
    if ports.strangers and not samples.runs:
        return (
            f"None of these is a router of the network: {ports.skipped_devices()}. "
            "Give the routers such names under aliases in routers.csv"
        )
    others = [f"{m.router} {m.port}" for m in samples.runs if m.port and m.direction is None]
    if others and all(meter.direction is None for meter in samples.runs):
        return (
            f"None of these is an interface in links.csv: {listed(others, 3)}. Fill in a_interface "
            "and b_interface there, as `igptune pull` does"
        )
    return "Add rows with from, to and load in Mbit/s"


def _port_uses(ports: Ports, samples: Samples, given: set[str]) -> tuple[PortUses, dict[str, str]]:
    """Also, for each router that has one, a link whose port cannot be told from the others."""
    network, uses, blind = ports.network, PortUses(), {}
    meters: defaultdict[str, dict[str | None, Meter]] = defaultdict(dict)
    seen = {meter.direction for meter in samples.runs}
    for meter in samples.runs:
        meters[meter.router][meter.port] = meter
    for name in network.router_index:
        own = {port: meter for port, meter in meters[name].items() if port}
        backbone = {
            port: network.directions[meter.direction].link.members
            for port, meter in own.items()
            if meter.direction is not None
        }
        for way in ports.leaving[name]:
            if way.index not in seen and way.link.status != "down":
                blind[name] = way.interface or f"the port of {way.link.name}"
        edge: list[str] = []
        if name not in blind and name not in given:
            rates = {
                port: np.array([samples.usual(meter._replace(way=way)) for way in _WAYS])
                for port, meter in own.items()
                if port in backbone or any(samples.is_busy(meter._replace(way=w)) for w in _WAYS)
            }
            edge, members = edge_ports(rates, backbone)
            uses.edge |= {name: edge} if edge else {}
            uses.members |= {name: members} if members else {}
        taken = {*backbone, *edge, *uses.members.get(name, ())}
        if skipped := [port for port in own if port not in taken]:
            uses.skipped[name] = skipped
    return uses, blind


def _total(samples: Samples, router: str, edge: list[str], way: Way) -> Floats:
    """The sum of some ports, or NaN where one that matters has no sample.

    A port that has none for long at the start or the end was not there yet, or no longer.
    """
    meters = [Meter(router, way, port) for port in edge]
    usual = np.nan_to_num([samples.usual(meter) for meter in meters])
    total, known = np.zeros(len(samples.periods)), np.zeros(len(samples.periods), np.bool_)
    for meter, size in zip(meters, usual, strict=True):
        rates = samples.rates(meter)
        present = np.flatnonzero(~np.isnan(rates))
        known[present] = True
        if len(present) and size <= _SMALL * usual.sum() / len(edge):
            rates[np.isnan(rates)] = size
        elif len(present):
            rates[: present[0] * (present[0] > _LONG)] = 0
            rates[present[-1] + 1 :] = 0 if len(rates) - present[-1] > _LONG else np.nan
        total += rates
    return np.where(known, total, np.nan)


def _is_balanced(ports: Ports, router: str, loads: Floats) -> bool:
    ways = [way.index for way in ports.leaving[router] if way.link.status != "down"]
    out, in_ = loads[:, ways].sum(axis=1), loads[:, np.array(ways, int) ^ 1].sum(axis=1)
    known = ~np.isnan(out + in_)
    return bool(known.any() and np.median((np.abs(out - in_) - _BALANCED * out)[known]) <= 0)


def _report(ports: Ports, uses: PortUses, blind: dict[str, str]) -> None:
    def count(by_router: dict[str, list[str]]) -> int:
        return sum(map(len, by_router.values()))

    if uses.edge:
        note = f"Took the edge totals of {len(uses.edge):,} routers from {count(uses.edge):,} ports"
        if uses.members:
            note += f", leaving out {count(uses.members):,} that add up to a bundle"
        log.info(note)
    if uses.transit:
        log.info(f"Took these for pure transit, having no edge port: {listed(uses.transit, 5)}")
    ports.warn_of_idle_patterns()
    parts = []
    if uses.skipped:
        names = [port for skipped in uses.skipped.values() for port in skipped]
        parts.append(f"ports outside the backbone: {listed(map(quote, names), 5)}")
    if ports.strangers:
        parts.append(f"devices outside the network: {ports.skipped_devices()}")
    doubtful = [f"{name} {port}" for name, port in blind.items() if name in uses.skipped]
    message = f"skipped {'; and '.join(parts)}"
    if doubtful:
        message += (
            f". A router's other ports give its edge totals only if all its backbone ports are "
            f"there, and these are not: {listed(doubtful, 5)}"
        )
    if doubtful or ports.strangers:
        log.warning(message)
    elif parts:
        log.info(message[0].upper() + message[1:])
