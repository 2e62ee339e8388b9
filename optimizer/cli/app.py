"""The verbs of the `igptune` command."""

from importlib import import_module
from typing import Annotated

import typer

from .ctrl_c import CtrlC

# Each module has `register(app)` and imports the library inside its commands, so --help is quick.
_COMMANDS = (
    "init",
    "import_",
    "pull",
    "traffic",
    "evaluate",
    "paths",
    "optimize",
    "sweep",
    "headroom",
    "report",
    "render",
    "lab",
    "push",
    "rollback",
)
# These have sessions to close or a lab to remove after Ctrl-C, however long that takes.
_PATIENT = "pull", "lab", "push", "rollback"

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"igptune {version('igptune')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find IGP metrics, TE links and LSPs that keep a backbone uncongested through failures,
    prove them on real routers in a lab, and push them safely.

    Exit codes: 0 done, 1 a check or constraint failed, 2 bad input or usage, 3 could not run.
    """
    if ctrl_c := context.find_object(CtrlC):
        ctrl_c.patient = context.invoked_subcommand in _PATIENT


for _name in _COMMANDS:
    import_module(f".{_name}", __package__).register(app)
