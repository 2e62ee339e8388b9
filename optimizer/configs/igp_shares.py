"""The share of a pair's traffic that stays on the IGP, as RSVP-TE has to carry it.

No RSVP statement weighs tunnels against the IGP's route: once a pair has one LSP, all of its
traffic takes LSPs. So the rest becomes LSPs too, along the IGP's paths.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from ..model import Floats, Network, Plan
from ..platforms.rsvp import WHOLE, IgpShare


def with_igp_shares(network: Network, plan: Plan) -> Plan:
    """The plan as routers hold it. With no failure, it loads no link more than the plan does."""
    left: dict[tuple[str, str], float] = defaultdict(lambda: 1.0)
    for lsp in plan.lsps:
        if network.router(lsp.source).capabilities.has_rsvp:
            left[lsp.source, lsp.target] -= lsp.share
    if not left:
        return plan
    from ..routing import Routing

    state = Routing(network, plan).state()
    added = [
        IgpShare("igp", source, target, links, share * part)
        for (source, target), share in left.items()
        for links, part in _paths(network, state.unit_flow(source, target), source, target)
        if round(share * part * WHOLE) > 0
    ]
    return replace(plan, lsps=(*plan.lsps, *added))


def _paths(
    network: Network, flow: Floats, source: str, target: str
) -> Iterator[tuple[tuple[str, ...], float]]:
    """Split a unit flow into paths: at most one for each of its links, however many ECMP has."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((source, target))
    for direction in (network.directions[index] for index in flow.nonzero()[0]):
        part = float(flow[direction.index])
        graph.add_edge(direction.source, direction.target, direction.link.name, part=part)
    while nx.has_path(graph, source, target):
        routers = nx.shortest_path(graph, source, target)
        edges = [(a, b, next(iter(graph[a][b]))) for a, b in nx.utils.pairwise(routers)]
        part = min(graph.edges[edge]["part"] for edge in edges)
        for edge in edges:
            graph.edges[edge]["part"] -= part
        graph.remove_edges_from([edge for edge in edges if graph.edges[edge]["part"] < 1e-9])
        yield tuple(link for _, _, link in edges), part
