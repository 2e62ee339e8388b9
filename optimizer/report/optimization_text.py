"""An optimization as text."""

from ..planner import Evaluation, Optimization
from .evaluation_text import heading, lost_traffic
from .terminal import counted, percent, sections, table, way


def _column(evaluation: Evaluation, objectives: list[str]) -> dict[str, str]:
    column = {"Peak, no failure": percent(evaluation.max_utilization)}
    if len(evaluation.scenarios) > 1:
        column["Peak, worst case"] = percent(evaluation.worst_utilization)
        column["Worst failure"] = evaluation.worst_scenario.label
    column["Busiest link"] = way(evaluation.busiest(evaluation.ranking[0]))
    column |= {name: f"{evaluation.objectives[name]:.6g}" for name in objectives}
    delay = evaluation.delay_ms
    if delay["mean"] is not None:
        column["Delay, mean"] = f"{delay['mean']:.2f} ms"
        column["Delay, longest path"] = f"{delay['longest_path']:.2f} ms"
    return column


def _comparison(result: Optimization) -> str:
    chosen = (result.plan.options.get(key) for key in ("objective", "then"))
    objectives = [name for name in chosen if name not in (None, "max")]
    before, after = _column(result.before, objectives), _column(result.after, objectives)
    return table(["", "Before", "After"], [(key, before[key], after[key]) for key in before])


def _listing(title: str, header: list[str], rows: list[list[object]], top: int) -> str:
    if not rows:
        return ""
    more = f"\nand {len(rows) - top} more in the plan file" if len(rows) > top else ""
    return f"{title}\n{table(header, rows[:top], right='Was,New,Metric,Share,Gain')}{more}"


def _metrics(result: Optimization, top: int) -> str:
    rows: list[list[object]] = [
        [change.link, change.source, change.target, change.was, change.metric]
        for change in result.plan.metrics
    ]
    title = f"{counted(len(rows), 'metric')} changed:"
    return _listing(title, ["Link", "From", "To", "Was", "New"], rows, top) or "No metric changes."


def optimization_text(result: Optimization, top: int) -> str:
    """Before and after, and the first `top` changes of each kind."""
    return sections(
        heading(result.after),
        _comparison(result),
        _metrics(result, top),
        lost_traffic(result.after, 5),
    )
