"""A pair's paths as text."""

from collections import defaultdict
from collections.abc import Iterator

from ...model.mistakes import listed
from ...routing import Path
from ...routing.delays import has_delays
from ...studies.paths import Route, Trace
from ..formatting import counted, milliseconds, percent, rate, sections, table
from .delays import lacking

_DOWN = {"fallback": "falls back to the IGP", "lost": "loses its traffic"}


def _ms(trace: Trace, delay: float | None) -> str:
    return milliseconds(delay) if has_delays(trace.network) else ""


def _routers(path: Path) -> str:
    return " > ".join(path.routers)


def _carrier(trace: Trace, path: Path) -> str:
    """The links whose names add to the routers', and the tunnels or the policy that lead there."""
    tunnels = [f"TE link {via}" for via in path.via if via not in trace.network.all_link_index]
    tunnels += [f"LSP {path.lsp}"] if path.lsp else []
    tunnels += [f"policy {path.policy}"] if path.policy else []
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
    paths = _table(["Share", "Delay", "Routers", "Links"], rows, top)
    return "\n".join([f"{lead}: {', '.join(facts)}", *_policies(trace), paths])


def _policies(trace: Trace) -> Iterator[str]:
    for policy, state in trace.normal.policies.items():
        head = f" at {policy.source}" * (policy.source != trace.source)
        what = f"Policy {policy.name}{head}: {percent(policy.share)} via {', '.join(policy.via)}"
        why = "a waypoint is cut off" if state == "fallback" else "it cannot go on from there"
        yield what if state == "up" else f"{what}, but {why}, so it {_DOWN[state]}"


def _failure(trace: Trace, route: Route) -> list[str]:
    main = _routers(route.paths[0]) if route.paths else "cut off"
    delays = [
        _ms(trace, ms) if route.paths else "" for ms in (route.mean_delay, route.longest_delay)
    ]
    return [route.scenario.label, *delays, str(len(route.paths)), main]


def _policies_down(trace: Trace) -> Iterator[str]:
    """The failures that take a policy down, but for those that cut the pair off anyway."""
    failures = defaultdict(list)
    for route in trace.failures:
        for policy, state in route.policies.items():
            if route.paths and state not in ("up", trace.normal.policies.get(policy)):
                failures[policy.name, state].append(route.scenario.label)
    for (name, state), labels in failures.items():
        yield f"Policy {name} {_DOWN[state]} on failure of {listed(labels)}."


def paths_text(trace: Trace, baseline: Trace | None, top: int) -> str:
    """The paths, after those of the `baseline` of a what-if, then the failures that move them."""
    header = ["Failure", "Delay", "Longest", "Paths", "Main path"]
    failures = [_failure(trace, route) for route in trace.failures]
    gaps = trace.gaps + (baseline.gaps if baseline else [])
    return sections(
        _paths(baseline, "Baseline: ", top) if baseline else "",
        _paths(trace, "What-if: " if baseline else "", top),
        _table(header, failures, top) if failures else "",
        "\n".join(_policies_down(trace)),
        f"Some delays are unknown: {lacking(gaps)}." if gaps else "",
    )
