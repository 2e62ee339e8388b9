"""Hops that an LSP must not take, because of where it would go when they fail."""

from collections.abc import Sequence

import numpy as np

from ..model import Flags, Scenario
from ..routing import Routing
from ..routing.topology import Edge
from ..traffic.transit import sent, ways_out

_NONE = 1e-9  # of a unit of traffic


def has_bad_bypass(igp: Routing, hops: Sequence[Edge], scenarios: Sequence[Scenario]) -> Flags:
    """For each hop: whether in some scenario it is bypassed over a drained link or an edge router."""
    network, bad = igp.network, np.zeros(len(hops), np.bool_)
    names = [router.name for router in network.routers]
    drained = np.array([d.drained and d.source in network.router_index for d in network.directions])
    edges = [number for number, router in enumerate(network.routers) if router.role == "edge"]
    if not (edges or drained.any()) or not hops:
        return bad
    ways, matrix = ways_out(network, edges), np.zeros((len(names), len(names)))
    matrix[tuple(np.array([(hop.tail, hop.head) for hop in hops]).T)] = 1
    # With all hops at once, few scenarios are left to look into.
    loads = igp.loads(scenarios, matrix)
    passed_on = sent(loads.load, ways) - matrix[edges].sum(axis=1) + loads.lost[:, np.newaxis]
    suspect = (passed_on > _NONE).any(axis=1) | loads.load[:, drained].any(axis=1)
    for scenario in (scenarios[row] for row in np.flatnonzero(suspect)):
        state, failed = igp.state(scenario), set(scenario.links)
        for number, hop in enumerate(hops):
            if any(direction // 2 in failed for direction in hop.carries):
                flow = state.unit_flow(names[hop.tail], names[hop.head])
                through = sent(flow[np.newaxis], ways)[0][np.not_equal(edges, hop.tail)]
                bad[number] |= flow[drained].any() or through.any()
    return bad
