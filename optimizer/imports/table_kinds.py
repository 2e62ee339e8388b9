"""Whether a table holds links, demands, routers or exits, by its headings and then its name."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ..formats.network import demands, exits, links, routers
from ..formats.tables.columns import Column, Vocabulary
from ..formats.tables.matrix import find_matrix
from ..formats.tables.sheets import Sheet
from ..formats.tables.table import Header, find_header
from .side_tables import LINK_COLUMNS

# The last two are links if no other file has any.
Kind = Literal[
    "links", "demands", "routers", "exits", "demands beside a topology", "links or demands"
]
_CAPACITY = re.compile("capacit|speed", re.IGNORECASE)
_SAYS_LINKS = re.compile("link|capacit|circuit|topolog|edge")
_SAYS_DEMANDS = re.compile("demand|traffic|matrix|flow")


def kind_of(sheets: list[Sheet]) -> Kind | None:
    """None for a table of anything else."""
    columns = links.columns_for(sheets, LINK_COLUMNS)
    as_links, as_demands, as_routers = (
        find_header(sheets, each) for each in (columns, demands.COLUMNS, routers.COLUMNS)
    )
    title = (sheets[0].title or Path(sheets[0].file).stem).lower()
    as_exits = find_header(sheets, exits.COLUMNS).names
    if {"name", "router"} <= as_exits and ("exit" in title or as_exits & {"priority", "share"}):
        return "exits"
    picks_links = as_links.names & {"name", "b", "a_interface", "a_address", "b_address"}
    has_capacities = bool(picks_links) and "capacity" in as_links.names
    has_routers = "name" in as_routers.names and (len(as_routers.names) > 1 or title == "routers")
    if {"source", "target", "rate"} <= as_demands.names:
        if has_capacities and len(as_links.names) == len(as_demands.names):
            return _by_name(title, columns)
        return "links" if len(as_links.names) > len(as_demands.names) else "demands"
    if as_links.names == {"a", "b"} and not (has_routers and as_routers.line < as_links.line):
        # The ends alone, or demands whose rate has a heading that is not known.
        if _SAYS_DEMANDS.search(title) or find_matrix(sheets):
            return "demands"
        if not _SAYS_LINKS.search(title) and _has_rates(as_links, columns):
            return "demands beside a topology"
        return "links"
    has_prices = bool(picks_links) and "price" in as_links.names and not has_routers
    if has_capacities or has_prices or {"a", "b"} < as_links.names:
        return "links"
    if find_matrix(sheets):
        return "demands"
    return "routers" if has_routers else None


def _by_name(title: str, columns: Sequence[Column]) -> Kind:
    """Headings such as `from,to,bandwidth` fit links and demands alike."""
    says_links, says_demands = bool(_SAYS_LINKS.search(title)), bool(_SAYS_DEMANDS.search(title))
    if says_links != says_demands:
        return "links" if says_links else "demands"
    # Other columns than the usual mean origin and destination, which are the words of a matrix.
    return "links or demands" if columns is LINK_COLUMNS else "demands beside a topology"


def _has_rates(header: Header, columns: Sequence[Column]) -> bool:
    """Whether the first row has a number under a heading that is not one of links."""
    first = next((cells for line, cells in header.sheet.top if line > header.line), [])
    known = Vocabulary(columns).heading
    cells = zip(header.cells, first, strict=False)
    others = [title for title, cell in cells if cell[:1].isdigit() and not known(title)]
    return bool(others) and not any(map(_CAPACITY.search, others))
