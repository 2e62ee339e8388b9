"""Rollouts, pushes and pulls as terminal text."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...configs.transition import DRAINING
from ...model import Network, Plan
from ...model.mistakes import listed
from ...push.journal import Change, Journal
from ...rollout.order import Rollout, Step
from ...rollout.states import Move
from ...studies.window import Window
from ..formatting import counted, percent, printable, sections, table, way
from .window import window_warnings

_ACTIONS = {
    "undrain": ("undrain", "drain"),
    "build": ("build {}", "remove {}"),
    "shift": ("change", "change back"),
    "clean": ("remove {}", "build {}"),
    "drain": ("drain", "undrain"),
}


Files = Mapping[Move, tuple[str, str]]  # of each step, and of its inverse


def order_text(
    rollout: Rollout,
    stages: Sequence[Move],
    files: Files | None = None,
    window: Window | None = None,
    plans: Sequence[Plan] = (),
) -> str:
    """The order, with the peak after each step. `stages` pairs each router with its stages.

    `plans` are the new and the previous one, which say what is built and removed.
    """
    kinds = ["tunnels"] * any(plan.tunnels for plan in plans)
    kinds += ["segment lists"] * any(plan.policies for plan in plans)
    built = " and ".join(kinds) or "tunnels"
    if any(stage in DRAINING for _, stage in stages):
        return sections(_window_text(rollout, stages, files or {}, built), window_warnings(window))

    def stage(name: str, action: str) -> str:
        routers = [router for router, own in stages if own == name]
        return f"{action} {', '.join(routers)}. That moves no traffic." if routers else ""

    rows = [
        (number, step.router, percent(step.peak), way(step.busiest), loops_text(step))
        for number, step in enumerate(rollout.steps, 1)
    ]
    header = ("Step", "Router", "Peak", "Busiest link", "May micro-loop")
    return sections(
        stage("build", f"First build the {built} on"),
        table(header, rows, right="Step,Peak") if rows else "",
        stage("clean", f"Last remove the old {built} from"),
        order_verdict(rollout),
    )


def _window_text(rollout: Rollout, stages: Sequence[Move], files: Files, built: str) -> str:
    """All steps up to the work and, if the plan drains, those of the way back."""
    steps = {(step.router, step.stage): step for step in rollout.steps}
    moves = [move for move in stages if move not in steps] + [m for m in steps if m in stages]
    moves.sort(key=lambda move: list(_ACTIONS).index(move[1]))
    peaks = [rollout.before]
    for move in moves:
        peaks.append(steps[move].peak if move in steps else peaks[-1])

    def row(number: int, move: Move, back: bool, peak: float) -> list[object]:
        file = [files[move][back]] if files else []
        return [number, move[0], _ACTIONS[move[1]][back].format(built), *file, percent(peak)]

    header = ["Step", "Router", "Action", *["File"] * bool(files), "Peak"]
    forth = [
        [*row(n, move, False, peaks[n]), *((way(s.busiest), loops_text(s)) if s else ("", ""))]
        for n, move in enumerate(moves, 1)
        for s in [steps.get(move)]
    ]
    parts = [table([*header, "Busiest link", "May micro-loop"], forth, right="Step,Peak")]
    if moves[-1][1] == "drain":
        back = [
            row(len(moves) + n, moves[-n], True, peaks[-n - 1]) for n in range(1, len(moves) + 1)
        ]
        parts += [
            "Then do the work. Afterwards, once every neighbour is back:",
            table(header, back, right="Step,Peak"),
        ]
        if moves[0][1] == "undrain":
            parts.append(
                "That restores the previous window. To end both, give this plan as --previous."
            )
        if files and any(stage in ("build", "clean") for _, stage in moves):
            parts.append(
                "Where several steps name one file, apply only that stage of it each time."
            )
    return sections(*parts, order_verdict(rollout))


def loops_text(step: Step) -> str:
    """Where a step may micro-loop, in a few words."""
    if not step.loops:
        return ""
    routers = listed((router for loop in step.loops for router in loop.routers), 3)
    targets = {loop.target for loop in step.loops}
    return f"{routers}, for {counted(len(targets), 'target') if len(targets) > 1 else min(targets)}"


def order_verdict(rollout: Rollout) -> str:
    """Whether the order stays within its limit."""
    ends = (
        f"Peak utilization with no failure: {percent(rollout.before)} before, "
        f"{percent(rollout.after)} after."
    )
    if rollout.safe:
        limit = "both" if rollout.allowed is None else percent(rollout.limit)
        return f"{ends} No step is worse than {limit}."
    if rollout.peak == rollout.after:
        return f"{ends} That is above {percent(rollout.limit)}."
    unproven = "The search used up its budget, so a lower order may exist."
    known = "No order is lower." if rollout.proven else unproven
    return f"{ends} In between it reaches {percent(rollout.peak)}. {known}"


def changes_text(changes: Sequence[Change]) -> str:
    """Each change: its metrics before and after, the lines that it sends, and their inverse."""
    parts = []
    for change in changes:
        lines = [f"{change.router} ({change.platform}): {change.stage}"]
        lines += [f"  {interface}: {old} -> {new}" for interface, old, new in change.metrics]
        lines += [f"  $ {line}" for line in change.do.shell.splitlines()]
        lines += [f"  | {line}" for line in change.do.config.splitlines()]
        if change.metrics or change.overload or change.policies or change.dropped_policies:
            lines += ["  Undone by:", *(f"  | {line}" for line in change.undo.config.splitlines())]
        parts.append("\n".join(lines))
    return sections(*parts)


def states_text(states: Mapping[str, str]) -> str:
    """Each router's state."""
    return table(("Router", "State"), states.items())


