"""From NetBox's wires to links: the members of a LAG together, with speeds and addresses."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Interface

from ...model.mistakes import listed, quote
from ..disagreements import short_rate
from ..draft import Place, Values, known, link_name
from .netbox_records import Netbox, PortId
from .netbox_wires import Wire, Wiring

log = logging.getLogger(__name__)

LAG_HINT = "NetBox's CSV of interfaces does not name a port's LAG; its API's JSON does"

Unit = tuple[str, IPv4Interface]  # The name of an interface or subinterface, and its address.


@dataclass
class Bundle:
    """A link and its wires. An end has no name where that is not known, or not its own."""

    a: PortId
    b: PortId
    wires: list[Wire]

    @property
    def idle(self) -> bool:
        """Whether no member is in service."""
        return all(wire.idle for wire in self.wires)

    @property
    def members(self) -> list[Wire]:
        """The wires in service, or all if none is."""
        return [wire for wire in self.wires if not wire.idle] or self.wires


class Bundles:
    """The links in NetBox. What is odd about those that are used is kept for `report`."""

    def __init__(self, netbox: Netbox) -> None:
        self.netbox, self.wiring = netbox, Wiring(netbox)
        self._notes: defaultdict[str, list[str]] = defaultdict(list)
        self.units = self._units()
        self._lags = {
            end: self.wiring.own(PortId(end.device, port.lag))
            for end, port in netbox.ports.items()
            if port.lag
        }
        self._guessed: set[PortId] = set()
        self._with_lags = {end.device for end, port in netbox.ports.items() if port.is_lag}
        if not netbox.has_lags:
            self._guess_lags()
        self._in_lag = defaultdict(list)
        for end, lag in self._lags.items():
            self._in_lag[lag].append(end)
        self.all = self._grouped()
        self._uses = Counter(end for bundle in self.all for end in (bundle.a, bundle.b))

    def _units(self) -> dict[PortId, list[Unit]]:
        """The addresses on each port and on its subinterfaces."""
        units = defaultdict(list)
        for end, port in self.netbox.ports.items():
            parent = self.wiring.own(PortId(end.device, port.parent or end.name.rpartition(".")[0]))
            for text in port.addresses:
                with suppress(ValueError):
                    owner = parent if parent in self.netbox.ports else end
                    units[owner].append((end.name, IPv4Interface(text)))
        return dict(units)

    def _guess_lags(self) -> None:
        """Where one subnet joins LAGs of two devices, their wires with no address are in it."""
        subnets = defaultdict(set)
        for end, units in self.units.items():
            for _, address in units if self.netbox.ports[end].is_lag else ():
                subnets[address.network].add(end)
        pairs = defaultdict(set)
        for lags in subnets.values():
            if len(lags) == 2:
                pairs[frozenset(lag.device for lag in lags)].add(frozenset(lags))
        for wire in self.wiring.wires:
            choices = pairs[frozenset((wire.a.device, wire.b.device))]
            if len(choices) == 1 and wire.a not in self.units and wire.b not in self.units:
                for lag in min(choices):
                    self._lags[wire.a if wire.a.device == lag.device else wire.b] = lag
                    self._guessed.add(lag)

    def _grouped(self) -> list[Bundle]:
        bundles: dict[frozenset[PortId], Bundle] = {}
        first_ends: dict[frozenset[str], str] = {}
        for wire in self.wiring.wires:
            ends = [wire.a, wire.b]
            if (
                first_ends.setdefault(frozenset(e.device for e in ends), wire.a.device)
                != wire.a.device
            ):
                ends.reverse()
            if any(end in self._lags for end in ends):
                ends = [self._lags.get(end, PortId(end.device, "")) for end in ends]
            bundles.setdefault(frozenset(ends), Bundle(ends[0], ends[1], [])).wires.append(wire)
        return list(bundles.values())

    def may_be_member(self, end: PortId) -> bool:
        """Whether a port could be in a LAG that the exports do not show."""
        port = self.netbox.ports.get(end)
        unshown = not self.netbox.has_lags and end not in self.units
        return unshown and end.device in self._with_lags and not (port and port.is_lag)

    def row(self, bundle: Bundle) -> Values:
        """The columns of links.csv."""
        row: Values = {"a": bundle.a.device, "b": bundle.b.device} | self.size(bundle)
        ours, theirs = (self.units.get(end, []) for end in (bundle.a, bundle.b))
        pairs = [(x, y) for x in ours for y in theirs if x[1].network == y[1].network]
        if len({(x[0], y[0]) for x, y in pairs}) > 1:
            self.note("took the first of several subinterfaces", _who(bundle))
        for at, (side, end) in enumerate((("a", bundle.a), ("b", bundle.b))):
            if end.name and self._uses[end] > 1:
                problem = "a LAG that leads to several devices or LAGs is a link to each, unnamed"
                self.note(problem, quote(f"{end.device} {end.name}"))
                continue
            row[f"{side}_interface"] = end.name or None
            if pairs:
                name, address = pairs[0][at]
                row |= {f"{side}_interface": name, f"{side}_address": str(address)}
        return known(row)

    def size(self, bundle: Bundle) -> Values:
        """The capacity if it is known, and the members of a LAG."""
        speeds = [self._speed((wire.a, wire.b)) for wire in bundle.members]
        if bundle.a in self._guessed:
            problem = "took all cables between two devices to be in the LAG that joins them"
            self.note(f"{problem}, since {LAG_HINT}", _who(bundle))
        if len(speeds) < len(bundle.wires):
            self.note("left out members of LAGs that are not in service", _who(bundle))
        return self._total(speeds, [bundle.a, bundle.b])

    def size_at(self, end: PortId) -> Values:
        """The same for one port or LAG, wherever it leads."""
        port = self.netbox.ports[end]
        members = self._in_lag[end] if port.is_lag or self._in_lag[end] else [end]
        idle = {each for each in members if (own := self.netbox.ports.get(each)) and own.idle}
        working = [each for each in members if each not in idle] or members
        return self._total([self._speed([each]) for each in working], [end])

    def _total(self, speeds: Sequence[float | None], ends: list[PortId]) -> Values:
        ports = [self.netbox.ports.get(end) for end in ends]
        stated = [port for port in ports if port and port.is_lag and port.speed]
        total = sum(filter(None, speeds)) if speeds and None not in speeds else None
        who = quote(" ".join(ends[0]))
        if len(set(speeds) - {None}) > 1:
            self.note("members of a LAG differ in speed, and are modelled as equal", who)
        for port in stated:
            if total and port.speed and port.speed != total:
                rates = f"{short_rate(total)}, not {short_rate(port.speed)} ({port.place})"
                self.note("took the sum of a LAG's members, not its own speed", f"{who} {rates}")
        capacity = total or (stated[0].speed if stated else None)
        return known({"capacity": capacity, "members": len(speeds) if len(speeds) > 1 else None})

    def _speed(self, ends: Sequence[PortId]) -> float | None:
        """A speed that is set goes before that of the type, and the slower end decides."""
        ports = {end: self.netbox.ports[end] for end in ends if end in self.netbox.ports}
        for end, port in ports.items():
            if port.speed and port.type_speed and not 1e-3 < port.speed / port.type_speed <= 2:
                rates = f"{short_rate(port.speed)} on a port of {short_rate(port.type_speed)}"
                case = f"{quote(' '.join(end))} {rates} ({port.place})"
                self.note("took speeds that do not fit the port's type; they are kbit/s", case)
        speeds = {port.speed: port for port in ports.values() if port.speed}
        speeds = speeds or {port.type_speed: port for port in ports.values() if port.type_speed}
        if len(speeds) > 1:
            rates = ", not ".join(f"{short_rate(s)} ({speeds[s].place})" for s in sorted(speeds))
            case = f"{quote(' '.join(ends[0]))} {rates}"
            self.note("the ends of a cable differ in speed; took the lower", case)
        return min(speeds, default=None)

    def line(self, bundle: Bundle) -> int:
        """Where a link stands in the main export."""
        ports = (self.netbox.ports.get(end) for end in (bundle.a, bundle.b))
        places: list[Place] = [*(port.place for port in ports if port), bundle.wires[0].place]
        return next((place.line for place in places if place.file == self.netbox.file), 0)

    def note(self, problem: str, case: str) -> None:
        """Keep a warning, to give it once with all of its cases."""
        self._notes[problem].append(case)

    def report(self) -> None:
        """Give the warnings."""
        for problem, cases in self._notes.items():
            log.warning("%s: %s: %s", self.netbox.file, problem, listed(cases, 4))


def _who(bundle: Bundle) -> str:
    return link_name({"a": bundle.a.device, "b": bundle.b.device})
