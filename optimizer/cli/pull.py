"""`igptune pull`: live values into a network folder."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ..interrupts import uninterrupted
from .options import NetworkArgument
from .push import (
    JOURNAL,
    AskPasswordOption,
    HostsOption,
    TimeoutOption,
    TranscriptsOption,
    password,
)


def pull(
    folder: NetworkArgument,
    hosts: HostsOption,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write a new folder instead."),
    ] = None,
    timeout: TimeoutOption = 60,
    ask_password: AskPasswordOption = False,
    transcripts: TranscriptsOption = None,
) -> None:
    """Read metrics, interfaces, addresses, loopbacks and SIDs from the routers into the network.

    Example: igptune pull backbone --hosts backbone/hosts.yaml
    """
    from ..formats.network.folder import read_network
    from ..push import pull as pulling
    from ..push.journal import drains_in_force
    from ..push.settings import Settings
    from ..report.formatting import sections
    from ..report.text.push import pulled_text

    settings = Settings(password=password(ask_password), timeout=timeout, transcripts=transcripts)
    network = read_network(folder)
    pulling.check_destination(folder, output)
    live = pulling.pull(network, hosts, settings)
    if drains_in_force(JOURNAL, network.name) and live != network:
        logging.getLogger(__name__).warning(
            "%s has a drain in force, so the files get that and its temporary metrics. Come back "
            "with igptune rollback, and then pull again",
            JOURNAL,
        )
    with uninterrupted():
        written = pulling.save(network, live, folder, output)
    kept = "" if output else ", with a numbered .bak copy of each file that was there"
    summary = f"Wrote {', '.join(written)} in {output or folder}{kept}"
    print(sections(pulled_text(network, live), summary if written else "The files are up to date"))


def register(app: typer.Typer) -> None:
    app.command()(pull)
