"""Which of an import's files is the topology, and which IGP runs on it."""

import logging
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.network import plausibility
from ..formats.network.settings import NetworkSettings
from ..formats.tables.table import Table
from ..lsdb.scope import Scope
from ..model import Igp
from ..model.mistakes import listed, quote
from .draft import Draft, Place, Row, as_table
from .netbox import netbox_topology, within_devices
from .readers.lsdb import draft_of
from .readers.netbox_bundles import Bundles
from .repeated_links import without_repeats
from .sources import Sources

log = logging.getLogger(__name__)


def topology_of(sources: Sources, scope: Scope, cabling: Bundles) -> Draft:
    """The one draft that has links. A table that becomes it is taken out of `sources`."""
    drafts = [draft for draft in sources.drafts if draft.links]
    settings = sources.settings
    if sources.database.files:
        wanted = _with_settings(scope, sources)
        drafts.append(draft_of(sources.database, wanted, sources.mistakes))
    elif not drafts:
        fullest = max(sources.links, key=_pairs, default=None)
        cabled = {frozenset((each.a.device, each.b.device)) for each in within_devices(cabling)}
        if fullest and _pairs(fullest) >= len(cabled):
            sources.links.remove(fullest)
            drafts.append(_from_table(fullest, sources))
        elif cabled:
            drafts.append(netbox_topology(cabling, sources.mistakes))
    if not drafts:
        sources.mistakes.raise_any()
        fix = "Give the one that has the topology too, as in: igptune import TOPOLOGY DEMANDS..."
        if sources.netbox.file:
            fix = "From NetBox, add the export of cables, with All Data"
        raise InputError(f"found no links in these files. {fix}")
    if len(drafts) > 1:
        files = listed([draft.file for draft in drafts])
        raise InputError(f"found more than one topology: {files}. Import one at a time")
    (draft,) = drafts
    draft.igp_source = draft.file if draft.igp else ""
    if not sources.database.files:
        if scope.vrf is not None:
            raise InputError("--vrf picks a part of a link-state database, and none was given")
        if settings:
            draft.igp, draft.igp_source = settings.igp, settings.file
        if scope != Scope():
            draft.igp, draft.igp_source = scope.applied_to(draft.igp or Igp()), "the options"
    if settings and draft.igp:
        draft.name = settings.name or draft.name
        if draft.igp.protocol == "isis" and draft.igp.metric_style is None:
            draft.igp = replace(draft.igp, metric_style=settings.igp.metric_style)
        _compare_settings(settings, draft.igp, draft.igp_source)
    return draft


def _with_settings(scope: Scope, sources: Sources) -> Scope:
    """The options, and what network.yaml says as far as the database has such a domain."""
    if sources.settings is None:
        return scope
    igp, given = sources.settings.igp, sources.settings.lines
    for key in ("protocol", "process", "area" if igp.protocol == "ospf" else "level"):
        option = "igp" if key == "protocol" else key
        if key in given and getattr(scope, option) is None:
            narrower = replace(scope, **{option: getattr(igp, key)})
            if key in ("area", "level") and scope.igp != igp.protocol:
                continue
            if sources.database.domains(narrower):
                scope = narrower
    return scope


def _compare_settings(settings: NetworkSettings, igp: Igp, winner: str) -> None:
    unused = ("level", "metric_style") if igp.protocol == "ospf" else ("area",)
    for key, line in settings.lines.items():
        ours, theirs = getattr(igp, key), getattr(settings.igp, key)
        if ours != theirs and key not in unused:
            log.warning(
                "%s: %s is %s here, but took %s from %s",
                Place(settings.file, line),
                "igp" if key == "protocol" else key,
                *(quote(theirs), quote(ours), winner),
            )


def _pairs(table: Table) -> int:
    """The number of pairs of routers that a table joins."""
    ends = zip(table["a"], table["b"], strict=True)
    return len({frozenset(pair) for pair in ends if None not in pair})


def _from_table(table: Table, sources: Sources) -> Draft:
    draft = Draft(table.file, Path(table.file).resolve().parent.name, mistakes=sources.mistakes)
    listed_routers = [Row(*row) for each in sources.routers for row in each.rows()]
    routers = as_table("", listed_routers)
    usual = plausibility.other_spellings(table, routers)
    rows = []
    for line, row in table.rows():
        if "a" in row and "b" in row:
            rows.append(Row(line, row | {end: usual.get(row[end], row[end]) for end in "ab"}))
        else:
            draft.mistakes.add("the link lacks end a or b", "Fill it in", table.file, line)
    if usual:
        cases = listed([f"{quote(name)} to be {quote(meant)}" for name, meant in usual.items()], 4)
        if set(usual.values()) <= set(routers["name"]):
            log.info("In %s, took %s", table.file, cases)
        else:
            fix = "If those are routers of their own, list them in routers.csv"
            log.warning("%s: took %s. %s", table.file, cases, fix)
    draft.links = without_repeats(rows, table.file)
    ends = {name for t in sources.demands for name in (*t["source"], *t["target"])}
    plausibility.check_names(as_table(table.file, draft.links), routers, ends)
    return draft
