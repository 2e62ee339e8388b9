"""Telling the operator that a pause is compilation."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from numba.core import event

from ..progress import task

log = logging.getLogger(__name__)


class _Notice(event.Listener):  # type: ignore[misc]
    """Numba compiles in one thread at a time, and a kernel's callees within the kernel."""

    def __init__(self, cache_folder: Callable[[str], Path | None]) -> None:
        self._cache_folder, self._said = cache_folder, False
        self._depth, self._task = 0, ExitStack()

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._task.enter_context(task("compiling"))
        module = started.data["dispatcher"].py_func.__module__
        if not self._said and module.startswith("igptune."):
            self._said = True
            if self._cache_folder(module):
                log.info("Compiling for this machine. This happens once and can take a minute.")
            else:
                log.warning("compiling on every run: set IGPTUNE_CACHE to a folder you can write")

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._task.close()


def announce_compiling(cache_folder: Callable[[str], Path | None]) -> None:
    """Make a task of each compilation, and say once whether the modules' code will be kept."""
    event.register("numba:compile", _Notice(cache_folder))
