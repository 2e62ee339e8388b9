"""Time stamps and durations, and the rounds of polling that stamps belong to."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ...model import Ints

_EPOCH = re.compile(r"([0-9]{10})(?:[0-9]{3}){0,3}(?:\.[0-9]*)?|1\.[0-9]{5,}e\+?(?:09|12)")
_SPELLINGS = (
    (re.compile(r"^([0-9]{4})/([0-9]{2})/([0-9]{2})"), r"\1-\2-\3"),
    (re.compile(r"^([0-9]{2})\.([0-9]{2})\.([0-9]{4}),?"), r"\3-\2-\1"),
    (re.compile(r"^((?:19|20)[0-9]{6})([0-9]{4}(?:[0-9]{2})?)$"), r"\1T\2"),
    (re.compile(r"^(?=[0-9]{2}:)"), "1970-01-01 "),
    (re.compile(r" ?(?:UTC|GMT)$"), ""),
)
_CLOCK = re.compile(
    r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:\.[0-9]+)?)?(?: ?([aApP])[mM])?"
)
_SERIAL = re.compile(r"([45][0-9]{4})(\.[0-9]+)?")
DAY = 86_400
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": DAY, "w": 7 * DAY, "y": 365 * DAY}
_AMOUNT = r"[0-9]{1,9}(?:\.[0-9]{1,9})?"
_TERM = rf"({_AMOUNT}) ?(min|[smhdwy])"
_LAST = 2**32  # seconds: the year 2106
_USUAL_POLL = 300  # seconds


def moment(text: str) -> float | None:
    """Whole seconds since 1970, from ISO 8601 or Unix time in s, ms, µs or ns.

    A stamp without a zone counts as UTC. 03/04/2026 is none: it has two readings.
    """
    if found := _EPOCH.fullmatch(text):
        return float(found[1] or f"{float(text):f}"[:10])
    for spelling, iso in _SPELLINGS:
        text = spelling.sub(iso, text)
    with suppress(ValueError):
        stamp = datetime.fromisoformat(text)
        seconds = stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp() // 1
        return seconds if 0 <= seconds < _LAST else None
    return None


def time_stamp(text: str) -> float:
    """The same, as the parser of a column."""
    if (seconds := moment(text)) is None:
        raise ValueError("Give a time as in 2026-03-04 20:05:00, or in seconds since 1970")
    return seconds


def duration(text: str) -> float | None:
    """Seconds, from `5m`, `1h30m`, `1.5 h` or a bare number of them."""
    if re.fullmatch(_AMOUNT, text := text.strip()):
        return float(text)
    if not re.fullmatch(f"(?:{_TERM}){{1,6}}", text):
        return None
    return sum(float(count) * _SECONDS[unit[0]] for count, unit in re.findall(_TERM, text))


def time_label(seconds: float) -> str:
    """A period's name, in UTC or in whatever zone the stamps were without saying so."""
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


class Calendar:
    """Stamps for the periods that are no `moment`, in the order in which they come.

    In `03/04/26 8:00:01 PM` and in a spreadsheet's `46085.8333` the clock is beyond doubt, so those
    of one day stand the right number of seconds apart. Other names stand far apart.
    """

    def __init__(self) -> None:
        self.stamps: dict[str, int] = {}
        self._days: dict[str, int] = {}
        self._end = 0

    def stamp(self, name: str) -> int:
        """The same for the same name."""
        if name not in self.stamps:
            day, seconds = day_and_clock(name) or (name, None)
            if day not in self._days:
                self._days[day] = self._end
                self._end += 2 * _USUAL_POLL if seconds is None else DAY
            self.stamps[name] = self._days[day] + (seconds or 0)
        return self.stamps[name]


def day_and_clock(name: str) -> tuple[str, int] | None:
    """Whatever names the day, and the seconds since its midnight."""
    if found := _SERIAL.fullmatch(name):
        return f"{found[1]} @", round(float(found[2] or 0) * DAY)
    if found := _CLOCK.search(name):
        hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
        return name.replace(found[0], " @"), 3600 * hours + 60 * int(found[2]) + int(found[3] or 0)
    return None


def polling_rounds(series: Sequence[Ints]) -> Ints:
    """When each round begins, from each series' stamps, which rise.

    A poller takes seconds or minutes to go round. A round ends at a pause, or just before any
    series comes again. So no series has two values in one.
    """
    series = list({hash(own.tobytes()): own for own in series}.values())
    stamps = np.concatenate(series)
    stamps.sort()
    stamps = stamps[np.append(True, stamps[1:] != stamps[:-1])]  # np.unique takes far longer.
    before = np.full(len(stamps), -1, np.int32)
    steps = []
    for own in series:
        at = np.searchsorted(stamps, own)
        before[at[1:]] = np.maximum(before[at[1:]], at[:-1])
        steps += [np.median(np.diff(own))] if len(own) > 1 else []
    pause = min(np.median(steps) / 2, _USUAL_POLL) if steps else _USUAL_POLL
    pauses = np.flatnonzero(np.diff(stamps) >= pause)
    before[pauses + 1] = pauses
    latest = np.maximum.accumulate(before, dtype=np.int64)
    starts = [0]
    while (start := int(latest.searchsorted(starts[-1]))) < len(stamps):
        starts.append(start)
    return np.asarray(stamps[starts])
