"""NetBox as the topology, or beside one, to which it gives capacities, interfaces and names."""

import logging
import re
from collections import Counter, defaultdict
from pathlib import Path

from ..model.mistakes import Mistakes, left_out, quote
from .disagreements import Referee
from .draft import Draft, Place, Row, Values, known, link_name
from .link_matching import LinkMatcher, facing
from .readers.netbox_bundles import LAG_HINT, Bundle, Bundles
from .readers.netbox_records import PortId
from .side_tables import is_address

log = logging.getLogger(__name__)

_LOOPBACK = re.compile(r"lo(opback)? ?0(\.0)?|lo|system", re.IGNORECASE)


def within_devices(bundles: Bundles) -> list[Bundle]:
    """The links between the devices of that export, or all if there is none."""
    devices = bundles.netbox.devices
    return [b for b in bundles.all if not devices or {b.a.device, b.b.device} <= devices.keys()]


def netbox_topology(bundles: Bundles, mistakes: Mistakes) -> Draft:
    """A draft in which every cabled device is a router."""
    netbox, kept = bundles.netbox, within_devices(bundles)
    draft = Draft(netbox.file, Path(netbox.file).resolve().parent.name, mistakes=mistakes)
    draft.hint = "" if netbox.ports else "NetBox's export of interfaces has the speeds"
    pairs = Counter(frozenset((b.a.device, b.b.device)) for b in kept)
    for bundle in kept:
        row = bundles.row(bundle)
        draft.add_link(bundles.line(bundle), **row, status="down" if bundle.idle else None)
        parallel = pairs[frozenset((row["a"], row["b"]))] > 1
        if parallel and not netbox.ports:
            problem = "cables do not show LAGs, so these are parallel links; add the interfaces"
            bundles.note(problem, link_name(row))
        elif bundles.may_be_member(bundle.a) and bundles.may_be_member(bundle.b):
            bundles.note(f"took each cable as a link, since {LAG_HINT}", link_name(row))
    for (device, _), units in bundles.units.items():
        for name, address in units:
            if _LOOPBACK.fullmatch(name) and address.network.prefixlen == 32:
                draft.routers.setdefault(device, Row(0, {"loopback": str(address.ip)}))
    routers = {end.device for bundle in kept for end in (bundle.a, bundle.b)}
    draft.routers = {name: row for name, row in draft.routers.items() if name in routers}
    outside = {end.device for bundle in bundles.all for end in (bundle.a, bundle.b)} - routers
    left_out("cables to what the export of devices lacks", [*map(quote, sorted(outside))])
    if not netbox.has_states:
        problem = "does not say which cables are only planned, so all count as connected"
        log.warning("%s %s. Add the export of cables", netbox.file, problem)
    _report(bundles, set(netbox.devices) or None, set())
    return draft


def add_devices(draft: Draft, bundles: Bundles, referee: Referee) -> None:
    """Give routers what NetBox has on them. One that only has a router ID takes its name."""
    netbox, renamed, foreign = bundles.netbox, {}, []
    for device, router in _routers_of(draft, bundles).items():
        others = [device] if device != router else []
        if is_address(router) and others:
            renamed[router] = others.pop()
        draft.spellings.setdefault(router, []).extend(others)
        if record := netbox.devices.get(device):
            row = draft.routers.setdefault(router, Row(0, {}))
            if record.address not in ("", row.values.get("loopback")):
                others.append(record.address)
            values = known(record.values | {"aliases": tuple(others) or None})
            referee.update(quote(device), row, values, record.place)
            if record.platform and "platform" not in values:
                foreign.append(f"{quote(record.platform)} of {quote(device)}")
    left_out("platforms that igptune does not know", foreign)
    draft.rename(renamed)


def _routers_of(draft: Draft, bundles: Bundles) -> dict[str, str]:
    """The router of each device that is one: by its name, or else by its addresses."""
    netbox, names = bundles.netbox, draft.router_names()
    addresses = defaultdict(set, {name: {d.address} for name, d in netbox.devices.items()})
    for end, units in bundles.units.items():
        addresses[end.device].update(str(address.ip) for _, address in units)
    cabled = (end.device for bundle in bundles.all for end in (bundle.a, bundle.b))
    devices = dict.fromkeys([*netbox.devices, *(end.device for end in netbox.ports), *cabled])
    claims = defaultdict(list)
    for device in devices:
        if router := names.find(device):
            claims[router].append((0 if router == device else 1, device))
        elif len(found := {names.find(each) for each in addresses[device] if each} - {None}) == 1:
            claims[str(found.pop())].append((2, device))
    routers = {}
    for router, rivals in claims.items():
        (rank, device), *others = sorted(rivals)
        if not others or others[0][0] > rank:
            routers[device] = router
    return routers


