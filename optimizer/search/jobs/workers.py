"""The workers that run the jobs of a search side by side."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, TypeVar

from ... import progress
from ...routing.threads import cores
from ..problem import Problem

Result = TypeVar("Result")

TICK = 0.1  # seconds between reports of progress


class Workers:
    """Threads of this process. The kernels release the interpreter lock, so they fill the cores."""

    def __init__(self, problem: Problem, jobs: int | None) -> None:
        self.problem = problem
        self.jobs = jobs or cores()
        self.stop = Event()

    def turn_to(self, problem: Problem) -> None:
        """Work on another problem from now on."""
        self.problem = problem

    def run(
        self,
        task: Callable[..., Result],
        each: Sequence[tuple[Any, ...]],
        tick: Callable[[], None],
        seconds: float = math.inf,
    ) -> list[Result]:
        """`task(problem, *arguments, stop)` for each job. An exception here stops them all.

        The search has `seconds` left, which counts only where jobs may have to be run again.
        """
        with ThreadPoolExecutor(len(each)) as threads:
            try:
                futures = [threads.submit(task, self.problem, *args, self.stop) for args in each]
                running = True
                while running:
                    running = bool(wait(futures, TICK).not_done)
                    tick()
            except BaseException:
                self.stop.set()
                raise
            return [future.result() for future in futures]

    def prepare(self, task: Callable[[], None]) -> None:
        """Run a task once in every process that will search, before the clock starts."""
        with progress.task("preparing the search"):
            task()

    def close(self) -> None:
        """Let go of what the jobs needed."""
