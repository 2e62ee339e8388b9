"""The matrices that a box and a hose allow, as kernels read them. Pairs are numbered s * n + t."""

from typing import NamedTuple

import numpy as np

from ..model import Flags, Floats, Ints, Traffic
from ..routing.jit import inlined, kernel

_FILL_ROUNDS = 4  # of sharing out room; what is still left over stays unused
# A router with less than this share of its room left has none.
_USED_UP = 1e-11


class Polytope(NamedTuple):
    """Resolved bounds by pair, as what may come on top of the minimum. All are finite.

    `spare` has each router's room to send, then each router's room to receive. `usual` is the
    nominal matrix, brought into the box.
    """

    low: Floats
    room: Floats
    spare: Floats
    usual: Floats


def polytope_of(traffic: Traffic) -> Polytope:
    """The polytope of traffic that `resolve` has given bounds."""
    low, high, sent, received = traffic.low, traffic.high, traffic.max_sent, traffic.max_received
    if low is None or high is None or sent is None or received is None:
        raise ValueError("the bounds must go through resolve() first")
    to_send = np.maximum(sent - low.sum(axis=1), 0)
    to_receive = np.maximum(received - low.sum(axis=0), 0)
    room = np.minimum(high - low, np.minimum.outer(to_send, to_receive))
    spare = np.r_[np.minimum(to_send, room.sum(axis=1)), np.minimum(to_receive, room.sum(axis=0))]
    usual = np.clip(traffic.nominal - low, 0, room)
    return Polytope(low.astype(float).ravel(), room.ravel(), spare, usual.ravel())


@inlined
def ends(pair: int, size: int) -> tuple[np.uint32, np.uint32]:
    """Where a pair's source and target are in `Polytope.spare`."""
    source = np.uint32(np.uint32(pair) // np.uint32(size))
    return source, np.uint32(size + pair - source * size)


@kernel
def filled(polytope: Polytope, pairs: Ints, extra: Floats) -> Floats:
    """The matrix with `extra` on `pairs`, and the rest as near to nominal as the hose lets them.

    Where a router has too little room for that, its pairs get equal parts of what they miss.
    """
    size = len(polytope.spare) // 2
    rates, missing, spare = polytope.low.copy(), polytope.usual.copy(), polytope.spare.copy()
    for k, pair in enumerate(pairs):
        rates[pair] += extra[k]
        missing[pair] = 0
        for node in ends(pair, size):
            spare[node] -= extra[k]
    matrix, wishes = rates.reshape(size, size), missing.reshape(size, size)
    for _ in range(_FILL_ROUNDS):
        _grant(matrix, wishes, spare, spare > _USED_UP * polytope.spare)
    return matrix


@kernel
def _grant(matrix: Floats, wishes: Floats, spare: Floats, has_room: Flags) -> None:
    """Move to `matrix` the part of each wish that both of its routers can afford."""
    size = len(matrix)
    asked = np.zeros(2 * size)
    for source in range(size):
        for target in range(size):
            wish = wishes[source, target] * (has_room[source] & has_room[size + target])
            asked[source] += wish
            asked[size + target] += wish
    part = np.zeros(2 * size)
    for node in range(2 * size):
        if asked[node] > 0:
            part[node] = min(1.0, spare[node] / asked[node])
    for source in range(size):
        for target in range(size):
            amount = wishes[source, target] * min(part[source], part[size + target])
            matrix[source, target] += amount
            wishes[source, target] -= amount
            spare[source] -= amount
            spare[size + target] -= amount
