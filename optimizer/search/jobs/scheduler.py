"""The connection to a Dask scheduler, which may end or fall silent at any moment.

Dask's own calls would wait for a silent scheduler for ever. So the client lives in a thread of its
own, and whoever waits for it also watches whether the scheduler still answers.
"""

import asyncio
import logging
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, ClassVar

from ...errors import CannotRunError, InputError
from ...progress import task
from .workers import TICK, Result

log = logging.getLogger(__name__)

PATIENCE = 15.0  # seconds to wait for the scheduler, and for a worker
_ASK_EVERY = 0.25  # seconds
_CLOSING = 0.5  # seconds for the scheduler to take our leave


class LostError(Exception):
    """The scheduler is gone or silent, or has no workers left."""


class Scheduler:
    """One connection for all searches of this process, so that its loss is found and told once."""

    _open: ClassVar[dict[str, "Scheduler"]] = {}
    _lock = threading.RLock()

    @classmethod
    def at(cls, address: str) -> "Scheduler":
        """The connection, to be closed by each who asked for it."""
        with cls._lock:
            if address not in cls._open:
                with task("connecting to the scheduler"):
                    cls._open[address] = cls(address)
            cls._open[address]._users += 1
            return cls._open[address]

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            fix = "Install igptune with its extra, as in: pip install '.[cluster]'"
            raise CannotRunError(f"--scheduler needs Dask. {fix}") from error
        self.address, self.threads, self.lost = address, 0, False
        self._users = self._answers = 0
        self._gone, self._closing = False, threading.Event()
        connected: Future[None] = Future()
        serving = self._serve(distributed.Client, connected)
        self._thread = threading.Thread(target=asyncio.run, args=[serving], daemon=True)
        self._thread.start()
        try:
            self._await_workers(connected)
        except BaseException:
            self._closing.set()
            raise

    def _await_workers(self, connected: Future[None]) -> None:
        address = self.address
        try:
            connected.result(PATIENCE)
            self.call(self._first_workers, lambda: None, lambda: PATIENCE)
        except ValueError as error:
            fix = "Give an address such as tcp://scheduler.example:8786"
            raise InputError(
                f"--scheduler {address!r} is not understood: {error}. {fix}"
            ) from error
        except (OSError, LostError) as error:
            if connected.done() and not connected.exception() and not self._gone:
                problem = f"{address} has no workers. Start some: dask worker {address}"
            else:
                problem = f"no Dask scheduler answers at {address}. Start one with `dask scheduler`"
            raise CannotRunError(problem) from error

    async def _first_workers(self, _: Any) -> None:
        while not self.threads:
            await asyncio.sleep(TICK / 10)

    async def _serve(self, connect: Callable[..., Any], connected: Future[None]) -> None:
        self._loop = asyncio.get_running_loop()
        try:
            options = {"timeout": PATIENCE, "set_as_default": False, "asynchronous": True}
            self._client = await connect(self.address, **options)
        except Exception as error:
            connected.set_exception(error)
            return
        connected.set_result(None)
        asking = asyncio.create_task(self._keep_asking())
        while not self._closing.is_set():
            self._gone |= self._client.status != "running"
            await asyncio.sleep(TICK / 2)
        asking.cancel()
        with suppress(Exception):
            await asyncio.wait_for(self._client.close(), _CLOSING)
        self._client.status = "closed"  # or its finalizer would try again

    async def _keep_asking(self) -> None:
        while True:
            with suppress(OSError):
                if threads := sum((await self._client.nthreads()).values()):
                    self.threads, self._answers = threads, self._answers + 1
            await asyncio.sleep(_ASK_EVERY)

    def call(
        self,
        work: Callable[[Any], Coroutine[Any, Any, Result]],
        tick: Callable[[], None],
        patience: Callable[[], float],
    ) -> Result:
        """`work(client)`, unless there is no word of a worker for so many seconds."""
        if self.lost or self._gone:
            raise LostError
        future = asyncio.run_coroutine_threadsafe(work(self._client), self._loop)
        answers, silence = self._answers, 0.0
        try:
            while not wait([future], TICK).done and not future.done():
                tick()
                # Ticks are counted, and not time, in which this process may have been suspended.
                answers, silence = self._answers, (silence + TICK) * (answers == self._answers)
                if self.lost or self._gone or silence > patience():
                    raise LostError
            tick()
            return future.result()
        finally:
            future.cancel()

    def give_up(self) -> None:
        """Do without the cluster from now on, and say so once."""
        with self._lock:
            if not self.lost:
                self.lost = True
                log.warning(f"lost the cluster at {self.address}; going on with this machine alone")

    def close(self) -> None:
        """Leave the cluster running, as it was found."""
        with self._lock:
            self._users -= 1
            if self._users:
                return
            del self._open[self.address]
        self._closing.set()
        self._thread.join(2 * _CLOSING)
