"""pyNTM models: tab-separated tables of interfaces, nodes, demands and LSPs."""

import csv
import logging
import re
from collections import defaultdict

from ...formats.tables import values
from ...formats.text import refusal
from ...model.mistakes import left_out, quote
from ..draft import Draft, Row

log = logging.getLogger(__name__)

MODEL = re.compile(r'^[ \t"]{0,9}INTERFACES_TABLE\b', re.MULTILINE)

# Each table's columns, in the order that pyNTM reads them, and how many a row must have.
_TABLES = {
    "INTERFACES_TABLE": ("node_object_name remote_node_object_name name cost capacity", 5),
    "NODES_TABLE": ("name lon lat", 1),
    "DEMANDS_TABLE": ("source dest traffic", 3),
    "RSVP_LSP_TABLE": ("source dest name", 3),
}


def _tables(text: str, file: str) -> defaultdict[str, list[Row]]:
    tables: defaultdict[str, list[Row]] = defaultdict(list)
    separator = next((mark for mark in "\t;," if mark in text), " ")
    title = ""
    header: list[str] = []
    for line, content in enumerate(text.split("\n"), 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([content], delimiter=separator), [])]
        except csv.Error as error:
            raise refusal(file, f"cannot split the line: {error}", "Correct it", line) from None
        if not any(cells) or cells[0].startswith("#"):
            continue
        if cells[0] in _TABLES:
            title, header = cells[0], []
        elif title and not header:
            usual = _TABLES[title][0].split()
            header = cells if set(usual) <= set(cells) else usual + cells[len(usual) :]
        elif title:
            columns, needed = _TABLES[title]
            row = dict(zip(header, cells, strict=False))
            if not all(map(row.get, columns.split()[:needed])):
                fix = "Separate the cells with tabs"
                raise refusal(file, f"a row of {title} needs {columns}", fix, line)
            tables[title].append(Row(line, row))
    return tables


def read_model(text: str, draft: Draft) -> None:
    """Read a model. Its LSPs have no paths, so they are left out."""
    tables = _tables(text, draft.file)
    for line, node in tables["NODES_TABLE"]:
        place = {
            key: draft.parse(key, node[key], values.number, line)
            for key in ("lon", "lat")
            if node.get(key)
        }
        draft.add_router(
            node["name"], line, **(place if any(place.values()) else {})
        )  # 0,0 is unset.
    arcs = []
    for line, port in tables["INTERFACES_TABLE"]:
        arc = {
            "a": port["node_object_name"],
            "b": port["remote_node_object_name"],
            "a_interface": port["name"],
            "metric": draft.parse("cost", port["cost"], values.whole, line),
            "capacity": draft.parse("capacity", port["capacity"], values.rate, line),
        }
        arcs.append((port.get("circuit_id"), Row(line, arc)))
    draft.add_arcs(arcs)
    draft.set_demands(
        (line, d["source"], d["dest"], draft.parse("traffic", d["traffic"], values.rate, line))
        for line, d in tables["DEMANDS_TABLE"]
    )
    log.info("Took capacities and traffic as Mbit/s: the file does not say")
    lsps = [quote(lsp["name"]) for _, lsp in tables["RSVP_LSP_TABLE"]]
    left_out("RSVP LSPs, which have no paths in the model, so their traffic follows the IGP", lsps)
