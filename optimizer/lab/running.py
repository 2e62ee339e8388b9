"""A lab that runs: failing and restoring its links, and measuring it."""

import json
import time
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..configs import assign
from ..errors import CannotRunError, CheckFailedError, InputError
from ..model import NORMAL, Floats, Network, Plan, Scenario
from ..model.mistakes import quote, suggest
from ..platforms import LAB_PLATFORM
from ..routing.routing import capacities
from .circuits import circuits_of, earlier_twins
from .convergence import Views, converge
from .exits import LabExits, measuring_scale
from .igp import read_view
from .measuring.probes import Prober, probing
from .measuring.sampling import Measurement, sample
from .node import RunningNode
from .topology import node_names

# A router's next hops to a target: the neighbour, and the link that leads there.
Routes = dict[tuple[str, str], frozenset[tuple[str, str]]]

# Longer than IS-IS may hold back an LSP with the lab's timers.
_STILL_SECONDS = 1.1
_ATTEMPTS = 8  # to measure without the routing moving meanwhile


@dataclass(frozen=True)
class Observation:
    """What a converged lab did with a matrix, and the routes and metrics that it had."""

    measurement: Measurement
    routes: Routes
    views: Views


class Lab:
    """The running `nodes` of a network."""

    def __init__(self, network: Network, plan: Plan, nodes: Mapping[str, RunningNode]) -> None:
        self.network = network
        self.nodes = dict(nodes)
        self.addressing = assign(network, LAB_PLATFORM)
        self.circuits = circuits_of(network, plan, self.addressing)
        names = node_names(network)
        self.routers = {name: nodes[names[name]] for name in network.router_index}
        self.exits = LabExits(network, plan, self.addressing, self.routers)
        self._twins = earlier_twins(self.circuits) if network.igp.protocol == "isis" else {}
        self._shut = {i for i, link in enumerate(network.links) if link.status == "down"}

    def boot(self) -> None:
        """Wait for new routers to converge."""
        self._switch(self._shut, "down")
        self.exits.fail_only(())
        if self._twins:
            # FRR 10 may still be loading its config, and would bring held circuits up again.
            self._converge(self._shut)
        rising = set(range(len(self.circuits))) - self._shut
        self._release(self._hold_twins(rising, self._shut), self._shut)
        self._converge(self._shut, ())

    def failed(self) -> set[int]:
        """The links and exits, by position in `all_links`, that should be up and are not."""
        return self._failed_links() | self.exits.failed()

    def _failed_links(self) -> set[int]:
        up = {
            (name, interface["ifname"])
            for name, node in self.nodes.items()
            for interface in _ip(node, "link", "show", "up")
            if interface
        }
        return {
            index
            for index, circuit in enumerate(self.circuits[: len(self.network.links)])
            if any((end.node, end.interface) not in up for end in circuit.ends)
        } - self._shut

    def failed_names(self) -> list[str]:
        """The names of the failed links."""
        return [self.network.all_links[index].name for index in sorted(self.failed())]

    def router(self, name: str) -> RunningNode:
        """The router that the user names."""
        if name not in self.routers:
            raise InputError(f"the lab has no router {quote(name)}. {suggest(name, self.routers)}")
        return self.routers[name]

    def fail_only(self, links: Collection[int]) -> None:
        """Take these links down at both ends, restore all others, and wait for convergence."""
        before = self._failed_links() | self._shut
        down = {link for link in links if link < len(self.network.links)} | self._shut
        self.exits.fail_only(links)
        self._switch(down - before, "down")
        back = {i for i, c in enumerate(self.circuits) if c.links & before and not c.links & down}
        held = self._hold_twins(back, down)
        self._switch(back - held, "up")
        self._release(held, down)
        self._converge(down, links)

    def observe(self, matrix: Floats, scenario: Scenario = NORMAL) -> Observation:
        """Measure the converged lab against the scenario's capacities; again, if routing moves."""
        if scenario is NORMAL and not matrix.any():
            raise InputError("there is no traffic to send. Give rates in demands.csv")
        capacity = capacities(self.network, [scenario])[0]
        scale, links = measuring_scale(self.network, capacity, matrix), self._failed_links()
        failed = links | self.exits.failed()
        offered = self.exits.offered(matrix, failed)
        for _ in range(_ATTEMPTS):
            views = self._converge(links | self._shut, failed)
            since, tables = time.monotonic(), self._tables()
            with probing(self._probers(), list(self._targets.values()), len(capacity)) as probes:
                found = sample(probes.send, offered, scale)
            time.sleep(max(0, since + _STILL_SECONDS - time.monotonic()))
            if self._tables() == tables and self._views() == views:
                # What no exit lets in is never sent.
                lost = found.lost + max(round(float(matrix.sum() - offered.sum()), 6), 0)
                used = found.utilization * (scale / capacity)
                return Observation(
                    replace(found, utilization=used, lost=lost), self._routes(tables), views
                )
        raise CannotRunError("the lab's routing keeps changing. Try again on a quieter machine")

    def _probers(self) -> list[Prober]:
        network = self.network
        exits: dict[str, dict[int, str]] = defaultdict(dict)
        for way in network.all_directions[network.leaving]:
            exits[way.source][way.index] = self.exits.addresses[way.target]
        return [
            Prober(node, self._loopbacks[name], self.addressing.hosts[name].ports, exits[name])
            for name, node in self.routers.items()
        ]

    def _hold_twins(self, rising: set[int], down: set[int]) -> set[int]:
        """Take down the circuits that must come up after the `rising` ones, and give them.

        isisd gives the metrics of parallel circuits to its adjacencies in the order in which they
        came up. So the later twins of a circuit that comes back must come up again after it.
        """
        held: set[int] = set()
        while later := {
            position
            for position, earlier in self._twins.items()
            if earlier & (rising | held) and not self.circuits[position].links & down
        }.difference(held):
            held |= later
        self._switch(held, "down")
        return held

    def _release(self, held: set[int], down: set[int]) -> None:
        """Bring up the held circuits, each after its earlier twins."""
        while held:
            self._converge(down | held)
            first = {i for i in held if not self._twins[i] & held} or held
            self._switch(first, "up")
            held = held - first

    def _switch(self, circuits: Collection[int], state: str) -> None:
        commands = defaultdict(list)
        for end in (end for position in circuits for end in self.circuits[position].ends):
            commands[end.node].append(f"link set dev {end.interface} {state}\n")
        for node, lines in commands.items():
            self.nodes[node].net(["ip", "-batch", "-"], "".join(lines))

    def _converge(self, down: set[int], failed: Collection[int] | None = None) -> Views:
        """`down` are circuits. Given the `failed` links and exits, it waits for the exits too."""
        live = [c for i, c in enumerate(self.circuits) if i not in down and not c.links & down]
        exits = None if failed is None else self.exits.advertised(failed)
        return converge(self._views, self.circuits, live, exits=exits)

    def _views(self) -> Views:
        return {name: read_view(node, self.network.igp) for name, node in self.routers.items()}

    @cached_property
    def _addresses(self) -> dict[str, dict[str, list[str]]]:
        """Each router's addresses by interface. A user's own configs choose them freely."""
        return {
            name: {
                interface["ifname"]: [
                    address["local"]
                    for address in interface["addr_info"]
                    if address["family"] == "inet" and address["scope"] == "global"
                ]
                for interface in _ip(node, "address")
            }
            for name, node in self.routers.items()
        }

    @cached_property
    def _loopbacks(self) -> dict[str, str]:
        loopbacks = {}
        for name, host in self.addressing.hosts.items():
            found = [
                a for a in self._addresses[name]["lo"] if a not in self.exits.addresses.values()
            ]
            if not found:
                raise CheckFailedError(f"{name} has no address on lo. Add one to its config")
            loopbacks[name] = str(host.loopback) if str(host.loopback) in found else found[0]
        return loopbacks

    @property
    def _targets(self) -> dict[str, str]:
        """The address of each end of a demand."""
        return self._loopbacks | self.exits.addresses

    def _tables(self) -> dict[str, list[Any]]:
        """The kernel's routes, which are not always those that FRR shows."""
        words = "-4", "route", "show", "table", "all"
        return {name: _ip(node, *words) for name, node in self.routers.items()}

    def _routes(self, tables: dict[str, list[Any]]) -> Routes:
        owners = {
            address: router
            for router, interfaces in self._addresses.items()
            for addresses in interfaces.values()
            for address in addresses
        }
        links = {(r, port.name): c.name for c in self.circuits for r, port in c.ports.items()}
        targets = {address: name for name, address in self._targets.items()}
        routes: Routes = {}
        for name, table in tables.items():
            # The kernel lists a prefix's best route first.
            for route in reversed(table):
                if route["dst"] in targets and "table" not in route:
                    routes[name, targets[route["dst"]]] = frozenset(
                        (owners.get(hop.get("gateway"), "?"), links.get((name, hop["dev"]), "?"))
                        for hop in route.get("nexthops", [route])
                        if "dev" in hop and "dead" not in hop["flags"]
                    )
            # An address of its own comes before any route.
            own = {route["dst"] for route in table if route.get("type") == "local"}
            for each in self.network.exits:
                if each.router == name and self.exits.addresses[each.name] in own:
                    routes[name, each.name] = frozenset([(each.name, each.link.name)])
        return routes


def _ip(node: RunningNode, *words: str) -> list[Any]:
    return list(json.loads(node.net(["ip", "-json", *words])))
