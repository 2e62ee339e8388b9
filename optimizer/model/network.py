"""Routers, links, exits and the IGP that runs over them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from .platform import Capabilities, capabilities_of
from .traffic import Traffic

MAX_OSPF_METRIC = 65535
# RFC 5305 takes a link at 16777215 out of SPF, but not every router does: no plan has it.
MAX_WIDE_METRIC = 16777214
MAX_NARROW_METRIC = 63
# The default of most platforms, and what the others are usually given.
USUAL_SRGB = range(16000, 24000)
UNLIMITED = 1e30  # Mbit/s: the capacity of an exit that has none, so that it is never busy


@dataclass(frozen=True)
class Igp:
    """One OSPF area or one IS-IS level. `metric_style` is None where the files do not say."""

    protocol: Literal["ospf", "isis"] = "ospf"
    process: str = "1"
    area: str = "0.0.0.0"
    level: int = 2
    metric_style: Literal["wide", "narrow"] | None = None

    @property
    def max_metric(self) -> int:
        """The highest link metric that every platform routes on."""
        if self.protocol == "ospf":
            return MAX_OSPF_METRIC
        return MAX_NARROW_METRIC if self.metric_style == "narrow" else MAX_WIDE_METRIC


@dataclass(frozen=True)
class Router:
    """A router. `platform` and `role` are None where the files do not say.

    It then has the default platform, and is a core router. No plan adds transit to an edge router.
    `aliases` are other names and addresses by which monitoring knows it. `sid` is the index of its
    node SID, and its segment routing global block has `srgb_size` labels from `srgb_base`.
    """

    name: str
    platform: str | None = None
    loopback: str | None = None
    lon: float | None = None
    lat: float | None = None
    overload: bool = False
    ecmp_width: int | None = None
    role: Literal["core", "edge"] | None = None
    site: str | None = None
    aliases: tuple[str, ...] = ()
    sid: int | None = None
    srgb_base: int | None = None
    srgb_size: int | None = None

    @property
    def capabilities(self) -> Capabilities:
        """What this router's platform can do."""
        return capabilities_of(self.platform)

    @property
    def srgb(self) -> range:
        """The labels of its global block, as far as the files say, and else the usual ones."""
        base = self.srgb_base or USUAL_SRGB.start
        return range(base, base + (self.srgb_size or len(USUAL_SRGB)))


@dataclass(frozen=True)
class Lan:
    """A broadcast segment. Each attached router has one link to it, with the LAN as end `b`."""

    name: str
    lon: float | None = None
    lat: float | None = None


@dataclass(frozen=True)
class Link:
    """One link with both directions; `_ba` values are from `b` to `a`. Rates are Mbit/s.

    A drained link runs at the IGP's highest metric, whatever `metric` says. A link that is down
    is in the configs but not in the routing. Leaving a LAN costs nothing: its `metric_ba` is 0.
    Addresses carry their prefix length, as in `192.0.2.0/31`. `min_metric` and `max_metric` bind
    what a plan may set, in both directions. `price` is that of one more member.
    """

    name: str
    a: str
    b: str
    capacity: float
    capacity_ba: float
    metric: int = 10
    metric_ba: int = 10
    delay_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    members: int = 1
    fixed: bool = False
    status: Literal["up", "drained", "down"] = "up"
    a_interface: str | None = None
    b_interface: str | None = None
    a_address: str | None = None
    b_address: str | None = None
    min_metric: int | None = None
    max_metric: int | None = None
    price: float | None = None


@dataclass(frozen=True)
class Exit:
    """One router's way to and from the outside. Those with the same `name` stand in for each other.

    Traffic for that name leaves at the nearest exit of the lowest `priority`. Traffic from it
    enters at all of them, in proportion to their `share`. One that is drained is a last resort.
    `capacity`, `members` and `price` are those of the outside link.
    """

    name: str
    router: str
    priority: int = 1
    share: float = 1.0
    capacity: float | None = None
    members: int = 1
    price: float | None = None
    status: Literal["up", "drained", "down"] = "up"

    @cached_property
    def link(self) -> Link:
        """The outside link, from the router to the name. It is not in the IGP."""
        capacity = UNLIMITED if self.capacity is None else self.capacity
        link = Link(f"{self.name}@{self.router}", self.router, self.name, capacity, capacity, 0, 0)
        return replace(
            link, delay_ms=0.0, members=self.members, status=self.status, price=self.price
        )


@dataclass(frozen=True)
class Direction:
    """One direction of a link, with the metric, interface and address at its `source`.

    Link number i has directions 2i (a to b) and 2i + 1, so `index ^ 1` is the way back. It is
    `parallel` if another link joins the same routers.
    """

    index: int
    link: Link
    source: str
    target: str
    capacity: float
    metric: int
    interface: str | None
    address: str | None
    parallel: bool = False

    @property
    def needs_name(self) -> bool:
        """Whether the link's name says more than its routers do: `L17` does, and `a_b` does not."""
        name, source, target = self.link.name.lower(), self.source.lower(), self.target.lower()
        between = (
            name[len(first) :].removesuffix(last)
            for first, last in ((source, target), (target, source))
            if name.startswith(first) and name[len(first) :].endswith(last)
        )
        return self.parallel or all(any(map(str.isalnum, text)) for text in between)

    @property
    def unlimited(self) -> bool:
        """Whether it belongs to an exit with no capacity. It then has a load, and is no link."""
        return self.capacity >= UNLIMITED

    @property
    def drained(self) -> bool:
        """Whether the operator has made this direction a last resort."""
        return self.link.status == "drained" or self.metric in (MAX_OSPF_METRIC, MAX_WIDE_METRIC)


