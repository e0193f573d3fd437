"""Opens a request's work directory, which keeps the basis too.

The directory's identity depends on the basis, so that is read from it beforehand.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from ibpcut.algebra.reconstruction.shapes import FRACTION, Shape
from ibpcut.basis.basis import Basis
from ibpcut.basis.stored import StoredBasis, stored_text
from ibpcut.basis.wishes import Wishes
from ibpcut.batch.pieces import read_piece
from ibpcut.batch.workdir import Workdir, open_workdir
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.family.labels import Cut
from ibpcut.family.process import Process
from ibpcut.progress import Progress
from ibpcut.reduction.storage.identity import identity

_BASIS = "basis"


def kept_basis(path: str, process: Process, wishes: Wishes, needed: Collection[int]) -> Basis | None:
    """None if there is none that fits. Opening the directory then says what is wrong with it."""
    with suppress(OSError, InputError):
        if piece := read_piece(path, _BASIS):
            return StoredBasis(piece.content.decode(), path).basis(process, wishes, needed, exactly=True)
    return None


@contextmanager
def opened(
    path: str,
    basis: Basis,
    targets: Sequence[Label],
    cut: Cut | None,
    progress: Progress,
    shape: Shape = FRACTION,
) -> Iterator[Workdir]:
    with open_workdir(path, identity(basis, targets, cut, shape), progress) as workdir:
        if (content := stored_text(basis).encode()) != workdir.load(_BASIS):
            workdir.save(_BASIS, content)
        yield workdir
