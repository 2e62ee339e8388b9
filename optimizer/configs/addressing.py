"""Host names, loopbacks, SIDs, interface names and addresses: the files' own, or invented ones."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from ipaddress import IPv4Interface, IPv4Network
from itertools import count

from ..errors import InputError, Mistake
from ..model import Addressing, Direction, Host, Network, Port, Router
from ..model.identifiers import identifiers
from ..platforms import PLATFORM_NAMES, platform_named

_LOOPBACK_RANGES = ("10.255.0.0/16", "172.31.0.0/16")
_LINK_RANGES = ("10.0.0.0/10", "172.16.0.0/13")


class _Pool:
    """Hands out subnets that overlap none in use.

    A subnet is known by its prefix's bits after a leading 1, so that a shift gives those around it.
    """

    def __init__(self, used: Iterable[IPv4Network]) -> None:
        self._used: set[int] = set()
        self._partly_used: set[int] = set()
        for subnet in used:
            self._take(subnet)

    @staticmethod
    def _enclosing(subnet: IPv4Network) -> list[int]:
        """Itself first."""
        bits = 1 << 32 | int(subnet.network_address)
        return [bits >> shift for shift in range(32 - subnet.prefixlen, 33)]

    def _take(self, subnet: IPv4Network) -> None:
        enclosing = self._enclosing(subnet)
        self._used.add(enclosing[0])
        self._partly_used.update(enclosing)

    def subnets(self, ranges: Iterable[str], prefix_length: int) -> Iterator[IPv4Network]:
        for block in ranges:
            for subnet in IPv4Network(block).subnets(new_prefix=prefix_length):
                enclosing = self._enclosing(subnet)
                if enclosing[0] not in self._partly_used and self._used.isdisjoint(enclosing):
                    self._take(subnet)
                    yield subnet
        raise InputError("no private addresses are left to assign. Give addresses in the files")


def assign(network: Network, platform: str | None = None) -> Addressing:
    """Name and number everything, keeping what the files give.

    `platform` overrides every router's own, and then interface names that do not fit it are
    replaced.
    """
    if platform is not None and platform not in PLATFORM_NAMES:
        raise InputError(f"--platform {platform!r} is not known. Give {', '.join(PLATFORM_NAMES)}")
    loopbacks = {r.name: IPv4Interface(r.loopback).ip for r in network.routers if r.loopback}
    given = {d.index: IPv4Interface(d.address) for d in network.directions if d.address}
    pool = _Pool([*map(IPv4Network, loopbacks.values()), *(a.network for a in given.values())])
    spare_loopbacks = (s[0] for s in pool.subnets(_LOOPBACK_RANGES, 32) if s[0].packed[-1] % 255)
    addresses = _link_addresses(network, given, pool)
    ends = identifiers([*network.router_index, *(lan.name for lan in network.lans)], 63)
    links = identifiers(list(network.link_index), 63)
    leaving = defaultdict(list)
    for direction in network.directions:
        leaving[direction.source].append(direction)

    sids = {router.sid for router in network.routers}
    spare_sids = (sid for sid in count(1) if sid not in sids)

    hosts = {}
    mistakes: list[Mistake] = []
    for router in network.routers:
        target = platform or router.capabilities.name
        own = leaving[router.name]
        kept = _kept_names(router, own, platform, mistakes)
        taken = {name.partition(".")[0] for name in kept.values()}
        naming = platform_named(target).interfaces
        spare = map(naming.invented.format, count(naming.first))
        free = (name for name in spare if name.partition(".")[0] not in taken)
        ports = tuple(
            Port(
                direction,
                kept.get(direction.index) or next(free),
                addresses[direction.index],
                f"{links[direction.link.name]} to {ends[direction.target]}",
                lan=direction.target not in network.router_index,
                invented_name=direction.index not in kept,
                invented_address=given.get(direction.index) != addresses[direction.index],
            )
            for direction in own
        )
        loopback = loopbacks.get(router.name) or next(spare_loopbacks)
        sid = next(spare_sids) if router.sid is None else router.sid
        hosts[router.name] = Host(
            router, ends[router.name], target, loopback, not router.loopback, ports, sid
        )
    if mistakes:
        raise InputError(mistakes)
    return Addressing(hosts, {p.direction.index: p for h in hosts.values() for p in h.ports})


def _kept_names(
    router: Router, directions: list[Direction], override: str | None, mistakes: list[Mistake]
) -> dict[int, str]:
    """The given interface names that fit the platform being rendered, by direction index."""
    platform = platform_named(override or router.platform)
    naming = platform.interfaces
    if not naming.keeps_foreign and router.platform not in (None, platform.name):
        return {}
    kept: dict[int, str] = {}
    for direction in directions:
        name = direction.interface
        if name is None:
            continue
        if "." not in name:
            name += naming.default_unit
        if re.fullmatch(naming.pattern, name, re.ASCII) and name not in kept.values():
            kept[direction.index] = name
        elif override is None:
            problem = (
                f"link {direction.link.name!r}: {router.name!r} cannot have "
                f"{'a second' if name in kept.values() else 'an'} interface named {name!r} "
                f"on {platform.capabilities.title}"
            )
            fix = "Correct the name, or the router's platform in routers.csv"
            mistakes.append(Mistake(problem, fix, "links.csv"))
    return kept


def _link_addresses(
    network: Network, given: dict[int, IPv4Interface], pool: _Pool
) -> dict[int, IPv4Interface]:
    """An address for every port. Ports of one link or LAN share the subnet that any of them has."""
    segments: dict[int | str, list[int]] = defaultdict(list)
    for direction in network.directions:
        if direction.source in network.router_index:
            to_router = direction.target in network.router_index
            segments[direction.index // 2 if to_router else direction.target].append(
                direction.index
            )
    spare: dict[int, Iterator[IPv4Network]] = {}
    addresses = {}
    for segment, members in segments.items():
        known = {i: given[i] for i in members if i in given}
        subnets = {address.network for address in known.values()}
        subnet = subnets.pop() if len(subnets) == 1 else None
        if subnet is None or _room(subnet) < len(members):
            # No subnet, or an unnumbered link: its /32s have no room for the neighbour.
            length = 31 if isinstance(segment, int) else 32 - (len(members) + 1).bit_length()
            subnet, known = next(spare.setdefault(length, pool.subnets(_LINK_RANGES, length))), {}
        taken = {address.ip for address in known.values()}
        free = [ip for ip, _ in zip(subnet.hosts(), members, strict=False) if ip not in taken]
        for index in members:
            addresses[index] = known.get(index) or IPv4Interface((free.pop(0), subnet.prefixlen))
    return addresses


def _room(subnet: IPv4Network) -> int:
    return subnet.num_addresses - (2 if subnet.prefixlen < 31 else 0)
