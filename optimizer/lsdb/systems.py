"""Working out which IS-IS router each printed name stands for.

Routers print a system ID, a host name, or a host name cut short. Some print names in the headers
of LSPs but system IDs for neighbours, and only `show isis hostname` relates the two.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from ..formats.text import refusal
from ..model.mistakes import quote
from .adverts import Advert, lan_node
from .isis import OTHER_TOPOLOGY, SYSTEM_ID, PrintedLsp

_SYSTEM_ID = re.compile(SYSTEM_ID)


def resolve(listings: Sequence[list[PrintedLsp]], hostnames: dict[str, str]) -> Iterator[Advert]:
    """The adverts of all LSPs, with each router called the same everywhere."""
    meanings: defaultdict[str, set[str]] = defaultdict(set)
    for system, name in hostnames.items():
        meanings[system] = {name}
    for listing in listings:
        _name_systems(listing, meanings)
    for listing in sorted(listings, key=len, reverse=True):
        _infer_system_ids(listing, meanings)
    for listing in listings:
        areas = [area for lsp in listing for area in lsp.areas]
        for lsp in listing:
            advert = lsp.advert
            if advert.scope.level == 1 and areas:
                advert.scope = replace(advert.scope, area=min(areas))
            advert.node = _node(lsp.system, lsp.pseudonode)
            if lsp.elsewhere - {adjacency.neighbor for adjacency in advert.adjacencies}:
                advert.oddities.add(OTHER_TOPOLOGY)
            for adjacency in advert.adjacencies:
                printed, pseudonode = _split(adjacency.neighbor)
                names = meanings.get(printed) or {printed}
                if len(names) > 1:
                    problem = f"{quote(printed)} is how the router shortens several host names"
                    fix = "Capture the database on a router that prints whole names or system IDs"
                    raise refusal(advert.file, problem, fix, advert.line)
                adjacency.neighbor = _node(min(names), pseudonode)
            yield advert


def _node(system: str, pseudonode: str) -> str:
    return system if pseudonode == "00" else lan_node(f"{system}.{pseudonode}")


def _plain(printed: str) -> str:
    return printed.lower() if _SYSTEM_ID.fullmatch(printed) else printed


def _split(neighbor: str) -> tuple[str, str]:
    system, _, pseudonode = neighbor.rpartition(".")
    return _plain(system), pseudonode.lower()


def _name_systems(listing: list[PrintedLsp], meanings: defaultdict[str, set[str]]) -> None:
    """Call each LSP's router by its whole host name, which only its first fragment has."""
    latest: dict[str, str] = {}
    firsts: dict[str, Advert] = {}
    for lsp in listing:
        printed, advert = _plain(lsp.system), lsp.advert
        first = (lsp.pseudonode, advert.part) == ("00", "00")
        if first and advert.hostname:
            whole = advert.hostname.startswith(printed) or _SYSTEM_ID.fullmatch(printed)
            latest[printed] = advert.hostname if whole else printed
            meanings[printed].add(latest[printed])
        lsp.system = latest.get(printed) or min(meanings.get(printed) or {printed})
        other = firsts.setdefault(lsp.system, advert) if first and advert.loopback else advert
        if other.loopback != advert.loopback:
            problem = f"two routers are called {quote(lsp.system)}; see also line {other.line}"
            raise refusal(advert.file, problem, "Rename one, in the capture too", advert.line)


def _infer_system_ids(listing: list[PrintedLsp], meanings: defaultdict[str, set[str]]) -> None:
    """Match unknown system IDs to names, by the fact that a database is printed in their order."""
    live = [lsp for lsp in listing if not lsp.advert.withdrawn]
    printed = {_split(each.neighbor)[0] for lsp in live for each in lsp.advert.adjacencies}
    known = {name for text in printed for name in meanings.get(text) or {text}}
    systems = dict.fromkeys(lsp.system for lsp in live)
    names = [name for name in systems if name not in known and not _SYSTEM_ID.fullmatch(name)]
    numbers = sorted(filter(_SYSTEM_ID.fullmatch, known - systems.keys()))
    if not names or not numbers:
        return
    guess = {number: {name} for number, name in zip(numbers, names, strict=False)}
    if len(names) != len(numbers) or not _is_consistent(live, meanings | guess):
        problem = f"cannot tell which router has the system ID {numbers[0]}"
        fix = "Add the output of `show isis hostname`"
        raise refusal(listing[0].advert.file, problem, fix, listing[0].advert.line)
    meanings.update(guess)


def _is_consistent(listing: list[PrintedLsp], meanings: dict[str, set[str]]) -> bool:
    """Whether all adjacencies are two-way, or else those that are join routers with one subnet."""
    subnets: defaultdict[str, set[IPv4Network]] = defaultdict(set)
    arcs = set()
    for lsp in listing:
        subnets[lsp.system].update(lsp.advert.prefixes)
        for adjacency in lsp.advert.adjacencies:
            printed, pseudonode = _split(adjacency.neighbor)
            far = min(meanings.get(printed) or {printed}), pseudonode
            arcs.add(((lsp.system, lsp.pseudonode), far))
    mutual = [(near, far) for near, far in arcs if (far, near) in arcs and near != far]
    return len(mutual) == len(arcs) or (
        2 * len(mutual) > len(arcs)
        and all(subnets[near[0]] & subnets[far[0]] for near, far in mutual)
    )
