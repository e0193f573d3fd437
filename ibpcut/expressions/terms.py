"""Sums of terms as they are read: a number, times variables, times a word of factors, times an integral.

Each distinct variable (a name of the kinematics, or a scalar product) has a field of bits in one integer,
which holds its exponent. Words are known by their numbers. So a product of terms takes a few operations on
integers, however many symbols an amplitude has.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from ibpcut.algebra.rational import Rational
from ibpcut.algebra.tokens import ExpressionError
from ibpcut.expressions.factors import Factor
from ibpcut.family.integrals import Label
from ibpcut.limits import COEFFICIENT_EXPANSION, MAX_PRODUCTS

_Item = TypeVar("_Item", bound=Hashable)
_BITS = 48
_HALF = 1 << _BITS - 1

Number = int | fmpq
Variable = str | tuple[str, str]
"""A name, or the two momenta of a scalar product."""

Word = tuple[tuple[int, int], ...]
"""(atom, power), the commuting atoms first and in the order of their numbers."""

Sum = dict[tuple[int, int], dict[int, Number]]
"""For each (integral, word), a polynomial. Integral 0 is none, and word 0 is empty."""


class Monomial(NamedTuple):
    number: Number = 1
    variables: int = 0
    word: int = 0
    integral: int = 0

    def as_sum(self) -> Sum:
        return {(self.integral, self.word): {self.variables: self.number}} if self.number else {}


@dataclass(frozen=True)
class Bracket:
    """An irreducible polynomial in factors that is in a denominator, such as Nc^2+1."""

    terms: tuple[tuple[Word, Rational], ...]


Atom = Factor | Bracket | Rational
"""A Rational is a polynomial in the kinematics that is in a denominator."""


class Numbered(Generic[_Item]):
    def __init__(self, *first: _Item) -> None:
        self.items = list(first)
        self._numbers = {item: k for k, item in enumerate(first)}

    def __call__(self, item: _Item) -> int:
        number = self._numbers.setdefault(item, len(self.items))
        if number == len(self.items):
            self.items.append(item)
        return number


class Terms:
    """The arithmetic of one text. Its methods refuse with ExpressionError."""

    def __init__(self) -> None:
        self.integrals: Numbered[Label] = Numbered(())
        self.words: Numbered[Word] = Numbered(())
        self.atoms: Numbered[Atom] = Numbered()
        self.variables: Numbered[Variable] = Numbered()
        self._ordered: set[int] = set()
        self._products: dict[tuple[int, int], int] = {}

    def variable(self, variable: Variable) -> Monomial:
        return Monomial(variables=1 << _BITS * self.variables(variable))

    def atom(self, atom: Atom, commutes: bool = True) -> Monomial:
        number = self.atoms(atom)
        if not commutes:
            self._ordered.add(number)
        return Monomial(word=self.words(((number, 1),)))

    def exponents(self, variables: int) -> Iterator[tuple[int, int]]:
        """The number of each variable that occurs, and its power."""
        place = 0
        while variables:
            if power := (variables + _HALF) % (2 * _HALF) - _HALF:
                yield place, power
            variables, place = (variables - power) >> _BITS, place + 1

    def word_product(self, a: int, b: int) -> int:
        if not (a and b):
            return a or b
        if (known := self._products.get((a, b))) is None:
            known = self._products[a, b] = self.word(self.words.items[a] + self.words.items[b])
        return known

    def word(self, powers: Word) -> int:
        commuting: dict[int, int] = {}
        ordered: list[tuple[int, int]] = []
        for atom, power in powers:
            if atom not in self._ordered:
                commuting[atom] = commuting.get(atom, 0) + power
                continue
            if ordered and ordered[-1][0] == atom:
                power += ordered.pop()[1]
            ordered += [(atom, power)] * bool(power)
        return self.words((*sorted(each for each in commuting.items() if each[1]), *ordered))

    def add(self, total: Sum, value: Sum, by: Monomial) -> None:
        """Adds value * by. Terms that cancel stay until `tidy`."""
        number, variables, word, integral = by
        for (own_integral, own_word), polynomial in value.items():
            if integral and own_integral:
                raise two_integrals()
            target = total.setdefault((integral or own_integral, self.word_product(own_word, word)), {})
            for key, c in polynomial.items():
                target[key + variables] = target.get(key + variables, 0) + c * number

    def multiply(self, a: Sum, b: Sum) -> Sum:
        if size(a) * size(b) > MAX_PRODUCTS and min(size(a), size(b)) > 100:
            raise too_large(f"more products than the limit of {MAX_PRODUCTS}")
        if size(b) > size(a) == 1 and not any(word for _, word in a):
            a, b = b, a
        total: Sum = {}
        for (integral, word), polynomial in b.items():
            for variables, number in polynomial.items():
                self.add(total, a, Monomial(number, variables, word, integral))
        return tidy(total)

    def power(self, base: Monomial, exponent: int) -> Monomial:
        number, word = fmpq(base.number), self.words.items[base.word]
        degree = max((abs(power) for _, power in (*self.exponents(base.variables), *word)), default=0)
        if abs(exponent) * degree > COEFFICIENT_EXPANSION.degree:
            raise too_large(f"a degree beyond the limit of {COEFFICIENT_EXPANSION.degree}")
        if abs(exponent) * number.height_bits() > COEFFICIENT_EXPANSION.bits:
            raise too_large(f"numbers beyond the limit of {COEFFICIENT_EXPANSION.bits} bits")
        if exponent < 0:
            word = tuple((atom, -power) for atom, power in reversed(word))
        number = number**exponent
        whole = int(number.p) if number.q == 1 else number
        return Monomial(whole, base.variables * exponent, self.word(word * abs(exponent)))

    def sum_power(self, base: Sum, exponent: int) -> Sum:
        result, work = Monomial().as_sum(), 0
        for _ in range(exponent):
            if (work := work + size(result) * size(base)) > MAX_PRODUCTS // 20:
                raise too_large(f"more products than the limit of {MAX_PRODUCTS // 20}")
            result = self.multiply(result, base)
        return result


def as_monomial(value: Sum) -> Monomial | None:
    if len(value) > 1 or size(value) > 1:
        return None
    terms = (
        Monomial(c, key, word, integral) for (integral, word), own in value.items() for key, c in own.items()
    )
    return next(terms, Monomial(0))


def size(value: Sum) -> int:
    return sum(map(len, value.values()))


def tidy(total: Sum) -> Sum:
    for key in [key for key, polynomial in total.items() if not all(polynomial.values())]:
        total[key] = {variables: c for variables, c in total[key].items() if c}
        if not total[key]:
            del total[key]
    return total


def two_integrals(fault: str = "two integrals are multiplied") -> ExpressionError:
    return ExpressionError(
        f"{fault}, so this is not a linear combination\nCheck for a missing + or - between two terms."
    )


def too_large(excess: str) -> ExpressionError:
    return ExpressionError(
        f"multiplied out, the expression would have {excess}\n"
        "Check the powers, or give a large part a name of its own."
    )
