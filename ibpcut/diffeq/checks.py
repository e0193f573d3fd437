"""What every system dM/dx = A_x M of Feynman integrals obeys, tested at a random point mod a prime."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from math import prod
from random import SystemRandom

from flint import fmpz_mpoly, nmod, nmod_mat

from ibpcut.algebra.factored import Factored
from ibpcut.algebra.primes import random_prime, residue_of
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.family.family import Family
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.family.scaling import Rescaling, rescalings
from ibpcut.tables.polynomials import CoefficientReader

Matrix = Sequence[Sequence[str]]


def find_fault(process: Process, masters: Sequence[Label], matrices: Mapping[str, Matrix]) -> str | None:
    """What the matrices of all the invariants violate, if anything."""
    if not masters:
        return None
    rng = SystemRandom()
    prime = random_prime(rng)
    point = {name: rng.randrange(1, prime) for name in process.ring.names}
    if "d" in process.fixed:
        point["d"] = residue_of(Fraction(process.fixed["d"]), prime)
    values = {x: _ValuesAt(matrix, process.ring, point, prime) for x, matrix in matrices.items()}
    for (x, a_x), (y, a_y) in combinations(values.items(), 2):
        if a_x.derivative(y) + a_x.value * a_y.value != a_y.derivative(x) + a_y.value * a_x.value:
            return f"the matrices for {x} and {y} are not integrable"
    # Euler's theorem: the sum of weight_x x A_x is diagonal, and holds the masters' dimensions.
    for i, master in enumerate(masters):
        parts = master.terms if isinstance(master, NamedSum) else [(master, process.ring.one)]
        for scaling in scalings(process.families[process.locate(parts[0][0])[0]]):
            terms = [(x, w) for x, w in zip(process.invariants, scaling.invariants, strict=True) if w]
            dimensions = {_dimension(process, label, weight, scaling.invariants) for label, weight in parts}
            if len(dimensions) > 1 or (dimension := dimensions.pop()) is None:
                continue
            row = [
                sum(int(values[x].value[i, j]) * w * point[x] for x, w in terms) for j in range(len(masters))
            ]
            row[i] -= dimension.modulo(point, prime)
            if any(entry % prime for entry in row):
                return "the matrices do not give the masters their mass dimensions"
    return None


def _dimension(
    process: Process, label: Label, weight: Rational, invariants: Sequence[int]
) -> Rational | None:
    """Of a term of a master, if its family has this rescaling."""
    number, integral = process.locate(label)
    family, ring = process.families[number], process.ring
    scaling = next((each for each in scalings(family) if each.invariants == invariants), None)
    if scaling is None:
        return None
    own = sum(
        w * ring.variable(x) * weight.derivative(x)
        for x, w in zip(process.invariants, invariants, strict=True)
    )
    lines = sum((index + family.powers.get(a, 0)) * scaling.lines[a] for a, index in enumerate(integral))
    total = own / weight + ring.variable("d") * sum(scaling.loops) - lines
    return None if set(total.variables()) & set(process.kinematic) else total


@lru_cache(16)
def scalings(family: Family) -> list[Rescaling]:
    """Those that move an invariant. Usually there is one, the mass dimension; a fixed scale leaves none."""
    return [rescaling for rescaling in rescalings(family) if any(rescaling.invariants)]


class _ValuesAt:
    """A matrix and its derivatives at a point, without the cost of exact derivatives in lowest terms."""

    def __init__(self, matrix: Matrix, ring: Ring, point: Mapping[str, int], prime: int) -> None:
        self._point, self._prime, self._size = point, prime, len(matrix)
        self._reader = CoefficientReader(ring.names)
        self._entries = [
            (i, j, *self._reader.read(text))
            for i, row in enumerate(matrix)
            for j, text in enumerate(row)
            if text != "0"
        ]
        self._factors = {text: nmod(self._at(factor), prime) for text, factor in self._reader.factors.items()}
        self.value = nmod_mat(self._size, self._size, prime)
        for i, j, numerator, denominator in self._entries:
            self.value[i, j] = self._at(numerator) / self._product(denominator)

    def _at(self, polynomial: fmpz_mpoly) -> int:
        return Rational(self._reader.ring, polynomial).modulo(self._point, self._prime)

    def _product(self, denominator: Factored) -> nmod:
        powers = (self._factors[text] ** power for text, power in denominator.powers.items())
        return prod(powers, start=nmod(denominator.integer, self._prime))

    def derivative(self, name: str) -> nmod_mat:
        result, k = nmod_mat(self._size, self._size, self._prime), self._reader.ring.names.index(name)
        factors = self._reader.factors.items()
        slopes = {text: self._at(factor.derivative(k)) / self._factors[text] for text, factor in factors}
        for i, j, numerator, denominator in self._entries:
            slope = sum(power * slopes[text] for text, power in denominator.powers.items())
            above = self._at(numerator.derivative(k))
            result[i, j] = above / self._product(denominator) - self.value[i, j] * slope
        return result
