"""Finished coefficients. They can be far larger than memory, so they go to a temporary file."""

import os
import tempfile
import threading
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import IO

IN_MEMORY = 4 << 20


def portions(numbers: Sequence[int], size_of: Callable[[int], int], size: int) -> Iterator[Sequence[int]]:
    """Runs of the numbers, each ending as soon as it has reached that size."""
    start = total = 0
    for end, number in enumerate(numbers, 1):
        total += size_of(number)
        if total >= size or end == len(numbers):
            yield numbers[start:end]
            start, total = end, 0


class Spool:
    """Bytes that any thread may add to and read. The file has no name and vanishes with the process."""

    def __init__(self, directory: str | None = None) -> None:
        self.directory = directory
        self._lock = threading.Lock()
        self._head = bytearray()
        self._file: IO[bytes] | None = None
        self._size = 0

    def append(self, data: bytes) -> int:
        with self._lock:
            start = self._size
            self._size += len(data)
            if self._file is None and self._size <= IN_MEMORY:
                self._head += data
                return start
            if self._file is None:
                self._file = tempfile.TemporaryFile(dir=self.directory, buffering=0)  # noqa: SIM115
        view, offset = memoryview(data), start - len(self._head)
        while view:
            written = os.pwrite(self._file.fileno(), view, offset)
            view, offset = view[written:], offset + written
        return start

    def read(self, start: int, length: int) -> bytes:
        if self._file is None or start < len(self._head):
            return bytes(self._head[start : start + length])
        offset = start - len(self._head)
        data = os.pread(self._file.fileno(), length, offset)
        while len(data) < length:
            if not (more := os.pread(self._file.fileno(), length - len(data), offset + len(data))):
                raise OSError("a temporary file has been cut short")
            data += more
        return data

    def texts(self, places: Sequence[tuple[int, int]]) -> list[str]:
        """At these starts and lengths. Neighbours are read together: each read lets other threads in."""
        runs: list[list[tuple[int, int]]] = []
        for place in sorted(places):
            if not runs or sum(runs[-1][-1]) != place[0] or place[0] == len(self._head):
                runs.append([])
            runs[-1].append(place)
        found = {}
        for run in runs:
            first = run[0][0]
            data = memoryview(self.read(first, sum(run[-1]) - first))
            for start, length in run:
                found[start, length] = str(data[start - first : start - first + length], "utf-8")
        return [found[place] for place in places]

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()


class Texts:
    """The text of each of `count` numbered functions."""

    def __init__(self, spool: Spool, count: int) -> None:
        self._spool = spool
        self._starts, self._lengths = array("Q", bytes(8 * count)), array("Q", bytes(8 * count))

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, number: int) -> bytes:
        return self._spool.read(self._starts[number], self._lengths[number])

    def length(self, number: int) -> int:
        return self._lengths[number]

    def has(self, number: int) -> bool:
        return bool(self._lengths[number])

    def place(self, number: int, start: int, length: int) -> None:
        """Takes a text that is in the spool already."""
        self._starts[number], self._lengths[number] = start, length

    def add(self, texts: Sequence[tuple[int, bytes]]) -> None:
        start = self._spool.append(b"".join([text for _, text in texts]))
        for number, text in texts:
            self._starts[number], self._lengths[number] = start, len(text)
            start += len(text)

    def portions(self, numbers: Sequence[int], size: int) -> Iterator[Sequence[int]]:
        """Runs of the numbers whose texts take about that many bytes."""
        return portions(numbers, self._lengths.__getitem__, size)
