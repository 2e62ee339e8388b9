"""Synthetic traffic matrices.

`gravity` and `exponential` are those of Nucci et al., "IGP Link Weight Assignment for Operational
Tier-1 Backbones", section V-B.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model import Floats, Network, Traffic, scenarios_for
from ..routing import Routing

# Small, medium and large routers: how likely each is, and the range of what it sends in Mbit/s.
_CLASS_ODDS = (0.6, 0.35, 0.05)
_CLASS_RANGES = np.array([(10, 50), (80, 130), (200, 300)])
_MEAN_RATE = 40.0  # Mbit/s; the matrix is scaled afterwards


def _gravity(size: int, rng: np.random.Generator) -> Floats:
    sent = rng.uniform(*_CLASS_RANGES[rng.choice(len(_CLASS_ODDS), size, p=_CLASS_ODDS)].T)
    pull = np.exp(rng.uniform(1, 1.5, size))
    return np.outer(sent / (pull.sum() - pull), pull)


def _exponential(size: int, rng: np.random.Generator) -> Floats:
    return rng.exponential(_MEAN_RATE, (size, size))


def _uniform(size: int, rng: np.random.Generator) -> Floats:
    return rng.uniform(0, 2 * _MEAN_RATE, (size, size))


MODELS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "gravity": _gravity,
    "exponential": _exponential,
    "uniform": _uniform,
}


def generate(
    network: Network,
    model: str = "gravity",
    seed: int = 0,
    utilization: float = 0.7,
    failures: str = "none",
) -> Traffic:
    """A random full matrix, scaled so that the busiest link peaks at `utilization`."""
    if model not in MODELS:
        raise InputError(f"--model {model!r} is not understood. Give one of {', '.join(MODELS)}")
    if seed < 0:
        raise InputError(f"--seed {seed} is negative. Give a whole number from 0 up")
    matrix = MODELS[model](len(network.routers), np.random.default_rng(seed))
    np.fill_diagonal(matrix, 0)
    return scaled(network, matrix, utilization, failures)


def scaled(network: Network, matrix: Floats, utilization: float, failures: str) -> Traffic:
    """`matrix`, scaled so that the current metrics peak at `utilization` over the failures.

    Pairs that have no path even with nothing failed get no traffic.
    """
    if not utilization > 0:
        raise InputError("--utilization must be above zero. Write it as in 70%")
    routing = Routing(replace(network, traffic=Traffic(matrix[np.newaxis])))
    matrix = np.where(np.isfinite(routing.state().distance), matrix, 0)
    peak = routing.utilization(scenarios_for(network, failures), matrix).max()
    if peak == 0:
        raise InputError("no two routers can reach each other. Check the status of the links")
    return Traffic(matrix[np.newaxis] * (utilization / peak))
