"""The links' delays. One that the files do not give is unknown, which is not 0."""

from collections.abc import Iterable

import numpy as np

from ..model import Direction, Floats, Network


def has_delays(network: Network) -> bool:
    """Whether any link that is not down has a delay."""
    return any(link.delay_ms is not None and link.status != "down" for link in network.links)


def without_delay(network: Network) -> list[str]:
    """The links that are not down and have no delay."""
    return [k.name for k in network.links if k.delay_ms is None and k.status != "down"]


def path_delay(directions: Iterable[Direction]) -> float | None:
    """The sum in ms, if every link on the way has a delay."""
    each = [direction.link.delay_ms for direction in directions]
    return None if None in each else sum(filter(None, each), 0.0)


def link_delays(network: Network) -> Floats:
    """Each link's delay in ms; NaN where it is unknown."""
    return np.array([link.delay_ms for link in network.links], np.float64)


def assumed_delays(network: Network) -> Floats:
    """The same with the median in each gap, so that no search takes it for a short cut.

    They only choose between plans. No figure is shown from them, and no limit is checked.
    """
    delays = link_delays(network)
    known = delays[~np.isnan(delays) & [link.status != "down" for link in network.links]]
    return np.where(np.isnan(delays), np.median(known) if len(known) else 0.0, delays)
