"""GML and GraphML, as the Internet Topology Zoo and networkx write them.

networkx's own readers are not used: they refuse the Zoo's parallel links and repeated labels, and
cannot say on which line a mistake is.
"""

import html
import re
from typing import Any

from ...formats.documents.records import MAX_DEPTH, Record
from ...formats.documents.xml_files import Element
from ...formats.text import refusal
from ...model.mistakes import quote
from ..draft import Draft
from .attributes import read_graph

GML = re.compile(r"^[ \t]{0,40}graph\s{0,40}\[", re.MULTILINE)

_TOKEN = re.compile(r'"[^"]*"?|#.*|[][\n]|[^][\s"]+')


def _parse_gml(text: str, file: str) -> Record:
    """Each key with the list of its values, which are text or more records."""
    opened, key, line = [Record(file, 1)], None, 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(opened) > 1:
            opened.pop()
        elif key is None and token[0].isalpha():
            key = token
        elif key is None or token == "]":
            raise refusal(file, f"this is not valid GML: unexpected {quote(token)}", "Fix it", line)
        else:
            value = Record(file, line) if token == "[" else html.unescape(token.strip('"')[:1000])
            opened[-1].setdefault(key, []).append(value)
            key = None
            if isinstance(value, Record):
                opened.append(value)
            if len(opened) > MAX_DEPTH:
                raise refusal(file, f"nested deeper than the limit of {MAX_DEPTH}", "Fix it", line)
        line += token.count("\n")
    if len(opened) > 1:
        raise refusal(file, "a [ is not closed", "Check that the file is whole", opened[-1].line)
    return opened[0]


def _records(parent: Record, key: str) -> list[Record]:
    return [value for value in parent.get(key, ()) if isinstance(value, Record)]


def _attributes(record: Record) -> dict[str, Any]:
    """The keys that hold text. One that is repeated, such as srlg, gives a tuple."""
    texts = {key: [v for v in listed if isinstance(v, str)] for key, listed in record.items()}
    return {key: v[0] if len(v) == 1 else tuple(v) for key, v in texts.items() if v}


def _only(graphs: list[Any], file: str) -> Any:
    if len(graphs) != 1:
        raise refusal(file, f"the file holds {len(graphs)} graphs", "Give a file with one")
    return graphs[0]


def read_gml(text: str, draft: Draft) -> None:
    """Read a GML graph."""
    graph = _only(_records(_parse_gml(text, draft.file), "graph"), draft.file)
    nodes = [(node.line, _attributes(node)) for node in _records(graph, "node")]
    edges = [(edge.line, _attributes(edge)) for edge in _records(graph, "edge")]
    read_graph(
        draft,
        [(line, node.get("id", ""), node) for line, node in nodes],
        [(line, edge.get("source"), edge.get("target"), edge) for line, edge in edges],
        directed=_attributes(graph).get("directed") == "1",
    )


def read_graphml(root: Element, draft: Draft) -> None:
    """Read a GraphML graph."""
    graph = _only(list(root.all("graph")), draft.file)
    keys = list(root.all("key"))
    names = {key.attributes.get("id"): key.attributes.get("attr.name", "") for key in keys}
    defaults = {
        tag: {
            key.attributes.get("attr.name", ""): key.text_of("default")
            for key in keys
            if key.attributes.get("for", "all") in (tag, "all") and key.text_of("default")
        }
        for tag in ("node", "edge")
    }

    def data(item: Element) -> dict[str, str]:
        given = {names.get(d.attributes.get("key"), ""): d.text for d in item.all("data")}
        return defaults[item.tag] | given

    read_graph(
        draft,
        [(node.line, node.attributes.get("id", ""), data(node)) for node in graph.all("node")],
        [
            (edge.line, edge.attributes.get("source"), edge.attributes.get("target"), data(edge))
            for edge in graph.all("edge")
        ],
        directed=graph.attributes.get("edgedefault") == "directed",
    )
