"""Between a plan's LSPs or policies and the values that the kernels hold for them."""

from collections.abc import Iterable

import numpy as np

from ..model import Lsp, Network, Policy
from ..model.steerable import Kind, steerable
from ..routing.topology import Topology
from .kernels.steered import LARGEST, PERCENTS, WHOLE, Steering
from .kernels.variables import TODAY


class SteeredValues:
    """The values of one kind on one network. `kernels.steered` says how they are made."""

    def __init__(self, network: Network, kind: Kind) -> None:
        self._network, self._kind, self._routers = network, kind, len(network.routers)
        rules, topology = steerable(network, kind), Topology(network)
        # TE links come after the physical edges of a router, so these places hold in any topology.
        # Hops over a LAN are left to the linear program, which sees to it that none is met twice.
        hops = [
            (number - int(topology.graph.out_start[edge.tail]), edge)
            for number, edge in enumerate(topology.edges)
            if kind == "lsps"
            and len(edge.carries) == 1
            and not topology.is_outside[number]
            and not network.directions[edge.reads].drained
            and rules.rsvp[edge.tail] == rules.rsvp[edge.head]
        ]
        self._links = [edge.via for _, edge in hops]
        self._first = np.searchsorted([edge.tail for _, edge in hops], range(self._routers + 1))
        # An RSVP head end puts the IGP's share in tunnels too, which must not meet other routers.
        mixed = kind == "lsps" and not rules.rsvp.all()
        self.steering = Steering(
            kind == "lsps",
            rules.pairs,
            rules.splits & ~(rules.rsvp & mixed),
            rules.passes,
            self._first.astype(np.uint32),
            np.array([place for place, _ in hops], np.uint32),
            np.array([edge.head for _, edge in hops], np.uint32),
        )

    def value(self, steered: Lsp | Policy) -> int:
        """Its value, or TODAY if it is not one that a search could have found."""
        index, rules = self._network.router_index, self.steering
        source, target = index[steered.source], index[steered.target]
        percent = round(steered.share * WHOLE)
        if isinstance(steered, Lsp) != rules.pinned:
            return TODAY
        way = self._path(steered) if isinstance(steered, Lsp) else self._waypoint(steered)
        if way is None or not percent or abs(steered.share * WHOLE - percent) > 1e-9:
            return TODAY
        value = percent + PERCENTS * (source + self._routers * (target + self._routers * way))
        allowed = rules.pairs[source, target] and (percent == WHOLE or rules.splits[source])
        return value if allowed and value <= LARGEST else TODAY

    def _waypoint(self, policy: Policy) -> int | None:
        waypoint = self._network.router_index[policy.via[0]]
        fits = len(policy.via) == 1 and self.steering.passes[waypoint]
        return waypoint if fits else None

    def _path(self, lsp: Lsp) -> int | None:
        node, way, digit = self._network.router_index[lsp.source], 0, 1
        for number, link in enumerate(lsp.links):
            first, last = self._first[node : node + 2].tolist()
            if link not in self._links[first:last] or (number and not self.steering.passes[node]):
                return None
            hop = self._links.index(link, first)
            way, digit = way + digit * (hop - first), digit * (last - first)
            node = int(self.steering.hop_head[hop])
        return way

    def steered(self, values: Iterable[int]) -> tuple[Lsp | Policy, ...]:
        """What these values stand for, as yet without names."""
        return tuple(self._decoded(value) for value in values if value != TODAY)

    def _decoded(self, value: int) -> Lsp | Policy:
        rest, percent = divmod(value, PERCENTS)
        rest, node = divmod(rest, self._routers)
        way, target = divmod(rest, self._routers)
        routers = self._network.routers
        ends, links = (routers[node].name, routers[target].name), []
        if self._kind == "policies":
            return Policy("", *ends, (routers[way].name,), percent / WHOLE)
        while node != target:
            first, last = self._first[node : node + 2].tolist()
            way, hop = divmod(way, last - first)
            links.append(self._links[first + hop])
            node = int(self.steering.hop_head[first + hop])
        return Lsp("", *ends, tuple(links), percent / WHOLE)
