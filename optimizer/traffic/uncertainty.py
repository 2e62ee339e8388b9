"""Choose the box and hose that a run uses, and check that some traffic fits them."""

import fnmatch
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, Mistake
from ..model import Flags, Floats, Network, Traffic
from ..model.mistakes import listed, quote, suggest

log = logging.getLogger(__name__)

MODELS = ("none", "box", "hose", "box-hose")
# Files hold rounded rates, so a sum may pass its limit by this share without contradicting it.
_ROUNDING = 1e-5
_MOST_NAMED = 10


def resolve(
    network: Network,
    uncertainty: str | None = None,
    spread: str | float | None = None,
    from_history: bool = False,
    periods: Sequence[str] | None = None,
) -> Network:
    """The network with just the bounds of one uncertainty model, complete and consistent.

    The bounds are those of the files, unless `spread` (as in "50%" or 0.5) or `from_history`
    derives them from the rates. `uncertainty` picks among them, and takes them all by default.
    Given `periods`, as names or shell patterns, only those count.
    """
    if periods:
        network = replace(network, traffic=in_periods(network.traffic, periods))
    traffic = network.traffic
    if spread is not None or from_history:
        traffic = _derived(traffic, uncertainty, spread, from_history)
    box, hose = _chosen(traffic, uncertainty)
    if not box and not hose:
        plain = Traffic(traffic.rates, traffic.periods)
        return replace(network, traffic=plain) if traffic.uncertain else network

    size = len(network.end_index)
    low, high = _box(traffic) if box else _hose_pairs(traffic)
    sent, received = (
        _filled(limit if hose else None, np.full(size, np.inf))
        for limit in (traffic.max_sent, traffic.max_received)
    )
    mistakes = list(_contradictions(list(network.end_index), low, high, sent, received))
    if len(mistakes) > _MOST_NAMED:
        mistakes[_MOST_NAMED:] = [Mistake(f"and {len(mistakes) - _MOST_NAMED} more")]
    if mistakes:
        raise InputError(mistakes)
    sent, received = np.maximum(sent, low.sum(axis=1)), np.maximum(received, low.sum(axis=0))
    _warn_of_rates_outside(network, low, high, sent, received)
    bounded = Traffic(traffic.rates, traffic.periods, low, high, sent, received)
    return replace(network, traffic=bounded)


def in_periods(traffic: Traffic, periods: Sequence[str]) -> Traffic:
    """The traffic of just these periods, each a name or a shell pattern."""
    chosen: set[str] = set()
    for text in [periods] if isinstance(periods, str) else periods:
        found = [text] if text in traffic.periods else fnmatch.filter(traffic.periods, text)
        if not found:
            fix = suggest(text, traffic.periods, f"Use one of {listed(traffic.periods)}")
            if traffic.periods == ("",):
                fix = "Add a period column to demands.csv, or leave --period out"
            raise InputError(Mistake(f"--period {quote(text)} is no period of the traffic", fix))
        chosen.update(found)
    rows = [row for row, name in enumerate(traffic.periods) if name in chosen]
    names = tuple(traffic.periods[row] for row in rows)
    return replace(traffic, rates=traffic.rates[rows], periods=names)


def parse_share(value: str | float, option: str) -> float:
    """A share of zero or more, from a fraction or from text such as "50%" or "0.5"."""
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share < math.inf:
        raise InputError(f"{option} {text!r} is not a share of zero or more. Write it as in 50%")
    if share > 1 and isinstance(value, str) and not text.endswith("%"):
        raise InputError(f"{option} {text} is ambiguous. Write {text}% or {share * 100:g}%")
    return share


def _derived(
    traffic: Traffic, uncertainty: str | None, spread: str | float | None, from_history: bool
) -> Traffic:
    """Each pair's range over the periods, widened by `spread`, and each router's peak totals."""
    option = "--from-history" if from_history else "--spread"
    if uncertainty == "none":
        raise InputError(f"{option} derives bounds that --uncertainty none ignores. Drop one")
    if from_history and len(traffic.periods) < 2:
        raise InputError(
            "--from-history needs two or more periods. "
            "Add a period column to demands.csv, or use --spread"
        )
    share = 0.0 if spread is None else parse_share(spread, "--spread")
    if traffic.uncertain:
        log.info("%s replaces the bounds in the network's files", option)
    rates = traffic.rates
    return replace(
        traffic,
        low=rates.min(axis=0) * max(0.0, 1 - share),
        high=rates.max(axis=0) * (1 + share),
        max_sent=rates.sum(axis=2).max(axis=0),
        max_received=rates.sum(axis=1).max(axis=0),
    )


