"""Undoing a push from its journal."""

import logging
import shlex
from collections import Counter
from pathlib import Path

from ..errors import CannotRunError, CheckFailedError, InputError, Mistake
from ..model.mistakes import listed
from ..platforms.device import Device
from ..platforms.session import RefusedError, UnreadableError
from .backward import backward
from .fleet import Fleet, logins_for
from .in_force import in_force
from .inventory import Inventory
from .journal import Change, Journal, holding, read_journal
from .mishaps import deferred
from .policies import renewing
from .proof import adjacencies
from .read_back import checked_state, readable_metrics
from .settings import LONGEST_TIMER, TIMER_MARGIN, Settings
from .steps import Steps

log = logging.getLogger(__name__)


class Rollback:
    """The undoing of the push in a journal, which is `journal` once it has been opened."""

    journal: Journal | None = None

    def __init__(
        self, settings: Settings, hosts: Path | None = None, timer: int | None = None
    ) -> None:
        if timer is not None and not TIMER_MARGIN <= timer <= LONGEST_TIMER:
            raise InputError(f"--timer must be from {TIMER_MARGIN} to {LONGEST_TIMER}")
        if not settings.journal.exists():
            fix = "Run this where the push ran, or give its --journal"
            raise InputError(Mistake("there is no journal", fix, str(settings.journal)))
        self._settings, self._hosts, self._timer = settings, hosts, timer

    def run(self, dry_run: bool = False, allow_down: bool = False) -> dict[str, str]:
        """Undo the changes, last first, and give the state of each router that was read.

        A dry run only reads their states into the journal. No drain is ended while a neighbour
        that it had is gone, unless `allow_down` is given.
        """
        settings = self._settings
        with holding(settings.journal), deferred() as mishaps:
            self.journal = journal = read_journal(settings.journal)
            if not (touched := journal.touched):
                return {}
            platforms: dict[str, str | None] = {c.router: c.platform for c in touched}
            inventory = Inventory(self._hosts or journal.hosts)
            routers = {**renewing(journal.head_ends), **platforms}
            fleet = Fleet(logins_for(inventory, routers, settings.password), journal.igp, settings)
            steps = Steps(journal, fleet)

            def look(device: Device) -> None:
                if obstacle := device.busy():
                    raise CheckFailedError(f"{obstacle}. Try again when that is over")
                for change in (change for change in touched if change.router == device.name):
                    change.state = checked_state(device, change, readable_metrics(device))
                    if change.stage == "drain":
                        _check_neighbours(device, change, allow_down or dry_run)
                if dry_run:
                    in_force(device)

            try:
                steps.settle_all()
                fleet.survey(platforms, look)
            except (CannotRunError, CheckFailedError) as error:
                if journal.drains:
                    error.args = (f"{error}\nNo router was changed. {_window_left(journal)}",)
                raise
            journal.timer = self._timer or journal.timer
            steps.save()
            problems = [] if dry_run else backward(steps, mishaps, True, allow_down)
            for line in steps.about_the_journal():
                log.warning("%s", line)
            if problems:
                raise CannotRunError("\n".join([*problems, what_is_left(journal)]))
            if mishaps.pressed and journal.touched:
                raise KeyboardInterrupt
            return {n: state for n, state in journal.router_states().items() if n in platforms}


def _check_neighbours(device: Device, drain: Change, allow_down: bool) -> None:
    """Refuse to bring traffic back to a router, or to links, that the work has left down."""
    ports = drain.interfaces if drain.overload else [name for name, _, _ in drain.metrics]

    def counted(neighbours: list[str]) -> Counter[str]:
        """By interface, as a router that was replaced may have another ID."""
        return Counter(port for each in neighbours if (port := each.rpartition(" on ")[2]) in ports)

    try:
        silent = counted(drain.neighbours) - counted(adjacencies(in_force(device), ports))
        problem = silent and f"it has not got its neighbours back on {listed(silent)}"
    except (RefusedError, UnreadableError) as error:
        problem = f"its neighbours cannot be seen: {error}"
    if problem and not allow_down:
        fix = "Try again when the work is over, or give --allow-down to end the drain all the same"
        raise CheckFailedError(f"{problem}. {fix}")
    if problem:
        log.warning("%s: %s", device.name, problem)


def _window_left(journal: Journal) -> str:
    """What is still in force of a window."""
    drained = [change.router for change in journal.drains if change.state != "old"]
    shifted = [change.router for change in journal.touched if change.stage == "shift"]
    parts = [f"the drain on {listed(drained)}"] * bool(drained)
    parts += [f"the temporary changes on {listed(shifted)}"] * bool(shifted)
    return f"Still in force: {', and '.join(parts) or 'nothing'}"


def what_is_left(journal: Journal) -> str:
    """The last line of an undo that did not wholly succeed."""
    if left := [change.router for change in journal.touched]:
        command = shlex.join(["igptune", "rollback", "--journal", str(journal.path)])
        return f"Not undone: {listed(left)}. When that is mended, run {command}"
    return "Every config is back, but not all of that could be proved. Check those routers"
