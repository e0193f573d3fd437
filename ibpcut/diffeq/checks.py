"""What every system dM/dx = A_x M of Feynman integrals obeys, tested at a random point mod a prime."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from random import SystemRandom

from flint import fmpz_mpoly, nmod_mat

from ibpcut.algebra.primes import random_prime, residue_of
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral
from ibpcut.family.scaling import Rescaling, rescalings

Matrix = Sequence[Sequence[Rational]]


def scalings(family: Family) -> list[Rescaling]:
    """Those that move an invariant. Usually there is one, the mass dimension; a fixed scale leaves none."""
    return [rescaling for rescaling in rescalings(family) if any(rescaling.invariants)]


def find_fault(family: Family, masters: Sequence[Integral], matrices: Mapping[str, Matrix]) -> str | None:
    """What the matrices of all the family's invariants violate, if anything."""
    if not masters:
        return None
    rng = SystemRandom()
    prime = random_prime(rng)
    point = {name: rng.randrange(1, prime) for name in family.ring.names}
    if "d" in family.fixed:
        point["d"] = residue_of(Fraction(family.fixed["d"]), prime)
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
