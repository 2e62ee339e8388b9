"""Ending the command at Ctrl-C: soon, without a word, and whatever it is in the middle of."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from io import StringIO
from types import FrameType
from typing import NoReturn

from ..interrupts import PRESSES_TO_ABANDON, Abandon
from .progress import Display

INTERRUPTED = 130  # the exit code

_GRACE = 1.0  # seconds for the command to unwind
_AGAIN = 0.05  # seconds, after which a press that Python has dropped is repeated


class CtrlC(Abandon):
    """Raises KeyboardInterrupt, so that scratch files go, and sees to it that the process ends.

    Compiled code does not return for that, and a library that is loading may drop it, or print it
    and raise something else. A `patient` command has things to undo: it is heard, and not hurried.
    """

    def __init__(self, display: Display) -> None:
        self.pressed = self.patient = False
        self._display = display

    def install(self) -> None:
        """Take over from Python's own handler. A background job goes on ignoring Ctrl-C."""
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return
        signal.signal(signal.SIGINT, self)
        sys.unraisablehook = self._dropped
        signals, wakeup = os.pipe()
        os.set_blocking(wakeup, False)
        signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        threading.Thread(target=self._watch, args=[signals], daemon=True).start()

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.pressed = True
        if not self.patient:
            sys.stderr = StringIO()
        raise KeyboardInterrupt

    def exit(self, code: int) -> NoReturn:
        """End the process. From here on, Ctrl-C only cuts short the wait for that."""
        if signal.getsignal(signal.SIGINT) is self:
            signal.signal(signal.SIGINT, lambda *_: _exit_now(code))
        if self.pressed and not self.patient:
            _exit_now(INTERRUPTED)
        sys.exit(code)

    def _dropped(self, lost: "sys.UnraisableHookArgs") -> None:
        if not isinstance(lost.exc_value, KeyboardInterrupt):
            sys.__unraisablehook__(lost)
            return
        threading.Timer(_AGAIN, os.kill, [os.getpid(), signal.SIGINT]).start()

    def _watch(self, signals: int) -> None:
        """Python writes each signal's number to this pipe at once, wherever the main thread is."""
        presses = 0
        while number := os.read(signals, 1):
            if number[0] != signal.SIGINT or self.patient:
                continue
            presses += 1
            self._display.note = "stopping"
            if signal.getsignal(signal.SIGINT) is self or presses >= PRESSES_TO_ABANDON:
                time.sleep(_GRACE)
                self._display.end()
                os._exit(INTERRUPTED)


def _exit_now(code: int) -> NoReturn:
    """Without waiting for threads, or for the finalizers of what is half loaded."""
    with suppress(OSError, RuntimeError, AttributeError):
        sys.stdout.flush()
    os._exit(code)
