"""The tasks under way, on standard error: a bar on a terminal, and a line now and then in a log."""

import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate
from typing import Any, TextIO
from unicodedata import east_asian_width

from ..progress import Task, watched

_QUIET = 2.0  # seconds without output, after which progress shows
_LINE_EVERY = 10.0  # seconds between the lines of a log
_TICK = 0.2  # seconds
_LASTING = 1.0  # seconds, after which a task within another is named too
_BAR = 20  # columns
_ERASE = "\r\x1b[K"


def _lasting(tasks: Sequence[Task]) -> list[Task]:
    """Without the brief steps of a task, which would only flicker."""
    return [*tasks[:1], *(each for each in tasks[1:] if each.seconds >= _LASTING)]


def progress_line(tasks: Sequence[Task], seconds: float, bar: bool = False) -> str:
    """The time so far and the tasks, outermost first. Only the first share that is known shows."""
    parts, measured = [], False
    for each in tasks:
        text = each.name
        if not measured and (share := each.done) is not None:
            measured, full = True, int(share * _BAR)
            text += f" [{'#' * full:-<{_BAR}}]" * bar + f" {int(100 * share)}%"
        parts.append(f"{text}, {each.result}" if each.result else text)
    minutes, rest = divmod(int(seconds), 60)
    line = f"[{minutes}:{rest:02}] {': '.join(parts) or 'working'}"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)


class Display:
    """Shows progress from a thread of its own, whenever the command has been silent for a while.

    All that the command prints passes through it, so that the bar is out of the way first.
    The thread imports nothing, since the command may be in the middle of the same import.
    """

    def __init__(self) -> None:
        self.note = ""  # shown before the tasks
        self._stdout, self._stderr = sys.stdout, sys.stderr
        self._started = self._heard = time.monotonic()
        self._silence = _QUIET
        self._drawn = self._within_a_line = self._paused = False
        # A signal handler may print while the command does.
        self._lock, self._over = threading.RLock(), threading.Event()

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Show the tasks of this thread while the block lasts."""
        if not (self._stdout and self._stderr):
            yield
            return
        # These are never put back: after a broken pipe, Typer wraps them for the exit.
        sys.stdout, sys.stderr = _Stream(self._stdout, self), _Stream(self._stderr, self)
        with watched() as tasks:
            try:
                threading.Thread(target=self._run, args=[tasks], daemon=True).start()
                yield
            finally:
                self.end()

    def end(self) -> None:
        """Take the bar away for good. This does not wait for output that nobody reads."""
        self._over.set()
        if self._lock.acquire(timeout=_TICK):
            self._erase()
            self._lock.release()

    def write(self, stream: TextIO, text: str) -> int:
        """Pass on the command's own output."""
        with self._lock:
            if text:
                self._erase()
            written = stream.write(text)
            if text:
                self._heard, self._within_a_line = time.monotonic(), not text.endswith("\n")
            return written

    def pause(self, paused: bool) -> None:
        """Leave the terminal to another, or take it back."""
        with self._lock:
            self._erase()
            self._paused, self._heard = paused, time.monotonic()

    def _erase(self) -> None:
        if self._drawn:
            with suppress(OSError):
                self._send(_ERASE)
            self._drawn = False

    def _send(self, text: str) -> None:
        """Past the stream's buffer, so that a failure here does not become the command's."""
        os.write(self._stderr.fileno(), text.encode(self._stderr.encoding, "replace"))

    def _run(self, tasks: list[Task]) -> None:
        with suppress(OSError, ValueError):
            terminal = self._stderr.isatty() and os.environ.get("TERM") != "dumb"
            while not self._over.wait(_TICK):
                if self._is_due():
                    self._show([Task(self.note)] * bool(self.note) + _lasting(tasks[:]), terminal)

    def _is_due(self) -> bool:
        busy = self._paused or self._within_a_line or self._over.is_set()
        return not busy and time.monotonic() - self._heard >= self._silence

    def _show(self, tasks: Sequence[Task], terminal: bool) -> None:
        line = progress_line(tasks, time.monotonic() - self._started, bar=terminal)
        line = self._fitted(line) if terminal else line
        with self._lock:
            if not self._is_due():
                return
            self._stdout.flush()  # It may go to the same place, with half a line still to come.
            if not terminal:
                self._send(f"{line}\n")
                self._heard, self._silence = time.monotonic(), _LINE_EVERY
            elif self._in_the_foreground():
                self._drawn = True
                self._send(f"\r{line}\x1b[K")

    def _fitted(self, line: str) -> str:
        """A line that wraps cannot be erased. This leaves room for the echo of Ctrl-C."""
        room = (os.get_terminal_size(self._stderr.fileno()).columns or 80) - 3
        ends = accumulate(1 + (east_asian_width(letter) in "WF") for letter in line)
        return line[: sum(end <= room for end in ends)]

    def _in_the_foreground(self) -> bool:
        try:
            return os.tcgetpgrp(self._stderr.fileno()) == os.getpgrp()
        except OSError:  # It is not this session's terminal, so no shell of ours prompts on it.
            return True


class _Stream:
    """Standard output or error, written through the display."""

    def __init__(self, stream: TextIO, display: Display) -> None:
        self._stream, self.display = stream, display

    def write(self, text: str) -> int:
        return self.display.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def paused() -> Iterator[None]:
    """No progress shows while a prompt, or another program, has the terminal."""
    if not isinstance(stream := sys.stdout, _Stream):
        yield
        return
    stream.display.pause(True)
    try:
        yield
    finally:
        stream.display.pause(False)
