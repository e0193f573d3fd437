"""From what a user asks for to a basis and a list of integrals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ibpcut.basis.basis import Basis
from ibpcut.basis.search import find_basis
from ibpcut.basis.special import warn_if_special
from ibpcut.basis.wishes import Wishes
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.family.process import Process
from ibpcut.files.reading import display_name, read_text
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.dimension import warn_of_poles
from ibpcut.reduction.targets import all_targets


@dataclass(frozen=True)
class Request:
    """A list alone is the whole request; with a rank or dots, it adds to that range."""

    listed: Sequence[Label] | None = None
    rank: int | None = None
    dots: int | None = None
    top_only: bool = False
    families: Sequence[str] = ()  # none stands for all
    index_sum: int | None = None

    def _has_range(self) -> bool:
        return self.listed is None or self.rank is not None or self.dots is not None

    def _chosen(self, process: Process) -> set[int]:
        numbers = {process.number_of(name, "--family") for name in self.families}
        return numbers or set(range(len(process.families)))

    def needed(self, process: Process) -> set[int]:
        """The families that it has integrals of."""
        chosen = self._chosen(process)
        if not self._has_range():
            chosen &= process.owners(self.listed or ())
        if self.listed and not chosen:
            raise InputError("--family: the list has no integral of these families\nLeave the option out.")
        return chosen

    def integrals(self, basis: Basis, progress: Progress = SILENT) -> list[Label]:
        needed = self.needed(basis.process)
        listed = [label for label in self.listed or () if basis.process.owners([label]) <= needed]
        if not self._has_range():
            return listed
        rank, dots = self.rank or 0, self.dots or 0
        return (
            all_targets(basis.families, sorted(needed), rank, dots, self.top_only, progress, self.index_sum)
            + listed
        )


def requested_basis(
    process: Process,
    wishes: Wishes,
    request: Request | None = None,
    *,
    shortcuts: bool = True,
    file: str | None = None,
    workdir: str | None = None,
    threads: int,
    progress: Progress = SILENT,
) -> Basis:
    """From the basis file, from the work directory or from a search."""
    warn_of_poles(process, progress)
    needed = request.needed(process) if request else set()
    wanted = wishes.all_preferred(process)
    if (wider := process.holding([*wanted, *wishes.relations])) is not process:
        progress.message(
            f"{process.name}: added the sectors of preferred masters or relations that lie outside the top "
            "sectors"
        )
        process = wider
    if file is not None:
        from ibpcut.basis.stored import StoredBasis

        saved = StoredBasis(read_text(file), display_name(file))
        basis = saved.basis(process, wishes, needed)
        if shortcuts or not process.names:
            return basis
        wanted, wishes = list(basis.masters), replace(wishes, compact=False, relations=basis.recipe.relations)
        process = basis.process
    elif workdir is not None:
        from ibpcut.reduction.storage.opening import kept_basis

        if kept := kept_basis(workdir, process, wishes, needed):
            return kept
    search = partial(
        find_basis,
        process,
        needed=needed,
        preferred=wanted,
        symmetries=wishes.symmetries,
        shortcuts=shortcuts,
        threads=threads,
        progress=progress,
    )
    basis = search(relations=wishes.relations)
    if any(family.topology.magic_relations for family in process.families):
        from ibpcut.reduction.magic import magic_relations

        if more := magic_relations(basis, threads, progress):
            basis = search(relations=[*wishes.relations, *more])
    warn_if_special(basis, threads, progress)
    if wishes.compact:
        from ibpcut.basis.compact.search import compact_basis

        return compact_basis(basis, threads, progress)
    return basis
