"""A sweep as text and as a CSV file, and the rows that its page shares."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...formats.tables.table import write_table
from ...studies.sweep import Point, Sweep, figures
from ..formatting import percent, sections, table
from .delays import lacking
from .evaluation import heading, lost_traffic

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "max_utilization": ("No failure", percent),
    "worst_utilization": ("Worst case", percent),
    "at_rates": ("At the rates", percent),
    "objective_value": ("Objective", "{:.6g}".format),
    "mean_delay_ms": ("Mean delay", "{:.2f} ms".format),
    "longest_path_ms": ("Longest path", "{:.2f} ms".format),
    "changes": ("Changes", str),
    "te_links": ("TE links", str),
    "lsps": ("LSPs", str),
    "policies": ("Policies", str),
}


def sweep_rows(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """A header, then the figures with no plan and of each point. Idle columns are left out."""
    entries: dict[str, dict[str, Any]] = {"no plan": figures(sweep.before)}
    entries |= {sweep.parameter.show(point.value): point.to_json() for point in sweep.points}
    sides = sweep.before, *(point.after for point in sweep.points)
    for entry, side in zip(entries.values(), sides, strict=True):
        entry["at_rates"] = side and side.at_rates and side.at_rates.worst_utilization
    keys = [k for k in _COLUMNS if k == "changes" or any(e.get(k) for e in entries.values())]
    repeats = {"worst_utilization"} if len(sweep.before.scenarios) == 1 else set()
    if all(p.objective == p.after.worst_utilization for p in sweep.points if p.after):
        repeats.add("objective_value")
    keys = [key for key in keys if key not in repeats]
    rows = []
    for name, entry in entries.items():
        row = ["" if entry.get(key) is None else _COLUMNS[key][1](entry[key]) for key in keys]
        rows.append([name, row[0] or "not met", *row[1:]])
    return [sweep.parameter.title, *(_COLUMNS[key][0] for key in keys)], rows


def _offer(sweep: Sweep, point: Point) -> str:
    peak = percent(point.to_json()["worst_utilization"])
    return f"{sweep.parameter.show(point.value)} ms, with a peak of {peak}"


def findings(sweep: Sweep) -> Iterator[str]:
    """What the table comes down to."""
    met = [point for point in sweep.points if point.after]
    if sweep.lowest_delay is not None:
        yield f"The fastest paths take {sweep.lowest_delay:g} ms: nothing lower can be offered."
        bounded = [point for point in met if point.value is not None]
        fitting = [p for p in bounded if p.after and round(p.after.worst_utilization, 10) <= 1]
        if bounded:
            yield f"The lowest that was met is {_offer(sweep, bounded[0])}."
        if fitting and fitting[0] is not bounded[0]:
            yield f"The lowest without an overload is {_offer(sweep, fitting[0])}."
    if met and sweep.parameter.is_limit:
        enough = min(met, key=lambda point: round(point.objective or 0, 10))
        if enough is not met[-1]:
            value = sweep.parameter.show(enough.value)
            yield f"Nothing was gained beyond --{sweep.parameter.name} {value}."
    sides = filter(None, (sweep.before, *(point.after for point in met)))
    if gaps := [link for side in sides for link in side.delays.gaps]:
        yield f"Delay is unknown where it is not shown: {lacking(gaps)}."
    if sweep.before.at_rates:
        yield 'Peaks are over uncertain traffic. "At the rates" is the worst at its rates alone.'
    if sweep.interrupted:
        yield "The sweep was stopped early, so values are missing."


def sweep_text(sweep: Sweep) -> str:
    """The table, its findings, and why the loosest limit that was not met was not."""
    header, rows = sweep_rows(sweep)
    reasons = [point.reason for point in sweep.points if point.reason]
    return sections(
        heading(sweep.before),
        table(header, rows, right=",".join(header)),
        "\n".join(findings(sweep)),
        *reasons[-1:],
        lost_traffic(sweep.before, 5),
    )


def write_sweep_csv(sweep: Sweep, path: Path) -> None:
    """One row for each point, with the keys of the JSON output as columns. No limit is blank."""
    keys = [key for key in Point(None).to_json() if key not in ("value", "reason")]
    entries = (point.to_json() for point in sweep.points)
    rows = ([entry["value"], *map(entry.get, keys)] for entry in entries)
    write_table(path, [sweep.parameter.name, *keys], rows)
