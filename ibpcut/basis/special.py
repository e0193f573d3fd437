"""Whether the values of --set are special: a threshold, or equal or zero masses."""

from random import Random

from ibpcut.basis.basis import Basis
from ibpcut.basis.members import Membership, Recipe
from ibpcut.basis.search import find_basis
from ibpcut.family.integrals import Sector
from ibpcut.family.process import Process
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.progress import Progress
from ibpcut.threads import Threads
from ibpcut.topology.processes import process_from_mapping


def warn_if_special(basis: Basis, threads: int, progress: Progress) -> None:
    """There the table is not the general one at that point."""
    values = [
        f"{name}={value}"
        for name, value in basis.process.fixed.items()
        if name in basis.process.families[0].topology.invariants
    ]
    if not values or basis.recipe.relations:
        return
    with progress.task("masters without --set", 0), Threads(threads) as pool:
        process = process_from_mapping(basis.process.document, basis.process.name)
        if pool.wait_for(until_lucky, "--set", lambda seed: _looks_alike(basis, process, seed, pool)):
            return
        general = find_basis(process, symmetries=basis.symmetries, threads=threads)
    if len(general.masters) != len(basis.masters):
        progress.warning(
            f"--set {', '.join(values)} changes the number of masters from {len(general.masters)} to "
            f"{len(basis.masters)}: these kinematics are special, and the result holds only there"
        )


def _looks_alike(basis: Basis, general: Process, seed: int, pool: Threads) -> bool:
    """The same sectors have a scale and equal each other, and have as many critical points."""
    recipe = Recipe(basis.recipe.needed, (), basis.recipe.shortcuts, basis.recipe.pinches)
    free, fixed = (
        Membership.at_random(p, Random(seed), basis.symmetries, recipe) for p in (general, basis.process)
    )
    if free.regular != fixed.regular or _classes(free) != _classes(fixed):
        return False
    point = Point.numerical(general.ring.names, free.prime, list(free.point.values()))
    seen: set[int] = set()
    for member, counts in zip(free.members, basis.critical_points, strict=True):
        firsts = {member.forms[sector]: sector for sector in counts if member.forms[sector] not in seen}
        seen |= firsts.keys()
        if firsts:
            identities = member.generators.identities(point.crossed(member.crossing), list(counts))
            found = pool.map(identities.critical_points, firsts.values())
            if any(count != counts[sector] for count, sector in zip(found, firsts.values(), strict=True)):
                return False
    return True


def _classes(membership: Membership) -> list[tuple[int, Sector, int]]:
    numbers: dict[int, int] = {}
    return [
        (member.owner, sector, numbers.setdefault(member.forms[sector], len(numbers)))
        for member in membership.members
        for sector in member.graphs.sectors.nonzero
    ]
