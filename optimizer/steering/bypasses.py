"""Hops that a pair's LSP must not take, because of where it would go when they fail."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..lp.solver import entries
from ..model import Flags, Ints, Scenario
from ..routing import Routing
from ..routing.topology import Edge
from ..traffic.today import Today

_NONE = 1e-9  # of a unit of traffic
_MOST_WORK = 5e7  # routers squared times scenarios, up to which pairs are told apart


def _guarded(today: Today) -> tuple[sparse.csr_array, Ints]:
    """Ones by group and direction: the drained ones, then those out of each edge router.

    Also each group's router, or -1.
    """
    members = [np.flatnonzero(today.drained).tolist(), *today.ways_out]
    groups = [(row, ways, 1) for row, ways in enumerate(members)]
    table = entries((len(groups), len(today.drained)), *groups).tocsr()
    return table, np.array([-1, *today.edge_routers])


def barred_hops(
    igp: Routing, hops: Sequence[Edge], pairs: Ints, scenarios: Sequence[Scenario]
) -> dict[int, Flags]:
    """For some hops, the pairs (source * ends + target) that may not take them.

    In some scenario the hop's bypass crosses a drained link or an edge router, and more of it than
    of what the IGP carries for that pair.
    """
    network, barred = igp.network, dict[int, Flags]()
    (groups, owners), names = _guarded(Today(network, scenarios)), list(network.end_index)
    if not groups.nnz or not hops:
        return barred
    # With all hops at once, few scenarios are left to look into.
    matrix = np.zeros((len(names), len(names)))
    matrix[tuple(np.array([(hop.tail, hop.head) for hop in hops]).T)] = 1
    loads = igp.loads(scenarios, matrix)
    crossing = (groups @ loads.load.T).T - np.append(matrix.sum(axis=1), 0)[owners]
    suspects = np.flatnonzero((crossing > _NONE).any(axis=1) | (loads.lost > 0)).tolist()
    for scenario in (scenarios[row] for row in suspects):
        state, failed = igp.state(scenario), set(scenario.links)
        bypasses = {
            number: groups @ state.unit_flow(names[hop.tail], names[hop.head])
            - (owners == hop.tail)
            for number, hop in enumerate(hops)
            if any(direction // 2 in failed for direction in hop.carries)
        }
        bad = {number: parts for number, parts in bypasses.items() if parts.max() > _NONE}
        # An LSP could take two of them, if they are not just the two ways of one link.
        alone = len({frozenset(hops[number][:2]) for number in bad}) == 1
        on_igp = np.zeros((len(owners), 1))
        if alone and matrix.size * len(suspects) <= _MOST_WORK:
            on_igp = (groups @ state.fractions())[:, pairs].toarray()
            on_igp = np.maximum(on_igp - (owners[:, np.newaxis] == pairs // len(names)), 0)
        for number, parts in bad.items():
            more = (parts[:, np.newaxis] > on_igp + _NONE).any(axis=0)
            barred[number] = barred.get(number, np.zeros(len(pairs), np.bool_)) | more
    return barred
