"""Reading the lines about prefix SIDs and SRGBs, in Cisco's layout, which others follow in part.

These readers look on while an LSP or LSA is read, so none of their rules can affect a link. A SID
counts only while every line since its prefix is known to belong to that prefix.
"""

import re
from ipaddress import IPv4Network

from .adverts import ADDRESS, LabelRange, PrefixSid, SegmentRouting
from .rules import Rules
from .terminal import Line

NUMBER = r"([0-9]{1,10})"
FLAGS = r"R:[01][ ,]N:[01][ ,]P:[01][ ,]E:[01][ ,]V:[01][ ,]L:[01]"
ISIS, OSPF = Rules(), Rules()
_ABOUT_SIDS = re.compile(r"(?i)(?:SR )?(?:prefix|node).sid|.*(?:SRGB|Global Block|SPRING Cap)")
_ANY_PREFIX = re.compile(r"[0-9a-f:]/[0-9]{1,3}\b")


class _SidReader:
    """Fills `sr`, which is that of the LSP or LSA at hand."""

    def __init__(self, rules: Rules, sr: SegmentRouting) -> None:
        self._rules, self.sr = rules, sr

    def _follow(self, line: Line) -> bool:
        """Apply the rule for a line, and say whether there is one."""
        found = self._rules.match(line.text)
        if found is None or not line.whole:
            self.sr.unread |= bool(found or _ABOUT_SIDS.match(line.text))
            return False
        try:
            found[0](self, *found[1])
        except (ValueError, KeyError):
            self.sr.unread = True
            return False
        return True


class IsisSids(_SidReader):
    """In an LSP, a SID has one line, under that of its prefix."""

    def __init__(self, rules: Rules, sr: SegmentRouting) -> None:
        super().__init__(rules, sr)
        self._prefix: tuple[IPv4Network, Line] | None = None
        self._router_id: str | None = None

    def begin_prefix(self, prefix: IPv4Network, line: Line) -> None:
        """Note the line of an IPv4 prefix."""
        self._prefix = prefix, line

    def read(self, line: Line) -> None:
        """Take any line of the LSP."""
        if self._follow(line) or not self._prefix or line is self._prefix[1]:
            return
        if line.indent <= self._prefix[1].indent or _ANY_PREFIX.search(line.text):
            self._prefix = None

    def sid(self, value: str, algorithm: str, flags: str) -> None:
        """Note a SID. `flags` has the letters of those that are set (RFC 8667, 2.1)."""
        if self._prefix:
            is_label = "V" in flags or "L" in flags
            plain = algorithm in ("0", "SPF")
            sid = PrefixSid(
                self._prefix[0], int(value), plain, "N" in flags, "R" in flags, is_label
            )
            self.sr.sids.append(sid)

    @ISIS.on(rf"Prefix-SID (?:Index|Label): {NUMBER}, Algorithm: ?([\w -]+), ({FLAGS})")
    def sid_with_bits(self, value: str, algorithm: str, bits: str) -> None:
        self.sid(value, algorithm, "".join(re.findall(r"(\w):1", bits)))

    @ISIS.on(rf"(?i:Router Cap\w*(?: ?:)?(?: Router ID:?)?) ({ADDRESS})")
    def capabilities(self, router_id: str) -> None:
        self._prefix, self._router_id = None, router_id

    @ISIS.on(r"(?:Segment Routing\b[\w :,]*? )?((?:,? ?SRGB Base: ?\d+,? Range: ?\d+)+)$")
    def ranges(self, text: str) -> None:
        for base, size in re.findall(r"(\d+),? Range: ?(\d+)", text):
            self.range(base, size)

    def range(self, base: str, size: str) -> None:
        """Note a range of the SRGB."""
        self.sr.ranges.append(LabelRange(int(base), int(size), self._router_id))


# These belong to the prefix before them, also where no indentation shows it.
ISIS.add(
    r"(?i:Sub ?TLVs? ?:$|\d+ bytes of subtlvs|Prefix.Attr.*|Route Admin Tag.*|Source Router ID.*)",
    lambda _: None,
)


