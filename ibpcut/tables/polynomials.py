"""A table's coefficients as a polynomial over known factors, read faster than users' formulas can be."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from math import prod

from flint import fmpz_mpoly
from flint.utils.flint_exceptions import DomainError

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.factored import Factored, FractionSum
from ibpcut.algebra.rational import Rational, Ring, factorise, format_polynomial
from ibpcut.tables.coefficients import factors_of, fractions_in, powers_in

# FLINT's parser is quadratic in the number of terms, so it gets pieces that end before a sign.
_PIECE = re.compile(r".{1,4000}[^-+]*+")
_KEPT = 20_000


class CoefficientReader:
    """Reads texts in `variables` into `ring`, where they stand for `images` or else for themselves.

    A whole table has few different factors in its denominators, so each is factored only once.
    """

    def __init__(
        self, variables: tuple[str, ...], ring: Ring | None = None, images: Sequence[fmpz_mpoly] = ()
    ) -> None:
        self.ring = ring or Ring(variables)
        self.factors: dict[str, fmpz_mpoly] = {}
        """Primitive, with a positive leading coefficient."""
        self._source = Ring(variables) if images else self.ring
        self._images = images
        self.denominator = lru_cache(_KEPT)(self._read_denominator)
        self._base = lru_cache(_KEPT)(self._read_base)

    def read(self, text: str) -> tuple[fmpz_mpoly, Factored]:
        fractions = self.fractions(text)
        if len(fractions) == 1:
            return fractions[0]
        total = FractionSum(self.factors)
        for fraction in fractions:
            total.add(*fraction)
        return total.total()

    def fractions(self, text: str) -> list[tuple[fmpz_mpoly, Factored]]:
        parts = fractions_in(text, self._source.names)
        return [(self._numerator(above), self.denominator(below)) for above, below in parts]

    def _numerator(self, text: str) -> fmpz_mpoly:
        first, *others = map(self._expanded, factors_of(text))
        return self._substituted(prod(others, start=first))

    def factored(self, polynomial: fmpz_mpoly) -> Factored:
        constant, factors = factorise(polynomial)
        powers = {}
        for factor, power in factors:
            text = format_polynomial(factor)
            self.factors[text], powers[text] = factor, power
        return Factored(constant, powers)

    def text(self, numerator: fmpz_mpoly, denominator: Factored) -> str:
        """What `str` of the Rational would be, without factoring its denominator again."""
        powers = dict(denominator.powers)
        for text in powers:
            with suppress(DomainError):  # the division is not exact
                while powers[text]:
                    numerator /= self.factors[text]
                    powers[text] -= 1
        ring = self.ring
        head, _, integer = str(
            Rational(ring, numerator, ring.context.constant(denominator.integer))
        ).partition("/")
        brackets = sorted(powers.keys() - set(ring.names), key=lambda text: (len(text), text))
        bases = [(name, name) for name in ring.names] + [(text, f"({text})") for text in brackets]
        below = [integer] if integer else []
        below += [
            base if powers[text] == 1 else f"{base}^{powers[text]}"
            for text, base in bases
            if powers.get(text)
        ]
        if not below:
            return head
        return f"{head}/{below[0]}" if len(below) == 1 else f"{head}/({'*'.join(below)})"

    def _read_denominator(self, text: str) -> Factored:
        integer, powers = 1, Counter[str]()
        for base, times in powers_in(text) or [(text, 1)]:
            part = self._base(base)
            integer *= part.integer**times
            for factor, power in part.powers.items():
                powers[factor] += power * times
        return Factored(integer, powers)

    def _read_base(self, text: str) -> Factored:
        # Read as a quotient, so that the parser refuses a denominator that is zero.
        value = 1 / parse_rational(f"1/({text})", self._source)
        return self.factored(self._substituted(value.numerator))

    def _substituted(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        return polynomial.compose(*self._images, ctx=self.ring.context) if self._images else polynomial

    def _expanded(self, text: str) -> fmpz_mpoly:
        pieces = [fmpz_mpoly(piece.removeprefix("+"), self._source.context) for piece in _PIECE.findall(text)]
        while len(pieces) > 1:
            odd = pieces[-1:] if len(pieces) % 2 else []
            pieces = [a + b for a, b in zip(pieces[::2], pieces[1::2], strict=False)] + odd
        return pieces[0]
