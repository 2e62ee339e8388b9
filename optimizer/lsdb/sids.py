"""Each router's node SID and SRGB, out of all the prefix SIDs and label ranges in a database."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Network

from ..model.mistakes import listed, quote
from ..model.network_checks import sid_problems, srgb_problems
from .adverts import Advert, LabelRange, Nodes, PrefixSid, address_of, is_lan

log = logging.getLogger(__name__)

NO_SID = "announces no node SID"


@dataclass(frozen=True)
class NodeSid:
    """What is safe to take of one router. `problems` say why there is no `sid`.

    `indexes` are all that lead to this router alone on shortest paths, also those that are not its
    loopback's node SID. It is `certain` unless the capture may hide some. `ranges` counts those of
    its SRGB, of which only the first is given.
    """

    sid: int | None = None
    srgb_base: int | None = None
    srgb_size: int | None = None
    problems: tuple[str, ...] = ()
    indexes: frozenset[int] = frozenset()
    certain: bool = False
    ranges: int = 0


def node_sids(
    nodes: Nodes, loopbacks: Mapping[str, str | None] | None = None
) -> dict[str, NodeSid]:
    """By node, and empty if nothing shows segment routing. `loopbacks` replace the nodes' own."""
    routers = {name: node for name, node in nodes.items() if not is_lan(name)}
    if not any(node.sr for node in routers.values()):
        return {}
    domain = _Domain(routers)
    return {
        name: domain.node_sid(node, (loopbacks or {}).get(name) or node.loopback)
        for name, node in routers.items()
    }


def warn_of_gaps(found: Mapping[str, NodeSid]) -> None:
    """Say which of these routers have no node SID and why, and which have more of an SRGB."""
    if not any(x.certain or set(x.problems) != {NO_SID} for x in found.values()):
        if found:
            log.info("The capture has no node SIDs. If the routers do, take its most verbose form")
        return
    by_problem = defaultdict(list)
    for name, each in found.items():
        for problem in each.problems:
            by_problem[problem].append(quote(name))
    cases = [f"{listed(names)}: {problem}" for problem, names in by_problem.items()]
    if cases:
        more = [f"and {len(cases) - 10:,} more"] * (len(cases) > 10)
        heading = "read no sid of these routers, so no policy can name them without one"
        log.warning("%s", "\n  ".join([heading, *cases[:10], *more]))
    if several := [quote(name) for name, each in found.items() if each.ranges > 1]:
        log.warning("took only the first of the SRGB's ranges on %s", listed(several))


class _Domain:
    """Who announces each prefix with a SID as its own, and which prefixes have each index."""

    def __init__(self, routers: Nodes) -> None:
        self._owners: defaultdict[IPv4Network, set[str]] = defaultdict(set)
        self._prefixes: defaultdict[int, set[IPv4Network]] = defaultdict(set)
        self._shows_sids = any(node.sr.sids for node in routers.values())
        for name, node in routers.items():
            for sid in node.sr.sids:
                if not sid.foreign:
                    self._owners[sid.prefix].add(name)
                if not sid.is_label:
                    self._prefixes[sid.value].add(sid.prefix)

    def node_sid(self, node: Advert, loopback: str | None) -> NodeSid:
        host = IPv4Network(address) if (address := address_of(loopback)) else None
        ranges = _srgb(node.sr.ranges, node.loopback)
        base, size, _ = ranges[0] if ranges else (None, None, None)
        plain = [sid for sid in dict.fromkeys(node.sr.sids) if sid.is_spf]
        own = [sid for sid in plain if sid.prefix == host or not sid.foreign]
        faults = {sid: self._fault(sid, node.node, base, size) for sid in own}
        found = [sid for sid in own if sid.prefix == host]
        found = [sid for sid in found if not sid.foreign] or found
        sound = [sid for sid in own if not faults[sid]]
        problem = (faults[found[0]] or _doubt(found)) if found else _absence(node, sound, loopback)
        return NodeSid(
            None if problem else found[0].value,
            base,
            size,
            (problem,) if problem else (),
            frozenset(sid.value for sid in sound),
            self._shows_sids and not node.sr.unread,
            len(ranges),
        )

    def _fault(self, sid: PrefixSid, name: str, base: int | None, size: int | None) -> str | None:
        """Why a SID does not lead to this router alone."""
        if sid.is_label:
            return f"announces the label {sid.value}, not an index"
        if self._owners[sid.prefix] - {name}:
            return f"{sid.prefix} is anycast: several routers announce it with a SID"
        if len(prefixes := self._prefixes[sid.value]) > 1:
            return f"index {sid.value} is given to {listed(map(str, sorted(prefixes)))}"
        if sid.prefix.prefixlen < 32:
            return f"{sid.prefix} is not a host address"
        if any(sid_problems(sid.value, base, size)):
            block = "is beyond the first range of its SRGB" if size else "is large, with no SRGB"
            return f"index {sid.value} {block}"
        return None


def _doubt(found: list[PrefixSid]) -> str | None:
    """Why the SIDs of a loopback do not make a node SID."""
    if len(values := sorted({sid.value for sid in found})) > 1:
        return f"its loopback has several SIDs: {listed(map(str, values))}"
    if found[0].foreign:
        return f"index {values[0]} comes from another level or area, or from a mapping server"
    if not all(sid.is_node for sid in found):
        return f"index {values[0]} lacks the node flag, as an anycast SID does"
    return None


def _absence(node: Advert, sound: list[PrefixSid], loopback: str | None) -> str:
    """Why a router's loopback has no SID."""
    if node.sr.unread:
        return "the capture has its SIDs only in a form that is not read, or in an older copy"
    if others := [f"index {sid.value} on {sid.prefix}" for sid in sound if sid.is_node]:
        return f"has {listed(others)}, and its loopback is {loopback or 'not known'}"
    return NO_SID


def _srgb(ranges: Iterable[LabelRange], router_id: str | None) -> list[LabelRange]:
    """A router's own ranges in order, with those that touch joined. Nothing if one is garbled."""
    ranges = list(dict.fromkeys(ranges))
    if len({each.router_id for each in ranges}) > 1:
        ranges = [each for each in ranges if each.router_id == router_id]
    joined: list[LabelRange] = []
    for each in ranges:
        if any(srgb_problems(each.base, each.size)):
            return []
        if joined and joined[-1].base + joined[-1].size == each.base:
            joined[-1] = joined[-1]._replace(size=joined[-1].size + each.size)
        else:
            joined.append(each)
    return joined
