"""Routers and interfaces as other systems spell them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from .mistakes import listed
from .network import Network

_WITH_PORT = re.compile(r"\[(.+)\](?::[0-9]+)?|([^:]+):[0-9]+")
_INTERFACE = re.compile(r"([0-9]*[a-z][a-z_-]*)(.*)")
_BUNDLE = re.compile(
    r"(?:ae|reth|be|bundle-ether|bundle-pos|po|port-channel|bond|team|lag-?|eth-trunk|lagg|b?agg"
    r"|(?:bridge|route)-aggregation|trk"
    r"|irb\.|vl|vlan|vlanif|bvi?|bdi|br)\d+(?:\.\d+)?",
    re.IGNORECASE,
)
# Short forms that do not begin the long one, or that begin several.
_LONG_FORMS = {
    "be": "bundle-ether",
    "tw": "twogigabitethernet",
    "tf": "twentyfivegige",
    "fh": "fourhundredgige",
    "fo": "fortygig",
    "th": "twohundredgige",
    "po": "port-channel",
}


def link_between(network: Network, text: str) -> str | None:
    """The link that 'A > B' or 'A,B' stands for, if any. ValueError where there are several."""
    for separator in ">,":
        ends = {end.strip() for end in text.split(separator)}
        names = [link.name for link in network.all_links if {link.a, link.b} == ends]
        if len(names) > 1:
            raise ValueError(f"several links join these. Name one of {listed(names)}")
        if names:
            return names[0]
    return None


class RouterNames:
    """Finds a router by its name or any address, in any letter case, with or without a domain.

    A spelling that fits two routers finds neither.
    """

    def __init__(self, others: Mapping[str, Iterable[str | None]]) -> None:
        """`others` has each router's name, with its addresses and aliases."""
        self._names = set(others)
        self._whole: defaultdict[str, set[str]] = defaultdict(set)
        self._hosts: defaultdict[str, set[str]] = defaultdict(set)
        for name, spellings in others.items():
            for spelling in map(_plain, filter(None, (name, *spellings))):
                self._whole[spelling].add(name)
                for host in _without_domains(spelling):
                    self._hosts[host].add(name)

    @classmethod
    def of(cls, network: Network, exits: bool = False) -> "RouterNames":
        """With each router's loopback, aliases and link addresses; if asked, the exits' names."""
        others = {r.name: [r.loopback, *r.aliases] for r in network.routers}
        others = {name: [] for name in network.exit_groups if exits} | others
        for direction in network.directions:
            others.get(direction.source, []).append(direction.address)
        return cls(others)

    def find(self, text: str) -> str | None:
        """The router's own name. `text` may end in a port or a prefix length."""
        if text in self._names:
            return text
        plain = _plain(text)
        longest_first = map(self._whole.get, (plain, *_without_domains(plain)))
        found = next(filter(None, longest_first), None) or self._hosts.get(plain, set())
        return min(found) if len(found) == 1 else None


def _plain(text: str) -> str:
    text = text.strip().casefold().removesuffix(".")
    if found := _WITH_PORT.fullmatch(text):
        text = found[1] or found[2]
    return str(address_in(text.partition("/")[0]) or text)


def address_in(text: str) -> IPv4Address | IPv6Address | None:
    """An address, if that is what the text is. ::ffff:192.0.2.1 is the IPv4 one."""
    with suppress(ValueError):
        address = ip_address(text)
        return getattr(address, "ipv4_mapped", None) or address
    return None


def _without_domains(name: str) -> list[str]:
    """cr1.fra and cr1, for cr1.fra.example. An address has no domain."""
    labels = name.split(".")
    if labels[-1].isdecimal():
        return []
    return [".".join(labels[:count]) for count in range(len(labels) - 1, 0, -1)]


def same_interface(one: str, other: str) -> bool:
    """Whether two names could mean one interface: Hu0/0/0/1 and HundredGigE0/0/0/1, ae2 and ae2.0.

    Routers accept any beginning of an interface's type, so that is the rule here too.
    """
    (kind, number), (other_kind, other_number) = _parts(one), _parts(other)
    short, long = sorted((kind, other_kind), key=len)
    fits = short == long or (len(short) > 1 and long.startswith(short))
    return fits and number.removesuffix(".0") == other_number.removesuffix(".0")


def _parts(interface: str) -> tuple[str, str]:
    text = interface.casefold().replace(" ", "")
    found = _INTERFACE.fullmatch(text)
    return (_LONG_FORMS.get(found[1], found[1]), found[2]) if found else ("", text)


def find_interface(name: str, interfaces: Iterable[str]) -> str | None:
    """The one of a router's `interfaces` that `name` means, if there is just one."""
    fitting = {interface for interface in interfaces if same_interface(name, interface)}
    return name if name in fitting else fitting.pop() if len(fitting) == 1 else None


def is_bundle(interface: str) -> bool:
    """Whether the name is that of a LAG or a VLAN, whose traffic is that of other ports."""
    return bool(_BUNDLE.fullmatch(interface))
