"""Transit: the traffic that a router passes on for others."""

from collections.abc import Sequence

import numpy as np

from ..model import Floats, Network
from ..routing import State
from .polytope import polytope_of
from .worst_case import typical


def compared_matrices(network: Network) -> Floats:
    """The matrices on which two routings are compared: each period of a resolved network.

    For uncertain traffic they are the typical matrix, and the one with every pair at its highest.
    """
    if not network.traffic.uncertain:
        return network.traffic.rates
    usual, polytope = typical(network), polytope_of(network.traffic)
    return np.array([usual, (polytope.low + polytope.room).reshape(usual.shape)])


def ways_out(network: Network, routers: Sequence[int]) -> list[list[int]]:
    """The directions that leave each of these routers for another. Exits are not among them."""
    ways: dict[str, list[int]] = {network.routers[router].name: [] for router in routers}
    for direction in network.directions:
        ways.get(direction.source, []).append(direction.index)
    return list(ways.values())


def sent(load: Floats, ways: list[list[int]]) -> Floats:
    """From loads by scenario and direction, what leaves each router by its `ways_out`.

    A router's own traffic is the same under any plan, so two plans differ here by their transit.
    """
    return np.array([load[:, out].sum(axis=1) for out in ways]).reshape(len(ways), len(load)).T


def transit(state: State, matrix: Floats, routers: Sequence[int], leaving: Floats) -> Floats:
    """Of what is `leaving` these routers, the part that did not enter the network there."""
    distance = state.distance[list(routers)]
    own = state.entering.at_routers(matrix)[list(routers)] * (
        (distance > 0) & np.isfinite(distance)
    )
    passed = leaving - own.sum(axis=1)
    return np.where(passed > 1e-9 * leaving, passed, 0.0)
