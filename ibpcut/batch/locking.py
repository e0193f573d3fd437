"""One run at a time in a work directory."""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ibpcut.errors import InputError
from ibpcut.progress import Progress

LOCK = "ibpcut-workdir.lock"
# A process that has just been killed keeps its lock until the system has taken back its memory.
_GRACE_SECONDS = 2.0


@contextmanager
def locked(folder: str, progress: Progress) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends. The file stays, and means nothing."""
    descriptor = os.open(os.path.join(folder, LOCK), os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _acquire(descriptor, folder, progress)
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"process {os.getpid()} on {os.uname().nodename}\n".encode())
        yield
    finally:
        os.close(descriptor)


def _acquire(descriptor: int, folder: str, progress: Progress) -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            if time.monotonic() >= deadline:
                break
            time.sleep(0.05)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            return progress.warning(
                f"{folder}: this file system has no locks\nMake sure that no other run uses the directory."
            )
    holder = os.pread(descriptor, 200, 0).decode(errors="replace").strip()
    raise InputError(
        f"{folder}: the work directory is in use by another run{f' ({holder})' if holder else ''}\n"
        "Wait for that run or stop it, or give each run its own --workdir."
    )
