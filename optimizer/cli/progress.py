"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from ..report.formatting import counted, points, printable

if TYPE_CHECKING:
    from ..search.jobs.search import Progress

_LINE_EVERY = 10.0  # seconds, where there is no terminal to draw a bar on


class Teller(Protocol):
    """Told what is being done, the share of it that is done, and what has come of it."""

    def __call__(self, stage: str, share: float, result: str = "") -> None: ...


@contextmanager
def task_bar(quiet_for: float = 2.0) -> Iterator[Teller]:
    """The progress of any task. One that ends within `quiet_for` seconds shows nothing."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[result]}"),
    )
    bar = Bar(*columns, console=console, transient=True, refresh_per_second=4)
    # A total that is never reached keeps the clock running from one stage to the next.
    task, due = bar.add_task("starting", total=1 + 1e-9, result=""), time.monotonic() + quiet_for

    def tell(stage: str, share: float, result: str = "") -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
            bar.update(task, description=printable(stage), completed=share, result=result)
        else:
            due = time.monotonic() + _LINE_EVERY
            print(f"{printable(stage)}: {share:.0%}{result and ', '}{result}", file=sys.stderr)

    try:
        yield tell
    finally:
        if console.is_terminal:
            bar.stop()


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None]]:
    """The progress of a search."""
    with task_bar(quiet_for=0) as show:

        def tell(progress: "Progress") -> None:
            best = f"best so far {progress.value:.4g}"
            if progress.excess is not None:
                state = f"{points(progress.excess)} over" if progress.excess else "target met"
                best = f"{state}, with {counted(progress.changes, 'change')}"
            show(progress.stage, progress.spent, best)

        yield tell
