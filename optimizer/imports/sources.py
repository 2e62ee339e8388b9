"""Recognizing files by their content, and sorting what they hold."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..formats.documents.xml_files import parse_xml
from ..formats.network import demands, routers, srlgs
from ..formats.network.settings import NetworkSettings, read_settings
from ..formats.tables.columns import Vocabulary
from ..formats.tables.delimited import text_sheets
from ..formats.tables.matrix import find_matrix
from ..formats.tables.sheets import Sheet
from ..formats.tables.table import (
    Header,
    Table,
    find_header,
    is_total,
    is_workbook,
    sheets_in,
    table_in,
)
from ..formats.text import decode, read_bytes, refusal, tidy
from ..lsdb.database import Database
from ..model.mistakes import Mistakes, left_out
from ..platforms import all_platforms
from .draft import Draft
from .readers import containerlab, graphs, netbox_exports, netlab, pyntm, repetita, sndlib, topohub
from .readers.netbox_records import Netbox
from .side_tables import LINK_COLUMNS

MAX_FILES = 100_000

_FORMATS = (
    "igptune imports OSPF and IS-IS databases as text, SNDlib, REPETITA, GML, GraphML, pyNTM, "
    "containerlab, netlab, NetBox's cables and interfaces, and tables of links, routers or demands"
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
    by_position: list[tuple[Draft, str]] = field(default_factory=list)
    netbox: Netbox = field(default_factory=Netbox)
    settings: NetworkSettings | None = None

    def read(self, names: Iterable[Path | str]) -> None:
        """Read files, the files in folders, and `topohub:` names."""
        skipped = []
        for name, in_folder in dict(_expand(names)).items():
            with self.mistakes.collecting():
                if self._read(name):
                    continue
                if not in_folder:
                    raise refusal(name, "the format is not recognized", _FORMATS)
                skipped.append(name)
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
        as_links, as_demands, as_routers = (
            find_header(sheets, columns)
            for columns in (LINK_COLUMNS, demands.COLUMNS, routers.COLUMNS)
        )
        lists_demands = {"source", "target", "rate"} <= as_demands.names
        picks_links = bool(as_links.names & {"name", "b", "a_interface", "a_address", "b_address"})
        lists_links = picks_links and "capacity" in as_links.names
        title = (sheets[0].title or Path(sheets[0].file).stem).lower()
        lists_routers = "name" in as_routers.names and (
            len(as_routers.names) > 1 or title == "routers"
        )
        says_links = bool(re.search("link|capacit|circuit|topolog|edge", title))
        says_demands = bool(re.search("demand|traffic|matrix|flow", title))
        if lists_links and lists_demands and len(as_links.names) == len(as_demands.names):
            # Headings such as `from,to,bandwidth` fit both, so the name of the file must tell.
            lists_links = says_links
            if lists_links == says_demands:
                fix = "Head the column capacity or rate"
                problem = "this could be a table of links or of demands"
                raise refusal(sheets[0].file, problem, fix, as_links.line)
        elif lists_demands:
            lists_links = len(as_links.names) > len(as_demands.names)
        elif as_links.names == {"a", "b"} and not (
            lists_routers and as_routers.line < as_links.line
        ):
            # The ends alone, or demands whose rate has a heading that is not known.
            has_rates = not says_links and _has_other_numbers(as_links)
            lists_demands = says_demands or has_rates or bool(find_matrix(sheets))
            lists_links = not lists_demands
        if lists_links or (not lists_demands and {"a", "b"} < as_links.names):
            table = _without_totals(table_in(sheets, LINK_COLUMNS, self.mistakes))
            self.links.append(srlgs.with_srlgs(table))
        elif lists_demands or find_matrix(sheets):
            self.demands.append(demands.demands_in(sheets, self.mistakes))
        elif lists_routers:
            self.routers.append(table_in(sheets, routers.COLUMNS, self.mistakes))
        else:
            return False
        return True


def _has_other_numbers(header: Header) -> bool:
    """Whether the first row has a number under a heading that is not one of links."""
    first = next((cells for line, cells in header.sheet.top if line > header.line), [])
    known = Vocabulary(LINK_COLUMNS).heading
    cells = zip(header.cells, first, strict=False)
    return any(cell[:1].isdigit() and not known(title) for title, cell in cells)


def _without_totals(links: Table) -> Table:
    """A table beside a topology needs no ends, so the reader keeps a spreadsheet's row of sums."""
    rows = zip(links["name"], links["a"], links["b"], strict=True)
    keep = [bool(a and b) or not is_total(name or a or "") for name, a, b in rows]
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
