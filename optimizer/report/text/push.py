"""Rollouts, pushes and pulls as terminal text."""

from collections.abc import Sequence

from ...model import Network
from ...model.mistakes import listed
from ...push.journal import Change, Journal
from ...rollout.order import Rollout, Step
from ..formatting import percent, sections, table, way


def order_text(rollout: Rollout, stages: Sequence[tuple[str, str]]) -> str:
    """The order, with the peak after each step. `stages` pairs each router with its stages."""

    def stage(name: str, action: str) -> str:
        routers = [router for router, own in stages if own == name]
        return f"{action} {', '.join(routers)}. That moves no traffic." if routers else ""

    rows = [
        (number, step.router, percent(step.peak), way(step.busiest), loops_text(step))
        for number, step in enumerate(rollout.steps, 1)
    ]
    header = ("Step", "Router", "Peak", "Busiest link", "May micro-loop")
    return sections(
        stage("build", "First build the tunnels on"),
        table(header, rows, right="Step,Peak") if rows else "",
        stage("clean", "Last remove the old tunnels from"),
        order_verdict(rollout),
    )


def loops_text(step: Step) -> str:
    """Where a step may micro-loop, in a few words."""
    if not step.loops:
        return ""
    routers = listed((router for loop in step.loops for router in loop.routers), 3)
    return f"to {listed((loop.target for loop in step.loops), 3)} between {routers}"


def order_verdict(rollout: Rollout) -> str:
    """Whether the order stays at or below the worse of its ends."""
    ends = (
        f"Peak utilization with no failure: {percent(rollout.before)} before, "
        f"{percent(rollout.after)} after."
    )
    if rollout.safe:
        return f"{ends} No step is worse than both."
    known = "No order is lower." if rollout.proven else "No lower order was found."
    return f"{ends} In between it reaches {percent(rollout.peak)}. {known}"


def changes_text(changes: Sequence[Change]) -> str:
    """Each change: its metrics before and after, then the lines that the router is sent."""
    parts = []
    for change in changes:
        lines = [f"{change.router} ({change.platform}): {change.stage}"]
        lines += [f"  {interface}: {old} -> {new}" for interface, old, new in change.metrics]
        lines += [f"  $ {line}" for line in change.do.shell.splitlines()]
        lines += [f"  | {line}" for line in change.do.config.splitlines()]
        parts.append("\n".join(lines))
    return sections(*parts)


def journal_text(journal: Journal) -> str:
    """Each router's state, and what to do if the push is left halfway."""
    advice = "The push is unfinished. Run it again to resume it, or undo it with igptune rollback."
    states = table(("Router", "State"), journal.router_states().items())
    return sections(states, advice if journal.open else "")


def pulled_text(old: Network, new: Network) -> str:
    """What a pull changes."""
    pairs = [
        *zip(old.routers, new.routers, strict=True),
        *zip(old.links, new.links, strict=True),
        (old.igp, new.igp),
    ]
    rows = [
        (getattr(now, "name", "IGP"), key, "" if vars(was)[key] is None else vars(was)[key], value)
        for was, now in pairs
        for key, value in vars(now).items()
        if value != vars(was)[key]
    ]
    return table(("Name", "Column", "Was", "Now"), rows) if rows else ""
