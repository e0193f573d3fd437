"""Masters without spurious denominators, found sector by sector on the maximal cuts.

A *letter* is a factor whose power in denominators keeps growing with dots or rank. Any other factor is
spurious: it is a zero of the determinant of the basis. Exchanging a master for another integral multiplies
that determinant by the integral's coefficient, so exchanges go on while they lower the degree of its spurious
part.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from flint import nmod_poly

from ibpcut.algebra.rational import Ring
from ibpcut.algebra.univariate import Quotient, Row, degree_apart_from, exchange, least_multiple
from ibpcut.basis.compact.maximal_cuts import MaximalCuts
from ibpcut.family.integrals import Integral, dots_of, ordering, rank_of, sector_of
from ibpcut.identities.problem import Sum
from ibpcut.kernel import SYMBOLIC_OFFSET

DETOURS = 30


def plain(integral: Integral) -> Integral:
    """Without the offset of symbolic lines. No candidate has other indices as high."""
    return tuple(a - SYMBOLIC_OFFSET if a > SYMBOLIC_OFFSET // 2 else a for a in integral)


def level_of(integral: Integral) -> int:
    return dots_of(integral := plain(integral)) + rank_of(integral)


def simplicity(integral: Integral) -> tuple[object, ...]:
    return level_of(integral), ordering(plain(integral))


def random_sum(ring: Ring, member: int, integrals: Iterable[Integral], rng: Random) -> Sum:
    weights = [ring.constant(rng.getrandbits(40)) for _ in range(31)]
    return tuple((member, integral, rng.choice(weights)) for integral in integrals)


def spurious_change(entry: Quotient, letters: nmod_poly) -> int:
    return degree_apart_from(entry.top, letters) - degree_apart_from(entry.bottom, letters)


@dataclass
class Choice:
    """The integrals of one sector that can become masters."""

    member: int
    masters: dict[int, Integral]  # those that may go, by their place in the basis
    rows: dict[Integral, Row]
    letters: nmod_poly  # those that the sector shows

    @classmethod
    def up_to(
        cls,
        level: int,
        member: int,
        masters: Mapping[int, Integral],
        cuts: MaximalCuts,
        ring: Ring,
        rng: Random,
    ) -> "Choice":
        some = next(iter(masters.values()))
        listed = partial(cuts.members[member].generators.integrals, sector_of(some))
        shapes = [(total - dots, dots) for total in range(level + 1) for dots in range(total + 1)]
        integrals = [each for shape in shapes for each in listed(*shape)]
        sums = [random_sum(ring, member, listed(*shape), rng) for shape in [(level + 1, 0), (0, level + 1)]]
        sums += [((member, integral, None),) for integral in integrals]
        ranks, dots, *rows = cuts.rows(member, sector_of(some), sums, rng)
        bottoms = [entry.bottom for row in rows for entry in row.values()]
        low = least_multiple(bottoms[0], bottoms)
        high = least_multiple(low, (entry.bottom for entry in [*ranks.values(), *dots.values()]))
        return cls(member, dict(masters), dict(zip(integrals, rows, strict=True)), high // low)

    def exchanges(self, letters: nmod_poly) -> Iterator[tuple[int, Integral, int]]:
        """What each does to the spurious degree, the new master, and its place."""
        for integral, row in self.rows.items():
            for k in self.masters.keys() & row.keys():
                yield spurious_change(row[k], letters), integral, k

    @property
    def lines(self) -> int:
        return sector_of(next(iter(self.rows))).bit_count()

    def neutral(self, letters: nmod_poly, allowed: Callable[[Integral], bool]) -> Iterator[Integral]:
        """Those that can come in without bringing a spurious factor."""
        for integral in filter(allowed, self.rows):
            row = self.rows[integral]
            if any(not spurious_change(row[k], letters) for k in self.masters.keys() & row.keys()):
                yield integral

    def _exchange(self, integral: Integral, k: int) -> None:
        new, self.masters[k] = dict(self.rows[integral]), integral
        exchange(self.rows.values(), new, k)

    def _descend(self, letters: nmod_poly, barred: Integral | None = None) -> int:
        """Returns the degree of the spurious factors that are left."""
        while better := [each for each in self.exchanges(letters) if each[0] < 0 and each[1] != barred]:
            self._exchange(*min(better, key=lambda each: (each[0], simplicity(each[1]), -each[2]))[1:])
        bottoms = [entry.bottom for row in self.rows.values() for entry in row.values()]
        return degree_apart_from(least_multiple(bottoms[0], bottoms), letters)

    def clean(self, letters: nmod_poly) -> None:
        """Where no single exchange helps, the least harmful ones are tried as the first of several."""
        if not (left := self._descend(letters)):
            return
        detours = [each for each in self.exchanges(letters) if each[1] not in self.masters.values()]
        for _, integral, k in sorted(detours, key=lambda each: (each[0], simplicity(each[1]), -each[2]))[
            :DETOURS
        ]:
            other = replace(
                self, masters=dict(self.masters), rows={i: dict(row) for i, row in self.rows.items()}
            )
            other._exchange(integral, k)
            if other._descend(letters, self.masters[k]) < left:
                self.masters, self.rows = other.masters, other.rows
                return self.clean(letters)
