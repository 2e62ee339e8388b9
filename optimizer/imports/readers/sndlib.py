"""SNDlib networks and measured matrices, in its native format and in XML."""

import logging
import re
from collections.abc import Iterable, Iterator

from ...formats.documents.xml_files import Element
from ...formats.tables import values
from ...formats.text import refusal
from ...model.mistakes import listed, quote
from ..draft import Draft
from ..repeated_links import without_repeats

log = logging.getLogger(__name__)

NATIVE = re.compile(r"\s*\?SNDlib|(?m:^NODES[ \t]*\()")

_UNIT = re.compile(r"([kmgt]?)(?:bits?(?:persec(?:ond)?|/s(?:ec)?)?|bps)", re.IGNORECASE)
_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_SHAPES = {
    "NODES": (1, "name ( longitude latitude )"),
    "LINKS": (4, "name ( source target ) capacity ..."),
    "DEMANDS": (5, "name ( source target ) routing_unit value ..."),
}
# A row of LINKS has its name, two ends and four figures before the modules.
_FIRST_MODULE = 7


class _Builder:
    """What the two syntaxes share."""

    def __init__(self, draft: Draft, unit: str, time: str) -> None:
        found = _UNIT.fullmatch(re.sub("[ _]", "", unit))
        if unit and (not found or unit.endswith("Bps")):
            fix = "Use BITSPERSEC, KBITPERSEC, MBITPERSEC or GBITPERSEC"
            raise refusal(draft.file, f"unknown unit {quote(unit)}", fix)
        self._draft, self._time = draft, time
        self._unit = f"{found[1]}bps" if found else ""
        self._modules: set[float | None] = set()

    def _rate(self, what: str, text: str, line: int) -> float | None:
        return self._draft.parse(what, text and text + self._unit, values.rate, line)

    def node(self, line: int, name: str, place: Iterable[str]) -> None:
        numbers = (self._draft.parse("a coordinate", w, values.number, line) for w in place if w)
        self._draft.add_router(name, line, **dict(zip(("lon", "lat"), numbers, strict=False)))

    def link(self, line: int, words: list[str], modules: Iterable[str]) -> None:
        name, a, b, installed = words
        capacity = self._rate("the capacity", installed or "0", line) or None
        self._draft.add_link(line, name=name or None, a=a, b=b, capacity=capacity)
        self._modules.update(self._rate("a module", module, line) for module in modules)

    def finish(self, demands: Iterable[tuple[int, str, str, str]]) -> None:
        draft = self._draft
        draft.links = without_repeats(draft.links, draft.file)
        draft.set_demands(
            ((line, a, b, self._rate("the demand", rate, line)) for line, a, b, rate in demands),
            None if draft.links else self._time or None,
        )
        if sizes := [f"{size:g}" for size in sorted(filter(None, self._modules))]:
            draft.hint = f"The file only offers modules to install, of {listed(sizes)} Mbit/s"
        if draft.links and not self._unit:
            log.info("Took capacities and demands as Mbit/s: the file does not say")


def read_xml(root: Element, draft: Draft) -> None:
    """Read a <network>."""
    builder = _Builder(draft, root.text_of("meta", "unit"), root.text_of("meta", "time"))
    for node in root.all("networkStructure", "nodes", "node"):
        place = (node.text_of("coordinates", axis) for axis in "xy")
        builder.node(node.line, node.attributes.get("id", "").strip(), place)
    for link in root.all("networkStructure", "links", "link"):
        words = [link.attributes.get("id", ""), link.text_of("source"), link.text_of("target")]
        installed = link.text_of("preInstalledModule", "capacity")
        modules = link.all("additionalModules", "addModule", "capacity")
        builder.link(link.line, [*words, installed], (module.text for module in modules))
    builder.finish(
        (item.line, item.text_of("source"), item.text_of("target"), item.text_of("demandValue"))
        for item in root.all("demands", "demand")
    )


def _rows(text: str, file: str) -> Iterator[tuple[str, int, list[str]]]:
    """The section, line and words of each row. Brackets only group, so they are dropped."""
    section, depth = "", 0
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition("#")[0].strip()
        words = re.findall(r"[^\s()]+", content)
        if not depth:
            found = _SECTION.match(content)
            section = found[1] if found else ""
        elif words:
            needed, shape = _SHAPES.get(section, (0, ""))
            if len(words) < needed:
                raise refusal(file, f"expected {shape}", "Correct the line", line)
            yield section, line, words
        if section:
            depth += content.count("(") - content.count(")")
    if depth:
        raise refusal(file, f"the section {quote(section)} is not closed", "Check that it is whole")


def read_native(text: str, draft: Draft) -> None:
    """Read the sections META, NODES, LINKS and DEMANDS."""
    rows = list(_rows(text, draft.file))
    settings = (" ".join(words).partition("=") for section, _, words in rows if section == "META")
    meta = {key.strip().lower(): value.strip() for key, _, value in settings}
    builder = _Builder(draft, meta.get("unit", ""), meta.get("time", ""))
    for section, line, words in rows:
        if section == "NODES":
            builder.node(line, words[0], words[1:])
        elif section == "LINKS":
            builder.link(line, words[:4], words[_FIRST_MODULE::2])
    builder.finish((line, w[1], w[2], w[4]) for section, line, w in rows if section == "DEMANDS")
