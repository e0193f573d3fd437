"""The basis of master integrals, found at one random point modulo a prime and without cuts."""

from collections.abc import Callable, Sequence
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.span import Span
from ibpcut.basis.basis import Basis
from ibpcut.family.family import Family
from ibpcut.family.integrals import (
    Integral,
    Sector,
    format_integral,
    ordering,
    sector_of,
)
from ibpcut.family.sectors import nonzero_sectors
from ibpcut.family.symanzik import lee_pomeransky_polynomial
from ibpcut.family.symmetries import has_mixed_signs, symmetries_of
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.fields import generators_of, vector_fields
from ibpcut.identities.probe import Probe
from ibpcut.identities.relations import Relations, hidden_identities, symmetry_equalities
from ibpcut.identities.solution import Problem, solve
from ibpcut.kernel import ONE
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads

# A sector's count is accepted only with seeds of at least this many dots and numerators together.
LEAST_LEVEL = 3


def find_basis(
    family: Family,
    *,
    preferred: Sequence[Integral] = (),
    symmetries: bool = True,
    threads: int = 1,
    progress: Progress = SILENT,
) -> Basis:
    """The preferred integrals that are independent, then the simplest others by `ordering`."""
    with Threads(threads) as pool:

        def attempt(number: int) -> Basis:
            return _Search(family, symmetries, pool, progress, Random(number)).basis(preferred)

        return pool.wait_for(lambda: until_lucky(f"finding the masters of {family.name}", attempt))


class _Search:
    def __init__(
        self, family: Family, symmetries: bool, pool: Threads, progress: Progress, rng: Random
    ) -> None:
        self.family, self.symmetries, self.progress, self.rng = family, symmetries, progress, rng
        self.pool = pool
        self.fields = tuple(vector_fields(family))
        self.generators = generators_of(family, self.fields)
        prime = random_prime(rng)
        point = random_point(rng, len(family.ring.names), prime)
        polynomial = lee_pomeransky_polynomial(
            family, dict(zip(family.ring.names, point, strict=True)), prime
        )
        self.polynomials = nonzero_sectors(family, polynomial)
        self.sectors = tuple(self.polynomials)
        self.probe = Probe(self.generators, self.sectors, prime, point)
        with progress.task("masters", len(self.sectors)) as advance:
            found = pool.map(lambda sector: self._irreducible_in(sector, advance), self.sectors)
            self.irreducible = tuple(sorted((integral for own in found for integral in own), key=ordering))

    def _irreducible_in(self, sector: Sector, advance: Callable[[float], None]) -> list[Integral]:
        integrals = self.probe.identities.irreducible_integrals(sector, LEAST_LEVEL)
        advance(1)
        return integrals

    def _equalities(self) -> list[tuple[Integral, Integral]]:
        if not self.symmetries:
            return []
        if has_mixed_signs(self.family):
            self.progress.message(
                "The propagators are written with both signs. Symmetries that would exchange "
                "lines of opposite sign are not used; write them alike to get fewer masters."
            )
        sectors = [sector_of(integral) for integral in self.irreducible]
        fullest_first = sorted(dict.fromkeys(sectors), key=lambda sector: -sectors.count(sector))
        maps = symmetries_of(fullest_first, self.polynomials, self.family.cut_lines)
        equalities = symmetry_equalities(self.generators, maps, self.irreducible, self.rng)
        return sorted(equalities, key=lambda pair: max(map(ordering, pair)))

    def basis(self, preferred: Sequence[Integral]) -> Basis:
        probe, span = self.probe, Span(self.probe.prime)
        hidden = hidden_identities(probe, self.sectors, self.irreducible, span, self.pool, self.progress)
        equalities = self._equalities()
        candidates = [*dict.fromkeys(preferred), *self.irreducible]
        sums = Relations(tuple(equalities), ()).as_sums(probe.recorder, probe.identities)
        sums += [[(candidate, ONE)] for candidate in candidates]
        vectors = iter(probe.reduce(sums, self.irreducible, self.pool.count))
        relations = Relations(tuple(pair for pair in equalities if span.add(next(vectors))), tuple(hidden))
        masters = tuple(candidate for candidate in candidates if span.add(next(vectors)))

        problem = Problem.uncut(self.sectors, self.irreducible, relations, masters)
        skipped = [integral for integral in dict.fromkeys(preferred) if integral not in masters]
        targets = [*self.irreducible, *skipped]
        rules = solve(problem, probe.recorder, probe.identities, targets, False, probe.point[0]).coefficients
        holders: list[list[int]] = [[] for _ in masters]
        for k in problem.contributing:
            for master, _ in rules[k]:
                holders[master].append(k)
        for integral, rule in zip(skipped, rules[len(self.irreducible) :], strict=True):
            reason = "depends on the preferred masters before it" if rule else "is zero"
            self.progress.warning(
                f"The preferred master {format_integral(self.family.name, integral)} {reason}; it is skipped."
            )
        return Basis(
            self.family,
            masters,
            len(set(preferred)) - len(skipped),
            self.symmetries,
            self.fields,
            self.generators,
            self.sectors,
            self.irreducible,
            relations,
            tuple(map(tuple, holders)),
        )
