"""What routers advertise, in terms that OSPF and IS-IS share."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address, IPv4Network
from math import isclose
from typing import NamedTuple

from ..model.mistakes import listed
from .scope import Scope

ADDRESS = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"
_ROUNDING = 0.01  # of a bandwidth, which some routers print to three digits


@dataclass(eq=False)
class Adjacency:
    """One router's or LAN's side of a link. `ports` are the local and remote interface numbers.

    `delay_ms` is the average delay, and `least_ms` the least. `default` is a platform and a
    bandwidth that it announces where none is configured, which is then not the `capacity`.
    `disputes` say where another copy has something else.
    """

    neighbor: str
    metric: int | None = None
    address: str | None = None
    remote_address: str | None = None
    ports: tuple[str, str] | None = None
    capacity: float | None = None
    delay_ms: float | None = None
    narrow: bool = False
    least_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    default: tuple[str, float] | None = None
    disputes: tuple[str, ...] = ()

    def learn(self, other: "Adjacency") -> None:
        """Take what it lacks from another description of the same side of a link."""
        for name in ("remote_address", "capacity", "delay_ms", "least_ms", "default"):
            setattr(self, name, getattr(self, name) or getattr(other, name))
        self.srlgs = tuple(dict.fromkeys(self.srlgs + other.srlgs))

    def differences(self, other: "Adjacency") -> Iterator[str]:
        """What another description of the same side of a link says, and this one does not."""
        if other.capacity and not isclose(self.capacity or 0, other.capacity, rel_tol=_ROUNDING):
            ours = f"bandwidth {self.capacity:,.0f} Mbit/s" if self.capacity else "no bandwidth"
            yield f"{ours}, not {other.capacity:,.0f}"
        # Like with like: the averages, or else the least delays.
        delays = (self.delay_ms, other.delay_ms), (self.least_ms, other.least_ms)
        own, theirs = next(filter(all, delays), (None, other.delay_ms or other.least_ms))
        if own and theirs and not same_delay(own, theirs):
            yield f"delay {own:g} ms, not {theirs:g}"
        elif theirs and not (self.delay_ms or self.least_ms):
            yield f"no delay, not {theirs:g} ms"
        if lacking := [group for group in other.srlgs if group not in self.srlgs]:
            yield f"no SRLG {listed(lacking)}"

    def dispute(self, other: "Adjacency", place: str) -> None:
        """Note its differences from a description that stands at `place`."""
        self.disputes += tuple(f"{each} as at {place}" for each in self.differences(other))


def same_delay(one: float, other: float) -> bool:
    """Whether two measurements in ms may well be of one link."""
    return isclose(one, other, rel_tol=0.1, abs_tol=0.1)


class PrefixSid(NamedTuple):
    """An index, or else a label, for an IPv4 prefix.

    It `is_spf` in algorithm 0, and `foreign` if it comes from another level, area or protocol, or
    from a mapping server.
    """

    prefix: IPv4Network
    value: int
    is_spf: bool = True
    is_node: bool = True
    foreign: bool = False
    is_label: bool = False


class LabelRange(NamedTuple):
    """A range of an SRGB. In IS-IS, the TLV that holds it has a `router_id`."""

    base: int
    size: int
    router_id: str | None = None


@dataclass
class SegmentRouting:
    """Prefix SIDs and SRGB ranges. With `unread`, the capture has more than could be taken."""

    sids: list[PrefixSid] = field(default_factory=list)
    ranges: list[LabelRange] = field(default_factory=list)
    unread: bool = False

    def __bool__(self) -> bool:
        return bool(self.sids or self.ranges or self.unread)

    def __add__(self, other: "SegmentRouting") -> "SegmentRouting":
        unread = self.unread or other.unread
        return SegmentRouting(self.sids + other.sids, self.ranges + other.ranges, unread)


@dataclass(eq=False)
class Advert:
    """A router LSA, a network LSA, or one fragment of an LSP.

    `node` is the router or LAN that it describes, and `part` tells that node's adverts apart.
    `prefixes` have their metrics. `oddities` are things that the import cannot represent.
    `narrow` says of a whole node that it announces narrow metrics, perhaps beside wide ones. A
    `border` router says that it leads to other areas, by OSPF's B bit or IS-IS's attached bit.
    `risks` are a fragment's SRLG TLVs, each about a link in any fragment.
    """

    scope: Scope
    file: str
    line: int
    node: str = ""
    part: str = ""
    sequence: int = 0
    withdrawn: bool = False
    hostname: str | None = None
    loopback: str | None = None
    overload: bool = False
    border: bool = False
    narrow: bool = False
    adjacencies: list[Adjacency] = field(default_factory=list)
    risks: list[Adjacency] = field(default_factory=list)
    prefixes: dict[IPv4Network, int | None] = field(default_factory=dict)
    oddities: set[str] = field(default_factory=set)
    sr: SegmentRouting = field(default_factory=SegmentRouting)

    def add_prefix(self, prefix: str, metric: int | None = None) -> None:
        """Note a prefix, written with a length or a mask, unless it is garbled."""
        with suppress(ValueError):
            self.prefixes[IPv4Network(prefix, strict=False)] = metric

    @property
    def freshness(self) -> tuple[int, bool, int]:
        """Which of two copies to believe: the newer, then the one printed in more detail."""
        sides = *self.adjacencies, *self.risks
        details = sum(bool(value) for each in sides for value in vars(each).values())
        details += len(self.prefixes) + len(self.sr.sids) + self.overload
        return self.sequence, self.withdrawn, details


Nodes = dict[str, Advert]


def whole_nodes(adverts: Iterable[Advert]) -> tuple[Nodes, list[str]]:
    """One advert for each node, with its fragments merged, and the nodes that lack the first."""
    nodes: Nodes = {}
    headless = []
    for advert in sorted(adverts, key=lambda a: a.scope.igp == "isis" and a.part != "00"):
        if advert.node in nodes:
            node = nodes[advert.node]
            node.adjacencies += advert.adjacencies
            node.prefixes |= advert.prefixes
            node.oddities |= advert.oddities
            node.sr += advert.sr
            node.loopback = node.loopback or advert.loopback
        elif advert.scope.igp == "isis" and advert.part != "00":
            headless.append(advert.node)
        else:
            nodes[advert.node] = replace(advert, adjacencies=list(advert.adjacencies))
    for node in nodes.values():
        # A router in transition announces each link in both styles.
        wide = [adjacency for adjacency in node.adjacencies if not adjacency.narrow]
        node.narrow = len(wide) < len(node.adjacencies)
        node.adjacencies = wide or node.adjacencies
    return nodes, headless


def reached(nodes: Nodes, start: str) -> set[str]:
    """The nodes that two-way links lead to. A router that is gone leaves its advert for a while."""
    arcs = {(name, each.neighbor) for name, node in nodes.items() for each in node.adjacencies}
    queue, found = [start] * (start in nodes), {start}
    for name in queue:
        fresh = {x.neighbor for x in nodes[name].adjacencies if (x.neighbor, name) in arcs} - found
        queue += fresh
        found |= fresh
    return found


def lan_node(name: str) -> str:
    """The node of a broadcast segment. The space keeps it apart from every router's."""
    return f"lan {name}"


def is_lan(node: str) -> bool:
    """Whether a node is a broadcast segment."""
    return node.startswith("lan ")


def address_of(text: str | None) -> IPv4Address | None:
    """An address, unless it is missing or garbled."""
    with suppress(ValueError):
        return IPv4Address(text)
    return None
