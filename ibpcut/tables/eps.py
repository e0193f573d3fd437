"""Coefficients in eps, with d = 4 - 2 eps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from flint import fmpz_mpoly

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import LazyRules, Rule, Table, Term

_DENOMINATORS_KEPT = 20_000


def table_in_eps(table: Table) -> Table:
    if "d" not in table.variables:
        return table
    in_eps = InEps(table.variables)

    def rules() -> Iterator[Rule]:
        for integral, terms in table.rules:
            yield Rule(integral, tuple(Term(master, in_eps(text)) for master, text in terms))

    return replace(table, variables=in_eps.variables, rules=LazyRules(rules, len(table.rules)))


class _Denominator(NamedTuple):
    integer: fmpz_mpoly
    primitive: fmpz_mpoly
    alone: str  # the primitive part's text after a slash
    factors: str  # and after an integer


class InEps:
    """Turns a coefficient's text in d into the canonical text in eps, which takes the place of d."""

    def __init__(self, variables: tuple[str, ...]) -> None:
        self.variables = tuple("eps" if name == "d" else name for name in variables)
        self._reader = CoefficientReader(variables)
        self._ring = Ring(self.variables)
        gens = zip(variables, self._ring.context.gens(), strict=True)
        self._images = [4 - 2 * gen if name == "d" else gen for name, gen in gens]
        # Factoring is most of the cost of a short coefficient, and denominators recur.
        self._denominator = lru_cache(_DENOMINATORS_KEPT)(self._factored)

    def __call__(self, text: str) -> str:
        numerator, key = self._reader.parts(text)
        top, bottom = self._substituted(numerator), self._denominator(key)
        if bottom.primitive.is_one() or not top.gcd(bottom.primitive).is_one():
            return str(Rational(self._ring, top, bottom.integer * bottom.primitive))
        head, slash, integer = str(Rational(self._ring, top, bottom.integer)).partition("/")
        return f"{head}/({integer}*{bottom.factors})" if slash else f"{head}/{bottom.alone}"

    def _substituted(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        context = self._ring.context
        return polynomial.compose(*self._images, ctx=context) if self._images else polynomial

    def _factored(self, key: str) -> _Denominator:
        whole = self._substituted(self._reader.denominator(key))
        sign = 1 if whole.leading_coefficient() > 0 else -1
        integer = self._ring.context.constant(sign * whole.term_content().leading_coefficient())
        primitive = whole / integer
        reciprocal = 1 / Rational(self._ring, primitive)
        alone = str(reciprocal).removeprefix("1/")
        factors = str(reciprocal / 2).removeprefix("1/(2*").removesuffix(")")
        return _Denominator(integer, primitive, alone, factors)
