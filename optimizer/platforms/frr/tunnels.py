"""Tunnels on FRR, which has no RSVP: VXLAN devices whose outer packets follow static routes.

A pinned tunnel ends at an address that the IGP does not know, so only its own routes lead there.
A loose tunnel ends at a loopback, so it follows the IGP. It serves as a link's bypass, as the
IGP's share of a pair, and as the way of an LSP or a policy that is down.

A lab forwards no labels, so it builds a policy like an LSP, with a loose tunnel for each hop.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network
from itertools import chain, pairwise
from typing import final

from ...errors import InputError
from ...model import Addressing, Lsp, Network, Plan, Policy, Port, TeLink
from ..tunnels import Tunnels

# Set aside for benchmarks by RFC 2544, so no customer has it. Each tunnel takes four addresses.
_RANGE = IPv4Network("198.18.0.0/15")
_SLOTS = _RANGE.num_addresses // 4
_FIRST_NUMBER = 100_000  # of VNIs and routing tables, clear of the low ones that operators use
_FALLBACK_DISTANCE = 200  # of a floating static route: above the pinned one, and above any IGP's
# Shares go to the kernel as whole parts of this. It takes weights up to 256.
_WHOLE = 200


@dataclass(frozen=True)
class Slot:
    """A tunnel's own addresses, and its `number`: a VNI, or a routing table."""

    kind: str
    index: int

    @property
    def number(self) -> int:
        return _FIRST_NUMBER + self.index

    @property
    def device(self) -> str:
        """The name of the interface, at both ends."""
        return f"{self.kind}{self.number}"

    @property
    def mac(self) -> str:
        """The MAC address of the receiving end, which a one-way tunnel cannot ask for."""
        return "02:00:00:" + self.number.to_bytes(3, "big").hex(":")

    def outer(self, at_tail: bool = True) -> IPv4Address:
        """Where a pinned tunnel's packets are addressed to."""
        return _RANGE[4 * self.index + at_tail]

    def inner(self, at_tail: bool = True) -> IPv4Address:
        """The address of one end, inside the tunnel."""
        return _RANGE[4 * self.index + 2 + at_tail]


@dataclass(frozen=True)
class StaticRoute:
    """A static route for one address. Without a `gateway`, it discards."""

    address: IPv4Address
    gateway: IPv4Address | None = None
    interface: str | None = None
    distance: int | None = None
    table: int | None = None


@final
@dataclass
class FrrTunnels(Tunnels):
    """One router's part in the tunnels.

    `te_links` has each TE link that ends here, whether this is its tail, and this end's metric.
    `senders` has the one-way tunnels that start here, with the address that each sends to.
    `watches` are routing tables that take over an LSP or a policy when one of its routers is gone.
    `splits` has the weight of each tunnel to a tail's loopback, by that loopback and a table.
    """

    templates = ("tunnels.j2", "tunnels.sh.j2")

    te_links: list[tuple[Slot, bool, int]] = field(default_factory=list)
    senders: dict[Slot, IPv4Address] = field(default_factory=dict)
    receivers: list[Slot] = field(default_factory=list)
    routes: list[StaticRoute] = field(default_factory=list)
    watches: list[int] = field(default_factory=list)
    splits: dict[tuple[IPv4Address, int], list[tuple[Slot, int]]] = field(default_factory=dict)

    @property
    def names(self) -> set[str]:
        """The Linux devices that send from here."""
        return {slot.device for slot in (*self.senders, *(slot for slot, _, _ in self.te_links))}

    @classmethod
    def by_router(
        cls, network: Network, plan: Plan, addressing: Addressing
    ) -> "dict[str, FrrTunnels]":
        """Each router's part."""
        builder = _Builder(network, addressing)
        for te_link in plan.te_links:
            builder.add_te_link(te_link)
        # Of two tunnels with one hash, the later moves. Policies come last, so they move no LSP.
        lsps = defaultdict(list)
        for lsp in plan.lsps:
            lsps[lsp.source, lsp.target].append(lsp)
        pairs = defaultdict(list)
        for each in chain[Lsp | Policy](*lsps.values(), plan.policies):
            pairs[each.source, each.target].append((builder.add_steered(each), each.share))
        for (source, target), shares in pairs.items():
            builder.add_split(source, target, shares)
        return dict(builder.parts)


def te_devices(network: Network, plan: Plan, addressing: Addressing) -> list[str]:
    """The interface name of each of the plan's TE links."""
    builder = _Builder(network, addressing)
    return [builder.add_te_link(te_link).device for te_link in plan.te_links]


def watched(network: Network, steered: Lsp | Policy) -> list[str]:
    """The routers after the head end, which uses the tunnel while its IGP reaches them all."""
    if isinstance(steered, Policy):
        return [*steered.via, steered.target]
    path = network.walk(steered.source, steered.links)
    return [way.target for way in path if way.target in network.router_index]


