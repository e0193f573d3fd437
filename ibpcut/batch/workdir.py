"""A directory in which a reduction keeps its progress, so that the same command can go on after a kill."""

import errno
import math
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

from ibpcut.algebra.reconstruction.resources import Checkpoints
from ibpcut.batch.locking import LOCK, locked
from ibpcut.batch.manifest import Manifest, read_manifest
from ibpcut.batch.pieces import ENDING, UNFINISHED, Piece, flush_to_disk, read_piece, write_piece, write_whole
from ibpcut.errors import ComputationError, InputError
from ibpcut.progress import Progress

MANIFEST = "ibpcut-workdir.json"
PATIENCE_VARIABLE = "IBPCUT_CHECKPOINT_SECONDS"

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MOST_WARNINGS = 10
_ANOTHER_DIRECTORY = "Give --workdir another directory, or remove this one if its work is no longer needed."


@contextmanager
def open_workdir(path: str, identity: Mapping[str, str], progress: Progress) -> Iterator[Checkpoints]:
    """`identity` has a digest for each way in which two problems can differ; a refusal quotes its keys."""
    patience, manifest = _patience(), Manifest.current(identity)
    with ExitStack() as stack:
        try:
            _create(path)
            stack.enter_context(locked(path, progress))
            names = _take_over(path, manifest, progress)
        except OSError as error:
            if error.errno in _FULL:
                raise _not_saved(path, error) from None
            raise InputError(
                f"{path}: cannot be used as a work directory: {error.strerror or error}\n"
                "Give --workdir a new or empty directory that you may write to."
            ) from None
        if names:
            progress.message(f"Resuming from {path}.")
        workdir = Workdir(path, manifest.stamp, names, patience, progress)
        stack.callback(workdir.close)
        yield workdir


class Workdir(Checkpoints):
    keeps = True

    def __init__(self, path: str, stamp: bytes, names: set[str], patience: float, progress: Progress) -> None:
        self.patience = patience
        self._path, self._stamp, self._progress = path, stamp, progress
        self._lock = threading.Lock()
        self._names = names
        self._damaged = 0
        self._closed = False

    def load(self, name: str) -> bytes | None:
        self._check_open()
        if name not in self._names:
            return None
        piece = _readable(self._path, name)
        if piece is not None and piece.stamp == self._stamp:
            return piece.content
        with self._lock:
            self._names.discard(name)
            self._damaged += 1
            count = self._damaged
        report = self._progress.warning if count <= _MOST_WARNINGS else self._progress.detail
        rest = "\nFurther damaged pieces are listed only with -v." if count == _MOST_WARNINGS else ""
        report(f"{self._file(name)} is damaged; its work is done again{rest}")
        with suppress(OSError):
            os.unlink(self._file(name))
        return None

    def save(self, name: str, piece: bytes) -> None:
        self._check_open()
        try:
            write_piece(self._path, name, Piece(self._stamp, piece))
        except OSError as error:
            raise _not_saved(self._path, error) from None
        with self._lock:
            self._names.add(name)

    def discard(self, prefix: str) -> None:
        """The pieces `a.b.*` that outlast `a.b.c*` are taken to replace them, and reach the disk first.

        Otherwise a crash of the machine could take both. Nowhere else is it worth waiting for the disk.
        """
        self._check_open()
        stem = prefix[: prefix.rfind(".") + 1]
        with self._lock:
            related = {name for name in self._names if name.startswith(stem)}
            obsolete = {name for name in related if name.startswith(prefix)}
            self._names -= obsolete
        try:
            for name in related - obsolete if obsolete else ():
                with suppress(FileNotFoundError):
                    flush_to_disk(self._file(name))
            for name in obsolete:
                with suppress(FileNotFoundError):
                    os.unlink(self._file(name))
        except OSError as error:
            raise _not_saved(self._path, error) from None

    def close(self) -> None:
        self._closed = True

    def _check_open(self) -> None:
        # After a failure nobody waits for the other threads, and the directory may have a new owner.
        if self._closed:
            raise ComputationError(f"{self._path}: the run that used this work directory has ended")

    def _file(self, name: str) -> str:
        return os.path.join(self._path, name + ENDING)


