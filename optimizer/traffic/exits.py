"""Where traffic leaves the network, and how much of it one routing moves from another's exits."""

import numpy as np

from ..model import NORMAL, Floats, Network
from ..routing import Routing, State
from .worst_case import typical

_WHOLE = 1 - 1e-9  # of a demand


def usual_matrices(network: Network) -> Floats:
    """What exits are paid for: each period of a resolved network, or its typical matrix."""
    return typical(network)[np.newaxis] if network.traffic.uncertain else network.traffic.rates


def to_exits(network: Network, matrices: Floats) -> Floats:
    """By matrix, all traffic for the exits' names."""
    return np.asarray(matrices[:, :, len(network.routers) :].sum(axis=(1, 2)))


def most_to_exits(network: Network) -> float:
    """The most that any of the `usual_matrices` has for them: what a limit is a share of."""
    return float(to_exits(network, usual_matrices(network)).max())


def leaving_at(routing: Routing, matrices: Floats) -> Floats:
    """By matrix, what leaves at each exit with no failure."""
    ways = routing.network.leaving
    return np.array([routing.loads([NORMAL], matrix).load[0, ways] for matrix in matrices])


def shifted(before: Floats, after: Floats) -> Floats:
    """From what leaves at each exit, along the last axis: the sum of what exits gain."""
    return np.asarray((after - before).clip(0).sum(axis=-1))


def exit_shares(state: State) -> Floats:
    """By exit and router, the part of the router's traffic for that name that leaves there."""
    network = state.network
    shares = np.zeros((len(network.exits), len(network.routers)))
    for name in network.exit_groups:
        for router, index in network.router_index.items():
            shares[:, index] += state.unit_flow(router, name)[network.leaving]
    return shares


def tied(state: State, matrices: Floats) -> float:
    """The most traffic, of any matrix, whose router splits it between exits."""
    network, shares = state.network, exit_shares(state)
    split = np.zeros(matrices.shape[1:])
    for name, members in network.exit_groups.items():
        most = shares[members].max(axis=0)
        split[: len(most), network.end_index[name]] = (most > 0) & (most < _WHOLE)
    return float(np.tensordot(matrices, state.entering.mean(split)).max())
