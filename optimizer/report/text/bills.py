"""What to buy, as text and as a CSV file."""

import math
import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...formats.tables.table import write_table
from ...studies.bills import Bill, Members
from ...studies.purchases import Purchases
from ..formatting import counted, milliseconds, percent, percent_above, rate, sections, table, way
from .exits import shift_sentences

_WIDTH = 100  # of the lines of a command


def amount(members: Members, cost: float) -> str:
    """Money, in whatever currency links.csv has, or else capacity."""
    if members.priced:
        return f"{cost:,.{2 if members.cost[members.cost > 0].min() < 100 else 0}f}".removesuffix(
            ".00"
        )
    return rate(cost) if cost else "0"


def _bills(found: Purchases) -> dict[str, Bill]:
    plan = found.today.before.plan
    bills = {"Plan's metrics" if plan.changes else "Today's metrics": found.today}
    if found.savings:
        bills[f"With {counted(len(found.savings), 'change')}"] = found.best
    return bills


def _why_no_saving(found: Purchases) -> str:
    if found.bound and math.isclose(found.bound.cost, found.today.cost, rel_tol=1e-6):
        return " No routing needs less."
    if found.searched:
        return " No metric changes were found that lower that."
    plan = found.today.before.plan
    built = "tunnels" if plan.tunnels else "policies" if plan.policies else ""
    return built and f" No metrics were searched: they would outdate the plan's {built}."


def headline(found: Purchases) -> str:
    """What metric changes save, or else what there is to buy."""
    members, forecast, today = found.today.members, found.forecast, found.today
    goal = f"at or under {100 * members.limit:g}%"
    goal += f" through {forecast.names[-1]}" if forecast else ""
    if not today.added.any():
        lost = " But some traffic is cut off, as shown below." * bool(today.before.lost.any())
        return f"Nothing to buy: every link stays {goal}.{lost}"
    guessed = members.assumed[(today.added > 0) | (found.best.added > 0)].sum()
    note = f" That rests on {counted(int(guessed), 'assumed price')}." if guessed else ""

    def bill(cost: float) -> str:
        return f"{'costs' if members.priced else 'takes'} {amount(members, cost)}"

    if not found.savings:
        new = "" if members.priced else " of new capacity"
        return f"Keeping every link {goal} {bill(today.cost)}{new}.{note}{_why_no_saving(found)}"
    count, of = len(found.savings), "" if members.priced else " of upgrades"
    then = bill(found.best.cost) if found.best.added.any() else "needs no upgrade"
    return (
        f"{counted(count, 'metric change')} {'saves' if count == 1 else 'save'} "
        f"{amount(members, found.saving)}{of}, {percent(found.saving / today.cost)} of the bill.\n"
        f"Keeping every link {goal} then {then}, instead of {amount(members, today.cost)}."
    ) + note


def _cut_off(found: Purchases) -> str:
    count = int(np.count_nonzero(found.today.before.lost))
    text = f"No upgrade buys back the traffic that is cut off in {counted(count, 'scenario')}."
    return text if count else ""


def _totals(found: Purchases) -> str:
    members, priced = found.today.members, found.today.members.priced
    header = ["", *["Price"] * priced, "Capacity", "Members", "Links", "Peak after"]
    rows = [
        [
            title,
            *[amount(members, bill.cost)] * priced,
            rate(bill.capacity) if bill.capacity else "0",
            *(bill.added.sum(), np.count_nonzero(bill.added)),
            percent(bill.after.worst_utilization),
        ]
        for title, bill in _bills(found).items()
    ]
    notes = []
    if found.bound:
        least = ["Any routing, at least", amount(members, found.bound.cost)]
        rows.append([*least, *[""] * (len(header) - 2)])
        notes += [] if found.bound.finished else ["More --bound-time may raise that bound."]
    return "\n".join([table(header, rows, right=",".join(header)), *notes])


def _to_add(bill: Bill, link: int) -> str:
    count, due = bill.added[link], bill.due_of(link)
    if len(due) == 1:
        return f"+{count} {next(iter(due))}"
    return ", ".join(f"+{n} {name}" for name, n in due.items()) or (f"+{count}" if count else "")


