"""What the numbers in an export are, where its headings leave that open."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain

import numpy as np

from ...errors import InputError
from ...formats.tables import values
from ...formats.tables.times import DAY, day_and_clock
from ...formats.text import refusal
from ...model import Floats, Network
from ...model.mistakes import listed, quote
from .headings import Gauge
from .ports import Meter
from .samples import Run, Samples

log = logging.getLogger(__name__)

_RISING = 0.9  # of its steps, in a count that only a reset lowers
_PLAUSIBLE = 0.01  # of its capacity, as the least that a link usually carries
_OVERFULL = 2  # times its capacity, as more than a link can usually carry
_NOT_MEGABITS = 1000  # times the capacity
_SAY_RATE = "Head octets a second as in ifOutOctets_rate, or export every table alike"


def parse_unit(unit: str | None) -> str | None:
    """The value of --unit, checked."""
    try:
        if unit is not None and not (unit[:1].isalpha() and values.reading(f"1 {unit}")):
            raise ValueError
    except ValueError:
        raise InputError(f"--unit is {quote(unit)}. Use bps, Mbps, Gbps or octets") from None
    return unit


class Units:
    """Turns the samples of tables into Mbit/s, and says what had to be assumed.

    Tables may differ in their units, so bare numbers are settled for each before they are joined.
    Running counts are settled after that: each poll may have a table of its own.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._first: dict[Meter, tuple[str, Gauge]] = {}
        self._bare: defaultdict[str, defaultdict[Meter, list[Floats]]] = defaultdict(
            lambda: defaultdict(list)
        )

    def declare(self, meter: Meter, gauge: Gauge, file: str) -> None:
        """Note what a table says of a counter. Raises ValueError with a problem and its fix."""
        earlier, said = self._first.setdefault(meter, (file, gauge))
        if said.per_second != gauge.per_second:
            kinds = ("is a rate", "may be a running count")[:: 1 if gauge.per_second else -1]
            problem = f"this counter {kinds[0]} here, but {kinds[1]} in {earlier}"
            raise ValueError(problem, _SAY_RATE)

    def take(self, meter: Meter, gauge: Gauge, file: str, rates: Floats) -> None:
        """Take charge of some samples. They are changed in place, now or by `settle_bare`."""
        if not gauge.applied:
            rates *= values.reading(f"1 {gauge.unit}")
        elif not gauge.unit and meter.way in ("out", "in"):
            self._bare[file][meter].append(rates)

    def settle_bare(self) -> None:
        """Beside a table in bit/s, another is in Mbit/s only if that fits its links."""
        fullness = {
            file: self._fullness({m: _median(np.concatenate(parts)) for m, parts in table.items()})
            for file, table in self._bare.items()
        }
        usual = {file: np.median(shares) for file, shares in fullness.items()}
        if any(share > _NOT_MEGABITS for share in usual.values()):
            bits = [file for file, share in usual.items() if not 0 < share < _OVERFULL]
            for file in bits:
                for rates in chain.from_iterable(self._bare[file].values()):
                    rates *= 1e-6
            busiest = max(max(fullness[file]) for file in bits) * 1e-6
            others = listed(file for file in usual if file not in bits)
            log.warning(
                f"{listed(bits, 3)}: the loads have no unit and are too high for Mbit/s. Took them "
                f"for bit/s, which makes the busiest link usually {busiest:.1%} full. "
                + (
                    f"Took those of {others} for Mbit/s. Put the units in the headings"
                    if others
                    else "Say which with --unit bps or --unit octets"
                )
            )
        self._bare.clear()

    def settle_counts(self, samples: Samples) -> None:
        """Octets with no word for a rate are a running count if they grow."""

        def usual(meters: list[Meter]) -> float:
            return float(np.median(self._fullness({m: samples.usual(m) for m in meters})))

        tables: defaultdict[str, list[Meter]] = defaultdict(list)
        for meter, (file, gauge) in self._first.items():
            if not gauge.per_second:
                tables[file].append(meter)
        counts = {meter: samples.runs[meter] for meter in chain.from_iterable(tables.values())}
        if not counts:
            return
        as_rates = {file: usual(meters) for file, meters in tables.items()}
        all_as_rates = usual([*counts])
        if all(map(day_and_clock, samples.named)) and _only_grow([*counts.values()]):
            for file, meters in tables.items():
                if _fits(as_rates[file]) and not _only_grow([counts[meter] for meter in meters]):
                    problem = "these octets do not grow, as the running counts beside them do"
                    raise refusal(file, problem, _SAY_RATE)
            samples.runs |= {m: _increase(run, bool(samples.named)) for m, run in counts.items()}
            # Rates rise too, towards the evening.
            if not (_fits(all_as_rates) and usual([*counts]) < _PLAUSIBLE / 10):
                log.info("Took the octets for running counts, and the rates from their increase")
                return
            samples.runs |= counts
        if overfull := [file for file, share in as_rates.items() if share > _OVERFULL]:
            problem = "these octets are too many for one second, and are not a count that grows"
            fix = "Export rates, such as ifOutOctets_rate, or two polls or more with their times"
            raise refusal(overfull[0], problem, fix)
        log.warning(
            f"{listed(tables, 3)}: took the octets to be per second. If they are not, give --unit"
        )

    def report_ways(self) -> None:
        """Say if a port's series had to be given a direction."""
        if vague := [m for m, (_, gauge) in self._first.items() if m.port and gauge.way is None]:
            first = f"{vague[0].router} {vague[0].port}"
            log.info(f"Took the series that say neither in nor out to be outgoing, such as {first}")

    def _fullness(self, rates: Mapping[Meter, float]) -> list[float]:
        """The share of its link's capacity, for each of these that is on a link and not idle."""
        ways = self._network.directions
        shares = (
            x / ways[m.direction].capacity for m, x in rates.items() if m.direction is not None
        )
        return [share for share in shares if share > 0] or [0]


def _fits(fullness: float) -> bool:
    return _PLAUSIBLE < fullness < _OVERFULL


def _median(rates: Floats) -> float:
    known = rates[~np.isnan(rates)]
    return float(np.median(known)) if len(known) else 0


def _only_grow(runs: list[Run]) -> bool:
    rising = sum(np.count_nonzero(np.diff(run.rates) > 0) for run in runs)
    falling = sum(np.count_nonzero(np.diff(run.rates) < 0) for run in runs)
    return bool(rising > _RISING * (rising + falling))


def _increase(run: Run, by_day: bool) -> Run:
    """The step over a reset is left out, and that over midnight if the days have no known order."""
    rates = np.diff(run.rates) / np.diff(run.stamps)
    kept = (rates >= 0) & ~(by_day & (np.diff(run.stamps // DAY) > 0))
    return Run(run.stamps[1:][kept], rates[kept], run.lines)
