"""The converged IGP in one scenario, in the operator's terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ..model import Flags, Floats, Lsp, Policy, Scenario
from .delays import link_delays, path_delay
from .entering import Entering
from .entries import entry_parts
from .layout import FAR, RANK, Scratch, Tables, new_scratch
from .legs import Leg, legs_of
from .paths import Path, ways_along
from .threads import in_parts
from .topology import Edge, Topology
from .walks import TieRules, all_delays, mark_ambiguous, pair_fractions, send_unit

_NO_SHARE = 1e-9  # what is left when shares that add up to 1 are taken from it


@dataclass(frozen=True, order=True)
class NextHop:
    """A neighbour, and the link or TE link that leads there."""

    router: str
    via: str
    tunnel: bool = False


@dataclass(frozen=True)
class Ambiguity:
    """A tie that a real router may not split as the model does."""

    router: str
    target: str
    reason: str


class State:
    """Routes in one scenario. Get one from `Routing.state`.

    A source or a target is a router or an exit's name.
    """

    def __init__(
        self,
        topology: Topology,
        scenario: Scenario,
        steered: Sequence[Lsp | Policy],
        rules: TieRules,
        tables: Tables,
        work: Scratch,
    ) -> None:
        self.network = topology.network
        self.scenario = scenario
        self._topology = topology
        self.steered = steered
        self._rules = rules
        self._tables = tables
        self.arrays = topology.graph, tables, work
        self._index = self.network.end_index

    @cached_property
    def distance(self) -> Floats:
        """The IGP distance by source and target; inf where the target is cut off.

        For an exit's name it is that of the nearest exit in use.
        """
        table = self._tables.distance[:, : len(self._index)].T
        distance = np.where(table < FAR, table, np.inf)
        if self.network.exits:
            names = slice(len(self.network.routers), None)
            distance[:, names] = np.where(table[:, names] < FAR, table[:, names] % RANK - 1, np.inf)
        np.fill_diagonal(distance, 0)
        return self.entering.extreme(distance, np.minimum, np.inf)

    @cached_property
    def entering(self) -> Entering:
        """Where the traffic from the exits' names enters."""
        parts = np.zeros((len(self.network.exits), len(self._index)))
        if parts.size:
            entry_parts(self._topology.graph, self._tables, self._topology.entries, parts)
        return Entering(self.network, parts)

    @cached_property
    def open_exits(self) -> Flags:
        """The exits at which traffic can leave: those that no reachable one outranks."""
        graph, used = self._topology.graph, self._tables.used[len(self.network.routers) :]
        opened = np.zeros(len(self.network.all_directions), np.bool_)
        for row, edge in np.argwhere(used & self._topology.is_outside).tolist():
            tail = graph.tail[edge]
            arriving = graph.in_edge[graph.in_start[tail] : graph.in_start[tail + 1]]
            sent = tail < len(self._index) or used[row, arriving].any()
            opened[self._topology.edges[edge].carries] |= sent
        return opened[self.network.leaving]

    @cached_property
    def _names(self) -> list[str]:
        return list(self._index)

    def _reaches(self, source: int, target: int) -> bool:
        return bool(self._tables.distance[target, source] < FAR)

    def _edges(self, node: int, target: int) -> list[Edge]:
        first, last = self._topology.graph.out_start[node : node + 2].tolist()
        used = np.flatnonzero(self._tables.used[target, first:last]) if node != target else ()
        return [self._topology.edges[first + at] for at in used]

    def next_hops(self, router: str, target: str) -> tuple[NextHop, ...]:
        """Where `router` sends traffic for `target`, in equal parts."""
        physical = len(self.network.directions)
        return tuple(
            NextHop(self._names[edge.head], edge.via, edge.reads >= physical)
            for edge in self._edges(self._index[router], self._index[target])
        )

    def unit_flow(self, source: str, target: str) -> Floats:
        """The fraction on each direction of what the IGP carries from a router to `target`."""
        return self.leg_flow(Leg(self._index[source], self._index[target]))

    def leg_flow(self, leg: Leg) -> Floats:
        """The fraction on each direction of what takes one leg: none if the leg is cut."""
        load = np.zeros(len(self.network.all_directions))
        if leg.pinned:
            load[[direction.index for direction in leg.pinned]] = 1
        elif leg.source != leg.target and self._reaches(leg.source, leg.target):
            send_unit(*self.arrays, leg.source, leg.target, load)
        return load

    def legs(self, steered: Lsp | Policy) -> list[Leg] | None:
        """Where an LSP or a policy takes its traffic; None if it is down."""
        return legs_of(steered, self.network, self.scenario, self._reaches)

    def legs_in_use(self, steered: Lsp | Policy) -> list[Leg]:
        """Its legs, or the one straight to its end while it is down."""
        return self.legs(steered) or [Leg(self._index[steered.source], self._index[steered.target])]

    def delivers(self, steered: Lsp | Policy) -> bool:
        """Whether the share of an LSP or a policy arrives, over the IGP if it is down."""
        last = self.legs_in_use(steered)[-1]
        return bool(last.pinned) or self._reaches(last.source, last.target)

    def _live(
        self, pair: tuple[str, str] | None = None
    ) -> Iterator[tuple[Lsp | Policy, list[Leg]]]:
        for each in self.steered:
            if pair in (None, (each.source, each.target)) and (legs := self.legs(each)):
                yield each, legs

    def fractions(self) -> Any:
        """A SciPy CSR array by direction and pair (source * ends + target)."""
        from scipy.sparse import coo_array

        ends, directions = len(self._index), len(self.network.all_directions)
        span = np.zeros((self._tables.distance.shape[1], 2), np.int64)
        size, count = 8 * ends * ends + directions, -1
        while count < 0:
            size *= 2
            rows, pairs, parts = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
            slot = np.full(directions, -1)
            count = pair_fractions(*self.arrays, span, slot, rows, pairs, parts)
        own = np.flatnonzero(pairs[:count] < ends * ends) if self.network.exits else slice(count)
        entries: list[tuple[Any, Any, Any]] = [(parts[own], rows[own], pairs[own])]
        for each, legs in self._live():
            flow = sum(map(self.leg_flow, legs))
            moved = each.share * (flow - self.unit_flow(each.source, each.target))
            (where,) = np.nonzero(moved)
            pair = self._index[each.source] * ends + self._index[each.target]
            entries.append((moved[where], where, np.full(len(where), pair)))
        parts, rows, pairs = map(np.concatenate, zip(*entries, strict=True))
        table = coo_array((parts, (rows, pairs)), shape=(directions, ends * ends)).tocsr()
        if self.steered:
            table.data[table.data < _NO_SHARE] = 0
            table.eliminate_zeros()
        return self.entering.fractions(table)

    def _igp_delays(self, by_link: Floats) -> Floats:
        topology, (ends, nodes) = self._topology, self._tables.distance.shape
        by_edge, both = topology.along(by_link), np.empty((2, ends, ends))

        def fill(part: slice) -> None:
            mean, longest = by_target = np.empty((2, part.stop - part.start, nodes))
            arrays = topology.graph, self._tables, new_scratch(topology.graph, 0)
            all_delays(*arrays, topology.entries, by_edge, part.start, mean, longest)
            both[:, :, part] = by_target[:, :, :ends].transpose(0, 2, 1)

        in_parts("adding up delays", ends, topology.targets_at_once, fill)
        return both

    def delays(self, by_link: Floats | None = None) -> tuple[Floats, Floats]:
        """The expected and the longest delay in ms by source and target, from each link's.

        Both are NaN where the pair is cut off, or one of its paths crosses a link with no delay.
        """
        by_link = link_delays(self.network) if by_link is None else by_link
        mean, longest = self._igp_delays(by_link)
        np.fill_diagonal(mean, 0)
        np.fill_diagonal(longest, 0)
        steered: dict[tuple[int, int], list[tuple[float, float, float]]] = {}
        for each, legs in self._live():
            total = np.zeros(2)
            for leg in legs:
                pinned = sum(by_link[direction.index // 2] for direction in leg.pinned)
                total += pinned if leg.pinned else (mean[leg[:2]], longest[leg[:2]])
            pair = self._index[each.source], self._index[each.target]
            steered.setdefault(pair, []).append((each.share, total[0], total[1]))
        for pair, parts in steered.items():
            if (left := 1 - sum(part[0] for part in parts)) > _NO_SHARE:
                parts.append((left, mean[pair], longest[pair]))
            mean[pair] = sum(share * expected for share, expected, _ in parts)
            longest[pair] = max(part[2] for part in parts)
        if steered and self.network.exits:
            cut_off = np.isinf(self.distance) & np.isnan(mean)
            mean = np.where(cut_off, np.nan, self.entering.mean(mean))
            longest = self.entering.extreme(longest, np.fmax, 0.0)
        longest[np.isnan(mean)] = np.nan  # a maximum passes over NaN
        return mean, longest

    def paths(self, source: str, target: str, limit: int = 1000) -> list[Path]:
        """The paths of a pair's traffic, largest share first; at most `limit` of them."""
        if source in self.network.exit_groups:
            paths = list(self._entering_paths(source, target, limit))
        else:
            paths = self._paths(source, target, limit)
        return sorted(paths, key=lambda path: -path.share)[:limit]

    def _entering_paths(self, source: str, target: str, limit: int) -> Iterator[Path]:
        ways_in = self.network.all_directions[self.network.entering]
        for number in self.network.exit_groups[source]:
            way, part = ways_in[number], float(self.entering.parts[number, self._index[target]])
            for path in self._paths(way.target, target, limit) if part else ():
                yield replace(
                    path,
                    routers=(source, *path.routers),
                    via=(way.link.name, *path.via),
                    directions=(way.index, *path.directions),
                    share=part * path.share,
                )

    def _paths(self, source: str, target: str, limit: int) -> list[Path]:
        parts: list[tuple[dict[str, str], float, list[Leg]]] = [
            ({"lsp" if isinstance(each, Lsp) else "policy": each.name}, each.share, legs)
            for each, legs in self._live((source, target))
        ]
        if (left := 1 - sum(part[1] for part in parts)) > _NO_SHARE:
            parts.append(({}, left, [Leg(self._index[source], self._index[target])]))
        paths, sink = [], self._topology.graph.sink
        for name, portion, legs in parts:
            for edges, share in islice(ways_along(legs, self._edges, sink), limit):
                directions = tuple(d for edge in edges for d in edge.carries)
                routers = (source, *(self._names[edge.head] for edge in edges))
                delay = path_delay(self.network.all_directions[d] for d in directions)
                via = tuple(edge.via for edge in edges)
                paths.append(Path(routers, via, directions, portion * share, delay, **name))
        return paths

    def ambiguities(self) -> list[Ambiguity]:
        """Ties wider than a router's ECMP, and ties of a tunnel with a physical hop on platforms
        that are not known to split them."""
        rules = self._rules
        ambiguous = np.zeros((len(rules.routers), len(self._index)), np.bool_)
        if ambiguous.size:
            mark_ambiguous(self._topology.graph, self._tables, rules, ambiguous)
        found = []
        for rule, target in np.argwhere(ambiguous):
            router = self.network.routers[rules.routers[rule]]
            hops, width = self._tables.hops[target, rules.routers[rule]], rules.width[rule]
            reason = (
                f"{hops} equal-cost next hops, but an ECMP width of {width}"
                if hops > width
                else f"a TE link ties with a physical hop, which {router.capabilities.title} "
                "is not known to split"
            )
            found.append(Ambiguity(router.name, self._names[target], reason))
        return found
