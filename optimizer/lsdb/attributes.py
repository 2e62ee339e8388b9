"""What traffic engineering says of a link: addresses, bandwidth, delay and SRLGs.

IS-IS has these under each neighbour, and OSPF in opaque LSAs, in much the same words.
"""

import re

from ..formats.tables import values
from .adverts import ADDRESS, Adjacency
from .rules import LineReader, Rules

RULES = Rules()
MICROSECONDS = r"([0-9]{1,9})(?:us|usecs?)?"
_UNMEASURED = 2**24 - 2  # microseconds: this and the next mean "at least that much" (RFC 8570)
_SRLG = r"(?i:SRLG|Shared Risk Link Group)s?(?: ?\[\d+\]| #?\d+| values?)?"
_GROUPS = Rules()

# Lines about segment routing, reservations, colours and the like.
HARMLESS = (
    r"(?!.*(?:SRLG|Shared Risk))(?:"
    r".*\b(?:sids?|SRv6|MSD|SR[GL]B|SPRING|Segment Routing|Algo\w*|Flex|Reservable|Unreserved|BIER"
    r"|Affinity|Admin\w*|Loss|Varia(?:tion|nce)|Residual|Available|Utilized|Applications?|ASLA"
    r"|Protection|Switching|Encoding|Label|IPv6|V6|Un(?:known|supported)|Sub-? ?TLVs?)\b"
    r"|(?:TE|Traffic Engineering|IGP) (?:default )?Metric|TE class|Priority \d|0x\w{8}\b"
    r"|(?:BW|EAG)?\[\d\] ?:? |(?:[\da-f]{2} ?)+$|Bit (?:mask|positions)|L flag|Flags?\b"
    r"|Block Length|.*Delay\(Var"
    r"|Max\w* (?:unidirectional link )?delay|Link (?:Local|Remote) ID|(?:Local|Remote) link ID"
    r"|(?:Interface|Neighbor) Address: \w*:\w*:)"
    r"|Num\w* (?:of )?(?:SRLG|Shared Risk)|.*\b(?:Ex|In)clude.*SRLG"
)


def megabits(text: str) -> float | None:
    """Mbit/s from a bandwidth, which is bytes a second if it has no unit. None if it is 0."""
    number = re.sub(r"(?i),.*| ?\(?bytes/sec\)?$", "", text)
    rate = values.rate(f"{values.number(number) * 8} bps" if number[-1:].isdigit() else number)
    return float(f"{rate:.6g}") or None  # Routers hold it in a float of 32 bits.


def milliseconds(microseconds: int) -> float | None:
    """A delay, unless it is what routers announce for one that they have not measured."""
    return microseconds / 1000 if 0 < microseconds < _UNMEASURED else None


class LinkReader(LineReader):
    """`link` is what the lines at hand describe. Its first value of each kind counts."""

    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.link = Adjacency("")

    @RULES.on(rf"(?:Local )?Interface (?:IP [Aa]|A)ddress(?:\(es\))? ?: ({ADDRESS})$")
    def address(self, address: str) -> None:
        link = self.link
        if link.address not in (None, address) and (link.remote_address or link.capacity):
            self.link = Adjacency("")
            raise ValueError("another link has begun")
        link.address = link.address or address

    @RULES.on(
        r"(?i:(?:IP |IPv4 )?(?:Neighbor(?:'s)?|Remote Interface|Peer) (?:IP )?Address)"
        rf"(?:\(es\))? ?: ({ADDRESS})$"
    )
    def remote_address(self, address: str) -> None:
        self.link.remote_address = self.link.remote_address or address

    @RULES.on(r"(?i:Local interface (?:ID|index): (\d+), Remote interface (?:ID|index): (\d+))")
    def ports(self, local: str, remote: str) -> None:
        self.link.ports = self.link.ports or (local, remote)

    @RULES.on(r"(?i:Local (?:interface|link) (?:ID|identifier)|Link Local ID) ?: (\d+)$")
    def local_port(self, number: str) -> None:
        self.ports(number, "")

    @RULES.on(r"(?i:Remote (?:interface|link) (?:ID|identifier)|Link Remote ID) ?: (\d+)$")
    def remote_port(self, number: str) -> None:
        if self.link.ports and not self.link.ports[1]:
            self.link.ports = self.link.ports[0], number

    @RULES.on(r"(?i:(?:Physical|Max(?:imum)?) (?:link )?(?:BW|bandwidth)) ?: (.+)")
    def bandwidth(self, text: str) -> None:
        self.link.capacity = self.link.capacity or megabits(text)

    @RULES.on(
        r"(?i:(?:Normal |Anomalous |Unidir )?(?:Link )?(?:Average|Avg) (?:unidirectional )?"
        rf"(?:Link )?Delay|Unidirectional link delay) ?: {MICROSECONDS}"
    )
    def delay(self, microseconds: str) -> None:
        self.link.delay_ms = self.link.delay_ms or milliseconds(int(microseconds))

    @RULES.on(
        r"(?i:(?:Normal |Anomalous |Unidir )?(?:Link )?Min(?:imum|/Max)? (?:unidirectional )?"
        rf"(?:Link )?Delay|Delay Min(?:imum)?) ?: {MICROSECONDS}(?:/\d+)?"
    )
    def least_delay(self, microseconds: str) -> None:
        self.link.least_ms = self.link.least_ms or milliseconds(int(microseconds))

    @RULES.on(rf"(?:{_SRLG}|Group ID) ?: (?!Length|\S+\.\w\w$)([\w.-]+(?:,? [\w.-]+)*)$")
    def groups(self, names: str) -> None:
        self.link.srlgs += tuple(names.replace(",", "").split())

    @RULES.on(rf"{_SRLG} ?:(?: Length: \d+)?$")
    def groups_follow(self) -> None:
        self.enter(_GROUPS)

    @_GROUPS.on(r"(?:\[\d+\] ?: )?(\d+(?:,? (?:\[\d+\] ?: )?\d+)*),?$")
    def numbered_groups(self, row: str) -> None:
        self.groups(re.sub(r"\[\d+\] ?: ", "", row))
