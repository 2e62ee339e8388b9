"""An optimization as text."""

from ...model import Plan
from ...planner.evaluation import Evaluation
from ...planner.optimization import Optimization
from ..formatting import counted, percent, sections, table, way
from .evaluation import comparison, heading, lost_traffic, under

_NO_GAP = 5e-4  # it would print as 0.0%
_CUT_IS_THE_LIMIT = 1.02  # times the bound: a plan this near it is held back by the cut


def _comparison(result: Optimization, baseline: Evaluation | None) -> str:
    chosen = (result.plan.options.get(key) for key in ("objective", "then"))
    objectives = [name for name in chosen if name not in (None, "max")]
    if baseline is None:
        return comparison({"Before": result.before, "After": result.after}, objectives)
    columns = {"Baseline": baseline, "What-if": result.before, "Optimized": result.after}
    return comparison(columns, objectives)


def _listing(title: str, header: list[str], rows: list[list[object]], top: int) -> str:
    if not rows:
        return ""
    more = f"\nand {len(rows) - top} more in the plan file" if len(rows) > top else ""
    return f"{title}\n{table(header, rows[:top], right='Was,New,Metric,Share,Gain')}{more}"


def _metrics(result: Optimization, top: int) -> str:
    plan, header = result.plan, ["Link", "From", "To", "Was", "New"]
    title = f"{counted(len(plan.metrics), 'metric')} changed"
    gains = {(g["link"], g["from"]): g["gain"] for g in plan.result.get("gains", ())}
    changes = sorted(plan.metrics, key=lambda c: -gains.get((c.link, c.source), 0))
    rows: list[list[object]] = [[c.link, c.source, c.target, c.was, c.metric] for c in changes]
    if gains:
        title += " (gain: what leaving that one change out would cost)"
        header.append("Gain")
        show = percent if plan.options["objective"] == "max" else "{:.4g}".format
        for row, change in zip(rows, changes, strict=True):
            gain = gains.get((change.link, change.source))
            row.append("" if gain is None else show(gain))
    return _listing(title + ":", header, rows, top) or "No metric changes."


def _tunnels(plan: Plan, top: int) -> str:
    te_links: list[list[object]] = [
        [te.name, te.source, te.target, te.metric, " ".join(te.links)] for te in plan.te_links
    ]
    lsps: list[list[object]] = [
        [lsp.name, lsp.source, lsp.target, percent(lsp.share), " ".join(lsp.links)]
        for lsp in plan.lsps
    ]
    return sections(
        _listing(
            f"{counted(len(te_links), 'TE link')}:",
            ["Name", "From", "To", "Metric", "Links"],
            te_links,
            top,
        ),
        _listing(
            f"{counted(len(lsps), 'LSP')}:", ["Name", "From", "To", "Share", "Links"], lsps, top
        ),
    )


def _bound(result: Optimization) -> str:
    found, after = result.plan.result, result.after
    if not found["lower_bound"]:
        return ""
    lines = [f"No routing can bring the peak below {percent(found['lower_bound'])}."]
    if found["objective_bound"] != found["lower_bound"]:
        value, floor = found["objective_value"], found["objective_bound"]
        lines.append(f"The objective is {value:.6g}, and cannot go below {floor:.6g}.")
    if found["gap"] is not None:
        met = found["gap"] < _NO_GAP
        lines[-1] += " This plan meets that." if met else f" The gap is {percent(found['gap'])}."
    if found["cut"] and after.worst_utilization <= found["lower_bound"] * _CUT_IS_THE_LIMIT:
        row = [scenario.name for scenario in after.scenarios].index(found["bound_failure"])
        ways = [way(after.network.direction(d["link"], d["from"])) for d in found["cut"]]
        lines.append(
            f"The limit is a cut: {under(after, row)}, that traffic has no way but over "
            f"{', '.join(ways)}. No metric can help; more capacity there can."
        )
    return "\n".join(lines)


def optimization_text(result: Optimization, top: int, baseline: Evaluation | None = None) -> str:
    """Before and after, beside any what-if's `baseline`; the bound; the first `top` changes."""
    return sections(
        heading(result.after),
        _comparison(result, baseline),
        _bound(result),
        _metrics(result, top),
        _tunnels(result.plan, top),
        lost_traffic(result.after, 5),
    )