def unfinished_text(journal: Journal) -> str:
    """Each router's state when it was last read, and what to do about a push left halfway."""
    advice = "The push is unfinished. Run it again to resume it, or undo it with igptune rollback."
    return sections(states_text(journal.router_states()), advice)


def _rollback(journal: Path) -> str:
    return shlex.join(["igptune", "rollback", "--journal", str(journal)])


def way_back_text(journal: Path, window: Window | None) -> str:
    """How to come back from the window that a push has opened, and what to know before the work."""
    warnings = window_warnings(window)
    first = f". Before the work:\n{warnings}" if warnings else ", so the work can begin."
    return printable(
        f"The drain is in force and saved{first}\nDo not run igptune pull until it is undone. "
        f"After the work, come back with: {_rollback(journal)}"
    )


def undone_text(journal: Journal, earlier: Journal | None) -> str:
    """That a push is undone, and whether it only completed an earlier one of the same window."""
    text = "Every router that this push changed is back as it was"
    if earlier and earlier.drains and earlier.plan == journal.plan:
        text += f"\nThe rest of the window is from the push before it: {_rollback(earlier.path)}"
    return printable(text)


def nothing_to_undo_text(journal: Path, earlier: Journal | None) -> str:
    """That a journal's push is already undone, and which one may still be in force."""
    text = f"Nothing to undo: the push in {journal} is already undone, so no router was contacted"
    if earlier:
        text += f"\nThe push before it is not. To undo that one: {_rollback(earlier.path)}"
    return printable(text)


def pulled_text(old: Network, new: Network) -> str:
    """What a pull changes."""
    pairs = [
        *zip(old.routers, new.routers, strict=True),
        *zip(old.links, new.links, strict=True),
        (old.igp, new.igp),
    ]
    rows = [
        (getattr(now, "name", "IGP"), key, *("" if value is None else value for value in values))
        for was, now in pairs
        for key in vars(now)
        if (values := (vars(was)[key], vars(now)[key]))[0] != values[1]
    ]
    return table(("Name", "Column", "Was", "Now"), rows) if rows else ""
