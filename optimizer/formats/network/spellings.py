"""Demands that name routers by an address, an alias or another spelling."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ...model.mistakes import listed, quote
from ...model.names import RouterNames
from ..tables.parts import Coded, Part
from ..tables.table import Table

log = logging.getLogger(__name__)

_ENDS = ("source", "target")


def with_own_names(matrices: Sequence[Table], names: RouterNames) -> list[Table]:
    """The demands with each router under its own name, where they give an address or the like."""
    own = _own_names({text for table in matrices for end in _ENDS for text in table[end]}, names)

    def respelt(table: Table) -> Table:
        ends = {end: [own.get(text, text) for text in table[end]] for end in _ENDS}
        return replace(table, columns=table.columns | ends)

    return list(map(respelt, matrices) if own else matrices)


def arrays_with_own_names(demands: Part, names: RouterNames) -> Part:
    """The same for demands as arrays. Two codes may then stand for one router."""
    own = _own_names(ends_in(demands), names)
    ends = {
        end: Coded(codes, [own.get(text, text) for text in texts])
        for end, (codes, texts) in zip(_ENDS, map(demands.coded, _ENDS), strict=True)
    }
    return replace(demands, texts=demands.texts | ends)


def ends_in(demands: Part) -> set[str]:
    """The names of the sources and the targets."""
    return {text for end in _ENDS for text in demands.coded(end).values} - {None}


def _own_names(given: set[str], names: RouterNames) -> dict[str, str]:
    own = {text: name for text in filter(None, given) if (name := names.find(text) or text) != text}
    if own:
        cases = [f"{quote(text)} to be {quote(own[text])}" for text in sorted(own)]
        log.info("In the demands, took %s", listed(cases, 3))
    return own
