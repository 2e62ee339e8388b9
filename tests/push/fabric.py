"""The links between simulated routers, and the adjacencies and databases that follow from them.

Each router says what its config puts in force, as a `Speaker`. This module applies the protocols'
rules to that (RFC 2328, ISO 10589), and each platform prints the result in its own way. It shares
no code with igptune.
"""

import threading
from dataclasses import dataclass, field
from ipaddress import IPv4Interface


@dataclass
class Circuit:
    """An interface in the IGP. A domain is an OSPF area, such as "0.0.0.0", or an IS-IS level.

    `metrics` has what the router advertises in each domain that the interface is in. An unnumbered
    interface has no `address`. Neighbours must agree on `p2p` and on `hello`, which IS-IS leaves 0.
    """

    name: str
    address: IPv4Interface | None
    metrics: dict
    p2p: bool = True
    passive: bool = False
    hello: int = 0


@dataclass
class Speaker:
    """One router in its IGP. `narrow`, `wide` and `overload` hold IS-IS levels.

    `forwarding` has each forwarding adjacency whose tunnel is up: (tail's address, domain, metric).
    `loopbacks` are the addresses that it announces besides those of its links. With segment
    routing it has an `srgb`, and perhaps a `sid` for its first loopback.
    """

    protocol: str
    hostname: str
    router_id: str
    circuits: list
    domains: set
    loopbacks: list = field(default_factory=list)
    forwarding: list = field(default_factory=list)
    narrow: set = field(default_factory=set)
    wide: set = field(default_factory=set)
    overload: set = field(default_factory=set)
    isis_area: str = "49.0001"
    srgb: range | None = None
    sid: int | None = None

    @property
    def system_id(self):
        digits = "".join(f"{int(part):03}" for part in self.router_id.split("."))
        return f"{digits[:4]}.{digits[4:8]}.{digits[8:]}"


@dataclass
class Adjacency:
    circuit: Circuit
    far: Speaker
    far_circuit: Circuit
    domains: set


@dataclass
class Arc:
    """A link in an advert, to a router or to the pseudonode `lan` of its designated router.

    `address` is the near end's, and `far_address` the other end's or the designated router's.
    """

    to: Speaker
    metric: int
    address: IPv4Interface | None = None
    far_address: IPv4Interface | None = None
    lan: int = 0


@dataclass
class Advert:
    """A router's LSA or LSP or, with `lan`, that of a LAN on which it has the `address`.

    `prefixes` maps networks to metrics.
    """

    speaker: Speaker
    arcs: list
    prefixes: dict
    sequence: int = 1
    lan: int = 0
    address: IPv4Interface | None = None


