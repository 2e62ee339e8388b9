"""What a few passes over a transportation problem tell before it is solved."""

import numpy as np

from ..model import Floats, Ints
from ..routing.jit import kernel
from .polytope import Limits, ends

# Shares are sorted into this many grades, which are finer among the small ones.
_GRADES = 32


@kernel
def ceiling(limits: Limits, pairs: Ints, shares: Floats) -> float:
    """An upper bound on the worst load, in one pass: only senders or only receivers are limited."""
    size = len(limits.spare) // 2
    boxed, top = np.zeros(2 * size), np.zeros(2 * size)
    base = 0.0
    for k, pair in enumerate(pairs):
        base += shares[k] * limits.low[pair]
        for node in ends(pair, size):
            boxed[node] += shares[k] * limits.room[pair]
            top[node] = max(top[node], shares[k])
    most = np.minimum(boxed, top * limits.spare)
    return float(base + min(most[:size].sum(), most[size:].sum()))


@kernel
def settle(limits: Limits, pairs: Ints, shares: Floats) -> tuple[float, Floats, Floats, Ints]:
    """Raise to their maximum the pairs that are there in every optimum. Most often, that is most.

    Those are the pairs whose share is more than their two routers' room can be worth. Returns
    the load so far, each pair's extra rate, the room left, and the positions of the other pairs.
    """
    size = len(limits.spare) // 2
    worth, spare = _worth(limits, pairs, shares), limits.spare.copy()
    extra, contested = np.zeros(len(pairs)), np.empty(len(pairs), np.int64)
    load, count = 0.0, 0
    for k, pair in enumerate(pairs):
        sender, receiver = ends(pair, size)
        if shares[k] > worth[sender] + worth[receiver]:
            extra[k] = limits.room[pair]
            spare[sender] -= extra[k]
            spare[receiver] -= extra[k]
        elif limits.room[pair] > 0:
            contested[count] = k
            count += 1
        load += shares[k] * (limits.low[pair] + extra[k])
    return load, extra, np.maximum(spare, 0.0), contested[:count]


@kernel
def _worth(limits: Limits, pairs: Ints, shares: Floats) -> Floats:
    """At least each router's dual price: the share at which its pairs, best first, fill it."""
    size = len(limits.spare) // 2
    left, top = limits.spare.copy(), 0.0
    for k, pair in enumerate(pairs):
        top = max(top, shares[k])
        for node in ends(pair, size):
            left[node] -= limits.room[pair]
    full = np.flatnonzero(left < 0)
    place = np.zeros(2 * size, np.int64)
    for at in range(len(full)):
        place[full[at]] = at
    room, best = np.zeros((len(full), _GRADES)), np.zeros((len(full), _GRADES))
    for k, pair in enumerate(pairs):
        for node in ends(pair, size):
            if left[node] < 0:
                grade = int((1 - np.sqrt(shares[k] / top)) * (_GRADES - 1))
                room[place[node], grade] += limits.room[pair]
                best[place[node], grade] = max(best[place[node], grade], shares[k])
    worth = np.zeros(2 * size)
    for at in range(len(full)):
        spare = limits.spare[full[at]]
        for grade in range(_GRADES):
            spare -= room[at, grade]
            if spare < 0:
                worth[full[at]] = best[at, grade]
                break
    return worth
