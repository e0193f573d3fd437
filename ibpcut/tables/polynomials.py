"""A table's coefficients as polynomials, read faster than users' formulas can be."""

import re
from collections.abc import Callable
from functools import lru_cache

from flint import fmpz_mpoly

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.tables.coefficients import as_fraction

# FLINT's parser is quadratic in the number of terms, so it gets pieces that end before a sign.
_PIECE = re.compile(r".{1,4000}[^-+]*+")
_DENOMINATORS_KEPT = 20_000


class CoefficientReader:
    """Denominators recur all over a table, so each is read once and known by its text."""

    def __init__(self, variables: tuple[str, ...]) -> None:
        self.ring = Ring(variables)
        self.denominator: Callable[[str], fmpz_mpoly] = lru_cache(_DENOMINATORS_KEPT)(self._denominator)

    def parts(self, text: str) -> tuple[fmpz_mpoly, str]:
        """The numerator, and the text to give to `denominator`."""
        numerator, denominator = as_fraction(text, self.ring.names)
        monomial, bracket, polynomial = numerator.partition("(")
        if not bracket:
            return self._expanded(numerator), denominator
        return self._expanded(monomial + "1") * self._expanded(polynomial[:-1]), denominator

    def rational(self, text: str) -> Rational:
        numerator, denominator = self.parts(text)
        return Rational(self.ring, numerator, self.denominator(denominator))

    def _denominator(self, text: str) -> fmpz_mpoly:
        # Read as a quotient, so that the parser refuses a denominator that is zero.
        return (1 / parse_rational(f"1/({text})", self.ring)).numerator

    def _expanded(self, text: str) -> fmpz_mpoly:
        pieces = [fmpz_mpoly(piece.removeprefix("+"), self.ring.context) for piece in _PIECE.findall(text)]
        while len(pieces) > 1:
            odd = pieces[-1:] if len(pieces) % 2 else []
            pieces = [a + b for a, b in zip(pieces[::2], pieces[1::2], strict=False)] + odd
        return pieces[0]
