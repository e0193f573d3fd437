"""The engine's work on a Dask cluster: the set-up of each cut, and its sample points in chunks."""

import asyncio
import logging
import operator
import pickle
import threading
import warnings
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from ibpcut.algebra.reconstruction.resources import Round, Sampling, Workers
from ibpcut.batch.address import scheduler_address
from ibpcut.batch.parcels import FunctionParcel, Parcel, RoundParcel, task
from ibpcut.errors import ComputationError, InputError
from ibpcut.kernel import Program, Sampler
from ibpcut.progress import Progress
from ibpcut.threads import Threads

if TYPE_CHECKING:
    from ibpcut.batch.connection import Connection

_Result = TypeVar("_Result")


@contextmanager
def connect(address: str, threads: Threads, progress: Progress) -> Iterator[Workers]:
    """Waits for the first worker. `threads` serve for what stays in this process."""
    address = scheduler_address(address)
    try:
        from ibpcut.batch.connection import Connection
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask, which cannot be imported ({error})\n"
            "Install ibpcut with its extra `cluster`: pip install '.[cluster]' in its source folder."
        ) from None

    async def create() -> Connection:
        return Connection(address, progress)

    with _dask_silenced(), ExitStack() as stack:
        loop = _Loop()
        stack.callback(loop.close)
        connection = loop.start(create).result()
        stack.callback(lambda: loop.start(connection.close).result())
        loop.start(connection.open).result()
        yield Cluster(threads, loop, connection)


class Cluster(Workers):
    are_local = False

    def __init__(self, threads: Threads, loop: "_Loop", connection: "Connection") -> None:
        super().__init__(threads)
        self._loop, self._connection = loop, connection

    @property
    def count(self) -> int:
        """At least the local count, so that a run that began with one worker has work for later ones."""
        return max(self._connection.threads, self.threads.count)

    def share(self, calls: int) -> int:
        return 1

    def run(self, work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        async def call(content: bytes) -> Any:
            return pickle.loads(await self._connection.call("run", True, pickle.loads, content))

        return self._loop.start(call, task(work, *arguments))

    @contextmanager
    def sampling(self, program: Program) -> Iterator[Sampling]:
        # The program and the latest round. Dask frees each on the workers once its handle is dropped.
        handles: dict[str, Any] = {}
        latest: Round | None = None

        def keep(kind: str, parcel: bytes) -> None:
            handles[kind] = self._loop.start(self._connection.keep, kind, parcel).result()

        def start(current: Round, _: Sampler, first: int, last: int) -> Future[bytes]:
            nonlocal latest
            if not handles:  # only now, since a resumed cut may need no samples
                keep("program", Parcel.around(program))
            if current is not latest:
                keep("round", RoundParcel.around(current))
                latest = current
            arguments = handles["round"], handles["program"], first, last
            return self._loop.start(self._connection.call, "samples", False, operator.call, *arguments)

        try:
            yield start
        finally:
            handles.clear()

    @contextmanager
    def calling(self, work: Callable[..., _Result]) -> Iterator[Callable[..., Future[_Result]]]:
        handles = [self._loop.start(self._connection.keep, "program", FunctionParcel.around(work)).result()]

        async def call(content: bytes) -> Any:
            return pickle.loads(
                await self._connection.call("points", False, operator.call, *handles, content)
            )

        try:
            yield lambda *arguments: self._loop.start(call, pickle.dumps(arguments))
        finally:
            handles.clear()


class _Loop:
    """An event loop on a thread of its own. Cancelling one of its futures withdraws the task."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._closed = False
        self._stop = asyncio.Event()
        started: Future[asyncio.AbstractEventLoop] = Future()

        async def serve() -> None:
            started.set_result(asyncio.get_running_loop())
            await self._stop.wait()

        self._thread = threading.Thread(target=asyncio.run, args=(serve(),), name="cluster", daemon=True)
        self._thread.start()
        self._loop = started.result()

    def start(self, work: Callable[..., Coroutine[Any, Any, _Result]], *arguments: Any) -> Future[_Result]:
        with self._lock:
            # After a failure other threads may still ask, and must not wait for ever.
            if self._closed:
                raise ComputationError("the run that used this cluster has ended")
            return asyncio.run_coroutine_threadsafe(work(*arguments), self._loop)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join(timeout=5)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for each failure that we report in words, and frowns on large tasks."""
    # Some of Dask's loggers have levels of their own.
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith("distributed.")]
    loggers = map(logging.getLogger, ["distributed", "tornado", "asyncio", *names])
    levels = {logger: logger.level for logger in loggers}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Sending large graph")
        warnings.filterwarnings("ignore", message="Mismatched versions found")
        try:
            for logger in levels:
                logger.setLevel(logging.CRITICAL + 1)
            yield
        finally:
            for logger, level in levels.items():
                logger.setLevel(level)
