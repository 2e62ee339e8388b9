"""From stored flow records to a matrix for each time bin, of which the busiest are kept."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from ...model import Floats, Network, Traffic
from ...model.mistakes import listed
from ...progress import tracked
from ...traffic.moments import busiest_matrices
from .bins import TimeBin, whole_bins
from .checks import SLIGHT
from .ends import Fate, FlowEnds
from .store import FlowStore

log = logging.getLogger(__name__)

_CELLS_AT_ONCE = 10_000_000  # of matrices in memory


class FlowHistory:
    """`factors` turn each flow's amounts into Mbit/s. Call `survey` first."""

    def __init__(
        self, network: Network, store: FlowStore, ends: Sequence[FlowEnds], factors: Floats
    ) -> None:
        self.bins: list[TimeBin] = []
        self._network, self._store, self._factors = network, store, factors
        index = network.router_index
        self._size = size = len(index)
        # The last position takes what belongs to no router, or to no pair.
        self._exporter = np.array([index.get(each.source, size) for each in ends])
        self._counted = np.array([each.fate is Fate.COUNTED for each in ends])
        targets = np.array([index.get(each.target, 0) for each in ends])
        self._pair = np.where(self._counted, self._exporter * size + targets, size * size)
        self._stand_ins: dict[int, np.ndarray] = {}  # by router, the bin to read for each bin

    def _rates(self, one: TimeBin) -> tuple[np.ndarray, Floats]:
        flows, amounts = self._store.read(one.stamps)
        return flows, amounts * self._factors[flows]

    def survey(self, bins: list[TimeBin], length: float | None) -> Floats:
        """Settle which bins are whole, and who is missing from them. Gives each flow's mean."""
        sums, heard = np.zeros(len(self._factors)), np.zeros((len(bins), self._size + 1))
        for at, one in enumerate(tracked("adding up", bins)):
            flows, rates = self._rates(one)
            np.add.at(sums, flows, rates)
            np.add.at(heard[at], self._exporter[flows], rates)
        if bins[0].start is None and (heard[:, :-1] > 0).sum(axis=0).max() == 1 < len(bins):
            # No router is in two files, so they are parts of one moment.
            bins = [TimeBin("", [stamp for one in bins for stamp in one.stamps])]
            heard = heard.sum(axis=0, keepdims=True)
        kept = whole_bins(self._store, bins, heard.sum(axis=1), length or np.inf)
        for at in set(range(len(bins))) - set(kept):
            np.subtract.at(sums, *self._rates(bins[at]))
        sums[sums < 1e-12 * sums.max()] = 0
        self.bins = [bins[at] for at in kept]
        if self._store.overlaps:
            pairs = (" and ".join(files) for files in self._store.overlaps)
            log.warning("counted once what is repeated in %s", listed(pairs, 3))
        sent = np.bincount(self._exporter, sums * self._counted, self._size + 1)
        self._find_stand_ins(heard[kept, :-1] > 0, sent[:-1].astype(float))
        return sums / len(kept)

    def _find_stand_ins(self, heard: np.ndarray, sent: Floats) -> None:
        """A router that sends next to nothing may well have no sample in a bin. Others may not."""
        usual = sent / np.maximum(heard.sum(axis=0), 1)
        places = np.array([one.start or at for at, one in enumerate(self.bins)])
        missing = []
        for router in np.flatnonzero((usual > SLIGHT * usual.sum()) & ~heard.all(axis=0)).tolist():
            present, absent = np.flatnonzero(heard[:, router]), np.flatnonzero(~heard[:, router])
            halfway = (places[present[:-1]] + places[present[1:]]) / 2
            self._stand_ins[router] = present[np.searchsorted(halfway, places)]
            more = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
            name = self._network.routers[router].name
            missing.append(f"{name} ({self.bins[absent[0]].label}{more})")
        if missing:
            log.warning(
                "some bins have no records from %s. That traffic is unknown, not zero, so it is "
                "taken from each router's nearest bin that has some",
                listed(missing, 5),
            )

    def _matrix(self, at: int) -> Floats:
        flows, rates = self._rates(self.bins[at])
        cells = np.bincount(self._pair[flows], rates, self._size**2 + 1)
        return np.asarray(cells[:-1].reshape(self._size, self._size), float)

    def _matrices(self) -> Iterator[Floats]:
        rows: dict[int, tuple[int, Floats]] = {}
        for at in range(len(self.bins)):
            matrix = self._matrix(at)
            for router, stand_ins in self._stand_ins.items():
                if (other := int(stand_ins[at])) != at:
                    if router not in rows or rows[router][0] != other:
                        rows[router] = other, self._matrix(other)[router].copy()
                    matrix[router] = rows[router][1]
            yield matrix

    def busiest(self, most: int) -> Traffic:
        """At most that many periods. Those chosen so far compete with each further stretch."""
        room = min(len(self.bins), most + max(_CELLS_AT_ONCE // self._size**2, most))
        rates = np.empty((room, self._size, self._size))
        held: list[int] = []
        places = tracked("finding the busiest moments", range(len(self.bins)))
        for at, matrix in zip(places, self._matrices(), strict=True):
            rates[len(held)] = matrix
            held.append(at)
            if len(held) == room or at == len(self.bins) - 1:
                chosen = busiest_matrices(self._network, rates[: len(held)], most)
                rates[: len(chosen)], held = rates[chosen], [held[each] for each in chosen]
        labels = tuple(self.bins[at].label for at in held)
        undated = len(self.bins) == 1 and self.bins[0].start is None
        return Traffic(rates[: len(held)].round(9), ("",) if undated else labels)
