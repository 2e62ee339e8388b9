"""Ctrl-C as a request to wrap up, for work that has something to keep.

An exception at an arbitrary moment can be lost in Numba's callbacks, or come out as another one.
So such work is not broken off. It looks at an event, as every clock and deadline does.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from types import FrameType

PRESSES_TO_ABANDON = 3

_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class Abandon:
    """A handler that does what Python's own does, so that `wrapping_up` may stand in for it."""

    def __call__(self, number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt


@contextmanager
def stopping_at(stop: threading.Event) -> Iterator[None]:
    """Make this the event that `wrapping_up` gives, and that deadlines look at, in this thread."""
    token = _STOP.set(stop)
    try:
        yield
    finally:
        _STOP.reset(token)


@contextmanager
def wrapping_up() -> Iterator[threading.Event]:
    """Within the block, Ctrl-C only sets the event. A third, impatient press abandons the work.

    The event is that of a block around this one, if there is any.
    """
    event, presses = _STOP.get() or threading.Event(), 0
    usual = signal.getsignal(signal.SIGINT)

    def press(number: int, frame: FrameType | None) -> None:
        nonlocal presses
        presses += 1
        event.set()
        if presses >= PRESSES_TO_ABANDON and callable(usual):
            usual(number, frame)

    with stopping_at(event), ExitStack() as undo:
        raises = usual is signal.default_int_handler or isinstance(usual, Abandon)
        if raises and threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGINT, usual)
            signal.signal(signal.SIGINT, press)
        yield event


def asked_to_stop() -> bool:
    """Whether this thread's work is to wrap up now."""
    stop = _STOP.get()
    return stop is not None and stop.is_set()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect after the block, as for files that belong together."""
    with stopping_at(threading.Event()), wrapping_up() as stop:
        yield
    if stop.is_set():
        raise KeyboardInterrupt
