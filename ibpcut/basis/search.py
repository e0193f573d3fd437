"""The basis of master integrals, found at one random point modulo a prime and without cuts.

Each sector is solved on its maximal cut, which leaves a few irreducible integrals. Symmetries, partial
fractions and the identities of higher sectors relate those, and the simplest independent ones are the
masters. Sectors with the same U + F are solved once.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.span import Span
from ibpcut.basis.basis import Basis, Families
from ibpcut.basis.equalities import Equalities, Place
from ibpcut.basis.members import Membership
from ibpcut.family.divergences import Divergence
from ibpcut.family.integrals import Integral, Label, Sector, integrals_with, ordering, sector_of
from ibpcut.family.process import Process
from ibpcut.family.symmetries import has_mixed_signs
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.probe import Probe
from ibpcut.identities.problem import Demand, Member, Sum
from ibpcut.identities.relations import FEW_SECTORS, Pinched, hidden_identities, spanning_scalars
from ibpcut.identities.solution import Effort, Systems, in_basis, unit_values
from ibpcut.kernel import ONE
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads

# A sector's count is accepted only with seeds of at least this many dots and numerators together.
LEAST_LEVEL = 3


def find_basis(
    process: Process,
    *,
    needed: Collection[int] = (),
    preferred: Sequence[Label] = (),
    symmetries: bool = True,
    shortcuts: bool = True,
    threads: int = 1,
    progress: Progress = SILENT,
) -> Basis:
    """The preferred integrals that are independent, then the simplest others, family by family.

    Integrals of the `needed` families can be reduced with it. The masters do not depend on which those are.
    Without `shortcuts`, each of them is given identities of its own.
    """
    with Threads(threads) as pool:

        def attempt(number: int) -> Basis:
            rng = Random(number)
            prime = random_prime(rng)
            point = dict(
                zip(process.ring.names, random_point(rng, len(process.ring.names), prime), strict=True)
            )
            asked = {*needed, *(process.locate(label)[0] for label in preferred)}
            pinches: dict[int, list[Divergence]] = {}
            while True:
                membership = Membership(process, point, prime, symmetries, shortcuts, pinches)
                membership.choose(asked)
                try:
                    return _Search(membership, pool, progress, rng).basis(list(dict.fromkeys(preferred)))
                except _Undefined as found:
                    pinches.setdefault(found.args[0], []).append(found.args[1])

        return pool.wait_for(lambda: until_lucky(f"finding the masters of {process.name}", attempt))


class _Undefined(Exception):
    """A family's number, and a divergence that the search has met. It starts again without that sector."""


