"""A lab's exits. Each name is one address, which the routers of its open exits all advertise.

The IGP then takes every packet to the nearest of them, hop by hop, as BGP does over plain IP. What
BGP settles by policy is settled here: which exits outrank others, and where traffic enters.
"""

import json
from collections.abc import Collection, Mapping
from functools import cached_property
from ipaddress import IPv4Network

import numpy as np

from ..model import Addressing, Floats, Network, Plan, Scenario
from ..routing import Routing, State
from ..routing.last_resort import with_last_resort
from .node import RunningNode

_ADDRESSES = IPv4Network("10.254.0.0/16")
_FAILED = "251"  # a routing table that no rule uses, in which a router notes its failed exits


class LabExits:
    """The exits on running `routers`. Links are positions in `Network.all_links`."""

    def __init__(
        self,
        network: Network,
        plan: Plan,
        addressing: Addressing,
        routers: Mapping[str, RunningNode],
    ) -> None:
        self._network, self._plan, self._routers = network, plan, routers
        taken = {host.loopback for host in addressing.hosts.values()}
        taken |= {port.address.ip for port in addressing.ports.values()}
        free = (str(address) for address in _ADDRESSES.hosts() if address not in taken)
        self.addresses = dict(zip(network.exit_groups, free, strict=False))
        self._by_link = dict(enumerate(network.exits, len(network.links)))

    @cached_property
    def _routing(self) -> Routing:
        return with_last_resort(Routing(self._network, self._plan))

    def _state(self, down: Collection[int]) -> State:
        return self._routing.state(Scenario(links=tuple(down)))

    def failed(self) -> set[int]:
        """The outside links that have been failed."""
        noted = {
            (router, route["dst"])
            for router in {each.router for each in self._network.exits}
            for route in json.loads(
                self._routers[router].net(["ip", "-4", "-json", "route", "show", "table", "all"])
            )
            if route.get("table") == _FAILED
        }
        return {
            link
            for link, each in self._by_link.items()
            if (each.router, self.addresses[each.name]) in noted
        }

    def advertised(self, down: Collection[int]) -> dict[tuple[str, str], bool]:
        """By router and address, whether it is to be advertised while these links are down."""
        if not self._network.exits:
            return {}
        return {
            (each.router, self.addresses[each.name]): bool(is_open)
            for each, is_open in zip(self._network.exits, self._state(down).open_exits, strict=True)
        }

    def fail_only(self, down: Collection[int]) -> None:
        """Give the addresses to the exits that are open while these links are down, only."""
        wanted, noted = self.advertised(down), self.failed()
        for link, each in self._by_link.items():
            node, address = self._routers[each.router], self.addresses[each.name]
            commands = []
            if wanted[each.router, address] != (
                f" {address}/32 " in node.net(["ip", "address", "show", "lo"])
            ):
                verb = "add" if wanted[each.router, address] else "delete"
                commands.append(f"address {verb} {address}/32 dev lo\n")
            if (link in down) != (link in noted):
                verb = "add" if link in down else "delete"
                commands.append(f"route {verb} unreachable {address}/32 table {_FAILED}\n")
            if commands:
                node.net(["ip", "-batch", "-"], "".join(commands))

    def offered(self, matrix: Floats, down: Collection[int]) -> Floats:
        """What to send to each target: from each router, and then from each exit's way in."""
        network = self._network
        if not network.exits:
            return matrix
        names = [network.end_index[each.name] for each in network.exits]
        entering = self._state(down).entering.parts * matrix[names]
        return np.vstack([matrix[: len(network.routers)], entering])


def measuring_scale(network: Network, capacity: Floats, matrix: Floats) -> Floats:
    """By direction, the Mbit/s of which an error is a share.

    That is its capacity, or for an exit that has none, all that goes to or comes from its name.
    """
    scale = capacity.copy()
    for way in (way for way in network.all_directions if way.unlimited):
        name = network.end_index[way.link.b]
        scale[way.index] = (matrix[name] if way.index % 2 else matrix[:, name]).sum() or 1.0
    return scale