def _links(found: Purchases) -> str:
    bills, today, members = _bills(found), found.today, found.today.members
    costs = [-bill.added * members.cost for bill in bills.values()]
    order = np.lexsort([*costs, *(added == 0 for added in reversed([*found.best.due.values()]))])
    bought = [link for link in order.tolist() if today.added[link] or found.best.added[link]]
    rows = []
    for link in bought:
        sizes = " / ".join(dict.fromkeys(map(rate, members.sizes[link])))
        price = "~" * int(members.assumed[link]) + amount(members, members.cost[link])
        peak, scenario = today.fullest(link)
        rows.append(
            [
                members.network.all_links[link].name,
                f"{members.today[link]} x {sizes}",
                *[price] * members.priced,
                *(_to_add(bill, link) for bill in bills.values()),
                *([] if found.forecast else [percent_above(peak, members.limit), scenario.label]),
            ]
        )
    worst = [] if found.forecast else ["Peak before", "When"]
    header = ["Link", "Has", *["Each"] * members.priced, *bills, *worst]
    right = ["Has", "Each", "Peak before", *([] if found.forecast else bills)]
    text = f"Members to add:\n{table(header, rows, right=','.join(right))}"
    if members.assumed[bought].any():
        text += "\n~ has no price in links.csv, and got the median price for its size."
    return text


def _quarters(found: Purchases) -> str:
    if not (forecast := found.forecast):
        return ""
    bills, members = _bills(found), found.today.members
    rows = [
        [
            name,
            f"+{percent(forecast.growth(step))}",
            *(amount(members, float(bill.due[name] @ members.cost)) for bill in bills.values()),
        ]
        for step, name in enumerate(forecast.names)
    ]
    header = ["Due", "Traffic", *bills]
    title = f"At {100 * forecast.rate:g}% a year, to have in service when each quarter begins"
    note = "\nThe metric changes count as made now." if found.savings else ""
    return f"{title}:\n{table(header, rows, right=','.join(header[1:]))}{note}"


def _changes(found: Purchases) -> str:
    if not found.savings:
        return ""
    members = found.today.members
    rows = [
        (
            way(members.network.direction(c.link, c.source)),
            c.was,
            c.metric,
            amount(members, saving) if saving > 0 else "keeps a limit",
        )
        for c, saving in found.savings.items()
    ]
    listing = table(["Link", "Was", "New", "Saves"], rows, right="Was,New,Saves")
    text = f"The metric changes (saves: how much higher the bill is without that one):\n{listing}"
    if (added := found.added_delay) is not None:
        text += f"\nWith no failure, no demand gets more than {milliseconds(added)} slower."
    return "\n".join([text, *shift_sentences(found.exit_shift)])


def _command(words: Sequence[str], changes: Sequence[str]) -> str:
    """One that a shell takes as it is printed."""
    lines = [f"  {shlex.join(words)}"]
    for change in (shlex.join(change.split(" ", 1)) for change in changes):
        if len(lines[-1]) + len(change) + 3 > _WIDTH:
            lines.append("   ")
        lines[-1] += f" {change}"
    return " \\\n".join(lines)


def bills_text(found: Purchases, check: Sequence[str], with_changes: bool) -> str:
    """The bills, and the command that begins with the words in `check`, to confirm one of them."""
    if not found.today.added.any():
        return _cut_off(found)
    bill = found.best if with_changes else found.today
    which = (
        "with the changes" if with_changes else "without the changes (add -o PLAN for the other)"
    )
    title = f"To confirm the bill {which}" if found.savings else "To confirm the bill"
    confirm = f"{title}:\n{_command(check, found.what_if(bill))}"
    return sections(
        _totals(found), _cut_off(found), _quarters(found), _changes(found), _links(found), confirm
    )


def write_bills_csv(found: Purchases, path: Path) -> None:
    """A row for each bill, link and quarter."""
    members = found.today.members
    header = ["bill", "link", "a", "b", "members", "add", "member_capacity"]
    header += ["price", "cost", "price_assumed", "due"]
    rows = []
    for title, bill in (("today", found.today), ("with_changes", found.best)):
        for at in np.flatnonzero(bill.added).tolist():
            link, price = members.network.all_links[at], float(members.cost[at])
            for due, count in (bill.due_of(at) or {"": int(bill.added[at])}).items():
                money = (
                    [price, price * count, bool(members.assumed[at])]
                    if members.priced
                    else [None] * 3
                )
                rows.append(
                    [
                        title,
                        link.name,
                        link.a,
                        link.b,
                        link.members,
                        count,
                        float(members.size[at]),
                        *money,
                        due,
                    ]
                )
    write_table(path, header, rows)
