"""The time bins of flow records: how long they are, and which of them are whole."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...formats.tables.times import duration, time_label
from ...formats.text import refusal
from ...model import Floats
from ...model.mistakes import listed, quote
from .store import FlowStore, Stamp

log = logging.getLogger(__name__)

_HOUR = 3600
_UNITS = {"d": 24 * _HOUR, "h": _HOUR, "min": 60, "s": 1}
_SHORTEST = 10  # seconds; closer time stamps are those of single flows
_JITTER = 1.1  # how much longer than the spacing of ragged time stamps a bin may be
_PARTIAL = 0.5  # of the next bin's traffic
_DATE = re.compile(
    r"(?<![0-9])(20[0-9]{2})[-_./]?([01][0-9])[-_./]?([0-3][0-9])[-_./T ]?"
    r"([0-2][0-9])[-_.:/h]?([0-5][0-9])(?:[-_.:]?([0-5][0-9]))?(?![0-9])"
)
_EPOCH = re.compile(r"(?<![0-9])[12][0-9]{9}(?![0-9])")
_GIVE_BIN = "Give the length of a bin, as in --bin 5m (pmacct's print_history)"


@dataclass(frozen=True)
class TimeBin:
    """One period, and the stamps under which the store has its records."""

    label: str
    stamps: Sequence[Stamp]
    start: float | None = None


def bin_seconds(text: str) -> float:
    """The value of --bin."""
    if not (seconds := duration(text)):
        raise InputError(f"--bin {quote(text)} is not understood. Write it as in 300s, 5m or 1h")
    return seconds


def length_text(seconds: float) -> str:
    """300 as '5 min'."""
    unit = next((unit for unit, size in _UNITS.items() if seconds % size == 0), "s")
    return f"{seconds / _UNITS[unit]:g} {unit}"


def stamp_in_name(path: Path) -> Stamp:
    """The time in a file's name, as in flows-20260302-1800.csv or 2026/03/02/1800.csv."""
    for text in (path.name, "/".join(path.parts[-5:])):
        found = list(_DATE.finditer(text))
        # A time in the name of a folder alone is that of all its files, not of a bin.
        if found and found[-1].end() > len(text) - len(path.name):
            with suppress(ValueError):
                year, month, day, hour, minute, second = map(int, found[-1].groups("0"))
                return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    epoch = _EPOCH.search(path.name)
    return float(epoch[0]) if epoch else str(path)


def time_bins(store: FlowStore, given: float | None) -> tuple[list[TimeBin], float | None]:
    """The bins in order, and their length. Only rates may leave that unknown."""
    if len(store.kinds) > 1:
        problem = f"this holds bytes, but {store.kinds[True]} holds rates"
        raise refusal(store.kinds[False], problem, "Read them in separate runs")
    rates = True in store.kinds
    if rates and given:
        problem = "this holds rates, which need no --bin"
        raise refusal(store.kinds[True], problem, "Leave the option out")
    files = [stamp for stamp in store.stamps if isinstance(stamp, str)]
    times = sorted(stamp for stamp in store.stamps if not isinstance(stamp, str))
    if files and times:
        problem = "neither its records nor its name have a time, while other files do"
        raise refusal(files[0], problem, "Name it as in flows-20260302-1800.csv, or leave it out")
    if files:
        if not (rates or given):
            raise refusal(files[0], "the records do not say how long a time they cover", _GIVE_BIN)
        for file in files:
            if (writes := store.writes(file)) > 1:
                log.warning(
                    "%s: most flows are there %d times, as if several bins were joined. They are "
                    "added up, so --bin must be the time that they cover together",
                    *(file, writes),
                )
        stems = [Path(file).name.partition(".")[0] for file in files]
        labels = stems if len(set(stems) - {""}) == len(files) else files
        return [TimeBin(label, [file]) for label, file in zip(labels, files, strict=True)], given
    steps = np.diff(times).round(3)
    length = given or (float(steps.min()) if steps.size else None)
    if not (rates or given) and (doubt := _doubt(store, times, steps)):
        raise InputError(f"cannot tell how long a bin is: {doubt}. {_GIVE_BIN}")
    if given and steps.size and given > _JITTER * steps.min():
        return _regrouped(times, steps, given), given
    return [TimeBin(time_label(time), [time], time) for time in times], length


