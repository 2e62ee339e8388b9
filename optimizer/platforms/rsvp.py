"""A plan's TE links and LSPs as RSVP-TE tunnels, for every platform that signals them."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network
from typing import Literal, Self

from ..model import Addressing, Direction, Host, Lsp, Network, Plan, Port, TeLink
from ..model.identifiers import identifiers
from .tunnels import Tunnels

# For platforms that number their tunnels: far from the low numbers that operators use.
_TUNNEL_NUMBERS = range(30000, 60000)
# For platforms that steer by a next hop of their own. RFC 2544 keeps these from any customer.
_STEERING_RANGE = IPv4Network("198.18.0.0/15")
# Shares go to routers as whole parts of this.
WHOLE = 1000


@dataclass(frozen=True)
class IgpShare(Lsp):
    """An LSP that stands in for one of the IGP's paths."""


@dataclass(frozen=True)
class Tunnel:
    """One RSVP-TE LSP at its head end.

    `name` ends in a hash of all that defines the tunnel but its metric, so a later plan never
    edits a tunnel: it builds a new one, moves the traffic, and removes the old one.
    """

    name: str
    kind: Literal["te-link", "reverse", "lsp", "igp-share"]
    tail: Host
    hops: tuple[Port, ...]
    metric: int | None = None
    weight: int | None = None
    number: int = 0


@dataclass
class Rsvp(Tunnels):
    """One router's part in the tunnels.

    `ports` carry tunnels, `protected` ones need a bypass, and `next_hops` gives the address that
    stands for each tail end, by host name, in the BGP routes of a head end that steers by it.
    """

    heads: list[Tunnel] = field(default_factory=list)
    ports: set[Port] = field(default_factory=set)
    protected: set[Port] = field(default_factory=set)
    next_hops: dict[str, IPv4Address] = field(default_factory=dict)

    @property
    def tails(self) -> list[Host]:
        """The routers to which this one steers shares."""
        return list({t.tail.hostname: t.tail for t in self.heads if t.weight}.values())

    @property
    def splits(self) -> bool:
        """Whether this router shares one pair's traffic between several tunnels."""
        return sum(bool(tunnel.weight) for tunnel in self.heads) > len(self.tails)

    @property
    def names(self) -> set[str]:
        """The names of the LSPs that start here."""
        return {tunnel.name for tunnel in self.heads}

    @classmethod
    def by_router(cls, network: Network, plan: Plan, addressing: Addressing) -> dict[str, Self]:
        """Each router's part. The plan has its IGP shares as LSPs."""
        loopbacks = {str(host.loopback): name for name, host in addressing.hosts.items()}
        slots = _spread(loopbacks, range(1, _STEERING_RANGE.num_addresses - 1))
        steering = {loopbacks[key]: _STEERING_RANGE[slot] for key, slot in slots.items()}
        routers: dict[str, Self] = {}
        for path, tunnel in _tunnels(network, plan, addressing):
            head = routers.setdefault(path[0].source, cls())
            head.heads.append(tunnel)
            if tunnel.weight:
                head.next_hops[tunnel.tail.hostname] = steering[path[-1].target]
            for index in (d.index ^ back for d in path for back in (0, 1)):
                if port := addressing.ports.get(index):
                    router = routers.setdefault(port.direction.source, cls())
                    router.ports.add(port)
                    if tunnel.kind == "lsp" and port.direction in path:
                        router.protected.add(port)
        for router in routers.values():
            numbers = _spread((tunnel.name for tunnel in router.heads), _TUNNEL_NUMBERS)
            router.heads = [replace(tunnel, number=numbers[tunnel.name]) for tunnel in router.heads]
        return routers


def _spread(keys: Iterable[str], slots: range) -> dict[str, int]:
    """A slot for each key, which depends on the other keys only where two hashes collide."""
    owners: dict[int, str] = {}
    for key in sorted(keys):
        slot = zlib.crc32(key.encode())
        while slots[slot % len(slots)] in owners:
            slot += 1
        owners[slots[slot % len(slots)]] = key
    return {key: slot for slot, key in owners.items()}


def _tunnels(
    network: Network, plan: Plan, addressing: Addressing
) -> Iterator[tuple[tuple[Direction, ...], Tunnel]]:
    planned: tuple[TeLink | Lsp, ...] = (*plan.te_links, *plan.lsps)
    for entry in planned:
        path = network.walk(entry.source, entry.links)
        tunnel = Tunnel(entry.name, "te-link", addressing.hosts[entry.target], ())
        if isinstance(entry, TeLink):
            back = network.walk(entry.target, entry.links[::-1])
            head = addressing.hosts[entry.source]
            idle = Tunnel(entry.name, "reverse", head, (), network.igp.max_metric)
            ways = [(path, replace(tunnel, metric=entry.metric)), (back, idle)]
        else:
            weight = max(round(entry.share * WHOLE), 1)
            kind: Literal["igp-share", "lsp"] = "igp-share" if type(entry) is IgpShare else "lsp"
            ways = [(path, replace(tunnel, kind=kind, weight=weight))]
        for way, tunnel in ways:
            # A hop is the next router's end of the link. A LAN has no such end.
            hops = tuple(addressing.ports[d.index ^ 1] for d in way if d.target in addressing.hosts)
            essence = (entry.name, entry.source, entry.links, tunnel.kind, tunnel.weight)
            stem = identifiers([entry.name], 15)[entry.name]
            name = f"igptune-{stem}-{zlib.crc32(ascii(essence).encode()):08x}"
            yield way, replace(tunnel, name=name, hops=hops)
