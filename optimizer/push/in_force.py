"""What a router has in force, from its operational output and its link-state database."""

from dataclasses import dataclass
from ipaddress import IPv4Interface

from ..errors import InputError
from ..lsdb.adverts import Adjacency, Advert, Nodes, is_lan, reached
from ..lsdb.database import Database
from ..lsdb.ospf import INCOMPLETE
from ..lsdb.scope import Scope
from ..model import Igp
from ..model.network import MAX_NARROW_METRIC, MAX_OSPF_METRIC, MAX_WIDE_METRIC
from ..platforms import all_platforms
from ..platforms.device import Device, Identity, Neighbour
from ..platforms.session import RefusedError, UnreadableError


@dataclass(frozen=True)
class IgpInterface:
    """An interface in the IGP.

    `metric` is its own, as far as the router can advertise it, and `neighbours` are those at the
    network's level. `advertised` is the metric in the database, on the way to the node `far`,
    which is the router in `beyond`, or a LAN with those routers.
    """

    metric: int
    neighbours: tuple[str, ...] = ()
    far: str | None = None
    beyond: frozenset[str] = frozenset()
    advertised: int | None = None
    at_other_level: bool = False


@dataclass(frozen=True)
class InForce:
    """One look at a router, which the database calls `node`.

    With `max_metric` it advertises `highest` on every link, whatever their own metrics are.
    `level_1` has the routers that it reaches at level 1, if the network is at level 2.
    """

    node: str
    router_id: str | None
    addresses: dict[str, list[IPv4Interface]]
    interfaces: dict[str, IgpInterface]
    nodes: Nodes
    level_1: frozenset[str]
    highest: int
    max_metric: bool

    @property
    def overload(self) -> bool:
        """Whether the router keeps transit traffic away."""
        return self.max_metric or self.nodes[self.node].overload

    @property
    def drained(self) -> bool:
        """The same, or every link has the highest metric anyway, and so hides `max_metric`."""
        live = (each for each in self.interfaces.values() if each.far)
        return self.overload or all(each.advertised == self.highest for each in live)

    @property
    def narrow(self) -> bool:
        """Whether it clips IS-IS metrics to 63."""
        return self.nodes[self.node].narrow

    def metric(self, name: str) -> int:
        """An interface's metric in force, or that to come once the router takes transit again."""
        found = self.interfaces[name]
        return found.metric if self.max_metric or found.advertised is None else found.advertised

    def advertises(self, name: str) -> bool:
        """Whether the database has this interface's metric, and those of links parallel to it."""
        return self.interfaces[name].far is not None and all(
            each.advertised == (self.highest if self.max_metric else each.metric)
            for each in self.parallel(name)
        )

    def parallel(self, name: str) -> list[IgpInterface]:
        """An interface and those to the same routers, which an advert may not tell apart."""
        own = self.interfaces[name]
        return [each for each in self.interfaces.values() if each.far and each.beyond == own.beyond]


def highest_metric(igp: Igp, advert: Advert) -> int:
    """The metric with which a router makes a link a last resort."""
    if igp.protocol == "ospf":
        return MAX_OSPF_METRIC
    return MAX_NARROW_METRIC if advert.narrow else MAX_WIDE_METRIC


def in_force(device: Device, sids: bool = False) -> InForce:
    """Ask a router. RefusedError if it is not in the network's area or level.

    OSPF has SIDs in LSAs of their own, which are only asked for with `sids`.
    """
    igp, identity = device.igp, device.identity()
    addresses, metrics, neighbours = device.addresses(), device.metrics(), device.neighbours()
    texts = device.database(), device.opaque_lsas() if sids and igp.protocol == "ospf" else ""
    database, here, other_level = _databases(texts, igp)
    node = _own_node(identity, database, here)
    if node is None or not metrics:
        raise _elsewhere(igp, metrics, _own_node(identity, database, other_level))
    if any(INCOMPLETE in advert.oddities for advert in here.values()):
        raise UnreadableError("cannot read all the links in its link-state database")
    own = here[node]
    highest = highest_metric(igp, own)
    metrics = {name: min(metric, highest) for name, metric in metrics.items()}
    names: dict[str, list[str]] = {name: [] for name in metrics}
    for neighbour in neighbours:
        if neighbour.interface in names and _is_at(neighbour, igp):
            names[neighbour.interface].append(
                database.hostnames.get(neighbour.name, neighbour.name)
            )
    matched = _match(own, here, {n: (metrics[n], addresses.get(n, []), names[n]) for n in names})
    # Some routers list the levels that a neighbour offers, whether or not they take them up.
    in_use = node in other_level and other_level[node].adjacencies
    both = {n.interface for n in neighbours if in_use and 3 - igp.level in n.levels}
    interfaces = {
        name: IgpInterface(
            metrics[name],
            tuple(sorted(names[name])),
            matched[name].neighbor if name in matched else None,
            routers_beyond(here, node, matched[name]) if name in matched else frozenset(),
            min(matched[name].metric or 0, highest) if name in matched else None,
            name in both,
        )
        for name in metrics
    }
    live = [interface for interface in interfaces.values() if interface.far]
    max_metric = all(x.advertised == highest for x in live) and any(
        x.metric < highest for x in live
    )
    level_1 = reached(other_level, node) - {node} if igp.level == 2 else set()
    router_id = identity.router_id or own.loopback
    return InForce(
        node, router_id, addresses, interfaces, here, frozenset(level_1), highest, max_metric
    )


