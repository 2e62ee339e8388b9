"""Gathering the adverts of any number of captures into the database of one area or level."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..formats.documents.json_files import parse_json
from ..formats.text import refusal
from . import ospf
from .adverts import Advert, is_lan
from .bandwidth import Bandwidths
from .isis import Listings, Lsp
from .scope import Scope, choose
from .systems import resolve
from .terminal import screen_lines

MAX_JSON_DUMPS = 100

_SIGNS = re.compile(
    r"Link States|OSPF3? (link state )?database|(?i:link[- ]state database)|TED database"
    r'|Dynamic Hostname|hostname database|"(router|network)LinkStates"|"att-?[pP]-?[oO]l"'
    r"|-00[ *]{1,40}(Sequence:|[0-9]* {0,9}0x)"
)
_COMMANDS = (
    "Capture `show ip ospf database router` and `network`, or `show isis database detail`; "
    "on Junos, `show ospf database extensive` or `show isis database extensive`"
)
# Output that is no basis for a network, and why.
_UNFIT = {
    "TED database": "a TE database has only the links that run TE, with their TE metrics; "
    "beside the IGP's database it gives the capacities",
    "OSPFv3": "this is OSPFv3, and igptune models OSPFv2",
    "OSPF3": "this is OSPFv3, and igptune models OSPFv2",
}


def is_capture(text: str) -> bool:
    """Whether the text has the output of a command that shows a link-state database."""
    return bool(_SIGNS.search(text))


@dataclass
class Database:
    """Everything that the captures say. `bandwidths` are Mbit/s by interface address."""

    files: list[str] = field(default_factory=list)
    bandwidths: dict[str, float] = field(default_factory=dict)
    _ospf: list[Advert] = field(default_factory=list)
    _isis: list[list[Lsp]] = field(default_factory=list)
    _hostnames: dict[str, str] = field(default_factory=dict)
    _why_empty: str = "found no links: the output must be the detailed form"

    def read(self, text: str, file: str) -> None:
        """Add one capture, which may hold the output of several commands."""
        if re.search('"att-?[pP]-?[oO]l"', text):
            problem = "IS-IS databases in JSON are not read, since FRR 8 drops LSPs and links there"
            raise refusal(file, problem, "Capture `show isis database detail`, without json")
        if text.count('LinkStates"') > MAX_JSON_DUMPS:
            problem = f"the capture is over the limit of {MAX_JSON_DUMPS} dumps in JSON"
            raise refusal(file, problem, "Keep the newest")
        for document in _json_documents(text):
            try:
                self._ospf += ospf.read_json(parse_json(document, file), file)
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
                fix = "Capture `show ip ospf database router json`, or the same without json"
                raise refusal(file, "this JSON is not a detailed OSPF database", fix) from None
        lines = screen_lines(text)
        self._ospf += ospf.read_text(lines, file)
        listings, bandwidths = Listings(file), Bandwidths()
        listings.read(lines)
        bandwidths.read(lines)
        self._isis += listings.listings
        self._hostnames |= listings.hostnames
        self.bandwidths |= bandwidths.found
        self._why_empty = next((_UNFIT[sign] for sign in _UNFIT if sign in text), self._why_empty)
        self.files.append(file)

    def select(self, wanted: Scope) -> tuple[Scope, list[Advert]]:
        """The newest copy of each advert in the one domain that is wanted."""
        adverts = [*self._ospf, *resolve(self._isis, self._hostnames)]
        if not any(advert.adjacencies or advert.oddities for advert in adverts):
            raise refusal(self.files[0], self._why_empty, _COMMANDS)
        routers = dict.fromkeys((a.scope, a.node) for a in adverts if not is_lan(a.node))
        sizes = Counter(scope for scope, _ in routers)
        scope, scopes = choose({advert.scope: sizes[advert.scope] for advert in adverts}, wanted)
        newest: dict[tuple[str, str], Advert] = {}
        for advert in adverts:
            key = advert.node, advert.part
            if (
                advert.scope in scopes
                and advert.freshness > newest.setdefault(key, advert).freshness
            ):
                newest[key] = advert
        return scope, [advert for advert in newest.values() if not advert.withdrawn]


def _json_documents(text: str) -> Iterator[str]:
    """Each OSPF dump in JSON, after blank lines that keep its line numbers right."""
    lines = text.split("\n")
    start, depth = 0, 0
    for number, line in enumerate(lines, 1):
        if depth or line.lstrip().startswith("{"):
            start = start if depth else number - 1
            depth += line.count("{") - line.count("}")
            ended = not depth or number == len(lines)
            if ended and 'LinkStates"' in (document := "\n".join(lines[start:number])):
                yield "\n" * start + document
