"""Undoing a push from its journal."""

from pathlib import Path

from ..errors import CannotRunError, CheckFailedError, InputError, Mistake
from ..platforms.device import Device
from .fleet import Fleet, logins_for
from .interrupts import deferred_interrupt
from .inventory import Inventory
from .journal import Journal, holding, read_journal
from .settings import Settings
from .steps import Steps, check_metrics, state_of


def rollback(settings: Settings, hosts: Path | None = None, dry_run: bool = False) -> Journal:
    """Undo a journal's changes, last first. A dry run only reads their states into the journal."""
    if not settings.journal.exists():
        fix = "Run this where the push ran, or give its --journal"
        raise InputError(Mistake("there is no journal", fix, str(settings.journal)))
    with holding(settings.journal):
        journal = read_journal(settings.journal)
        touched = journal.touched
        platforms: dict[str, str | None] = {change.router: change.platform for change in touched}
        logins = logins_for(Inventory(hosts or journal.hosts), platforms, settings.password)
        fleet = Fleet(logins, journal.igp, settings.timeout)
        steps = Steps(journal, fleet, settings.pause)
        steps.settle_all()

        def look(device: Device) -> None:
            if obstacle := device.busy():
                raise CheckFailedError(f"{obstacle}. Try again when that is over")
            for change in (change for change in touched if change.router == device.name):
                change.state = state_of(device, change)
                check_metrics(device, change)

        fleet.survey(logins, look)
        journal.save()
        if not dry_run:
            with deferred_interrupt() as stopped:
                if problems := steps.backward(stopped):
                    raise CannotRunError("\n".join([*problems, "Run igptune rollback again"]))
        return journal
