"""Topologies from the optional package topohub, named as in `topohub:sndlib/polska`."""

import logging
import re
from importlib.resources import files

from ...errors import CannotRunError
from ...formats.text import refusal
from ...model.mistakes import suggest
from ..draft import Draft
from .attributes import read_graph

log = logging.getLogger(__name__)

PREFIX = "topohub:"

_KEY = re.compile(r"\w[\w-]*(/\w[\w-]*)+")
_FIBRE_KM_PER_MS = 200


def read_topology(key: str, draft: Draft) -> None:
    """Read the topology of that name, with its demands if it has any."""
    try:
        import topohub
    except ImportError:
        fix = "Install it with: pip install topohub"
        raise CannotRunError(f"{PREFIX} needs the package topohub. {fix}") from None
    try:
        if not _KEY.fullmatch(key):
            raise KeyError(key)
        topology = topohub.get(key)
    except KeyError:
        names = [
            f"{group.name}/{file.name.removesuffix('.json')}"
            for group in (files("topohub") / "data").iterdir()
            if group.is_dir()
            for file in group.iterdir()
        ]
        fix = suggest(key, names, "Name it as in topohub:sndlib/polska")
        raise refusal(draft.file, "topohub has no such topology", fix) from None
    nodes = [
        (0, node["id"], node | dict(zip(("lon", "lat"), node.get("pos", ()), strict=False)))
        for node in topology["nodes"]
    ]
    edges = [
        (0, edge["source"], edge["target"], {"delay": round(edge["dist"] / _FIBRE_KM_PER_MS, 3)})
        for edge in topology["edges"]
    ]
    routers = read_graph(draft, nodes, edges, directed=False)
    log.info("Took delays from distances, at %d km a millisecond", _FIBRE_KM_PER_MS)
    draft.set_demands(
        (0, routers[source], routers[target], rate)
        for source, rates in topology["graph"]["demands"].items()
        for target, rate in rates.items()
    )
    if draft.demands:
        log.info("Took demands as Mbit/s: topohub does not say")
