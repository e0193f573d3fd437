"""Relations among the masters that only sectors above the top sectors show (Kira's magic_relations).

The masters are found again in a wider family. Those that then depend on earlier ones are reduced there, and
their rules become relations of the family itself, which so gets no master from the other sectors.
"""

from dataclasses import replace
from itertools import combinations

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational
from ibpcut.basis.basis import Basis
from ibpcut.basis.search import find_basis
from ibpcut.family.family import Family
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.progress import Progress
from ibpcut.reduction.reduce import reduce

STEM = "magic_relation"
_MOST_ABOVE = 40  # sectors with the same number of lines above one


def with_sectors_above(process: Process) -> Process:
    return replace(process, families=tuple(map(_widened, process.families)))


def _widened(family: Family) -> Family:
    """Up to as many lines as a diagram with these loops and legs can have."""
    most, above = 3 * (len(family.loops) - 1) + len(family.externals) + 1, []
    for top in family.top_sectors if family.topology.magic_relations else ():
        others = [1 << line for line in range(family.size) if not top >> line & 1]
        for count in range(1, most - top.bit_count() + 1):
            if len(added := list(combinations(others, count))) <= _MOST_ABOVE:
                above += [top | sum(lines) for lines in added]
    return family.with_tops(above)


def _for_all_d(process: Process) -> Process:
    """Relations are used for any d, also where one is fixed."""
    fixed = {name: value for name, value in process.fixed.items() if name != "d"}
    return replace(process, families=tuple(replace(family, fixed=fixed) for family in process.families))


def magic_relations(basis: Basis, threads: int, progress: Progress) -> list[Label]:
    process, recipe = basis.process, basis.recipe
    if (wider := with_sectors_above(process)) == process:
        return []
    with progress.task("magic relations", 0):
        wide = find_basis(
            wider,
            needed=recipe.needed,
            preferred=basis.masters,
            relations=recipe.relations,
            symmetries=basis.symmetries,
            threads=threads,
        )
        lost = [master for master in basis.masters if master not in wide.masters]
        rules = (
            reduce(
                replace(wide, families=replace(wide.families, process=_for_all_d(wider))),
                lost,
                threads=threads,
            ).table.rules
            if lost
            else ()
        )
    relations: list[Label] = []
    for integral, terms in rules:
        weights: dict[Label, Rational] = {}
        for label, text in (*terms, (integral, "-1")):
            for each, weight in label.terms if isinstance(label, NamedSum) else [(label, process.ring.one)]:
                weights[each] = weights.get(each, 0) + weight * parse_rational(text, process.ring)
        relations.append(
            NamedSum.of(f"{STEM}{len(relations) + 1}", {each: c for each, c in weights.items() if c})
        )
    return relations
