"""Rollouts as terminal text."""

from collections.abc import Sequence

from ..configs import Edit
from ..configs.limits import listed
from ..push.order import Rollout, Step
from .terminal import percent, sections, table, way


def order_text(rollout: Rollout, edits: Sequence[Edit]) -> str:
    """The order of the changes, with the peak utilization after each."""

    def stage(name: str, action: str) -> str:
        routers = [edit.host.router.name for edit in edits if edit.stage == name]
        return f"{action} {', '.join(routers)}. That moves no traffic." if routers else ""

    rows = [
        (number, step.router, percent(step.peak), way(step.busiest), _loops(step))
        for number, step in enumerate(rollout.steps, 1)
    ]
    header = ("Step", "Router", "Peak", "Busiest link", "May micro-loop")
    return sections(
        stage("build", "First build the tunnels on"),
        table(header, rows, right="Step,Peak") if rows else "",
        stage("clean", "Last remove the old tunnels from"),
        _verdict(rollout),
    )


def _loops(step: Step) -> str:
    if not step.loops:
        return ""
    routers = listed((router for loop in step.loops for router in loop.routers), 3)
    return f"to {listed((loop.target for loop in step.loops), 3)} between {routers}"


def _verdict(rollout: Rollout) -> str:
    ends = (
        f"Peak utilization with no failure: {percent(rollout.before)} before, "
        f"{percent(rollout.after)} after."
    )
    if rollout.safe:
        return f"{ends} No step is worse than both."
    known = "No order is lower." if rollout.proven else "No lower order was found."
    return f"{ends} In between it reaches {percent(rollout.peak)}. {known}"
