"""`igptune init`: start from an example network."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..interrupts import uninterrupted


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the files.")],
    example: Annotated[
        str,
        typer.Option(
            "--example",
            metavar="NAME",
            help="small (6 routers, OSPF), backbone (12 routers of three vendors, IS-IS) or "
            "isp86 (a national ISP with two planes).",
        ),
    ] = "small",
) -> None:
    """Copy an example network to try out or to edit.

    Example: igptune init mynet --example backbone
    """
    from ..formats.network.examples import copy_example

    with uninterrupted():
        names = copy_example(example, folder)
    print(f"Wrote {', '.join(names)} to {folder}")
    print(f"Next: igptune evaluate {shlex.quote(str(folder))}")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(init)
