"""Recognizing files by their content, and sorting what they hold."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..formats.documents.xml_files import parse_xml
from ..formats.network import demands, exits, links, routers, srlgs
from ..formats.network.settings import NetworkSettings, read_settings
from ..formats.tables.delimited import text_sheets
from ..formats.tables.sheets import Sheet
from ..formats.tables.table import (
    Table,
    find_header,
    is_workbook,
    may_be_total,
    sheets_in,
    table_in,
)
from ..formats.text import decode, read_bytes, refusal, tidy
from ..lsdb.database import Database
from ..model.mistakes import Mistakes, left_out, quote
from ..platforms import all_platforms
from ..progress import tracked
from .draft import Draft
from .readers import containerlab, graphs, netbox_exports, netlab, pyntm, repetita, sndlib, topohub
from .readers.netbox_records import Netbox
from .side_tables import LINK_COLUMNS
from .table_kinds import kind_of

MAX_FILES = 100_000

_FORMATS = (
    "igptune imports OSPF and IS-IS databases as text, SNDlib, REPETITA, GML, GraphML, pyNTM, "
    "containerlab, netlab, NetBox's cables and interfaces, and tables. Head one of links "
    "a,b,capacity, one of routers name,platform, and one of demands source,target,rate"
)
_TEXT_READERS = (
    (sndlib.NATIVE.search, sndlib.read_native),
    (repetita.GRAPH.match, repetita.read_graph),
    (pyntm.MODEL.search, pyntm.read_model),
    (graphs.GML.search, graphs.read_gml),
    (containerlab.TOPOLOGY.search, containerlab.read_topology),
    (netlab.TOPOLOGY.match, netlab.read_topology),
)
_XML_READERS = {"network": sndlib.read_xml, "graphml": graphs.read_graphml}
_XML = re.compile(r"\s*<[?!A-Za-z]")
_WITH_UNIT = re.compile(r"(capacity|speed|bandwidth|bw)( in \S+|\s*[(\[].*)", re.IGNORECASE)
# Formats show themselves at the start; only a terminal log may begin with anything.
_START = 20_000


@dataclass
class Sources:
    """Everything that the given files hold, by kind."""

    mistakes: Mistakes = field(default_factory=Mistakes)
    drafts: list[Draft] = field(default_factory=list)
    database: Database = field(
        default_factory=lambda: Database([platform.dialect for platform in all_platforms()])
    )
    links: list[Table] = field(default_factory=list)
    routers: list[Table] = field(default_factory=list)
    demands: list[Table] = field(default_factory=list)
    exits: Table | None = None
    by_position: list[tuple[Draft, str]] = field(default_factory=list)
    netbox: Netbox = field(default_factory=Netbox)
    settings: NetworkSettings | None = None
    # Tables that could be links or demands, and whether they are demands beside a topology.
    _undecided: list[tuple[list[Sheet], bool]] = field(default_factory=list)

    def read(self, names: Iterable[Path | str]) -> None:
        """Read files, the files in folders, and `topohub:` names."""
        skipped = []
        for name, in_folder in tracked("reading the files", dict(_expand(names)).items()):
            with self.mistakes.collecting():
                if self._read(name):
                    continue
                if not in_folder:
                    raise refusal(name, "the format is not recognized", _FORMATS)
                skipped.append(name)
        self._decide()
        left_out("files in no known format", skipped)
        netbox_exports.check_pages(self.netbox, self.mistakes)

    def _read(self, name: str) -> bool:
        path = Path(name)
        draft = Draft(name, path.stem, mistakes=self.mistakes)
        if name.startswith(topohub.PREFIX):
            topohub.read_topology(name.removeprefix(topohub.PREFIX), draft)
            self.drafts.append(draft)
            return True
        if path.name in ("network.yaml", "network.yml"):
            if self.settings:
                left_out("settings that later ones replace", [self.settings.file])
            self.settings = read_settings(path, self.mistakes)
            return True
        content = read_bytes(path)
        if is_workbook(content):
            return sum(self._read_table([sheet]) for sheet in sheets_in(content, name)) > 0
        text = decode(content, name)
        if not text or text.isspace():
            raise refusal(name, "the file is empty", "Capture or save it again")
        if self._read_text(tidy(text), draft):
            return True
        return "\0" not in text and text[0] != "{" and self._read_table(text_sheets(text, name))

    def _read_text(self, text: str, draft: Draft) -> bool:
        start = text[:_START]
        if _XML.match(start):
            root = parse_xml(text, draft.file)
            if root.tag not in _XML_READERS:
                return False
            _XML_READERS[root.tag](root, draft)
        elif netbox_exports.JSON.match(start):
            netbox_exports.read_json(text, draft.file, self.netbox)
            return True
        elif reader := next((read for matches, read in _TEXT_READERS if matches(start)), None):
            reader(text, draft)
        elif repetita.DEMANDS.match(start):
            self.by_position.append((draft, text))
            return True
        elif self.database.is_capture(text):
            self.database.read(text, draft.file)
            return True
        else:
            return False
        draft.forget_zeros()
        self.drafts.append(draft)
        return True

    def _read_table(self, sheets: list[Sheet]) -> bool:
        if not any(sheet.top for sheet in sheets):
            return False
        if netbox_exports.read_csv(sheets, self.netbox, self.mistakes):
            return True
        kind = kind_of(sheets)
        if kind == "links":
            self._read_links(sheets)
        elif kind == "demands":
            self.demands.append(demands.demands_in(sheets, self.mistakes))
        elif kind == "routers":
            self.routers.append(table_in(sheets, routers.COLUMNS, self.mistakes))
        elif kind == "exits":
            if self.exits:
                left_out("exits that later ones replace", [self.exits.file])
            self.exits = table_in(sheets, exits.COLUMNS, self.mistakes)
        elif kind:
            self._undecided.append((sheets, kind == "demands beside a topology"))
        return kind is not None

    def _read_links(self, sheets: list[Sheet]) -> None:
        columns = links.columns_for(sheets, LINK_COLUMNS)
        header = find_header(sheets, columns)
        for title in filter(_WITH_UNIT.fullmatch, header.cells):
            if "capacity" not in header.names:
                fix = "Give bits, not bytes, under a heading such as capacity (Gbps)"
                problem = f"cannot read the unit in {quote(title)}"
                raise refusal(header.sheet.file, problem, fix, header.line)
        table = _without_totals(table_in(sheets, columns, self.mistakes))
        self.links.append(srlgs.with_srlgs(table))

    def _decide(self) -> None:
        """A table that could be links or demands is links if nothing else is."""
        netbox = self.netbox.ports or self.netbox.cables
        topology = self.links or self.database.files or netbox or any(d.links for d in self.drafts)
        rivals = [sheets for sheets, like_demands in self._undecided if not like_demands]
        rivals = rivals or [sheets for sheets, _ in self._undecided]
        for sheets, like_demands in self._undecided:
            with self.mistakes.collecting():
                if not topology and len(rivals) == 1 and sheets is rivals[0]:
                    self._read_links(sheets)
                elif like_demands:
                    self.demands.append(demands.demands_in(sheets, self.mistakes))
                else:
                    problem = "this could be a table of links or of demands"
                    line = find_header(sheets, LINK_COLUMNS).line
                    raise refusal(sheets[0].file, problem, "Head the column capacity or rate", line)


def _without_totals(links: Table) -> Table:
    """A table beside a topology needs no ends, so the reader keeps a spreadsheet's row of sums."""
    rows = zip(links["name"], links["a"], links["b"], strict=True)
    keep = [bool(a and b) or not may_be_total(name or a or "") for name, a, b in rows]
    return links if all(keep) else links.only(keep)


def _expand(names: Iterable[Path | str]) -> Iterator[tuple[str, bool]]:
    """Each file, and whether it was given only as part of a folder."""
    for name in map(str, names):
        try:
            inside = sorted(Path(name).iterdir())
        except OSError:
            yield name, False
            continue
        if len(inside) > MAX_FILES:
            problem = f"the folder is over the limit of {MAX_FILES:,} files"
            raise refusal(name, problem, "Keep only the busy periods")
        yield from ((str(f), True) for f in inside if f.is_file() and not f.name.startswith("."))
