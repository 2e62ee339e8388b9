"""From tables of links and routers to a checked network."""

from collections.abc import Callable

import numpy as np

from ...model import Igp, Lan, Network, Router, Traffic
from ...model.mistakes import Mistakes
from ...model.network_checks import MAX_LINKS, MAX_ROUTERS, Flaw, network_flaws
from ..tables.table import Table
from ..text import refusal
from .links import links_in
from .routers import nodes_in


def check_size(routers: int, links: int, file: str) -> None:
    """Refuse a network that is over the limits."""
    if routers > MAX_ROUTERS or links > MAX_LINKS:
        problem = f"over the limit of {MAX_ROUTERS:,} routers and {MAX_LINKS:,} links"
        raise refusal(file, problem, "Keep to one area or level")


def assemble(
    name: str,
    igp: Igp,
    links: Table,
    routers: Table,
    mistakes: Mistakes,
    origin: Callable[[Flaw], tuple[str, int] | None] = lambda _: None,
) -> Network:
    """The network without traffic. Routers that only `links` names come last, sorted.

    `origin` has the file and line of a bad value that came from elsewhere than its row.
    """
    names = {*routers["name"], *links["a"], *links["b"]} - {None}
    check_size(max(len(names), len(routers.lines)), len(links.lines), links.file)
    nodes = list(nodes_in(routers, mistakes))
    lans = [(line, node) for line, node in nodes if isinstance(node, Lan)]
    listed = [(line, node) for line, node in nodes if isinstance(node, Router)]
    rows = list(links_in(links, {lan.name for _, lan in lans}))
    ends = {end for _, link in rows for end in (link.a, link.b)}
    others = sorted(ends - {node.name for _, node in nodes})
    first_use = {end: line for line, link in reversed(rows) for end in (link.a, link.b)}
    network = Network(
        name,
        (*(router for _, router in listed), *map(Router, others)),
        tuple(link for _, link in rows),
        Traffic(np.zeros((1, 0, 0))),
        igp,
        tuple(lan for _, lan in lans),
    )
    places: dict[tuple[str, int | None], tuple[str, int | None]] = {
        (part, index): (table.file, line)
        for part, table, lines in (
            ("links", links, [line for line, _ in rows]),
            ("routers", routers, [line for line, _ in listed]),
            ("lans", routers, [line for line, _ in lans]),
        )
        for index, line in enumerate(lines)
    }
    for index, other in enumerate(others, len(listed)):
        places["routers", index] = links.file, first_use[other]
    for flaw in network_flaws(network):
        file, line = origin(flaw) or places.get((flaw.part, flaw.item), (links.file, None))
        mistakes.add(flaw.problem, flaw.fix, file, line)
    return network
