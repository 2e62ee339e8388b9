"""METL's bound for small networks, in which only the traffic that a failure hits may move.

Nucci et al., "IGP Link Weight Assignment for Operational Tier-1 Backbones", section III. Routes
with no failure are listed, as there. Rerouted traffic is a flow from each source, which allows the
same loads as a list of routes, and is not counted against `max_routes`.
"""

import logging
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CannotRunError, CheckFailedError, InputError
from ..lp.graph import PhysicalGraph
from ..lp.shortest_paths import distances
from ..lp.solver import Deadline, Program, entries
from ..model import NORMAL, Floats, Network, Scenario
from ..routing import Routing

log = logging.getLogger(__name__)

MOST_ROUTES = 40_000  # and flows: beyond these sizes the program is refused, as too slow
MOST_FLOWS = 150_000
_FIRST_FAILURES = 4  # the worst, which are solved before all others are added
_ROUNDING = 1e-9  # ms


def _too_large(reason: str) -> InputError:
    return InputError(
        f"the network is too large for --ilp-bound: {reason}. "
        "Drop --ilp-bound to keep the usual bound"
    )


def _walks(
    graph: PhysicalGraph, matrix: Floats, max_delay: float
) -> Iterator[tuple[int, list[int]]]:
    """Every loop-free walk that may still reach a target in time, as its source and directions."""
    arcs, nodes = graph.arcs, np.arange(len(graph.arcs.transit))
    delay = np.array([d.link.delay_ms or 0.0 for d in graph.network.all_directions])
    alive = graph.alive(NORMAL)
    fastest = distances(arcs, nodes, delay, alive)[:, : len(matrix)]
    if len(late := np.argwhere((matrix > 0) & (fastest[: len(matrix)] > max_delay))):
        ends = [list(graph.network.end_index)[end] for end in late[0]]
        raise CheckFailedError(
            f"no path from {ends[0]} to {ends[1]} meets --max-delay: "
            f"the fastest takes {fastest[tuple(late[0])]:g} ms"
        )
    leaving = [
        [a for a in part.tolist() if alive[a]] for part in np.split(arcs.leaving, arcs.start[1:-1])
    ]
    head = arcs.head.tolist()
    for source in np.flatnonzero(matrix.any(axis=1)).tolist():
        ahead = fastest[:, matrix[source] > 0].min(axis=1)
        stack: list[tuple[list[int], list[int], float]] = [([source], [], 0.0)]
        while stack:
            visited, path, spent = stack.pop()
            yield source, path
            for arc in leaving[visited[-1]]:
                if path and not (arcs.transit[visited[-1]] or arcs.outside[head[arc]]):
                    continue
                if head[arc] not in visited and spent + delay[arc] + ahead[head[arc]] <= max_delay:
                    stack.append(([*visited, head[arc]], [*path, arc], spent + delay[arc]))


class _Model:
    """The program. Rates are in units of the largest capacity."""

    def __init__(
        self, graph: PhysicalGraph, matrix: Floats, max_delay: float, weight: float
    ) -> None:
        self._graph = graph
        self._unit = max(direction.capacity for direction in graph.network.limited_directions)
        walks = list(islice(_walks(graph, matrix, max_delay), MOST_ROUTES + 1))
        if len(walks) > MOST_ROUTES:
            raise _too_large(f"it has over {MOST_ROUTES:,} routes (--max-delay would leave fewer)")
        padded = np.pad(matrix, (0, len(graph.arcs.transit) - len(matrix)))
        routes = [(s, path) for s, path in walks if path and padded[s, graph.arcs.head[path[-1]]]]
        self._source = np.array([source for source, _ in routes])
        self._target = graph.arcs.head[[path[-1] for _, path in routes]]
        self._rate = matrix[self._source, self._target] / self._unit
        _, self._pair = np.unique(self._source * len(matrix) + self._target, return_inverse=True)
        over = [(path, route, self._rate[route]) for route, (_, path) in enumerate(routes)]
        self._carried = entries((len(graph.live), len(routes)), *over).tocsr()

        self.program = program = Program()
        self._normal, self._worst = program.add_columns([1 - weight, weight])
        self._shares = program.add_columns(np.zeros(len(routes)))
        self._loads = program.add_columns(np.zeros(len(graph.live)))
        self._add(1, -np.inf, 0, (0, [self._normal, self._worst], [1, -1]))
        self._add(self._pair.max() + 1, 1, 1, (self._pair, self._shares, 1))
        rows, table = np.arange(len(graph.live)), self._carried.tocoo()
        carried = table.row, self._shares[table.col], table.data
        self._add(len(rows), 0, 0, carried, (rows, self._loads, -1))
        self._cap(NORMAL, self._normal)

    def _add(
        self, count: int, low: float, high: float | Floats, *parts: Sequence[ArrayLike]
    ) -> None:
        self.program.add_rows(entries((count, self.program.shape[1]), *parts), low, high)

    def _cap(self, scenario: Scenario, peak: int, *changes: Sequence[ArrayLike]) -> None:
        capacity = self._graph.capacities(scenario) / self._unit
        rows, limited = np.arange(len(capacity)), capacity <= 1
        high, cap = np.where(limited, 0, np.inf), (rows, peak, -capacity * limited)
        self._add(len(rows), -np.inf, high, (rows, self._loads, 1), cap, *changes)

    def survive(self, scenario: Scenario) -> None:
        """Take the routes that a scenario hits off their links, and send their traffic anew."""
        arcs, alive = self._graph.arcs, self._graph.alive(scenario)
        nodes, sources = len(arcs.transit), np.unique(self._source)[:, None]
        hit = np.flatnonzero(~alive @ self._carried)
        passes = arcs.transit[arcs.tail] | arcs.outside[arcs.head]
        sender, arc = np.nonzero(alive & (passes | (arcs.tail == sources)))
        flows, first = self.program.add_columns(np.zeros(len(arc))), sources[sender, 0] * nodes
        moved = hit[self._graph.reachable(alive)[self._source[hit], self._target[hit]]]
        start = self._source[moved] * nodes
        self._add(
            len(self._graph.routers) * nodes,
            0,
            0,
            (first + arcs.head[arc], flows, 1),
            (first + arcs.tail[arc], flows, -1),
            (start + self._target[moved], self._shares[moved], -self._rate[moved]),
            (start + self._source[moved], self._shares[moved], self._rate[moved]),
        )
        gone = self._carried[:, hit].tocoo()
        taken_off = gone.row, self._shares[hit[gone.col]], -gone.data
        self._cap(scenario, self._worst, taken_off, (arc, flows, 1))

    def most_routes(self) -> int:
        """The most routes that a pair uses in the last solution."""
        return int(np.bincount(self._pair, self.program.values[self._shares] > 1e-7).max())

    def limit_routes(self, count: int) -> None:
        """Let each pair use this many routes at most."""
        self.program.limit_in_use(self._shares, self._pair, count)


