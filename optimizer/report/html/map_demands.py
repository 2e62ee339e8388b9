"""The largest demands on a direction, for as many directions and failures as a page can afford."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...model import Floats, Ints
from ...routing.threads import in_parts
from ...traffic import typical
from ...traffic.shares import ShareFinder
from .map_loads import Cells, MapLoads, cells_of

_DEMANDS_LISTED = 10
# Lists under failures, besides that of each direction's worst. The fullest come first.
_MORE_LISTS = 6000
# In one side of a page: the lists, and the pairs of routers that they are picked from.
_MOST_LISTS, _MOST_PAIRS = 10_000, 20_000_000
_PAIRS_AT_ONCE = 5_000_000
# The scenarios that lists may come from, times routers squared. LSPs and policies make each costly.
_EFFORT_IF_STEERED = 5_000_000


def demand_lists(loads: MapLoads, fullest: Floats) -> tuple[dict[str, Any], float]:
    """By 'scenario direction', the demands in the busiest period or in a typical matrix.

    Directions go by how full they get at their `fullest`. With the lists comes the utilization up
    to which one may have none.
    """
    evaluation, traffic = loads.evaluation, loads.evaluation.network.traffic
    matrices = typical(evaluation.network) if traffic.uncertain else traffic.rates
    by_pair = matrices.reshape(-1, traffic.pairs.size)
    wanted, main = _wanted(loads, fullest)
    # How many pairs cross each direction is not known yet, but goes with its load.
    total = max(by_pair.sum(axis=1).max(), wanted.load.max(initial=1e-9))
    pairs = wanted.load / total * traffic.pairs.size + len(traffic.pairs)
    count = min(int(np.searchsorted(pairs.cumsum(), _MOST_PAIRS)), _MOST_LISTS)
    order = np.lexsort((wanted.directions[:count], wanted.rows[:count]))
    ends = np.flatnonzero(np.diff(pairs[order].cumsum() // _PAIRS_AT_ONCE)) + 1
    finder, parts = ShareFinder(evaluation.routing), np.split(order, ends) if count else []

    def listed(part: slice) -> dict[str, Any]:
        cells = wanted[parts[part.start]]
        start, users, shares = finder.find(evaluation.scenarios, cells.rows, cells.directions)
        spans = zip(cells.rows, cells.directions, pairwise(start), strict=True)
        return {
            f"{row} {direction}": _largest(by_pair, users[first:last], shares[first:last])
            for row, direction, (first, last) in spans
        }

    found = in_parts("listing the demands", len(parts), 1, listed)
    lists = {key: value for some in found for key, value in some.items()}
    return lists, float(fullest[wanted.directions[count:main]].max(initial=0))


def _wanted(loads: MapLoads, fullest: Floats) -> tuple[Cells, int]:
    """Most wanted first, and how many lead: each direction with no failure, and at its worst."""
    evaluation, moved = loads.evaluation, loads.moved
    moved = moved[moved.load > 0]
    if evaluation.plan.steered:
        affordable = _EFFORT_IF_STEERED // len(evaluation.network.routers) ** 2
        moved = moved[np.isin(moved.rows, evaluation.ranking[: max(affordable, 5)])]
    moved = moved[np.argsort(-moved.used.round(10), kind="stable")]
    is_worst = moved.rows == loads.worst[moved.directions]
    is_worst[np.unique(moved.directions, return_index=True)[1]] = True
    main = _joined(cells_of(evaluation, evaluation.load[:1] > 0), moved[is_worst])
    main = main[np.lexsort((main.directions, -fullest[main.directions].round(10)))]
    return _joined(main, moved[np.flatnonzero(~is_worst)[:_MORE_LISTS]]), len(main)


def _joined(*parts: Cells) -> Cells:
    return Cells(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _largest(by_pair: Floats, pairs: Ints, shares: Floats) -> dict[str, Any]:
    """The count and sum of a direction's demands, and the largest as [pair, Mbit/s, share]."""
    periods = by_pair.take(pairs, axis=1) * shares
    rates = periods[periods.sum(axis=1).argmax()]
    top = np.flatnonzero(rates)
    count = len(top)
    if count > _DEMANDS_LISTED:
        top = top[np.argpartition(rates[top], -_DEMANDS_LISTED)[-_DEMANDS_LISTED:]]
    top = top[np.lexsort((pairs[top], -rates[top]))]
    columns = pairs[top].tolist(), rates[top].tolist(), shares[top].round(3).tolist()
    listed = [
        [pair, float(f"{rate:.6g}"), share] for pair, rate, share in zip(*columns, strict=True)
    ]
    return {"count": count, "total": float(rates.sum()), "top": listed}
