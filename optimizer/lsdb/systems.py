"""Working out which IS-IS router each printed name stands for.

Routers print a system ID, a host name, or a host name cut short. Some print names in the headers
of LSPs but system IDs for neighbours, and only `show isis hostname` relates the two. Two routers
may have one host name.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network

from ..formats.text import refusal
from ..model.mistakes import quote
from .adverts import Advert
from .fragments import choose_loopback, join_parts
from .isis import SYSTEM_ID, PrintedLsp
from .neighbors import Meanings, name_neighbors, node_of, plain, split

_SYSTEM_ID = re.compile(SYSTEM_ID)
_SHORTENED = 14  # characters, to which routers cut a host name
_TWINS = "these routers share a host name, so each has its loopback or system ID added to it"
_RENAMED = "these routers announce another host name than the one that they are listed under"


@dataclass(eq=False)
class _System:
    """The LSPs of one router in one printed database."""

    printed: str
    number: str | None
    lsps: list[PrintedLsp] = field(default_factory=list)
    name: str = ""

    @property
    def live(self) -> list[Advert]:
        """A purged LSP may have the host name of the router that purged it."""
        return [lsp.advert for lsp in self.lsps if not lsp.advert.withdrawn]

    @property
    def own(self) -> list[PrintedLsp]:
        """Its live fragments, without those of its pseudonodes."""
        return [x for x in self.lsps if x.pseudonode == "00" and not x.advert.withdrawn]

    @property
    def is_current(self) -> bool:
        return bool(self.live) and not self.lsps[0].unreachable

    @property
    def loopback(self) -> str | None:
        return next(filter(None, (advert.loopback for advert in self.live)), None)


def resolve(listings: Sequence[list[PrintedLsp]], hostnames: dict[str, str]) -> Iterator[Advert]:
    """The adverts of all LSPs, with each router called the same everywhere, `hostnames` too."""
    databases = [_systems(listing) for listing in listings if listing]
    meanings = _name_systems(databases, hostnames)
    for systems in sorted(databases, key=len, reverse=True):
        _infer_system_ids(systems, meanings)
    for systems in databases:
        lsps = [(node_of(x.name, lsp.pseudonode), lsp) for x in systems for lsp in x.lsps]
        name_neighbors(lsps, meanings)
        areas = [area for system in systems for lsp in system.lsps for area in lsp.areas]
        for system in systems:
            join_parts(system.own)
            for lsp in system.lsps:
                advert = lsp.advert
                if advert.scope.level == 1 and areas:
                    advert.scope = replace(advert.scope, area=min(areas))
                advert.node = node_of(system.name, lsp.pseudonode)
                yield advert


def _systems(listing: list[PrintedLsp]) -> list[_System]:
    """A router's other LSPs follow its first, so a first under the same name is another's."""
    systems: list[_System] = []
    latest: dict[str, _System] = {}
    for lsp in listing:
        printed = plain(lsp.system)
        number = printed if _SYSTEM_ID.fullmatch(printed) else lsp.system_id
        key, first = number or printed, (lsp.pseudonode, lsp.advert.part) == ("00", "00")
        if key not in latest or first:
            latest[key] = _System(printed, number)
            systems.append(latest[key])
        latest[key].lsps.append(lsp)
    for system in systems:
        choose_loopback(system.own)
    return systems


def _name_systems(databases: list[list[_System]], hostnames: dict[str, str]) -> Meanings:
    """Call each router by its whole host name. Returns the routers that each word may mean."""
    everyone = [system for systems in databases for system in systems]
    whole: defaultdict[str, set[str]] = defaultdict(set)
    for system in everyone:
        if name := next(filter(None, (advert.hostname for advert in system.live)), None):
            printed = system.printed
            cut = len(printed) >= _SHORTENED or name.startswith(f"{printed}.")
            fits = printed in (name, system.number) or (cut and name.startswith(printed))
            system.name = name if fits else printed
            if not fits:
                system.lsps[0].advert.oddities.add(_RENAMED)
            whole[system.printed].add(system.name)
    for system in everyone:
        known = whole.get(system.printed) or {hostnames.get(system.printed, system.printed)}
        system.name = system.name or min(known)
    words = {system: {system.printed, system.name} for system in everyone}
    for systems in databases:
        # A router that changed its system ID leaves LSPs behind under the same name.
        current = {system.name for system in systems if system.is_current}
        systems[:] = [x for x in systems if x.is_current or x.name not in current]
    everyone = [system for systems in databases for system in systems]
    _tell_twins_apart(databases, hostnames)
    meanings: defaultdict[str, set[str]] = defaultdict(set)
    for system in everyone:
        for word in filter(None, (*words[system], system.name, system.number)):
            meanings[word].add(system.name)
    headers = {system.printed for system in everyone}
    for system in everyone:
        if (short := system.name[:_SHORTENED]) not in headers and short != system.name:
            meanings[short].add(system.name)
    for number, name in hostnames.items():
        meanings.setdefault(number, meanings.get(name, {name}))
    hostnames |= {x.number: x.name for x in everyone if x.number and x.name != x.number}
    return dict(meanings)


def _tell_twins_apart(databases: list[list[_System]], hostnames: dict[str, str]) -> None:
    """Add to a host name that several routers have whatever tells them apart."""
    marks: dict[str, str] = {}
    for systems in databases:
        by_name = defaultdict(list)
        for system in (system for system in systems if system.live):
            by_name[system.name].append(system)
        for name, twins in by_name.items():
            if len({(x.number, x.loopback, x.live[0].sequence) for x in twins}) == 1:
                continue
            numbers = sorted(number for number in hostnames if hostnames[number] == name)
            # A database is printed in the order of system IDs.
            for twin, number in zip(twins, numbers, strict=False) if numbers[1:] else ():
                twin.number = twin.number or (number if len(numbers) == len(twins) else None)
            for mark in ("loopback", "number"):
                if len({getattr(twin, mark) for twin in twins} - {None}) == len(twins):
                    marks[name] = mark
                    break
            else:
                if len({twin.number for twin in twins}) == 1 and twins[0].number:
                    continue
                first, second = twins[0].live[0], twins[1].live[0]
                problem = f"two LSPs are called {quote(name)}; see also line {first.line}"
                fix = "Remove one that is stale, or add the output of `show isis hostname`"
                raise refusal(second.file, problem, fix, second.line)
    for system in (system for systems in databases for system in systems if system.name in marks):
        if mark := getattr(system, marks[system.name]):
            system.name += f"-{mark}"
            system.lsps[0].advert.oddities.add(_TWINS)


def _infer_system_ids(systems: list[_System], meanings: Meanings) -> None:
    """Match unknown system IDs to names, by the fact that a database is printed in their order."""
    live = [system for system in systems if system.live]
    sides = (each for system in live for advert in system.live for each in advert.adjacencies)
    printed = {split(each.neighbor)[0] for each in sides}
    known = {name for text in printed for name in meanings.get(text) or {text}}
    unnumbered = dict.fromkeys(system.name for system in live if not system.number)
    names = [name for name in unnumbered if name not in known]
    numbers = sorted(filter(_SYSTEM_ID.fullmatch, known - {system.name for system in live}))
    if not names or not numbers or not all(map(_SYSTEM_ID.fullmatch, printed)):
        return
    guess = {number: {name} for number, name in zip(numbers, names, strict=False)}
    if len(names) != len(numbers) or not _is_consistent(live, meanings | guess):
        first = systems[0].lsps[0].advert
        problem = f"cannot tell which router has the system ID {numbers[0]}"
        raise refusal(first.file, problem, "Add the output of `show isis hostname`", first.line)
    meanings.update(guess)


def _is_consistent(systems: list[_System], meanings: Meanings) -> bool:
    """Whether all adjacencies are two-way, or else those that are join routers with one subnet."""
    subnets: defaultdict[str, set[IPv4Network]] = defaultdict(set)
    arcs = set()
    for system in systems:
        for lsp in (lsp for lsp in system.lsps if not lsp.advert.withdrawn):
            subnets[system.name].update(lsp.advert.prefixes)
            for adjacency in lsp.advert.adjacencies:
                printed, pseudonode = split(adjacency.neighbor)
                far = min(meanings.get(printed) or {printed}), pseudonode
                arcs.add(((system.name, lsp.pseudonode), far))
    mutual = [(near, far) for near, far in arcs if (far, near) in arcs and near != far]
    return len(mutual) == len(arcs) or (
        2 * len(mutual) > len(arcs)
        and all(subnets[near[0]] & subnets[far[0]] for near, far in mutual)
    )
