"""Reads users' formulas as rational functions, and refuses those that would not fit in memory."""

import re
from collections.abc import Iterable
from fractions import Fraction
from math import comb, prod

from flint import fmpz, fmpz_mpoly

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.syntax import Algebra, evaluate
from ibpcut.algebra.tokens import ExpressionError, plain_characters, quote
from ibpcut.limits import (
    COEFFICIENT_EXPANSION,
    MAX_DIGITS,
    MAX_EXPONENT,
    MAX_POLYNOMIAL_BYTES,
    Expansion,
)

__all__ = ["Algebra", "ExpressionError", "RationalAlgebra", "evaluate", "parse_number", "parse_rational"]

_FLAT_BRACKET = re.compile(r"\(([-+*^\w]++)\)", re.ASCII)
_STEP = 10  # what an operation costs apart from its terms, in terms
_TERM = re.compile(r"([-+]?)([^-+]*)")


def parse_rational(text: str, ring: Ring, limit: Expansion = COEFFICIENT_EXPANSION) -> Rational:
    """ExpressionError, an InputError without the place, if the text is no such function."""
    return evaluate(text, RationalAlgebra(ring, limit))


def parse_number(text: str, limit: Expansion = COEFFICIENT_EXPANSION) -> Fraction:
    value = parse_rational(text, Ring(()), limit).as_fraction()
    assert value is not None
    return value


def names_in(text: str) -> list[str]:
    """The identifiers of a formula, in the order of their first appearance."""
    return list(dict.fromkeys(re.findall(r"[A-Za-z_]\w*", plain_characters(text), re.ASCII)))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """ "Did you mean ...? " if one of the choices is close to the word, else nothing."""
    from difflib import get_close_matches  # slow to import, and needed for mistakes only

    lowered = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word[:100].lower(), lowered, n=1)
    return f"Did you mean '{lowered[close[0]]}'? " if close else ""