class _Builder:
    def __init__(self, network: Network, addressing: Addressing) -> None:
        self.parts: defaultdict[str, FrrTunnels] = defaultdict(FrrTunnels)
        self._network = network
        self._ports = addressing.ports
        self._loopbacks = {name: host.loopback for name, host in addressing.hosts.items()}
        self._slots: dict[str, Slot] = {}
        used = [port.address.network for port in self._ports.values()]
        used += map(IPv4Network, self._loopbacks.values())
        self._taken = {
            (int(address) - int(_RANGE[0])) // 4
            for subnet in used
            if subnet.overlaps(_RANGE)
            for address in (subnet if subnet.subnet_of(_RANGE) else _RANGE)
        }

    def _slot(self, kind: str, *identity: object) -> Slot:
        """The slot that a hash picks, so that a tunnel keeps it from one plan to the next."""
        key = json.dumps([kind, *identity])
        if key not in self._slots:
            if len(self._taken) == _SLOTS:
                raise InputError(f"{_RANGE} has no addresses left for tunnels. Use fewer tunnels")
            index = int.from_bytes(hashlib.sha256(key.encode()).digest()[:4], "big") % _SLOTS
            while index in self._taken:
                index = (index + 1) % _SLOTS
            self._taken.add(index)
            self._slots[key] = Slot(kind, index)
        return self._slots[key]

    def _hops(self, tunnel: TeLink | Lsp) -> Iterator[tuple[Port, Port]]:
        """The near and the far port of each hop. Crossing a LAN is one hop."""
        path = self._network.walk(tunnel.source, tunnel.links)
        near = [self._ports[d.index] for d in path if d.index in self._ports]
        far = [self._ports[d.index ^ 1] for d in path if d.index ^ 1 in self._ports]
        return zip(near, far, strict=True)

    def _pin(self, address: IPv4Address, near: Port, far: Port, fallback: Slot | None) -> None:
        self.parts[near.direction.source].routes += [
            StaticRoute(address, far.address.ip, near.name),
            _into(fallback, address),
        ]

    def add_te_link(self, te_link: TeLink) -> Slot:
        slot = self._slot("te", te_link.name, te_link.source, te_link.links)
        self.parts[te_link.source].te_links.append((slot, False, te_link.metric))
        self.parts[te_link.target].te_links.append((slot, True, self._network.igp.max_metric))
        for near, far in self._hops(te_link):
            self._pin(slot.outer(at_tail=True), near, far, None)
            self._pin(slot.outer(at_tail=False), far, near, None)
        return slot

    def add_steered(self, steered: Lsp | Policy) -> Slot:
        head, stops = self.parts[steered.source], watched(self._network, steered)
        direct = self._loose(steered.source, steered.target)
        kind, path = ("lsp", steered.links) if isinstance(steered, Lsp) else ("sr", stops)
        slot = self._slot(kind, steered.name, steered.source, path)
        head.senders[slot] = slot.outer()
        self.parts[steered.target].receivers.append(slot)
        ports = self._hops(steered) if isinstance(steered, Lsp) else None
        for near, far in pairwise([steered.source, *stops]):
            loose = self._loose(near, far)
            if ports:
                self._pin(slot.outer(), *next(ports), loose)
            else:
                self.parts[near].routes.append(_into(loose, slot.outer()))
            # While the IGP reaches that router, this table gives a route that its rule ignores.
            table = self._slot("watch", far).number
            head.routes += [
                StaticRoute(slot.outer(), self._loopbacks[far], table=table),
                _into(direct, slot.outer(), table),
            ]
            if table not in head.watches:
                head.watches.append(table)
        return slot

    def add_split(self, source: str, target: str, shares: list[tuple[Slot, float]]) -> None:
        loose = self._loose(source, target)
        rest = loose, 1 - sum(share for _, share in shares)
        weights = [(slot, round(share * _WHOLE)) for slot, share in (*shares, rest)]
        split = [(slot, weight) for slot, weight in weights if weight > 0]
        self.parts[source].splits[self._loopbacks[target], loose.number] = split

    def _loose(self, source: str, target: str) -> Slot:
        slot = self._slot("igp", source, target)
        if slot not in self.parts[source].senders:
            self.parts[source].senders[slot] = self._loopbacks[target]
            self.parts[target].receivers.append(slot)
        return slot


def _into(tunnel: Slot | None, address: IPv4Address, table: int | None = None) -> StaticRoute:
    """A floating route into a tunnel, or with none, to nowhere, past any default route."""
    if tunnel is None:
        return StaticRoute(address, distance=_FALLBACK_DISTANCE)
    return StaticRoute(address, tunnel.inner(), tunnel.device, _FALLBACK_DISTANCE, table)
