"""From the adverts of one area or level to routers, LANs and links, as SPF would see them."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Network
from pathlib import Path

from ...formats.network.sids import SID_COLUMNS
from ...formats.text import refusal
from ...lsdb.adverts import Adjacency, Advert, Nodes, address_of, is_lan, same_delay, whole_nodes
from ...lsdb.areas import decided_elsewhere
from ...lsdb.database import Database
from ...lsdb.isis import OTHER_TOPOLOGY
from ...lsdb.pairing import pair_up, subnet_of
from ...lsdb.scope import Scope
from ...lsdb.sids import NodeSid, node_sids, warn_of_gaps
from ...model import Igp
from ...model.mistakes import Mistakes, left_out, listed, quote
from ...model.network import MAX_NARROW_METRIC, MAX_WIDE_METRIC
from ..draft import Draft, Values, joined

log = logging.getLogger(__name__)

_Ends = tuple[Advert, Adjacency, Advert, Adjacency]


def draft_of(database: Database, wanted: Scope, mistakes: Mistakes) -> Draft:
    """The topology of the one domain that is wanted."""
    for mistake in (*database.skipped, *database.faults):
        log.warning("%s", mistake)
    scope, adverts = database.select(wanted)
    left_out("files with no LSA or LSP that can be read", [str(x.file) for x in database.unread])
    nodes, headless = whole_nodes(adverts)
    left_out("LSPs whose first fragment is missing, which routers ignore", [*map(quote, headless)])
    for warning in decided_elsewhere(database, scope, nodes):
        log.warning("%s", warning)
    file = adverts[0].file if adverts else database.files[0]
    draft = Draft(file, Path(file).stem, igp=_igp(scope, adverts), mistakes=mistakes)
    if scope.igp == "ospf":
        _add_implied_lans(nodes)
    lans: defaultdict[str, list[Values]] = defaultdict(list)
    pairs, links = list(_two_way(nodes)), []
    for near, forth, far, back in pairs:
        sides = _side(near, forth, far, back), _side(far, back, near, forth)
        if is_lan(far.node):
            lans[far.node].append(sides[0])
        else:
            links.append((near, *sides))
    # A segment with two routers is a link, and one with more stays a LAN.
    links += [(nodes[lan], sides[0], sides[1]) for lan, sides in lans.items() if len(sides) == 2]
    _add_links(draft, links)
    _add_lans(draft, nodes, lans)
    _report_default_bandwidths(draft, pairs)
    _report_disputes(pairs)
    if database.uncounted:
        lost = sum(len(node.adjacencies) for node in nodes.values()) > 2 * len(pairs)
        log.log(
            logging.WARNING if lost else logging.INFO,
            "%s: the router's count of LSPs does not follow them, so the capture may be cut short",
            listed(database.uncounted),
        )
    _report_oddities(draft, nodes)
    _add_routers(draft, nodes)
    _drop_shared_addresses(draft)
    if scope.vrf != "default":
        log.warning(
            "the network is in VRF %s, which rendered configs do not name", quote(scope.vrf)
        )
    return draft


def _igp(scope: Scope, adverts: list[Advert]) -> Igp:
    igp = scope.applied_to(Igp())
    if scope.process is None:
        log.info("The output does not name the process, so network.yaml says %s", igp.process)
    if igp.protocol == "ospf":
        return igp
    if scope.level is None:
        log.warning("the output does not name the level, so network.yaml says %d", igp.level)
    adjacencies = [each for a in adverts if not is_lan(a.node) for each in a.adjacencies]
    if not any(adjacency.narrow for adjacency in adjacencies):
        return replace(igp, metric_style="wide")
    if all((adjacency.metric or 0) <= MAX_NARROW_METRIC for adjacency in adjacencies):
        return replace(igp, metric_style="narrow")
    log.warning("some routers announce narrow metrics, which stop at 63, and others wide ones")
    return igp


def _add_implied_lans(nodes: Nodes) -> None:
    """Without its network LSA, a LAN is the routers that name the same designated router."""
    implied: Nodes = {}
    for node in nodes.values():
        for lan in (adjacency.neighbor for adjacency in node.adjacencies):
            if is_lan(lan) and lan not in nodes:
                advert = implied.setdefault(lan, Advert(node.scope, node.file, node.line, lan))
                advert.adjacencies.append(Adjacency(node.node, 0))
    nodes |= implied


def _two_way(nodes: Nodes) -> Iterator[_Ends]:
    """Each link that both of its ends announce. A LAN is always the second end."""
    arcs: defaultdict[tuple[str, str], list[Adjacency]] = defaultdict(list)
    for node in sorted(nodes.values(), key=lambda node: is_lan(node.node)):
        for adjacency in node.adjacencies:
            arcs[node.node, adjacency.neighbor].append(adjacency)
    one_way, guesses, done = [], [], set()
    for (a, b), forth in arcs.items():
        back = arcs.get((b, a), []) if a != b and not (is_lan(a) and is_lan(b)) else []
        ends = f"{quote(a)} to {quote(b)}"
        one_way += [ends if b in nodes else f"{ends} (not in the capture)"] * (
            len(forth) - len(back)
        )
        if back and (b, a) not in done:
            done.add((a, b))
            pairs, guessed = pair_up(nodes[a], forth, nodes[b], back)
            guesses += [ends] * guessed
            yield from ((nodes[a], ours, nodes[b], theirs) for ours, theirs in pairs)
    left_out("one-way adjacencies", one_way)
    if guesses:
        log.warning("matched the two sides of parallel links by their order: %s", listed(guesses))


def _side(near: Advert, adjacency: Adjacency, far: Advert, back: Adjacency) -> Values:
    """One direction, as a row of links.csv."""
    address = adjacency.address or back.remote_address
    subnet = subnet_of(Adjacency("", address=address), near, far)
    metric = adjacency.metric
    if metric == MAX_WIDE_METRIC + 1:
        metric = MAX_WIDE_METRIC
        near.oddities.add(f"metric {metric + 1} was taken as {metric}, a last resort, on")
    return {
        "a": near.node,
        "metric": metric,
        "capacity": adjacency.capacity,
        "delay_ms": adjacency.delay_ms or adjacency.least_ms,
        "srlgs": tuple(dict.fromkeys(adjacency.srlgs)) or None,
        "a_address": f"{address}/{subnet.prefixlen}" if subnet else None,
    }


def _line(draft: Draft, advert: Advert) -> int:
    return advert.line if advert.file == draft.file else 0


def _add_links(draft: Draft, links: list[tuple[Advert, Values, Values]]) -> None:
    """Each has the longer of its two delays, and the SRLGs of both ends."""
    delays, capacities = [], []
    for origin, forth, back in links:
        link, ends = joined(forth, back), f"{quote(forth['a'])} to {quote(back['a'])}"
        addresses = filter(None, (forth["a_address"], back["a_address"]))
        if len({IPv4Network(address, strict=False) for address in addresses}) > 1:
            del link["a_address"], link["b_address"]  # Borrowed by an unnumbered link.
        link["srlgs"] = tuple(sorted({*(forth["srlgs"] or ()), *(back["srlgs"] or ())})) or None
        if (there := forth["delay_ms"]) and (home := back["delay_ms"]):
            link["delay_ms"] = max(there, home)
            if not same_delay(there, home):
                delays.append(f"{ends} {there:g} and {home:g} ms")
        there, home = forth["capacity"], back["capacity"]
        if there and home and max(there, home) >= 10 * min(there, home):
            capacities.append(f"{ends} {there:g} and {home:g} Mbit/s")
        draft.add_link(_line(draft, origin), **link)
    if delays:
        log.warning("took the longer delay where a link's ends disagree: %s", listed(delays, 4))
    if capacities:
        problem = "a link's ends announce bandwidths far apart, and each direction keeps its own"
        log.warning("%s: %s", problem, listed(capacities, 4))


def _report_default_bandwidths(draft: Draft, pairs: list[_Ends]) -> None:
    found = defaultdict(list)
    for near, forth, far, back in pairs:
        if default := forth.default or back.default:
            found[default].append(f"{quote(near.node)} to {quote(far.node)}")
    for (platform, rate), links in found.items():
        log.warning(
            "a TE bandwidth of %g Mbit/s is %s's default for a link with none configured, so it "
            "was not taken as the capacity of %s",
            *(rate, platform, listed(links, 4)),
        )
        draft.hint = f"If the {rate:g} Mbit/s that they announce is true, give --capacity {rate:g}M"


def _report_disputes(pairs: list[_Ends]) -> None:
    found = [
        f"{quote(own.node)} to {quote(other.node)} with {dispute}"
        for near, forth, far, back in pairs
        for own, side, other in ((near, forth, far), (far, back, near))
        for dispute in side.disputes
    ]
    if found:
        log.warning(
            "the captures disagree about bandwidths, delays or SRLGs. Took the newest copies, "
            "which have %s. If that is wrong, import only one capture, in its most detailed form",
            listed(found, 4),
        )


def _add_lans(draft: Draft, nodes: Nodes, lans: dict[str, list[Values]]) -> None:
    for lan, sides in lans.items():
        if len(sides) > 2:
            name = lan.replace(" ", "-")
            draft.add_router(name, _line(draft, nodes[lan]), kind="lan")
            for side in sides:
                draft.add_link(_line(draft, nodes[lan]), b=name, **side)
    alone = [quote(lan) for lan, sides in lans.items() if len(sides) == 1]
    left_out("segments with only one router", alone)


def _report_oddities(draft: Draft, nodes: Nodes) -> None:
    oddities = defaultdict(list)
    for node in nodes.values():
        for oddity in sorted(node.oddities):
            oddities[oddity].append(quote(node.node))
    if not draft.links and OTHER_TOPOLOGY in oddities:
        problem = "all links are in the IPv6 topology, and igptune reads and changes IPv4 metrics"
        raise refusal(draft.file, problem, "Import a database that has IPv4 adjacencies")
    for oddity, names in oddities.items():
        log.warning("%s: %s", oddity, listed(names))
    if not draft.links:
        problem = "found no links: no adjacency is announced from both ends"
        raise refusal(draft.file, problem, "Capture the whole database, not one router's part")


def _add_routers(draft: Draft, nodes: Nodes) -> None:
    sids = node_sids(nodes)
    warn_of_gaps(sids)
    for name, node in nodes.items():
        if not is_lan(name):
            # An IS-IS router may give the address of any interface as its own.
            address = address_of(node.loopback)
            subnet = subnet_of(Adjacency("", address=node.loopback), node)
            own = address and (not subnet or IPv4Network(address) in node.prefixes)
            loopback = node.loopback if own else None
            overload = node.overload if node.scope.igp == "isis" else None
            labels = {key: getattr(sids.get(name, NodeSid()), key) for key in SID_COLUMNS}
            line = _line(draft, node)
            draft.add_router(name, line, loopback=loopback, overload=overload, **labels)


def _drop_shared_addresses(draft: Draft) -> None:
    """An address on several links is borrowed, or on a point-to-multipoint interface."""
    places = [(row.values, "loopback") for row in draft.routers.values()]
    places += [(row.values, key) for row in draft.links for key in ("a_address", "b_address")]
    found = [
        (values, key, values[key].partition("/")[0]) for values, key in places if key in values
    ]
    uses = Counter(address for _, _, address in found)
    for values, key, address in found:
        if uses[address] > 1:
            del values[key]
    left_out("addresses that stand in several places", [a for a in uses if uses[a] > 1])


def name_links(draft: Draft) -> None:
    """Name links by their ends, so that a plan still applies after the next import."""
    uses: Counter[str] = Counter()
    for _, link in sorted(draft.links, key=lambda row: row.values.get("a_address", "")):
        name = "--".join(end[:90] for end in sorted((link["a"], link["b"])))
        uses[name] += 1
        link["name"] = name if uses[name] == 1 else f"{name}--{uses[name]}"