class _Search:
    def __init__(self, membership: Membership, pool: Threads, progress: Progress, rng: Random) -> None:
        self.process, self.candidates, self.prime = membership.process, membership.members, membership.prime
        self.symmetries, self.pool, self.progress, self.rng = membership.symmetries, pool, progress, rng
        origins = tuple((member.owner, member.piece) for member in self.candidates)
        self.families = Families(self.process, membership.sectors, membership.rewritings, origins)
        self.point = Point.numerical(self.process.ring.names, self.prime, list(membership.point.values()))
        self.alike = membership.regular
        self.irreducible: dict[Place, list[Integral]] = {}
        self._by_form: dict[int, list[Integral]] = {}
        self._by_root: dict[tuple[int, Sector], list[Integral]] = {}
        self._searched: dict[tuple[int, Sector], list[tuple[int, Integral]]] = {}
        self._searched_forms: set[int] = set()
        self.members = tuple(map(self._member, range(len(self.candidates))))

    def _probe(self, number: int, live: Sequence[Sector]) -> Probe:
        member = self.candidates[number]
        return Probe(member.generators, self.point.crossed(member.crossing), live, self.rng.getrandbits(62))

    def _member(self, number: int) -> Member:
        candidate = self.candidates[number]
        live = candidate.graphs.sectors.nonzero
        probe = self._probe(number, live)
        self._survey(number, probe, live)
        found = sorted(
            (each for sector in live for each in self._by_root[candidate.root, sector]), key=ordering
        )
        member = Member(candidate.root, candidate.generators, candidate.crossing, live, tuple(found))
        return replace(member, identities=tuple(self._hidden(number, probe, member)))

    def _survey(self, number: int, probe: Probe, live: Sequence[Sector]) -> None:
        """If a sector has no irreducible integral or only its corner, so have all like it."""
        candidate = self.candidates[number]
        root, forms, size = candidate.root, candidate.forms, candidate.generators.size
        left = [sector for sector in live if (root, sector) not in self._by_root]
        with self.progress.task("masters", len(left)) as advance:

            def solve(sector: Sector) -> None:
                found = self._by_root[root, sector] = probe.identities.irreducible_integrals(
                    sector, LEAST_LEVEL
                )
                self._by_form.setdefault(forms[sector], found)
                advance(1)

            firsts = {
                forms[sector]: sector for sector in reversed(left) if forms[sector] not in self._by_form
            }
            list(self.pool.map(solve, firsts.values()))
            for sector in left if self.alike else ():
                if (root, sector) not in self._by_root and _at_most_corner(
                    first := self._by_form[forms[sector]]
                ):
                    self._by_root[root, sector] = list(integrals_with(size, sector, 0, 0))[: len(first)]
                    advance(1)
            list(self.pool.map(solve, [sector for sector in left if (root, sector) not in self._by_root]))
        self.irreducible |= {Place(number, sector): self._by_root[root, sector] for sector in live}

    def _hidden(self, number: int, probe: Probe, member: Member) -> Iterator[tuple[int, Integral]]:
        """Symmetries carry a sector's relations to all like it, and so does a crossing."""
        candidate, new = self.candidates[number], []
        for sector in member.live:
            if self.symmetries and self.alike and not candidate.graphs.family.cut_lines:
                if candidate.forms[sector] in self._searched_forms:
                    continue
                self._searched_forms.add(candidate.forms[sector])
            if (member.root, sector) not in self._searched:
                new.append(sector)
        few = len(member.live) <= FEW_SECTORS
        self._searched |= {(member.root, sector): [] for sector in new}
        if new:
            family = candidate.graphs.family
            try:
                found = hidden_identities(
                    probe, new, few, member.irreducible, bool(family.cut_lines), self.pool, self.progress
                )
            except Pinched as error:
                sector, victim = map(candidate.piece.widened_sector, error.args)
                raise _Undefined(
                    candidate.owner,
                    Divergence(sector, sector & ~victim | self.process.families[candidate.owner].cut_lines),
                ) from None
            for each in found:
                self._searched[member.root, sector_of(each[1])].append(each)
        for sector in member.live:
            yield from self._searched.get((member.root, sector), ())

    def _equalities(self) -> list[Sum]:
        if not self.symmetries:
            return []
        if any(has_mixed_signs(member.graphs.family) for member in self.candidates):
            self.progress.message(
                "The propagators are written with both signs. Symmetries that would exchange "
                "lines of opposite sign are not used; write them alike to get fewer masters."
            )
        known: dict[tuple[int, Sector], list[Integral]] = {}

        def scalars(place: Place) -> list[Integral]:
            key, own = (self.candidates[place.member].root, place.sector), self.irreducible[place]
            if key not in known and not _at_most_corner(own):
                known[key] = spanning_scalars(self._probe(place.member, [place.sector]), own)
            return known.get(key, own)

        found = Equalities(
            self.candidates, {place: len(own) for place, own in self.irreducible.items()}, scalars
        )
        found.report([family.name for family in self.process.families], self.progress)
        return sorted(found.sums, key=lambda terms: max(ordering(integral) for _, integral, _ in terms))

    def _partial_fractions(self, unknowns: Sequence[tuple[int, Integral]]) -> Iterator[Sum]:
        """An integral of one piece of a family equals what the family's own rewriting makes of it."""
        for member, integral in unknowns:
            terms = self.families.rewritten(self.families.label(member, integral))
            if terms != ((member, integral, None),):
                yield *terms, (member, integral, self.process.ring.constant(-1))

    def basis(self, preferred: Sequence[Label]) -> Basis:
        unknowns = [(k, integral) for k, member in enumerate(self.members) for integral in member.irreducible]
        relations = [*self._partial_fractions(unknowns), *self._equalities()]
        simplest = sorted({self.families.label(*unknown) for unknown in unknowns}, key=self.process.ordering)
        labels = list(dict.fromkeys([*preferred, *simplest]))
        demand = Demand.of([*relations, *map(self.families.rewritten, labels)])
        effort = Effort(False, self.rng.getrandbits(62), self.pool.count)
        systems = Systems(dict(enumerate(self.members)), self.point, [demand], effort)
        units, span = unit_values(unknowns), Span(self.prime)
        rows = [row for row in systems.reduce_hidden(units) if span.add(self.point.numbers(row))]
        vectors = systems.reduce(units, demand)
        kept = [k for k in range(len(relations)) if span.add(self.point.numbers(vectors[k]))]
        rows += [vectors[k] for k in kept]
        masters, zero = {}, set()
        for label, vector in zip(labels[: len(preferred)], vectors[len(relations) :], strict=False):
            zero |= set() if span.remainder(self.point.numbers(vector)) else {label}
        for label, vector in zip(labels, vectors[len(relations) :], strict=True):
            if span.add(self.point.numbers(vector)):
                masters[label] = vector
            elif label in preferred:
                reason = "is zero" if label in zero else "depends on the preferred masters before it"
                self.progress.warning(
                    f"The preferred master {self.process.show(label)} {reason}; it is skipped."
                )

        given = {k: [(k, ONE)] for k in range(len(masters))}
        rules = in_basis(self.point, list(masters.values()), given, rows, len(unknowns))
        holders: list[list[tuple[int, Integral]]] = [[] for _ in masters]
        for unknown, rule in zip(unknowns, rules, strict=True):
            for master, _ in rule:
                holders[master].append(unknown)
        return Basis(
            self.families,
            tuple(masters),
            len(masters.keys() & preferred),
            self.symmetries,
            self.members,
            tuple(relations[k] for k in kept),
            tuple(map(tuple, holders)),
        )


def _at_most_corner(integrals: Sequence[Integral]) -> bool:
    return len(integrals) <= 1 and all(set(integral) <= {0, 1} for integral in integrals)