def _patience() -> float:
    text = os.environ.get(PATIENCE_VARIABLE, "").strip()
    with suppress(ValueError):
        if 0 <= (seconds := float(text or Checkpoints.patience)) < math.inf:
            return seconds
    raise InputError(
        f"{PATIENCE_VARIABLE}={text}: not a number of seconds\nSet it to 0 or more, or leave it unset."
    )


def _create(path: str) -> None:
    """Adds nothing to a directory that is somebody else's."""
    with suppress(FileExistsError):
        os.makedirs(path)
    entries = set(os.listdir(path)) - {"lost+found"}
    # The lock file is the first to be made, so it marks the directory even if a kill came right after.
    if entries and not entries & {LOCK, MANIFEST}:
        raise InputError(
            f"{path}: not a work directory, and not empty (it holds {min(entries)})\n"
            "Give --workdir a new or empty directory."
        )


def _take_over(path: str, manifest: Manifest, progress: Progress) -> set[str]:
    """Makes the directory this run's, or refuses it untouched. Returns the names of the pieces in it."""
    file, entries = os.path.join(path, MANIFEST), os.listdir(path)
    names = {entry.removesuffix(ENDING) for entry in entries if entry.endswith(ENDING)}
    found = read_manifest(file)
    if found is None:
        stamp = _stamp_of_pieces(path, names) or manifest.stamp
        if stamp[:8] != manifest.stamp[:8]:
            raise InputError(
                f"{path}: the work directory belongs to another problem, and {MANIFEST} is damaged\n"
                + _ANOTHER_DIRECTORY
            )
        if names or MANIFEST in entries:
            progress.warning(f"{file} is damaged or missing; it is written again")
    else:
        _check_problem(path, found, manifest)
        stamp = found.stamp
    obsolete = [entry for entry in entries if entry.endswith(UNFINISHED)]
    if names and stamp != manifest.stamp:
        other_order = found is not None and found.byte_order != manifest.byte_order
        writer = "on a machine with another byte order" if other_order else "by another version of ibpcut"
        progress.warning(f"{path} was written {writer}; its work is done again")
        obsolete, names = obsolete + [name + ENDING for name in names], set()
    for entry in obsolete:
        os.unlink(os.path.join(path, entry))
    if found != manifest:
        write_whole(file, manifest.encoded())
    return names


def _check_problem(path: str, found: Manifest, manifest: Manifest) -> None:
    if differences := manifest.differences(found):
        remedy = _ANOTHER_DIRECTORY
        if differences == ["cut"]:
            remedy = "Give each job its own directory, as in --cut 2,5,7 --workdir work/2,5,7."
        raise InputError(
            f"{path}: the work directory belongs to another problem, which differs in: "
            f"{', '.join(differences)}\n{remedy}"
        )


def _stamp_of_pieces(path: str, names: set[str]) -> bytes | None:
    pieces = (_readable(path, name) for name in sorted(names))
    return next((piece.stamp for piece in pieces if piece is not None), None)


def _readable(path: str, name: str) -> Piece | None:
    try:
        return read_piece(path, name)
    except OSError as error:
        # Other errors, such as too many open files, say nothing against the piece.
        if error.errno in (errno.ENOENT, errno.EIO):
            return None
        raise


def _not_saved(path: str, error: OSError) -> ComputationError:
    remedy = "Free some space or move the directory" if error.errno in _FULL else "Check the directory"
    return ComputationError(
        f"{path}: cannot save progress: {error.strerror or error}\n"
        f"{remedy}, and run the command again: it goes on from what was saved."
    )
