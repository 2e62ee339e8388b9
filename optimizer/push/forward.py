"""Making the changes of a journal, one router at a time, each proved before it is confirmed."""

import logging
from collections.abc import Iterator

from ..model.mistakes import listed
from ..platforms.device import Device
from ..platforms.session import RefusedError
from ..progress import tracked
from .in_force import InForce, in_force
from .journal import Change
from .mishaps import Mishaps
from .policies import policy_faults
from .proof import Arc, Arcs, adjacencies, lost_neighbours
from .read_back import check_has, checked_state
from .steps import TOO_LATE, Steps, in_words, tunnel_faults

log = logging.getLogger(__name__)


def forward(steps: Steps, mishaps: Mishaps) -> str | None:
    """Make each change that is not made yet, until Ctrl-C or a failure, which is returned."""
    changes = steps.journal.changes
    for number, change in enumerate(tracked("changing the routers", changes), 1):
        if change.state == "new" and change.finished:
            continue
        if not (mishaps.pressed or mishaps.failure or steps.unsaved):
            log.info("%d/%d %s: %s", number, len(changes), change.router, change.stage)
        if mishaps.pressed or mishaps.failure or steps.unsaved:
            break
        try:
            _make(steps, change)
        except Exception as error:
            return f"{change.router}: {in_words(error)}"
        log.info("  confirmed: the link-state database is as planned")
    return mishaps.failure or steps.unsaved


def _make(steps: Steps, change: Change) -> None:
    """Lock, look, commit with a timer, prove, and confirm."""
    with steps.locked(change, change.undo) as device:
        before = _arrived(steps, device, change)
        metrics = {name: found.metric for name, found in before.interfaces.items()}
        state = checked_state(device, change, metrics)
        if state != "new":
            if change.stage == "shift":
                steps.wait(lambda: tunnel_faults(device, change, change.tunnels, ldp=True))
                steps.wait(lambda: policy_faults(device, change.policies, steered=False))
            if change.finished:
                change.neighbours = adjacencies(before, change.interfaces)
            was = change.state, change.finished
            steps.note(change, "unknown", finished=False)
            if steps.unsaved:
                change.state, change.finished = was
                raise RefusedError(f"not changed, because of {steps.unsaved}")
            device.commit(change.do, change.undo, steps.journal.timer)
            check_has(device, change.do, "after the commit it still lacks")
        _prove(steps, device, change, before)
        device.confirm()
        if state != "new":
            check_has(device, change.do, TOO_LATE)
        steps.note(change, "new", finished=True)


def _arrived(steps: Steps, device: Device, change: Change) -> InForce:
    """A look at the router, once the last step has reached it. Nothing else may have."""
    look, prover = in_force(device), steps.prover
    known = prover.arcs(look) if steps.network is None else steps.network
    if not prover.moved(known, prover.arcs(look)):
        return look
    # After a push that was cut short, the router's own change may be on its way too.
    own = set() if change.finished else prover.own(look, change)

    def behind() -> Iterator[str]:
        nonlocal look
        look, moved = _look(steps, device, known, but=own | steps.flooding)
        _refuse(moved)
        if prover.moved(known, prover.arcs(look), but=own):
            yield "the last step has not reached its link-state database"

    steps.wait(behind)
    return look


def _prove(steps: Steps, device: Device, change: Change, before: InForce) -> None:
    """Wait until the change is in force. A lost neighbour, or any other move, ends the wait."""
    prover = steps.prover
    was, own = prover.arcs(before), prover.own(before, change)
    steps.network, steps.flooding = was, own

    def lacking() -> Iterator[str]:
        look, moved = _look(steps, device, was, but=own)
        steps.network = prover.arcs(look)
        if lost := lost_neighbours(before, look, change):
            raise RefusedError(lost[0])
        _refuse(moved)
        yield from prover.lacking(look, change, "new")
        yield from tunnel_faults(device, change, change.tunnels)
        yield from policy_faults(device, change.policies)

    steps.wait(lacking)
    if change.moves_traffic:
        steps.pause(steps.fleet.settings.pause)
        steps.wait(lacking)


def _look(steps: Steps, device: Device, known: Arcs, but: set[Arc]) -> tuple[InForce, list[str]]:
    """A look, and what else has moved. That takes two: an LSP's fragments arrive one by one."""
    look = in_force(device)
    if steps.prover.moved(known, steps.prover.arcs(look), but):
        steps.pause()
        look = in_force(device)
    return look, steps.prover.moved(known, steps.prover.arcs(look), but)


def _refuse(moved: list[str]) -> None:
    if moved:
        raise RefusedError(f"the network has moved, and not by this push: {listed(moved, 3)}")
