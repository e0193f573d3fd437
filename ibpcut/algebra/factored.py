"""Long sums of fractions whose denominators are known in factors, added without any gcd."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import lcm

from flint import fmpz_mpoly


@dataclass(frozen=True, slots=True)
class Factored:
    """An integer times powers of irreducible polynomials, which are known by their text."""

    integer: int
    powers: Mapping[str, int]

    def __mul__(self, other: "Factored") -> "Factored":
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Factored(self.integer * other.integer, powers)

    def __pow__(self, exponent: int) -> "Factored":
        return Factored(self.integer**exponent, {f: power * exponent for f, power in self.powers.items()})


_Fraction = tuple[fmpz_mpoly, Factored]


class FractionSum:
    def __init__(self, factors: Mapping[str, fmpz_mpoly]) -> None:
        self._factors = factors
        self._terms: dict[frozenset[tuple[str, int]], _Fraction] = {}

    def add(self, numerator: fmpz_mpoly, denominator: Factored) -> None:
        key, term = frozenset(denominator.powers.items()), (numerator, denominator)
        self._terms[key] = self._plus(self._terms[key], term) if key in self._terms else term

    def total(self) -> _Fraction:
        """Over the least common denominator, and not yet cancelled. There must be a term."""
        terms = list(self._terms.values())
        factors = {factor for _, denominator in terms for factor in denominator.powers}
        # Neighbours in this order differ in cheap factors only, so numerators grow as late as possible.
        dearest_first = sorted(factors, key=self._cost, reverse=True)
        terms.sort(key=lambda term: [term[1].powers.get(factor, 0) for factor in dearest_first])
        while len(terms) > 1:
            odd = terms[-1:] if len(terms) % 2 else []
            terms = [self._plus(a, b) for a, b in zip(terms[::2], terms[1::2], strict=False)] + odd
        return terms[0]

    def _cost(self, text: str) -> tuple[int, int, str]:
        factor = self._factors[text]
        return len(factor), sum(degree > 0 for degree in factor.degrees()), text

    def _plus(self, a: _Fraction, b: _Fraction) -> _Fraction:
        powers = dict(a[1].powers)
        for factor, power in b[1].powers.items():
            powers[factor] = max(powers.get(factor, 0), power)
        common = Factored(lcm(a[1].integer, b[1].integer), powers)
        return self._over(common, *a) + self._over(common, *b), common

    def _over(self, common: Factored, numerator: fmpz_mpoly, denominator: Factored) -> fmpz_mpoly:
        if common.integer != denominator.integer:
            numerator = numerator * (common.integer // denominator.integer)
        for factor, power in common.powers.items():
            if missing := power - denominator.powers.get(factor, 0):
                numerator = numerator * self._factors[factor] ** missing
        return numerator
