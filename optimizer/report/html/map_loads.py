"""The map's loads under each failure: all that differ, or on a large network the main ones."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model import Flags, Floats, Ints
from ...planner import Evaluation
from .page import BANDS

_MOST_LOADS = 200_000  # under failures, in one side of a page
_DIGITS = 6  # of such a load, if there are more and it is no peak
_SAME = 1e-10  # of a utilization


@dataclass(frozen=True, eq=False)
class Cells:
    """Scenarios by position, in order, each with a direction, its load and its utilization."""

    rows: Ints
    directions: Ints
    load: Floats
    used: Floats

    def __getitem__(self, which: Flags | Ints) -> "Cells":
        return Cells(*(column[which] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.rows)


def cells_of(evaluation: Evaluation, where: Flags) -> Cells:
    """Those that a table by scenario and direction marks."""
    at = np.flatnonzero(where)
    rows, directions = np.divmod(at, where.shape[1])
    load = evaluation.load.take(at)
    return Cells(rows, directions, load, evaluation.utilization_at(rows, directions))


def _differing(load: Floats) -> Flags:
    normal = load[0]
    return np.asarray((load > normal * (1 + 1e-11)) | (load < normal * (1 - 1e-11)))


@dataclass(frozen=True, eq=False)
class MapLoads:
    """`worst` has each direction's worst of the scenarios that were asked for, which come first."""

    evaluation: Evaluation
    worst: Ints

    @property
    def moved(self) -> Cells:
        """Those that the page has. Any other carries what it does with no failure."""
        return self._chosen[0]

    @property
    def hidden(self) -> float:
        """The largest change in utilization that is not among the `moved`."""
        return self._chosen[1]

    @cached_property
    def _chosen(self) -> tuple[Cells, float]:
        evaluation = self.evaluation
        moved = _differing(evaluation.load)
        if np.count_nonzero(moved) > _MOST_LOADS:
            return self._largest(cells_of(evaluation, moved))
        # Equal demands can swap places unseen, which the loads of a random matrix give away.
        pairs = evaluation.network.traffic.pairs
        probe = np.random.default_rng(0).uniform(1, 2, pairs.shape) * pairs
        moved |= _differing(evaluation.routing.loads(evaluation.scenarios, probe).load)
        return cells_of(evaluation, moved), 0.0

    def _largest(self, cells: Cells) -> tuple[Cells, float]:
        """The largest changes, and whatever decides a peak, a worst case or an overload."""
        evaluation = self.evaluation
        usual = evaluation.utilization_at(0)[cells.directions]
        unlimited = np.array([way.unlimited for way in evaluation.network.all_directions])
        exact = np.maximum(cells.used, usual) >= evaluation.peaks[cells.rows] - _SAME
        exact |= cells.rows == self.worst[cells.directions]
        exact |= (cells.used > BANDS[-1] + _SAME) != (usual > BANDS[-1] + _SAME)
        exact |= (cells.load == 0) | unlimited[cells.directions]
        change = np.where(exact, np.inf, np.abs(cells.used - usual))
        first_out = -1 - max(_MOST_LOADS, int(exact.sum()))
        hidden = float(np.partition(change, first_out)[first_out]) if not exact.all() else 0.0
        kept, exact = cells[change > hidden], exact[change > hidden]
        # Rounding down makes no new worst case.
        scale = 10.0 ** np.maximum(_DIGITS - np.ceil(np.log10(kept.load[~exact])), 0)
        kept.load[~exact] = np.floor(kept.load[~exact] * scale) / scale
        return kept, hidden

    def to_json(self) -> dict[str, object]:
        """`moved` has each scenario's directions, as steps from one to the next, and loads."""
        cells, evaluation = self.moved, self.evaluation
        starts = np.searchsorted(cells.rows, np.arange(len(evaluation.scenarios) + 1)).tolist()
        return {
            "load": evaluation.load[0].tolist(),
            "moved": [
                [np.diff(cells.directions[a:b], prepend=0).tolist(), cells.load[a:b].tolist()]
                for a, b in pairwise(starts)
            ],
            "peaks": evaluation.peaks.tolist(),
            "lost": evaluation.lost.tolist(),
        }