class RationalAlgebra(Algebra[Rational]):
    """Arithmetic that estimates the size of each result before computing it."""

    def __init__(self, ring: Ring, limit: Expansion = COEFFICIENT_EXPANSION) -> None:
        self.ring, self.limit = ring, limit
        self._positions = {name: i for i, name in enumerate(ring.names)}
        self._work = 0

    def number(self, value: Fraction) -> Rational:
        self._check(0, 1, max(value.numerator.bit_length(), value.denominator.bit_length()))
        return self.ring.constant(value)

    def name(self, name: str) -> Rational:
        if name not in self._positions:
            known = (
                f"The variables are {', '.join(self.ring.names)}." if self.ring.names else "Write a number."
            )
            raise ExpressionError(f"unknown name {quote(name)}\n{suggestion(name, self.ring.names)}{known}")
        return self.ring.variable(name)

    def is_symbol(self, name: str) -> bool:
        return name in self._positions

    def add(self, a: Rational, b: Rational) -> Rational:
        if a and b and a.denominator != b.denominator:
            self._check_quotient(a.denominator, b.denominator)
            common = a.denominator.gcd(b.denominator)
            left, right = a.denominator / common, b.denominator / common
            self._check_product(a.numerator, right)
            self._check_product(b.numerator, left)
            self._check_product(a.denominator, right)
        total = a + b
        self._check(0, len(total.numerator), 0)
        return total

    def negate(self, a: Rational) -> Rational:
        return -a

    def multiply(self, a: Rational, b: Rational) -> Rational:
        for one, other in (a, b), (b, a):
            if one.numerator.is_one() and one.denominator.is_one():
                self._check(0, len(other.numerator), 0)
                return other
        self._check_product(a.numerator, b.numerator)
        self._check_product(a.denominator, b.denominator)
        self._check_quotient(a.numerator, b.denominator)
        self._check_quotient(b.numerator, a.denominator)
        self._check(0, max(len(a.numerator), len(b.numerator)), 0)
        return a * b

    def divide(self, a: Rational, b: Rational) -> Rational:
        return self.multiply(a, 1 / b)

    def power(self, base: Rational, exponent: int) -> Rational:
        k = abs(exponent)
        if not base and not k:
            raise ExpressionError("0^0 has no value\nCheck the power.")
        for part in (base.numerator, base.denominator):
            if part.is_zero() or part.is_one():
                continue
            degree = k * int(part.total_degree())
            self._check(degree, 1, 0)
            terms = min(comb(len(part) + k - 1, k), _room([k * int(n) for n in part.degrees()], degree))
            self._check(degree, terms, k * (_bits(part) + (len(part) - 1).bit_length()))
        return base**exponent

    def atom(self, text: str, start: int) -> tuple[Rational, int] | None:
        """An expanded polynomial in brackets is read in one go: tables consist of little else."""
        match = _FLAT_BRACKET.match(text, start)
        if match is None:
            return None
        terms: dict[tuple[int, ...], fmpz] = {}
        for sign, term in _TERM.findall(match[1])[:-1]:
            monomial = self._monomial(term)
            if monomial is None:
                return None
            powers, coefficient = monomial
            terms[powers] = terms.get(powers, 0) + (-coefficient if sign == "-" else coefficient)
        polynomial = self.ring.context.from_dict(terms)
        self._check(int(polynomial.total_degree()), len(polynomial), _bits(polynomial))
        return Rational(self.ring, polynomial), match.end()

    def _monomial(self, term: str) -> tuple[tuple[int, ...], fmpz] | None:
        """None for all that is unusual, which the general grammar then reads or refuses."""
        factors = term.split("*")
        digits = factors.pop(0) if factors[0].isdigit() else "1"
        powers = [0] * len(self._positions)
        for factor in factors:
            name, caret, power = factor.partition("^")
            if name not in self._positions or (caret and not (power.isdigit() and len(power) < 5)):
                return None
            powers[self._positions[name]] += int(power) if caret else 1
        if len(digits) > MAX_DIGITS or max(powers, default=0) > MAX_EXPONENT:
            return None
        return tuple(powers), fmpz(digits)

    def _check_product(self, a: fmpz_mpoly, b: fmpz_mpoly) -> None:
        if a.is_one() or b.is_one() or a.is_zero() or b.is_zero():
            return
        degree = int(a.total_degree() + b.total_degree())
        terms = len(a) * len(b)
        if terms > 1000:
            degrees = [int(i + j) for i, j in zip(a.degrees(), b.degrees(), strict=True)]
            terms = min(terms, _room(degrees, degree))
        self._check(degree, terms, _bits(a) + _bits(b))

    def _check_quotient(self, a: fmpz_mpoly, b: fmpz_mpoly) -> None:
        """Cancelling can expand too: (x^n-1)*(y^n-1)/((x-1)*(y-1)) has n^2 terms. Only sparse ones do."""
        for large, other in ((a, b), (b, a)):
            if len(other) > 1 and 1 < len(large) < 1000 and large.total_degree() > 20:
                spans = zip(large.degrees(), large.term_content().degrees(), other.degrees(), strict=True)
                degrees = [int(high - low) for high, low, shared in spans if shared]
                if (room := _room(degrees, int(large.total_degree()))) > 10 * self.limit.terms:
                    self._check(0, room, 0)

    def _check(self, degree: int, terms: int, bits: int) -> None:
        self._work += _STEP + terms * (1 + bits // 256)
        if degree > self.limit.degree:
            excess = f"a degree beyond the limit of {self.limit.degree}"
        elif terms > self.limit.terms:
            excess = f"more terms than the limit of {self.limit.terms}"
        elif bits > self.limit.bits:
            excess = f"numbers beyond the limit of {self.limit.bits} bits"
        elif terms * bits > 8 * MAX_POLYNOMIAL_BYTES:
            excess = f"a size beyond the limit of {MAX_POLYNOMIAL_BYTES >> 20} MiB"
        elif self._work > self.limit.work:
            excess = f"more terms than the limit of {self.limit.work:.0f}, counted over all steps"
        else:
            return
        raise ExpressionError(
            f"multiplied out, the expression would have {excess}\n"
            "Check the powers, or give a large part a name of its own."
        )


def _bits(polynomial: fmpz_mpoly) -> int:
    return max((int(c.bit_length()) for c in polynomial.coeffs()), default=0)


def _room(degrees: list[int], total: int) -> int:
    """How many monomials there are within these degrees."""
    used = [degree for degree in degrees if degree]
    return min(prod(degree + 1 for degree in used), comb(total + len(used), len(used)))
