"""The samples of each counter, however they were ordered, lined up in rounds of polling."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...formats.tables.times import Calendar, polling_rounds, time_label
from ...model import Floats, Ints
from ...model.mistakes import Mistakes, listed
from .ports import Meter

log = logging.getLogger(__name__)

_ALIKE = 0.02  # of a rate, between two samples for one moment
_FEW = 0.02  # of a counter's samples: the hour that repeats when clocks go back is far less


class Run(NamedTuple):
    """Samples of one counter: seconds since 1970, Mbit/s, and the lines that they stand on."""

    stamps: Ints
    rates: Floats
    lines: Ints


class Samples:
    """Collects samples in any order. After `line_up`, gives each counter's rates by period."""

    def __init__(self) -> None:
        self.periods: tuple[str, ...] = ()
        self.calendar = Calendar()
        self.named = self.calendar.stamps
        self.spelt: dict[float, str] = {}  # how a short table wrote its times
        self.runs: dict[Meter, Run] = {}
        self._pieces: defaultdict[Meter, list[tuple[str, Run]]] = defaultdict(list)
        self._starts: Ints = np.zeros(0, np.uint32)

    def add(self, meter: Meter, file: str, run: Run) -> None:
        """Take some samples. A rate of NaN says only that the counter exists."""
        self._pieces[meter].append((file, run))

    def gather(self, mistakes: Mistakes) -> None:
        """Put each counter's samples in order of time, with one for each stamp."""
        twice = []
        while self._pieces:
            meter = next(iter(self._pieces))
            files, pieces = zip(*self._pieces.pop(meter), strict=True)
            run = Run(*map(np.concatenate, zip(*pieces, strict=True)))
            at = np.flatnonzero(~np.isnan(run.rates))
            at = at[np.argsort(run.stamps[at], kind="stable")]
            again = np.flatnonzero(np.diff(run.stamps[at]) == 0)
            first, second = at[again], at[again + 1]
            differ = ~np.isclose(run.rates[first], run.rates[second], rtol=_ALIKE, atol=0)
            if differ.sum() > _FEW * len(at):
                ends = np.cumsum([len(piece.lines) for piece in pieces])
                places = (
                    (files[ends.searchsorted(rows[differ][0], "right")], run.lines[rows[differ][0]])
                    for rows in (first, second)
                )
                mistakes.add(*_given_twice(meter, *places))
            elif differ.any():
                twice.append(self._name(run.stamps[first[differ][0]]))
            at = np.delete(at, again + 1)
            rates = run.rates[at].astype(pieces[-1].rates.dtype)
            self.runs[meter] = Run(run.stamps[at], rates, run.lines[:0])
        if twice:
            log.warning(
                "some counters have two values for one time, as when clocks go back. "
                f"Took the first, from {listed(twice, 3)}"
            )

    def line_up(self) -> None:
        """Find the periods."""
        stamps = [run.stamps for run in self.runs.values() if len(run.stamps)]
        self._starts = polling_rounds(stamps) if stamps else self._starts
        spelt = not self.named and all(start in self.spelt for start in self._starts.tolist())
        names = {stamp: name for name, stamp in self.named.items()} or (self.spelt if spelt else {})
        self.periods = tuple(names[s] if names else time_label(s) for s in self._starts.tolist())

    def _name(self, stamp: int) -> str:
        return next(
            (name for name, at in self.named.items() if at == stamp), time_label(int(stamp))
        )

    def rates(self, meter: Meter) -> Floats:
        """By period, with NaN where there is no sample."""
        rates = np.full(len(self.periods), np.nan)
        if (run := self.runs.get(meter)) is not None:
            whole = len(run.stamps) == len(rates)  # No round has two samples, so each has one.
            rates[... if whole else self._starts.searchsorted(run.stamps, "right") - 1] = run.rates
        return rates

    def first_known(self, meters: Sequence[Meter]) -> Floats:
        """In each period, the rate of the first of these meters that has one."""
        rates = np.full(len(self.periods), np.nan)
        for meter in meters:
            if (unknown := np.isnan(rates)).any():
                rates = np.where(unknown, self.rates(meter), rates)
        return rates

    def is_busy(self, meter: Meter) -> bool:
        """Whether it ever counted anything."""
        return meter in self.runs and bool(self.runs[meter].rates.any())

    def usual(self, meter: Meter) -> float:
        """The median rate, or NaN."""
        run = self.runs.get(meter)
        return float(np.median(run.rates)) if run is not None and len(run.rates) else np.nan


def _given_twice(
    meter: Meter, first: tuple[str, int], second: tuple[str, int]
) -> tuple[str, str, str, int]:
    """The problem, its fix, and where it is. A server's samples have no lines."""
    if not first[1]:
        problem = f"several series with different rates are for {meter.router} {meter.port}"
        return problem, "Keep one, as with --match", *second
    place = f"line {first[1]}" + f" of {first[0]}" * (first[0] != second[0])
    fix = "Keep one row, or give each a period"
    return f"this counter is also on {place}", fix, second[0], int(second[1])
