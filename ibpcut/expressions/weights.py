"""From the terms that were read to a rational weight for each integral, collected by factor."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from math import prod
from typing import TypeVar

from flint import fmpz, fmpz_mpoly

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.rational import Rational, Ring, factorise
from ibpcut.algebra.tokens import ExpressionError
from ibpcut.expressions.factors import Factor
from ibpcut.expressions.products import Lines
from ibpcut.expressions.terms import Bracket, Monomial, Number, Sum, Terms, Word
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.family.integrals import Label
from ibpcut.limits import MAX_INDEX

_Value = TypeVar("_Value", Rational, fmpz_mpoly)

Weights = dict[Label, Rational]
"""The part without an integral is under ()."""


class _Polynomials:
    """Evaluates those of the reader in one ring."""

    def __init__(self, terms: Terms, ring: Ring, image: Callable[[int], Rational]) -> None:
        self._terms, self._ring, self._image = terms, ring, cache(image)
        self._algebra = RationalAlgebra(ring)
        self._monomial = cache(self._value)
        self._denominators: dict[str, fmpz_mpoly] = {}

    def _value(self, variables: int) -> tuple[fmpz_mpoly, str]:
        value = self._ring.one
        for variable, power in self._terms.exponents(variables):
            image = self._image(variable)
            value *= (
                image if power == 1 else image**power if abs(power) < 8 else self._algebra.power(image, power)
            )
        self._denominators[key := str(value.denominator)] = value.denominator
        return value.numerator, key

    def __call__(self, polynomial: Mapping[int, Number]) -> Rational:
        parts: dict[tuple[str, int | fmpz], list[fmpz_mpoly]] = defaultdict(list)
        for variables, number in polynomial.items():
            top, bottom = self._monomial(variables)
            parts[bottom, number.denominator].append(top * number.numerator)
        fractions = [
            Rational(self._ring, total(tops), self._denominators[key] * q) for (key, q), tops in parts.items()
        ]
        return total(fractions) if fractions else self._ring.zero


def total(values: list[_Value]) -> _Value:
    while len(values) > 1:
        odd = values[-1:] if len(values) % 2 else []
        values = [a + b for a, b in zip(values[::2], values[1::2], strict=False)] + odd
    return values[0]


class Weigher:
    """Its methods refuse with ExpressionError."""

    def __init__(self, terms: Terms, known: Vocabulary, imaginary_unit: str) -> None:
        self._imaginary_unit = imaginary_unit
        self._terms, self._known, self._ring = terms, known, known.ring
        self._lines = cache(lambda family: Lines(known.process().families[family], known.ring))
        self._plain = _Polynomials(terms, known.ring, self._image)
        self._in_lines = cache(self._polynomials_in_lines)
        self._has_loops = cache(
            lambda variables: any(self._is_loop(k) for k, _ in terms.exponents(variables))
        )
        self._split = cache(self._split_word)

    def _is_loop(self, variable: int) -> bool:
        pair = self._terms.variables.items[variable]
        return not isinstance(pair, str) and any(name in self._known.loop_momenta for name in pair)

    def _image(self, number: int) -> Rational:
        variable = self._terms.variables.items[number]
        if isinstance(variable, str):
            return self._known.values[variable]
        return self._lines(0).product(*variable, self._ring)

    def _polynomials_in_lines(self, family: int) -> _Polynomials:
        lines = self._lines(family)

        def image(number: int) -> Rational:
            if self._is_loop(number):
                return lines.product(*self._terms.variables.items[number][:2])
            return self._image(number).projected(lines.ring)

        return _Polynomials(self._terms, lines.ring, image)

    def _split_word(self, word: int) -> tuple[Word, Rational]:
        """Its factors, and the rest."""
        factors, rest = [], self._ring.one
        for number, power in self._terms.words.items[word]:
            atom = self._terms.atoms.items[number]
            if isinstance(atom, Rational):
                rest *= RationalAlgebra(self._ring).power(atom, power)
            elif self._is_imaginary_unit(atom):
                rest *= (-1) ** (power // 2 % 2)
                factors += [(number, 1)] * (power % 2)
            else:
                factors.append((number, power))
        return tuple(factors), rest

    def _is_imaginary_unit(self, atom: Factor | Bracket) -> bool:
        return self._known.strict and isinstance(atom, Factor) and atom.text == self._imaginary_unit

    def weights(self, terms: Sum) -> dict[Word, Weights]:
        """Those that are not zero. It empties the sum."""
        found: dict[Word, Weights] = defaultdict(dict)
        numerators: dict[tuple[Word, int, Rational], list[Rational]] = defaultdict(list)
        for key in list(terms):
            polynomial, label = terms.pop(key), self._terms.integrals.items[key[0]]
            word, rest = self._split(key[1])
            if not any(map(self._has_loops, polynomial)):
                value = self._plain(polynomial)
                _add(found[word], label, value if rest is self._ring.one else value * rest)
            elif label:
                family, integral = self._known.process().locate(label)
                ring = self._lines(family).ring
                shift = ring.context.from_dict(
                    {(*[0] * len(self._ring.names), *(MAX_INDEX - a for a in integral)): 1}
                )
                numerators[word, family, rest].append(
                    self._in_lines(family)(polynomial) * Rational(ring, shift)
                )
            else:
                found[word][()] = self._ring.one
        for (word, family, rest), values in numerators.items():
            for label, value in self._by_integral(family, total(values)):
                _add(found[word], label, value * rest)
        return {word: own for word, own in found.items() if own}

    def _by_integral(self, family: int, value: Rational) -> Iterable[tuple[Label, Rational]]:
        ring, count = self._ring, len(self._ring.names)
        parts: dict[tuple[int, ...], dict[tuple[int, ...], fmpz]] = defaultdict(dict)
        for powers, number in value.numerator.terms():
            parts[powers[count:]][powers[:count]] = number
        bottom = ring.context.from_dict({powers[:count]: c for powers, c in value.denominator.terms()})
        name = self._known.process().families[family].name
        for powers, part in parts.items():
            label = self._known.complete(name, tuple(MAX_INDEX - int(power) for power in powers))
            yield label, Rational(ring, ring.context.from_dict(part), bottom)

    def check_denominator(self, value: Sum) -> None:
        if any(self._has_loops(variables) for polynomial in value.values() for variables in polynomial):
            raise ExpressionError(
                "a loop momentum is in a denominator\nWrite propagators as indices of the integral."
            )
        if len(value) == 1 and not self._plain(next(iter(value.values()))):
            raise ZeroDivisionError

    def inverse(self, value: Sum) -> Sum:
        """Of a sum without integrals. Its irreducible factors become atoms."""
        terms, count = self._terms, len(self._ring.names)
        parts = self.weights(dict(value))
        if list(parts) == [()]:
            return terms.power(terms.atom(parts[()][()]), -1).as_sum()
        atoms = sorted({atom for word in parts for atom, _ in word})
        ring = Ring((*self._ring.names, *(f"{'a' * 101}{atom}" for atom in atoms)))
        variables = dict(zip(atoms, map(ring.variable, ring.names[count:]), strict=True))
        whole = 1 / sum(
            (
                prod((variables[a] ** k for a, k in word), start=own[()].projected(ring))
                for word, own in parts.items()
            ),
            ring.zero,
        )
        result = Monomial().as_sum()
        for polynomial, sign in (whole.numerator, 1), (whole.denominator, -1):
            constant, factors = factorise(polynomial)
            monomials = [terms.power(Monomial(constant), sign)]
            monomials += [
                terms.power(self._as_atom(factor, atoms), sign * power) for factor, power in factors
            ]
            for monomial in monomials:
                result = terms.multiply(result, monomial.as_sum())
        return result

    def _as_atom(self, polynomial: fmpz_mpoly, atoms: list[int]) -> Monomial:
        count = len(self._ring.names)
        parts: dict[Word, dict[tuple[int, ...], fmpz]] = defaultdict(dict)
        for powers, number in polynomial.terms():
            word = tuple(
                (atom, int(power)) for atom, power in zip(atoms, powers[count:], strict=True) if power
            )
            parts[word][powers[:count]] = number
        terms = tuple(
            (word, Rational(self._ring, self._ring.context.from_dict(part))) for word, part in parts.items()
        )
        if len(terms) > 1:
            return self._terms.atom(Bracket(terms))
        return Monomial(word=self._terms.word(terms[0][0])) if terms[0][0] else self._terms.atom(terms[0][1])


def _add(weights: Weights, label: Label, value: Rational) -> None:
    if value := weights.pop(label) + value if label in weights else value:
        weights[label] = value
