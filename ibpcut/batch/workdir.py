"""A directory in which a reduction keeps its progress, so that the same command can go on after a kill.

Results are kept under plain names, for every later release. Scratch depends on how the engine splits its
work, so its names begin with the engine's revision.
"""

import errno
import math
import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

from ibpcut.algebra.reconstruction.resources import Checkpoints
from ibpcut.batch.locking import LOCK, locked
from ibpcut.batch.manifest import Manifest, read_manifest
from ibpcut.batch.pieces import ENDING, UNFINISHED, Piece, flush_to_disk, read_piece, write_piece, write_whole
from ibpcut.batch.revision import engine_revision
from ibpcut.errors import ComputationError, InputError
from ibpcut.progress import Progress

MANIFEST = "ibpcut-workdir.json"
SCRATCH, REJECTED = "scratch-", ".rejected"
PATIENCE_VARIABLE = "IBPCUT_CHECKPOINT_SECONDS"

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MOST_WARNINGS = 10
_ANOTHER_DIRECTORY = "Give --workdir another directory, or remove this one if its work is no longer needed."


@contextmanager
def open_workdir(path: str, identity: Mapping[str, str], progress: Progress) -> Iterator["Workdir"]:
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


class Workdir:
    def __init__(self, path: str, stamp: bytes, names: set[str], patience: float, progress: Progress) -> None:
        self.path, self.scratch = path, _Scratch(self, patience)
        self._stamp, self._progress = stamp, progress
        self._lock = threading.Lock()
        self._names = names
        self._unflushed = set(names)
        self._damaged = 0
        self._closed = False

    def names(self, prefix: str = "") -> list[str]:
        with self._lock:
            return sorted(name for name in self._names if name.startswith(prefix))

    def foreign_scratch(self) -> list[str]:
        return [name for name in self.names(SCRATCH) if not name.startswith(self.scratch.prefix)]

    def load(self, name: str) -> bytes | None:
        """None if the piece is missing or damaged."""
        self._check_open()
        if name not in self._names:
            return None
        piece = _readable(self.path, name)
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
            write_piece(self.path, name, Piece(self._stamp, piece))
        except OSError as error:
            raise _not_saved(self.path, error) from None
        with self._lock:
            self._names.add(name)
            self._unflushed.add(name)

    def remove(self, names: Iterable[str]) -> None:
        """The results that replace these pieces reach the disk first.

        Otherwise a crash of the machine could take both. Nowhere else is it worth waiting for the disk.
        """
        self._check_open()
        if not (obsolete := set(names)):
            return
        with self._lock:
            self._names -= obsolete
            results = {name for name in self._unflushed - obsolete if not name.startswith(SCRATCH)}
        try:
            for name in results:
                with suppress(FileNotFoundError):
                    flush_to_disk(self._file(name))
            with self._lock:
                self._unflushed -= results | obsolete
            for name in obsolete:
                with suppress(FileNotFoundError):
                    os.unlink(self._file(name))
        except OSError as error:
            raise _not_saved(self.path, error) from None

    def set_aside(self) -> None:
        """Gives every piece an ending under which no run reads it."""
        self._check_open()
        for name in self.names():
            with suppress(FileNotFoundError):
                os.replace(self._file(name), self._file(name) + REJECTED)
        with self._lock:
            self._names.clear()

    def close(self) -> None:
        self._closed = True

    def _check_open(self) -> None:
        # After a failure nobody waits for the other threads, and the directory may have a new owner.
        if self._closed:
            raise ComputationError(f"{self.path}: the run that used this work directory has ended")

    def _file(self, name: str) -> str:
        return os.path.join(self.path, name + ENDING)


class _Scratch(Checkpoints):
    keeps = True

    def __init__(self, workdir: Workdir, patience: float) -> None:
        self._workdir, self.patience = workdir, patience
        self.prefix = f"{SCRATCH}{engine_revision()}."

    def load(self, name: str) -> bytes | None:
        return self._workdir.load(self.prefix + name)

    def save(self, name: str, piece: bytes) -> None:
        self._workdir.save(self.prefix + name, piece)

    def discard(self, prefix: str) -> None:
        self._workdir.remove(self._workdir.names(self.prefix + prefix))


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
        if stamp != manifest.stamp:
            raise InputError(
                f"{path}: the work directory belongs to another problem, and {MANIFEST} is damaged\n"
                + _ANOTHER_DIRECTORY
            )
        if names or MANIFEST in entries:
            progress.warning(f"{file} is damaged or missing; it is written again")
    else:
        _check_problem(path, found, manifest)
    for entry in entries:
        if entry.endswith(UNFINISHED):
            os.unlink(os.path.join(path, entry))
    if found != manifest:
        write_whole(file, manifest.encoded())
    return names


def _check_problem(path: str, found: Manifest, manifest: Manifest) -> None:
    if differences := manifest.differences(found):
        remedy = _ANOTHER_DIRECTORY
        if differences == ["cut"]:
            remedy = "Give each job its own directory, as in --cut 2,5,7 --workdir work/2,5,7."
        elif found.version == 1 and set(differences) <= {"basis", "targets"}:
            remedy += (
                "\nIf the command is the same, the earlier ibpcut used identities or symmetries that do not "
                "hold for this family, and its results are wrong."
            )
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
