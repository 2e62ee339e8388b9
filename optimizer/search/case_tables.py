"""Routing tables for a few cases at once, loaded for the kernels that try moves."""

from collections.abc import Sequence

import numpy as np

from ..model import NORMAL, Floats
from ..model.network import UNLIMITED
from ..routing.entries import admit
from ..routing.failures import fail
from ..routing.flows import carry, copy_state
from ..routing.jit import hot_kernel, i64
from ..routing.layout import (
    FAR,
    Graph,
    Lists,
    Longs,
    Scratch,
    Tables,
    new_scratch,
    new_tables,
    state_bytes,
)
from ..routing.repair import WORK, converge
from ..routing.routing import capacities
from ..traffic.ceilings import Ceiling, fullest
from .evaluator import Evaluator
from .kernels.objectives import Rows, new_rows
from .kernels.state import Cases, Move, SearchState, measure_all
from .kernels.steered import steer_all
from .kernels.variables import TODAY
from .solution import NORMAL_CASE, Case
from .space import Space

_MEMORY = 400e6  # bytes of routing tables for each job
_UNCERTAIN_CASES = 96  # of the endless matrices that a box and a hose allow
MOST_CASES = 512  # for those who want all cases in memory: each further one slows every move


@hot_kernel
def _fail_copies(g: Graph, t: Tables, work: Scratch, failures: Lists, scenarios: Longs) -> None:
    """Make each state after the first a copy of that one, under its own scenario."""
    for state in range(1, len(scenarios)):
        copy_state(g, t, i64(0), t, state)
        fail(g, t, work, state, failures, scenarios[state])


