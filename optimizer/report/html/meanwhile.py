"""Work on another core, while the rest of a page is made."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

from ...progress import task

Result = TypeVar("Result")


def meanwhile(name: str, work: Callable[[], Result]) -> Callable[[], Result]:
    """Start the work, and give a function that waits for it. Ctrl-C does not, as a pool would."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    def wait() -> Result:
        with task(name):
            return future.result()

    Thread(target=run, daemon=True).start()
    return wait
