"""Changes that lie close together, and so may well be about the same links."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ...routing.layout import Longs
from ..kernels.variables import TODAY
from ..problem import Setting
from ..space import Space

_FEWEST, _MOST = 2, 4  # changes that are undone together
_BLUR = 0.4  # of the logarithm of their distance, so that the choice varies


def without_neighbours(space: Space, setting: Setting, rng: np.random.Generator) -> Longs:
    """The setting's values, less one change at random and a few of the nearest to it."""
    values, graph, edges = space.values(setting), space.topology.graph, space.variables.edges
    steered = np.arange(len(values)) >= space.variables.first_steered
    changed = np.flatnonzero(
        (values != TODAY) & space.variables.may_stay & ((np.diff(edges.start) > 0) | steered)
    )
    if len(changed):
        nodes = len(graph.out_start) - 1
        links = (
            np.ones(len(graph.head)),
            graph.head.astype(np.int32),
            graph.out_start.astype(np.int32),
        )
        metrics = changed[~steered[changed]]
        heads = [space.topology.network.router_index[each.source] for each in setting.steered]
        routers = np.append(graph.tail[edges.items[edges.start[metrics]]], heads).astype(np.intp)
        hops = shortest_path(
            sparse.csr_array(links, (nodes, nodes)),
            directed=False,
            unweighted=True,
            indices=int(rng.choice(routers)),
        )
        order = np.argsort((hops[routers] + 0.5) * rng.lognormal(0, _BLUR, len(routers)))
        values[changed[order[: rng.integers(_FEWEST, _MOST + 1)]]] = TODAY
    return values
