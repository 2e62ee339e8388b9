"""Which router an IS-IS neighbour is, where its printed name fits several."""

import re
from collections import defaultdict
from collections.abc import Iterator
from ipaddress import IPv4Network

from ..errors import InputError
from ..formats.text import refusal
from ..model.mistakes import listed, quote
from .adverts import Adjacency, address_of, is_lan, lan_node
from .isis import OTHER_TOPOLOGY, SYSTEM_ID, PrintedLsp

Meanings = dict[str, set[str]]
_Prefixes = dict[IPv4Network, int | None]


def node_of(system: str, pseudonode: str) -> str:
    """The node of a router, or of a LAN that it speaks for."""
    return system if pseudonode == "00" else lan_node(f"{system}.{pseudonode}")


def plain(printed: str) -> str:
    """A host name, or a system ID in lower case."""
    return printed.lower() if re.fullmatch(SYSTEM_ID, printed) else printed


def split(neighbor: str) -> tuple[str, str]:
    """The system and the pseudonode."""
    system, _, pseudonode = neighbor.rpartition(".")
    return plain(system), pseudonode.lower()


def name_neighbors(lsps: list[tuple[str, PrintedLsp]], meanings: Meanings) -> None:
    """Call each neighbour by its node. Where a word fits several, it is the one with a way back."""

    def nodes(neighbor: str) -> set[str]:
        printed, pseudonode = split(neighbor)
        return {node_of(name, pseudonode) for name in meanings.get(printed) or {printed}}

    sides: defaultdict[tuple[str, str], list[Adjacency]] = defaultdict(list)
    alike: defaultdict[tuple[str, str, int | None, bool], list[Adjacency]] = defaultdict(list)
    prefixes: defaultdict[str, _Prefixes] = defaultdict(dict)
    for node, lsp in lsps:
        prefixes[node] |= lsp.advert.prefixes
        for side in lsp.advert.adjacencies:
            alike[node, side.neighbor, side.metric, side.narrow].append(side)
            for far in nodes(side.neighbor):
                sides[node, far].append(side)

    def ends(node: str, side: Adjacency, found: set[str]) -> Iterator[str]:
        """A LAN has each router once. A link's subnet has, at each end, that end's metric."""
        for far in sorted(found - {node}):
            if is_lan(node):
                yield far
            back = {each.metric for each in sides[far, node]}
            for subnet, metric in prefixes[node].items():
                is_link = subnet.prefixlen in (30, 31) and metric == side.metric
                if is_link and prefixes[far].get(subnet) in back:
                    yield far

    chosen: dict[Adjacency, str] = {}
    for node, lsp in lsps:
        for far in (far for printed in lsp.elsewhere for far in nodes(printed)):
            if (node, far) not in sides:
                lsp.advert.oddities.add(OTHER_TOPOLOGY)
        for side in (*lsp.advert.adjacencies, *lsp.advert.risks):
            if len(found := nodes(side.neighbor)) > 1:
                found = {far for far in found if (far, node) in sides} or {min(found)}
                facing = {
                    x for x in found if any(_faces(side, back) for back in sides.get((x, node), ()))
                }
                found = facing or found
            if len(found) > 1:
                group = alike[node, side.neighbor, side.metric, side.narrow]
                fars = list(ends(node, side, found))
                # Sides that say the same can be dealt out in any order.
                same = len(set(fars)) == 1 or all(vars(x) == vars(side) for x in group)
                if side not in group or len(fars) != len(group) or not same:
                    raise _ambiguous(lsp, split(side.neighbor)[0], meanings)
                found = {fars[group.index(side)]}
            (chosen[side],) = found
    for side, far in chosen.items():
        side.neighbor = far


def _faces(side: Adjacency, back: Adjacency) -> bool:
    return address_of(side.remote_address) is not None and side.remote_address == back.address


def _ambiguous(lsp: PrintedLsp, printed: str, meanings: Meanings) -> InputError:
    names = listed([quote(name) for name in sorted(meanings[printed])])
    problem = f"this LSP's neighbour {quote(printed)} stands for several routers: {names}"
    fix = (
        "Write the right one in its place (`show isis neighbors` on that router has it), or "
        "capture `show isis database verbose`, which has the links' addresses where TE is on"
    )
    return refusal(lsp.advert.file, problem, fix, lsp.advert.line)
