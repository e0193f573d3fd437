"""Relations among the integrals that are irreducible on their own maximal cuts.

Symmetries give most. Others follow from identities seeded in a higher sector, whose terms in that sector
cancel; no cut through one of the related sectors alone can see them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from ibpcut.algebra.span import Span
from ibpcut.family.integrals import Integral, Sector, integrals_with, sector_of
from ibpcut.family.symmetries import Permutation, permuted
from ibpcut.identities.fields import Generators
from ibpcut.identities.probe import Probe, Sum
from ibpcut.kernel import ONE, Identities, Recorder
from ibpcut.progress import Progress
from ibpcut.threads import Threads

MAX_SEED_RANK = 4
# In a family with more sectors, the rank rises only in those that have given a relation.
FEW_SECTORS = 128
MAX_SPANNING_DOTS = 6


@dataclass(frozen=True)
class Relations:
    equalities: tuple[tuple[Integral, Integral], ...]
    identities: tuple[tuple[int, Integral], ...]  # (vector field, seed)

    def as_sums(self, recorder: Recorder, identities: Identities) -> list[Sum]:
        minus_one = recorder.integer(-1)
        sums = [[(left, ONE), (right, minus_one)] for left, right in self.equalities]
        return sums + [identities.terms(field, seed) for field, seed in self.identities]


def _spanning_scalars(
    generators: Generators, sector: Sector, masters: Sequence[Integral], rng: Random
) -> list[Integral]:
    """The simplest integrals without numerators that span the sector on its maximal cut."""
    chosen = list(integrals_with(generators.size, sector, 0, 0))
    if chosen == list(masters):
        return chosen
    probe = Probe.at_random(generators, [sector], rng)
    span, chosen = Span(probe.prime), []
    for dots in range(MAX_SPANNING_DOTS + 1):
        candidates = list(integrals_with(generators.size, sector, 0, dots))
        vectors = probe.reduce([[(integral, ONE)] for integral in candidates], masters)
        added = [c for c, vector in zip(candidates, vectors, strict=True) if span.add(vector)]
        chosen += added
        if len(span) == len(masters) or (dots > 1 and not added):
            break
    return chosen


def symmetry_equalities(
    generators: Generators,
    maps: Mapping[Sector, Sequence[Permutation]],
    masters: Sequence[Integral],
    rng: Random,
) -> Iterator[tuple[Integral, Integral]]:
    for sector, permutations in maps.items():
        if permutations:
            own = [master for master in masters if sector_of(master) == sector]
            for integral in _spanning_scalars(generators, sector, own, rng):
                images = {permuted(integral, permutation): None for permutation in permutations}
                yield from ((integral, image) for image in images if image != integral)


def hidden_identities(
    probe: Probe,
    sectors: Sequence[Sector],
    masters: Sequence[Integral],
    span: Span,
    pool: Threads,
    progress: Progress,
) -> list[tuple[int, Integral]]:
    """Plain identities that imply all the relations of the second kind. Those are added to the span.

    The seeds' rank rises from 1 until it brings no new relation. How an integral reduces is ambiguous by
    just these relations, so it is not enough to keep the one identity that another choice of equations
    would satisfy: all that take part are kept.
    """
    identities, seed = probe.identities, probe.point[0]
    levels = len({sector.bit_count() for sector in sectors})
    kept: dict[tuple[int, Integral], None] = {}

    def reduced(
        sums: Iterable[list[tuple[Integral, int]]], advance: Callable[[int], None] | None = None
    ) -> list[dict[int, int]]:
        nodes = [[(integral, probe.recorder.integer(value)) for integral, value in terms] for terms in sums]
        return probe.reduce(nodes, masters, pool.count, advance)

    def explain(sector: Sector, rank: int, generic: dict[int, int]) -> None:
        """Takes the sector's shortest sums first, and stops once they account for the random one."""
        each = sorted(identities.consequences(sector, rank, True, seed), key=lambda found: len(found[0]))
        start = 0
        while start < len(each) and span.remainder(generic):
            some = each[start : 4 * start + 16]
            for (parts, _), relation in zip(some, reduced(lower for _, lower in some), strict=True):
                if span.add(relation):
                    kept.update(dict.fromkeys(parts))
            start += len(some)

    def search(rank: int, among: Sequence[Sector]) -> list[Sector]:
        """Returns the sectors that gave something new."""
        with progress.task("relations", levels) as advance:
            found = pool.map(
                lambda sector: identities.consequences(sector, rank, False, seed + sector), among
            )
            generic = {sector: lower for sector, sums in zip(among, found, strict=True) for _, lower in sums}
            vectors = reduced(generic.values(), lambda _: advance(1))
        sources = []
        for sector, vector in zip(generic, vectors, strict=True):
            if span.remainder(vector):
                explain(sector, rank, vector)
                sources.append(sector)
        return sources

    among = sectors
    for rank in range(1, MAX_SEED_RANK + 1):
        if not (sources := search(rank, among)):
            break
        among = sectors if len(sectors) <= FEW_SECTORS else sources
    return list(kept)
