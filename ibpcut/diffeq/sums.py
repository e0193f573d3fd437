"""Sums of products of large rational functions, without a gcd.

With many invariants the gcds would cost far more than the reduction. The denominators are products of
a few shared factors, so they are kept as exponents, and only the final numerator is tried against them.
"""

from collections import Counter
from collections.abc import Iterable
from math import lcm
from typing import NamedTuple

from flint import fmpz_mpoly
from flint.utils.flint_exceptions import DomainError

from ibpcut.algebra.rational import Rational, Ring, factorise

Powers = Counter[int]
"""The exponent of each known factor, by its position."""


class Factored(NamedTuple):
    """numerator / (integer * the product of the factors' powers)"""

    numerator: fmpz_mpoly
    integer: int
    powers: Powers


class Sums:
    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._factors: list[fmpz_mpoly] = []

    def factored(self, value: Rational) -> Factored:
        rest, powers = value.denominator, Powers()
        for i, factor in enumerate(self._factors):
            rest, powers[i] = _divide_out(rest, factor, rest.total_degree())
        integer, new = factorise(rest)
        for factor, power in new:
            powers[len(self._factors)] = power
            self._factors.append(factor)
        return Factored(value.numerator, integer, +powers)

    def of_products(self, pairs: Iterable[tuple[Factored, Factored]]) -> Rational:
        terms = [
            Factored(a.numerator * b.numerator, a.integer * b.integer, a.powers + b.powers) for a, b in pairs
        ]
        if not terms:
            return self._ring.zero
        # Like denominators first, so that few numerators are multiplied by large cofactors.
        terms.sort(key=lambda term: [term.powers[i] for i in self._largest_first()])
        while len(terms) > 1:
            terms = [self._add(*terms[i : i + 2]) for i in range(0, len(terms), 2)]
        numerator, integer, powers = terms[0]
        if numerator.is_zero():
            return self._ring.zero
        for i, power in powers.items():
            numerator, cancelled = _divide_out(numerator, self._factors[i], power)
            powers[i] -= cancelled
        return Rational(self._ring, numerator, self._expanded(integer, powers))

    def _largest_first(self) -> list[int]:
        return sorted(range(len(self._factors)), key=lambda i: -len(self._factors[i]))

    def _add(self, a: Factored, b: Factored | None = None) -> Factored:
        if b is None:
            return a
        integer, powers = lcm(a.integer, b.integer), a.powers | b.powers
        left, right = (t.numerator * self._expanded(integer // t.integer, powers - t.powers) for t in (a, b))
        return Factored(left + right, integer, powers)

    def _expanded(self, integer: int, powers: Powers) -> fmpz_mpoly:
        product = self._ring.context.constant(integer)
        for i, power in powers.items():
            product = product * self._factors[i] ** power
        return product


def _divide_out(polynomial: fmpz_mpoly, factor: fmpz_mpoly, most: int) -> tuple[fmpz_mpoly, int]:
    for count in range(most):
        try:
            polynomial = polynomial / factor
        except DomainError:
            return polynomial, count
    return polynomial, most
