"""Raising metrics by just enough that the traffic with the nearest other way takes that.

On a large network this is the change that does the least harm under the failures that are not in
memory, as it moves the fewest demands, and those not far.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.costs import is_over
from ..kernels.objectives import Objective
from ..kernels.state import SearchState, conclude, utilization_after
from ..space import Space, edited
from ..trials import attempt_move, set_move

_MARGIN = 0.99  # of the target: what a raise aims at, since other changes will add a little
_NEAR = 0.95  # of that aim: no smaller raise is sought than one that leaves so much
_STRIDE = 8  # times: from a raise that is too small to the next one tried


def _roundest(low: int, high: int) -> int:
    """A round number near the middle, strictly between these."""
    unit = 10 ** int(np.log10((high - low) // 2))
    return int(round((low + high) / 2 / unit) * unit)


def _least_raise(
    s: SearchState, space: Space, row: int, directions: Sequence[int], aim: float
) -> dict[int, int]:
    """The move that raises these directions alike, until the first is down to the `aim` in a row,
    or as far as they may go."""
    metrics = space.metrics(s.move.values)
    free = {v: int(metrics[d]) for d in directions if (v := space.variable_of(d)) >= 0}
    room = min((int(s.variables.highest[v]) - now for v, now in free.items()), default=0)
    if room <= 0:
        return {}
    low = high = first = next(iter(free.values()))

    def move(metric: int) -> dict[int, int]:
        return {variable: now + metric - first for variable, now in free.items()}

    def left_at(metric: int) -> float:
        set_move(s, move(metric))
        return utilization_after(s, row, directions[0])

    left = np.inf
    while left > aim and high < first + room:
        low, high = high, first + min(max(_STRIDE * (high - first), 1), room)
        left = left_at(high)
    while high - low > 1 and left < _NEAR * aim:
        if (there := left_at(middle := _roundest(low, high))) > aim:
            low = middle
        else:
            high, left = middle, there
    return move(high)


def shed_in_turn(s: SearchState, space: Space, excess: Objective) -> Iterator[tuple[float, float]]:
    """Raise the busiest direction, then the one that this has overloaded, and so on.

    Yields the value and the violation after each raise, for as long as any direction is over.
    """
    used, raised = s.cases.used[0], list[int]()
    while is_over(used, excess.scale).any():
        row, direction = divmod(int(used.argmax()), used.shape[1])
        # Directions that hand one large flow to and fro go up together, so that small ones leave.
        since = raised[: raised.index(direction)] if direction in raised else []
        raised.insert(0, direction)
        move = _least_raise(s, space, row, [direction, *since], _MARGIN * excess.scale)
        if not move or not space.allows(edited(s.move.values, move)):
            return
        value, violation = attempt_move(s, move, excess)
        conclude(s, value < np.inf)
        if value == np.inf:
            return
        yield value, violation
