"""What traffic engineering says of a link: addresses, bandwidth, delay and SRLGs.

IS-IS has these under each neighbour, and OSPF in opaque LSAs, in much the same words.
"""

import re

from ..formats.tables import values
from .adverts import ADDRESS, Adjacency
from .rules import LineReader, Rules
from .terminal import Line

RULES = Rules()
_TIME = r"([0-9]{1,9}(?:\.[0-9]+)?) ?(?:\(?([uµμm]|micro|milli)-?s(?:ec(?:ond)?s?)?\)?)?"
# A delay, perhaps with the greatest after it, and then the flag for an anomalous one.
_DELAY = re.compile(
    rf"(?i){_TIME}(?:(?: ?/ ?|,? [a-z ]*Max[a-z ]*: ?){_TIME})?"
    r"(?:,? \(?(?:Anomalous|Normal|A|A-bit)(?: ?: ?\w+)?\)?)?"
)
_BYTES = re.compile(r"(?i)([\d.e+]+)(?: ?\(?([kmgt]?)bytes/s(?:ec)?\)?)?")
_FULL_FIELD = re.compile(rf"(?:{2**31 - 1}|{2**32 - 1})(?![\d.])")
_NOTHING = re.compile(r"(?i)none|n/a|-+|unknown|not? (?:set|configured|available|advertised)")
_NUMBER = r"(?:[0-9]{1,10}|0[xX][0-9A-Fa-f]{1,8})"
_ROW = rf"((?:\[\d+\] ?: )?{_NUMBER}(?:,? (?:\[\d+\] ?: )?{_NUMBER})*),?$"
_UNMEASURED = 2**24 - 2  # microseconds: this and the next mean "at least that much" (RFC 8570)
_SRLG = r"(?i:SRLG|Shared Risk Link Group)s?(?: ?\[\d+\]| #?\d+| values?)?"
_GROUPS, _WRAPPED = Rules(), Rules()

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
    text = re.sub(r", [A-Za-z][\w ]*:.*", "", text)
    if _FULL_FIELD.match(text) or "," in text:
        raise ValueError("the most that the field holds, or a comma that may be a decimal point")
    if found := _BYTES.fullmatch(text):
        text = f"{values.number(found[1]) * 8} {found[2] or ''}bps"
    rate = values.rate(text)
    return float(f"{rate:.6g}") or None  # Routers hold it in a float of 32 bits.


def milliseconds(microseconds: float) -> float | None:
    """A delay, unless it is what routers announce for one that they have not measured."""
    return microseconds / 1000 if 0 < microseconds < _UNMEASURED else None


def _delay(text: str) -> float | None:
    """Milliseconds from the rest of a line, which is microseconds if it has no unit."""
    if _NOTHING.fullmatch(text):
        return None
    if not (found := _DELAY.fullmatch(text)):
        raise ValueError("not a delay")
    unit = (found[2] or found[4] or "").lower()
    return milliseconds(float(found[1]) * (1000 if unit in ("m", "milli") else 1))


def _group(name: str) -> str:
    """An SRLG's number is written in decimal, so that all routers' match."""
    if re.fullmatch(r"\d+-\d+", name):
        raise ValueError("a range, or a name")
    if re.fullmatch(_NUMBER, name):
        return str(int(name, 10 if name.isdigit() else 16))
    return name


class LinkReader(LineReader):
    """`link` is what the lines at hand describe. Its first value of each kind counts."""

    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.link = Adjacency("")
        self._list: Line | None = None  # the last line of SRLGs that may be wrapped

    def is_harmless(self) -> bool:
        wrapped = self.previous is self._list and self.line.indent > self.previous.indent
        return not wrapped and super().is_harmless()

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
        r"(?:Link )?Delay|Unidirectional link delay) ?: (.+)"
    )
    def delay(self, text: str) -> None:
        self.link.delay_ms = self.link.delay_ms or _delay(text)

    @RULES.on(
        r"(?i:(?:Normal |Anomalous |Unidir )?(?:Link )?Min(?:imum|/Max)? (?:unidirectional )?"
        r"(?:Link )?Delay|Delay Min(?:imum)?) ?: (.+)"
    )
    def least_delay(self, text: str) -> None:
        self.link.least_ms = self.link.least_ms or _delay(text)

    def groups(self, names: str) -> None:
        """Add SRLGs to the link."""
        if not _NOTHING.fullmatch(names):
            self.link.srlgs += tuple(map(_group, names.replace(",", "").split()))

    @RULES.on(rf"(?:{_SRLG}|Group ID) ?: (?!Length|\S+\.\w\w$)([\w.-]+(?:,? [\w.-]+)*|(?i:n/a)),?$")
    def listed_groups(self, names: str) -> None:
        self.groups(names)
        self._list = self.line
        self.enter(_WRAPPED)

    @_WRAPPED.on(_ROW)
    def wrapped_groups(self, row: str) -> None:
        if self.previous is not self._list:
            raise ValueError("numbers that belong to something else")
        self.numbered_groups(row)
        self._list = self.line

    @RULES.on(rf"{_SRLG} ?:(?: Length: \d+)?$")
    def groups_follow(self) -> None:
        self.enter(_GROUPS)

    @_GROUPS.on(_ROW)
    def numbered_groups(self, row: str) -> None:
        self.groups(re.sub(r"\[\d+\] ?: ", "", row))