class OspfSids(_SidReader):
    """In an opaque LSA, a TLV has a line for each field. Any other line ends it (RFC 8665)."""

    def __init__(self, rules: Rules, sr: SegmentRouting) -> None:
        super().__init__(rules, sr)
        # The fields of each open TLV: a "range", or a "prefix" and perhaps its "sid".
        self._open: dict[str, dict[str, str]] = {}
        self._due: str | None = None

    def read(self, line: Line) -> None:
        """Take any line of the LSA."""
        if not self._follow(line):
            self.sr.unread |= bool(self._open.keys() - {"prefix"})
            self._open, self._due = {}, None

    @OSPF.on(r"Extended Prefix TLV: Length:? \d+$|TLV Type: Extended Prefix$")
    def begin_prefix(self) -> None:
        self._open = {"prefix": {}}

    @OSPF.on(r"SID sub-TLV: Length: \d+$|Prefix SID Sub-TLV: Length \d+$|Sub-TLV Type: Prefix SID$")
    def begin_sid(self) -> None:
        self._open = {"prefix": self._open["prefix"], "sid": {}}

    @OSPF.on(r"Segment Routing (?:Global )?Range TLV:.*|TLV Type: Segment Routing Range$")
    def begin_range(self) -> None:
        self._open = {"range": {}}

    @OSPF.on(
        r"(?i:(Route.type|AF|Address Family|Flags|Prefix|Address|MT.?ID|Algo(?:rithm)?|Range Size"
        r"|SID(?: Index| Label)?|Index|Label)) ?[:=] ?(.+)"
    )
    def field(self, name: str, value: str) -> None:
        if not self._open:
            return
        tlv, name = list(self._open)[-1], re.sub(r"\W", "", name.lower())
        if name in self._open[tlv]:
            raise ValueError("a field of another TLV, whose first line is lost")
        self._open[tlv][name] = value
        if name in ("sid", "sidindex", "sidlabel", "index", "label"):
            fields = self._open.pop(tlv)
            if tlv == "range":
                self.sr.ranges.append(LabelRange(int(value), int(fields["rangesize"])))
            else:
                self._add_sid(self._open["prefix"], fields, int(value), "label" in name)

    def value_follows(self, name: str) -> None:
        """Note the name of a field whose value has the next line."""
        self._due = name

    def value(self, text: str) -> None:
        """The value of that field."""
        name, self._due = self._due, None
        if name:
            self.field(name, text)

    def _add_sid(self, of: dict[str, str], sid: dict[str, str], value: int, label: bool) -> None:
        address = of.get("prefix") or of["address"]
        prefix = IPv4Network(address if "/" in address else f"{address}/{of['prefixlength']}")
        plain = (sid.get("algo") or sid["algorithm"]) in ("0", "SPF")
        if sid["mtid"] in ("0", "0x0"):
            within = of["routetype"] in ("1", "Intra")
            flags = _bits(of["flags"], N=0x40), _bits(sid["flags"], M=0x20, V=0x08, L=0x04)
            self.sr.sids.append(ospf_sid(prefix, value, plain, within, *flags, label))


OSPF.add(r"Length ?: \d+$|SID sub-TLV: Length \d+$|Sub-TLV Type: SID/Label$", lambda _: None)


def ospf_sid(
    prefix: IPv4Network,
    value: int,
    plain: bool,
    within_area: bool,
    prefix_flags: int,
    flags: int,
    label: bool,
) -> PrefixSid:
    """A SID from the flags of its Extended Prefix TLV (RFC 7684, 2.1) and its own."""
    foreign = not within_area or bool(flags & 0x20)
    is_label = label or bool(flags & 0x0C)
    return PrefixSid(prefix, value, plain, bool(prefix_flags & 0x40), foreign, is_label)


def _bits(text: str, **named: int) -> int:
    """Flags that are printed as a number, or by name as in `N-bit`."""
    if text.startswith("0x"):
        return int(text, 16)
    if not re.fullmatch(r"None|\w+-bit(?:,? \w+-bit)*", text):
        raise ValueError("not flags")
    return sum(named.get(name, 0) for name in re.findall(r"(\w+)-bit", text))
