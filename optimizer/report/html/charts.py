"""Figures for plotly.js, as plain data."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...formats.lab_result import LabResult
from ...model import Floats
from ...planner import Evaluation
from ...planner.delays import comparable
from ..formatting import way

Figure = dict[str, Any]

BEFORE, AFTER, BOUND = "#d9730d", "#1f63a8", "#1b7f6b"
_INK, _GRID, _FULL = "#39434f", "#e8ecf1", "#8c0f3c"
_NAMED_FAILURES = 60  # beyond which their names do not fit under the bars
_MANY = 200  # values, from which a rank axis is logarithmic
_LONGEST_TICK = 16
# A curve of directions has so many of the busiest, and every tenth of the rest. A chart of failures
# has each side's worst.
_MOST_DIRECTIONS, _MOST_FAILURES = 2000, 1000
# Points of a scatter plot that are closer than this part of an axis are drawn as one.
_RESOLUTION = 1 / 100


def literal(text: str) -> str:
    """Text that plotly shows as it is, though it knows some HTML."""
    return html.escape(text, quote=False)


def axis(title: str, percent: bool = False, **more: Any) -> dict[str, Any]:
    """An axis in the house style."""
    style = {"gridcolor": _GRID, "zeroline": False, "linecolor": "#aab4c0", "automargin": True}
    numbers = {"tickformat": ".0%", "hoverformat": ".1%", "rangemode": "tozero"} if percent else {}
    return {"title": {"text": title, "standoff": 8}} | style | numbers | more


def figure(traces: Sequence[Figure], x: Figure, y: Figure, **layout: Any) -> Figure:
    """A figure in the house style."""
    style = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "margin": {"l": 56, "r": 12, "t": 30, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
    return {"data": traces, "layout": style | {"xaxis": x, "yaxis": y} | layout}


def full_line(highest: float) -> list[Figure]:
    """A line at 100%, if the chart comes near it."""
    line = {"color": _FULL, "width": 1, "dash": "dot"}
    shape = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": line}
    return [shape] if highest > 0.75 else []


def _colours(sides: dict[str, Evaluation]) -> list[tuple[str, Evaluation, str]]:
    colours = (BEFORE, AFTER)[-len(sides) :]
    return [(*side, colour) for side, colour in zip(sides.items(), colours, strict=True)]


def _highest(sides: dict[str, Evaluation]) -> float:
    return max(evaluation.worst_utilization for evaluation in sides.values())


def _rank_axis(title: str, count: int) -> dict[str, Any]:
    """Among hundreds, only a logarithmic scale leaves room for the few that matter."""
    return axis(f"{title} (log scale)", type="log", dtick=1) if count > _MANY else axis(title)


def left_out(evaluation: Evaluation) -> dict[str, str]:
    """What to say, by chart, where a network is too large for all of it to be drawn."""
    directions = len(evaluation.network.limited_directions) > _MOST_DIRECTIONS
    failures = len(evaluation.scenarios) > _MOST_FAILURES
    return {
        "utilization": f" Past {_MOST_DIRECTIONS:,}, every tenth direction is drawn." * directions,
        "failures": f" Each side's {_MOST_FAILURES:,} worst failures are drawn." * failures,
    }


def utilization_chart(sides: dict[str, Evaluation]) -> Figure:
    """Every direction's utilization, highest first."""
    traces: list[Figure] = []
    for title, evaluation, colour in _colours(sides):
        directions = evaluation.network.all_directions
        limited = np.array([direction.index for direction in evaluation.network.limited_directions])
        ranks = np.arange(len(limited))
        ranks = ranks[(ranks < _MOST_DIRECTIONS) | (ranks[::-1] % 10 == 0)]
        curves = {"no failure": evaluation.utilization_at(0)}
        if len(evaluation.scenarios) > 1:
            curves = {"worst case": evaluation.worst_by_direction} | curves
        for (case, used), dash in zip(curves.items(), ("solid", "dot"), strict=False):
            order = limited[np.argsort(-used[limited], kind="stable")[ranks]]
            traces.append(
                {
                    "name": f"{title}, {case}",
                    "x": (ranks + 1).tolist(),
                    "y": used[order].tolist(),
                    "text": [literal(way(directions[at])) for at in order],
                    "mode": "lines",
                    "line": {"color": colour, "dash": dash, "width": 2},
                    "hovertemplate": "%{text}: %{y}",
                }
            )
    x = _rank_axis("Link directions, busiest first", len(traces[0]["y"]))
    y = axis("Utilization", percent=True)
    return figure(traces, x, y, shapes=full_line(_highest(sides)))