def _doubt(store: FlowStore, times: list[float], steps: Floats) -> str:
    """Why the least spacing of the time stamps may not be the length of a bin."""
    if not steps.size:
        return "all records have the same time"
    step = float(steps.min())
    if not step or (steps % step).any():
        return "the times are unevenly spaced"
    if not _SHORTEST <= step <= _HOUR:
        return f"the times are {length_text(step)} apart"
    if (wider := (steps[2:] > step) & (steps[2:] == steps[1:-1]) & (steps[2:] == steps[:-2])).any():
        other = length_text(steps[2:][wider][0])
        return f"some are {length_text(step)} apart and some {other}. Read each kind by itself"
    waits = [store.written[time] - time for time in times if time in store.written]
    if waits and 0 < max(waits) < step / 2:
        return f"they are {length_text(step)} apart, but written after {length_text(max(waits))}"
    return ""


def _regrouped(times: list[float], steps: Floats, length: float) -> list[TimeBin]:
    """Bins for single flows, which have times of their own."""
    step = float(steps.min())
    if step >= _SHORTEST and not (np.array(times) % step).any():
        raise InputError(
            f"--bin is {length_text(length)}, but the bins are {length_text(step)} apart. "
            "Leave the option out"
        )
    groups = defaultdict(list)
    for time in times:
        groups[time // length * length].append(time)
    return [TimeBin(time_label(start), stamps, start) for start, stamps in groups.items()]


def whole_bins(store: FlowStore, bins: list[TimeBin], totals: Floats, length: float) -> list[int]:
    """The positions of the bins that are worth a period. Warns of the others, and of gaps."""
    starts = [each.start for each in bins if each.start is not None]
    if not starts:
        return list(range(len(bins)))
    last, faults = len(bins) - 1, {}
    if last and totals[0] < _PARTIAL * totals[1]:
        faults[0] = "the first has under half the traffic of the next, so it seems partial"
    if last and totals[last] < _PARTIAL * totals[last - 1]:
        faults[last] = "the last has under half the traffic of the one before, so it seems partial"
    if 0 < store.written.get(starts[last], 0) - starts[last] < length / _JITTER:
        faults[last] = "the last was written before it was over"
    for at in _doubled(starts, totals):
        faults[at] = "this seems to be the hour that local time repeats. Have times written in UTC"
    kept = [at for at in range(len(bins)) if at not in faults]
    for fault in dict.fromkeys(faults.values()):
        labels = listed((bins[at].label for at in faults if faults[at] == fault), 3)
        log.warning("%s %s: %s", "left out the bin" if kept else "doubtful bin", labels, fault)
    gaps = [at for at, step in enumerate(np.diff(starts)) if step > 1.5 * length]
    if gaps:
        spans = listed((f"between {bins[at].label} and {bins[at + 1].label}" for at in gaps), 3)
        log.warning("bins of %s leave gaps with no records, %s", length_text(length), spans)
    return kept or list(range(len(bins)))


def _doubled(starts: list[float], totals: Floats) -> list[int]:
    """Bins that hold two hours' traffic, on a night when clocks may have been put back."""
    total = dict(zip(starts, totals.tolist(), strict=True))
    doubled = []
    for at, start in enumerate(starts):
        around = [total.get(start + shift, np.inf) for shift in (-_HOUR, _HOUR)]
        if total[start] > 0.8 * sum(around):
            time = datetime.fromtimestamp(start, UTC)
            if time.isoweekday() == 7 and time.hour < 4 and time.month in (4, 10, 11):
                doubled.append(at)
    return doubled
