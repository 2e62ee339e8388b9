"""Periods that are the ragged time stamps of a poller."""

import logging

import numpy as np

from ...model import Ints
from ..tables.times import Calendar, day_and_clock, moment, polling_rounds

log = logging.getLogger(__name__)


def polls(
    labels: list[str], period: Ints, source: Ints, target: Ints, file: str
) -> tuple[list[str], Ints]:
    """The labels and each row's period, with the stamps of one round of polling made one.

    Each stamp by itself holds a few demands, and would show a network that is nearly empty.
    """
    seconds = [moment(label) for label in labels]
    if len(labels) < 2 or (None in seconds and not all(map(day_and_clock, labels))):
        return labels, period
    stamps = np.array([*map(Calendar().stamp, labels)] if None in seconds else seconds, np.int64)
    pair = np.unique(source * (target.max() + 2) + target, return_inverse=True)[1]
    rows = np.lexsort((stamps[period], pair))
    series = np.split(stamps[period[rows]], np.flatnonzero(np.diff(pair[rows])) + 1)
    rounds = polling_rounds(series).searchsorted(stamps, "right") - 1
    # Stamps that are one second, such as 20:00:01.2 and 20:00:01.7, may hold one pair twice.
    if rounds.max() + 1 < len(labels) and all(np.diff(own).all() for own in series):
        first = {rounds[at]: labels[at] for at in np.argsort(stamps)[::-1].tolist()}
        log.warning(
            f"{file}: took {len(labels):,} time stamps for {len(first):,} rounds of polling, "
            "and made each round one period"
        )
        labels, period = [first[at] for at in range(len(first))], rounds[period]
    if 2 * (most := np.bincount(period).max()) <= pair.max() + 1:
        log.warning(
            f"{file}: no period has more than {most:,} of the {pair.max() + 1:,} demands, so loads "
            "may look too low. Give all rows of one poll the same time, as in 2026-03-04 20:05"
        )
    return labels, period
