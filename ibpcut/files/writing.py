"""Where a result goes: stdout, a stream, or a file that appears whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import BinaryIO

from ibpcut.errors import ComputationError, InputError
from ibpcut.machine import forget_pages

_BLOCK, _PORTION, _MOST_CACHED = 1 << 16, 1 << 21, 1 << 24
# Tables are mostly digits: higher levels take several times as long and save a tenth.
_GZIP_LEVEL = 3
_MAX_LINKS, _MOST_AT_ONCE = 40, 1024


class Output:
    """Checked when it is made, so that a bad path fails before the work; written once, after it.

    No path, or `-`, is stdout. A name that ends in `.gz` is compressed.
    """

    def __init__(self, path: str | None) -> None:
        self.name = "stdout" if path in (None, "-") else path
        self.file: str | None = None
        """The regular file that will be replaced, links resolved; None for a stream."""
        self.draft: str | None = None
        """Where that file is written first."""
        self._path = None if path == "-" else path
        self._descriptor: int | None = None
        self._temporary: str | None = None
        try:
            self._check()
        except OSError as error:
            raise InputError(f"{self.name}: cannot write there: {_explain(error)}") from None

    def write(self, chunks: Iterable[str]) -> None:
        self.write_bytes(_encoded(chunks))

    def write_bytes(self, blocks: Iterable[bytes]) -> None:
        """Stops early, without complaint, if the reader of a pipe leaves."""
        if self._path is not None and self._path.lower().endswith(".gz"):
            blocks = _compressed(blocks)
        try:
            if self.file is not None:
                self._replace(self.file, blocks)
            else:
                self._stream(blocks)
        except _WriteFailed as failure:
            if failure.error.errno != errno.EPIPE:
                raise ComputationError(f"{self.name}: writing failed: {_explain(failure.error)}") from None
        finally:
            self.discard()

    def discard(self) -> None:
        """Removes what a write in progress has left. Safe in a signal handler."""
        if self._temporary is not None:
            with suppress(OSError):
                os.unlink(self._temporary)
            self._temporary = None

    def _check(self) -> None:
        if self._path is None:
            if sys.stdout is None:
                raise _error(errno.EBADF)
            return
        if not self._path:
            raise InputError("the name of the output file is empty\nGive a name, or - for stdout.")
        self._descriptor = _descriptor_named(self._path)
        if self._descriptor is not None:
            os.fstat(self._descriptor)
            return
        mode = stat.S_IFREG
        with suppress(FileNotFoundError):
            mode = os.stat(self._path).st_mode
            if not os.access(self._path, os.W_OK):
                raise _error(errno.EACCES)
        if stat.S_ISDIR(mode) or self._path.endswith(os.sep):
            raise _error(errno.EISDIR)
        if stat.S_ISREG(mode):
            self.file = os.path.realpath(self._path)
            # Hidden and with another ending, so that `part-*.json` never matches it.
            folder, name = os.path.split(self.file)
            self.draft = os.path.join(folder, f".{name[:40]}.{os.urandom(6).hex()}.tmp")
            # Not kept open: a job that is killed hours from now should leave nothing behind.
            try:
                self._open_temporary().close()
            finally:
                self.discard()

    def _open_temporary(self) -> BinaryIO:
        assert self.draft is not None
        self._temporary = self.draft
        return open(self._temporary, "xb", buffering=0)

    def _replace(self, file: str, blocks: Iterable[bytes]) -> None:
        with _Writing():
            stream = self._open_temporary()
        with stream:
            _copy_behind(blocks, stream)
            with _Writing():
                with suppress(OSError):
                    os.fchmod(stream.fileno(), stat.S_IMODE(os.stat(file).st_mode))
                # Network file systems report a full disk only now.
                os.fsync(stream.fileno())
                stream.close()
                os.replace(stream.name, file)
        self._temporary = None

    def _stream(self, blocks: Iterable[bytes]) -> None:
        if self._path is None:
            sys.stdout.flush()
            # Past the buffer, or Python would try the failed write again when it exits.
            _copy(blocks, getattr(sys.stdout.buffer, "raw", sys.stdout.buffer))
            return
        with _Writing():
            target = self._path if self._descriptor is None else os.dup(self._descriptor)
            stream = open(target, "wb", buffering=0)  # noqa: SIM115
        with stream:
            _copy(blocks, stream)


class _WriteFailed(Exception):
    def __init__(self, error: OSError) -> None:
        self.error = error


class _Writing:
    """Tells our own errors from those of the code that produces the chunks."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, OSError):
            raise _WriteFailed(error) from None


def _copy(blocks: Iterable[bytes], stream: BinaryIO) -> None:
    for block in blocks:
        rest = memoryview(block)
        with _Writing():
            while rest:
                written: int | None = stream.write(rest)
                if written is None:  # a full pipe that the parent left in non-blocking mode
                    import select

                    select.select([], [stream], [])
                rest = rest[written or 0 :]


def _copy_behind(blocks: Iterable[bytes], file: BinaryIO) -> None:
    """A large result goes to the disk while more of it is made."""

    def flush(portion: list[bytes]) -> None:
        start = min(file.tell(), _MOST_CACHED)
        with _Writing():
            written = os.writev(file.fileno(), portion[:_MOST_AT_ONCE])
        if written < sum(map(len, portion)):
            _copy([b"".join(portion)[written:]], file)
        # The system starts to write the new pages now, and can use those that are written for the next ones.
        forget_pages(file.fileno(), start)

    portion: list[bytes] = []
    size, writing = 0, None
    with ThreadPoolExecutor(1) as thread:
        for block in blocks:
            portion.append(block)
            if (size := size + len(block)) >= _PORTION:
                if writing:
                    writing.result()
                writing, portion, size = thread.submit(flush, portion), [], 0
        if writing:
            writing.result()
    _copy(portion, file)


def _encoded(chunks: Iterable[str]) -> Iterator[bytes]:
    """Small chunks are gathered. A large one is not copied for that."""
    pending: list[str] = []
    size = 0
    for chunk in chunks:
        if pending and len(chunk) >= _BLOCK // 8:
            yield "".join(pending).encode(errors="replace")
            pending, size = [], 0
        pending.append(chunk)
        size += len(chunk)
        if size >= _BLOCK:
            yield "".join(pending).encode(errors="replace")
            pending, size = [], 0
    yield "".join(pending).encode(errors="replace")


def _compressed(blocks: Iterable[bytes]) -> Iterator[bytes]:
    import zlib

    # The header is our own, with no name, time or system in it: the same request, the same bytes.
    yield b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"
    deflate = zlib.compressobj(_GZIP_LEVEL, wbits=-zlib.MAX_WBITS)
    checksum = size = 0
    for block in blocks:
        checksum = zlib.crc32(block, checksum)
        size += len(block)
        yield deflate.compress(block)
    yield deflate.flush() + checksum.to_bytes(4, "little") + (size % 2**32).to_bytes(4, "little")


def _descriptor_named(path: str) -> int | None:
    """The open file that /dev/stdout or /dev/fd/N stands for: replacing it would break `>> log`."""
    descriptors = os.path.realpath("/dev/fd")
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == descriptors:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        return "the folder does not exist\nCreate it, or choose another path."
    if error.errno == errno.EISDIR:
        return "it is a folder\nName a file in it."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{error.strerror}\nFree some space or write elsewhere; a name that ends in .gz needs less."
    return f"{error.strerror or error}\nChoose a file and a folder that you may write to."
