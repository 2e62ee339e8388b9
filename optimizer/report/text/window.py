"""A maintenance window as text."""

from collections.abc import Callable, Sequence
from itertools import groupby

from ...model.mistakes import listed
from ...studies.window import Busiest, Period, Window
from ..formatting import counted, percent, percent_above, rate, sections, table, way

_MOST_ROWS, _QUIETEST, _BUSIEST = 30, 12, 4  # of more periods than the first, only those are shown


def period_name(period: Period) -> str:
    """A row's title."""
    return "uncertain" if period.name is None else period.name or "at the rates"


def safety(window: Window, period: Period) -> str:
    """A row's verdict."""
    if not period.safe:
        return "NO"
    if period.safe_with_failure is False:
        return "only without a failure"
    return f"yes, but for {counted(len(window.exposed), 'failure')}" if window.exposed else "yes"


def _spans(periods: Sequence[Period], test: Callable[[Period], bool | None]) -> str:
    """Those that pass, with three or more in a row as 'first to last'."""
    spans: list[str] = []
    for passed, run in groupby(periods, test):
        names = [period_name(period) for period in run] if passed else []
        spans += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listed(spans, 3)


def _where(peak: Busiest, limit: float) -> str:
    return f"{way(peak.direction)} reaches {percent_above(peak.utilization, limit)}"


def _judged(period: Period) -> str:
    """What follows 'The work is', for one period."""
    limit, failed = period.limit, period.with_failure
    if period.lost:
        return f"NOT safe: it cuts off {rate(period.lost)}"
    if period.during.utilization >= period.prepared.utilization and not period.safe:
        return f"NOT safe: {_where(period.during, limit)}"
    if not period.safe:
        return f"NOT safe: before the drain, {_where(period.prepared, limit)}"
    if failed is None:
        return f"safe, at {percent(period.during.utilization)}; no further failure was tried"
    if period.safe_with_failure:
        return f"safe, also with one more failure, at {percent(failed.utilization)} or less"
    return (
        f"safe only if nothing else fails: without {failed.scenario.label}, {_where(failed, limit)}"
    )


def _in_periods(periods: Sequence[Period]) -> str:
    """The same for several."""

    def among(test: Callable[[Period], bool | None]) -> str:
        count = sum(bool(test(period)) for period in periods)
        if count in (0, len(periods)):
            return f"in all {len(periods)} periods" if count else "in NO period"
        return f"in {count} of {len(periods)} periods ({_spans(periods, test)})"

    safe, surely = among(lambda p: p.safe), among(lambda p: p.safe_with_failure)
    if not any(period.safe for period in periods):
        return f"safe {safe}"
    if periods[0].with_failure is None:
        return f"safe {safe}; no further failure was tried"
    if safe == surely:
        return f"safe {safe}, also with one more failure"
    return f"safe {safe}, and with one more failure {surely}"


def window_verdict(window: Window) -> str:
    """When the work is safe, in one sentence, and one more for uncertain traffic."""
    what = listed(drain.label for drain in window.plan.drains)
    named = [period for period in window.periods if period.name is not None]
    first = _in_periods(named) if len(named) > 1 else _judged(window.periods[0])
    text = f"At a limit of {percent(window.limit)}, work on {what} is {first}."
    if window.exposed and any(period.safe_with_failure for period in window.periods):
        count = counted(len(window.exposed), "failure")
        text = f"{text[:-1]}, except that {count} would cut traffic off."
    if named and len(named) < len(window.periods):
        text += f" With uncertain traffic it is {_judged(window.periods[-1])}."
    return text


def window_cautions(window: Window) -> list[str]:
    """What utilization does not show: traffic that stays, and that is cut off."""
    lines = [
        f"{rate(own)} starts or ends at {name}. No drain moves that, and it is lost while "
        f"{name} is down."
        for name, own in window.own_traffic.items()
    ]
    if window.exit_traffic:
        exits = listed(f"{e.link.name} ({rate(both)})" for e, both in window.exit_traffic.items())
        lines.append(
            f"The overload bit moves no traffic off an exit. Drain these in BGP too: {exits}."
        )
    if lost := max(period.lost for period in window.periods):
        lines.append(f"The work cuts off up to {rate(lost)} that has no other way.")
    if window.staying:
        ways = listed((f"{rate(load)} on {way(each)}" for each, load in window.staying), 4)
        highest = window.network.igp.max_metric
        lines.append(f"The drain does not move all traffic, even at metric {highest}: {ways}.")
    if window.exposed:
        failures = listed((f"{s.label} ({rate(lost)})" for s, lost in window.exposed), 3)
        count = counted(len(window.exposed), "failure")
        lines.append(
            f"During the work, {count} would cut off traffic that is safe today: {failures}."
        )
    if lines and len(window.rates) > 1:
        lines[-1] += " Such rates are the highest of any period."
    return lines


def window_warnings(window: Window | None) -> str:
    """For the engineer who is about to drain: the verdict unless it is good, and the cautions."""
    if window is None:
        return ""
    unsafe = not all(period.safe for period in window.periods)
    return "\n".join([window_verdict(window)] * unsafe + window_cautions(window))


def _table(window: Window) -> str:
    periods = window.periods
    by_load = sorted(range(len(periods)), key=lambda row: _failed(periods[row]).utilization)
    rows = by_load if len(periods) <= _MOST_ROWS else by_load[:_QUIETEST] + by_load[-_BUSIEST:]
    shown = [period for row, period in enumerate(periods) if row in rows or period.name is None]
    columns: dict[str, Callable[[Period], str]] = {}
    if len(periods) > 1:
        columns["Period"] = period_name
    columns["In service"] = lambda p: percent(p.today.utilization)
    if window.plan.changes:
        columns["Before the drain"] = lambda p: percent_above(p.prepared.utilization, p.limit)
    columns["Drained"] = lambda p: percent_above(p.during.utilization, p.limit)
    if len(window.scenarios) > 1:
        columns["One more failure"] = lambda p: percent_above(_failed(p).utilization, p.limit)
        columns["Which"] = lambda p: _failed(p).scenario.label
    columns["Safe"] = lambda p: safety(window, p)
    cells = [[cell(period) for cell in columns.values()] for period in shown]
    text = table(list(columns), cells, right="In service,Before the drain,Drained,One more failure")
    some = "\nThese are the quietest and the busiest periods. --json has all."
    return text + some * (len(shown) < len(periods))


def _failed(period: Period) -> Busiest:
    return period.with_failure or period.during


def window_text(window: Window | None) -> str:
    """The verdict, the peak of each state in each period, and the cautions."""
    if window is None:
        return ""
    return sections(
        f"{window_verdict(window)}\n{_table(window)}", "\n".join(window_cautions(window))
    )
