"""A sweep as a page with its charts."""

from ...studies.sweep import Sweep
from ..text.evaluation import scope
from ..text.sweep import findings, sweep_rows
from .charts import AFTER, BEFORE, BOUND, Figure, axis, figure, full_line
from .page import page


def _chart(sweep: Sweep, curves: dict[str, tuple[str, str]], y: Figure) -> Figure:
    """Values stand evenly apart, as they tend to double and may end in "none"."""
    values = [sweep.parameter.show(point.value) for point in sweep.points]
    traces = [
        {
            "name": name,
            "x": values,
            "y": [point.to_json()[key] for point in sweep.points],
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2},
        }
        for name, (key, colour) in curves.items()
    ]
    x = axis(sweep.parameter.title, type="category", categoryarray=values, showgrid=False)
    return figure(traces, x, y, hovermode="x unified", showlegend=True)


def _peak_chart(sweep: Sweep) -> Figure:
    curves = {"No failure": ("max_utilization", AFTER)}
    if len(sweep.before.scenarios) > 1:
        curves = {"Worst case": ("worst_utilization", BEFORE)} | curves
    chart = _chart(sweep, curves, axis("Peak utilization", percent=True))
    peaks = [point.after.worst_utilization for point in sweep.points if point.after]
    chart["layout"]["shapes"] = full_line(max(peaks, default=0))
    bounds = [point.plan.result.get("lower_bound") or 0 for point in sweep.points if point.plan]
    if any(bounds):
        line = {"color": BOUND, "width": 1.5, "dash": "dash"}
        flat = {"y": [min(filter(None, bounds))] * len(sweep.points), "mode": "lines", "line": line}
        chart["data"].append(chart["data"][0] | flat | {"name": "Bound on the worst case"})
    return chart


def sweep_html(sweep: Sweep, what_if: str = "") -> str:
    """The findings, the charts and the table. `what_if` says how the network was changed."""
    charts = {"peaks": _peak_chart(sweep)}
    if any(point.to_json()["mean_delay_ms"] is not None for point in sweep.points):
        curves = {"Longest path": ("longest_path_ms", BEFORE), "Mean": ("mean_delay_ms", AFTER)}
        charts["delay"] = _chart(
            sweep, curves, axis("Delay (ms)", rangemode="tozero", hoverformat=".2f")
        )
    header, rows = sweep_rows(sweep)
    return page(
        "sweep.html.j2",
        (),
        {"charts": charts},
        title=f"{sweep.before.network.name}: --{sweep.parameter.name}",
        scope=scope(sweep.before),
        what_if=what_if,
        findings=list(findings(sweep)),
        charts=charts,
        header=header,
        rows=rows,
    )