class CaseTables:
    """Holds one space's tables, and loads them with values and `cases`."""

    def __init__(self, evaluator: Evaluator, space: Space, most: int) -> None:
        self.evaluator, self.space = evaluator, space
        problem, graph = evaluator.problem, space.topology.graph
        traffic = problem.network.traffic
        cases = (
            _UNCERTAIN_CASES if traffic.uncertain else len(problem.scenarios) * len(traffic.rates)
        )
        self.room = min(most, cases, max(int(_MEMORY / state_bytes(graph)), 2))
        self.holds_all = self.room == cases and not (traffic.uncertain or problem.ceilings)
        self._tables = new_tables(graph, self.room + len(problem.ceilings))
        self._work = new_scratch(graph, self.room + len(problem.ceilings))
        self._failures = space.topology.failures(problem.scenarios)
        self.cases: list[Case] = []
        self._limits = evaluator.limits(space.topology)

    @property
    def effort(self) -> int:
        """How much routing has been done so far; see `Routing.effort`."""
        return int(self._work.filled[WORK])

    def load(
        self, values: Longs, cases: Sequence[Case], merge: bool, lean: bool = False
    ) -> SearchState:
        """A state with these values, the normal case, and as many of `cases` as there is room for.

        With `merge` the cases of one scenario share a row, as objectives that sum links need.
        A `lean` state spares moves the routes to routers that get no traffic, where no tunnel or
        policy could need them.
        """
        distinct_cases = {case[:2]: case for case in (NORMAL_CASE, *cases)}
        self.cases = cases = [*distinct_cases.values()][: self.room]
        graph, tables, work = self.space.topology.graph, self._tables, self._work
        entries = self.space.topology.entries
        if merge:
            cases.sort(key=lambda case: case.scenario)
        tables.weight[0] = self.space.topology.weights(self.space.metrics(values))
        converge(graph, tables, work, 0)
        carry(graph, tables, work, entries, 0, self.evaluator.matrix(NORMAL_CASE))
        if lean and len(values) == self.space.variables.first_tunnel:
            idle = np.flatnonzero(~self._limits.pairs.any(axis=1))
            tables.distance[idle], tables.used[idle], tables.hops[idle] = FAR, False, 0
        of_case = np.array([case.scenario for case in cases])
        _fail_copies(graph, tables, work, self._failures, of_case)
        for number, case in enumerate(cases[1:], 1):
            if case.key != cases[0].key:
                carry(graph, tables, work, entries, number, self.evaluator.matrix(case))
            elif len(entries.share):
                admit(graph, tables, work, entries, number, self.evaluator.matrix(case))
        starts = np.unique(of_case, return_index=True)[1] if merge else np.arange(len(cases))
        capacity = self.evaluator.capacity[of_case[starts]]
        normal = of_case[starts] == 0
        may_send = np.array([self.evaluator.may_send(case) for case in cases])
        rows, count = new_rows(capacity, normal, len(self.evaluator.capacity) - 1), len(cases)
        matrices = [self.evaluator.matrix(case) for case in cases]
        for ceiling in self.evaluator.problem.ceilings:
            matrices.append(self._load_ceiling(ceiling, values, count))
            rows, may_send = self._capped(ceiling, rows, may_send)
            starts, count = np.append(starts, count), count + 1
        keys = [case.key for case in cases] + [*self.evaluator.problem.ceilings]
        steered = values[self.space.variables.first_steered :]
        distinct = dict(zip(keys, matrices, strict=True)) if len(steered) else {}
        for number, matrix in enumerate(matrices if distinct else ()):
            steer_all(graph, tables, work, entries, self._limits.steering, matrix, number, steered)
        left_today = np.full((count, len(entries.share)), UNLIMITED)
        if len(self._limits.leaving):
            left_today[: len(cases)] = [self.evaluator.left_today(case) for case in cases]
        loaded = Cases(
            np.append(starts, count).astype(np.uint32),
            np.arange(len(starts), dtype=np.uint32),
            rows,
            np.zeros((2, *rows.capacity.shape)),
            np.zeros((2, len(starts))),
            np.zeros((2, len(starts))),
            tables.flow[:count].copy(),
            tables.weight[:count].copy(),
            may_send,
            left_today,
            np.array([*distinct.values()] or np.zeros((0, 0, 0))),
            np.array([list(distinct).index(key) for key in keys if distinct], np.uint32),
            *np.zeros((3, capacity.shape[1])),
        )
        move = Move(
            values.copy(),
            np.full(len(values), TODAY, np.int64),
            np.zeros(len(values), np.uint32),
            np.zeros(len(values), np.int64),
            np.zeros(2, np.int64),
            np.zeros(len(self.space.tunnels), np.int64),
            steered.copy(),
            np.zeros(len(graph.out_start), np.int64),
            np.zeros((2, len(graph.out_start)), np.int64),
            np.zeros(len(self.evaluator.problem.network.routers) + 1, np.int64),
        )
        state = SearchState(graph, tables, work, self.space.variables, loaded, move, self._limits)
        measure_all(state)
        return state

    def _load_ceiling(self, ceiling: Ceiling, values: Longs, number: int) -> Floats:
        """Load one more case, and return its traffic: that which is now the worst for a ceiling."""
        space, metrics = self.space, self.space.metrics(values)
        topology = space.topology
        routing = self.evaluator.routing_under(ceiling, space.setting(values), topology, metrics)
        self._tables.weight[number] = topology.weights(metrics, ceiling.drained)
        converge(topology.graph, self._tables, self._work, number)
        matrix = fullest(routing).matrix
        carry(topology.graph, self._tables, self._work, topology.entries, number, matrix)
        return matrix

    def _capped(self, ceiling: Ceiling, rows: Rows, may_send: Floats) -> tuple[Rows, Floats]:
        """With a row for that case. Its loads are capped, and count for nothing in an objective."""
        number, caps = len(may_send), ceiling.level * capacities(ceiling.network, [NORMAL])[0]
        limits = np.full((number + 1, len(self._limits.edge_capacity)), UNLIMITED)
        limits[:number, : may_send.shape[1]], limits[number, -len(caps) :] = may_send, caps
        rows = rows._replace(
            capacity=np.vstack([rows.capacity, np.full(len(caps), UNLIMITED)]),
            normal=np.append(rows.normal, False),
            share=np.append(rows.share, 0.0),
        )
        return rows, limits
