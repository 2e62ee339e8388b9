"""Demands that name routers by an address, an alias or another spelling."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ...model.mistakes import listed, quote
from ...model.names import RouterNames
from ..tables.table import Table

log = logging.getLogger(__name__)


def with_own_names(matrices: Sequence[Table], names: RouterNames) -> list[Table]:
    """The demands with each router under its own name, where they give an address or the like."""
    tables = []
    respelt: dict[str, str] = {}
    for table in matrices:
        given = {*table["source"], *table["target"]} - {None}
        own = {text: name for text in given if (name := names.find(text) or text) != text}
        ends = {end: [own.get(text, text) for text in table[end]] for end in ("source", "target")}
        tables.append(replace(table, columns=table.columns | ends) if own else table)
        respelt |= own
    if respelt:
        cases = [f"{quote(text)} to be {quote(respelt[text])}" for text in sorted(respelt)]
        log.info("In the demands, took %s", listed(cases, 3))
    return tables