def way(*path: Direction) -> str:
    """A direction or a path for people: 'A > B', or 'A > B > C (L1 L2)' if it needs the names."""
    routers = " > ".join([path[0].source, *(direction.target for direction in path)])
    names = " ".join(direction.link.name for direction in path if direction.needs_name)
    return f"{routers} ({names})" if names else routers


def direction_json(direction: Direction) -> dict[str, Any]:
    """The keys that name a direction in all JSON output."""
    return {"link": direction.link.name, "from": direction.source, "to": direction.target}


def exit_json(each: Exit) -> dict[str, Any]:
    """The keys that name an exit in all JSON output."""
    return {"name": each.name, "router": each.router}


@dataclass(frozen=True)
class Network:
    """A backbone as it runs today, and its traffic."""

    name: str
    routers: tuple[Router, ...]
    links: tuple[Link, ...]
    traffic: Traffic
    igp: Igp = Igp()
    lans: tuple[Lan, ...] = ()
    exits: tuple[Exit, ...] = ()

    @cached_property
    def router_index(self) -> dict[str, int]:
        """Each router's position in `routers` and in the traffic matrices."""
        return {router.name: index for index, router in enumerate(self.routers)}

    @cached_property
    def exit_groups(self) -> dict[str, list[int]]:
        """For each name, the positions in `exits` of those that have it."""
        groups: dict[str, list[int]] = {}
        for index, each in enumerate(self.exits):
            groups.setdefault(each.name, []).append(index)
        return groups

    @cached_property
    def end_index(self) -> dict[str, int]:
        """The ends of demands by position in the matrices: the routers, then the exits' names."""
        return {name: index for index, name in enumerate([*self.router_index, *self.exit_groups])}

    @cached_property
    def all_links(self) -> tuple[Link, ...]:
        """The links, and then each exit's outside link."""
        return (*self.links, *(each.link for each in self.exits))

    @cached_property
    def link_index(self) -> dict[str, int]:
        """Each link's position in `links`."""
        return {link.name: index for index, link in enumerate(self.links)}

    @cached_property
    def under_max_metric(self) -> frozenset[str]:
        """The overloaded routers of OSPF. They too route on the highest metric that they send."""
        ospf = self.igp.protocol == "ospf"
        return frozenset(router.name for router in self.routers if router.overload and ospf)

    @cached_property
    def directions(self) -> tuple[Direction, ...]:
        """Both directions of every link in the IGP: the order of all arrays of metrics."""
        directions: list[Direction] = []
        joining = Counter(frozenset((link.a, link.b)) for link in self.links)
        for link in self.links:
            parallel = joining[frozenset((link.a, link.b))] > 1
            for source, target, capacity, metric, interface, address in (
                (link.a, link.b, link.capacity, link.metric, link.a_interface, link.a_address),
                (
                    link.b,
                    link.a,
                    link.capacity_ba,
                    link.metric_ba,
                    link.b_interface,
                    link.b_address,
                ),
            ):
                if link.status == "drained" and source in self.router_index:
                    metric = self.igp.max_metric
                values = source, target, capacity, metric, interface, address, parallel
                directions.append(Direction(len(directions), link, *values))
        return tuple(directions)

    @cached_property
    def all_directions(self) -> tuple[Direction, ...]:
        """The `directions`, then each exit's way out and way in: the order of all loads."""
        directions = list(self.directions)
        for link in self.all_links[len(self.links) :]:
            for ends in ((link.a, link.b), (link.b, link.a)):
                values = *ends, link.capacity, 0, None, None
                directions.append(Direction(len(directions), link, *values))
        return tuple(directions)

    @cached_property
    def limited_directions(self) -> tuple[Direction, ...]:
        """Those of `all_directions` that have a capacity."""
        return tuple(direction for direction in self.all_directions if not direction.unlimited)

    @property
    def leaving(self) -> slice:
        """Where each exit's way out is among `all_directions`."""
        return slice(len(self.directions), None, 2)

    @property
    def entering(self) -> slice:
        """Where each exit's way in is."""
        return slice(len(self.directions) + 1, None, 2)

    @cached_property
    def metrics(self) -> tuple[int, ...]:
        """Today's, for each of the `directions`."""
        return tuple(direction.metric for direction in self.directions)

    @cached_property
    def all_link_index(self) -> dict[str, int]:
        """Each link's position in `all_links`."""
        return {link.name: index for index, link in enumerate(self.all_links)}

    def router(self, name: str) -> Router:
        """The router of that name."""
        return self.routers[self.router_index[name]]

    def direction(self, link: str, source: str) -> Direction:
        """The direction of `link` that leaves `source`; KeyError if there is none."""
        first = 2 * self.all_link_index[link]
        for direction in self.all_directions[first : first + 2]:
            if direction.source == source:
                return direction
        raise KeyError(source)

    def walk(self, source: str, links: Sequence[str]) -> tuple[Direction, ...]:
        """The directions taken by following `links` from `source`; KeyError at a gap."""
        path = []
        for link in links:
            path.append(self.direction(link, source))
            source = path[-1].target
        return tuple(path)


def with_links(network: Network, links: Sequence[Link]) -> Network:
    """The network with these in place of `all_links`. An exit takes its link's size and status."""
    exits = tuple(
        each
        if link == each.link
        else replace(
            each, capacity=each.capacity and link.capacity, members=link.members, status=link.status
        )
        for each, link in zip(network.exits, links[len(network.links) :], strict=True)
    )
    return replace(network, links=tuple(links[: len(network.links)]), exits=exits)
