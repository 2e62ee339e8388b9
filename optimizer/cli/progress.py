"""A search's progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from ..report.formatting import counted, points
from ..search.jobs.search import Progress

_LINE_EVERY = 10.0  # seconds, where there is no terminal to draw a bar on


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[best]}"),
    )
    bar = Bar(*columns, console=console, transient=True, refresh_per_second=4)
    task, last = bar.add_task("starting", total=1, best=""), -_LINE_EVERY

    def tell(progress: Progress) -> None:
        nonlocal last
        best = f"best so far {progress.value:.4g}"
        if progress.excess is not None:
            state = f"{points(progress.excess)} over" if progress.excess else "target met"
            best = f"{state}, with {counted(progress.changes, 'change')}"
        if console.is_terminal:
            bar.start()
            bar.update(task, description=progress.stage, completed=progress.spent, best=best)
        elif time.monotonic() - last >= _LINE_EVERY:
            last = time.monotonic()
            print(f"{progress.stage}: {progress.spent:.0%}, {best}", file=sys.stderr)

    try:
        yield tell
    finally:
        if console.is_terminal:
            bar.stop()