def _enters_as_before(
    graph: PhysicalGraph, scenario: Scenario, traffic: Floats, before: Floats
) -> bool:
    """Whether no less enters at any router, for the targets that it still reaches."""
    if not graph.network.exits:
        return True
    less = graph.entering(scenario).at_routers(traffic) < before * (1 - _ROUNDING)
    return not (less & graph.reachable(graph.alive(scenario))).any()


def metl_bound(
    network: Network,
    scenarios: Sequence[Scenario],
    failure_weight: float | None = None,
    max_delay: float | None = None,
    max_routes: int | None = None,
    seconds: float = 60.0,
) -> float:
    """The least (1 - W) x peak with no failure + W x worst peak that metrics could reach.

    It holds for every plan without TE links whose paths with no failure keep to `max_delay` and
    number `max_routes` at most for each pair: a failure never takes traffic off a path that
    survives it. If the time runs out, what has been proved so far is returned.
    """
    if max_routes is not None and max_routes < 1:
        raise InputError(f"each pair needs at least one route, not {max_routes}")
    deadline, graph = Deadline(seconds), PhysicalGraph(network)
    if (flows := graph.size * len(scenarios)) > MOST_FLOWS:
        raise _too_large(
            f"routers x directions x scenarios is {flows:,}, and the limit is {MOST_FLOWS:,}"
        )
    heavy = graph.heavy_matrix()
    matrix = graph.entering(NORMAL).at_routers(heavy) * graph.reachable(graph.alive(NORMAL))
    if not matrix.any():
        return 0.0
    cap = np.inf if max_delay is None else max_delay + _ROUNDING
    model = _Model(graph, matrix, cap, 1.0 if failure_weight is None else failure_weight)
    # Where a failure takes away an exit's way in, traffic leaves paths that survive.
    failures = [
        scenario
        for scenario in scenarios
        if scenario != NORMAL and _enters_as_before(graph, scenario, heavy, matrix)
    ]
    peaks = Routing(network).utilization(failures, matrix).max(axis=1)
    failures = [failures[index] for index in np.argsort(-peaks, kind="stable").tolist()]
    # The worst few failures are quick to solve, and give a bound even if all take too long.
    bound = None
    for batch in (failures[:_FIRST_FAILURES], failures[_FIRST_FAILURES:]):
        for scenario in batch:
            model.survive(scenario)
        if batch or bound is None:
            if not model.program.solve_afresh(deadline, vertex=max_routes is not None):
                break
            bound = model.program.objective
    if bound is None:
        raise CannotRunError(
            f"--ilp-bound found no bound in {seconds:g} s. Raise --bound-time, or drop --ilp-bound"
        )
    if max_routes is not None and not deadline.passed and model.most_routes() > max_routes:
        model.limit_routes(max_routes)
        bound = max(bound, model.program.branch(deadline, mip_lp_solver="ipm"))
    if deadline.passed:
        log.warning("--ilp-bound ran out of time. Its bound holds; --bound-time may raise it")
    return bound