def routers_beyond(nodes: Nodes, near: str, adjacency: Adjacency) -> frozenset[str]:
    """Where one of a node's adjacencies leads: to a router, or to the others on a LAN."""
    if (far := nodes.get(adjacency.neighbor)) is None:
        return frozenset()
    ends = [each.neighbor for each in far.adjacencies] if is_lan(far.node) else [far.node]
    return frozenset(end for end in ends if end in nodes and end != near)


def _databases(texts: tuple[str, ...], igp: Igp) -> tuple[Database, Nodes, Nodes]:
    """A router's database, with the nodes of the network's domain and of the other level."""
    database = Database([platform.dialect for platform in all_platforms()])

    def nodes(area: str | None, level: int | None) -> Nodes:
        domains = database.domains(Scope(igp.protocol, "default", igp.process, area, level))
        return {name: node for found in domains.values() for name, node in found.items()}

    try:
        for text in filter(None, texts):
            database.read(text, "database")
        if igp.protocol == "ospf":
            return database, nodes(igp.area, None), {}
        return database, nodes(None, igp.level), nodes(None, 3 - igp.level)
    except InputError as error:
        problem = error.mistakes[0].problem
        raise UnreadableError(f"cannot read its link-state database: {problem}") from error


def _own_node(identity: Identity, database: Database, nodes: Nodes) -> str | None:
    system = (identity.system_id or "").lower()
    names = database.hostnames.get(system), identity.hostname, system, identity.router_id
    return next((name for name in names if name and name in nodes), None)


def _elsewhere(igp: Igp, metrics: dict[str, int], at_other_level: str | None) -> Exception:
    """Why a router is not found where the files put it."""
    if at_other_level:
        other = 3 - igp.level
        fix = f"If the backbone does, set level: {other} in network.yaml"
        return RefusedError(f"its links run IS-IS at level {other} only. {fix}")
    if metrics:
        return UnreadableError("cannot find the router itself in its link-state database")
    return RefusedError(f"no interface is in {domain(igp)}. Check network.yaml")


def domain(igp: Igp) -> str:
    """The network's area or level, in words."""
    where = f"OSPF area {igp.area}" if igp.protocol == "ospf" else f"IS-IS level {igp.level}"
    return f"{where} of process {igp.process}"


def _is_at(neighbour: Neighbour, igp: Igp) -> bool:
    return igp.protocol == "ospf" or igp.level in neighbour.levels


def _match(
    own: Advert, nodes: Nodes, interfaces: dict[str, tuple[int, list[IPv4Interface], list[str]]]
) -> dict[str, Adjacency]:
    """Each interface's adjacency in the router's advert, which names no interfaces.

    An interface has its metric, its addresses and its neighbours' names.
    """

    beyond = {each: routers_beyond(nodes, own.node, each) for each in own.adjacencies}

    def candidates(name: str) -> list[Adjacency]:
        _, addresses, neighbours = interfaces[name]
        ips, subnets = {str(a.ip) for a in addresses}, {a.network for a in addresses}
        found = [x for x in beyond if beyond[x].intersection(neighbours)] or [
            x for x in beyond if any(far.startswith(tuple(neighbours)) for far in beyond[x])
        ]
        by_subnet = [x for x in found if any(subnets & nodes[n].prefixes.keys() for n in beyond[x])]
        return [x for x in found or beyond if x.address in ips] or by_subnet or found

    waiting = {name: candidates(name) for name, (_, _, names) in interfaces.items() if names}
    matched: dict[str, Adjacency] = {}
    for exactly in (True, False):
        for name in (name for name in waiting if name not in matched):
            free = [x for x in waiting[name] if x not in matched.values()]
            free = [x for x in free if not exactly or x.metric == interfaces[name][0]]
            if len({(beyond[x], x.metric) for x in free}) == 1:
                matched[name] = free[0]
    return matched
