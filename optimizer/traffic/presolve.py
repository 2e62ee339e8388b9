"""What a few passes over a transportation problem tell before it is solved."""

import numpy as np

from ..model import Floats, Ints
from ..routing.jit import kernel
from .polytope import Polytope, ends

# Shares are sorted into this many grades, which are finer among the small ones.
_GRADES = 32


@kernel
def ceiling(polytope: Polytope, pairs: Ints, shares: Floats) -> float:
    """An upper bound on the worst load, in one pass: only senders or only receivers are limited."""
    size = len(polytope.spare) // 2
    boxed, top = np.zeros(2 * size), np.zeros(2 * size)
    base = 0.0
    for k, pair in enumerate(pairs):
        base += shares[k] * polytope.low[pair]
        for node in ends(pair, size):
            boxed[node] += shares[k] * polytope.room[pair]
            top[node] = max(top[node], shares[k])
    most = np.minimum(boxed, top * polytope.spare)
    return float(base + min(most[:size].sum(), most[size:].sum()))


@kernel
def settle(polytope: Polytope, pairs: Ints, shares: Floats) -> tuple[float, Floats, Floats, Ints]:
    """Raise to their maximum the pairs that are there in every optimum. Most often, that is most.

    Those are the pairs whose share is more than their two routers' room can be worth. Returns
    the load so far, each pair's extra rate, the room left, and the positions of the other pairs.
    """
    size = len(polytope.spare) // 2
    worth, spare = _worth(polytope, pairs, shares), polytope.spare.copy()
    extra, contested = np.zeros(len(pairs)), np.empty(len(pairs), np.int64)
    load, count = 0.0, 0
    for k, pair in enumerate(pairs):
        sender, receiver = ends(pair, size)
        if shares[k] > worth[sender] + worth[receiver]:
            extra[k] = polytope.room[pair]
            spare[sender] -= extra[k]
            spare[receiver] -= extra[k]
        elif polytope.room[pair] > 0:
            contested[count] = k
            count += 1
        load += shares[k] * (polytope.low[pair] + extra[k])
    return load, extra, np.maximum(spare, 0.0), contested[:count]


@kernel
def _worth(polytope: Polytope, pairs: Ints, shares: Floats) -> Floats:
    """At least each router's dual price: the share at which its pairs, best first, fill it."""
    size = len(polytope.spare) // 2
    left, top = polytope.spare.copy(), 0.0
    for k, pair in enumerate(pairs):
        top = max(top, shares[k])
        for node in ends(pair, size):
            left[node] -= polytope.room[pair]
    full = np.flatnonzero(left < 0)
    place = np.zeros(2 * size, np.int64)
    for at in range(len(full)):
        place[full[at]] = at
    room, best = np.zeros((len(full), _GRADES)), np.zeros((len(full), _GRADES))
    for k, pair in enumerate(pairs):
        for node in ends(pair, size):
            if left[node] < 0:
                grade = int((1 - np.sqrt(shares[k] / top)) * (_GRADES - 1))
                room[place[node], grade] += polytope.room[pair]
                best[place[node], grade] = max(best[place[node], grade], shares[k])
    worth = np.zeros(2 * size)
    for at in range(len(full)):
        spare = polytope.spare[full[at]]
        for grade in range(_GRADES):
            spare -= room[at, grade]
            if spare < 0:
                worth[full[at]] = best[at, grade]
                break
    return worth
