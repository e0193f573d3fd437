"""A Dask client that knows its workers, places tasks on them, and notices what is lost.

Everything here runs on one event loop.
"""

import asyncio
import pickle
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast
from uuid import uuid4

import dask.config
from dask.utils import parse_timedelta
from distributed import Client

from ibpcut.batch import failures
from ibpcut.batch.parcels import OtherRevision, check_revision, postponed
from ibpcut.batch.revision import source_revision
from ibpcut.errors import ComputationError
from ibpcut.progress import Progress

_POLL_SECONDS = 0.5
_CLOSING_SECONDS = 5.0


class Connection:
    def __init__(self, address: str, progress: Progress) -> None:
        self.threads = 0
        """Of all the workers that have been found fit. Any thread may read it."""
        self._address, self._progress = address, progress
        self._client: Any = None
        self._workers: dict[str, int] = {}
        self._load: Counter[str] = Counter()
        self._blocked: Counter[str] = Counter()
        self._placed: dict[str, tuple[str, asyncio.Future[None]]] = {}
        self._inspections: dict[str, asyncio.Task[None]] = {}
        self._present: dict[str, int] | None = None
        self._watcher: asyncio.Task[None] | None = None
        self._failure = ""
        self._failed: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def open(self) -> None:
        """Returns when there is a worker. In a batch queue that may take hours, so there is no limit."""
        seconds = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        try:
            self._client = cast(Any, Client)(
                self._address, asynchronous=True, set_as_default=False, name="ibpcut"
            )
            await asyncio.wait_for(self._client, seconds + 1)
        except Exception as error:
            raise failures.unreachable(self._address, error) from None
        await self._survey()
        self._watcher = asyncio.create_task(self._watch())
        # An adaptive cluster starts its first worker only when a task is waiting.
        await self.call("greeting", False, int)
        await self._inspected()
        self._raise_failure()
        self._progress.message(f"Cluster at {self._address}: {self._size()}.")

    async def close(self) -> None:
        self._fail(f"{self._address}: the run that used this cluster has ended")
        if self._watcher is not None:
            self._watcher.cancel()
        if self._client is not None:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), _CLOSING_SECONDS)

    async def keep(self, kind: str, parcel: bytes) -> Any:
        """A handle that stands for the parcel among a call's arguments, until the handle is dropped.

        A task, because the scheduler can run that again. Scattered data would be gone with its worker.
        """
        return self._submit(kind, "", pickle.loads, parcel)

    async def call(self, kind: str, long: bool, work: Callable[..., Any], *arguments: Any) -> Any:
        """No task is queued behind a `long` one if that can be helped."""
        # Left to itself, Dask would queue all of a cut's tasks on the one worker that has its program.
        worker = min(self._workers, key=self._occupation, default="")
        outcome = await self._attempt(kind, long, worker, work, arguments)
        if outcome is None:
            outcome = await self._attempt(kind, long, "", work, arguments)
        assert outcome is not None
        result, error = outcome
        if error is not None:
            raise await self._explained(error)
        return result

    async def _attempt(
        self, kind: str, long: bool, worker: str, work: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> tuple[Any, BaseException | None] | None:
        """None if the task is stranded, which can happen only if it names a worker."""
        handle = self._submit(kind, worker, work, *arguments)
        outcome = asyncio.create_task(_outcome(handle))
        stranded = asyncio.get_running_loop().create_future()
        if worker:
            self._placed[handle.key] = worker, stranded
        self._load[worker] += 1
        self._blocked[worker] += long
        try:
            ends: list[asyncio.Future[Any]] = [outcome, stranded, self._failed]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            self._raise_failure()
            return outcome.result() if outcome.done() else None
        finally:
            self._placed.pop(handle.key, None)
            self._load[worker] -= 1
            self._blocked[worker] -= long
            outcome.cancel()
            handle.release()

    def _submit(self, kind: str, worker: str, work: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            self._lose_scheduler()
        self._raise_failure()
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        return self._client.submit(work, *arguments, key=f"ibpcut-{kind}-{uuid4().hex}", **place)

    def _occupation(self, name: str) -> tuple[bool, float]:
        return self._blocked[name] >= self._workers[name], self._load[name] / self._workers[name]

    async def _free_stranded(self) -> None:
        """Dask moves a lost worker's tasks to the workers that are there, never to one that comes later."""
        orphans = [key for key, (worker, _) in self._placed.items() if worker not in self._workers]
        if orphans:
            running = {key for keys in (await self._client.processing()).values() for key in keys}
            for key in orphans:
                if key in self._placed and key not in running:
                    self._placed.pop(key)[1].set_result(None)

    async def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, ZeroDivisionError | MemoryError):
            return error
        # The cause may be a worker or a loss that is too recent to have been noticed.
        await self._inspected()
        if self._failure:
            return ComputationError(self._failure)
        return failures.explained(self._address, error)

    async def _watch(self) -> None:
        survey: asyncio.Task[None] | None = None
        while not self._failure:
            await asyncio.sleep(_POLL_SECONDS)
            # A survey would notice this only after Dask's attempts to connect again, which are of no use:
            # a scheduler forgets the tasks of a client that was away.
            if self._client.status != "running":
                self._lose_scheduler()
            elif survey is None or survey.done():
                survey = asyncio.create_task(self._survey())

    async def _survey(self) -> None:
        try:
            await self._free_stranded()
            present: dict[str, int] = await self._client.nthreads()
        except Exception:
            return self._lose_scheduler()
        for name in self._inspections.keys() - present.keys():
            self._inspections.pop(name).cancel()
            if self._workers.pop(name, None):
                self._progress.message(f"Worker {name} has left; its work goes to the others.")
        self.threads = sum(self._workers.values())
        if not present and self._present != {}:
            self._progress.warning(
                f"{self._address}: the cluster has no workers; waiting for one\n"
                f"If none is on its way, start one with `dask worker {self._address}`."
            )
        self._present = present
        for name in present.keys() - self._inspections.keys():
            self._inspections[name] = asyncio.create_task(self._inspect(name, present[name]))

    async def _inspect(self, name: str, threads: int) -> None:
        check = postponed(check_revision, source_revision())
        try:
            await self._client.run(pickle.loads, check, workers=[name])
        except (ImportError, AttributeError, TypeError, OtherRevision) as error:
            if self._client.status == "running":
                self._fail(failures.unfit(self._address, f"worker {name}", error))
        except Exception:
            # It did not answer. If the scheduler still lists it, the next survey asks again.
            self._inspections.pop(name, None)
        else:
            self._workers[name] = threads
            self.threads = sum(self._workers.values())
            self._progress.detail(f"Worker {name} has joined: {self._size()}.")

    async def _inspected(self) -> None:
        survey = asyncio.create_task(self._survey())
        await asyncio.wait([survey, self._failed], return_when=asyncio.FIRST_COMPLETED)
        if self._inspections and not self._failure:
            # A worker that hangs must not hold up the others.
            await asyncio.wait(self._inspections.values(), timeout=10)

    def _size(self) -> str:
        counts = {"worker": len(self._workers), "thread": self.threads}
        return ", ".join(f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())

    def _lose_scheduler(self) -> None:
        self._fail(failures.scheduler_lost(self._address))

    def _fail(self, message: str) -> None:
        if not self._failure:
            self._failure = message
            self._failed.set_result(None)

    def _raise_failure(self) -> None:
        if self._failure:
            raise ComputationError(self._failure)


async def _outcome(handle: Any) -> tuple[Any, BaseException | None]:
    """Dask reports a lost task as a cancellation, which must not pass for one of ours."""
    try:
        return await handle, None
    except (Exception, asyncio.CancelledError) as error:
        return None, error
