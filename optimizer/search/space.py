"""The search space: the variables that a search may set, and how they map to metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model import Flags, Floats, Network, TeLink
from ..routing.layout import Longs, pack
from .kernels.steered import LARGEST
from .kernels.variables import OFF, TODAY, Variables
from .problem import Constraints, Problem, Setting

# Small whole multiples of one step make the ties that ECMP needs. The step is sized so that
# today's median metric has about so many of them, and the usual range at least so many.
_STEPS_IN_A_TYPICAL_METRIC = 10
_STEPS_IN_THE_RANGE = 24
_REACH_WITH_FEW_CHANGES = 3  # times the range, since one metric must then outweigh a whole detour
# The ceiling for any method: so many times that range, or the steps that METL's range needs.
_ROOM_ABOVE, _STEPS_TO_THE_CEILING = 4, 255


def changeable(network: Network, constraints: Constraints) -> list[tuple[int, ...]]:
    """The directions behind each variable: never fixed, drained or down, nor out of a LAN.

    Nor those of a router under max-metric, whose metrics are not in force.
    """
    groups: list[tuple[int, ...]] = []
    if constraints.keep_metrics:
        return groups
    for number, link in enumerate(network.links):
        both = network.directions[2 * number : 2 * number + 2]
        ways = [d for d in both if d.source in network.router_index]
        if link.fixed or link.status == "down":
            continue
        free = [w.index for w in ways if not (w.drained or w.source in network.under_max_metric)]
        if not constraints.symmetric:
            groups += [(index,) for index in free]
        elif len(free) == len(ways):
            groups.append(tuple(free))
    return groups


def _free_directions(network: Network, constraints: Constraints) -> list[tuple[int, ...]]:
    """Those of them whose limits leave a value to choose."""
    groups = changeable(network, constraints)
    low, high = (limit.tolist() for limit in constraints.ranges(network))
    return [g for g in groups if max(low[g[0]], low[g[-1]]) <= min(high[g[0]], high[g[-1]])]


def _scale(metrics: Longs, constraints: Constraints) -> tuple[int, int, int]:
    """The lowest value to try, the top of the usual range, and the step, to suit `metrics`."""
    low, high = constraints.min_metric, constraints.max_metric
    typical = max(float(np.median(metrics)), low)
    step = int(min(typical / _STEPS_IN_A_TYPICAL_METRIC, (high - low + 1) / _STEPS_IN_THE_RANGE))
    rounds = [size * 10**power for power in range(8) for size in (1, 2, 5)]
    step = max(size for size in rounds if size <= max(step, 1))
    low = -(-low // step) * step
    reach = max(low + _STEPS_IN_THE_RANGE * step, 2 * typical, metrics.max())
    if constraints.max_changes is not None:
        reach *= _REACH_WITH_FEW_CHANGES
    return low, min(int(reach), high) // step * step, step


def _may_stay(metrics: Longs, low: Longs, high: Longs, constraints: Constraints) -> Flags:
    if constraints.max_changes is not None:
        return np.ones(len(metrics), np.bool_)
    first, second = metrics.T
    in_range = (low <= first) & (first <= high)
    return np.asarray(in_range & ((second < 0) | (second == first)))


def edited(values: Longs, edits: Mapping[int, int]) -> Longs:
    """A copy with new values for some variables."""
    values = values.copy()
    values[list(edits)] = list(edits.values())
    return values


def edits_between(old: Longs, new: Longs) -> dict[int, int]:
    """The new values, by variable, where they differ."""
    return {variable: int(new[variable]) for variable in np.flatnonzero(old != new).tolist()}


class Space:
    """The settings that differ from `around` in free metrics, in which TE links are on, and in
    their LSPs or policies. `first` has each metric's and each TE link's place in `metrics`."""

    def __init__(self, problem: Problem, around: Setting, spare: Sequence[TeLink] = ()) -> None:
        network, limits = problem.network, problem.constraints
        self.tunnels = (*around.tunnels, *spare)
        self.topology = problem.topology(self.tunnels, reverse_tunnels=False)
        self._limits, self._steered, slots = limits, problem.steered_values, limits.max_steered
        self.groups = _free_directions(network, limits)
        self._directions = directions = len(network.directions)
        current = np.array(network.metrics, np.int64)
        free = [d for group in self.groups for d in group]
        self._today = np.append(around.metrics, np.full(len(self.tunnels), OFF))
        self._today[free] = current[free]
        reads = self.groups + [(directions + n,) for n in range(len(self.tunnels))]
        self._variable = np.full(len(self._today), -1)
        self.size = len(reads) + slots
        replaces = np.full((self.size, 2), -1)
        replaces[len(reads) :, 0] = TODAY
        for variable, group in enumerate(reads):
            self._variable[list(group)] = variable
            replaces[variable, : len(group)] = self._today[list(group)]
        self.first = np.array([group[0] for group in reads], np.intp)
        of_edge = np.where(self.topology.is_outside, -1, self._variable[self.topology.reads])
        edges: list[list[int]] = [[] for _ in replaces]
        for edge in np.flatnonzero(of_edge >= 0).tolist():
            edges[of_edge[edge]].append(edge)
        pairs: dict[tuple[str, str], int] = {}
        pair = [pairs.setdefault((te.source, te.target), len(pairs)) for te in self.tunnels]
        in_use = [d.index for d in network.directions if d.metric and not d.drained]
        low, high, step = _scale(problem.start.metrics[in_use or slice(None)], limits)
        # No method goes higher, so that none can push traffic onto a drained link.
        self.ceiling = min(limits.max_metric, max(_ROOM_ABOVE * high, _STEPS_TO_THE_CEILING * step))
        ends = np.array([(group[0], group[-1]) for group in self.groups], np.intp).reshape(-1, 2)
        least, most = limits.ranges(network)
        least, most = least[ends].max(axis=1), most[ends].min(axis=1)
        may_stay = _may_stay(replaces[: len(self.groups)], least, most, limits)
        most = np.minimum(most, np.maximum(least, self.ceiling))
        tunnel_high = min(limits.max_metric, network.igp.max_metric - 1)
        self.variables = Variables(
            pack(edges),
            of_edge,
            self._today[self.topology.reads],
            replaces,
            np.array([0] * len(self.groups) + pair + [0] * slots, np.uint32),
            np.append(may_stay, [True] * (len(pair) + slots)) > 0,
            np.r_[least, np.full(len(pair), limits.min_metric), np.full(slots, TODAY)],
            np.r_[most, np.full(len(pair), tunnel_high), np.full(slots, LARGEST)],
            len(self.groups),
            len(reads),
            low,
            step,
            2 * len(reads) if limits.max_changes is None else limits.max_changes,
            2 * self.size if limits.max_in_all is None else limits.max_in_all,
            max(limits.te_pairs, len({(te.source, te.target) for te in problem.start.tunnels})),
            limits.te_paths if limits.te_pairs else len(problem.start.tunnels),
        )

    def values(self, setting: Setting) -> Longs:
        """The variables' values in a setting whose TE links are all in this space."""
        on = {(te.source, te.links): te.metric for te in setting.tunnels}
        tunnels = [on.get((te.source, te.links), OFF) for te in self.tunnels]
        metrics = np.append(setting.metrics, tunnels).astype(np.int64)
        changed = np.zeros(len(self.first), np.bool_)
        changed[self._variable[(metrics != self._today) & (self._variable >= 0)]] = True
        values, first = np.full(self.size, TODAY), len(self.first)
        values[:first] = np.where(changed, metrics[self.first], TODAY)
        values[first : first + len(setting.steered)] = [*map(self._steered.value, setting.steered)]
        return self.clipped(values)

    def clipped(self, values: Longs) -> Longs:
        """The values, each within its variable's range."""
        variables = self.variables
        stays = (values == TODAY) | (values == variables.replaces[:, 0])
        stays &= variables.may_stay & ((values == TODAY) | (variables.replaces[:, 1] < 0))
        wanted = np.where(values == TODAY, variables.replaces[:, 0], values)
        return np.where(stays, values, np.clip(wanted, variables.lowest, variables.highest))

    def metrics(self, values: Longs) -> Longs:
        """The metrics of the directions and then of the TE links."""
        chosen = np.append(values, TODAY)[self._variable]
        return np.where(chosen == TODAY, self._today, chosen)

    def setting(self, values: Longs) -> Setting:
        """The setting that these values stand for."""
        metrics = self.metrics(values)
        directions = len(metrics) - len(self.tunnels)
        tunnels = zip(self.tunnels, metrics[directions:].tolist(), strict=True)
        on = tuple(replace(te, metric=metric) for te, metric in tunnels if metric < OFF)
        return Setting(
            metrics[:directions], on, self._steered.steered(values[len(self.first) :].tolist())
        )

    def variable_of(self, direction: int) -> int:
        """The variable that sets a direction's metric, or -1."""
        return int(self._variable[direction]) if direction < self._directions else -1

    def edges_of(self, variable: int) -> list[int]:
        """The edges that read a variable."""
        start, items = self.variables.edges
        return list(items[start[variable] : start[variable + 1]].tolist())

    def allows(self, values: Longs) -> bool:
        """Whether the values keep within the number of changes."""
        variables = self.variables
        if variables.max_changes >= 2 * variables.first_tunnel:
            return True
        physical = slice(variables.first_tunnel)
        chosen, today = values[physical, np.newaxis], variables.replaces[physical]
        return bool(
            ((chosen != TODAY) & (today >= 0) & (today != chosen)).sum() <= variables.max_changes
        )

    def feasible(self, setting: Setting) -> Setting:
        """The setting, with its free metrics brought into range and made symmetric as asked."""
        metrics = setting.metrics.copy()
        for group in map(list, self.groups):
            if self._limits.max_changes is None or (metrics[group] != self._today[group]).any():
                metrics[group] = metrics[group].max()
        return self.setting(self.values(replace(setting, metrics=metrics)))

    def rescaled(self, setting: Setting) -> Setting:
        """The same, but free metrics are first all scaled alike, to keep the routes as they are."""
        limits, metrics = self._limits, setting.metrics.copy()
        if self.groups and limits.max_changes is None:
            free = np.concatenate(self.groups)
            squeeze = min(limits.max_metric / metrics[free].max(), 1.0)
            metrics[free] = np.maximum(np.rint(metrics[free] * squeeze), 1)
            stretch = -(-limits.min_metric // metrics[free].min())
            if metrics[free].max() * stretch <= limits.max_metric:
                metrics[free] *= stretch
        return self.feasible(replace(setting, metrics=metrics))

    def to_scale(self, shape: Floats) -> Floats:
        """A shape by direction, scaled so that its median is a typical metric of this space."""
        variables = self.variables
        typical = min(
            variables.low + (_STEPS_IN_A_TYPICAL_METRIC - 1) * variables.step,
            (variables.low + self.ceiling) / 2,
        )
        return np.asarray(shape * typical / (np.median(shape) or shape.mean() or 1.0))

    def fitted(self, setting: Setting, shape: np.ndarray) -> Setting:
        """`setting` with its free metrics near `shape` (by direction), in steps and in range."""
        variables, metrics = self.variables, setting.metrics.copy()
        for group in map(list, self.groups):
            value = round(float(shape[group].mean()) / variables.step) * variables.step
            metrics[group] = max(value, variables.low)
        return self.feasible(replace(setting, metrics=metrics))
