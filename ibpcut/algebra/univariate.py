"""Rational functions of one variable modulo a prime, and sparse vectors of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import nmod_poly


class Quotient(NamedTuple):
    """In lowest terms."""

    top: nmod_poly
    bottom: nmod_poly

    def times(self, other: "Quotient") -> "Quotient":
        return _cancelled(self.top * other.top, self.bottom * other.bottom)

    def plus_product(self, a: "Quotient", b: "Quotient") -> "Quotient":
        bottom = a.bottom * b.bottom
        return _cancelled(self.top * bottom + a.top * b.top * self.bottom, self.bottom * bottom)

    def inverse(self) -> "Quotient":
        return Quotient(self.bottom, self.top)

    def negated(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)


def _cancelled(top: nmod_poly, bottom: nmod_poly) -> Quotient:
    common = top.gcd(bottom)
    return Quotient(top // common, bottom // common)


Row = dict[int, Quotient]
"""The entries that are not zero."""


def add_multiple(row: Row, factor: Quotient, other: Mapping[int, Quotient]) -> None:
    for j, entry in other.items():
        row[j] = row[j].plus_product(factor, entry) if j in row else factor.times(entry)
        if row[j].top.is_zero():
            del row[j]


def combination(weights: Row, rows: Sequence[Row]) -> Row:
    total: Row = {}
    for k, weight in weights.items():
        add_multiple(total, weight, rows[k])
    return total


def solved_for(new: Row, k: int) -> Row:
    """Basis vector k in the basis in which `new` has taken its place."""
    inverse = new[k].inverse()
    return {j: inverse if j == k else entry.times(inverse.negated()) for j, entry in new.items()}


def exchange(rows: Iterable[Row], new: Row, k: int) -> None:
    """Rewrites the rows for the basis in which `new` has taken the place of vector k."""
    old = solved_for(new, k)
    for row in rows:
        if (factor := row.pop(k, None)) is not None:
            add_multiple(row, factor, old)


def least_multiple(start: nmod_poly, polynomials: Iterable[nmod_poly]) -> nmod_poly:
    for polynomial in polynomials:
        start = start * (polynomial // start.gcd(polynomial))
    return start


def degree_apart_from(polynomial: nmod_poly, known: nmod_poly) -> int:
    """That of the factors which do not divide `known`."""
    while (known := polynomial.gcd(known)).degree() > 0:
        polynomial //= known
    return int(polynomial.degree())


def truncated(function: Quotient, last: int, x: int) -> int:
    """The value at x of its Laurent series about 0, through the power `last`."""
    pole = next(k for k, c in enumerate(function.bottom.coeffs()) if c)
    if (count := last + pole + 1) <= 0:
        return 0
    series = function.top.mul_low(function.bottom.right_shift(pole).inverse_series_trunc(count), count)
    return int(series(x) * pow(x, -pole, int(series.modulus())))
