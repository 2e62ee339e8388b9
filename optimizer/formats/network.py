"""A network folder: links.csv, demands.csv, and optionally routers.csv and network.yaml."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model import Igp, Lan, Network, Router, Traffic
from ..model.mistakes import Mistakes
from ..model.network_checks import MAX_LINKS, MAX_ROUTERS, network_flaws
from . import demands, links, routers
from .settings import read_settings, write_settings
from .tables import Table, read_table
from .text import refusal

_NO_TRAFFIC = (
    "Add rows of source, target and rate to demands.csv, "
    "or make them with `igptune traffic generate` or `igptune traffic estimate`"
)


def read_network(path: Path | str, need_traffic: bool = True) -> Network:
    """Read a network folder, or raise InputError with every mistake in it.

    With `need_traffic=False`, a folder that has no demands yet gives a matrix of zeros.
    """
    folder = Path(path)
    if not folder.is_dir():
        problem = "this is a file, not a network folder" if folder.exists() else "no such folder"
        fix = "Give the folder that holds links.csv; `igptune init` and `igptune import` make one"
        raise refusal(folder, problem, fix)
    mistakes = Mistakes()
    name, igp = None, Igp()
    if (folder / "network.yaml").exists():
        name, igp = read_settings(folder / "network.yaml", mistakes)
    tables = {}
    for stem, module in (("links", links), ("routers", routers), ("demands", demands)):
        file = folder / f"{stem}.csv"
        tables[stem] = Table(str(file), [], {})
        if stem == "links" or file.exists():
            with mistakes.collecting():
                tables[stem] = read_table(file, module.COLUMNS, mistakes)
    if not tables["links"].columns:
        mistakes.raise_any()
    network = _topology(name or folder.resolve().name, igp, tables, mistakes)
    traffic = demands.traffic_in(tables["demands"], network.router_index, mistakes)
    hose = routers.hose_in(tables["routers"], network.routers)
    traffic = replace(traffic, max_sent=hose["max_sent"], max_received=hose["max_received"])
    mistakes.raise_any()
    if need_traffic and not traffic.pairs.any() and not traffic.uncertain:
        raise refusal(tables["demands"].file, "the network has no traffic", _NO_TRAFFIC)
    return replace(network, traffic=traffic)


def _topology(name: str, igp: Igp, tables: dict[str, Table], mistakes: Mistakes) -> Network:
    """The network without traffic. Routers that routers.csv does not list follow, by name."""
    nodes = list(routers.nodes_in(tables["routers"], mistakes))
    lans = [(line, node) for line, node in nodes if isinstance(node, Lan)]
    listed = [(line, node) for line, node in nodes if isinstance(node, Router)]
    rows = list(links.links_in(tables["links"], {lan.name for _, lan in lans}))
    ends = {end for _, link in rows for end in (link.a, link.b)}
    others = sorted(ends - {node.name for _, node in nodes})
    if len(nodes) + len(others) > MAX_ROUTERS or len(rows) > MAX_LINKS:
        problem = f"over the limit of {MAX_ROUTERS:,} routers and {MAX_LINKS:,} links"
        raise refusal(tables["links"].file, problem, "Keep to one area or level")
    network = Network(
        name,
        (*(router for _, router in listed), *map(Router, others)),
        tuple(link for _, link in rows),
        Traffic(np.zeros((1, 0, 0))),
        igp,
        tuple(lan for _, lan in lans),
    )
    places: dict[tuple[str, int | None], tuple[str, int]] = {
        (part, index): (tables[stem].file, line)
        for part, stem, lines in (
            ("links", "links", [line for line, _ in rows]),
            ("routers", "routers", [line for line, _ in listed]),
            ("lans", "routers", [line for line, _ in lans]),
        )
        for index, line in enumerate(lines)
    }
    for flaw in network_flaws(network):
        file, line = places.get((flaw.part, flaw.item), (tables["links"].file, None))
        mistakes.add(flaw.problem, flaw.fix, file, line)
    return network


def write_network(network: Network, path: Path | str) -> None:
    """Write the four files of a network into a folder, replacing any that are there."""
    folder = Path(path)
    write_settings(network, folder / "network.yaml")
    routers.write_routers(network, folder / "routers.csv")
    links.write_links(network, folder / "links.csv")
    demands.write_demands(network, network.traffic, folder / "demands.csv")
