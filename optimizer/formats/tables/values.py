"""What a cell may hold. Each parser raises ValueError with the fix as its message."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from ...model.network_checks import MAX_PRICE, MAX_RATE

T = TypeVar("T")

_QUANTITY = re.compile(r"([-+]?[0-9.]{1,400}(?:[eE][-+]?[0-9]{1,3})?)\s*(.*)")
# Each unit as a power of ten of Mbit/s, or of milliseconds.
_RATE_UNITS = {
    prefix + unit: power
    for prefix, power in (("", -6), ("k", -3), ("m", 0), ("g", 3), ("t", 6))
    for unit in ("", "b", "bps", "b/s", "bit", "bits", "bit/s", "bits/s", "bit/sec", "bits/sec")
} | {"": 0, "ge": 3, "gbe": 3, "gig": 3, "gige": 3}
_DELAY_UNITS = {"": 0, "ms": 0, "msec": 0, "us": -3, "μs": -3, "usec": -3, "s": 3, "sec": 3}
_BYTES = re.compile(r"[kKMGT]?B(/s|ps|ytes?.*)?")
# LibreNMS writes GiBbps for 2**30 bit/s.
_ODD_UNIT = re.compile(
    r"(?:([kKMGT])(i)?)?(?:B?bps|b(?:it)?/s|(B|(?i:bytes?|octets?))(?:ps|/s|/sec)?)"
)


def number(text: str) -> float:
    """A finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("Give a number")
    return value


def whole(text: str) -> int:
    """A whole number."""
    value = number(text)
    if value != int(value):
        raise ValueError("Give a whole number")
    return int(value)


def _quantity(text: str, units: dict[str, int], fix: str) -> float:
    try:
        return float(text)
    except ValueError:
        found = _QUANTITY.fullmatch(text)
    if found and _BYTES.fullmatch(found[2]):
        raise ValueError("A capital B means bytes: give bits, as in 10G or 400 Mbps")
    if not found or found[2].casefold() not in units:
        raise ValueError(fix)
    number(found[1])
    return float(Decimal(found[1]).scaleb(units[found[2].casefold()]))


def rate(text: str) -> float:
    """Mbit/s, from a number with or without a unit."""
    value = _quantity(text, _RATE_UNITS, "Give Mbit/s, or a number and unit as in 10G or 400 Mbps")
    if not 0 <= value <= MAX_RATE:
        raise ValueError(f"Give a rate from 0 to {MAX_RATE:g} Mbit/s")
    return value


def reading(text: str) -> float:
    """Mbit/s as monitoring gives them: also in bytes or powers of 1024, and of any size."""
    fix = "Give Mbit/s, or a number and unit as in 10G, 400 Mbps or 50 MB/s"
    found = _QUANTITY.fullmatch(text)
    if found and (unit := _ODD_UNIT.fullmatch(found[2])):
        prefix, binary, octets = (unit[1] or "").lower(), unit[2], unit[3]
        size = (8 if octets else 1) * 1.024 ** (" kmgt".index(prefix) if binary else 0)
        value = size * _quantity(f"{found[1]} {prefix}bps", _RATE_UNITS, fix)
    else:
        value = _quantity(text, _RATE_UNITS, fix)
    if not 0 <= value < 1e30:
        raise ValueError("Give a rate from 0 up, or leave it empty if the counter was reset")
    return value


def delay(text: str) -> float:
    """Milliseconds, from a number with or without a unit."""
    value = _quantity(text, _DELAY_UNITS, "Give milliseconds, or a number and unit as in 250 us")
    if not 0 <= value < math.inf:
        raise ValueError("Give a delay of 0 or more")
    return value


def price(text: str) -> float:
    """An amount of money."""
    if not 0 <= (value := number(text)) <= MAX_PRICE:
        raise ValueError(f"Give a number from 0 to {MAX_PRICE:g}")
    return value


class Percentage(float):
    """A fraction that was written with a percent sign."""


def share(text: str) -> float:
    """A weight such as 3 or 0.25, or a percentage."""
    try:
        return Percentage(number(text[:-1]) / 100) if text.endswith("%") else number(text)
    except ValueError:
        raise ValueError("Give a number, or a percentage as in 40%") from None


NUMERIC = (number, whole, rate, reading, delay, share)


def several(text: str) -> tuple[str, ...]:
    """Names with bars between them."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, text.split("|")))))


def squeeze(text: str) -> str:
    """A word without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def choice(meanings: dict[T, str]) -> Callable[[str], T]:
    """A parser of words. `meanings` has each value's words, the usual one first."""
    words = {squeeze(word): value for value, text in meanings.items() for word in text.split()}
    fix = "Use " + " or ".join(text.split()[0] for text in meanings.values())

    def parse(text: str) -> T:
        if text.startswith("-") or squeeze(text) not in words:
            raise ValueError(fix)
        return words[squeeze(text)]

    return parse


flag = choice({True: "yes y true t 1 x on", False: "no n false f 0 off"})
