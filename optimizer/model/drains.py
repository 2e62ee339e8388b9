"""Drains: what a plan takes out of service for a maintenance window."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from .network import Link, Network, with_links

Kind = Literal["link", "router", "srlg"]
KIND_LABELS: dict[Kind, str] = {"link": "link", "router": "router", "srlg": "SRLG"}


@dataclass(frozen=True)
class Drain:
    """A link or an SRLG's links at the highest metric, or a router that carries no transit.

    A router's exits are drained with it, which the operator has to do in BGP.
    """

    kind: Kind
    name: str

    @property
    def label(self) -> str:
        """As in 'router fra1'."""
        return f"{KIND_LABELS[self.kind]} {self.name}"

    def covers(self, link: Link) -> bool:
        """Whether work on it takes this link down."""
        names = {"link": (link.name,), "router": (link.a, link.b), "srlg": link.srlgs}
        return self.name in names[self.kind]


def names_of(network: Network, kind: Kind) -> Collection[str]:
    """All of that kind that the network has."""
    if kind == "srlg":
        return dict.fromkeys(group for link in network.links for group in link.srlgs)
    return network.link_index if kind == "link" else network.router_index


def drained(network: Network, drains: Collection[Drain]) -> Network:
    """The network with the drains in force: the same object, if they are already."""
    if not drains:
        return network
    of_links = [drain for drain in drains if drain.kind != "router"]
    routers = tuple(
        replace(router, overload=True) if Drain("router", router.name) in drains else router
        for router in network.routers
    )
    links = tuple(
        replace(link, status="drained")
        if link.status == "up" and any(drain.covers(link) for drain in of_links)
        else link
        for link in network.links
    )
    exits = tuple(
        replace(each, status="drained")
        if each.status == "up" and Drain("router", each.router) in drains
        else each
        for each in network.exits
    )
    same = (routers, links, exits) == (network.routers, network.links, network.exits)
    return network if same else replace(network, routers=routers, links=links, exits=exits)


def taken_down(network: Network, drains: Iterable[Drain]) -> Network:
    """The network during the work, when all that is drained is down."""
    drains = list(drains)
    links = tuple(
        replace(link, status="down") if any(drain.covers(link) for drain in drains) else link
        for link in network.all_links
    )
    return with_links(network, links)
