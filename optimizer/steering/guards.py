"""Routes that would add traffic to an edge router or a drained link, in some scenario."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..interrupts import asked_to_stop
from ..lp.solver import Deadline, entries
from ..model import Flags, Floats, Ints, Scenario
from ..routing import Routing
from ..routing.jit import kernel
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
        if asked_to_stop():
            return dict.fromkeys(range(len(hops)), np.ones(len(pairs), np.bool_))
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


@kernel
def _bar(
    table: tuple[Ints, Ints, Floats],
    ends: int,
    source: int,
    target: int,
    room: Floats,
    allowed: Flags,
) -> None:
    """`table` has the parts by leg, as SciPy compresses them. `room` is work space, all 0."""
    (start, row, part), direct = table, source * ends + target
    for at in range(start[direct], start[direct + 1]):
        room[row[at]] = part[at]
    for waypoint in np.flatnonzero(allowed):
        for sign in (-1, 1):
            for leg in (source * ends + waypoint, waypoint * ends + target):
                for at in range(start[leg], start[leg + 1]):
                    room[row[at]] += sign * part[at]
                    if sign < 0 and room[row[at]] < -_NONE:
                        allowed[waypoint] = False
    room[:] = 0


class GuardedLegs:
    """How much of each leg over the IGP crosses a drained link or an edge router, by scenario."""

    def __init__(self, igp: Routing, scenarios: Sequence[Scenario], deadline: Deadline) -> None:
        network = igp.network
        (groups, owners), self._ends = _guarded(Today(network, scenarios)), len(network.end_index)
        # Scenarios in which random traffic crosses alike are alike for every leg.
        matrix, routers = np.zeros((self._ends, self._ends)), slice(len(network.routers))
        matrix[routers, routers] = np.random.default_rng(0).uniform(1, 2, [routers.stop] * 2)
        np.fill_diagonal(matrix, 0)
        crossing = (groups @ igp.loads(scenarios, matrix).load.T).T.round(6)
        tables, seen = [sparse.csr_array((0, matrix.size))], set[tuple[int, float]]()
        self.complete = True
        for scenario, sums in zip(scenarios, crossing.tolist(), strict=True):
            new = [at for at, total in enumerate(sums) if total and (at, total) not in seen]
            if new and deadline.passed:
                self.complete = False
            elif new:
                seen.update(enumerate(sums))
                table = (groups[new] @ igp.state(scenario).fractions()).tocoo()
                # What an edge router sends of its own is no transit.
                table.data -= owners[new][table.row] == table.col // self._ends
                table.data[table.data <= _NONE] = 0
                table.eliminate_zeros()
                tables.append(table.tocsr()[np.unique(table.row)])
        table = sparse.vstack(tables, format="csc")
        self._table = table.indptr.astype(np.int64), table.indices.astype(np.int64), table.data
        self._room = np.zeros(table.shape[0])

    def bar(self, source: int, target: int, allowed: Flags) -> None:
        """Clear the waypoints by which a pair would cross more of one than it does on the IGP."""
        _bar(self._table, self._ends, source, target, self._room, allowed)
