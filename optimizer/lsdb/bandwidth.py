"""Link bandwidths from OSPF's traffic-engineering LSAs, or from a TE database."""

from collections.abc import Callable
from contextlib import suppress

from ..formats.tables import values
from .adverts import ADDRESS
from .rules import LineReader, Rules

RULES = Rules()


def bandwidth_in(text: str) -> float | None:
    """Mbit/s from a traffic-engineering bandwidth, which is bytes a second if it has no unit."""
    number = text.removesuffix(" (Bytes/sec)")
    with suppress(ValueError):
        if number[-1:].isdigit():
            return values.rate(f"{values.number(number) * 8} bps") or None
        return values.rate(number) or None
    return None


class BandwidthReader(LineReader):
    """The bandwidth in Mbit/s at each interface address."""

    def __init__(self) -> None:
        self.found: dict[str, float] = {}
        self._address: str | None = None
        self._announced: Callable[[str], None] | None = None

    @RULES.on(r"LS age:")
    def boundary(self) -> None:
        self._address, self._announced = None, None

    @RULES.on(rf"Interface Address ?: ({ADDRESS})")
    def address(self, address: str) -> None:
        self._address = address

    @RULES.on(r"Maximum [Bb]andwidth ?: (.+)")
    def bandwidth(self, text: str) -> None:
        if self._address and (rate := bandwidth_in(text)):
            self.found[self._address] = rate
        self._address = None

    @RULES.on(r"Local Interface IP Address\(es\): \d+$")
    def address_follows(self) -> None:
        """The next line has an address."""
        self._announced = self.address

    def bandwidth_follows(self) -> None:
        """The next line has a bandwidth."""
        self._announced = self.bandwidth

    @RULES.on(r"(?:#0: )?([0-9][\w.]*)$")
    def value(self, text: str) -> None:
        if self._announced:
            self._announced(text)
        self._announced = None
