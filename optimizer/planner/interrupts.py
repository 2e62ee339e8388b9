"""Ctrl-C as a request to wrap up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

_PRESSES_TO_ABANDON = 3


class Interrupts:
    """While active, Ctrl-C sets `stop`, and breaks off only the work inside `breakable`.

    So the steps that turn the best setting into a plan are not lost to a second, impatient press.
    A third one abandons the run.
    """

    def __init__(self, stop: threading.Event) -> None:
        self._stop, self._presses, self._breakable = stop, 0, False
        self._installed = False

    def _press(self, *_: object) -> None:
        self._presses += 1
        self._stop.set()
        if (self._breakable and self._presses == 1) or self._presses >= _PRESSES_TO_ABANDON:
            raise KeyboardInterrupt

    @contextmanager
    def breakable(self) -> Iterator[None]:
        """Work that Ctrl-C ends at once, after which the run goes on."""
        self._breakable = True
        try:
            yield
        except KeyboardInterrupt:
            self._stop.set()
        finally:
            self._breakable = False

    def __enter__(self) -> "Interrupts":
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self._installed = usual and threading.current_thread() is threading.main_thread()
        if self._installed:
            signal.signal(signal.SIGINT, self._press)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)
