"""Threads for native code, which releases the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from types import TracebackType
from typing import Any, Self, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_order(
    submit: Callable[[_Item], Future[_Result]],
    items: Iterable[_Item],
    ahead: int,
    wait: Callable[[Future[_Result]], _Result] = lambda future: future.result(),
) -> Iterator[_Result]:
    """The results, with no more than `ahead` of them under way or waiting to be taken."""
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= ahead:
                yield wait(pending.popleft())
        while pending:
            yield wait(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


class Threads:
    """A pool that an error or Ctrl-C leaves at once: work not yet begun is dropped, and none is awaited."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._pool.shutdown(wait=kind is None, cancel_futures=True)

    def submit(self, work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        return self._pool.submit(work, *arguments)

    def map(self, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
        return in_order(lambda item: self.submit(work, item), items, 2 * self.count + 1)

    @staticmethod
    def results(futures: Sequence[Future[_Result]]) -> list[_Result]:
        """All of them, or the first error among them, as soon as it happens."""
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]

    @staticmethod
    def wait_for(work: Callable[..., _Result], *arguments: Any) -> _Result:
        """Runs on a thread of its own, so that the caller's thread stays free to take a signal."""
        with Threads(1) as one:
            return one.submit(work, *arguments).result()
