"""Importing a network from any mix of files."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.network.demands import write_demands
from ..formats.network.folder import network_files, write_topology
from ..formats.tables import values
from ..formats.tables.table import Table
from ..formats.text import refusal
from ..interrupts import uninterrupted
from ..lsdb.scope import Scope, wanted_scope
from ..model import Network
from ..model.mistakes import quote
from ..model.network import MAX_OSPF_METRIC, MAX_WIDE_METRIC
from ..progress import task
from .disagreements import Referee
from .draft import PLACES, Draft
from .finish import finish
from .netbox import add_cabling, add_devices
from .origins import Imported, with_origins
from .readers import repetita
from .readers.lsdb import name_links
from .readers.netbox_bundles import Bundles
from .side_tables import add_links, add_routers
from .sources import Sources
from .topology import topology_of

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
    prefer_topology: bool = False,
) -> Network:
    """Read one topology, and any demands and tables that go with it, recognizing each by content.

    `capacity` is for the links that have none. `igp`, `vrf`, `process`, `area` and `level` pick a
    part of a link-state database; for other formats they set the network's IGP. `both_ways` copies
    each demand to the opposite direction, where that has none. With `prefer_topology`, tables only
    fill in what the topology lacks.
    """
    scope = wanted_scope(igp, vrf, process, area, level)
    return import_files(files, capacity, scope, both_ways, prefer_topology).network


@task("importing")
def import_files(
    files: Iterable[Path | str],
    capacity: float | str | None,
    scope: Scope,
    both_ways: bool,
    prefer_topology: bool,
) -> Imported:
    """Like `import_network`, with what came from where."""
    rate = parse_capacity(capacity)
    sources = Sources()
    sources.read(files)
    try:
        cabling = Bundles(sources.netbox)
        draft = topology_of(sources, scope, cabling)
        _add_tables(draft, sources, cabling, Referee(draft, prefer_topology))
        draft.exits, matrices = sources.exits, _matrices(sources, draft)
        return with_origins(finish(draft, matrices, rate, both_ways), draft, matrices)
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


def _add_tables(draft: Draft, sources: Sources, cabling: Bundles, referee: Referee) -> None:
    """NetBox has its say first, and each table after those before it."""
    if sources.netbox.file:
        add_devices(draft, cabling, referee)
    gone = {name for table in sources.routers for name in add_routers(draft, table, referee)}
    if sources.database.files:
        name_links(draft)
        for _, link in draft.links:
            link.setdefault(PLACES, {})["name"] = None
            # A table may know why a link has the highest metric. Any other link is simply up.
            if not {link.get("metric"), link.get("metric_ba")} & {MAX_OSPF_METRIC, MAX_WIDE_METRIC}:
                link.setdefault("status", "up")
    if (sources.netbox.ports or sources.netbox.cables) and draft.file != sources.netbox.file:
        add_cabling(draft, cabling, referee)
    for table in sources.links:
        add_links(draft, table, referee, gone)
    referee.report()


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
    clashes = set(present) - {
        "links.csv",
        "routers.csv",
        "demands.csv",
        "exits.csv",
        "network.yaml",
    }
    if clashes or (present and not force):
        fix = "Choose a new folder" + ("" if clashes else ", or replace them with --force")
        raise refusal(folder, f"already holds {', '.join(sorted(clashes or present))}", fix)


def write_import(network: Network, folder: Path) -> None:
    """Write the network. If it has no traffic or no exits, that file is left alone."""
    with task("writing the network"), uninterrupted():
        write_topology(network, folder)
        if network.traffic.pairs.any():
            write_demands(network, network.traffic, folder / "demands.csv")
