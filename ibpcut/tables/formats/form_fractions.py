"""A coefficient as num() and den() that FORM takes in quickly, and with its default settings.

FORM multiplies out a function's argument before it sorts it, so den((d-1)*...*(d-29)) costs 2^29 products.
And a term, with the arguments of all its functions, must fit in MaxTermSize. So a large coefficient becomes

    (num(piece) + num(piece))*den(factor)*num(1)*den(factor)*...

Multiplied out, each term has as many num as den, so that `id num(a?)*den(b?) = ...` leaves none behind.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import zip_longest
from math import comb, prod

from flint import fmpz_mpoly

from ibpcut.algebra.rational import Ring, format_polynomial
from ibpcut.tables.coefficients import as_fraction, canonical, fractions_in, powers_in

DEFAULT_TERM_SIZE = 40_000
"""MaxTermSize of a 64-bit FORM 4, in words of 32 bits."""

_WHOLE_WORDS = 36_000  # the rest is for the integral and the amplitude's own factors
_WHOLE_PRODUCTS = 10_000  # a few milliseconds
_PIECE_WORDS = 8000
_POWER_PRODUCTS = 50
_PAIR_WORDS = 12
_LONG_INTEGER = re.compile(r"(-?)([0-9]{2000,})(?:\*|$)")
_MOST_EXPANDED = 200_000
_TERM = re.compile(r"[-+]?[^-+]+")
_LONG_NUMBER = re.compile(r"[0-9]{9,}")
_KEPT = 20_000

Powers = list[tuple[str, int]]


class FormFractions:
    """Writes coefficients in these variables, and keeps track of the room that they need."""

    def __init__(self, variables: tuple[str, ...], spell: Callable[[str], str], apart: bool = False) -> None:
        self._ring, self._spell, self._apart = Ring(variables), spell, apart
        self._whole_words = lru_cache(_KEPT)(self._words_if_quick)
        self._longest = ("1", "1")
        self.term_size = 0
        """The largest term so far. It is beyond the default only if a denominator's factors are."""

    def text(self, coefficient: str) -> str:
        if self._apart:
            return "\n   + ".join(
                [self._fraction(*each) for each in fractions_in(coefficient, self._ring.names)]
            )
        numerator, denominator = as_fraction(coefficient, self._ring.names)
        if powers_in(denominator) is None and "(" in denominator:  # from another program
            numerator, denominator = as_fraction(canonical(coefficient, self._ring.names), self._ring.names)
        return self._fraction(numerator, denominator)

    def _fraction(self, numerator: str, denominator: str) -> str:
        below = self._whole_words(denominator)
        if below is not None and _numerator_words(numerator) + below <= _WHOLE_WORDS:
            return f"num({self._spell(numerator)})*den({self._spell(denominator)})"
        self._longest = max(self._longest, (numerator, denominator), key=lambda pair: sum(map(len, pair)))
        return self._in_parts(numerator, denominator)

    def joined_size(self) -> int:
        """The words of the longest coefficient that has parts, once PolyRatFun has joined them."""
        numerator, denominator = self._longest
        return _numerator_words(numerator) + self._expanded_words(_powers(denominator))

    def _words_if_quick(self, denominator: str) -> int | None:
        powers = _powers(denominator)
        products = prod(_products(base, power) for base, power in powers)
        if products > _WHOLE_PRODUCTS:
            return None
        digits = sum(len(base) * power for base, power in powers)
        bound = products * (8 + 2 * len(self._ring.names) + digits // 4)
        return bound if bound < _WHOLE_WORDS // 8 else self._expanded_words(powers)

    def _expanded_words(self, powers: Powers) -> int:
        product = self._ring.one.numerator
        for base, power in powers:
            factor = fmpz_mpoly(base.removeprefix("+"), self._ring.context)
            for _ in range(power):
                if len(product) * len(factor) < 100 * _MOST_EXPANDED and len(product) < _MOST_EXPANDED:
                    product *= factor
        return _words(format_polynomial(product))

    def _in_parts(self, numerator: str, denominator: str) -> str:
        monomial, polynomial = _monomial_and_polynomial(numerator)
        powers = _powers(denominator)
        simple = "*".join(_power(base, power) for base, power in powers if _terms(base) == 1)
        # Two long integers take half the room as the term's own coefficient.
        (top, monomial), (bottom, simple) = _without_long_integer(monomial), _without_long_integer(simple)
        number = f"{top}/{bottom}*" if top != bottom else ""

        pieces = list(_pieces(polynomial))
        total = "\n   + ".join(f"num({self._spell(piece)})" for piece in pieces)
        tops = [
            total if len(pieces) == 1 else f"({total})",
            *([f"num({self._spell(monomial)})"] * (monomial != "1")),
        ]
        bottoms = [(simple, 1, _words(simple))] if simple != "1" else []
        bottoms += [part for base, power in powers if _terms(base) > 1 for part in _lower_powers(base, power)]

        size = max(map(_words, pieces)) + _words(monomial) + max(len(top), len(bottom)) // 4
        size += sum(times * (words + _PAIR_WORDS) for _, times, words in bottoms)
        self.term_size = max(self.term_size, size)
        dens = [f"den({self._spell(text)})" for text, times, _ in bottoms for _ in range(times)]
        return number + "*".join(f"{a or 'num(1)'}*{b or 'den(1)'}" for a, b in zip_longest(tops, dens))


def _powers(denominator: str) -> Powers:
    powers = powers_in(denominator) or [(denominator, 1)]
    return [(base[1:-1] if base.startswith("(") else base, power) for base, power in powers]


def _power(base: str, power: int) -> str:
    if power == 1:
        return base
    return f"{base}^{power}" if re.fullmatch(r"\w+", base) else f"({base})^{power}"


def _lower_powers(base: str, power: int) -> Iterator[tuple[str, int, int]]:
    """base^power as powers that are quick to multiply out: each one's text, how often, and its words."""
    step = 1
    while step < power and _products(base, step + 1) <= _POWER_PRODUCTS:
        step += 1
    for exponent, times in ((step, power // step), (power % step, 1)):
        if exponent:
            growth = 0 if exponent == 1 else exponent * len(base) // (4 * _terms(base)) + 4
            words = _products(base, exponent) * (_words(base) // _terms(base) + 1 + growth)
            yield _power(base, exponent), times, words


def _without_long_integer(monomial: str) -> tuple[str, str]:
    match = _LONG_INTEGER.match(monomial)
    if match is None:
        return "1", monomial or "1"
    return match[2], match[1] + (monomial[match.end() :] or "1")


def _monomial_and_polynomial(numerator: str) -> tuple[str, str]:
    monomial, bracket, polynomial = numerator.partition("(")
    if bracket:
        return monomial[:-1] if monomial.endswith("*") else monomial + "1", polynomial[:-1]
    return (numerator, "1") if _terms(numerator) == 1 else ("1", numerator)


def _pieces(polynomial: str) -> Iterator[str]:
    start = words = 0
    for term in _TERM.finditer(polynomial):
        more = _words(term[0])
        if words and words + more > _PIECE_WORDS:
            yield polynomial[start : term.start()].removeprefix("+")
            start, words = term.start(), 0
        words += more
    yield polynomial[start:].removeprefix("+")


def _terms(polynomial: str) -> int:
    return 1 + polynomial.count("+", 1) + polynomial.count("-", 1)


def _products(base: str, power: int) -> int:
    return comb(_terms(base) + power - 1, power)


def _words(polynomial: str) -> int:
    """From above. A term has a header, two words for each symbol, and a number as a fraction."""
    digits = sum(map(len, _LONG_NUMBER.findall(polynomial)))
    return 8 * _terms(polynomial) + 2 * polynomial.count("*") + digits * 2 // 9


def _numerator_words(numerator: str) -> int:
    monomial, polynomial = _monomial_and_polynomial(numerator)
    return _words(polynomial) + _terms(polynomial) * (0 if monomial in ("1", "-1") else _words(monomial) - 6)
