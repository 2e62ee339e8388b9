"""Links that a file lists from both ends: tables of neighbours or of arcs, directed graphs."""

import logging

from ..formats.network.links import turned
from ..formats.network.repeats import find_repeats, warn_of_repeats
from .draft import Row, join_pairs

log = logging.getLogger(__name__)


def without_repeats(rows: list[Row], file: str, beside: bool = False) -> list[Row]:
    """One row for each link, where the file shows that two are one. The doubtful ones stay.

    For a table `beside` a topology, that is left to tell how many links there are.
    """
    links = [row.values for row in rows]
    proven, likely, directed = find_repeats(links)
    if proven:
        log.info("%s lists %d links from both ends, which count once", file, len(proven))
    if beside:
        return join_pairs(rows, proven, file)
    if not likely:
        return _in_same_order(join_pairs(rows, proven, file)) if proven else rows
    if not directed:
        warn_of_repeats(links, likely, file, [row.line for row in rows])
        return join_pairs(rows, proven, file)
    log.warning(
        "%s lists every link once each way, so its %d directions were taken as %d links. "
        "If they are parallel links, write the two with their ends in the same order",
        *(file, 2 * len(proven + likely), len(proven + likely)),
    )
    return join_pairs(rows, proven + likely, file)


def _in_same_order(rows: list[Row]) -> list[Row]:
    """Turn the parallel links that would look like repeats, now that the proof is gone."""
    backs = {back for _, back in find_repeats([row.values for row in rows]).likely}
    return [Row(r.line, turned(r.values)) if at in backs else r for at, r in enumerate(rows)]
