"""From what a user asks for to a basis and a list of integrals."""

from collections.abc import Sequence

from ibpcut.basis.basis import Basis
from ibpcut.basis.search import find_basis
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral
from ibpcut.progress import SILENT, Progress
from ibpcut.topology.building import build_family


def requested_basis(
    family: Family,
    preferred: Sequence[Integral],
    *,
    symmetries: bool,
    threads: int,
    progress: Progress = SILENT,
) -> Basis:
    """The user's preferred masters come before the topology file's."""
    wanted = list(dict.fromkeys([*preferred, *family.preferred_masters]))
    basis = find_basis(family, preferred=wanted, symmetries=symmetries, threads=threads, progress=progress)
    _warn_if_special(basis, threads, progress)
    return basis


def requested_integrals(
    basis: Basis, listed: Sequence[Integral] | None, rank: int | None, dots: int | None, top_only: bool
) -> list[Integral]:
    """A list alone is the whole request; with a rank or dots, it adds to that range."""
    if listed is not None and rank is None and dots is None:
        return list(listed)
    from ibpcut.reduction.targets import all_targets

    in_range = all_targets(basis, rank or 0, dots or 0, top_only)
    return list(dict.fromkeys([*in_range, *listed])) if listed else in_range


def _warn_if_special(basis: Basis, threads: int, progress: Progress) -> None:
    """At a threshold, or with equal or zero masses, the table is not the general one at that point."""
    values = [f"{name}={value}" for name, value in basis.family.fixed.items() if name != "d"]
    if not values:
        return
    general = find_basis(build_family(basis.family.topology), symmetries=basis.symmetries, threads=threads)
    if len(general.masters) != len(basis.masters):
        progress.warning(
            f"--set {', '.join(values)} changes the number of masters from {len(general.masters)} to "
            f"{len(basis.masters)}: these kinematics are special, and the result holds only there"
        )
