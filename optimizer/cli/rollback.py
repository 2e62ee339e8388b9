"""`igptune rollback`: undo a push."""

from pathlib import Path
from typing import Annotated

import typer

from .push import (
    JOURNAL,
    AskPasswordOption,
    JournalOption,
    PauseOption,
    TimeoutOption,
    password,
    showing_states,
)


def rollback(
    journal: JournalOption = JOURNAL,
    hosts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A hosts file, instead of the push's.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only read and show each router's state.")
    ] = False,
    pause: PauseOption = 5,
    timeout: TimeoutOption = 60,
    ask_password: AskPasswordOption = False,
) -> None:
    """Undo the last push, whether it was finished or not, in reverse order.

    Example: igptune rollback --journal igptune-journal.json
    """
    from ..push.rollback import rollback as roll_back
    from ..push.settings import Settings
    from ..report.text.push import journal_text

    settings = Settings(journal, password(ask_password), timeout, pause)
    with showing_states(journal):
        print(journal_text(roll_back(settings, hosts, dry_run)))
    if not dry_run:
        print("\nEvery router is back as it was")


def register(app: typer.Typer) -> None:
    app.command()(rollback)
