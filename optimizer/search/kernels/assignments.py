"""Putting a move together, within each variable's range and the limits on their number."""

from ...routing.jit import inlined
from .rng import Rng, uniform
from .state import ASSIGNED, SearchState, changes, is_on, value_after
from .variables import TODAY

_TWIN = 0.3  # the probability that a TE link's new metric goes to another of its pair too


@inlined
def assign(s: SearchState, variable: int, value: int) -> None:
    """Add one assignment to the move, unless it changes nothing or the variable is in it."""
    move, parts = s.move, s.move.sizes[ASSIGNED]
    if variable < 0 or parts == len(move.variable):
        return
    if value == TODAY and not s.variables.may_stay[variable]:
        return
    if changes(s.variables, variable, value) == 0:
        value = TODAY
    if value != move.values[variable] and value_after(move, variable) == move.values[variable]:
        move.variable[parts], move.value[parts] = variable, value
        move.sizes[ASSIGNED] += 1


@inlined
def in_range(s: SearchState, variable: int, weight: int) -> int:
    """The value nearest to `weight` that the variable may have."""
    return int(min(max(weight, s.variables.lowest[variable]), s.variables.highest[variable]))


@inlined
def set_edge(s: SearchState, edge: int, weight: int) -> None:
    """Set an edge's variable as near to `weight` as its range allows."""
    variable = s.variables.of_edge[edge]
    if variable >= 0:
        assign(s, variable, in_range(s, variable, weight))


@inlined
def _is_tunnel(s: SearchState, variable: int) -> bool:
    return s.variables.first_tunnel <= variable < s.variables.first_steered


@inlined
def _add_twin(s: SearchState, rng: Rng) -> None:
    """Where a move sets a TE link, give another of its pair the same metric, so that they tie."""
    variables, variable, value = s.variables, s.move.variable[0], s.move.value[0]
    if s.move.sizes[ASSIGNED] != 1 or not _is_tunnel(s, variable) or uniform(rng) > _TWIN:
        return
    twin, seen = -1, 0
    for other in range(variables.first_tunnel, variables.first_steered):
        if other != variable and variables.pair[other] == variables.pair[variable]:
            seen += 1
            if uniform(rng) * seen < 1:
                twin = other
    assign(s, twin, value)


@inlined
def changed_variable(s: SearchState, rng: Rng, first: int, last: int) -> int:
    """One of the variables in range(first, last) that is neither as today nor settled, or -1."""
    chosen, seen = -1, 0
    for variable in range(first, last):
        value = s.move.values[variable]
        if value != TODAY and value != s.move.settled[variable]:
            seen += 1
            if uniform(rng) * seen < 1:
                chosen = variable
    return chosen


@inlined
def _within_changes(s: SearchState, rng: Rng, last: int, most: int) -> bool:
    """Pay for new changes by undoing others, so that the variables before `last` make `most`."""
    if most >= 2 * last:
        return True
    for _ in range(4):
        total = 0
        for variable in range(last):
            total += changes(s.variables, variable, value_after(s.move, variable))
        if total <= most:
            return True
        assign(s, changed_variable(s, rng, 0, last), TODAY)
    return False


@inlined
def _within_tunnels(s: SearchState, rng: Rng) -> bool:
    """Make room for a new TE link by dropping another, if its pair or the pairs are full."""
    variables, move, paths = s.variables, s.move, s.move.paths
    adds = False
    for part in range(move.sizes[ASSIGNED]):
        variable = move.variable[part]
        adds |= _is_tunnel(s, variable) and not is_on(move.values[variable])
    if not adds:
        return True
    for _ in range(2):
        for pair in range(len(paths)):
            paths[pair] = 0
        pairs = 0
        for variable in range(variables.first_tunnel, variables.first_steered):
            if is_on(value_after(move, variable)):
                pairs += paths[variables.pair[variable]] == 0
                paths[variables.pair[variable]] += 1
                if paths[variables.pair[variable]] > variables.max_paths:
                    return False
        if pairs <= variables.max_pairs:
            return True
        dropped = changed_variable(s, rng, variables.first_tunnel, variables.first_steered)
        for variable in range(variables.first_tunnel, variables.first_steered):
            if dropped >= 0 and variables.pair[variable] == variables.pair[dropped]:
                assign(s, variable, TODAY)
    return False


@inlined
def complete(s: SearchState, rng: Rng) -> bool:
    """Fit the move into the limits. False if it changes nothing or is not allowed."""
    variables = s.variables
    _add_twin(s, rng)
    return (
        s.move.sizes[ASSIGNED] > 0
        and _within_changes(s, rng, variables.first_tunnel, variables.max_changes)
        and _within_changes(s, rng, len(s.move.values), variables.max_in_all)
        and _within_tunnels(s, rng)
    )
