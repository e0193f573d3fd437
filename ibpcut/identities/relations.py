"""Relations among the integrals that are irreducible on their own maximal cuts.

Symmetries give most. Others follow from identities seeded in a higher sector, whose terms in that sector
cancel; no cut through one of the related sectors alone can see them. With p^2 = 0, the identity p.d/dl on the
bubble of l^2 - m^2 and (l + p)^2 - m^2 says that its two tadpoles are equal.
"""

from collections.abc import Sequence

from ibpcut.algebra.span import Span
from ibpcut.family.integrals import Integral, Sector, contains, sector_of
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
    span, sector = Span(probe.point.recorder.prime), sector_of(masters[0])
    chosen: list[Integral] = []
    for dots in range(MAX_SPANNING_DOTS + 1):
        candidates = list(probe.generators.integrals(sector, 0, dots))
        vectors = probe.reduce([[(integral, 1)] for integral in candidates], masters)
        added = [c for c, vector in zip(candidates, vectors, strict=True) if span.add(vector)]
        chosen += added
        if len(span) == len(masters) or (dots > 1 and not added):
            break
    return chosen


class HiddenRelations:
    """Plain identities of one family that, with the `known` relations, imply all of the second kind.

    The components of `known` are those of `masters`, from `offset` on, and it gets what is found. How an
    integral reduces is ambiguous by just these relations, so it is not enough to keep the one identity that
    another choice of equations would satisfy: all that take part are kept.
    """

    def __init__(
        self, probe: Probe, masters: Sequence[Integral], known: Span, offset: int, pool: Threads
    ) -> None:
        self._probe, self._masters, self._known, self._offset, self._pool = (
            probe,
            masters,
            known,
            offset,
            pool,
        )
        self._own = Span(probe.point.recorder.prime)
        self.identities: dict[tuple[int, Integral], None] = {}
        self.relations: list[dict[int, int]] = []  # in the components of `known`
        self.sources: set[Sector] = set()  # they imply some relation, be it a known one

    def search(self, sectors: Sequence[Sector], few: bool, cut: bool, progress: Progress) -> None:
        """The seeds' rank rises from 1 while it brings a new relation; at first a known one counts too.

        With `cut` lines, Pinched if a relation cannot be true.
        """
        among = sectors
        for rank in range(1, MAX_SEED_RANK + 1) if sectors else ():
            with progress.task("relations", 0):
                generic = self._generic(among, rank)
                self.sources |= generic.keys()
                new = self._explain(generic, rank, cut)
            if not (sources := new if rank > 1 else list(generic)):
                break
            among = sectors if few else sources

    def _reduced(self, sums: Sequence[Sequence[tuple[Integral, int]]]) -> list[dict[int, int]]:
        return self._probe.reduce(sums, self._masters, self._pool.count)

    def _shifted(self, vector: dict[int, int]) -> dict[int, int]:
        return {k + self._offset: value for k, value in vector.items()}

    def _generic(self, sectors: Sequence[Sector], rank: int) -> dict[Sector, dict[int, int]]:
        """A random one of each sector's relations, unless that is zero."""
        identities, seed = self._probe.identities, self._probe.seed
        found = self._pool.map(
            lambda sector: identities.consequences(sector, rank, False, seed + sector), sectors
        )
        sums = {sector: lower for sector, own in zip(sectors, found, strict=True) for _, lower in own}
        return {
            s: vector for s, vector in zip(sums, self._reduced(list(sums.values())), strict=True) if vector
        }

    def _explain(self, generic: dict[Sector, dict[int, int]], rank: int, cut: bool) -> list[Sector]:
        """The sectors with new relations. It takes their shortest sums until these give the random one."""
        sources = []
        for sector, vector in generic.items():
            if not self._known.remainder(self._shifted(vector)):
                continue
            sources.append(sector)
            each = self._probe.identities.consequences(sector, rank, True, self._probe.seed)
            each.sort(key=lambda found: len(found[0]))
            start = 0
            while start < len(each) and self._known.remainder(self._shifted(vector)):
                some = each[start : 4 * start + 16]
                for (parts, _), relation in zip(
                    some, self._reduced([lower for _, lower in some]), strict=True
                ):
                    if self._known.add(self._shifted(relation)):
                        self._own.add(relation)
                        self.relations.append(self._shifted(relation))
                        self.identities.update(dict.fromkeys(parts))
                start += len(some)
            if cut and (victim := _emptied(self._own, self._masters, sector)) is not None:
                raise Pinched(sector, victim)
        return sources
