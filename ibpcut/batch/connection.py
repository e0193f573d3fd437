"""A Dask client that knows its workers, places tasks on them, and notices what is lost.

Everything here runs on one event loop.
"""

import asyncio
import pickle
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast
from uuid import uuid4

import dask.config
from dask.utils import parse_timedelta
from distributed import Client
from distributed.versions import get_versions

from ibpcut.batch import failures
from ibpcut.batch.parcels import OtherRevision, check_revision, postponed
from ibpcut.batch.revision import source_revision
from ibpcut.errors import ComputationError
from ibpcut.progress import Progress

_POLL_SECONDS = 0.5
_CLOSING_SECONDS = 5.0
_ANSWER_SECONDS = 10.0
_REMINDER_SECONDS = 600.0


@dataclass
class Kept:
    """A parcel on the cluster. Its task is submitted again if it is stuck on a paused worker."""

    kind: str
    parcel: bytes
    handle: Any


@dataclass(frozen=True)
class _Attempt:
    worker: str  # the one that was asked for, if any
    needs: tuple[Kept, ...]
    stranded: asyncio.Future[None]


class Connection:
    def __init__(self, address: str, progress: Progress) -> None:
        self.threads = 0
        """Of all the workers that have been found fit. Any thread may read it."""
        self._address, self._progress = address, progress
        self._client: Any = None
        self._workers: dict[str, int] = {}
        self._load: Counter[str] = Counter()
        self._blocked: Counter[str] = Counter()
        self._attempts: dict[str, _Attempt] = {}
        self._paused: set[str] = set()
        self._next_reminder = 0.0
        self._mismatch = ""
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
        with suppress(Exception):  # a lost scheduler is for the survey to notice
            self._compare_versions("the scheduler", await self._client.scheduler.versions())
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

    async def keep(self, kind: str, parcel: bytes) -> Kept:
        """A handle that stands for the parcel among a call's arguments, until the handle is dropped.

        A task, because the scheduler can run that again. Scattered data would be gone with its worker.
        """
        return Kept(kind, parcel, self._submit(kind, "", pickle.loads, parcel))

    async def call(self, kind: str, long: bool, work: Callable[..., Any], *arguments: Any) -> Any:
        """No task is queued behind a `long` one if that can be helped."""
        # Left to itself, Dask would queue all of a cut's tasks on the one worker that has its program.
        outcome = None
        while outcome is None:
            worker = min(self._running(), key=self._occupation, default="")
            outcome = await self._attempt(kind, long, worker, work, arguments)
        result, error = outcome
        if error is not None:
            raise await self._explained(error)
        return result

    async def _attempt(
        self, kind: str, long: bool, worker: str, work: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> tuple[Any, BaseException | None] | None:
        """None if the task is stranded."""
        handle = self._submit(
            kind, worker, work, *(a.handle if isinstance(a, Kept) else a for a in arguments)
        )
        outcome = asyncio.create_task(_outcome(handle))
        stranded = asyncio.get_running_loop().create_future()
        needs = tuple(argument for argument in arguments if isinstance(argument, Kept))
        self._attempts[handle.key] = _Attempt(worker, needs, stranded)
        self._load[worker] += 1
        self._blocked[worker] += long
        try:
            ends: list[asyncio.Future[Any]] = [outcome, stranded, self._failed]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
            self._raise_failure()
            return outcome.result() if outcome.done() else None
        finally:
            self._attempts.pop(handle.key, None)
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

    def _running(self) -> list[str]:
        return [name for name in self._workers if name not in self._paused]

    def _occupation(self, name: str) -> tuple[bool, float]:
        return self._blocked[name] >= self._workers[name], self._load[name] / self._workers[name]

    async def _free_stranded(self) -> None:
        """Ends the attempts that Dask would leave waiting, so that they are made again elsewhere.

        It moves a lost worker's tasks to the workers that are there, never to one that comes later. And it
        leaves a paused worker all its tasks, of which only those that have begun will finish.
        """
        running = self._running()
        orphans = {key for key, attempt in self._attempts.items() if attempt.worker not in ("", *running)}
        if not (orphans or (self._paused and running)):
            return
        processing: dict[str, list[str]] = await self._client.processing()
        orphans -= {key for keys in processing.values() for key in keys}
        stuck = {key for name in self._paused if running for key in processing.get(name, ())}
        if stuck:
            stuck -= await self._begun(stuck)
        ended = [
            key
            for key, attempt in self._attempts.items()
            if key in orphans or key in stuck or any(kept.handle.key in stuck for kept in attempt.needs)
        ]
        for attempt in map(self._attempts.pop, ended):
            for kept in attempt.needs:
                if kept.handle.key in stuck:
                    kept.handle = self._submit(kept.kind, running[0], pickle.loads, kept.parcel)
            attempt.stranded.set_result(None)

    async def _begun(self, keys: set[str]) -> set[str]:
        """All of them if there is no answer, so that the next survey asks again."""
        try:
            stacks = await asyncio.wait_for(
                self._client.scheduler.call_stack(keys=list(keys)), _ANSWER_SECONDS
            )
        except Exception:
            return set(keys)
        return {key for by_key in stacks.values() for key in by_key}

    async def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, ZeroDivisionError | MemoryError):
            return error
        # The cause may be a worker or a loss that is too recent to have been noticed.
        await self._inspected()
        if self._failure:
            return ComputationError(self._failure)
        return failures.explained(self._address, error, self._mismatch)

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
            running: dict[str, int] = await self._client.scheduler.ncores_running()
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
        self._note_paused(present.keys() - running.keys(), bool(running))
        self._present = present
        for name in present.keys() - self._inspections.keys():
            self._inspections[name] = asyncio.create_task(self._inspect(name, present[name]))

    def _note_paused(self, paused: set[str], others_run: bool) -> None:
        """A worker that leaves is not running either, so only one that two surveys find counts as paused."""
        lasting, self._paused = paused & self._paused, paused
        if lasting and lasting == paused and not others_run and time.monotonic() >= self._next_reminder:
            self._next_reminder = time.monotonic() + _REMINDER_SECONDS
            self._progress.warning(failures.all_paused(self._address, len(paused)))

    def _compare_versions(self, who: str, versions: dict[str, Any]) -> None:
        """Other versions often work, so this is no failure; but it explains those that follow."""
        mismatch = failures.version_mismatch(who, versions["packages"], get_versions()["packages"])
        if mismatch and not self._mismatch:
            self._mismatch = mismatch
            self._progress.warning(failures.mismatched(self._address, mismatch))

    async def _inspect(self, name: str, threads: int) -> None:
        check = postponed(check_revision, source_revision())
        with suppress(Exception):  # the check below deals with a worker that does not answer
            answers = await self._client.scheduler.broadcast(msg={"op": "versions"}, workers=[name])
            self._compare_versions(f"worker {name}", answers[name])
        try:
            await self._client.run(pickle.loads, check, workers=[name])
        except (ImportError, AttributeError, TypeError, OtherRevision) as error:
            if self._client.status == "running":
                self._fail(failures.unfit(self._address, f"worker {name}", error, self._mismatch))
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
            await asyncio.wait(self._inspections.values(), timeout=_ANSWER_SECONDS)

    def _size(self) -> str:
        counts = {"worker": len(self._workers), "thread": self.threads}
        return ", ".join(f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())

    def _lose_scheduler(self) -> None:
        self._fail(failures.scheduler_lost(self._address, self._mismatch))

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
