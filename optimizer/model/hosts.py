"""Routers and interfaces as configs name and number them."""

from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface

from .network import Direction, Router


@dataclass(frozen=True)
class Port:
    """A router's interface on one link. `name` has its unit, on a platform that needs one."""

    direction: Direction
    name: str
    address: IPv4Interface
    description: str
    lan: bool
    invented_name: bool
    invented_address: bool

    @property
    def device(self) -> str:
        """The name without its unit or subinterface."""
        return self.name.partition(".")[0]

    @property
    def unit(self) -> str:
        """The number of the unit or subinterface, or ""."""
        return self.name.partition(".")[2]


@dataclass(frozen=True)
class Host:
    """A router as configs name it. `hostname` is also safe as a file name.

    `sid` is the index of its node SID.
    """

    router: Router
    hostname: str
    platform: str
    loopback: IPv4Address
    invented_loopback: bool
    ports: tuple[Port, ...]
    sid: int

    @property
    def srgb(self) -> range:
        """The labels of its global block."""
        return self.router.srgb

    @property
    def net(self) -> str:
        """The IS-IS address, with the loopback's digits as system ID."""
        digits = "".join(f"{octet:03}" for octet in self.loopback.packed)
        return f"49.0001.{digits[:4]}.{digits[4:8]}.{digits[8:]}.00"


@dataclass(frozen=True)
class Addressing:
    """`hosts` by router name, and `ports` by direction index. Leaving a LAN has no port."""

    hosts: dict[str, Host]
    ports: dict[int, Port]
