"""Relations among the integrals that are irreducible on their own maximal cuts.

Symmetries give most. Others follow from identities seeded in a higher sector, whose terms in that sector
cancel; no cut through one of the related sectors alone can see them. With p^2 = 0, the identity p.d/dl on the
bubble of l^2 - m^2 and (l + p)^2 - m^2 says that its two tadpoles are equal.
"""

from collections.abc import Sequence

from ibpcut.algebra.span import Span
from ibpcut.family.integrals import Integral, Sector, contains, integrals_with, sector_of
from ibpcut.identities.probe import Probe
from ibpcut.progress import Progress
from ibpcut.threads import Threads

MAX_SEED_RANK = 4
# In a family with more sectors, the rank rises only in those that have given a relation.
FEW_SECTORS = 128
MAX_SPANNING_DOTS = 6


class Pinched(Exception):
    """The identities of the first sector say that the second has no integral of its own, though it has.

    Without the cut they would tie it to a sector that lacks a cut line. The divergence can hide from U + F,
    as when the light-like vector that pinches is the momentum of another cut line.
    """


def _emptied(span: Span, masters: Sequence[Integral], above: Sector) -> Sector | None:
    """A lower sector whose corner integral the relations reduce to the sectors below it."""
    sectors = list(map(sector_of, masters))
    for k, sector in enumerate(sectors):
        if set(masters[k]) <= {0, 1} and contains(above, sector):
            below = {j for j, other in enumerate(sectors) if other != sector and contains(sector, other)}
            if not span.without(below).remainder({k: 1}):
                return sector
    return None


def spanning_scalars(probe: Probe, masters: Sequence[Integral]) -> list[Integral]:
    """The simplest integrals without numerators that span a sector, the probe's only one."""
    span, size, sector = Span(probe.point.recorder.prime), len(masters[0]), sector_of(masters[0])
    chosen: list[Integral] = []
    for dots in range(MAX_SPANNING_DOTS + 1):
        candidates = list(integrals_with(size, sector, 0, dots))
        vectors = probe.reduce([[(integral, 1)] for integral in candidates], masters)
        added = [c for c, vector in zip(candidates, vectors, strict=True) if span.add(vector)]
        chosen += added
        if len(span) == len(masters) or (dots > 1 and not added):
            break
    return chosen


def hidden_identities(
    probe: Probe,
    sectors: Sequence[Sector],
    few: bool,
    masters: Sequence[Integral],
    cut: bool,
    pool: Threads,
    progress: Progress,
) -> list[tuple[int, Integral]]:
    """Plain identities of these sectors that imply all relations of the second kind.

    The seeds' rank rises from 1 until it brings no new relation. How an integral reduces is ambiguous by
    just these relations, so it is not enough to keep the one identity that another choice of equations
    would satisfy: all that take part are kept. With `cut` lines, Pinched if a relation cannot be true.
    """
    identities, seed, span = probe.identities, probe.seed, Span(probe.point.recorder.prime)
    levels = len({sector.bit_count() for sector in sectors})
    kept: dict[tuple[int, Integral], None] = {}

    def explain(sector: Sector, rank: int, generic: dict[int, int]) -> None:
        """Takes the sector's shortest sums first, and stops once they account for the random one."""
        each = sorted(identities.consequences(sector, rank, True, seed), key=lambda found: len(found[0]))
        start = 0
        while start < len(each) and span.remainder(generic):
            some = each[start : 4 * start + 16]
            relations = probe.reduce([lower for _, lower in some], masters, pool.count)
            for (parts, _), relation in zip(some, relations, strict=True):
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
            vectors = probe.reduce(list(generic.values()), masters, pool.count, lambda _: advance(1))
        sources = []
        for sector, vector in zip(generic, vectors, strict=True):
            if span.remainder(vector):
                explain(sector, rank, vector)
                sources.append(sector)
                if cut and (victim := _emptied(span, masters, sector)) is not None:
                    raise Pinched(sector, victim)
        return sources

    among = sectors
    for rank in range(1, MAX_SEED_RANK + 1):
        if not (sources := search(rank, among)):
            break
        among = sectors if few else sources
    return list(kept)
