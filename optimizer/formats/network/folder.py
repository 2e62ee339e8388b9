"""A network folder: links.csv and demands.csv; optionally routers.csv, exits.csv, network.yaml."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...model import Igp, Network
from ...model.checks import check_traffic
from ...model.mistakes import Mistakes, nearest
from ...model.names import RouterNames
from ..tables.table import Table, may_be_total, read_table
from ..text import refusal
from . import demands, exits, links, plausibility, routers
from .assembly import assemble
from .settings import read_settings, write_settings
from .spellings import arrays_with_own_names, ends_in

log = logging.getLogger(__name__)

_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls")
_ENDINGS = {
    "links": _TABLE_ENDINGS,
    "demands": _TABLE_ENDINGS,
    "routers": _TABLE_ENDINGS,
    "exits": _TABLE_ENDINGS,
    "network": (".yaml", ".yml"),
}


def read_network(path: Path | str, need_traffic: bool = False) -> Network:
    """Read a network folder, or raise InputError with every mistake in it.

    A folder that has no demands yet gives a matrix of zeros, or with `need_traffic` an error.
    """
    folder = Path(path)
    if not folder.is_dir():
        problem = "this is a file, not a network folder" if folder.exists() else "no such folder"
        fix = "Give the folder that holds links.csv; `igptune init` and `igptune import` make one"
        raise refusal(folder, problem, fix)
    files = {"links": folder / "links.csv"} | network_files(folder)
    mistakes = Mistakes()
    name, igp = None, Igp()
    if "network" in files:
        with mistakes.collecting():
            name, igp, *_ = read_settings(files["network"], mistakes)

    def table(stem: str, read: Callable[..., Table]) -> Table:
        if stem in files:
            with mistakes.collecting():
                return read(files[stem], mistakes=mistakes)
        return Table(str(folder / f"{stem}.csv"), [], {})

    link_table = table("links", links.read_links)
    router_table = table("routers", partial(read_table, columns=routers.COLUMNS))
    ends = {*link_table["a"], *link_table["b"]}
    names = (name or "" for name in router_table["name"])
    router_table = router_table.only([name in ends or not may_be_total(name) for name in names])
    exit_table = table("exits", partial(read_table, columns=exits.COLUMNS))
    demand_table = demands.as_arrays(Table(str(folder / "demands.csv"), [], {}))
    if "demands" in files:
        with mistakes.collecting():
            demand_table = demands.read_demands(files["demands"], mistakes)
    if not link_table.columns:
        mistakes.raise_any()
    network = assemble(name or _folder_name(folder), igp, link_table, router_table, mistakes)
    network = exits.with_exits(network, exit_table, mistakes)
    demand_table = arrays_with_own_names(demand_table, RouterNames.of(network, exits=True))
    traffic = demands.traffic_in(demand_table, network.end_index, mistakes)
    traffic = routers.with_hose(traffic, router_table, network.routers)
    network = replace(network, traffic=exits.with_exit_hose(traffic, exit_table, network))
    plausibility.check_names(link_table, router_table, ends_in(demand_table), mistakes)
    if len(network.links) == len(link_table.lines) > 0 and None not in link_table["capacity"]:
        plausibility.check_capacities(network, link_table.file, link_table.lines)
        plausibility.check_rates(network, demand_table)
    plausibility.check_directions(link_table)
    mistakes.raise_any()
    plausibility.check_metrics(link_table)
    exits.check_used(network, exit_table.file)
    if need_traffic:
        check_traffic(network, demand_table.file)
    return network


def _folder_name(folder: Path) -> str:
    return "".join(filter(str.isprintable, folder.resolve().name)).strip()[:100] or "network"


def check_not_input(output: Path, folder: Path) -> None:
    """Refuse to write a result over one of the network's own files."""
    if folder.is_dir() and output.exists():
        for file in network_files(folder).values():
            if file.exists() and output.samefile(file):
                problem = "this is one of the network's own files, and would be lost"
                raise refusal(output, problem, "Write somewhere else")


def network_files(folder: Path) -> dict[str, Path]:
    """The files that a folder has for links, demands and the rest, in any letter case."""
    try:
        present = sorted(folder.iterdir())
    except OSError as error:
        raise refusal(folder, f"cannot read: {error.strerror}", "Check the path") from error
    files: dict[str, Path] = {}
    for file in present:
        stem = file.stem.lower()
        if file.suffix.lower() in _ENDINGS.get(stem, ()) and files.setdefault(stem, file) != file:
            problem = f"both {files[stem].name} and {file.name} are here"
            raise refusal(folder, problem, "Keep the one that is current")
    for file in present:
        meant = nearest(file.stem, _ENDINGS.keys() - files.keys(), cutoff=0.85)
        if meant and file.suffix.lower() in _ENDINGS[meant]:
            log.warning("%s is not read. Did you mean to call it %s%s?", file, meant, file.suffix)
    return files


def write_network(network: Network, path: Path | str) -> None:
    """Write a network's files, replacing any that are there. No traffic leaves no demands.csv."""
    write_topology(network, Path(path))
    if not network.exits:
        _remove(Path(path) / "exits.csv")
    traffic, file = network.traffic, Path(path) / "demands.csv"
    if next(demands.demand_rows(network, traffic)[1], None) is not None:
        demands.write_demands(network, traffic, file)
    else:
        _remove(file)


def _remove(file: Path) -> None:
    try:
        file.unlink(missing_ok=True)
    except OSError as error:
        raise refusal(file, f"cannot remove: {error.strerror}", "Check the path") from error


def write_topology(network: Network, folder: Path) -> None:
    """Write all files but demands.csv. With no exits, exits.csv is left alone too."""
    write_settings(network, folder / "network.yaml")
    routers.write_routers(network, folder / "routers.csv")
    links.write_links(network, folder / "links.csv")
    if network.exits:
        exits.write_exits(network, folder / "exits.csv")