def failure_chart(sides: dict[str, Evaluation]) -> Figure | None:
    """The peak in each scenario, in the order of the first side. `customdata` is the scenario."""
    first = next(iter(sides.values()))
    order, scenarios = first.ranking, first.scenarios
    if len(order) == 1:
        return None
    worst = {row for side in sides.values() for row in side.ranking[:_MOST_FAILURES]}
    ranks = [rank for rank, row in enumerate(order, 1) if row in worst]
    order = [row for row in order if row in worst]
    few = len(order) <= _NAMED_FAILURES
    traces = [
        {
            "name": title,
            "x": ranks,
            "y": evaluation.peaks[order].tolist(),
            "customdata": order,
            "text": [
                literal(f"{scenarios[row].label}, on {way(evaluation.busiest(row))}")
                for row in order
            ],
            "textposition": "none",
            "marker": {"color": colour},
            "hovertemplate": "%{y}: %{text}",
        }
        | ({"type": "bar"} if few else {"mode": "markers", "marker": {"color": colour, "size": 5}})
        for title, evaluation, colour in _colours(sides)
    ]
    x = _rank_axis("Failures, worst first", len(order)) | {"showgrid": False}
    if few:
        ticks = [literal((scenarios[row].name or "none")[:_LONGEST_TICK]) for row in order]
        x |= {"tickvals": ranks, "ticktext": ticks, "tickangle": -60}
        x["tickfont"] = {"size": 10}
    y = axis("Peak utilization", percent=True)
    return figure(traces, x, y, shapes=full_line(_highest(sides)), bargap=0.25)


def _against(
    x: Floats, y: Floats, name: Callable[[int], str], titles: tuple[str, str], percent: bool = False
) -> Figure:
    """Points around the line on which both values are equal."""
    top = float(max(x.max(), y.max())) or 1.0
    column, row = (np.rint(values / (top * _RESOLUTION)).astype(np.uint16) for values in (x, y))
    cells = column * (row.max() + 1) + row
    _, shown, counts = np.unique(cells, return_index=True, return_counts=True)
    points = {
        "x": x[shown].tolist(),
        "y": y[shown].tolist(),
        "text": [
            literal(name(point)) + (f" and {count - 1} more nearby" if count > 1 else "")
            for point, count in zip(shown, counts, strict=True)
        ],
        "mode": "markers",
        "marker": {"color": AFTER, "size": 5, "opacity": 0.55},
        "hovertemplate": "%{text}: %{x} → %{y}<extra></extra>",
    }
    line = {"color": "#8793a1", "width": 1}
    equal = {"type": "line", "x0": 0, "y0": 0, "x1": top, "y1": top, "line": line, "layer": "below"}
    more = {} if percent else {"hoverformat": ".2f", "rangemode": "tozero"}
    across, up = (axis(title, percent, **more) for title in titles)
    return figure([points], across, up, shapes=[equal])


def delay_chart(sides: dict[str, Evaluation]) -> Figure | None:
    """Each pair's expected delay with no failure: after against before, or else highest first."""
    first = next(iter(sides.values()))
    pairs = comparable([side.delays for side in sides.values()])[0]
    if not pairs.any():
        return None
    ends, places = list(first.network.end_index), np.flatnonzero(pairs)
    delays = [side.delays.tables[0].take(places) for side in sides.values()]

    def name(pair: int) -> str:
        return " > ".join(ends[end] for end in divmod(places[pair], len(ends)))

    if len(sides) == 2:
        return _against(delays[0], delays[1], name, ("Before (ms)", "After (ms)"))
    ranks = np.unique(np.linspace(0, len(places) - 1, 1000).astype(int))
    shown = np.argsort(-delays[0], kind="stable")[ranks]
    curve = {
        "x": (ranks + 1).tolist(),
        "y": delays[0][shown].tolist(),
        "text": [literal(name(pair)) for pair in shown],
        "mode": "lines",
        "line": {"color": AFTER},
        "hovertemplate": "%{text}: %{y:.2f} ms<extra></extra>",
    }
    return figure([curve], axis("Pairs, slowest first"), axis("Delay (ms)", rangemode="tozero"))


def lab_chart(lab: LabResult) -> Figure:
    """What the lab's routers carried against what the model predicted."""
    titles = "Predicted", "Measured"
    return _against(lab.predicted, lab.measured, lab.names.__getitem__, titles, percent=True)
