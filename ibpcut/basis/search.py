"""The basis of master integrals, found at one random point modulo a prime and without cuts.

Each sector is solved on its maximal cut, which leaves a few irreducible integrals. Symmetries, partial
fractions and the identities of higher sectors relate those, and the simplest independent ones are the
masters. Sectors with the same U + F are solved once.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from ibpcut.algebra.span import Span
from ibpcut.basis.basis import Basis, Families
from ibpcut.basis.equalities import Equalities, Place
from ibpcut.basis.maps import mapped_equalities, sector_maps
from ibpcut.basis.members import Membership, Recipe
from ibpcut.basis.selection import candidates, select
from ibpcut.basis.surveys import Survey, Surveys, Undefined
from ibpcut.family.divergences import Divergence
from ibpcut.family.integrals import Integral, Label, Sector, ordering, sector_of
from ibpcut.family.process import Process
from ibpcut.family.symmetries import LineMap, has_mixed_signs
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point, Vector
from ibpcut.identities.probe import Probe
from ibpcut.identities.problem import Demand, Member, Sum
from ibpcut.identities.relations import spanning_scalars
from ibpcut.identities.systems import Effort, Systems, unit_values
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads


def find_basis(
    process: Process,
    *,
    needed: Collection[int] = (),
    preferred: Sequence[Label] = (),
    relations: Sequence[Label] = (),
    symmetries: bool = True,
    shortcuts: bool = True,
    maps: bool = True,
    threads: int = 1,
    progress: Progress = SILENT,
) -> Basis:
    """The preferred integrals that are independent, then the simplest others, family by family.

    Integrals of the `needed` families can be reduced with it. The masters do not depend on which those are.
    Without `shortcuts`, each of them is given identities of its own. Without `maps`, symmetries act on
    scalar integrals alone.
    """
    with Threads(threads) as pool:

        def attempt(number: int) -> Basis:
            asked = {*needed, *process.owners([*preferred, *relations])}
            pinches: dict[int, list[Divergence]] = {}
            while True:
                recipe = Recipe(asked, list(dict.fromkeys(preferred)), shortcuts, pinches, False, relations)
                rng = Random(number)
                try:
                    membership = Membership.at_random(process, rng, symmetries, recipe)
                    return _Search(membership, maps, pool, progress, rng).basis()
                except Undefined as found:
                    pinches.setdefault(found.args[0], []).append(found.args[1])

        return pool.wait_for(lambda: until_lucky(f"finding the masters of {process.name}", attempt))


class _Search:
    def __init__(
        self, membership: Membership, maps: bool, pool: Threads, progress: Progress, rng: Random
    ) -> None:
        self.process, self.candidates, self.prime = membership.process, membership.members, membership.prime
        self.symmetries, self.pool, self.progress, self.rng = membership.symmetries, pool, progress, rng
        self.families, self.recipe = Families.of(membership), membership.recipe
        self._point = partial(
            Point.numerical, self.process.ring.names, self.prime, list(membership.point.values())
        )
        self.point = self._point()
        self.surveys = Surveys(membership, pool, progress)
        self.found: list[dict[Sector, Survey]] = []  # for each member
        self.members = tuple(map(self._member, range(len(self.candidates))))
        self.maps = self._maps() if maps and self.symmetries and membership.regular else {}
        self.members = tuple(
            replace(member, maps=tuple(self.maps.get(k, {}).values()))
            for k, member in enumerate(self.members)
        )

    def _probe(self, number: int, live: Sequence[Sector], point: Point | None = None) -> Probe:
        member = self.candidates[number]
        return Probe(
            member.generators, (point or self.point).crossed(member.crossing), live, self.rng.getrandbits(62)
        )

    def _member(self, number: int) -> Member:
        candidate = self.candidates[number]
        live = candidate.graphs.sectors.nonzero
        self.found.append(self.surveys.of(candidate, self._probe(number, live)))
        found = sorted(
            (each for own in self.found[number].values() for each in own.irreducible), key=ordering
        )
        return Member(candidate.root, candidate.generators, candidate.crossing, live, tuple(found))

    def _scalars(self, places: Sequence[Place]) -> list[Sequence[Integral]]:
        """For each sector, integrals without numerators that span it. Crossed families have the same."""
        keys = [(self.candidates[member].root, sector) for member, sector in places]
        surveys = [self.found[member][sector] for member, sector in places]
        firsts = {key: k for k, key in reversed(list(enumerate(keys))) if not surveys[k].at_most_corner}
        # Each thread needs a point of its own.
        probes = (
            (self._probe(places[k].member, [places[k].sector], self._point()), surveys[k].irreducible)
            for k in firsts.values()
        )
        found = dict(zip(firsts, self.pool.map(lambda given: spanning_scalars(*given), probes), strict=True))
        return [found.get(key, own.irreducible) for key, own in zip(keys, surveys, strict=True)]

    def _maps(self) -> dict[int, dict[Sector, LineMap]]:
        """Of the members where they say no more than the equal scalars, which fix the default basis."""
        numbers = [k for k, each in enumerate(self.candidates) if not each.graphs.family.cut_lines]
        found = self.pool.map(lambda k: sector_maps(self.candidates[k], self._point()), numbers)
        return {k: maps for k, maps in zip(numbers, found, strict=True) if self._scalars_span(k, maps)}

    def _scalars_span(self, number: int, maps: Mapping[Sector, LineMap]) -> bool:
        forms, found = self.candidates[number].forms, self.found[number]
        counts = {(forms[sector], len(own.irreducible)) for sector, own in found.items()}
        unsure = [sector for sector, own in found.items() if not (own.certified or sector in maps)]
        scalars = self._scalars([Place(number, sector) for sector in unsure])
        return len(counts) == len(dict(counts)) and all(
            len(own) == len(found[sector].irreducible) for sector, own in zip(unsure, scalars, strict=True)
        )

    def _equalities(self) -> list[Sum]:
        if not self.symmetries:
            return []
        if any(has_mixed_signs(member.graphs.family) for member in self.candidates):
            self.progress.message(
                "The propagators are written with both signs. Symmetries that would exchange "
                "lines of opposite sign are not used; write them alike to get fewer masters."
            )
        irreducible = {
            Place(number, sector): own.irreducible
            for number, surveys in enumerate(self.found)
            for sector, own in surveys.items()
        }
        found = Equalities(self.candidates, irreducible, self.maps)
        coordinates = self.families.coordinates("0", units=False)
        sums = found.sums(partial(mapped_equalities, self.candidates, coordinates, self.rng), self._scalars)
        found.report([family.name for family in self.process.families], self.progress)
        return sums

    def _partial_fractions(self, unknowns: Sequence[tuple[int, Integral]]) -> Iterator[Sum]:
        """An integral of one piece of a family equals what the family's own rewriting makes of it."""
        for member, integral in unknowns:
            terms = self.families.rewritten(self.families.label(member, integral))
            if terms != ((member, integral, None),):
                yield *terms, (member, integral, self.process.ring.constant(-1))

    def _with_hidden(self, known: Span) -> tuple[tuple[Member, ...], list[Vector]]:
        """The members with the identities for all relations that are not yet known, and those relations."""
        members, offset, integer = [], 0, self.point.recorder.integer
        rows: list[Vector] = []
        for number, member in enumerate(self.members):
            probe = self._probe(number, member.live)
            found = self.surveys.hidden(self.candidates[number], probe, member.irreducible, known, offset)
            members.append(replace(member, identities=tuple(found.identities)))
            rows += [[(k, integer(value)) for k, value in sorted(row.items())] for row in found.relations]
            offset += len(member.irreducible)
        return tuple(members), rows

    def basis(self) -> Basis:
        preferred = self.recipe.preferred
        unknowns = [(k, integral) for k, member in enumerate(self.members) for integral in member.irreducible]
        equalities = self._equalities()
        relations = [
            *equalities,
            *self._partial_fractions(unknowns),
            *map(self.families.rewritten, self.recipe.relations),
        ]
        labels = candidates(self.families, preferred, unknowns)
        demand = Demand.of([*relations, *map(self.families.rewritten, labels)])
        effort = Effort(False, self.rng.getrandbits(62), self.pool.count)
        with self.progress.task("symmetries", 0):
            systems = Systems(dict(enumerate(self.members)), self.point, [demand], effort)
            vectors = systems.reduce(unit_values(unknowns), demand)
            del systems
        span, numbers = Span(self.prime), list(map(self.point.numbers, vectors[: len(relations)]))
        # Only what an equality says on its maximal cuts is the same for every choice of equations.
        tops, lines = Span(self.prime), [sector_of(integral).bit_count() for _, integral in unknowns]
        kept = []
        for k, terms in enumerate(equalities):
            top = {n: x for n, x in numbers[k].items() if lines[n] == sector_of(terms[0][1]).bit_count()}
            if tops.add(top) and span.add(numbers[k]):
                kept.append(k)
        members, rows = self._with_hidden(span)
        kept += [k for k in range(len(relations)) if span.add(numbers[k])]
        rows += [vectors[k] for k in kept]
        own = dict(zip(labels, vectors[len(relations) :], strict=True))
        masters, holders = select(self.families, self.point, unknowns, rows, own, preferred, self.progress)
        return Basis(
            self.families,
            masters,
            len(set(masters) & set(preferred)),
            self.symmetries,
            members,
            tuple(relations[k] for k in kept),
            holders,
            tuple({sector: own.critical_points for sector, own in each.items()} for each in self.found),
            self.recipe,
        )
