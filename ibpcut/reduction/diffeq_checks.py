"""What every system dM/dx = A_x M of Feynman integrals obeys, tested at a random point mod a prime."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from random import SystemRandom
from typing import NamedTuple

from flint import fmpz_mat, fmpz_mpoly, nmod_mat

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral

Matrix = Sequence[Sequence[Rational]]


class Scaling(NamedTuple):
    """The powers of a common factor that each quantity takes in a rescaling that the family allows."""

    invariants: Sequence[int]
    loops: Sequence[int]
    lines: Sequence[int]


def scalings(family: Family) -> list[Scaling]:
    """A basis of them. Usually there is one, the mass dimension; a fixed scale leaves none."""
    count, loops = len(family.invariants), len(family.loops)
    first_line = count + loops + len(family.externals)
    width = first_line + family.size

    def homogeneous(value: Rational, plus: Sequence[int], minus: Sequence[int]) -> Iterator[list[int]]:
        """Equations: the value's weight and those at `plus` add up to those at `minus`."""
        if not value:
            return
        tops, bottoms = value.numerator.monoms(), value.denominator.monoms()
        for top, bottom in [(t, bottoms[0]) for t in tops] + [(tops[0], b) for b in bottoms[1:]]:
            powers = [int(a - b) for a, b in zip(top[1:], bottom[1:], strict=True)]
            yield powers + [plus.count(i) - minus.count(i) for i in range(count, width)]

    rows: list[list[int]] = []
    for e, row in enumerate(family.gram, count + loops):
        for f, value in enumerate(row, count + loops):
            rows += homogeneous(value, [], [e, f])
    for a, line in enumerate(family.lines, first_line):
        for pair, value in zip((*family.products, ()), line, strict=True):
            rows += homogeneous(value, [count + i for i in pair], [a])
    solutions, nullity = fmpz_mat(rows).nullspace()
    weights = [list(map(int, row)) for row in solutions.transpose().tolist()[:nullity]]
    return [Scaling(w[:count], w[count : count + loops], w[first_line:]) for w in weights if any(w[:count])]


def find_fault(family: Family, masters: Sequence[Integral], matrices: Mapping[str, Matrix]) -> str | None:
    """What the matrices of all the family's invariants violate, if anything."""
    if not masters:
        return None
    rng = SystemRandom()
    prime = random_prime(rng)
    point = {name: rng.randrange(1, prime) for name in family.ring.names}
    if "d" in family.fixed:
        point["d"] = family.ring.constant(Fraction(family.fixed["d"])).modulo(point, prime)
    values = {x: _ValuesAt(matrix, point, prime) for x, matrix in matrices.items()}

    for (x, a_x), (y, a_y) in combinations(values.items(), 2):
        if a_x.derivative(y) + a_x.value * a_y.value != a_y.derivative(x) + a_y.value * a_x.value:
            return f"the matrices for {x} and {y} are not integrable"

    # Euler's theorem: the sum of weight_x x A_x is diagonal, and holds the masters' dimensions.
    for scaling in scalings(family):
        total = nmod_mat(len(masters), len(masters), prime)
        for x, weight in zip(family.invariants, scaling.invariants, strict=True):
            total += values[x].value * (weight * point[x] % prime)
        for i, master in enumerate(masters):
            lines = sum(a * weight for a, weight in zip(master, scaling.lines, strict=True))
            total[i, i] -= point["d"] * sum(scaling.loops) - lines
        if total.rank():
            return "the matrices do not give the masters their mass dimensions"
    return None


class _ValuesAt:
    """A matrix and its derivatives at a point, without the cost of exact derivatives in lowest terms."""

    def __init__(self, matrix: Matrix, point: Mapping[str, int], prime: int) -> None:
        self._point, self._prime, self._size = point, prime, len(matrix)
        self._ring = matrix[0][0].ring
        self._entries = [
            (i, j, entry, pow(self._at(entry.denominator), -1, prime))
            for i, row in enumerate(matrix)
            for j, entry in enumerate(row)
            if entry
        ]
        self.value = nmod_mat(self._size, self._size, prime)
        for i, j, entry, inverse in self._entries:
            self.value[i, j] = self._at(entry.numerator) * inverse

    def _at(self, polynomial: fmpz_mpoly) -> int:
        return Rational(self._ring, polynomial).modulo(self._point, self._prime)

    def derivative(self, name: str) -> nmod_mat:
        result, k = nmod_mat(self._size, self._size, self._prime), self._ring.names.index(name)
        for i, j, entry, inverse in self._entries:
            top, bottom = self._at(entry.numerator.derivative(k)), self._at(entry.denominator.derivative(k))
            result[i, j] = (top - int(self.value[i, j]) * bottom) * inverse
        return result
