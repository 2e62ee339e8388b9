"""Importing a network from any mix of files."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.network.folder import network_files, write_network, write_topology
from ..formats.tables import values
from ..formats.tables.table import Table
from ..formats.text import refusal
from ..lsdb.scope import Scope, wanted_scope
from ..model import Igp, Network
from ..model.mistakes import listed, quote
from .draft import Draft, Row
from .finish import finish
from .readers import repetita
from .readers.lsdb import draft_of, name_links
from .side_tables import add_links, add_routers
from .sources import Sources

log = logging.getLogger(__name__)


def import_network(
    *files: Path | str,
    capacity: float | str | None = None,
    igp: str | None = None,
    vrf: str | None = None,
    process: str | None = None,
    area: str | None = None,
    level: int | None = None,
    both_ways: bool = False,
) -> Network:
    """Read one topology, and any demands and tables that go with it, recognizing each by content.

    `capacity` is for the links that have none. `igp`, `vrf`, `process`, `area` and `level` pick a
    part of a link-state database; for other formats they set the network's IGP. `both_ways` copies
    each demand to the opposite direction, where that has none.
    """
    rate = parse_capacity(capacity)
    scope = wanted_scope(igp, vrf, process, area, level)
    sources = Sources()
    sources.read(files)
    try:
        draft = _topology(sources, scope)
        for table in sources.routers:
            add_routers(draft, table)
        if sources.database.files:
            name_links(draft)
        for table in sources.links:
            add_links(draft, table)
        return finish(draft, _matrices(sources, draft), rate, both_ways)
    except InputError as error:
        with sources.mistakes.collecting():
            raise error
        sources.mistakes.raise_any()
        raise


def parse_capacity(capacity: float | str | None) -> float | None:
    """Mbit/s, from a number or from text such as 10G."""
    try:
        rate = None if capacity is None else values.rate(str(capacity))
        if rate == 0:
            raise ValueError("Give a rate above 0")
    except ValueError as error:
        raise InputError(f"--capacity is {quote(capacity)}. {error}") from None
    return rate


def _topology(sources: Sources, scope: Scope) -> Draft:
    """The one draft that has links."""
    drafts = [draft for draft in sources.drafts if draft.links]
    name, igp = sources.settings or (None, None)
    if sources.database.files:
        if igp and scope.process is None:
            scope = replace(scope, process=igp.process)
        drafts.append(draft_of(sources.database, scope, sources.mistakes))
    elif not drafts and sources.links:
        drafts.append(_from_table(sources.links.pop(0), sources))
    if not drafts:
        sources.mistakes.raise_any()
        raise InputError(
            "found no links in these files. Give the one that has the topology too, "
            "as in: igptune import TOPOLOGY DEMANDS..."
        )
    if len(drafts) > 1:
        files = listed([draft.file for draft in drafts])
        raise InputError(f"found more than one topology: {files}. Import one at a time")
    (draft,) = drafts
    draft.name = name or draft.name
    if draft.igp is None:
        if scope.vrf is not None:
            raise InputError("--vrf picks a part of a link-state database, and none was given")
        draft.igp = igp if scope == Scope() else scope.applied_to(igp or Igp())
    return draft


def _from_table(table: Table, sources: Sources) -> Draft:
    draft = Draft(table.file, Path(table.file).resolve().parent.name, mistakes=sources.mistakes)
    for line, row in table.rows():
        if "a" in row and "b" in row:
            draft.links.append(Row(line, row))
        else:
            draft.mistakes.add("the link lacks end a or b", "Fill it in", table.file, line)
    return draft


def _matrices(sources: Sources, topology: Draft) -> list[Table]:
    """The demands that were given beside the topology, or else its own."""
    for draft, text in sources.by_position:
        with sources.mistakes.collecting():
            repetita.read_demands(text, draft, list(topology.routers))
    drafts: Iterable[Draft] = (*sources.drafts, *(draft for draft, _ in sources.by_position))
    beside = sources.demands + [d.demands for d in drafts if d.demands and d is not topology]
    if not beside:
        return [topology.demands] if topology.demands else []
    if topology.demands:
        log.warning("left out the demands in %s, since others were given", topology.file)
    return [_named(table) for table in beside] if len(beside) > 1 else beside


def _named(table: Table) -> Table:
    """One of several matrices, named after its file if it names no period."""
    stem = Path(table.file).stem
    return replace(table, columns=table.columns | {"period": [p or stem for p in table["period"]]})


def check_destination(folder: Path, force: bool) -> None:
    """Refuse a folder in which an import would overwrite, or clash with, a network's files."""
    if not folder.is_dir():
        return
    present = [file.name for file in network_files(folder).values()]
    clashes = set(present) - {"links.csv", "routers.csv", "demands.csv", "network.yaml"}
    if clashes or (present and not force):
        fix = "Choose a new folder" + ("" if clashes else ", or replace them with --force")
        raise refusal(folder, f"already holds {', '.join(sorted(clashes or present))}", fix)


def write_import(network: Network, folder: Path) -> None:
    """Write the network. If it has no traffic, demands.csv is left alone."""
    (write_network if network.traffic.pairs.any() else write_topology)(network, folder)
