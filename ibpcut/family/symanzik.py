"""The polynomial U + F of the Feynman parameters, which determines a sector's scalar integrals.

Up to Gamma functions, an integral is that of x^(a-1) (U + F)^(-d/2) over positive x, one for each of its
denominators (Lee and Pomeransky). The massive tadpole has U + F = x + m^2 x^2.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from flint import nmod_mpoly, nmod_mpoly_ctx

from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Sector, sector_of

_Entry = TypeVar("_Entry", nmod_mpoly, Rational)


class Monomial(NamedTuple):
    lines: Sector
    exponents: tuple[int, ...]
    coefficient: int


def determinant(matrix: Sequence[Sequence[_Entry]], one: _Entry) -> _Entry:
    """By minors of the first rows, each computed once; no division is needed."""
    minors = {0: one}
    for row in matrix:
        wider: dict[int, _Entry] = {}
        for columns, minor in minors.items():
            for j, entry in enumerate(row):
                if not columns >> j & 1:
                    term = minor * entry * (-1) ** (columns >> j).bit_count()
                    key = columns | 1 << j
                    wider[key] = wider[key] + term if key in wider else term
        minors = wider
    return minors[(1 << len(matrix)) - 1]


def lee_pomeransky_polynomial(
    family: Family, lines: Sequence[int], point: Mapping[str, int], prime: int
) -> list[Monomial]:
    """U + F at a point modulo a prime, with a parameter x_a for each of these lines.

    With sum x_a z_a = l.A.l + 2 l.B.p + C, U = det A and F = (B.p).adj(A).(B.p) - U C.
    """
    context = nmod_mpoly_ctx.get(("x", family.size), modulus=prime)
    zero, one = context.constant(0), context.constant(1)

    def coefficient_of(k: int) -> nmod_mpoly:
        terms = (
            context.gen(a) * family.lines[a][k].modulo(point, prime) for a in lines if family.lines[a][k]
        )
        return sum(terms, zero)

    form: dict[tuple[int, int], nmod_mpoly] = {}
    for k, (i, j) in enumerate(family.products):
        form[i, j] = form[j, i] = coefficient_of(k) * (1 if i == j else (prime + 1) // 2)
    loops, first = range(len(family.loops)), len(family.loops)
    u = determinant([[form[i, j] for j in loops] for i in loops], one)
    polynomial = u - u * coefficient_of(-1)
    gram = [
        (e, f, g.modulo(point, prime)) for e, row in enumerate(family.gram) for f, g in enumerate(row) if g
    ]
    for i in loops:
        for j in loops:
            minor = determinant([[form[r, c] for c in loops if c != j] for r in loops if r != i], one)
            product = sum((form[i, first + e] * form[j, first + f] * g for e, f, g in gram), zero)
            polynomial += minor * product * (-1) ** (i + j)
    terms = ((tuple(map(int, exponents)), int(c)) for exponents, c in polynomial.terms())
    return [Monomial(sector_of(exponents), exponents, c) for exponents, c in terms]
