"""The finished coefficients that a run can start from and adds to: without a work directory, none."""

from collections.abc import Sequence

from ibpcut.algebra.reconstruction.resources import Checkpoints
from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.reduction.rules import Layout, Part


class Results:
    """A coefficient is known by the places of its integral in the table and of its master in the basis."""

    def __init__(self, spool: Spool) -> None:
        self.spool, self.scratch = spool, Checkpoints()

    def complete(self, masters: Sequence[int]) -> Part | None:
        """All the terms with these masters, if none is missing."""
        return None

    def begin(self, masters: Sequence[int], layout: Layout, functions: int) -> Part:
        """`layout` has all the terms with these masters. The part has the texts that are known."""
        return Part(layout, Texts(self.spool, functions))

    def keep(self, part: Part, functions: Sequence[int]) -> None:
        """These texts of the part are finished."""

    def accept(self) -> None:
        """The table has passed its check."""

    def reject(self) -> bool:
        """The table has failed its check. Returns whether it held an earlier run's results, now dropped."""
        return False
