"""The two stages of the search, from a basis to a basis."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.univariate import Row, least_multiple
from ibpcut.basis.basis import Basis
from ibpcut.basis.compact.maximal_cuts import MaximalCuts
from ibpcut.basis.compact.powers import Request
from ibpcut.basis.compact.spurious import Choice, level_of, plain, random_sum, simplicity
from ibpcut.basis.factorizing import small_roots
from ibpcut.basis.selection import rebased
from ibpcut.family.integrals import Integral, Label, Sector, contains, dots_of, sector_of
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.problem import Demand, Sum
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.kernel import REPLAY_BITS
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads

LEAST_LEVEL = 2  # candidates have up to so many dots and numerators together
MOST_DOTS = 2


class _Search:
    def __init__(self, basis: Basis, seed: int, pool: Threads) -> None:
        self.basis, self.seed, self.rng, self.pool = basis, seed, Random(seed), pool
        self.coordinates = basis.families.coordinates(None, units=False)
        size = len(self.coordinates.variables)
        self.line = Line.at_random(self.rng, random_prime(self.rng, REPLAY_BITS), size, range(size))
        d, *invariants = self.line.coordinates()
        self.variables = least_multiple(d**0, invariants)
        self.letters = self.variables * small_roots(d, basis.process.loops)

    def _movable(self) -> dict[tuple[int, Sector], dict[int, Integral]]:
        basis = self.basis
        places = {label: k for k, label in enumerate(basis.masters) if k >= basis.preferred}
        sectors: dict[tuple[int, Sector], dict[int, Integral]] = {}
        for number, member in enumerate(basis.members):
            for integral in member.irreducible:
                if (place := places.pop(basis.families.label(number, integral), None)) is not None:
                    sectors.setdefault((number, sector_of(integral)), {})[place] = integral
        return sectors

    def without_spurious(self) -> list[Choice]:
        cuts = MaximalCuts(self.basis, self.coordinates, self.line, self.rng, self.pool.count)
        sectors = self._movable()

        def choice(key: tuple[int, Sector]) -> Choice:
            level = max(LEAST_LEVEL, *map(level_of, sectors[key].values()))
            ring, rng = self.basis.process.ring, Random(f"{self.seed} {key[1]}")
            return Choice.up_to(level, key[0], sectors[key], cuts, ring, rng)

        choices = list(self.pool.map(choice, sectors))
        self.letters = least_multiple(self.letters, (each.letters for each in choices))
        for each in choices:
            each.clean(self.letters)
        return choices

    def _labels(self, choices: Iterable[Choice]) -> list[Label]:
        labels = list(self.basis.masters)
        for each in choices:
            for k, integral in each.masters.items():
                labels[k] = self.basis.families.label(each.member, integral)
        return labels

    def _shortlist(self, choice: Choice) -> list[Integral]:
        neutral = choice.neutral(self.letters, lambda integral: dots_of(plain(integral)) <= MOST_DOTS)
        return sorted({*choice.masters.values(), *neutral}, key=simplicity)

    def _typical_sum(self) -> Sum:
        ring, rank = self.basis.process.ring, max(2, 5 - self.basis.process.loops)
        terms: Sum = ()
        for number, member in enumerate(self.basis.members):
            for top in member.live:
                if not any(other != top and contains(other, top) for other in member.live):
                    listed = member.generators.integrals
                    terms += random_sum(ring, number, [*listed(top, rank, 0)] or listed(top, 0, 2), self.rng)
        return terms

    def reduced(self, masters: Sequence[Label], sums: Sequence[Sum]) -> list[Row]:
        problem = replace(self.basis, masters=tuple(masters)).uncut_problem()
        point = self.coordinates.record(self.rng)
        effort = Effort(True, self.rng.getrandbits(64), self.pool.count)
        return self.line.rows(point.recorder, solve(problem, point, Demand.of(sums), effort).coefficients)

    def request(self, row: Row) -> Request:
        return Request(
            row, self.variables, len(self.basis.families.coordinates(None).variables), self.letters
        )

    def lower_powers(self, choices: Sequence[Choice]) -> None:
        # From the top down, since a master changes the coefficients of those below it.
        choices = sorted(choices, key=lambda each: (-each.lines, -each.member))
        lists = list(map(self._shortlist, choices))
        singles = [((c.member, each, None),) for c, own in zip(choices, lists, strict=True) for each in own]
        rows = iter(self.reduced(self._labels(choices), [self._typical_sum(), *singles]))
        request = self.request(next(rows))
        for each, own in zip(choices, lists, strict=True):
            request.lower(each.masters, dict(zip(own, rows, strict=False)))

    def run(self) -> Basis:
        choices, basis = self.without_spurious(), self.basis
        self.lower_powers(choices)
        labels = self._labels(choices)
        labels[basis.preferred :] = sorted(labels[basis.preferred :], key=basis.process.ordering)
        return rebased(basis, labels, self.pool.count)


def compact_basis(basis: Basis, threads: int = 1, progress: Progress = SILENT) -> Basis:
    """The preferred masters stay."""
    basis = replace(basis, recipe=replace(basis.recipe, compact=True))
    if len(basis.masters) == basis.preferred:
        return basis
    with progress.task("the compact basis", 0), Threads(threads) as pool:
        return Threads.wait_for(
            lambda: until_lucky("the compact basis", lambda seed: _Search(basis, seed, pool).run())
        )


def saving(basis: Basis, total: Sum, threads: int = 1) -> float:
    """How many times more terms this sum's coefficients can have than they would in the compact basis."""
    compact = compact_basis(basis, threads)

    def attempt(seed: int) -> float:
        search = _Search(basis, seed, pool)
        now, then = (search.request(search.reduced(b.masters, [total])[0]).size for b in (basis, compact))
        return now / max(1, then)

    with Threads(threads) as pool:
        return Threads.wait_for(lambda: until_lucky("the compact basis", attempt))
