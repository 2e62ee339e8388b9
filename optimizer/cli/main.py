"""The `igptune` command: registers the verbs, and turns errors into messages and exit codes."""

import atexit
import errno
import gc
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from ..errors import IgptuneError
from .output import say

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
_INTERRUPTED = 130

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"igptune {version('igptune')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find IGP metrics, TE links and LSPs that keep a backbone uncongested through failures,
    prove them on real routers in a lab, and push them safely.

    Exit codes: 0 done, 1 a check or constraint failed, 2 bad input or usage, 3 could not run.
    """


for _name in _COMMANDS:
    import_module(f".{_name}", __package__).register(app)


class _Messages(logging.Handler):
    """The library's notes and warnings, on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        if not say(prefix + record.getMessage(), sys.stderr):
            raise BrokenPipeError(errno.EPIPE, "the output was closed")


def _fail(message: str, code: int) -> None:
    say(f"error: {message}", sys.stderr)
    sys.exit(code)


def main() -> None:
    """Run the command line. Set IGPTUNE_DEBUG=1 to see a traceback instead of a message."""
    # Loading Numba makes many lasting objects, and sweeping them again and again slows a short run.
    gc.set_threshold(100_000)
    # Our dense products are small. On a busy machine, BLAS's threads make them five times slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)
    logger = logging.getLogger("igptune")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        app(prog_name="igptune")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except Exception as error:
        if os.environ.get("IGPTUNE_DEBUG"):
            raise
        if isinstance(error, IgptuneError):
            _fail(str(error), error.exit_code)
        _fail(
            f"unexpected {type(error).__name__}: {error}. "
            "Run again with IGPTUNE_DEBUG=1 and report the traceback",
            IgptuneError.exit_code,
        )
