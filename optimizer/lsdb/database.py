"""Gathering the adverts of any number of captures into the database of one area or level."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from ..errors import InputError, Mistake
from ..formats.text import refusal
from ..model.mistakes import listed, quote
from . import attributes, isis, ospf_reader, sid_lines
from .adverts import Advert, Nodes, is_lan, whole_nodes
from .copies import newest, reconciled
from .dialect import Dialect
from .dialects import DIALECTS, UNREAD
from .isis import IsisReader, PrintedLsp
from .ospf import OSPFV3, Lsa, add_opaque, adverts_of
from .ospf_reader import OspfReader
from .rules import Rules
from .scope import Scope, choose
from .systems import resolve
from .terminal import Line, screen_lines

_COMMON = Dialect(
    signs=(
        "Link States",
        "(?i:link[- ]state database)",
        "(?i:Dynamic Hostname)",
        r"-00[ *]{1,40}[0-9]* {0,9}0x",
    ),
    unfit={"OSPFv3": OSPFV3},
    ospf_headings=ospf_reader.HEADINGS,
    ospf=ospf_reader.RULES,
    isis_headings=isis.HEADINGS,
    isis=isis.RULES,
    details=attributes.RULES,
    isis_sids=sid_lines.ISIS,
    ospf_sids=sid_lines.OSPF,
)
_CAPTURE = "Capture `show ip ospf database router` and `network`, or `show isis database detail`"
_TABLE_OF_LSAS = re.compile(r"Link ?(?:State )?ID +A[Dd][Vv] ?R")


class Database:
    """Everything that the captures say. `hostnames` are by system ID.

    `faults` are where a capture contradicts itself, and `skipped` names its lines that were not
    understood. `uncounted` are the places where a database stops without its count of LSPs, and
    `unread` has the reason for each capture that gave nothing.
    """

    def __init__(self, dialects: Sequence[Dialect]) -> None:
        self.files: list[str] = []
        self.hostnames: dict[str, str] = {}
        self.faults: list[Mistake] = []
        self.skipped: list[Mistake] = []
        self.uncounted: list[str] = []
        self._dialects = [*dialects, *DIALECTS, _COMMON]
        self._lsas: list[tuple[str, list[Lsa]]] = []
        self._listings: list[list[PrintedLsp]] = []
        self.unread: list[Mistake] = []
        self._insufficient: list[Mistake] = []

    def is_capture(self, text: str) -> bool:
        """Whether the text has the output of a command that shows a link-state database."""
        signs = [*(sign for dialect in self._dialects for sign in dialect.signs), *UNREAD]
        return any(re.search(sign, text) for sign in signs)

    def read(self, text: str, file: str) -> None:
        """Add one capture, which may hold the output of several commands."""
        rules, lines = self._rules, screen_lines(text)
        ospf = OspfReader(file, rules["ospf"], rules["details"], rules["ospf_sids"])
        lsps = IsisReader(file, rules["isis"], rules["details"], rules["isis_sids"])
        try:
            ospf.read(lines, rules["ospf_headings"], rules["isis_headings"])
            lsps.read(lines, rules["isis_headings"], rules["ospf_headings"])
        except InputError as error:
            if foreign := next((why for x, why in UNREAD.items() if re.search(x, text)), None):
                raise refusal(file, foreign, self._platforms) from None
            sides = (lsp.advert.adjacencies for listing in lsps.listings for lsp in listing)
            if any(sides) or any(lsa.links for lsa in ospf.lsas):
                raise
            # Not one link was read, so this may be another platform's layout.
            first = error.mistakes[0]
            raise InputError(replace(first, fix=f"{first.fix}. {self._platforms}")) from None
        for dialect in self._dialects:
            dialect.read_documents(text, ospf, lsps)
        lsas, listings = ospf.finish(), lsps.finish()
        self.files.append(file)
        self._lsas.append((file, lsas))
        self._listings += listings
        self.hostnames |= lsps.hostnames
        self.faults += ospf.faults + lsps.faults
        self.uncounted += [f"{file}:{line}" for line in lsps.uncounted]
        if skipped := sorted({*ospf.skipped, *lsps.skipped}):
            self.skipped.append(_skipped(skipped, file))
        if not any(listings) and all(lsa.is_summary for lsa in lsas):
            headers = bool(any(lsps.listings) or lsas or _TABLE_OF_LSAS.search(text))
            useful = lsps.hostnames or any(lsa.te.address or lsa.sr for lsa in lsas)
            why = self._why_unread(text, file, headers)
            (self._insufficient if useful else self.unread).append(why)

    def select(self, wanted: Scope) -> tuple[Scope, list[Advert]]:
        """The newest copy of each advert in the one domain that is wanted."""
        adverts = self._adverts
        if not any(advert.adjacencies or advert.oddities for advert in adverts):
            problem = "found no links: no router LSA or LSP in the files has any"
            otherwise = Mistake(problem, self._commands, self.files[0])
            raise InputError([*self.unread, *self._insufficient, otherwise][0])
        routers = dict.fromkeys((a.scope, a.node) for a in adverts if not is_lan(a.node))
        sizes = Counter(scope for scope, _ in routers)
        scope, scopes = choose({advert.scope: sizes[advert.scope] for advert in adverts}, wanted)
        return scope, reconciled([advert for advert in adverts if advert.scope in scopes], wanted)

    def domains(self, wanted: Scope) -> dict[Scope, Nodes]:
        """The nodes of each domain that could be the wanted one."""
        found = defaultdict(list)
        for advert in self._adverts:
            if advert.scope.agrees_with(wanted):
                found[advert.scope].append(advert)
        return {scope: whole_nodes(newest(adverts))[0] for scope, adverts in found.items()}

    @cached_property
    def _rules(self) -> dict[str, Rules]:
        names = [name for name, value in vars(_COMMON).items() if isinstance(value, Rules)]
        return {name: Rules(*(getattr(each, name) for each in self._dialects)) for name in names}

    @cached_property
    def _adverts(self) -> list[Advert]:
        """Not before the last capture is read: any of them may name a router or describe a link."""
        ospf = [advert for file, lsas in self._lsas for advert in adverts_of(lsas, file)]
        adverts = [*ospf, *resolve(self._listings, self.hostnames)]
        add_opaque(adverts, self._lsas)
        return adverts

    @property
    def _commands(self) -> str:
        return "; ".join([_CAPTURE, *(each.commands for each in self._dialects if each.commands)])

    @property
    def _platforms(self) -> str:
        names = listed([each.name for each in self._dialects if each.name], most=20)
        return f"igptune reads the databases of {names}"

    def _why_unread(self, text: str, file: str, has_headers: bool) -> Mistake:
        for sign, why in UNREAD.items():
            if re.search(sign, text):
                return Mistake(why, self._platforms, file)
        for sign, why in (item for dialect in self._dialects for item in dialect.unfit.items()):
            if sign in text:
                return Mistake(why, self._commands, file)
        if has_headers:
            problem = (
                "found no links: this is not the detailed form, or not of a platform that is read"
            )
            return Mistake(problem, f"{self._platforms}. {self._commands}", file)
        problem = "found no links: this database is empty, or of a platform that is not read"
        return Mistake(problem, self._platforms, file)


def _skipped(lines: list[Line], file: str) -> Mistake:
    first, others = lines[0], [str(line.number) for line in lines[1:]]
    problem = f"skipped a line that is not understood: {quote(first.text)}"
    also = f"Likewise line{'s' * (len(others) > 1)} {listed(others)}" if others else ""
    return Mistake(problem, also, file, first.number)
