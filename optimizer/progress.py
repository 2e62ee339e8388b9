"""What long work is under way, for whoever watches. The library itself prints nothing."""

import math
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Task:
    """Work in the operator's words, the share of it that is done if known, and its result."""

    name: str
    share: float | None = None
    result: str = ""
    limit: float = math.inf  # the seconds that it may take
    _started: float = field(default_factory=time.monotonic, init=False)

    def turn_to(self, name: str, limit: float = math.inf) -> None:
        """Begin the next step of the work."""
        self.name, self.share, self.result = name, None, ""
        self.limit, self._started = limit, time.monotonic()

    @property
    def seconds(self) -> float:
        """The time since it began."""
        return time.monotonic() - self._started

    @property
    def done(self) -> float | None:
        """Its share, or else the share of its time that is gone, from 0 to 1."""
        share = self.share
        if share is None and 0 < self.limit < math.inf:
            share = self.seconds / self.limit
        return None if share is None else min(max(0.0, share), 1.0)


# A new thread starts unwatched, so the jobs of a search do not report their own steps.
_UNDER_WAY: ContextVar[list[Task] | None] = ContextVar("under_way", default=None)


@contextmanager
def watched() -> Iterator[list[Task]]:
    """The tasks that this thread has under way, outermost first. Another thread may read them."""
    tasks: list[Task] = []
    token = _UNDER_WAY.set(tasks)
    try:
        yield tasks
    finally:
        _UNDER_WAY.reset(token)


@contextmanager
def task(name: str, limit: float = math.inf) -> Iterator[Task]:
    """Work that may take long. Set its `share` as it goes on, or give its `limit` in seconds."""
    this, tasks = Task(name, limit=limit), _UNDER_WAY.get()
    if tasks is None:
        yield this
        return
    tasks.append(this)
    try:
        yield this
    finally:
        tasks.remove(this)


def tracked(name: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, as a task whose share is that of the items already taken."""
    with task(name) as this:
        for done, item in enumerate(items):
            this.share = done / len(items) if len(items) > 1 else None
            yield item
