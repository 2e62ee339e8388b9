"""A plan's changes as tables, each with what it buys."""

from typing import Any

from ...model import MetricChange, Network, Plan
from ...model.plan import Change
from ...routing.delays import has_delays
from ..formatting import counted, milliseconds, percent, points, sections, small_percent, table, way
from .consequences import Entry, named_way

_NOTHING = 1e-9


def relief(network: Network, relieves: Entry | None) -> str:
    """A direction's utilization without a change."""
    if relieves is None:
        return "no link's worst case is higher"
    return f"{percent(relieves['without'])} on {named_way(network, relieves)}"


class _Gains:
    """The last two columns of each table."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._options = network, plan.options
        self._entries: dict[tuple[str, str], Entry] = {
            (e["link"], e["from"]): e for e in plan.result["gains"]
        }
        self._entries |= {(e["name"], ""): e for e in plan.result["tunnel_gains"]}
        self._key = "excess_gain" if "target" in plan.result else "gain"

    def _entry(self, change: Change) -> Entry:
        key = (
            (change.link, change.source) if isinstance(change, MetricChange) else (change.name, "")
        )
        return self._entries.get(key, {})

    def order(self, change: Change) -> float:
        return float(-self._entry(change).get(self._key, -1))

    @property
    def meaning(self) -> str:
        what = "peak" if self._options["objective"] == "max" else "objective"
        what = "total excess" if self._key == "excess_gain" else what
        return f"gain: how much higher the {what} is without that one"

    def cells(self, change: Change) -> list[str]:
        entry = self._entry(change)
        if not entry:
            return ["", "not measured in time"]
        gain, relieves = entry[self._key], entry["relieves"]
        show = small_percent if self._options["objective"] == "max" else "{:.4g}".format
        shown = (
            "" if gain <= _NOTHING else points(gain) if self._key == "excess_gain" else show(gain)
        )
        if entry["needed_for"]:
            return [shown, f"breaks {entry['needed_for']}"]
        if not shown and entry.get("then_gain", 0) > _NOTHING:
            return [shown, f"{self._options['then']} is {entry['then_gain']:.4g} higher"]
        return [shown, relief(self._network, relieves)]


def changes_text(network: Network, plan: Plan, top: int) -> str:
    """The `top` changes of each kind in a plan from `optimize`, the largest gain first."""
    gains = _Gains(network, plan)
    times = {"Delay": "delay_ms", "Today": "today_ms"} if has_delays(network) else {}
    delays = {
        entry["name"]: [milliseconds(entry[key]) for key in times.values()]
        for kind in ("tunnels", "policies")
        for entry in plan.result["worse"][kind]
    }

    def listing(title: str, header: list[str], rows: dict[Any, list[object]], paths: bool) -> str:
        if not rows:
            return ""
        shown = [
            [*rows[c], *gains.cells(c), *([way(*network.walk(c.source, c.links))] if paths else [])]
            for c in sorted(rows, key=gains.order)[:top]
        ]
        header = [*header, "Gain", "Without it", *(["Path"] if paths else [])]
        more = f"\nand {len(rows) - top} more in the plan file" if len(rows) > top else ""
        cells = table(header, shown, right="Was,New,Metric,Share,Gain,Delay,Today")
        return f"{title} ({gains.meaning}):\n{cells}{more}"

    return sections(
        listing(
            f"{counted(len(plan.metrics), 'metric')} changed",
            ["Link", "Was", "New"],
            {c: [way(network.direction(c.link, c.source)), c.was, c.metric] for c in plan.metrics},
            False,
        )
        or "No metric changes.",
        listing(
            counted(len(plan.te_links), "TE link"),
            ["Name", "Metric", *times],
            {t: [t.name, t.metric, *delays[t.name]] for t in plan.te_links},
            True,
        ),
        listing(
            counted(len(plan.lsps), "LSP"),
            ["Name", "Share", *times],
            {t: [t.name, percent(t.share), *delays[t.name]] for t in plan.lsps},
            True,
        ),
        listing(
            counted(len(plan.policies), "policy"),
            ["Name", "From", "Via", "To", "Share", *times],
            {
                p: [p.name, p.source, ", ".join(p.via), p.target, percent(p.share), *delays[p.name]]
                for p in plan.policies
            },
            False,
        ),
    )
