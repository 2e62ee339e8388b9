"""Ctrl-C during a push or a rollback."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Let Ctrl-C wait until the router at hand is done. A second one does not wait."""
    asked = threading.Event()

    def first(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        log.warning("stopping after this router. Press Ctrl-C again to stop at once")

    main = threading.current_thread() is threading.main_thread()
    usual = signal.signal(signal.SIGINT, first) if main else None
    try:
        yield asked.is_set
    finally:
        if usual is not None:
            signal.signal(signal.SIGINT, usual)
    if asked.is_set():
        raise KeyboardInterrupt
