"""Flow records by time bin. They wait on disk, so that a long history needs little memory."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from math import gcd
from typing import IO, NamedTuple

import numpy as np

from ...model import Floats, Ints
from .records import Flow, FlowBatch

_RECORD = np.dtype([("flow", "i4"), ("file", "i4"), ("written", "u4"), ("amount", "f8")])
_SAME_WRITE = 5  # seconds; a collector's plugins write at about the same time

# The start of a bin, or the name of a file that has no times.
Stamp = float | str


class FlowAmounts(NamedTuple):
    """Amounts, each with its position in `FlowStore.flows`."""

    flows: Ints
    amounts: Floats


class FlowStore:
    """Takes batches in any order, and gives back each bin with no record counted twice."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self.flows: list[Flow] = []
        self.files: list[str] = []
        self.records = 0
        self.packets = 0  # divides every packet count that has no sampling rate
        self.kinds: dict[bool, str] = {}  # a file of rates (True), and one of volumes
        self.written: dict[Stamp, float] = {}  # when each bin was last written, where known
        self.overlaps: dict[tuple[str, ...], None] = {}
        self._scratch = scratch
        self._numbers: dict[tuple[str, ...], int] = {}
        self._pieces: defaultdict[Stamp, array[int]] = defaultdict(lambda: array("q"))
        self._size = 0
        self._single: set[Stamp] = set()
        self._routes = np.zeros(0, np.int64)

    @property
    def stamps(self) -> list[Stamp]:
        """The bins that have records."""
        return list(self._pieces)

    def add(self, batch: FlowBatch, file: str, stamp: Stamp) -> None:
        """Keep a batch. Records without a time of their own go to `stamp`."""
        if self.files[-1:] != [file]:
            self.files.append(file)
        records = np.zeros(len(batch.flows), _RECORD)
        for cells in dict.fromkeys(batch.flows):
            if cells not in self._numbers:
                self._numbers[cells] = len(self.flows)
                self.flows.append(Flow(*cells))
        records["flow"] = list(map(self._numbers.__getitem__, batch.flows))
        records["file"], records["amount"] = len(self.files) - 1, batch.amounts
        records["written"] = np.clip(batch.written or 0, 0, 2**32 - 1)
        times = np.array(batch.times or [0.0] * len(records))
        order = np.argsort(times, kind="stable")
        order = order[records["amount"][order] > 0]
        records, times = records[order], times[order]
        starts, firsts, counts = np.unique(times, return_index=True, return_counts=True)
        for start, first, count in zip(starts.tolist(), firsts, counts, strict=True):
            key = start if batch.times else stamp
            self._pieces[key].extend((self._size + first * _RECORD.itemsize, count))
            if written := int(records["written"][first : first + count].max()):
                self.written[key] = max(self.written.get(key, 0), written)
        self._scratch.seek(self._size)
        self._size += self._scratch.write(records.tobytes())
        self.records += len(records)
        self.packets = gcd(self.packets, batch.packets)
        self.kinds.setdefault(batch.rates, file)
        if batch.distinct and not batch.times and isinstance(stamp, str):
            self._single.add(stamp)

    def writes(self, stamp: Stamp) -> int:
        """How often pmacct seems to have appended to a file that has no times."""
        if stamp not in self._single:
            return 1
        return int(np.median(np.unique(self._load(stamp)["flow"], return_counts=True)[1]))

    def unite(self, routes: Sequence[object]) -> None:
        """Before reading, say each flow's exporter and next hop, in one spelling."""
        numbers = {route: number for number, route in enumerate(dict.fromkeys(routes))}
        self._routes = np.array([numbers[route] for route in routes])

    def read(self, stamps: Sequence[Stamp]) -> FlowAmounts:
        """The records of these bins."""
        records = np.concatenate(
            [self._once(self._unjoined(self._load(stamp))) for stamp in stamps]
        )
        return FlowAmounts(records["flow"], records["amount"])

    def _load(self, stamp: Stamp) -> np.ndarray:
        pieces, parts = self._pieces[stamp], []
        for offset, count in zip(pieces[::2], pieces[1::2], strict=True):
            self._scratch.seek(offset)
            parts.append(self._scratch.read(count * _RECORD.itemsize))
        return np.frombuffer(b"".join(parts), _RECORD)

    def _unjoined(self, records: np.ndarray) -> np.ndarray:
        """Sums that nearly all stand twice in one file are from exports that were joined."""
        sums = True in self.kinds or records["written"].all()
        if not sums or len(np.unique(records["amount"])) > 0.6 * len(records):
            return records
        _, firsts, counts = np.unique(records, return_index=True, return_counts=True)
        if len(firsts) == 1 or np.mean(counts > 1) < 0.9:
            return records
        self.overlaps[self.files[records["file"][firsts[counts.argmax()]]],] = None
        copies = np.ceil(counts / counts[counts > 1].min()).astype(int)
        return np.asarray(records[np.sort(firsts.repeat(copies))])

    def _once(self, records: np.ndarray) -> np.ndarray:
        """Where files have the same exporter and next hop in a bin, keep the one with the most.

        What a collector wrote at different times is no repeat: those are late records.
        """
        if records["file"][0] == records["file"][-1]:
            return records
        files, file = np.unique(records["file"], return_inverse=True)
        route = self._routes[records["flow"]]
        if records["written"].all():
            times, time = np.unique(records["written"], return_inverse=True)
            write = np.cumsum(np.diff(times, prepend=times[0]) > _SAME_WRITE)[time]
            route = route + write * len(self.flows)
        routes, route = np.unique(route, return_inverse=True)
        totals = np.zeros((len(files), len(routes)))
        np.add.at(totals, (file, route), records["amount"])
        fullest = totals.argmax(axis=0)[route]
        if (repeated := np.flatnonzero(fullest != file)).size:
            pair = sorted(files[[fullest[repeated[0]], file[repeated[0]]]])
            self.overlaps[tuple(self.files[at] for at in pair)] = None
        return np.asarray(records[fullest == file])