def add_cabling(draft: Draft, bundles: Bundles, referee: Referee) -> None:
    """Give the topology's links what NetBox has on them. Only the topology says which are up."""
    routers = _routers_of(draft, bundles)
    rows, used = _by_address(draft, bundles, routers)
    wanted = Counter(frozenset((link["a"], link["b"])) for _, link in draft.links)
    wanted.subtract(frozenset((row["a"], row["b"])) for _, row in rows)
    between = defaultdict(list)
    for bundle in bundles.all:
        pair = frozenset(routers.get(end.device, "") for end in (bundle.a, bundle.b))
        if len(pair - {""}) == 2 and used.isdisjoint((bundle.a, bundle.b)):
            between[pair].append(bundle)
    for pair, cabled in between.items():
        working = [bundle for bundle in cabled if not bundle.idle]
        if pair in wanted and not wanted[pair]:
            # The wires of the LAGs that addresses found, where NetBox does not show the members.
            working = [bundle for bundle in working if not bundles.may_be_member(bundle.a)]
        if wanted[pair] == 1 < len(working) and all(_unsorted(b, bundles) for b in working):
            working = [_as_lag(working, bundles)]
        for bundle in working or (cabled if wanted[pair] else ()):
            rows.append(Row(bundles.line(bundle), _row(bundle, bundles, routers)))
    file = bundles.netbox.file
    strangers = LinkMatcher(draft, file, referee, in_order=False).apply(rows)
    cases = [f"{link_name(row)} ({Place(file, line)})" for line, row in strangers]
    left_out("links that are in NetBox but not in the topology", cases)
    covered = {frozenset((row["a"], row["b"])) for _, row in rows}
    for _, link in draft.links:
        if frozenset((link["a"], link["b"])) not in covered:
            bundles.note("found no cable or address for these links", link_name(link))
    # A port that leads out of the backbone is only worth a word if a link lacks its cable.
    lacking = {router for pair in wanted.keys() - covered for router in pair}
    _report(bundles, {device for device, router in routers.items() if router in lacking}, used)


def _by_address(
    draft: Draft, bundles: Bundles, routers: dict[str, str]
) -> tuple[list[Row], set[PortId]]:
    """A row for each link with an address that NetBox has, and the ports that these are on."""
    owners = {
        (routers.get(end.device), str(address.ip)): (end, name)
        for end, units in bundles.units.items()
        for name, address in units
    }
    leading = {
        (near, routers.get(far.device)): bundle
        for bundle in bundles.all
        for near, far in ((bundle.a, bundle.b), (bundle.b, bundle.a))
    }
    rows, used = [], set()
    for _, link in draft.links:
        row: Values = {k: link[k] for k in ("a", "b", "a_address", "b_address") if k in link}
        ends, bundle = [], None
        for side, far in ("ab", "ba"):
            address = link.get(f"{side}_address", "").partition("/")[0]
            if owner := owners.get((link[side], address)):
                ends.append(owner[0])
                row[f"{side}_interface"] = owner[1]
                bundle = bundle or leading.get((owner[0], link[far]))
        if bundle:
            row = facing(_row(bundle, bundles, routers), link) | row
        elif ends:
            sizes = [size for size in map(bundles.size_at, ends) if "capacity" in size]
            row |= min(sizes, key=lambda size: size["capacity"], default={})
            if not sizes and not bundles.netbox.has_lags:
                bundles.note(f"found no speed for these LAGs: {LAG_HINT}", link_name(link))
        if ends:
            used |= {*ends, *((bundle.a, bundle.b) if bundle else ())}
            rows.append(Row(bundles.netbox.ports[ends[0]].place.line, row))
    return rows, used


def _row(bundle: Bundle, bundles: Bundles, routers: dict[str, str]) -> Values:
    """A link under the topology's names, without a name that may be that of a LAG's member."""
    row = bundles.row(bundle)
    for side, end in (("a", bundle.a), ("b", bundle.b)):
        row[side] = routers[end.device]
        if bundles.may_be_member(end):
            row.pop(f"{side}_interface", None)
    if bundle.idle:
        problem = "kept as the topology has them, though NetBox has them out of service"
        bundles.note(problem, f"{link_name(row)} ({bundle.wires[0].place})")
    return row


def _unsorted(bundle: Bundle, bundles: Bundles) -> bool:
    """Whether a wire could be in a LAG, for all that the exports say."""
    return not bundles.netbox.ports or bundles.may_be_member(bundle.a)


def _as_lag(cabled: list[Bundle], bundles: Bundles) -> Bundle:
    a, b = cabled[0].a.device, cabled[0].b.device
    problem = "took several cables to be one LAG, since the topology has one link there"
    bundles.note(problem, link_name({"a": a, "b": b}))
    return Bundle(
        PortId(a, ""), PortId(b, ""), [wire for bundle in cabled for wire in bundle.wires]
    )


def _report(bundles: Bundles, devices: set[str] | None, used: set[PortId]) -> None:
    bundles.report()
    ends = {end for ends in bundles.wiring.unfollowed.values() for end in ends} - used
    bundles.wiring.report({end for end in ends if devices is None or end.device in devices})
