"""What travels to the workers of a cluster, and what they do with it.

Dask sees only bytes and functions of the standard library. So the scheduler needs no ibpcut, and Dask does
not search lists of a million integrals for tasks.
"""

import pickle
import threading
from collections.abc import Callable
from typing import Any

from ibpcut.batch.revision import source_revision
from ibpcut.kernel import Grid, Sampler


class OtherRevision(Exception):
    """The worker's ibpcut is not the client's."""


def postponed(work: Callable[..., Any], *arguments: Any) -> bytes:
    """`pickle.loads` of these bytes makes the call."""
    return pickle.dumps(_Call(work, arguments))


def task(work: Callable[..., Any], *arguments: Any) -> bytes:
    """`pickle.loads` of these bytes gives the pickled result."""
    return postponed(_perform, source_revision(), pickle.dumps((work, arguments)))


def check_revision(revision: str) -> None:
    if revision != source_revision():
        raise OtherRevision(f"its revision is {source_revision()}, and this one is {revision}")


class Parcel:
    """A value that a worker unpacks once, however many tasks use it.

    The unpacked value lives as long as Dask keeps the parcel on that worker, so it needs no cache of its
    own, and is freed even if the client is killed.
    """

    def __init__(self, revision: str, content: bytes) -> None:
        self._revision, self._content = revision, content
        self._lock = threading.Lock()
        self._value: Any = None

    @classmethod
    def around(cls, value: Any) -> bytes:
        """`pickle.loads` of these bytes gives the parcel."""
        return postponed(cls, source_revision(), pickle.dumps(value))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._revision, self._content)

    def __sizeof__(self) -> int:
        return len(self._content)

    def unpacked(self, finish: Callable[[Any], Any] = lambda value: value) -> Any:
        with self._lock:
            if self._value is None:
                check_revision(self._revision)
                self._value = finish(pickle.loads(self._content))
            return self._value


class RoundParcel(Parcel):
    def __call__(self, program: Parcel, first: int, last: int) -> bytes:
        """The samples of the blocks first <= b < last."""
        sampler: Sampler = self.unpacked(lambda own: own.sampler(program.unpacked(), Grid(*own.plan)))
        return sampler.sample(first, last)


class FunctionParcel(Parcel):
    def __call__(self, arguments: bytes) -> bytes:
        return pickle.dumps(self.unpacked()(*pickle.loads(arguments)))


class _Call:
    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._parts = work, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._parts


def _perform(revision: str, content: bytes) -> bytes:
    check_revision(revision)
    work, arguments = pickle.loads(content)
    return pickle.dumps(work(*arguments))
