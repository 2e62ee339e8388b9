"""What the numbers in an export are, where its headings leave that open."""

import logging
from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...formats.tables import values
from ...formats.tables.times import DAY, day_and_clock
from ...formats.text import refusal
from ...model import Network
from ...model.mistakes import quote
from .headings import Gauge
from .ports import Meter
from .samples import Run, Samples

log = logging.getLogger(__name__)

_RISING = 0.9  # of its steps, in a count that only a reset lowers
_PLAUSIBLE = 0.01  # of its capacity, as the least that a link usually carries
_NOT_MEGABITS = 1000  # times the capacity


def parse_unit(unit: str | None) -> str | None:
    """The value of --unit, checked."""
    try:
        if unit is not None and not (unit[:1].isalpha() and values.reading(f"1 {unit}")):
            raise ValueError
    except ValueError:
        raise InputError(f"--unit is {quote(unit)}. Use bps, Mbps, Gbps or octets") from None
    return unit


def settle_units(
    network: Network, samples: Samples, gauges: Mapping[Meter, Gauge], file: str
) -> None:
    """Make every sample Mbit/s, and say what had to be assumed."""

    def scale(meters: list[Meter], factor: float) -> None:
        for meter in meters:
            run = samples.runs[meter]
            samples.runs[meter] = run._replace(rates=run.rates * factor)

    def fullness(meters: list[Meter]) -> list[float]:
        ways = [(m, network.directions[m.direction]) for m in meters if m.direction is not None]
        return [x for meter, way in ways if (x := samples.usual(meter) / way.capacity) > 0] or [0]

    for meter, gauge in gauges.items():
        if not gauge.applied:
            scale([meter], values.reading(f"1 {gauge.unit}"))
    counts = [meter for meter, gauge in gauges.items() if not gauge.per_second]
    as_rates = float(np.median(fullness(counts)))
    clocked = all(map(day_and_clock, samples.named))
    if counts and clocked and _only_grow([samples.runs[meter] for meter in counts]):
        counted = {meter: samples.runs[meter] for meter in counts}
        samples.runs |= {m: _increase(run, bool(samples.named)) for m, run in counted.items()}
        # Rates rise too, towards the evening.
        if _PLAUSIBLE < as_rates < 2 and np.median(fullness(counts)) < _PLAUSIBLE / 10:
            samples.runs |= counted
        else:
            log.info("Took the octets for running counts, and the rates from their increase")
            counts = []
    if counts and as_rates > 2:
        problem = "these octets are too many for one second, and are not a count that grows"
        fix = "Export rates, such as ifOutOctets_rate, or two polls or more with their times"
        raise refusal(file, problem, fix)
    if counts:
        log.warning(f"{file}: took the octets to be per second. If they are not, give --unit")
    bare = [
        meter for meter, gauge in gauges.items() if not gauge.unit and meter.way in ("out", "in")
    ]
    if np.median(fullness(bare)) > _NOT_MEGABITS:
        scale(bare, 1e-6)
        log.warning(
            f"{file}: the loads have no unit and are too high for Mbit/s. Took them for bit/s, "
            f"which makes the busiest link usually {max(fullness(bare)):.1%} full. "
            "Say which with --unit bps or --unit octets"
        )
    if vague := [meter for meter in gauges if meter.port and gauges[meter].way is None]:
        first = f"{vague[0].router} {vague[0].port}"
        log.info(f"Took the series that say neither in nor out to be outgoing, such as {first}")


def _only_grow(runs: list[Run]) -> bool:
    rising = sum(np.count_nonzero(np.diff(run.rates) > 0) for run in runs)
    falling = sum(np.count_nonzero(np.diff(run.rates) < 0) for run in runs)
    return bool(rising > _RISING * (rising + falling))


def _increase(run: Run, by_day: bool) -> Run:
    """The step over a reset is left out, and that over midnight if the days have no known order."""
    rates = np.diff(run.rates) / np.diff(run.stamps)
    kept = (rates >= 0) & ~(by_day & (np.diff(run.stamps // DAY) > 0))
    return Run(run.stamps[1:][kept], rates[kept], run.lines)
