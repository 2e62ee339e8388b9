"""Cutting a long history of counters down to the moments that are worth an estimate."""

import logging
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..model import Flags, Floats, Ints, Network, Plan
from ..model.counters import Counters
from ..model.mistakes import listed
from ..progress import task
from .contradictions import IDLE, balances, should_carry
from .estimation import Estimator
from .moments import busiest, cases

log = logging.getLogger(__name__)

_COMPLETE = 0.8  # of the counters that a moment usually has
_IMPOSSIBLE = 2  # times a link's capacity
_IMPOSSIBLE_TOTAL = 10  # times the capacity of a router's links
_RARE = 0.02  # of the moments: what is impossible more often is a wrong capacity or unit
_UNBALANCED = 0.1  # of what a router carries
_SCATTERS = 8  # times the median deviation of a router's balance


@task("finding the busiest moments")
def busiest_moments(network: Network, counters: Counters, plan: Plan | None, most: int) -> Counters:
    """Up to `most` periods. If there are more, those that the estimate would make the worst.

    Near the usual traffic, the estimate is a linear function of the counters. So one product of
    matrices gives the load under each failure at every moment, without estimating any.
    """
    if len(counters.periods) <= most:
        return counters
    estimator, every = Estimator(network, plan), np.ones(len(counters.periods), np.bool_)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # columns of NaN
        busy = _summed_up(counters, every, partial(np.nanquantile, q=0.9))
        sound = _sound(network, counters, busy, should_carry(estimator.expected(busy)))
        usual = _summed_up(counters, sound, np.nanmean)
        highest = _summed_up(counters, sound, np.nanmax)
    rows = cases(network, plan, estimator.matrix(highest))
    matrix, mean = estimator.matrix(usual), usual.joined[0]
    slopes, level = estimator.slopes(matrix, mean, rows), rows @ matrix.ravel()
    slopes, mean = slopes.astype(np.float32), np.nan_to_num(mean)

    def follow(moments: Ints) -> Floats:
        measured = counters.at(moments).joined
        known = ~np.isnan(measured)
        scale = np.nansum(measured, axis=1) / np.maximum(known @ mean, 1e-9)
        beyond = np.where(known, measured - np.outer(scale, mean), 0).astype(np.float32)
        return np.asarray(beyond @ slopes + np.outer(scale, level).astype(np.float32))

    kept = busiest(follow, np.flatnonzero(sound), most)
    log.info(f"Kept the {len(kept)} of {len(counters.periods):,} moments that can be the worst")
    return counters.at(kept)


def _summed_up(counters: Counters, moments: Flags, how: Callable[[Floats], float]) -> Counters:
    """One period, with each counter's mean or peak."""
    rates = {
        key: np.array([[how(column[moments]) for column in getattr(counters, key).T]])
        for key in ("loads", "sent", "received")
    }
    return replace(counters, **rates, periods=("",))


def _sound(network: Network, counters: Counters, busy: Counters, routed: Flags) -> Flags:
    """The moments that show the traffic, and not a fault. Faults make the highest loads."""
    sound = np.ones(len(counters.periods), np.bool_)
    for what, found in (
        ("many counters are missing", _gaps(counters)),
        ("all counters stood still, and then caught up", _stalls(counters)),
        ("a counter is far above its capacity", _spikes(network, counters)),
        ("a link was down or not measured", _outages(network, counters, busy, routed)),
        ("a router's counters do not add up", _imbalances(network, counters)),
    ):
        faulty, names = np.zeros_like(sound), []
        for name, when in found:
            if (when & sound).any():
                faulty |= when & sound
                names += [f"{name} at {counters.periods[(when & sound).argmax()]}".lstrip()]
        if 0 < faulty.sum() < sound.sum():
            log.warning(
                f"passed over {faulty.sum():,} of {len(sound):,} moments, since {what}: "
                f"{listed(names, 3)}"
            )
            sound &= ~faulty
    return sound


def _gaps(counters: Counters) -> Iterator[tuple[str, Flags]]:
    known = (~np.isnan(counters.loads)).sum(axis=1)
    yield "", known < _COMPLETE * np.quantile(known, 0.9)


def _stalls(counters: Counters) -> Iterator[tuple[str, Flags]]:
    total = np.nansum(counters.loads, axis=1)
    still = (total < IDLE * np.median(total)) & ~np.isnan(counters.loads).all(axis=1)
    yield "", still | np.append(False, still[:-1])


def _spikes(network: Network, counters: Counters) -> Iterator[tuple[str, Flags]]:
    room = dict.fromkeys(network.router_index, 0.0)
    found = []
    for way, load in zip(network.directions, counters.loads.T, strict=True):
        room[way.source] = room.get(way.source, 0) + way.capacity
        found.append((way.link.name, load > _IMPOSSIBLE * way.capacity))
    for name, at in network.router_index.items():
        total = np.fmax(counters.sent[:, at], counters.received[:, at])
        found.append((name, total > _IMPOSSIBLE_TOTAL * room[name]))
    yield from ((name, when) for name, when in found if when.sum() <= max(_RARE * len(when), 1))


def _outages(
    network: Network, counters: Counters, busy: Counters, routed: Flags
) -> Iterator[tuple[str, Flags]]:
    """Some pollers have no rows for a port that is down."""
    for link in np.flatnonzero(routed).tolist():
        carried, usual = (np.fmax(*c.loads.T[2 * link : 2 * link + 2]) for c in (counters, busy))
        if usual > 0:
            absent = np.isnan(carried)
            yield (
                network.links[link].name,
                (carried < IDLE * usual) | (absent & (absent.mean() < 0.5)),
            )


def _imbalances(network: Network, counters: Counters) -> Iterator[tuple[str, Flags]]:
    entering, leaving = balances(network, counters)
    for name, at in network.router_index.items():
        gap = entering[:, at] - leaving[:, at]
        off = np.abs(gap - np.nanmedian(gap))
        carried = np.maximum(entering[:, at], leaving[:, at])
        yield name, off > np.maximum(_UNBALANCED * carried, _SCATTERS * np.nanmedian(off))
