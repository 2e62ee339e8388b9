"""What an import took from where, for the terminal."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...imports.origins import Imported
from ...model import Link, Network
from ...model.mistakes import listed
from ..formatting import counted, rate, table

Line = tuple[str, str, str, str]


def _span(values: Iterable[Any], shown: Callable[[Any], str] = str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(shown, (ordered[0], ordered[-1]))))


def _metrics(links: Sequence[Link]) -> str:
    return _span(filter(None, (m for link in links for m in (link.metric, link.metric_ba))))


def _capacities(links: Sequence[Link]) -> str:
    return _span((c for link in links for c in (link.capacity, link.capacity_ba)), rate)


def _delays(links: Sequence[Link]) -> str:
    return _span((link.delay_ms for link in links), "{:.4g} ms".format)


def _srlgs(links: Sequence[Link]) -> str:
    return counted(len({name for link in links for name in link.srlgs}), "group")


def _members(links: Sequence[Link]) -> str:
    return _span(link.members for link in links)


# Each column's title, what describes its values, and what is said of the links that have none.
_COLUMNS: dict[str, tuple[str, Callable[[Sequence[Link]], str], tuple[str, str] | None]] = {
    "metric": ("Metrics", _metrics, (str(Link.metric), "the default")),
    "capacity": ("Capacities", _capacities, None),
    "delay_ms": ("Delays", _delays, ("unknown", "")),
    "srlgs": ("SRLGs", _srlgs, None),
    "members": ("LAG members", _members, None),
}


def written_text(network: Network, folder: str) -> str:
    """One line on the size of the network."""
    counts = {
        "router": len(network.routers),
        "LAN": len(network.lans),
        "link": len(network.links),
        "exit": len(network.exits),
        "demand": int(network.traffic.pairs.sum()),
        "period": len(network.traffic.periods) if any(network.traffic.periods) else 0,
    }
    return f"Wrote {', '.join(counted(n, noun) for noun, n in counts.items() if n)} to {folder}"


def summary_text(imported: Imported) -> str:
    """A line for each kind of value and each source of it, with the range of those values."""
    lines = [*_topology(imported), *_links(imported), *_routers(imported), *_demands(imported)]
    before = ["", *(line[0] for line in lines)]
    rows = [
        ("" if title == last else title, *rest)
        for (title, *rest), last in zip(lines, before, strict=False)
    ]
    return table(["Took", "Values", "For", "From"], rows)


def _topology(imported: Imported) -> Iterator[Line]:
    network, igp = imported.network, imported.network.igp
    states = Counter(link.status for link in network.links)
    status = ", ".join(f"{count:,} {state}" for state, count in states.most_common())
    status = "all up" if states.keys() == {"up"} else status
    yield "Topology", status, counted(len(network.links), "link"), imported.topology
    domain = f"OSPF area {igp.area}" if igp.protocol == "ospf" else f"IS-IS level {igp.level}"
    yield "IGP", domain, "", imported.igp or "the default"


def _links(imported: Imported) -> Iterator[Line]:
    links = imported.network.links
    for column, (title, describe, otherwise) in _COLUMNS.items():
        sources = imported.links[column]
        for source, positions in sources.items():
            values = describe([links[position] for position in positions])
            yield title, values, counted(len(positions), "link"), source
        if otherwise and (rest := len(links) - sum(map(len, sources.values()))):
            yield title, otherwise[0], counted(rest, "link"), otherwise[1]
    a, b = imported.links["a_interface"], imported.links["b_interface"]
    for source in a | b:
        named = {*a.get(source, ()), *b.get(source, ())}
        yield "Interfaces", "", counted(len(named), "link"), source


def _routers(imported: Imported) -> Iterator[Line]:
    for source, positions in imported.platforms.items():
        names = sorted({str(imported.network.routers[at].platform) for at in positions})
        yield "Platforms", ", ".join(names), counted(len(positions), "router"), source
    for source, positions in imported.sids.items():
        indexes = sorted(imported.network.routers[at].sid or 0 for at in positions)
        span = " to ".join(map(str, dict.fromkeys((indexes[0], indexes[-1]))))
        yield "Node SIDs", f"index {span}", counted(len(positions), "router"), source


def _demands(imported: Imported) -> Iterator[Line]:
    traffic = imported.network.traffic
    if traffic.pairs.any():
        totals = _span(traffic.rates.sum(axis=(1, 2)).tolist(), rate)
        pairs = counted(int(traffic.pairs.sum()), "pair")
        yield "Traffic", f"{totals} in all", pairs, listed(imported.demands, 2)
