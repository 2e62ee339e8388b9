"""The `igptune` process: its messages, progress and Ctrl-C, and from errors to exit codes."""

import atexit
import errno
import gc
import logging
import os
import sys

from ..errors import IgptuneError
from .ctrl_c import INTERRUPTED, CtrlC
from .output import flushed, say
from .progress import Display


class _Messages(logging.Handler):
    """The library's notes and warnings, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._stream = sys.stderr  # After Ctrl-C, only what the libraries print is dropped.

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        if not say(prefix + record.getMessage(), self._stream):
            raise BrokenPipeError(errno.EPIPE, "the output was closed")


def _prepare(debug: bool) -> None:
    # Loading Numba makes many lasting objects, and sweeping them again and again slows a short run.
    gc.set_threshold(100_000)
    # Our dense products are small. On a busy machine, BLAS's threads make them five times slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)
    logger = logging.getLogger("igptune")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    if not debug:
        # Without a handler here, Dask, Tornado and asyncio would print their own logs.
        logging.getLogger().addHandler(logging.NullHandler())


def _run(ctrl_c: CtrlC, debug: bool) -> int:
    """Run the command, and give its exit code."""
    try:
        from .app import app  # only now, so that Ctrl-C is seen to while it loads

        app(prog_name="igptune", obj=ctrl_c)
    except SystemExit as end:
        return int(end.code or 0)
    except Exception as error:
        expected = isinstance(error, IgptuneError)
        if ctrl_c.pressed and not expected:
            return INTERRUPTED
        if debug:
            raise
        advice = "Run again with IGPTUNE_DEBUG=1 and report the traceback"
        message = error if expected else f"unexpected {type(error).__name__}: {error}. {advice}"
        say(f"error: {message}", sys.stderr)
        return error.exit_code if isinstance(error, IgptuneError) else IgptuneError.exit_code
    return 0


def main() -> None:
    """Run the command line. Set IGPTUNE_DEBUG=1 to see tracebacks, and the libraries' logs."""
    debug, display = bool(os.environ.get("IGPTUNE_DEBUG")), Display()
    ctrl_c = CtrlC(display)
    try:
        ctrl_c.install()
        with display.showing():
            _prepare(debug)
            code = _run(ctrl_c, debug)
        ctrl_c.exit(code if flushed() else code or 1)
    except KeyboardInterrupt:
        ctrl_c.exit(INTERRUPTED)
