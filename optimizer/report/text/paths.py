"""A pair's paths as text."""

from ...routing.delays import has_delays
from ...routing.state import Path
from ...studies.paths import Route, Trace
from ..formatting import counted, milliseconds, percent, rate, sections, table
from .delays import lacking


def _ms(trace: Trace, delay: float | None) -> str:
    return milliseconds(delay) if has_delays(trace.network) else ""


def _routers(path: Path) -> str:
    return " > ".join(path.routers)


def _carrier(trace: Trace, path: Path) -> str:
    """The links whose names add to the routers', and the tunnels that pin the traffic to them."""
    tunnels = [f"TE link {via}" for via in path.via if via not in trace.network.all_link_index]
    tunnels += [f"LSP {path.lsp}"] if path.lsp else []
    directions = (trace.network.all_directions[index] for index in path.directions)
    names = " ".join(direction.link.name for direction in directions if direction.needs_name)
    pinned = ", ".join(tunnels)
    return f"{names} ({pinned})" if names and pinned else names or pinned


def _table(header: list[str], rows: list[list[str]], top: int) -> str:
    """The first rows, without the columns that are empty."""
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    cells = [[row[column] for column in kept] for row in (header, *rows[:top])]
    more = f"\nand {len(rows) - top} more" if len(rows) > top else ""
    return table(cells[0], cells[1:], right="Share,Delay,Longest,Paths") + more


def _paths(trace: Trace, title: str, top: int) -> str:
    route = trace.normal
    lead = f"{title}{trace.source} > {trace.target}"
    lead += f", {rate(trace.rate)}" if trace.network.traffic.rates.any() else ""
    if not route.paths:
        return f"{lead}: cut off"
    facts = [counted(len(route.paths), "path")]
    facts += [] if route.metric is None else [f"IGP distance {route.metric}"]
    facts += [] if route.mean_delay is None else [f"{milliseconds(route.mean_delay)} on average"]
    rows = [
        [percent(p.share), _ms(trace, p.delay_ms), _routers(p), _carrier(trace, p)]
        for p in route.paths
    ]
    return f"{lead}: {', '.join(facts)}\n" + _table(
        ["Share", "Delay", "Routers", "Links"], rows, top
    )


def _failure(trace: Trace, route: Route) -> list[str]:
    main = _routers(route.paths[0]) if route.paths else "cut off"
    delays = [
        _ms(trace, ms) if route.paths else "" for ms in (route.mean_delay, route.longest_delay)
    ]
    return [route.scenario.label, *delays, str(len(route.paths)), main]


def paths_text(trace: Trace, baseline: Trace | None, top: int) -> str:
    """The paths, after those of the `baseline` of a what-if, then the failures that move them."""
    header = ["Failure", "Delay", "Longest", "Paths", "Main path"]
    failures = [_failure(trace, route) for route in trace.failures]
    gaps = trace.gaps + (baseline.gaps if baseline else [])
    return sections(
        _paths(baseline, "Baseline: ", top) if baseline else "",
        _paths(trace, "What-if: " if baseline else "", top),
        _table(header, failures, top) if failures else "",
        f"Some delays are unknown: {lacking(gaps)}." if gaps else "",
    )
