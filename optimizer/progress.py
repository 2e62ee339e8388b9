"""What long work is under way, for whoever watches. The library itself prints nothing."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Task:
    """Work in the operator's words, the share of it that is done if known, and its result."""

    name: str
    share: float | None = None
    result: str = ""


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
def task(name: str) -> Iterator[Task]:
    """Work that may take long. Set its `share` as it goes on."""
    this, tasks = Task(name), _UNDER_WAY.get()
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
            this.share = done / len(items)
            yield item
