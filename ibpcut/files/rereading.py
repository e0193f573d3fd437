"""A file of any size that can be read from its start again and again, even if it came through a pipe."""

import io
import os
import stat
import sys
import weakref
from typing import TYPE_CHECKING, BinaryIO, TextIO, cast

from ibpcut.errors import ComputationError, InputError
from ibpcut.files.reading import display_name
from ibpcut.machine import forget_pages

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_BLOCK, _BUFFER, _MOST_CACHED = 1 << 20, 1 << 16, 1 << 25


class Rereadable:
    """Holds the file open, so that passes may overlap and the path may be replaced meanwhile."""

    def __init__(self, path: str) -> None:
        self.name = display_name(path)
        self._file = _copy_of_stdin() if path == "-" else self._open(path)
        weakref.finalize(self, self._file.close)
        self._stamp = self._current_stamp()

    @property
    def size(self) -> int:
        """In bytes, as stored."""
        return self._stamp[0]

    def open_bytes(self, last: bool = False) -> tuple[BinaryIO, "Cursor"]:
        """The content, uncompressed, and the place in the stored bytes."""
        # Our own copy has a number for a name, and need never reach the disk.
        cursor = Cursor(self._file.fileno(), last and isinstance(self._file.name, str))
        stream = cast(BinaryIO, io.BufferedReader(cursor, _BUFFER))
        if os.pread(self._file.fileno(), 2, 0) == b"\x1f\x8b":
            import gzip

            stream = cast(BinaryIO, gzip.GzipFile(fileobj=stream))
        return stream, cursor

    def open(self, newline: str | None = "\n") -> tuple[TextIO, "Cursor"]:
        """Likewise the text, without a byte-order mark."""
        stream, cursor = self.open_bytes()
        start = stream.read(2)
        stream.seek(0)
        return io.TextIOWrapper(stream, _encoding(start), errors="replace", newline=newline), cursor

    def check_unchanged(self) -> None:
        if self._current_stamp() != self._stamp:
            raise ComputationError(
                f"{self.name}: the file changed while it was being read\nRun again when it is complete."
            )

    def _current_stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _open(self, path: str) -> BinaryIO:
        try:
            file = open(path, "rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{self.name}: cannot read it: {error.strerror}\nCheck the path.") from None
        if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            return file
        with file:
            return _copy_of(file)


class Cursor(io.RawIOBase):
    """A reader with a position of its own. On a `last` pass, a large file's pages serve for its next ones."""

    def __init__(self, descriptor: int, last: bool) -> None:
        self._descriptor, self._last = descriptor, last
        self.position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = offset + (self.position if whence == os.SEEK_CUR else 0)
        return self.position

    def readinto(self, buffer: "WriteableBuffer") -> int:
        count = os.preadv(self._descriptor, [buffer], self.position)
        self.position += count
        if self._last and self.position > _MOST_CACHED:
            forget_pages(self._descriptor, _MOST_CACHED, self.position - _MOST_CACHED)
        return count


def _copy_of_stdin() -> BinaryIO:
    return _copy_of(io.BytesIO() if sys.stdin is None else sys.stdin.buffer)


def _copy_of(stream: BinaryIO) -> BinaryIO:
    import shutil
    import tempfile

    copy = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(stream, copy, _BLOCK)
    copy.flush()
    return copy


def _encoding(start: bytes) -> str:
    if start in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    if len(start) == 2 and 0 in start:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"
