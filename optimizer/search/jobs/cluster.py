"""Dask workers, on as many machines as there are."""

import asyncio
import math
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from ... import progress
from ...errors import CannotRunError, IgptuneError
from ..problem import Problem
from .clock import Budget, Clock
from .scheduler import PATIENCE, LostError, Scheduler
from .workers import TICK, Result, Workers

_STOP_POLL = 0.25  # seconds
_RESENDS = 3  # of one round, before this machine takes over
# A silent cluster is waited for during this share of the time that is left, within these seconds.
_WAITED, _LEAST_PATIENCE, _PATIENCE_AFTER_CTRL_C = 0.25, 2.0, 1.0
_LEAST_SECONDS = 0.5  # for a round that is run again here


class _RemoteStop:
    """The operator's Ctrl-C as a worker sees it. Asking costs a round trip, so it asks seldom."""

    def __init__(self, name: str) -> None:
        self._name, self._asked, self._set = name, 0.0, False

    def is_set(self) -> bool:
        if not self._set and time.monotonic() - self._asked > _STOP_POLL:
            from distributed import Event, get_client

            self._set = Event(self._name, get_client()).is_set()
            self._asked = time.monotonic()
        return self._set


class Cluster(Workers):
    """Runs each round on a scheduler's workers.

    Everything that matters comes back after each round, and the scheduler gives a lost worker's
    round to another. So a worker that dies costs a little time and nothing else.
    """

    def __init__(self, problem: Problem, jobs: int | None, address: str) -> None:
        self._scheduler = Scheduler.at(address)
        self._event = f"igptune-stop-{uuid.uuid4().hex}"
        self._sent: Any = None
        super().__init__(problem, jobs or self._scheduler.threads)

    def turn_to(self, problem: Problem) -> None:
        """The workers get it with the next task."""
        self.problem, self._sent = problem, None

    def prepare(self, task: Callable[[], None]) -> None:
        """Run a task here and on every worker."""

        async def everywhere(client: Any) -> None:
            submit = partial(client.submit, task, pure=False, allow_other_workers=True)
            await client.gather([submit(workers=[each]) for each in await client.nthreads()])

        super().prepare(task)
        try:
            with progress.task("preparing the workers"):
                self._scheduler.call(everywhere, lambda: None, lambda: PATIENCE)
        except (LostError, CancelledError, OSError):
            self._scheduler.give_up()
        except Exception as error:
            raise CannotRunError(
                f"not all workers can run igptune ({error}). Install this version on each"
            ) from error

    def run(
        self,
        task: Callable[..., Result],
        each: Sequence[tuple[Any, ...]],
        tick: Callable[[], None],
        seconds: float = math.inf,
    ) -> list[Result]:
        """As `Workers.run`. If the cluster is gone, this machine does the rest of the work."""
        if self._scheduler.lost or self.stop.is_set():
            return super().run(task, each, tick)
        end = time.monotonic() + seconds
        if (results := self._run_there(task, each, tick, end)) is not None:
            return results
        if not self.stop.is_set():
            self._scheduler.give_up()
        # The round's own budget would begin anew, and for some methods it is the whole search's.
        until = Clock(Budget(max(end - time.monotonic(), _LEAST_SECONDS)), self.stop)
        return super().run(lambda *given: task(*given[:-1], until), each, tick)

    def _run_there(
        self,
        task: Callable[..., Result],
        each: Sequence[tuple[Any, ...]],
        tick: Callable[[], None],
        end: float,
    ) -> list[Result] | None:
        def patience() -> float:
            if self.stop.is_set():
                return _PATIENCE_AFTER_CTRL_C
            return min(max(_WAITED * (end - time.monotonic()), _LEAST_PATIENCE), PATIENCE)

        for _ in range(_RESENDS):
            try:
                return self._scheduler.call(partial(self._round, task, each), tick, patience)
            except LostError:
                break
            except (_RoundError, CancelledError):
                self._sent = None
        return None

    async def _round(
        self, task: Callable[..., Result], each: Sequence[tuple[Any, ...]], client: Any
    ) -> list[Result]:
        from distributed import Event

        try:
            if self._sent is None or self._sent.status != "finished":
                await client.wait_for_workers(1)
                (self._sent,) = await client.scatter([self.problem], broadcast=True, hash=False)
            calls = (_Call(task, arguments, _RemoteStop(self._event)) for arguments in each)
            futures = [client.submit(_call, self._sent, call, pure=False) for call in calls]
            while not all(future.done() for future in futures):
                if self.stop.is_set():
                    await Event(self._event, client).set()
                    break
                await asyncio.sleep(TICK / 10)
            return list(await client.gather(futures))
        except IgptuneError:
            raise
        except Exception as error:
            raise _RoundError from error

    def close(self) -> None:
        """Leave the cluster running, as it was found."""
        self._scheduler.close()


class _RoundError(Exception):
    """A cluster that goes down fails in many ways. A job's own bug shows again on this machine."""


class _Call:
    """A task and its arguments as one object, so that Dask does not take the arguments apart."""

    def __init__(
        self, task: Callable[..., Any], arguments: tuple[Any, ...], stop: _RemoteStop
    ) -> None:
        self.task, self.arguments = task, (*arguments, stop)


def _call(problem: Problem, call: _Call) -> Any:
    return call.task(problem, *call.arguments)