class Fabric:
    """Interfaces on one subnet are joined, and so are the two (router, interface) of a cable.

    Routers have `name`, `down` and `speaker()`, which is None without an IGP. While `lag` is above
    0, that many reads of a database still give what was flooded before a change.
    """

    def __init__(self, routers, cables=()):
        self.routers, self.cables = {router.name: router for router in routers}, list(cables)
        self.mutex, self.lag = threading.RLock(), 0
        self._flooded, self._stale_reads, self._sequence = None, 0, 1
        for router in routers:
            router.fabric, router.mutex = self, self.mutex

    def _speakers(self):
        found = {name: router.speaker() for name, router in self.routers.items()}
        return {name: speaker for name, speaker in found.items() if speaker}

    def _adjacencies(self, name, speakers):
        def live(router):
            down = self.routers[router].down
            return [c for c in speakers[router].circuits if not c.passive and c.name not in down]

        found, near = [], speakers[name]
        for other in (other for other in speakers if other != name):
            far = speakers[other]
            for ours, theirs in ((a, b) for a in live(name) for b in live(other)):
                ends = {(name, ours.name), (other, theirs.name)}
                subnets = [c.address and c.address.network for c in (ours, theirs)]
                joined = ends in map(set, self.cables) or (subnets[0] and len(set(subnets)) == 1)
                agreed = (ours.p2p, ours.hello) == (theirs.p2p, theirs.hello)
                domains = ours.metrics.keys() & theirs.metrics.keys()
                domains -= {1} if near.isis_area != far.isis_area else set()
                if joined and agreed and domains:
                    found.append(Adjacency(ours, far, theirs, domains))
        return found

    def adjacencies(self, name):
        """A router's adjacencies that are up."""
        speakers = self._speakers()
        return self._adjacencies(name, speakers) if name in speakers else []

    def database(self, name, domain):
        """The adverts that a router holds for an area or a level, by system ID."""
        now = self._speakers(), {n: set(router.down) for n, router in self.routers.items()}
        if self._flooded is None or (now != self._flooded[0] and self._stale_reads >= self.lag):
            self._sequence += 1
            self._flooded = now, now[0], {n: self._adjacencies(n, now[0]) for n in now[0]}
        self._stale_reads = self._stale_reads + 1 if now != self._flooded[0] else 0
        _, speakers, adjacencies = self._flooded
        if name not in speakers or domain not in speakers[name].domains:
            return []
        names = {speaker.router_id: router for router, speaker in speakers.items()}
        reached = [name]
        for router in reached:
            near = (names[a.far.router_id] for a in adjacencies[router] if domain in a.domains)
            reached += set(near) - set(reached)
        return [
            advert
            for router in sorted(reached, key=lambda router: speakers[router].system_id)
            for advert in self._adverts(speakers[router], adjacencies[router], domain, speakers)
        ]

    def resolves(self, name, label):
        """Whether a router can forward on a label: it is the node SID of one that it reaches.

        "policies" in the router's `down` says that it cannot, and so does the label as a text.
        """
        own, down = self.routers[name].speaker(), self.routers[name].down
        if not own or not own.srgb or {"policies", str(label)} & down:
            return False
        others = (a.speaker for domain in own.domains for a in self.database(name, domain))
        return any(s.sid == label - own.srgb.start for s in others if s.router_id != own.router_id)

    def steering(self):
        """By head end and tail end, the share of each way, as the routers read the labels."""
        speakers, found = self._speakers(), {}
        owners = {speaker.sid: name for name, speaker in speakers.items()}
        ends = {speaker.loopbacks[0]: name for name, speaker in speakers.items()}
        for head, router in self.routers.items():
            for _, tail, lists in router.policies():
                ways = found[head, ends[tail]] = {}
                for _, weight, labels in lists:
                    way = [head]
                    for label in labels:
                        way.append(owners[speakers[way[-1]].srgb.index(label)])
                    ways[tuple(way[1:])] = weight / sum(each[1] for each in lists)
        return found

    def _adverts(self, speaker, adjacencies, domain, speakers):
        arcs, lans = [], []
        prefixes = {IPv4Interface(address).network: 0 for address in speaker.loopbacks}
        for circuit in (circuit for circuit in speaker.circuits if domain in circuit.metrics):
            metric, address = circuit.metrics[domain], circuit.address
            up = [a for a in adjacencies if a.circuit is circuit and domain in a.domains]
            members = [(speaker, circuit), *((a.far, a.far_circuit) for a in up)]
            if up and circuit.p2p:
                arcs.append(Arc(up[0].far, metric, address, up[0].far_circuit.address))
            elif up:
                leader, port = max(members, key=lambda member: member[0].system_id)
                lan = leader.circuits.index(port) + 2
                arcs.append(Arc(leader, metric, address, port.address, lan))
                if leader is speaker:
                    attached = [Arc(member, 0) for member, _ in members]
                    lans.append(Advert(speaker, attached, {}, self._sequence, lan, address))
            if address and (circuit.p2p or not up or speaker.protocol == "isis"):
                prefixes.setdefault(address.network, metric)
        for tail, own_domain, metric in speaker.forwarding:
            far = [s for s in speakers.values() if tail in (s.router_id, *s.loopbacks)]
            arcs += [Arc(far[0], metric)] if far and own_domain == domain else []
        return [Advert(speaker, arcs, prefixes, self._sequence), *lans]
