"""Undoing the changes of a journal, whatever else has moved or cannot be read."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.mistakes import listed
from ..platforms.device import Device
from ..platforms.session import RefusedError
from .in_force import InForce, in_force
from .journal import Change
from .mishaps import Mishaps
from .policies import policy_faults, renew_policies, renewing
from .proof import lost_neighbours
from .read_back import check_has, checked_state, readable_metrics
from .ssh import SilenceError, UnreachableError
from .steps import TOO_LATE, Steps, in_words, tunnel_faults

log = logging.getLogger(__name__)


def backward(
    steps: Steps, mishaps: Mishaps, stop_if_moved: bool = False, past_drains: bool = False
) -> list[str]:
    """Undo the changes, last first, until Ctrl-C, and return what went wrong.

    A stage is begun only when the later one is wholly undone: tunnels stay while any router
    may steer into them, and temporary metrics while a drain may be in force. With
    `past_drains`, a drain's config being back is enough.
    """
    problems = _undo_all(steps, mishaps, stop_if_moved, past_drains)
    if renewing(steps.journal.head_ends):
        steps.pause()
        renew_policies(steps.fleet, steps.journal.head_ends)
    return problems


def _undo_all(steps: Steps, mishaps: Mishaps, stop_if_moved: bool, past_drains: bool) -> list[str]:
    problems: list[str] = []
    moved: list[str] = []
    failed_stage = None
    for change in reversed(steps.journal.touched):
        if mishaps.pressed or failed_stage not in (None, change.stage):
            break
        if moved and stop_if_moved:
            return [*problems, f"stopped, as the network has moved: {listed(moved, 3)}"]
        try:
            log.info("%s: undoing %s", change.router, change.stage)
            steps.settle(change)
            try:
                doubt, moved = _undo(steps, change, prove=True)
            except SilenceError as silence:
                log.warning("%s: %s. Trying without the proof", change.router, silence)
                steps.settle(change)
                _undo(steps, change, prove=False)
                doubt, moved, steps.network = f"there was {silence}", [], None
            if change.moves_traffic:
                time.sleep(steps.fleet.settings.pause)
        except Exception as error:
            problems.append(f"{change.router}: {in_words(error)}")
            failed_stage, steps.network = change.stage, None
            continue
        if doubt:
            problems.append(f"{change.router}: its config is back, but {doubt}")
            if change.stage == "drain" and not past_drains:
                steps.note(change, "old", finished=False)
                failed_stage = change.stage
        if moved:
            log.warning("meanwhile, %s", listed(moved, 3))
    return problems


def _undo(steps: Steps, change: Change, prove: bool) -> tuple[str | None, list[str]]:
    """Undo one change, even where that cannot be proved.

    Returns why it is not proved, and what else has moved in the network.
    """
    with steps.locked(change, change.do) as device:
        state = checked_state(device, change, readable_metrics(device))
        before = None
        with _doubting():
            before = in_force(device) if prove else None
        if state != "old":
            if change.stage == "shift" and change.dropped:
                _await_dropped(steps, device, change)
            steps.note(change, "unknown", finished=False)
            device.commit(change.undo, change.do, steps.journal.timer)
            check_has(device, change.undo, "after the commit it still lacks")
        doubt, moved = _prove_undone(steps, device, change, before) if prove else (None, [])
        device.confirm()
        if state != "old":
            check_has(device, change.undo, TOO_LATE)
        steps.note(change, "old", finished=True)
        return doubt, moved


@contextmanager
def _doubting() -> Iterator[list[str]]:
    """Note why a look failed, even for a bug. What failed a push must not block its undo too."""
    doubts: list[str] = []
    try:
        yield doubts
    except UnreachableError:
        raise
    except Exception as error:
        doubts.append(in_words(error))


def _await_dropped(steps: Steps, device: Device, change: Change) -> None:
    """Traffic goes back to old tunnels once they carry it. One that stays down takes none."""
    try:
        steps.wait(lambda: tunnel_faults(device, change, change.dropped))
    except RefusedError as fault:
        log.warning("%s: %s", change.router, fault)
    up = [tunnel for tunnel in change.dropped if not device.tunnel_fault(*tunnel)]
    steps.wait(lambda: tunnel_faults(device, change, up, ldp=True))


def _prove_undone(
    steps: Steps, device: Device, change: Change, before: InForce | None
) -> tuple[str | None, list[str]]:
    prover, was, steps.network = steps.prover, steps.network, None
    was = prover.arcs(before) if was is None and before else was
    looks: list[InForce] = []

    def lacking() -> Iterator[str]:
        looks[:] = [in_force(device)]
        yield from prover.lacking(looks[0], change, "old")
        yield from policy_faults(device, change.dropped_policies)

    with _doubting() as doubts:
        steps.wait(lacking)
    if doubts:
        return doubts[0], []
    steps.network = prover.arcs(looks[0])
    steps.flooding |= prover.own(looks[0], change)
    moved = lost_neighbours(before, looks[0], change) if before else []
    if was is not None and steps.journal.names_te_links:
        moved += prover.moved(was, steps.network, but=steps.flooding)
    return None, moved
