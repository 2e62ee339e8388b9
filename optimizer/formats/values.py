"""What a cell may hold. Each parser raises ValueError with the fix as its message."""

import math
import re

from ..model.network_checks import MAX_RATE

_RATE = re.compile(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?) ?([kmgt]?)(bps|bit/s|b/s)?", re.IGNORECASE)
_MEGABITS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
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


def rate(text: str) -> float:
    """Mbit/s, from a number with or without a unit."""
    match = _RATE.fullmatch(text)
    if not match:
        raise ValueError("Give Mbit/s, or a number with a unit such as 10G or 400 Mbps")
    digits, prefix, unit = match.groups()
    value = number(digits) * (_MEGABITS[prefix.lower()] if prefix or unit else 1)
    if not 0 <= value <= MAX_RATE:
        raise ValueError(f"Give a rate from 0 to {MAX_RATE:g} Mbit/s")
    return value


def flag(text: str) -> bool:
    """Yes or no."""
    if text.lower() not in _FLAGS:
        raise ValueError("Give yes or no")
    return _FLAGS[text.lower()]
