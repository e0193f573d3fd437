"""The partial fractions of coefficients that are given as text."""

import re
from collections.abc import Sequence
from fractions import Fraction
from random import SystemRandom

from flint import fmpz

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.errors import ComputationError
from ibpcut.kernel import REPLAY_BITS, Rewriting, evaluate
from ibpcut.tables.coefficients import canonical
from ibpcut.tables.polynomials import CoefficientReader

_MOST_PRIMES = 4096
# What one name stands for in terms of the other: a polynomial over an integer.
_IMAGES = {("d", "eps"): ("4-2*eps", 1), ("eps", "d"): ("4-d", 2)}


class PartialFractions:
    """The first name may change between d and eps. With `keep`, a sum's fractions are only respelled.

    A result is accepted if it agrees with the text at a random point modulo a prime. Any thread may call it.
    """

    def __init__(self, given: tuple[str, ...], names: tuple[str, ...], keep: bool = False) -> None:
        self._given, self._rng = given, SystemRandom()
        image, divisor = _IMAGES[given[0], names[0]] if given != names else ("", 1)
        self._image = f"(({image})/{divisor})" if image else ""
        self._kernel = Rewriting(given, names, image, divisor, names[:1] in [("d",), ("eps",)], keep)
        self._reader, self._writer = CoefficientReader(given), CoefficientReader(names)
        self._prime = random_prime(self._rng)
        self._point = random_point(self._rng, len(names), self._prime)
        self._before = self._point.copy()
        if image:
            self._before[0] = evaluate(self._image, names, self._point, self._prime)
        self._primes = self._drawn(8)

    def _drawn(self, count: int) -> list[int]:
        return list({random_prime(self._rng, REPLAY_BITS) for _ in range(count)})

    def _respelled(self, letter: str) -> tuple[Fraction, str]:
        """It is a number times a letter in the new names."""
        if not self._image:
            return Fraction(1), letter
        value = parse_rational(re.sub(rf"\b{self._given[0]}\b", self._image, letter), self._writer.ring)
        found = self._writer.factored(value.numerator)
        (text,) = found.powers
        return Fraction(int(found.integer), int(value.denominator.leading_coefficient())), text

    def _factorised(self, text: str) -> tuple[str, str, str]:
        """A factor of a denominator as an integer, over another, times letters in the new names."""
        found = self._reader.denominator(f"({text})")
        number, letters = Fraction(int(found.integer)), []
        for letter, power in found.powers.items():
            unit, own = self._respelled(letter)
            number *= unit**power
            letters.append(f"({own})^{power}")
        return str(fmpz(number.numerator)), str(fmpz(number.denominator)), "*".join(letters)

    def __call__(self, texts: Sequence[str]) -> list[str]:
        return list(map(self._text, texts))

    def _text(self, text: str) -> str:
        try:
            value = evaluate(text, self._given, self._before, self._prime)
        except ZeroDivisionError:
            canonical(text, self._given)  # names the denominator that is zero
            raise
        primes = self._primes
        while len(primes) <= _MOST_PRIMES:
            try:
                result = self._kernel.text(text, self._factorised, primes, self._prime, self._point, value)
                if result is not None:
                    return result
            except ZeroDivisionError:  # one of the primes is special for it
                pass
            except ValueError:  # a spelling of another program's, such as 2^3
                if (plain := canonical(text, self._given)) == text:
                    raise
                return self._text(plain)
            primes = self._drawn(8 * len(primes))
        raise ComputationError(
            "--apart: the partial fractions of a coefficient have numbers too long to find\n"
            "Leave the option out, or choose masters with --compact."
        )
