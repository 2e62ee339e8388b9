"""The one XML reader: no entities, bounded depth, and elements that know their line."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ..text import refusal
from .records import MAX_DEPTH

MAX_XML_ELEMENTS = 5_000_000


@dataclass(slots=True)
class Element:
    """An element, without its namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> Iterator["Element"]:
        """The elements that a path of tags leads to."""
        for child in self.children:
            if child.tag == path[0]:
                yield from child.all(*path[1:]) if path[1:] else (child,)

    def text_of(self, *path: str) -> str:
        """The text of the first element at a path, or nothing."""
        return next((element.text for element in self.all(*path)), "")


def parse_xml(text: str, file: str) -> Element:
    """The root element."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    top = Element("", {}, 0)
    opened: list[tuple[Element, list[str]]] = [(top, [])]
    # Line numbers must count the blank lines that expat refuses before a declaration.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        if len(opened) > MAX_DEPTH or count > MAX_XML_ELEMENTS:
            problem = f"over the limit of {MAX_DEPTH} levels and {MAX_XML_ELEMENTS:,} elements"
            raise refusal(file, problem, "Check that it is the right file", element.line)
        opened[-1][0].children.append(element)
        opened.append((element, []))

    def end(_: str) -> None:
        element, pieces = opened.pop()
        element.text = "".join(pieces).strip()

    def doctype(_name: str, _system: str | None, _public: str | None, declares: bool) -> None:
        if declares:
            problem = "the DOCTYPE declares entities or defaults, which are not read"
            raise refusal(file, problem, "Remove it", parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: opened[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise refusal(file, problem, "Check that it is whole", error.lineno + skipped) from None
    return top.children[0]
