"""Link bandwidths from OSPF's traffic-engineering LSAs and Junos's TE database."""

from contextlib import suppress

from ..formats.tables import values
from .adverts import ADDRESS
from .rules import LineReader, rule


def bandwidth_in(text: str) -> float | None:
    """Mbit/s from a traffic-engineering bandwidth, which is bytes a second if it has no unit."""
    number = text.removesuffix(" (Bytes/sec)")
    with suppress(ValueError):
        if number[-1:].isdigit():
            return values.rate(f"{values.number(number) * 8} bps") or None
        return values.rate(number) or None
    return None


class Bandwidths(LineReader):
    """The bandwidth in Mbit/s at each interface address."""

    def __init__(self) -> None:
        self.found: dict[str, float] = {}
        self._address: str | None = None
        self._announced = ""

    @rule(r"LS age:|OpaqArea|NodeID:")
    def boundary(self) -> None:
        self._address, self._announced = None, ""

    @rule(rf"(?:Interface Address ?:|To: \S+ Local:) ({ADDRESS})")
    def address(self, address: str) -> None:
        self._address = address

    @rule(r"(?:Maximum [Bb]andwidth ?|Static BW): (.+)")
    def bandwidth(self, text: str) -> None:
        if self._address and (rate := bandwidth_in(text)):
            self.found[self._address] = rate
        self._address = None

    @rule(r"(LocIfAdr|MaxBW|Local Interface IP Address\(es\): \d+$)")
    def announcement(self, field: str) -> None:
        """A field whose value is on the next line."""
        self._announced = field

    @rule(r"(?:#0: )?([0-9][\w.]*)$")
    def value(self, text: str) -> None:
        if self._announced:
            (self.bandwidth if self._announced == "MaxBW" else self.address)(text)
        self._announced = ""
