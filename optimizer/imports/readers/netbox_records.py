"""What NetBox knows of devices, interfaces and cables, whichever export it came from."""

import re
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

from ..draft import Place, Values

# A type is a slug, as in 100gbase-x-qsfp28, or a label, as in QSFP28 (100GE).
_ETHERNET = re.compile(r"^([0-9.]{1,5})([gt]?)base|[(/]([0-9.]{1,5})([mgt])e\b")
_SONET = re.compile(r"\boc-?([0-9]{1,4})")
_MEGABITS = {"": 1.0, "m": 1.0, "g": 1e3, "t": 1e6}


class PortId(NamedTuple):
    """A port of a device. The end of a circuit has no device."""

    device: str
    name: str


@dataclass
class NetboxPort:
    """An interface. `speed` is Mbit/s. `peers` are its far ends, past panels and circuits."""

    place: Place
    label: str = ""
    type: str = ""
    speed: float | None = None
    idle: bool = False
    management: bool = False
    lag: str = ""
    parent: str = ""
    addresses: list[str] = field(default_factory=list)
    peers: list[PortId] = field(default_factory=list)

    @property
    def is_lag(self) -> bool:
        """Whether its type is that of a LAG."""
        return self.type.lower() == "lag" or "(LAG)" in self.type

    @property
    def type_speed(self) -> float | None:
        """Mbit/s, as its type says."""
        if found := _ETHERNET.search(self.type.lower()):
            number, prefix = found[1] or found[3], found[2] or found[4] or ""
            return float(number) * _MEGABITS[prefix] if number.count(".") < 2 else None
        found = _SONET.search(self.type.lower())
        return round(51.84 * int(found[1]), 2) if found else None


class Cable(NamedTuple):
    """`kinds` has each side's type of termination, as in dcim.interface, if the export has it."""

    place: Place
    sides: tuple[list[PortId], list[PortId]]
    kinds: tuple[str, str]
    idle: bool


class NetboxDevice(NamedTuple):
    """`values` are columns of routers.csv."""

    place: Place
    values: Values
    address: str
    platform: str
    idle: bool


@dataclass
class Netbox:
    """All exports of one import.

    `has_lags` says that one shows the members of LAGs, and `has_states` which paths are in service.
    """

    ports: dict[PortId, NetboxPort] = field(default_factory=dict)
    cables: list[Cable] = field(default_factory=list)
    devices: dict[str, NetboxDevice] = field(default_factory=dict)
    has_lags: bool = False
    has_states: bool = False
    # For each kind of record in the REST API's pages: a file, and how many are promised and seen.
    pages: dict[str, tuple[str, int, int]] = field(default_factory=dict)

    def add_port(self, end: PortId, port: NetboxPort) -> None:
        """Add an interface, or what another export knows of it."""
        known = self.ports.setdefault(end, port)
        if port.type and not known.type:
            known.place = port.place
        addresses = list(dict.fromkeys(known.addresses + port.addresses))
        for name in (each.name for each in fields(port)):
            setattr(known, name, getattr(known, name) or getattr(port, name))
        known.addresses = addresses

    @cached_property
    def file(self) -> str:
        """The file that capacities come from, or else any. Only for when all are read."""
        ports = sorted(self.ports.values(), key=lambda port: not port.type)
        records: list[NetboxPort | Cable | NetboxDevice] = [
            *ports,
            *self.cables,
            *self.devices.values(),
        ]
        return records[0].place.file if records else ""
