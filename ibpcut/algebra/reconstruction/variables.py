"""The variables of an interpolation, and how they show in the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from math import prod

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from ibpcut.algebra.rational import factorise, format_polynomial

Exponents = tuple[int, ...]
Factor = tuple[tuple[Exponents, int], ...]
"""An irreducible polynomial over the integers by its terms: unlike FLINT's, it can be hashed and pickled."""


@dataclass(frozen=True)
class Variables:
    """Each variable stands for a monomial in the names, such as t/s or m^2/s."""

    names: tuple[str, ...]
    monomials: tuple[Exponents, ...]
    inner: bool  # whether variable 0 is the first name itself, and much of the computation is free of it

    @classmethod
    def plain(cls, names: tuple[str, ...], inner: bool = False) -> "Variables":
        return cls(names, tuple(tuple(int(other == name) for other in names) for name in names), inner)

    def __len__(self) -> int:
        return len(self.monomials)

    def at(self, named: Sequence[int], prime: int) -> list[int]:
        """Their values, given those of the names."""
        return [prod(map(pow, named, monomial, repeat(prime))) % prime for monomial in self.monomials]

    def mixes(self, factor: Factor) -> bool:
        """Whether it depends both on the inner variable and on others."""
        return self.inner and any(e[0] for e, _ in factor) and any(any(e[1:]) for e, _ in factor)

    def _shown(self, factor: Factor) -> tuple[fmpz_mpoly, Exponents]:
        """The polynomial in the names that is the factor times a monomial, and that monomial."""
        columns = list(zip(*self.monomials, strict=True))
        terms = {
            tuple(sum(e * m for e, m in zip(exponents, column, strict=True)) for column in columns): c
            for exponents, c in factor
        }
        shift = tuple(-min(column) for column in zip(*terms, strict=True))
        shifted = {tuple(e + s for e, s in zip(key, shift, strict=True)): c for key, c in terms.items()}
        return fmpz_mpoly_ctx.get(self.names, "lex").from_dict(shifted), shift

    def factor_from(self, polynomial: fmpz_mpoly) -> Factor:
        """With the sign that the text has."""
        factor = tuple((tuple(map(int, exponents)), int(c)) for exponents, c in polynomial.terms())
        if self._shown(factor)[0].leading_coefficient() < 0:
            return tuple((exponents, -c) for exponents, c in factor)
        return factor

    def show(self, factor: Factor) -> tuple[list[str], Exponents]:
        """The texts of its irreducible parts in the names (m^2 - n^2 has two), and the monomial as above."""
        polynomial, shift = self._shown(factor)
        return [format_polynomial(part) for part, _ in factorise(polynomial)[1]], shift