def _chosen(traffic: Traffic, uncertainty: str | None) -> tuple[bool, bool]:
    """Whether the run has a box, and whether it has a hose."""
    has_box = traffic.low is not None or traffic.high is not None
    has_hose = traffic.max_sent is not None or traffic.max_received is not None
    if uncertainty is None:
        return has_box, has_hose
    if uncertainty not in MODELS:
        raise InputError(
            f"--uncertainty {uncertainty!r} is not understood. Give one of {', '.join(MODELS)}"
        )
    box, hose = "box" in uncertainty, "hose" in uncertainty
    missing = []
    if box and not has_box:
        missing.append("min and max in demands.csv")
    if hose and not has_hose:
        missing.append("max_sent and max_received in routers.csv")
    if missing:
        raise InputError(
            f"--uncertainty {uncertainty} needs {', and '.join(missing)}. "
            "Add those columns, or derive the bounds with --spread or --from-history"
        )
    return box, hose


def _filled(bound: Floats | None, default: Floats) -> Floats:
    return default if bound is None else np.where(np.isnan(bound), default, bound)


def _box(traffic: Traffic) -> tuple[Floats, Floats]:
    """A pair with neither min nor max keeps its rates. One with only one is open at the other."""
    unknown = np.full(traffic.rates.shape[1:], np.nan)
    low, high = _filled(traffic.low, unknown), _filled(traffic.high, unknown)
    certain = np.isnan(low) & np.isnan(high)
    low = _filled(low, np.where(certain, traffic.rates.min(axis=0), 0.0))
    high = _filled(high, np.where(certain, traffic.rates.max(axis=0), np.inf))
    if kept := np.count_nonzero(high[certain]):
        log.info("demands with neither min nor max stay at their rate: %d of them", kept)
    return low, high


def _hose_pairs(traffic: Traffic) -> tuple[Floats, Floats]:
    """The box of a hose alone: any rate from every router that sends to every one that receives."""
    demands = traffic.rates.max(axis=0) > 0

    def active(limit: Floats | None, other: Floats | None, has_demand: Flags) -> Flags:
        given = _filled(other if limit is None else limit, np.zeros(len(demands)))
        return np.asarray(has_demand | (given > 0))

    senders = active(traffic.max_sent, traffic.max_received, np.any(demands, axis=1))
    receivers = active(traffic.max_received, traffic.max_sent, np.any(demands, axis=0))
    high = np.where(np.outer(senders, receivers), np.inf, 0.0)
    np.fill_diagonal(high, 0)
    return np.zeros_like(high), high


def _contradictions(
    names: list[str], low: Floats, high: Floats, sent: Floats, received: Floats
) -> Iterator[Mistake]:
    for source, target in np.argwhere(low > high):
        yield Mistake(
            f"the demand from {names[source]} to {names[target]} has min "
            f"{low[source, target]:g}, above its max {high[source, target]:g}",
            "Correct one of them in demands.csv",
        )
    for column, way, axis, limit in (
        ("max_sent", "from", 1, sent),
        ("max_received", "to", 0, received),
    ):
        least = low.sum(axis=axis)
        for router in np.flatnonzero(least > limit * (1 + _ROUNDING)):
            yield Mistake(
                f"the demands {way} {names[router]} add up to at least {least[router]:g} Mbit/s, "
                f"above its {column} {limit[router]:g}",
                f"Raise {column} in routers.csv or exits.csv, or lower their min in demands.csv",
            )
    unbounded = np.isinf(high) & np.outer(np.isinf(sent), np.isinf(received))
    for source in np.flatnonzero(unbounded.any(axis=1)):
        target, *others = np.flatnonzero(unbounded[source])
        more = f" (or to {len(others)} more routers)" if others else ""
        yield Mistake(
            f"nothing limits the demand from {names[source]} to {names[target]}{more}",
            f"Give it a max in demands.csv (the box), or give {names[source]} a max_sent or "
            f"{names[target]} a max_received in routers.csv or exits.csv (the hose)",
        )


def _warn_of_rates_outside(
    network: Network, low: Floats, high: Floats, sent: Floats, received: Floats
) -> None:
    names, rates, margin = list(network.end_index), network.traffic.rates, 1 + _ROUNDING
    outside = ((rates * margin < low) | (rates > high * margin)).any(axis=0)
    places = [f"the demand from {names[s]} to {names[t]}" for s, t in np.argwhere(outside)]
    for column, axis, limit in (("max_sent", 2, sent), ("max_received", 1, received)):
        above = rates.sum(axis=axis).max(axis=0) > limit * margin
        places += [f"the {column} of {names[router]}" for router in np.flatnonzero(above)]
    if places:
        log.warning(
            "the rates in demands.csv break the bounds at %s%s. "
            "Only traffic within the bounds is considered",
            places[0],
            f" and in {len(places) - 1} more places" if len(places) > 1 else "",
        )
