"""The adjacencies that routers should form, given which links are up."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations

from ..model import Addressing, Network, Plan
from ..platforms.frr.tunnels import te_devices
from .topology import End, link_ends


@dataclass(frozen=True)
class Attachment:
    """A router's interface on a circuit, and the metric that the plan gives it."""

    name: str
    metric: int


@dataclass(frozen=True)
class Circuit:
    """A link or TE link that the IGP runs over. It works while all of `links` (by position) are up.

    `ports` are its routers' interfaces, and `ends` are those plus a switch's. Circuits with the
    same `segment` hear one another: they are the links to one LAN.
    """

    name: str
    segment: str | int
    links: frozenset[int]
    ports: dict[str, Attachment]
    ends: tuple[End, ...]


def circuits_of(network: Network, plan: Plan, addressing: Addressing) -> list[Circuit]:
    """A circuit for each link, in the order of `network.links`, then for each TE link."""
    ends, metrics = link_ends(network, addressing), plan.metrics_in(network)
    circuits = [
        Circuit(
            link.name,
            index if link.b in network.router_index else link.b,
            frozenset([index]),
            {
                d.source: Attachment(ends[d.index].interface, metrics[d.index])
                for d in network.directions[2 * index : 2 * index + 2]
                if d.source in network.router_index
            },
            tuple(ends[2 * index : 2 * index + 2]),
        )
        for index, link in enumerate(network.links)
    ]
    for te_link, device in zip(plan.te_links, te_devices(network, plan, addressing), strict=True):
        ports = {
            te_link.source: Attachment(device, te_link.metric),
            te_link.target: Attachment(device, network.igp.max_metric),
        }
        links = frozenset(network.link_index[name] for name in te_link.links)
        devices = tuple(End(addressing.hosts[router].hostname, device) for router in ports)
        circuits.append(Circuit(te_link.name, len(circuits), links, ports, devices))
    return circuits


def segments(circuits: Iterable[Circuit]) -> dict[str | int, list[str]]:
    """The routers on each segment."""
    routers: dict[str | int, list[str]] = defaultdict(list)
    for circuit in circuits:
        routers[circuit.segment] += circuit.ports
    return routers


def earlier_twins(circuits: Collection[Circuit]) -> dict[int, set[int]]:
    """For each circuit, by position, those on earlier segments that join the same two routers."""
    members: dict[str | int, list[tuple[str, int]]] = defaultdict(list)
    for position, circuit in enumerate(circuits):
        members[circuit.segment] += [(router, position) for router in circuit.ports]
    seen: dict[frozenset[str], set[int]] = defaultdict(set)
    twins: dict[int, set[int]] = defaultdict(set)
    for segment in members.values():
        for (a, first), (b, second) in combinations(segment, 2):
            pair = frozenset((a, b))
            for position in (first, second):
                twins[position] |= seen[pair] - {first, second}
            seen[pair] |= {first, second}
    return {position: earlier for position, earlier in twins.items() if earlier}
