"""What an import took from where."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..formats.tables.table import Table
from ..model import Network
from .draft import PLACES, Draft

_OF_LINKS = ("metric", "capacity", "delay_ms", "srlgs", "members", "a_interface", "b_interface")


class Imported(NamedTuple):
    """A network, and the files or options that its parts came from.

    `links[column][source]` has the positions of the links with a value from there, and `platforms`
    and `sids` those of the routers. `igp` is empty if nothing gave it.
    """

    network: Network
    topology: str
    igp: str
    links: dict[str, dict[str, list[int]]]
    platforms: dict[str, list[int]]
    sids: dict[str, list[int]]
    demands: list[str]


def with_origins(network: Network, draft: Draft, matrices: Sequence[Table]) -> Imported:
    """The network that was made of this draft."""

    def sources(column: str, rows: Sequence[dict[str, Any]]) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, row in enumerate(rows):
            if row.get(column) is not None:
                place = row.get(PLACES, {}).get(column)
                found[place.file if place else draft.file].append(index)
        return dict(found)

    links = [row.values for row in draft.links]
    routers = [draft.routers[r.name].values if r.platform else {} for r in network.routers]
    with_sids = [{} if r.sid is None else draft.routers[r.name].values for r in network.routers]
    return Imported(
        network,
        draft.file,
        draft.igp_source,
        {column: sources(column, links) for column in _OF_LINKS},
        sources("platform", routers),
        sources("sid", with_sids),
        list(dict.fromkeys(table.file for table in matrices)),
    )
